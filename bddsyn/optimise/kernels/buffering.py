"""Moves that change no function: sizes, the order of pins, buffers, and which copy a pin reads."""

from bddsyn.jit import shift_right
from bddsyn.optimise.kernels.basics import draw
from bddsyn.optimise.kernels.editing import (
    copy_cell,
    draft_pins_of,
    new_cell,
    reconnect,
    release,
    rewire,
)
from bddsyn.optimise.kernels.paths import NOTHING
from bddsyn.optimise.kernels.records import NONE, VARIABLES, Annealing, LiveNetwork

_MOST_MOVED = 48
"""Fanouts, mostly; hardly a buffer can drive more."""


def other_size(net: LiveNetwork, cell_type: int) -> int:
    """Return another type of the same function; mostly one of nearly the same area."""
    sizes, count = net.timing.paths.next_size, 1
    other = sizes[cell_type]
    while other != cell_type:
        other, count = sizes[other], count + 1
    steps = 1 + draw(net, max(1, min(count - 1, 3 if draw(net, 4) else 8)))
    for _ in range(steps if draw(net, 2) else count - steps):
        other = sizes[other]
    return other


def resize(net: LiveNetwork, cell: int) -> None:
    cell_type = other_size(net, net.cell_type[cell])
    if cell_type != net.cell_type[cell]:
        draft_pins_of(net, cell)
        rewire(net, cell, cell_type, net.table[cell], net.arity[cell])


def swap_pins(net: LiveNetwork, cell: int) -> None:
    """Exchange two pins in which the cell is symmetric."""
    cell_type, arity = net.cell_type[cell], net.arity[cell]
    table, second = net.cell_types.tables[cell_type], draw(net, arity)
    if not table or not second or net.cell_types.other_half[cell_type] != NONE:
        return
    first = draw(net, second)
    only_first = table & VARIABLES[first] & ~VARIABLES[second]
    only_second = table & VARIABLES[second] & ~VARIABLES[first]
    if shift_right(only_second, (1 << second) - (1 << first)) == only_first:
        draft_pins_of(net, cell)
        net.draft[first], net.draft[second] = net.draft[second], net.draft[first]
        rewire(net, cell, cell_type, net.table[cell], arity)


def _urgency(net: LiveNetwork, wire: int) -> float:
    fanout, paths = wire >> net.pin_bits, net.timing.paths
    return (
        paths.after[fanout] + net.timing.lags[fanout, wire - (fanout << net.pin_bits)] / paths.tau
    )


def _any_wire(net: LiveNetwork, signal: int) -> int:
    wire = net.first_wire[signal]
    for _ in range(draw(net, net.fanouts[signal])):
        wire = net.next_wire[wire]
    return wire


def _is_movable(net: LiveNetwork, node: int) -> bool:
    """The two halves of an adder must keep the same pins."""
    is_cell = node >= net.first_cell and net.cell_types.other_half[net.cell_type[node]] == NONE
    return is_cell or net.first_output <= node < net.timing.paths.first_tap


def divide_load(state: Annealing, signal: int) -> None:
    """Move some fanouts that are less urgent than a random one onto a buffer, or a copy."""
    net, moved, count = state.net, state.care.affected, 0
    threshold, wire = _urgency(net, _any_wire(net, signal)), net.first_wire[signal]
    most = min(len(moved), 2 + draw(net, _MOST_MOVED) if draw(net, 4) else len(moved))
    excess = net.timing.paths.excess[signal]
    if excess > 0 and draw(net, 4):
        # Take what one driver can bear: the oldest wires, so that the buffers form a tree.
        threshold, most = -NOTHING, min(len(moved), 2 + int(net.fanouts[signal] / (1 + excess)))
        most = max(2, most - draw(net, 3))
        for _ in range(net.fanouts[signal] - most):
            wire = net.next_wire[wire]
    while wire != NONE and count < most:
        if _urgency(net, wire) <= threshold and _is_movable(net, wire >> net.pin_bits):
            moved[count] = wire >> net.pin_bits
            count += 1
        wire = net.next_wire[wire]
    buffer, may_copy = net.cell_types.buffer, signal >= net.first_cell and _is_movable(net, signal)
    if may_copy and (buffer == NONE or not draw(net, 3)):
        twin = copy_cell(net, signal)
    elif buffer != NONE:
        for _ in range(draw(net, 2 + count // 2)):
            buffer = net.timing.paths.next_size[buffer]
        net.draft[0] = signal
        twin = new_cell(net, buffer, VARIABLES[0], 1)
    else:
        return
    for index in range(count):
        reconnect(net, moved[index], signal, 2 * twin)
    release(net, twin)


def _has_table(net: LiveNetwork, node: int, table: int) -> bool:
    return node >= net.first_cell and net.cell_types.tables[net.cell_type[node]] == table


def read_another_copy(net: LiveNetwork, node: int) -> None:
    """Move a pin up or down its signal's tree of buffers, or to a twin of its driver."""
    old = signal = net.pins[node, draw(net, net.arity[node])]
    if old < 2 or not _is_movable(net, node):
        return
    if _has_table(net, signal, VARIABLES[0]) and draw(net, 4):
        signal = net.pins[signal, 0]
    looks_for_twin = signal >= net.first_cell and draw(net, 2) == 0
    source = net.pins[signal, 0] if looks_for_twin else signal
    wire, seen, chosen = net.first_wire[source], 1 if signal != old else 0, signal
    while wire != NONE:
        other, wire = wire >> net.pin_bits, net.next_wire[wire]
        fits = (
            _are_twins(net, signal, other)
            if looks_for_twin
            else _has_table(net, other, VARIABLES[0])
        )
        if fits and other != old and other != node:
            seen += 1
            chosen = chosen if draw(net, seen) else other
        net.work += 5
    if chosen != old:
        reconnect(net, node, old, 2 * chosen)


def _are_twins(net: LiveNetwork, cell: int, other: int) -> bool:
    table = net.cell_types.tables[net.cell_type[cell]]
    same = table != 0 and _has_table(net, other, table) and net.arity[cell] == net.arity[other]
    for pin in range(net.arity[cell] if same else 0):
        same &= net.pins[cell, pin] == net.pins[other, pin]
    return same
