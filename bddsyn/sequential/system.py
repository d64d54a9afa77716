"""Transition systems as gates: all that a traversal needs to know of a design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.sequential.machine import Machine


@dataclass(frozen=True)
class System:
    """The graph's inputs are free ones, and then a state bit for each literal of `following`."""

    name: str
    aig: Aig
    following: Sequence[int]
    first: int
    """The first states."""
    allowed: int = TRUE
    """The states and inputs from which there is a step."""
    watched: Sequence[int] = ()
    """Any other literals that the caller wants as BDDs."""

    @property
    def free_count(self) -> int:
        return len(self.aig.inputs) - len(self.following)

    @property
    def states(self) -> list[int]:
        return self.aig.inputs[self.free_count :]


def system_of(machine: Machine, resets: Mapping[str, int], pulses: bool = False) -> System:
    """Return every step that a machine may take. It watches one literal: a step under the resets.

    A register may take either value where it has no first value, or its data are a don't care. With
    `pulses`, an asynchronous reset may also come and go between two edges of the clock.
    """
    count, width = len(machine.inputs), len(machine.registers)
    aig = Aig(count + 1 + sum(map(bool, machine.unspecified)) + width)
    inputs, (edge, *choices), states = (
        aig.inputs[:count],
        aig.inputs[count:-width],
        aig.inputs[-width:],
    )
    roots = [*machine.following, *machine.unspecified, *machine.present, machine.ends]
    *roots, ends = aig.copy_from(machine.aig, roots, [*inputs, *states])
    data, free, present = roots[:width], roots[width : 2 * width], roots[2 * width :]
    following = [aig.mux(f, x, choices.pop()) if f else x for x, f in zip(data, free)]
    levels = {machine.inputs.index(name): level for name, level in resets.items()}
    active = [inputs[index] ^ 1 ^ level for index, level in levels.items()]
    if pulses and present != states:
        following = [aig.mux(edge, now, then) for now, then in zip(present, following)]
        if aig.support(present).isdisjoint(levels):  # A synchronous reset needs its edge.
            active.append(edge)
    first = aig.all_of(
        q ^ 1 ^ value for q, value in zip(states, machine.first) if value is not None
    )
    watched = aig.all_of(active) if resets else FALSE
    return System(machine.name, aig, following, first, ends ^ 1, [watched])


def first_states(aig: Aig, states: Sequence[int], starts: Sequence[int]) -> int:
    """Return where each state bit has its start: 0, 1, or the literal of an unknown.

    Bits that share an unknown start alike, or opposite if their literals are.
    """
    leaders = {0: FALSE}
    for state, start in zip(states, starts):
        leaders.setdefault(start >> 1, state ^ start & 1)
    return aig.all_of(aig.xor(q, leaders[x >> 1] ^ x & 1) ^ 1 for q, x in zip(states, starts))
