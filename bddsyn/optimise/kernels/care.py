"""The patterns on which a cell matters, and replacing it by what agrees with it there."""

from bddsyn.jit import BLOCK_WORDS, splat
from bddsyn.optimise.kernels.basics import (
    draw,
    family,
    next_scheduled,
    random_bit,
    schedule_fanouts,
)
from bddsyn.optimise.kernels.editing import draft_pins_of, reconnect, release, rewire
from bddsyn.optimise.kernels.records import NEVER, NONE, Care, LiveNetwork

_FURTHER_MARKS = 48
"""Cells beyond the reach that are still marked as depending on the cell."""


def find_care_set(net: LiveNetwork, care: Care, cell: int, reach: int) -> None:
    """Invert a cell, and collect the patterns on which that shows.

    It shows at an output that cares, or at the border of the next `reach` cells.
    """
    care.cell = cell
    care.stamp += 1
    care.affected_count = 0
    care.horizon = NEVER
    values, inverted, shown = net.values[cell], net.values[cell + net.capacity], care.sets[0]
    for block in range(net.blocks):
        inverted[block] = ~values[block]
        shown[block] = splat(0)
    node, visits, is_changed = cell, 0, True
    while node != NONE:
        care.depends[node] = care.stamp
        visits += 1
        ahead = visits + net.agenda.count + net.fanouts[node]
        if node < net.first_cell:
            if care.may_change[net.pins[node, 0]] == care.stamp:
                _add_differences(net, care, net.pins[node, 0], net.dont_care[node])
        elif is_changed and (net.strict_outputs[node] or ahead > reach):
            _add_differences(net, care, node, 0)
        elif is_changed:
            care.may_change[node] = care.stamp
        if ahead <= reach + _FURTHER_MARKS:
            schedule_fanouts(net, node)
        elif net.fanouts[node]:
            care.horizon = min(care.horizon, net.level[node])
        node = next_scheduled(net) if net.agenda.count else NONE
        is_changed = node >= net.first_cell and _evaluate_inverted(net, care, node)
    ones = care.sets[1]
    for block in range(net.blocks):
        ones[block] = shown[block] & values[block]
        shown[block] &= ~values[block]
    net.work += 20 + net.blocks


def _evaluate_inverted(net: LiveNetwork, care: Care, node: int) -> bool:
    """Evaluate a node with the cell inverted, unless none of its fanins may change."""
    is_changed = False
    for pin in range(net.arity[node]):
        row = net.pins[node, pin]
        if care.may_change[row] == care.stamp:
            row += net.capacity
            is_changed = True
        net.draft[pin] = row
    if is_changed:
        family.evaluate(net, node, node + net.capacity, 0, net.blocks)
        care.affected[care.affected_count] = node
        care.affected_count += 1
    return is_changed


def _add_differences(net: LiveNetwork, care: Care, signal: int, dont_care: int) -> None:
    shown, free = care.sets[0], net.values[dont_care]
    before, after = net.values[signal], net.values[signal + net.capacity]
    for block in range(net.blocks):
        shown[block] |= (before[block] ^ after[block]) & ~free[block]
    net.work += 5 + net.blocks


def is_independent(net: LiveNetwork, care: Care, signal: int) -> bool:
    """Tell whether the cell could read a signal without closing a loop."""
    return care.depends[signal] != care.stamp and net.level[signal] <= care.horizon


def wrong_pattern(net: LiveNetwork, care: Care, literal: int) -> int:
    """Return a random care pattern on which a literal is not the cell, or `NONE`."""
    phase = literal & 1
    values, zeros, ones = net.values[literal >> 1], care.sets[phase], care.sets[1 - phase]
    block = draw(net, net.blocks)
    for _ in range(net.blocks):
        if (values[block] & zeros[block]) | (~values[block] & ones[block]):
            offset = draw(net, BLOCK_WORDS)
            while True:
                offset = (offset + 1) & (BLOCK_WORDS - 1)
                word = BLOCK_WORDS * block + offset
                value = net.words[literal >> 1, word] ^ -phase
                wrong = (value & care.words[0, word]) | (~value & care.words[1, word])
                if wrong:
                    return 64 * word + random_bit(net, wrong)
        block = block + 1 if block + 1 < net.blocks else 0
    net.work += net.blocks
    return NONE


def is_cared(care: Care, pattern: int) -> int:
    word = pattern >> 6
    return ((care.words[0, word] | care.words[1, word]) >> (pattern & 63)) & 1


def commit(net: LiveNetwork, care: Care, literal: int) -> None:
    """Put a literal in the place of the cell whose care set was found last."""
    cell, signal, flip = care.cell, literal >> 1, splat(-(literal & 1))
    old, new, changed, anywhere = net.values[cell], net.values[signal], care.sets[0], splat(0)
    for block in range(net.blocks):
        changed[block] = old[block] ^ new[block] ^ flip
        anywhere |= changed[block]
        old[block] ^= changed[block]
    for index in range(care.affected_count if anywhere else 0):
        # Where the cell has changed, its fanouts are as they were with the cell inverted.
        fanout = care.affected[index]
        before, after = net.values[fanout], net.values[fanout + net.capacity]
        for block in range(net.blocks):
            before[block] ^= (before[block] ^ after[block]) & changed[block]
        net.work += 5 + net.blocks
    if signal >= net.first_cell and not net.fanouts[signal]:
        # The cell takes over the definition of a new one, and so keeps its number and its fanouts.
        draft_pins_of(net, signal)
        rewire(
            net, cell, net.cell_type[signal], net.table[signal] ^ -(literal & 1), net.arity[signal]
        )
        release(net, signal)
    else:
        while net.fanouts[cell]:
            reconnect(net, net.first_wire[cell] >> net.pin_bits, cell, literal)
