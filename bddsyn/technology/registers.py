"""Turning a design's flip-flops and latches into instances of a library's cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from bddsyn.errors import InputError
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Bit, FixedInstance, Level, Pin, Ports, Wire
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import Library
from bddsyn.network.naming import fresh_name
from bddsyn.network.registers import INVERTED, instance_name_for, yosys_register
from bddsyn.network.sequential import Sequential
from bddsyn.reporting import note
from bddsyn.technology.register_choice import Choice, Chooser, Price, gate_count_price


def with_library_registers(
    circuit: Circuit, target: Library, price: Price | None = None, absorbs: bool = True
) -> Circuit:
    """Return the circuit with a free cell of `target` for each register that is not yet a cell.

    What a cell does not do, such as an enable or a synchronous reset, moves into the logic. With
    `absorbs`, a cell may instead take over a multiplexer that feeds only its register, if that
    saves area by `price`. A register's net keeps its name; one whose cell holds the inverse, for
    lack of a set or a reset, gets `_inverted` added. First values are dropped.
    Raises `InfeasibleError` if no cell fits.
    """
    ports = replace(circuit.ports, library=target.joined(circuit.ports.library))
    circuit = replace(circuit, ports=ports)
    if not ports.latches and not any(map(_is_generic, ports.boundary.instances)):
        return circuit
    rewiring = _Rewiring(circuit)
    design, price = rewiring.design, price or gate_count_price(target)
    chooser = Chooser(design.aig, rewiring.roots(), target, price, absorbs)
    return rewiring.circuit(chooser.choose(design.registers))


@lru_cache(1 << 10)
def sizes_of(library: Library, name: str) -> tuple[str, ...]:
    """Return a register's cell and the free ones that can stand in for it, cheapest first."""
    if not (own := library.sheets.get(name)):
        return (name,)
    sizes = [
        other
        for other, sheet in library.sheets.items()
        if own.register and library.is_free(other) and other != name
        if (sheet.register, sheet.directions) == (own.register, own.directions)
    ]
    return tuple(sorted([name, *sizes], key=lambda size: library.sheets[size].area))


def resized(ports: Ports, kinds: Mapping[str, str]) -> Ports:
    """Return the ports with other sizes for some instances by name, unless they are protected."""
    if not kinds:
        return ports
    instances = {instance.name: instance for instance in ports.boundary.instances}
    for name, kind in kinds.items():
        if name not in instances:
            raise InputError(f"{ports.name} has no instance {name!r}")
        own = instances[name].kind
        if kind not in sizes_of(ports.library, own):
            raise InputError(f"{name!r} is a {own}, and {kind} is no other size of that")
        if instances[name].is_resizable:
            instances[name] = instances[name]._replace(kind=kind)
    return replace(ports, boundary=replace(ports.boundary, instances=list(instances.values())))


def _is_generic(instance: FixedInstance) -> bool:
    return yosys_register(instance.kind) is not None


def _has_name(instance: FixedInstance) -> bool:
    """Yosys begins the names that it makes up with a dollar."""
    return instance.is_named and "$" not in instance.name


