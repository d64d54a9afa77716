"""Simulating with unknown values, so that no move keeps a register from leaving x.

`q ^ (q & reset)` equals `q & ~reset`, but in a simulator it stays x for ever. A cell is evaluated
as its sum of products, as simulators do.
"""

from bddsyn.jit import Block, splat, trailing_zeros
from bddsyn.optimise.kernels.basics import next_scheduled, schedule, schedule_fanouts
from bddsyn.optimise.kernels.records import LiveNetwork, Unknowns
from bddsyn.optimise.kernels.timing import is_spare


def _evaluate(net: LiveNetwork, unknowns: Unknowns, node: int, block: int) -> bool:
    """Find where a cell is 0 and where it is 1, and tell whether that has changed."""
    values, cubes, one, zero = unknowns.values, net.cell_types.cubes, splat(0), splat(-1)
    cover, is_table = net.cell_types.covers[net.cell_type[node]], net.cell_types.inverts_freely
    if is_table:  # A table is known where all entries that its pins may pick agree.
        one = splat(-1)
    for cube in range(0 if is_table else cover[1], 1 << net.arity[node] if is_table else cover[2]):
        pins = (1 << net.arity[node]) - 1 if is_table else cubes[cube, 0] | cubes[cube, 1]
        ones, holds, fails = cube if is_table else cubes[cube, 1], splat(-1), splat(0)
        while pins:
            pin = trailing_zeros(pins)
            literal = 2 * net.pins[node, pin] + ((ones >> pin) & 1)
            holds &= values[literal, block]
            fails |= values[literal ^ 1, block]
            pins &= pins - 1
        if is_table and not (net.table[node] >> cube) & 1:
            one &= fails
        else:
            zero &= fails
            one |= splat(0) if is_table else holds
        net.work += 10
    changed = (values[2 * node, block] ^ zero) | (values[2 * node + 1, block] ^ one)
    values[2 * node, block], values[2 * node + 1, block] = zero, one
    return True if changed else False  # noqa: SIM210  # Kernels cannot call `bool`.


def _known(net: LiveNetwork, unknowns: Unknowns, output: int, block: int) -> Block:
    literal = 2 * net.pins[output, 0]
    return unknowns.values[literal, block] | unknowns.values[literal + 1, block]


def propagate(net: LiveNetwork, unknowns: Unknowns) -> bool:
    """Evaluate the nodes on the agenda, and what changes; tell whether all outputs stay known."""
    values, is_kept = unknowns.values, True
    while net.agenda.count:
        node = next_scheduled(net)
        is_changed = False
        for block in range(unknowns.blocks if node >= net.first_output else 0):
            if node >= net.first_cell:
                is_changed |= _evaluate(net, unknowns, node, block)
            else:
                is_kept &= not values[2 * node, block] & ~_known(net, unknowns, node, block)
        if is_changed:
            schedule_fanouts(net, node)
    return is_kept


def keeps_known(net: LiveNetwork, unknowns: Unknowns) -> bool:
    """Follow the move in hand, or its undoing, and tell whether all outputs stay known."""
    for index in range(net.journal.count if unknowns.blocks else 0):
        if not is_spare(net, net.journal.nodes[index]):
            schedule(net, net.journal.nodes[index])
    return propagate(net, unknowns)


def begin(net: LiveNetwork, unknowns: Unknowns) -> None:
    for node in range(net.first_cell, net.capacity if unknowns.blocks else 0):
        if not is_spare(net, node):
            schedule(net, node)
    propagate(net, unknowns)
    for node in range(net.first_output, net.first_cell):
        for block in range(unknowns.blocks):
            unknowns.values[2 * node, block] = _known(net, unknowns, node, block)
