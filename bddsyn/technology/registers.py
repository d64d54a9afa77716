"""Turning a design's flip-flops and latches into instances of a library's cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from bddsyn.errors import InputError
from bddsyn.network import formulas
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Bit, FixedInstance, Level, Pin, Ports, Wire
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import Library
from bddsyn.network.naming import fresh_name
from bddsyn.network.registers import INVERTED, Register, instance_name_for, yosys_register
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
    design = _Opened(circuit)
    chooser = Chooser(
        design.aig, design.roots(), target, price or gate_count_price(target), absorbs
    )
    choices = chooser.choose(design.registers)
    return _Rewiring(design, choices).circuit()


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


class _Opened:
    """A circuit's logic and its generic registers, as literals of one graph."""

    def __init__(self, circuit: Circuit) -> None:
        ports = self.ports = circuit.ports
        self.taken = {*ports.names, *(x for wire in ports.boundary.wires for x in wire.labels())}
        self.holders = {self._net_of(x): x for x in ports.boundary.instances if _is_generic(x)}
        """The Yosys cell of each register that has one, by its net."""
        self.others = [x for x in ports.boundary.instances if not _is_generic(x)]
        lacks_clock = any(latch.clock is None for latch in ports.latches)
        self.clocks = [fresh_name("clock", self.taken)] if lacks_clock else []
        if self.clocks:
            note(f"registers that name no clock get the input {self.clocks[0]!r}")
        names = dict.fromkeys([*ports.inputs, *self.clocks, *self.holders])
        self.aig = Aig(len(names))
        self.inputs = dict(zip(names, self.aig.inputs))
        roots = self.aig.copy_from(circuit.aig, [*circuit.on, *circuit.dont_care], self.aig.inputs)
        self.outputs = dict(zip(ports.outputs, zip(roots, roots[len(ports.outputs) :])))
        """The literal of each output, and that of its don't cares."""
        self.registers = {name: self._held(name, x) for name, x in self.holders.items()}
        for latch in ports.latches:
            clock, data = latch.clock or self.clocks[0], self.outputs[latch.data][0]
            register = latch._replace(clock=clock).on(self._literal)
            self.registers[latch.state] = register._replace(data=data)
        bits = [bit for x in self.others for pin in x.pins for bit in pin.bits]
        bits += (bit for wire in ports.boundary.wires if wire.is_kept for bit in wire.bits if bit)
        self.read = [bit for bit in dict.fromkeys(bits) if isinstance(bit, str)]
        """The nets that the other instances and the protected wires are on."""

    def roots(self) -> list[int]:
        """Return a literal for each use of the logic."""
        roots = [self.outputs[name][0] for name in self.ports.primary_outputs]
        roots += map(self._literal, self.read)
        for register in self.registers.values():
            roots += (register.data, register.clock or FALSE)
            roots += (literal for reset in register.resets for literal in reset)
        return roots

    def _net_of(self, instance: FixedInstance) -> str:
        net = instance.first_bits.get("Q")
        if net in self.ports.boundary.inouts:
            raise InputError(f"the register {instance.name!r} drives the two-way port {net!r}")
        return net if isinstance(net, str) else fresh_name(f"{instance.name}_q", self.taken)

    def _literal(self, bit: Bit) -> int:
        if isinstance(bit, Level):
            return TRUE if bit is Level.HIGH else FALSE
        return self.inputs[bit] if bit in self.inputs else self.outputs[bit][0]

    def _held(self, name: str, instance: FixedInstance) -> Register[int]:
        cell, bits = yosys_register(instance.kind), instance.first_bits
        assert cell
        pins = [*(self._literal(bits.get(pin, Level.LOW)) for pin in cell.pins), self.inputs[name]]
        return cell.register.on(partial(formulas.build, aig=self.aig, pins=pins))


