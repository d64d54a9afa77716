"""Unreachable states as don't cares, with a proof that they never occur.

`map` proves its netlist equal to the design on a set of states. That set holds the first states and
no step leaves it, so by induction the two are equal in every cycle.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.errors import InputError
from bddsyn.limits import Limits
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import reset_levels
from bddsyn.network.sequential import Sequential
from bddsyn.proof.equivalence import find_witness
from bddsyn.reporting import Progress, note
from bddsyn.sequential.machine import Machine, machine_of
from bddsyn.sequential.system import System, system_of
from bddsyn.sequential.traversal import Traversal


def with_unreachable_states_free(
    spec: Specification, reset: Sequence[str], is_in_cells: bool, progress: Progress
) -> tuple[Circuit, Callable[[], bool]] | None:
    """Return the design with don't cares in the states that it cannot reach, and their proof.

    Under reset every state matters. Returns None if there are no registers.
    """
    machine = machine_of(spec.circuit)
    if not machine.registers:
        note(f"{spec.name} has no registers, so --reachable changes nothing")
        return None
    resets = reset_levels(reset, machine.ports)
    if not resets and set(machine.first) == {None}:
        cause = f"no register {'keeps' if is_in_cells else 'has'} a first value"
        raise InputError(f"{spec.name}: {cause}, so --reachable needs --reset")
    system = system_of(machine, resets, pulses=True)
    if resets and None in machine.first:
        system = replace(system, first=FALSE)  # Nothing is promised before the reset.
    invariant = _reached(system, spec.limits, progress)
    check = partial(is_invariant, system, invariant, spec.limits)
    return _freed(spec.circuit, machine, invariant, resets), check


def _reached(system: System, limits: Limits, progress: Progress) -> Diagram:
    """Return what follows the first states, or a reset in any state at all."""
    with node_guard(limits, system.name):
        traversal = Traversal(system, limits)
        for _ in traversal.rings(traversal.first | traversal.image(traversal.watched[0]), progress):
            pass
        return traversal.exported(traversal.reached)


def is_invariant(system: System, states: Diagram, limits: Limits) -> bool:
    """Tell whether a set holds the first states, and every state after a reset or one of its own.

    The question goes to the gates, and uses neither the transition relation nor images.
    """
    aig, [is_reset] = system.aig.copy(), system.watched
    now, then = (_member(aig, states, bits) for bits in (system.states, system.following))
    escapes = [aig.and_(system.first, now ^ 1), aig.and_(aig.or_(now, is_reset), then ^ 1)]
    return find_witness(aig, escapes, None, limits, system.name) is None


def _freed(
    circuit: Circuit, machine: Machine, invariant: Diagram, resets: Mapping[str, int]
) -> Circuit:
    ports, aig, design = circuit.ports, circuit.aig.copy(), Sequential(circuit)
    # A cell may show its state only inverted, or on two pins, or not at all.
    nets = {design.literal(name): x for name, x in zip(ports.inputs, aig.inputs)}
    nets = {old ^ 1: new ^ 1 for old, new in nets.items()} | nets
    sources = [nets.get(literal) for literal in design.aig.inputs]
    is_member = _member(aig, invariant, sources[len(machine.inputs) :])
    free = aig.or_(is_member, _under_reset(aig, machine, sources, resets)) ^ 1
    # Clocks and asynchronous resets read no state. They stay exact, as do the pins of black boxes.
    reads_state = design.aig.reached([0] * len(machine.inputs) + [1] * len(machine.registers))
    pins = {bit for box in design.instances for pin in box.pins for bit in pin.bits}
    dont_care = [
        aig.or_(own, free) if reads_state[design.outputs[x][0] >> 1] and x not in pins else own
        for x, own in zip(ports.outputs, circuit.dont_care)
    ]
    return replace(circuit, aig=aig, dont_care=dont_care)


def _under_reset(
    aig: Aig, machine: Machine, sources: Sequence[int | None], resets: Mapping[str, int]
) -> int:
    """Return what logic may see under a reset: any state, but for the bits that are set at once."""
    image = [source or FALSE for source in sources]
    active = aig.any_of(image[machine.inputs.index(x)] ^ 1 ^ level for x, level in resets.items())
    pairs = zip(sources[len(machine.inputs) :], aig.copy_from(machine.aig, machine.present, image))
    return aig.all_of([active, *(aig.xor(bit, now) ^ 1 for bit, now in pairs if bit)])


def _member(aig: Aig, states: Diagram, bits: Sequence[int | None]) -> int:
    """Return where the bits are a state of the set, for some value of those that are None."""
    built = [FALSE, TRUE]  # By edge: with bits left open, a set and its complement may overlap.
    for variable, low, high in states.nodes[1:]:
        for phase in (0, 1):
            a, b, bit = built[low ^ phase], built[high ^ phase], bits[variable]
            built.append(aig.or_(a, b) if bit is None else aig.mux(bit, a, b))
    return built[states.on[0]]
