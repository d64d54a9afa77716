"""A library's clock gates: which may be used, and putting them before registers."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from bddsyn.errors import InputError
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Bit, FixedInstance, Level, Pin
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import ClockGate, Library
from bddsyn.network.naming import fresh_name
from bddsyn.network.sequential import Sequential
from bddsyn.reporting import some
from bddsyn.technology.register_choice import Choice


class Gated(NamedTuple):
    """One gate, and the registers behind it. Its signals are literals."""

    kind: str
    edge: int
    """What rises when they load."""
    enable: int
    registers: Mapping[str, Choice]


def usable_gates(library: Library) -> dict[str, ClockGate]:
    """Return the gates that synthesis may pick, the smallest first, or raise `InputError`."""
    sheets = sorted(library.sheets.items(), key=lambda item: item[1].area)
    # Nothing would time the enable of a gate without a setup time.
    gates = {name: x.clock_gate for name, x in sheets if x.clock_gate and x.timing.checks}
    if not gates:
        raise InputError(f"--clock-gating needs a clock gate, and {library.name} has none")
    left = {name: gate for name, gate in gates.items() if name not in library.excluded}
    if not left:
        raise InputError(f"--dont-use or set_dont_use leaves {library.name} no clock gate")
    if usable := {x: y for x, y in left.items() if x in library.allowed or not y.is_barred}:
        return usable
    advice = f"let one in with --allow {next(iter(left))}"
    raise InputError(f"{library.name} bars all its clock gates, {some(list(left))}; {advice}")


def with_gates(design: Sequential, groups: Sequence[Gated]) -> Circuit:
    """Return the design with these gates. Registers and their nets keep their names."""
    return _Insertion(design, groups).circuit()


class _Insertion:
    def __init__(self, design: Sequential, groups: Sequence[Gated]) -> None:
        self._design, self._groups, ports = design, groups, design.ports
        self._free = _dont_cares(design, groups)
        self._taken = {*ports.names, *(x for wire in ports.boundary.wires for x in wire.labels())}
        self._outputs = dict(design.outputs)
        exact = (x for x, (_, free) in design.outputs.items() if free == FALSE)
        inner = set(exact).difference(ports.primary_outputs)
        self._bits: dict[int, Bit] = {design.literal(x): x for x in ports.outputs if x in inner}
        self._bits |= {design.literal(name): name for name in ports.inputs}
        self._bits |= {FALSE: Level.LOW, TRUE: Level.HIGH}

    def circuit(self) -> Circuit:
        design, ports = self._design, self._design.ports
        instances, clocks = {x.name: x for x in ports.boundary.instances}, list[str]()
        for group in self._groups:
            # The gate lies in its first register's module, but a pattern like `q_reg*` misses it.
            module, dot, net = next(iter(group.registers)).rpartition(".")
            stem = re.sub(r"\W+", "_", net).strip("_")
            clocks.append(clock := fresh_name(f"gated_clock_{stem}", self._taken))
            name = fresh_name(f"{module}{dot}clock_gate_{stem}", self._taken)
            gate = self._gate(name, group, clock)
            behind = [self._register(*item, clock) for item in group.registers.items()]
            instances |= {x.name: x for x in (gate, *behind)}
        read = {bit for x in instances.values() for pin in x.pins for bit in pin.bits}
        read.update(bit for x in ports.boundary.wires if x.is_kept for bit in x.bits if bit)
        read.update(ports.primary_outputs)
        outputs = {name: value for name, value in self._outputs.items() if name in read}
        gone = self._outputs.keys() - outputs.keys()
        boundary = replace(
            ports.boundary,
            instances=list(instances.values()),
            driven=ports.boundary.driven + len(clocks),
            feeding=len(outputs) - len(ports.primary_outputs),
            wires=[x.on([None if y in gone else y for y in x.bits]) for x in ports.boundary.wires],
        )
        made_up = {x for x in outputs if x in ports.made_up_outputs or x not in design.outputs}
        new = replace(
            ports,
            inputs=(*ports.inputs, *clocks),
            outputs=tuple(outputs),
            made_up_outputs=frozenset(made_up),
            boundary=boundary,
        )
        aig, image = Aig(len(new.inputs)), {0: FALSE}
        for old, literal in zip(map(design.literal, ports.inputs), aig.inputs):
            image.setdefault(old >> 1, literal ^ old & 1)
        roots = aig.copy_onto(design.aig, [x for pair in outputs.values() for x in pair], image)
        return Circuit(new, aig, roots[::2], roots[1::2])

    def _gate(self, name: str, group: Gated, clock: str) -> FixedInstance:
        gate = self._design.ports.library.sheets[group.kind].clock_gate
        assert gate
        literals = {gate.clock: group.edge ^ gate.is_falling, gate.enable: group.enable}
        literals |= dict.fromkeys(gate.tests, FALSE)
        pins = [Pin(pin, "input", [self._bit(x, f"{name}_{pin}")]) for pin, x in literals.items()]
        pins += (Pin(gate.output, "output", [clock]), *self._design.ports.supplies_of(group.kind))
        return FixedInstance(name, group.kind, pins, {}, {}, True, True, is_added_gate=True)

    def _register(self, name: str, choice: Choice, clock: str) -> FixedInstance:
        design, usage = self._design, choice.usage
        others = {pin: x for pin, x in choice.pins.items() if pin != usage.clock.pin}
        pins = [Pin(usage.clock.pin, "input", [clock])]
        pins += (Pin(pin, "input", [self._bit(x, f"{name}_{pin}")]) for pin, x in others.items())
        pins += (Pin(usage.output, "output", [name]), *design.ports.supplies_of(usage.kind))
        return design.holders[name]._replace(kind=usage.kind, pins=pins)

    def _bit(self, literal: int, wanted: str) -> Bit:
        """Return the net of a literal. One that has none becomes an output of the logic."""
        if literal not in self._bits:
            self._bits[literal] = name = fresh_name(wanted, self._taken)
            self._outputs[name] = literal, self._free.get(literal, FALSE)
        return self._bits[literal]


def _dont_cares(design: Sequential, groups: Sequence[Gated]) -> dict[int, int]:
    """Return where the literal on each pin does not matter: data, while their gates are shut."""
    aig, uses = design.aig, defaultdict[int, list[int]](list)
    for group in groups:
        for literal in (group.enable, group.edge, group.edge ^ 1):
            uses[literal].append(FALSE)
        for name, (usage, pins, _) in group.registers.items():
            free = aig.or_(design.free[name], group.enable ^ 1)
            for pin, literal in pins.items():
                uses[literal].append(free if pin in usage.data_pins else FALSE)
    return {literal: aig.all_of(frees) for literal, frees in uses.items()}
