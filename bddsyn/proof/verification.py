"""The verdict on two designs that come from anywhere."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

from bddsyn.design.specification import Design, Specification, spec_of
from bddsyn.errors import check_choice
from bddsyn.network.boundary import NO_BOUNDARY
from bddsyn.network.circuit import Circuit
from bddsyn.proof.clocking import latch_difference, without_added_clock
from bddsyn.proof.equivalence import compare
from bddsyn.proof.instances import InstanceDifference, open_instances
from bddsyn.proof.port_matching import Match, MatchedBy, match_ports, rewired
from bddsyn.reporting import note


@dataclass(frozen=True)
class Verdict:
    """The answer of `verify`; true if the two are equivalent."""

    equivalent: bool
    output: str | None = None
    """An output of the specification that differs, or a latch that starts or loads otherwise."""
    counterexample: dict[str, int] | None = None
    """A value for each input of the specification, on which it does; empty if on all."""
    matched_by: MatchedBy = "name"
    """How ports and latches found their partners."""
    latch: str | None = None
    """The latch of the specification that differs, if it is one."""
    reason: str | None = None
    """How that latch, or that instance, differs."""
    instance: str | None = None
    """The instance that differs, if it is one that is not logic, such as a memory."""

    def __bool__(self) -> bool:
        return self.equivalent


def verify(spec: Design, netlist: Design, *, match: Match | None = None) -> Verdict:
    """Decide whether `netlist` equals `spec` wherever `spec` cares.

    Ports and latches that both sides name alike are matched by name, and the rest by position;
    `match` allows only one of the two rules. Partner latches must agree in their data, trigger and
    clock, in their resets, and in any initial value that `spec` gives. Other instances that are not
    logic must agree in kind, parameters and connections. Raises `InputError` if a port has no
    partner, and `LimitError` if the question stays undecided: a limit never passes for a proof.

    >>> from bddsyn import parse_expression
    >>> verify(parse_expression("a | b"), parse_expression("b ^ a")).counterexample
    {'a': 1, 'b': 1}
    """
    if match is not None:
        check_choice("matching rule", match, get_args(Match))
    wanted, given = _keeping_the_same(spec_of(spec), spec_of(netlist))
    ours, theirs = wanted.circuit, given.circuit
    for name, part in ours.ports.boundary.modules.items():
        partner = theirs.ports.boundary.modules.get(name)
        if partner and not (inner := verify(part, partner, match=match)):
            instance = next(
                instance for instance in ours.ports.boundary.instances if instance.kind == name
            )
            reason = f"its module {name} differs at {inner.output}"
            return replace(inner, latch=None, instance=instance.name, reason=reason)
    sides = ours.ports, theirs.ports
    has_instances = any(p.boundary.instances for p in sides)
    can_compare_instances = all(p.may_have_latches for p in sides) or not has_instances
    if not (can_compare_instances and (has_instances or any(p.boundary.feeding for p in sides))):
        return _verdict(wanted, theirs, match)
    opened = open_instances(ours, theirs, match)
    if isinstance(opened, InstanceDifference):
        name, reason = opened
        return Verdict(False, name, {}, match or "name", reason=reason, instance=name)
    verdict = _verdict(Specification.of_gates(opened.spec, wanted.limits), opened.netlist, match)
    if opened.by_position and verdict.matched_by == "name":
        verdict = replace(verdict, matched_by="mixed")
    if verdict.latch is None and (pin := opened.pins.get(verdict.output or "")):
        return replace(verdict, instance=pin.instance, reason=pin.reason)
    return verdict


def _keeping_the_same(
    ours: Specification, theirs: Specification
) -> tuple[Specification, Specification]:
    """Read either side again, so that both keep the instances that the specification protects.

    Tools drop attributes, and may flatten a hierarchy, and neither changes the hardware.
    """
    wanted, given = (_kept(side) for side in (ours, theirs))
    if sorted(wanted.values()) == sorted(given.values()):
        return ours, theirs
    unwanted = {name: False for name, kind in given.items() if kind not in wanted.values()}
    theirs = _read_again(theirs, unwanted | dict.fromkeys(wanted, True))
    kinds, parts = set(_kept(theirs).values()), ours.ports.boundary.modules
    flattened = {
        name: False for name, kind in wanted.items() if kind in parts and kind not in kinds
    }
    return _read_again(ours, flattened), theirs


def _kept(spec: Specification) -> dict[str, str]:
    return {
        instance.name: instance.kind
        for instance in spec.ports.boundary.instances
        if instance.is_kept
    }


def _read_again(spec: Specification, kept: Mapping[str, bool]) -> Specification:
    return Specification.of_gates(spec.reread(kept), spec.limits) if kept and spec.reread else spec


def _verdict(wanted: Specification, theirs: Circuit, match: Match | None) -> Verdict:
    """Compare the ports, the latches and the logic."""
    ours = wanted.circuit
    ours, theirs = _comparable(ours, theirs), _comparable(theirs, ours)
    matching = match_ports(ours, theirs, match)
    latches, rule = ours.ports.latches, matching.matched_by
    if latches:
        if found := latch_difference(ours, theirs, matching.inputs, wanted.limits):
            return Verdict(
                False, found.latch, found.counterexample, rule, found.latch, found.reason
            )
        wanted = Specification.of_gates(_cut(ours), wanted.limits)
    on = [theirs.on[j] for j in matching.outputs]
    free = [theirs.dont_care[j] for j in matching.outputs]
    difference = compare(wanted, rewired(theirs.aig, on, free, matching.inputs, wanted.ports))
    if difference is None:
        return Verdict(True, matched_by=rule)
    verdict = Verdict(False, difference.output, difference.counterexample, rule)
    for state, latch in zip(ours.ports.states, latches):
        if ours.ports.outputs[latch.data] == difference.output:
            return replace(verdict, latch=state, reason="it stores another value")
    return verdict


def _comparable(circuit: Circuit, other: Circuit) -> Circuit:
    """Allow for what the format of one side forces on it."""
    if (
        circuit.ports.latches or circuit.ports.boundary.instances
    ) and not other.ports.may_have_latches:
        note("one side cannot hold latches, so only the logic between them is compared")
        return replace(circuit, ports=replace(circuit.ports, latches=(), boundary=NO_BOUNDARY))
    return without_added_clock(circuit, other.ports)


def _cut(circuit: Circuit) -> Circuit:
    """Return the logic of the outputs and the latches' data, without that of derived clocks."""
    ports = circuit.ports
    count = len(ports.primary_outputs) + len(ports.latches)
    ports = replace(ports, outputs=ports.outputs[:count], latches=())
    return Circuit(ports, circuit.aig, circuit.on[:count], circuit.dont_care[:count])
