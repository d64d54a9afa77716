"""Changing a network, and taking a move back.

Every change leaves nodes on the agenda. `timing.settle` must clear it before the next step.
"""

from bddsyn.optimise.kernels.basics import family, schedule, with_pin_inverted
from bddsyn.optimise.kernels.records import NEVER, NONE, LiveNetwork
from bddsyn.optimise.kernels.simulation import resimulate, simulate
from bddsyn.optimise.kernels.timing import is_spare, retime, settle


def other_half(net: LiveNetwork, node: int) -> int:
    """Return a node that is in use and belongs to the same adder, or `NONE`."""
    cell_type, first = net.cell_type[node], net.pins[node, 0]
    wire = NONE if net.cell_types.other_half[cell_type] == NONE else net.first_wire[first]
    while wire != NONE:
        other = wire >> net.pin_bits
        is_half = (
            net.cell_type[other] == cell_type
            or net.cell_type[other] == net.cell_types.other_half[cell_type]
        )
        if is_half and other != node:
            same = other >= net.first_cell
            for pin in range(net.arity[node]):
                same &= net.pins[other, pin] == net.pins[node, pin]
            if same:
                return other
        wire = net.next_wire[wire]
    return NONE


def _own_cost(net: LiveNetwork, node: int) -> int:
    return net.cell_types.costs[net.cell_type[node]] if other_half(net, node) == NONE else 0


def _count(net: LiveNetwork, node: int, sign: int) -> None:
    """Keep the sums to which a node adds, as it comes or goes."""
    if node >= net.first_cell:
        net.cost += sign * _own_cost(net, node)
    elif node >= net.first_output and not net.dont_care[node]:
        net.strict_outputs[net.pins[node, 0]] += sign
    for pin in range(net.arity[node]):
        signal = net.pins[node, pin]
        family.touch(net, signal, 0)
        net.fanouts[signal] += sign
        if net.timing.by_load and signal >= net.first_cell:
            schedule(net, signal)
    net.work += 15 * net.arity[node]


def connect(net: LiveNetwork, node: int) -> None:
    _count(net, node, 1)
    for pin in range(net.arity[node]):
        signal, wire = net.pins[node, pin], (node << net.pin_bits) + pin
        following = net.first_wire[signal]
        net.next_wire[wire] = following
        net.previous_wire[wire] = NONE
        net.first_wire[signal] = wire
        if following != NONE:
            net.previous_wire[following] = wire
    schedule(net, node)


def _disconnect(net: LiveNetwork, node: int) -> None:
    _count(net, node, -1)
    for pin in range(net.arity[node]):
        wire = (node << net.pin_bits) + pin
        before, after = net.previous_wire[wire], net.next_wire[wire]
        if before == NONE:
            net.first_wire[net.pins[node, pin]] = after
        else:
            net.next_wire[before] = after
        if after != NONE:
            net.previous_wire[after] = before


def _move_in_pool(net: LiveNetwork, node: int, place: int) -> None:
    other = net.pool[place]
    net.pool[net.place[node]] = other
    net.place[other] = net.place[node]
    net.pool[place] = node
    net.place[node] = place


def _retire(net: LiveNetwork, node: int) -> None:
    _disconnect(net, node)
    if node >= net.first_cell:
        net.first_spare -= 1
        _move_in_pool(net, node, net.first_spare)


def _remember(net: LiveNetwork, node: int) -> None:
    journal = net.journal
    if journal.touched_in[node] != journal.move:
        family.touch(net, node, 0)
        journal.touched_in[node] = journal.move
        journal.nodes[journal.count] = node
        journal.count += 1
        saved = journal.definitions[node]
        saved[0] = NONE if is_spare(net, node) else net.cell_type[node]
        saved[1] = net.table[node]
        saved[2] = net.arity[node]
        for pin in range(net.arity[node]):
            saved[3 + pin] = net.pins[node, pin]


def _define(net: LiveNetwork, node: int, cell_type: int, table: int, arity: int) -> None:
    net.cell_type[node] = cell_type
    net.table[node] = table
    net.arity[node] = arity
    for pin in range(arity):
        net.pins[node, pin] = net.draft[pin]
    connect(net, node)


