"""Moves that rebuild a cell in a dearer but equivalent way, and plan steps to win that back."""

from bddsyn.optimise.kernels.basics import draw
from bddsyn.optimise.kernels.editing import (
    copy_cell,
    draft_pins_of,
    new_cell,
    reconnect,
    release,
    rewire,
)
from bddsyn.optimise.kernels.records import NONE, Annealing

_MOST_FANOUTS = 6
"""Each would get its own cells, which the annealer could hardly win back."""
_MULTIPLEXER_TABLE = -0x1B1B_1B1B_1B1B_1B1C
"""Pin 0 chooses between pins 1 and 2."""


def plan(state: Annealing, cell: int, shunned: int) -> None:
    state.plan[state.planned, 0] = cell
    state.plan[state.planned, 1] = shunned
    state.planned += 1


def ancestor(state: Annealing, cell: int) -> int:
    """Return a signal a few random pins before the cell; rarely, the cell itself."""
    net = state.net
    for _ in range(1 + draw(net, 3)):
        for _ in range(net.arity[cell] if cell >= net.first_cell else 0):
            fanin = net.pins[cell, draw(net, net.arity[cell])]
            if fanin > 1:
                cell = fanin
                break
    return cell


def unshare(state: Annealing, cell: int) -> None:
    """Give the cell its own copy of a cell that it shares; the copy has more don't cares."""
    net = state.net
    start = draw(net, net.arity[cell])
    for offset in range(net.arity[cell]):
        shared = net.pins[cell, (start + offset) % net.arity[cell]]
        if shared >= net.first_cell and net.fanouts[shared] > 1:
            twin = copy_cell(net, shared)
            reconnect(net, cell, shared, 2 * twin)
            plan(state, twin, shared)
            plan(state, cell, shared)
            plan(state, shared, NONE)
            return


def split(state: Annealing, cell: int) -> None:
    """Let a nearby signal choose between two copies of a cell, each with half its care set."""
    net, select = state.net, ancestor(state, cell)
    if select != cell:
        low, high, pattern = copy_cell(net, cell), copy_cell(net, cell), net.cell_types.multiplexer
        for pin in range(len(pattern)):
            net.draft[pin] = (0, 1, select, low, high)[pattern[pin]]
        rewire(net, cell, 0, _MULTIPLEXER_TABLE, len(pattern))
        plan(state, low, select)
        plan(state, high, select)
        plan(state, cell, NONE)


def _draft_inverter(state: Annealing, signal: int) -> None:
    pattern = state.net.cell_types.inverter
    for pin in range(len(pattern)):
        state.net.draft[pin] = signal if pattern[pin] > 1 else pattern[pin]


def complement(state: Annealing, cell: int) -> None:
    """Put two inverters after a cell, for the cell and its fanouts to absorb one each."""
    net = state.net
    cell_type = state.net.cell_types.inverter_cell_type
    arity = len(state.net.cell_types.inverter)
    if net.fanouts[cell] > _MOST_FANOUTS or not arity:
        return
    twin = copy_cell(net, cell)
    _draft_inverter(state, twin)
    inverse = new_cell(net, cell_type, 0, arity)
    _draft_inverter(state, inverse)
    rewire(net, cell, cell_type, 0, arity)
    plan(state, inverse, twin)
    wire = net.first_wire[cell]
    while wire != NONE:
        plan(state, wire >> net.pin_bits, cell)
        wire = net.next_wire[wire]
    plan(state, cell, NONE)


def invent(state: Annealing, cell: int, tied_pin: int) -> None:
    """Offer the cell a few random cells over nearby signals, in place of one of its fanins."""
    net = state.net
    for index in range(len(state.invented)):
        for pin in range(net.cell_types.width):
            signal = ancestor(state, cell)
            if signal == cell or not draw(net, 4):
                signal = draw(net, 2)
            net.draft[pin] = 0 if pin == tied_pin else signal
        state.invented[index] = new_cell(net, 0, 0, net.cell_types.width)
    state.invented_count = len(state.invented)
    plan(state, cell, ancestor(state, cell))


def resize(state: Annealing, cell: int) -> None:
    """Give the cell another drive strength."""
    net, cell_type = state.net, state.net.cell_type[cell]
    for _ in range(1 + draw(net, 4)):
        cell_type = net.cell_types.next_size[cell_type]
    draft_pins_of(net, cell)
    state.steps += 1
    rewire(net, cell, cell_type, net.table[cell], net.arity[cell])


def share_load(state: Annealing, cell: int) -> None:
    """Move the fanouts that are less urgent than a random one onto a copy, or a buffer."""
    net, required = state.net, state.net.timing.required
    count, wire, fanouts = 0, net.first_wire[cell], state.care.affected
    while wire != NONE and count < len(fanouts):
        fanouts[count] = wire >> net.pin_bits
        count += 1
        wire = net.next_wire[wire]
    due, buffer = required[fanouts[draw(net, count)]], net.cell_types.buffer
    net.draft[0] = cell
    is_adder = (
        net.cell_types.other_half[net.cell_type[cell]] != NONE
    )  # Its copy would be the same cell.
    if is_adder and buffer == NONE:
        return
    if buffer != NONE and (is_adder or draw(net, 2)):
        twin = new_cell(net, buffer, net.cell_types.tables[buffer], 1)
    else:
        twin = copy_cell(net, cell)
    for index in range(count):
        if required[fanouts[index]] + draw(net, 2) > due:
            reconnect(net, fanouts[index], cell, 2 * twin)
    release(net, twin)
    state.steps += 1
