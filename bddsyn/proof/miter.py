"""Equivalence checking of two designs, with their registers and their fixed instances.

Partner inputs, states and instance outputs become one input of a miter. Everything that must agree
is a check in that miter: a literal of each side, and the verdict if the two can differ.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations, starmap
from typing import NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import NO_BOUNDARY, Bit, FixedInstance, Level, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.gated_clocks import open_gates
from bddsyn.network.registers import Register, instance_name_for, stands_for
from bddsyn.network.sequential import Sequential, forced, inverse_of
from bddsyn.proof import instances
from bddsyn.proof.equivalence import find_witness
from bddsyn.proof.instances import Group, Match, MatchedBy, Matcher, Names, check_complete
from bddsyn.proof.resets import lost_first_values
from bddsyn.reporting import note, without_notes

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
_CONTRAST = "it {} in the specification, but {} in the netlist"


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
    """The instance that differs, if it is no logic: a memory, say, or a library's flip-flop."""
    trace: list[dict[str, int]] | None = None
    """Over time, the inputs in each cycle of a shortest run at whose end `output` differs."""
    start: dict[str, dict[str, int]] | None = None
    """That run's start, for the registers of `specification` and `netlist` that have none."""

    def __bool__(self) -> bool:
        return self.equivalent


def verify_by_registers(
    spec: Specification,
    netlist: Specification,
    match: Match | None = None,
    reset: Sequence[str] = (),
    drop_initial_values: bool = False,
    is_nearly_same: bool = False,
) -> Verdict:
    """Decide whether two designs agree in their ports, registers, instances and kept modules.

    `is_nearly_same` is a hint that they share all gates but the last few before each pin.
    """
    wanted, given = _keeping_the_same(spec, netlist)
    boundary = wanted.ports.boundary
    for name, part in boundary.modules.items():
        if partner := given.ports.boundary.modules.get(name):
            a, b = (Specification.of_gates(side, spec.limits) for side in (part, partner))
            if not (inner := verify_by_registers(a, b, match, (), drop_initial_values)):
                instance = next(x.name for x in boundary.instances if x.kind == name)
                reason = f"its module {name} differs at {inner.output}"
                return replace(inner, latch=None, instance=instance, reason=reason)

    def compared(closed_gates: Container[str]) -> Verdict:
        ours = _opened(wanted.circuit, given.circuit, closed_gates)
        theirs = _opened(given.circuit, wanted.circuit, closed_gates)
        has_cells = any(_library_cell(theirs, name) for name in theirs.registers)
        is_strict, matcher = has_cells and not drop_initial_values, Matcher(match)
        needed = lost_first_values(wanted.circuit, reset) if is_strict else []
        verdict = _Miter(ours, theirs, matcher, set(needed)).decide(wanted, is_nearly_same)
        return replace(verdict, matched_by=matcher.matched_by)

    # Clock gates of one name are compared as instances first; but they may serve other registers.
    library = wanted.ports.library.joined(given.ports.library)
    gates, others = (_clock_gates(replace(x.ports, library=library)) for x in (wanted, given))
    protected = {name for name, gate in gates.items() if not gate.is_resizable}
    namesakes = (gates.keys() & others.keys()) - protected
    verdict = compared(protected | namesakes)
    if verdict or not namesakes:
        return verdict
    with without_notes():
        return compared(protected) or verdict


def _clock_gates(ports: Ports) -> dict[str, FixedInstance]:
    return {x.name: x for x in ports.boundary.instances if ports.clock_gate_in(x)}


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
    return {x.name: x.kind for x in spec.ports.boundary.instances if x.is_kept}


def _read_again(spec: Specification, kept: Mapping[str, bool]) -> Specification:
    if not (kept and spec.reread):
        return spec
    return Specification.of_gates(spec.reread(kept=kept), spec.limits)


def _opened(circuit: Circuit, other: Circuit, closed_gates: Container[str]) -> Sequential:
    """Return a design as gates and registers, as far as the other's format can follow."""
    ports = replace(circuit.ports, library=circuit.ports.library.joined(other.ports.library))
    if (ports.latches or ports.boundary.instances) and not other.ports.may_have_latches:
        note("one side cannot hold latches, so only the logic between them is compared")
        ports = replace(ports, latches=(), boundary=NO_BOUNDARY)
    design = Sequential(replace(circuit, ports=ports))
    open_gates(design, [x for x in design.instances if x.name not in closed_gates])
    return design