def draft_pins_of(net: LiveNetwork, node: int) -> None:
    for pin in range(net.arity[node]):
        net.draft[pin] = net.pins[node, pin]


def new_cell(net: LiveNetwork, cell_type: int, table: int, arity: int) -> int:
    """Return a simulated cell on the pins in `net.draft`. Nothing reads it yet."""
    cell = net.pool[net.first_spare]
    _remember(net, cell)
    net.first_spare += 1
    _define(net, cell, cell_type, table, arity)
    net.timing.required[cell] = NEVER
    retime(net, cell)
    family.touch(net, cell, 1)
    simulate(net, cell, cell, 0, net.blocks)
    return cell


def copy_cell(net: LiveNetwork, cell: int) -> int:
    draft_pins_of(net, cell)
    twin = new_cell(net, net.cell_type[cell], net.table[cell], net.arity[cell])
    net.timing.required[twin] = net.timing.required[cell]
    return twin


def release(net: LiveNetwork, signal: int) -> None:
    """Delete a cell if nothing reads it, and then likewise its fanins."""
    if signal >= net.first_cell and not net.fanouts[signal] and not is_spare(net, signal):
        _remember(net, signal)
        _retire(net, signal)
        for pin in range(net.arity[signal]):
            release(net, net.pins[signal, pin])


def rewire(net: LiveNetwork, node: int, cell_type: int, table: int, arity: int) -> None:
    """Give a node the pins in `net.draft`. The caller sees to its values."""
    _remember(net, node)
    _disconnect(net, node)
    count = net.arity[node]
    for pin in range(count):
        net.queue[pin] = net.pins[node, pin]
    _define(net, node, cell_type, table, arity)
    for pin in range(count):
        release(net, net.queue[pin])


def reconnect(net: LiveNetwork, node: int, old: int, literal: int) -> None:
    """Let a node read a literal wherever it reads `old`."""
    table = net.table[node]
    draft_pins_of(net, node)
    for pin in range(net.arity[node]):
        if net.draft[pin] == old:
            net.draft[pin] = literal >> 1
            if literal & 1:
                table = table ^ 1 if node < net.first_cell else with_pin_inverted(table, pin)
    rewire(net, node, net.cell_type[node], table, net.arity[node])


def count_fanout(net: LiveNetwork, signal: int, sign: int) -> int:
    """Count one fanout of a signal in (1) or out (-1); return the cost that comes or goes with it.

    This is a trial: only `fanouts` changes, so each call needs its opposite.
    """
    before = net.fanouts[signal]
    net.fanouts[signal] = before + sign
    net.work += 3
    if signal < net.first_cell or min(before, before + sign):
        return 0
    half = other_half(net, signal)
    cost = 0 if half != NONE and net.fanouts[half] else net.cell_types.costs[net.cell_type[signal]]
    for pin in range(net.arity[signal]):
        cost += count_fanout(net, net.pins[signal, pin], sign)
    return cost


def count_all_fanouts(net: LiveNetwork, cell: int, fanouts: int) -> int:
    """As a trial, give a cell no fanouts, or its old number again; return the cost in question."""
    net.fanouts[cell] = 0 if fanouts else 1
    cost = count_fanout(net, cell, 1 if fanouts else -1)
    net.fanouts[cell] = fanouts
    return cost


def begin_move(net: LiveNetwork) -> None:
    net.journal.move += 1
    net.journal.count = 0


def undo_move(net: LiveNetwork) -> None:
    journal = net.journal
    for index in range(journal.count):
        if not is_spare(net, journal.nodes[index]):
            _retire(net, journal.nodes[index])
    for index in range(journal.count):
        node = journal.nodes[index]
        saved = journal.definitions[node]
        if saved[0] != NONE:
            if node >= net.first_cell:
                _move_in_pool(net, node, net.first_spare)
                net.first_spare += 1
            for pin in range(saved[2]):
                net.draft[pin] = saved[3 + pin]
            _define(net, node, saved[0], saved[1], saved[2])
    settle(net)
    for index in range(journal.count):
        if not is_spare(net, journal.nodes[index]):
            schedule(net, journal.nodes[index])
    resimulate(net, 0, net.blocks)
