"""What a latch has beside its data: an initial value, a trigger, a clock and resets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bddsyn.design.specification import Specification
from bddsyn.limits import Limits
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Latch, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.proof.equivalence import compare
from bddsyn.proof.port_matching import rewired
from bddsyn.reporting import note

_INITIAL = ("starts as 0", "starts as 1", "has no initial value", "has no initial value")
_TRIGGERS = {
    "re": "loads on a rising edge of {}",
    "fe": "loads on a falling edge of {}",
    "ah": "is open while {} is 1",
    "al": "is open while {} is 0",
    "as": "is asynchronous, with the control {}",
}
# A falling edge is a rising edge of the inverse, and likewise for levels.
_INVERSE_OF = {"fe": "re", "al": "ah"}


class LatchDifference(NamedTuple):
    latch: str
    reason: str
    counterexample: dict[str, int]
    """Values on which the clocks differ; empty if the latches differ on all."""


def _pure_clocks(circuit: Circuit) -> set[str]:
    """Return the primary inputs that clock latches, and that no logic reads."""
    roots = [*circuit.on, *circuit.dont_care]
    read = {
        literal >> 1 for gate in circuit.aig.cone(roots) for literal in circuit.aig.fanins[gate]
    }
    read.update(root >> 1 for root in roots)
    inputs = zip(circuit.ports.primary_inputs, circuit.aig.inputs)
    unread = {name for name, literal in inputs if literal >> 1 not in read}
    unread -= {name for latch in circuit.ports.latches for name in (latch.clear, latch.preset)}
    return unread & {latch.clock for latch in circuit.ports.latches}


def without_added_clock(circuit: Circuit, other: Ports) -> Circuit:
    """Drop the input that was added to `circuit` because Verilog has no implicit clock."""
    ports = circuit.ports
    if not ports.latches or len(ports.primary_inputs) != len(other.primary_inputs) + 1:
        return circuit
    added = _pure_clocks(circuit) - set(other.primary_inputs)
    if all(latch.clock for latch in other.latches):
        added &= ports.made_up_inputs
    if len(added) != 1:
        return circuit
    [clock] = added
    inputs = tuple(name for name in ports.inputs if name != clock)
    latches = tuple(
        replace(latch, state=latch.state - 1, clock=None if latch.clock == clock else latch.clock)
        for latch in ports.latches
    )
    aig = Aig(len(inputs))
    literals = list(aig.inputs)
    literals.insert(ports.inputs.index(clock), FALSE)
    on = aig.copy_from(circuit.aig, circuit.on, literals)
    free = aig.copy_from(circuit.aig, circuit.dont_care, literals)
    return Circuit(replace(ports, inputs=inputs, latches=latches), aig, on, free)


def _implicit_clock(unnamed: Circuit, named: Circuit) -> str | None:
    """Return the one clock of `named`, if `unnamed` has lost it, as AIGER and ABC's BLIF do."""
    clocks = {latch.clock for latch in named.ports.latches}
    if len(clocks) > 1 or any(latch.clock for latch in unnamed.ports.latches):
        return None
    return min(_pure_clocks(named), default=None)


class _Clocking(NamedTuple):
    kind: str
    """`re`, `ah` or `as`."""
    inverted: bool
    clock: int | None
    """The clock's literal, or None for the implicit one."""


def _literals(circuit: Circuit) -> dict[str, int]:
    inputs = dict(zip(circuit.ports.inputs, circuit.aig.inputs))
    return dict(zip(circuit.ports.outputs, circuit.on)) | inputs


def _resets(circuit: Circuit, latches: Sequence[Latch]) -> list[int]:
    """Return the literals that clear and that preset each latch, in turn."""
    literal_of = _literals(circuit)
    return [literal_of[name] if name else FALSE for x in latches for name in (x.clear, x.preset)]


def _clockings(circuit: Circuit, latches: Sequence[Latch], implicit: str | None) -> list[_Clocking]:
    """Describe each latch's clock; the input `implicit` counts as the implicit one."""
    literal_of: dict[str | None, int | None] = dict(_literals(circuit).items())
    literal_of |= {None: None, implicit: None}
    triggers = [latch.trigger or "re" for latch in latches]
    return [
        _Clocking(
            _INVERSE_OF.get(trigger, trigger), trigger in _INVERSE_OF, literal_of[latch.clock]
        )
        for latch, trigger in zip(latches, triggers)
    ]


def _clock_reason(ours: Latch, theirs: Latch) -> str:
    first, second = (
        _TRIGGERS[latch.trigger or "re"].format(latch.clock or "the implicit clock")
        for latch in (ours, theirs)
    )
    if first == second:
        return "the logic that derives its clock differs"
    return f"it {first} in the specification, but {second} in the netlist"


def latch_difference(
    spec: Circuit, netlist: Circuit, inputs: Sequence[int], limits: Limits
) -> LatchDifference | None:
    """Return a latch that starts or loads otherwise than its partner.

    `inputs` gives, for each input of `spec`, its partner's index in `netlist`.
    """
    names, ours = spec.ports.states, spec.ports.latches
    latch_at = {latch.state: latch for latch in netlist.ports.latches}
    theirs = [latch_at[inputs[latch.state]] for latch in ours]
    for name, a, b in zip(names, ours, theirs):
        if a.initial in (0, 1) and a.initial != b.initial:
            first, second = _INITIAL[a.initial], _INITIAL[b.initial]
            reason = f"it {first} in the specification, but {second} in the netlist"
            return LatchDifference(name, reason, {})
    our_implicit, their_implicit = _implicit_clock(netlist, spec), _implicit_clock(spec, netlist)
    if clock := our_implicit or their_implicit:
        note(f"one side names no clock, so its implicit clock is taken to be {clock!r}")
    # Pairs of literals that must be equal, each with the first latch that has it and the reason.
    checks: dict[tuple[int, int], tuple[int, str]] = {}
    pairs = zip(_clockings(spec, ours, our_implicit), _clockings(netlist, theirs, their_implicit))
    for number, (x, y) in enumerate(pairs):
        if x.clock is not None and y.clock is not None and x.kind == y.kind:
            reason = _clock_reason(ours[number], theirs[number])
            checks.setdefault((x.clock ^ x.inverted, y.clock ^ y.inverted), (number, reason))
        elif x != y:
            return LatchDifference(names[number], _clock_reason(ours[number], theirs[number]), {})
    for index, pair in enumerate(zip(_resets(spec, ours), _resets(netlist, theirs))):
        checks.setdefault(pair, (index // 2, "its asynchronous set or reset differs"))
    checks.pop((FALSE, FALSE), None)
    ports = Ports(spec.ports.name, spec.ports.inputs, tuple(map(str, range(len(checks)))))
    cares = [FALSE] * len(checks)
    wanted = Circuit(ports, spec.aig, [a for a, _ in checks], cares)
    found = rewired(netlist.aig, [b for _, b in checks], cares, inputs, ports)
    if not (difference := compare(Specification.of_gates(wanted, limits), found)):
        return None
    number, reason = list(checks.values())[int(difference.output)]
    return LatchDifference(names[number], reason, difference.counterexample)