class _Rewiring:
    """Puts the chosen cells into the boundary, and their pins' logic into the outputs."""

    def __init__(self, circuit: Circuit) -> None:
        ports, boundary = circuit.ports, circuit.ports.boundary
        self._taken = {*ports.names, *(x for wire in boundary.wires for x in wire.labels())}
        lacks_clock = any(latch.clock is None for latch in ports.latches)
        self._clocks = [fresh_name("clock", self._taken)] if lacks_clock else []
        design = self.design = Sequential(circuit, only_generic=True, clocks=self._clocks)
        for clock in self._clocks:
            note(f"registers that name no clock get the input {clock!r}")
            design.name_clock(None, design.literal(clock))
        for instance in filter(_is_generic, design.instances):
            port = instance.first_bits["Q"]
            raise InputError(f"the register {instance.name!r} drives the two-way port {port!r}")
        bits = [bit for x in design.instances for pin in x.pins for bit in pin.bits]
        bits += (bit for wire in boundary.wires if wire.is_kept for bit in wire.bits if bit)
        self._read = [bit for bit in dict.fromkeys(bits) if isinstance(bit, str)]
        """The nets that the other instances and the protected wires are on."""
        self._labels = {*ports.primary_inputs, *ports.primary_outputs, *self._clocks}
        self._labels.update(x.name for x in boundary.wires if x.direction or x.is_kept)
        self._labels.update(
            x.name for x in boundary.instances if _has_name(x) or not _is_generic(x)
        )
        """What an instance cannot be called. Any other net gives way when it is written."""

    def roots(self) -> list[int]:
        """Return a literal for each use of the logic."""
        roots = [self.design.outputs[name][0] for name in self.design.ports.primary_outputs]
        roots += map(self.design.literal, self._read)
        for register in self.design.registers.values():
            roots += (register.data, register.clock or FALSE)
            roots += (literal for reset in register.resets for literal in reset)
        return roots

    def circuit(self, choices: Mapping[str, Choice]) -> Circuit:
        design, ports = self.design, self.design.ports
        inverted = (name for name, choice in choices.items() if choice.is_inverted)
        self._inverted = {name: fresh_name(name + INVERTED, self._taken) for name in inverted}
        self._inputs = {
            self._inverted.get(name, name): design.literal(name) ^ (name in self._inverted)
            for name in design.names
        }
        self._outputs = {name: design.outputs[name] for name in ports.primary_outputs}
        for name in (name for name in self._read if name not in self._inputs):
            self._outputs.setdefault(name, design.value(name))
        self._bits: dict[int, Bit] = {FALSE: Level.LOW, TRUE: Level.HIGH}
        self._bits |= {literal: name for name, literal in self._inputs.items()}
        instances = [*design.instances, *(self._instance(*item) for item in choices.items())]
        boundary = replace(
            ports.boundary,
            instances=instances,
            driven=len(design.nets) + len(choices),
            feeding=len(self._outputs) - len(ports.primary_outputs),
            initial={x: bit for x, bit in ports.boundary.initial.items() if x not in choices},
            wires=self._wires(),
            register_names={
                self._inverted.get(x, x): names
                for x, names in ports.boundary.register_names.items()
            },
        )
        made_up = {*ports.made_up_inputs, *self._clocks}
        ports = replace(
            ports,
            inputs=tuple(self._inputs),
            outputs=tuple(self._outputs),
            latches=(),
            made_up_inputs=frozenset(made_up & self._inputs.keys()),
            made_up_outputs=frozenset(self._outputs).difference(ports.primary_outputs)
            | ports.made_up_outputs.intersection(ports.primary_outputs),
            boundary=boundary,
        )
        aig = Aig(len(self._inputs))
        image = [new ^ old & 1 for old, new in zip(self._inputs.values(), aig.inputs)]
        roots = [literal for pair in self._outputs.values() for literal in pair]
        roots = aig.copy_from(design.aig, roots, image)
        return Circuit(ports, aig, roots[::2], roots[1::2])

    def _instance(self, name: str, choice: Choice) -> FixedInstance:
        ports, usage = self.design.ports, choice.usage
        pins = [Pin(p, "input", [self._bit(x, f"{name}_{p}")]) for p, x in choice.pins.items()]
        pins.append(Pin(usage.output, "output", [self._inverted.get(name, name)]))
        pins += ports.supplies_of(usage.kind)
        old = self.design.holders.get(name)
        is_named = bool(old and _has_name(old))
        label = old.name if old and is_named else fresh_name(instance_name_for(name), self._labels)
        return FixedInstance(
            label, usage.kind, pins, {}, old.attributes if old else {}, is_named, True
        )

    def _bit(self, literal: int, wanted: str) -> Bit:
        """Return the net of a literal. One that has none becomes an output of the logic."""
        if literal not in self._bits:
            self._bits[literal] = name = fresh_name(wanted, self._taken)
            self._outputs[name] = literal, FALSE
        return self._bits[literal]

    def _wires(self) -> Sequence[Wire[str | None]]:
        wires = [
            wire
            if wire.direction or wire.is_kept
            else wire.on([None if bit in self._inverted else bit for bit in wire.bits])
            for wire in self.design.ports.boundary.wires
        ]
        count = sum(bool(wire.direction) for wire in wires)
        if count:  # The ports come first.
            wires[count:count] = [Wire(name, "input", [name]) for name in self._clocks]
        return wires