class _Rewiring:
    """Puts the chosen cells into the boundary, and their pins' logic into the outputs."""

    def __init__(self, design: _Opened, choices: Mapping[str, Choice]) -> None:
        self._design, self._choices, ports = design, choices, design.ports
        self._inverted = {
            name: fresh_name(name + INVERTED, design.taken)
            for name, choice in choices.items()
            if choice.is_inverted
        }
        primary = [*ports.primary_inputs, *design.clocks]
        self._driven = len(design.inputs) - len(primary)
        self._inputs = {
            self._inverted.get(name, name): design.inputs[name] ^ (name in self._inverted)
            for name in dict.fromkeys([*primary, *design.inputs])
        }
        self._outputs = {name: design.outputs[name] for name in ports.primary_outputs}
        for name in design.read:
            if name in self._inverted:
                self._outputs.setdefault(name, (design.inputs[name], FALSE))
            elif name not in design.inputs:
                self._outputs[name] = design.outputs[name]
        self._labels = {*ports.primary_inputs, *ports.primary_outputs, *design.clocks}
        self._labels.update(
            wire.name for wire in ports.boundary.wires if wire.direction or wire.is_kept
        )
        self._labels.update(
            x.name for x in ports.boundary.instances if _has_name(x) or not _is_generic(x)
        )
        """What an instance cannot be called. Any other net gives way when it is written."""
        self._bits: dict[int, Bit] = {FALSE: Level.LOW, TRUE: Level.HIGH}
        self._bits |= {literal: name for name, literal in self._inputs.items()}

    def circuit(self) -> Circuit:
        design, ports = self._design, self._design.ports
        instances = [*design.others, *(self._instance(*item) for item in self._choices.items())]
        boundary = replace(
            ports.boundary,
            instances=instances,
            driven=self._driven,
            feeding=len(self._outputs) - len(ports.primary_outputs),
            initial={x: bit for x, bit in ports.boundary.initial.items() if x not in self._choices},
            wires=self._wires(),
            register_names={
                self._inverted.get(x, x): names
                for x, names in ports.boundary.register_names.items()
            },
        )
        made_up = {*ports.made_up_inputs, *design.clocks}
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
        image = {old >> 1: new ^ old & 1 for old, new in zip(self._inputs.values(), aig.inputs)}
        roots = [literal for pair in self._outputs.values() for literal in pair]
        roots = aig.copy_from(design.aig, roots, [image[node] for node in sorted(image)])
        return Circuit(ports, aig, roots[::2], roots[1::2])

    def _instance(self, name: str, choice: Choice) -> FixedInstance:
        ports, usage = self._design.ports, choice.usage
        pins = [Pin(p, "input", [self._bit(x, f"{name}_{p}")]) for p, x in choice.pins.items()]
        pins.append(Pin(usage.output, "output", [self._inverted.get(name, name)]))
        nets, supplies = ports.boundary.supplies, ports.library.sheets[usage.kind].supplies
        pins += (Pin(pin, "input", [nets[pin]]) for pin in supplies if pin in nets)
        old = self._design.holders.get(name)
        is_named = bool(old and _has_name(old))
        label = old.name if old and is_named else fresh_name(instance_name_for(name), self._labels)
        return FixedInstance(
            label, usage.kind, pins, {}, old.attributes if old else {}, is_named, True
        )

    def _bit(self, literal: int, wanted: str) -> Bit:
        """Return the net of a literal. One that has none becomes an output of the logic."""
        if literal not in self._bits:
            self._bits[literal] = name = fresh_name(wanted, self._design.taken)
            self._outputs[name] = literal, FALSE
        return self._bits[literal]

    def _wires(self) -> Sequence[Wire[str | None]]:
        wires = [
            wire
            if wire.direction or wire.is_kept
            else wire.on([None if bit in self._inverted else bit for bit in wire.bits])
            for wire in self._design.ports.boundary.wires
        ]
        count = sum(bool(wire.direction) for wire in wires)
        if count:  # The ports come first.
            wires[count:count] = [Wire(name, "input", [name]) for name in self._design.clocks]
        return wires