def _pure_clocks(design: Sequential) -> set[str]:
    """Return the primary inputs that clock registers, and that nothing else reads."""
    clocks = _clocks(design)
    bits = [bit for instance in design.instances for pin in instance.pins for bit in pin.bits]
    values = [*map(design.value, bits), *map(design.outputs.get, design.ports.primary_outputs)]
    values += (reset for register in design.registers.values() for reset in register.resets)
    values += ((register.data, design.free[name]) for name, register in design.registers.items())
    roots = [literal for pair in values for literal in pair or ()]
    roots += (clock for clock in clocks - set(design.inputs.values()) if clock)
    read = design.aig.fanouts(roots)
    return {name for name, x in design.inputs.items() if x in clocks and x >> 1 not in read}


def _clocks(design: Sequential) -> set[int | None]:
    return {register.clock for register in design.registers.values()}


def _align_clocks(ours: Sequential, theirs: Sequential) -> None:
    """Allow for Verilog, which must add a clock input, and AIGER, which cannot name one."""
    for design, other in permutations((ours, theirs)):
        if design.registers and len(design.inputs) == len(other.inputs) + 1:
            added = _pure_clocks(design) - other.inputs.keys()
            if None not in _clocks(other):
                added &= design.ports.made_up_inputs
            if len(added) == 1:
                design.name_clock(design.inputs.pop(added.pop()), None)
    for design, other in permutations((ours, theirs)):
        if len(_clocks(design)) == 1 and _clocks(other) == {None}:
            for clock in _pure_clocks(design):
                note(f"one side names no clock, so its implicit clock is taken to be {clock!r}")
                design.name_clock(design.inputs[clock], None)


def _kept_nets(design: Sequential) -> dict[str, Bit]:
    wires = (wire for wire in design.ports.boundary.wires if wire.is_kept and not wire.direction)
    return {label: bit for wire in wires for label, bit in zip(wire.labels(), wire.bits) if bit}


def _library_cell(design: Sequential, register: str) -> FixedInstance | None:
    """Return the instance that holds a register, unless it is one of Yosys's own cells."""
    instance = design.holders.get(register)
    return instance if instance and instance.kind in design.ports.library.sheets else None


def _clocking(design: Sequential, register: Register[int]) -> str:
    clock = "the implicit clock" if register.clock is None else design.net_names.get(register.clock)
    return _TRIGGERS[register.trigger or "re"].format(clock or "a derived clock")


class _Check(NamedTuple):
    """The verdict if two values can differ. Each is a literal, and that of its don't cares."""

    verdict: Verdict
    ours: tuple[int, int] | None = None
    """None if the designs differ whatever their inputs."""
    theirs: tuple[int, int] = FALSE, FALSE


def _instance_differs(name: str, reason: str) -> _Check:
    return _Check(Verdict(False, name, {}, reason=reason, instance=name))


def _strays(
    ours: Mapping[str, FixedInstance | None],
    theirs: Mapping[str, FixedInstance | None],
    partners: Mapping[str, str],
) -> Iterator[_Check]:
    sides = (ours, set(partners), "netlist"), (theirs, set(partners.values()), "specification")
    for side, paired, other in sides:
        for stray in (x for name, x in side.items() if x and name not in paired):
            yield _instance_differs(stray.name, f"this {stray.kind} has no partner in the {other}")


def _is_plainly_false(aig: Aig, literal: int) -> bool:
    """The nearest gates spare a search of all that lies before them, such as a multiplier."""
    from bddsyn.proof.sat import is_equal_nearby, is_equal_on_a_cut  # It is slow to import.

    return any(is_equal(aig, literal, FALSE) for is_equal in (is_equal_on_a_cut, is_equal_nearby))


