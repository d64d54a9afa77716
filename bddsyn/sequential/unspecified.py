"""Following a machine's don't cares through time, with more registers that mark them."""

from dataclasses import replace

from bddsyn.network.aig import FALSE, Aig
from bddsyn.sequential.machine import Machine


def with_marks(machine: Machine) -> Machine:
    """Return a machine whose outputs are don't cares wherever an earlier don't care shows in them.

    After a table has ended, that is everywhere. A register that has loaded a don't care holds an x,
    which goes through the gates as in a simulator.
    """
    if machine.ends == FALSE and not any(machine.unspecified):
        return machine
    width = len(machine.registers)
    added = 1 if machine.ends else width
    aig = Aig(len(machine.aig.inputs) + added)
    own, marks = aig.inputs[:-added], aig.inputs[-added:]
    roots = [*machine.following, *machine.unspecified, machine.ends]
    roots += (literal for pair in machine.outputs.values() for literal in pair)
    values = dict(zip(roots, aig.copy_from(machine.aig, roots, own)))
    if machine.ends:
        following = [aig.or_(marks[0], values[machine.ends])]
        free = [aig.or_(marks[0], values[x]) for _, x in machine.outputs.values()]
    else:
        pairs = [*zip(machine.following, machine.unspecified), *machine.outputs.values()]
        roots = [values[x] for pair in pairs for x in pair]
        is_x = _unknowns(aig, roots, dict(zip(own[-width:], marks)))
        free = [
            aig.any_of([is_x[x >> 1], y, is_x[y >> 1]]) for x, y in zip(roots[::2], roots[1::2])
        ]
        following, free = free[:width], free[width:]
    return replace(
        machine,
        aig=aig,
        registers=[*machine.registers, *[""] * added],
        first=[*machine.first, *[0] * added],
        present=aig.inputs[len(machine.inputs) :],
        following=[*(values[x] for x in machine.following), *following],
        unspecified=[FALSE] * (width + added),
        outputs={name: (values[x], y) for (name, (x, _)), y in zip(machine.outputs.items(), free)},
        ends=values[machine.ends],
    )


def _unknowns(aig: Aig, roots: list[int], marks: dict[int, int]) -> dict[int, int]:
    """Return where each node is x. An AND is if one fanin is, and neither is a known 0."""
    is_x = {literal >> 1: marks.get(literal, FALSE) for literal in (FALSE, *aig.inputs)}
    for gate in aig.cone(roots):
        a, b = aig.fanins[gate]
        x, y = is_x[a >> 1], is_x[b >> 1]
        is_x[gate] = (x or y) and aig.all_of([aig.or_(x, y), aig.or_(x, a), aig.or_(y, b)])
    return is_x
