"""Equivalence over time, whatever the registers are."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bddsyn.bdd.managers import node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.errors import InputError, LimitError
from bddsyn.limits import Limits
from bddsyn.network.controls import reset_levels
from bddsyn.proof.equivalence import find_witness, wrong_result
from bddsyn.proof.instances import Match, Matcher
from bddsyn.proof.miter import Verdict
from bddsyn.reporting import note
from bddsyn.sequential.correspondence import reduced, representatives_of
from bddsyn.sequential.machine import Machine, flattened, machine_of, started
from bddsyn.sequential.product import Product, product_of
from bddsyn.sequential.system import System
from bddsyn.sequential.traversal import Traversal


def verify_over_time(
    spec: Specification,
    netlist: Specification,
    match: Match | None,
    reset: Sequence[str],
    initial: int | None,
) -> Verdict:
    """Prove the outputs equal in every cycle, or find the shortest run on which they differ."""
    ours, theirs = (started(_opened(*x), initial) for x in ((spec, netlist), (netlist, spec)))
    matcher, resets = Matcher(match), reset_levels(reset, ours.ports, theirs.ports)
    product = product_of(ours, theirs, resets, matcher)
    equals = representatives_of(product.system, product.starts, spec.limits)
    system, kept = reduced(product.system, product.starts, equals)
    if _is_never_wrong(system, spec.limits):
        return Verdict(True, matched_by=matcher.matched_by)
    with node_guard(spec.limits, spec.name):
        points = _shortest_run(system, spec.limits)
    if points is None:
        return Verdict(True, matched_by=matcher.matched_by)
    free = system.free_count
    chosen = zip((product.starts[bit] for bit in kept), points[0][free:])
    unknowns = {start >> 1: value ^ start & 1 for start, value in chosen}
    state = [unknowns.get(start >> 1, 0) ^ start & 1 for start in product.starts]
    trace, wrong = _replayed(product, state, [point[:free] for point in points])
    if not any(wrong):
        raise wrong_result(spec, "in the run that should show a difference")
    values = dict(zip(product.system.states, state))
    start = {
        side: {x: values[q] for x, q in bits.items()} for side, bits in product.unknown.items()
    }
    start = {side: registers for side, registers in start.items() if registers}
    if start and not resets:
        note("some registers have no first value; --reset or --initial may give them one")
    output = list(ours.outputs)[wrong.index(1)]
    return Verdict(False, output, None, matcher.matched_by, trace=trace, start=start or None)


def _opened(spec: Specification, other: Specification) -> Machine:
    circuit = flattened(spec)
    ports = replace(circuit.ports, library=circuit.ports.library.joined(other.ports.library))
    machine = machine_of(replace(circuit, ports=ports), opens_gates=True)
    if machine.boxes:
        raise InputError(
            f"{spec.name}: nothing is known of what the instance {machine.boxes[0]!r} does over "
            "time; give its --library, or leave out --sequential"
        )
    return machine


def _is_never_wrong(system: System, limits: Limits) -> bool:
    """Where all registers have equals, the outputs agree in any state, and no BDD is needed."""
    with suppress(LimitError):
        return find_witness(system.aig, system.watched, None, limits, system.name) is None
    return False


def _shortest_run(system: System, limits: Limits) -> list[list[int]] | None:
    aig = system.aig.copy()
    traversal = Traversal(replace(system, aig=aig, watched=[aig.any_of(system.watched)]), limits)
    [wrong], rings = traversal.watched, []
    for ring in traversal.rings(traversal.first):
        rings.append(ring)
        if ring & wrong != traversal.bdd.false:
            return traversal.path(rings, wrong)
    return None


def _replayed(
    product: Product, state: list[int], cycles: Sequence[list[int]]
) -> tuple[list[dict[str, int]], list[int]]:
    """Simulate the whole product; return each cycle's inputs, and which outputs end up wrong."""
    system, trace, wrong = product.system, [], []
    for free in cycles:
        roots = [*product.inputs.values(), *system.following, *system.watched]
        values = iter(system.aig.evaluate(roots, [*free, *state], 1))
        trace.append({name: next(values) for name in product.inputs})
        state, wrong = [next(values) for _ in state], list(values)
    return trace, wrong