class _Miter:
    """The checks on two designs, and the pairs of inputs that they share."""

    def __init__(
        self, ours: Sequential, theirs: Sequential, matcher: Matcher, needed: Container[str]
    ) -> None:
        """`needed` are our registers whose first values a library's cell must not drop."""
        self._sides, self._matcher, self._needed = (ours, theirs), matcher, needed
        self._shared: dict[int, int] = {}
        """Our literal for each input of their graph that has a partner."""

    def decide(self, wanted: Specification, is_nearly_same: bool) -> Verdict:
        checks = []
        for check in self._checks():
            if check.ours is None:
                return check.verdict
            checks.append(check)
        ours, theirs = self._sides
        aig = Aig(len(ours.names) + len(theirs.names) - len(self._shared))
        spare = iter(aig.inputs[len(ours.names) :])
        image = [self._shared.get(literal) or next(spare) for literal in theirs.aig.inputs]
        first = aig.copy_from(ours.aig, [x for c in checks for x in c.ours or ()], ours.aig.inputs)
        second = aig.copy_from(theirs.aig, [x for c in checks for x in c.theirs], image)
        wrong: dict[int, Verdict] = {}
        for check, a, a_free, b, b_free in zip(
            checks, first[::2], first[1::2], second[::2], second[1::2]
        ):
            # Where the specification cares, the netlist must be specified too, and agree.
            wrong.setdefault(aig.and_(a_free ^ 1, aig.or_(b_free, aig.xor(a, b))), check.verdict)
        if is_nearly_same:
            wrong = {x: verdict for x, verdict in wrong.items() if not _is_plainly_false(aig, x)}
        has_same_inputs = len(aig.inputs) == len(ours.names) and tuple(ours.names) == wanted.inputs
        order = wanted.known_order if has_same_inputs else None
        limits, words = wanted.limits, wanted.circuit.words
        if not (witness := find_witness(aig, list(wrong), order, limits, wanted.name, words=words)):
            return Verdict(True)
        point = [int(value) for value in witness.values[: len(ours.names)]]
        values = ours.aig.evaluate(map(ours.literal, wanted.inputs), point, 1)
        verdict = list(wrong.values())[witness.position]
        return replace(verdict, counterexample=dict(zip(wanted.inputs, values)))

    def _checks(self) -> Iterator[_Check]:
        ours, theirs = self._sides
        # A placer adds fillers and diodes, and they change nothing.
        a, b = ({x.name: x for x in side.instances if not x.is_inert} for side in self._sides)
        groups = [
            {name: instances.instance_names(side, x) for name, x in found.items()}
            for side, found in zip(self._sides, (a, b))
        ]
        partners = self._matcher.pair("instances", *groups)
        yield from _strays(a, b, partners)
        yield from self._instances([(a[x], b[y]) for x, y in partners.items()])

        _align_clocks(ours, theirs)
        inputs = self._matcher.pair_ports(
            "inputs", *((s.inputs, s.ports.made_up_inputs) for s in self._sides)
        )
        self._shared |= {theirs.inputs[y]: ours.inputs[x] for x, y in inputs.items()}
        ports = ours.ports, theirs.ports
        outputs = self._matcher.pair_ports(
            "outputs", *((p.primary_outputs, p.made_up_outputs) for p in ports)
        )
        yield from self._registers(outputs)
        for x, y in outputs.items():
            yield _Check(Verdict(False, x), ours.outputs[x], theirs.outputs[y])
        our_nets, their_nets = map(_kept_nets, self._sides)
        for label in (label for label in our_nets if label in their_nets):
            values = ours.value(our_nets[label]), theirs.value(their_nets[label])
            yield _Check(Verdict(False, f"the kept wire {label}"), *values)

    def _instances(self, pairs: Sequence[tuple[FixedInstance, FixedInstance]]) -> Iterator[_Check]:
        ours, theirs = self._sides
        for a, b in pairs:
            if reason := instances.declared_difference(a, b):
                yield _instance_differs(a.name, reason)
        connections = [c for pair in pairs for c in instances.connections_of(*pair)]
        yield from starmap(
            _instance_differs, instances.wiring_differences(ours, theirs, connections)
        )
        taken = set(self._shared.values())
        for instance, pin, is_input, x, y in connections:
            if not is_input and x in ours.nets and y in theirs.nets:
                our_net, their_net = ours.literal(x), theirs.literal(y)
                if our_net not in taken and self._shared.setdefault(their_net, our_net) == our_net:
                    taken.add(our_net)
            if x is not Level.UNKNOWN and Level.FLOATING not in (x, y):
                reason = f"its pin {pin} gets another value"
                verdict = Verdict(False, f"{instance}.{pin}", reason=reason, instance=instance)
                yield _Check(verdict, ours.value(x), theirs.value(y))

    def _register_names(self, design: Sequential, outputs: Iterable[str]) -> Group:
        """Synthesis renames registers: Yosys calls the one that drives the output `q` `q_reg`."""
        driven, group = defaultdict(list), {}
        for position, output in enumerate(outputs):
            driven[design.outputs[output][0]].append(position)
        for name, register in design.registers.items():
            is_named, [own] = self._matcher.names(name, name in design.ports.made_up_inputs)
            cell = _library_cell(design, name)
            label = cell.name if cell else instance_name_for(name)
            first = [("instance", label)] if (cell.is_named if cell else is_named) else []
            aliases = sorted(design.aliases[name] | ({stands_for(name)[0]} - {name}))
            keys = first, own, aliases, driven[register.state]
            group[name] = Names(is_named, keys)
        return group

    def _registers(self, outputs: Mapping[str, str]) -> Iterator[_Check]:
        ours, theirs = self._sides
        groups = self._register_names(ours, outputs), self._register_names(theirs, outputs.values())
        partners = self._matcher.pair("latches", *groups)
        a, b = ({name: _library_cell(s, name) for name in s.registers} for s in self._sides)
        yield from _strays(a, b, partners)
        check_complete("latches", *groups, partners)
        twins = []
        for x, y in partners.items():
            (our_stem, our_phase), (their_stem, their_phase) = stands_for(x), stands_for(y)
            is_inverted = our_stem == their_stem and our_phase != their_phase
            self._shared[theirs.registers[y].state] = ours.registers[x].state ^ is_inverted
            if is_inverted:
                theirs.registers[y] = inverse_of(theirs.registers[y])
            yield from self._register(x, y, a[x] or b[y])
            if (first := a[x]) and (second := b[y]) and first.kind == second.kind:
                twins.append((ours.beside_register(first), theirs.beside_register(second)))
        yield from self._instances(twins)

    def _register(self, name: str, partner: str, cell: FixedInstance | None) -> Iterator[_Check]:
        ours, theirs = self._sides
        a, b = ours.registers[name], theirs.registers[partner]
        differs = partial(Verdict, False, latch=name, instance=cell.name if cell else None)

        def check(reason: str, x: int, y: int) -> _Check:
            return _Check(differs(name, reason=reason), (x, FALSE), (y, FALSE))

        may_drop = _library_cell(theirs, partner) and name not in self._needed
        if a.initial in (0, 1) and a.initial != b.initial and not may_drop:
            reason = _CONTRAST.format(_INITIAL[a.initial], _INITIAL[b.initial])
            yield _Check(differs(name, {}, reason=reason))
        first, second = _clocking(ours, a), _clocking(theirs, b)
        reason = _CONTRAST.format(first, second)
        reason = "the logic that derives its clock differs" if first == second else reason
        s, t = a.trigger or "re", b.trigger or "re"
        data = a.data, b.data
        if a.clock is None or b.clock is None or _INVERSE_OF.get(s, s) != _INVERSE_OF.get(t, t):
            if (s, a.clock) != (t, b.clock):
                yield _Check(differs(name, {}, reason=reason))
        elif not (a.is_latch and (a.resets or b.resets)):
            yield check(reason, a.clock ^ (s in _INVERSE_OF), b.clock ^ (t in _INVERSE_OF))
        if a.resets or b.resets:
            when, value = zip(forced(ours.aig, a), forced(theirs.aig, b))
            if a.is_latch and a.clock is not None:
                # Its resets may be logic on the other side's enable and data.
                yield check("it is open, set or reset at other times", *when)
                data = value
            else:
                yield check("its asynchronous set or reset differs", *when)
                yield check("its asynchronous set or reset differs", *value)
        verdict = differs(ours.data_names[name], reason="it stores another value")
        yield _Check(verdict, (data[0], ours.free[name]), (data[1], theirs.free[partner]))
