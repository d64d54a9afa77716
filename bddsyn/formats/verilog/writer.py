"""Writing a netlist as Verilog-2001: the design, and then a module for each kind of cell.

A library's cells and the design's instances have instances only. LUTs and gates are assignments.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence

from bddsyn.design.naming import named_parts, numbered_nets
from bddsyn.errors import InputError
from bddsyn.formats.kinds import Kind, kinds_of
from bddsyn.formats.verilog.spelling import connections, escaped, expression, legal, literal
from bddsyn.formats.verilog.tokens import IMPLICIT_CLOCK
from bddsyn.formats.wires import Wires
from bddsyn.network.boundary import (
    BLACK_BOX,
    Bit,
    FixedInstance,
    Level,
    Pin,
    Ports,
    Wire,
    protections,
)
from bddsyn.network.cells import Cell, formula_of
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.network.registers import FlipFlop, flip_flop
from bddsyn.reporting import note

_REGISTERS = {
    "re": "always @(posedge {clock}) {state} <= {data};",
    "fe": "always @(negedge {clock}) {state} <= {data};",
    "ah": "always @* if ({clock}) {state} = {data};",
    "al": "always @* if (!{clock}) {state} = {data};",
}
_NAMES_IN_A_ROW = 8


def _cell_module(kind: Kind) -> list[str]:
    pins, [(output, formula)] = [escaped(pin) for pin in kind.pins], kind.outputs
    return [
        "",
        f"module {escaped(kind.name)} ({', '.join(pins)}, {output});",
        f"  input {', '.join(pins)};",
        f"  output {output};",
        f"  assign {output} = {expression(formula, pins)};",
        "endmodule",
    ]


def _reference(wire: Wire[int | None], position: int) -> str:
    return escaped(wire.name) + ("" if wire.indices is None else f"[{wire.indices[position]}]")


def _declarator(wire: Wire[int | None]) -> str:
    bounds = "" if wire.indices is None else f"[{wire.indices[-1]}:{wire.indices[0]}] "
    return "signed " * wire.signed + bounds + escaped(wire.name)


def _attributes(names: Iterable[str]) -> str:
    return "".join(f"(* {name} *) " for name in names)


def _first_bits(instance: FixedInstance) -> dict[str, Bit]:
    return {pin.name: pin.bits[0] for pin in instance.pins if pin.bits}


def _behaviour(instance: FixedInstance, ports: Ports) -> FlipFlop | None:
    """Return what an instance does, if it is to be an `always` block, which any tool can read."""
    behaviour = None if instance.is_verilog_instance else flip_flop(instance.kind)
    if behaviour is None or any(pin.is_open for pin in instance.pins):
        return None
    return None if _first_bits(instance)["Q"] in ports.boundary.inouts else behaviour


def _always_block(behaviour: FlipFlop, nets: Mapping[str, str]) -> str:
    events, assign = "*", "="
    if behaviour.clock:
        edges = (f"{'neg' if low else 'pos'}edge {nets[pin]}" for pin, low in behaviour.controls)
        events, assign = f"({' or '.join(edges)})", "<="
    branches = []
    for controls, value in (*behaviour.at_once, *behaviour.on_edge):
        test = " && ".join("!" * is_low + nets[pin] for pin, is_low in controls)
        source = f"1'b{value.value}" if isinstance(value, Level) else nets[value]
        branches.append(f"{f'if ({test}) ' if test else ''}{nets['Q']} {assign} {source};")
    return f"always @{events} {' else '.join(branches)}"


class _Top:
    """The design's own module."""

    def __init__(self, ports: Ports, network: Network, buses: bool) -> None:
        self.ports, self.network = ports, network
        self.behaviours = [_behaviour(instance, ports) for instance in ports.boundary.instances]
        blocks = (
            instance for instance, found in zip(ports.boundary.instances, self.behaviours) if found
        )
        registers = [*ports.states, *(str(_first_bits(instance)["Q"]) for instance in blocks)]
        self.wires = wires = Wires(ports, network, buses, "Verilog", legal, registers)
        self.regs = {wires.homes[wires.input(name)][0] for name in registers}
        self.nets = ["1'b0", "1'b1", *numbered_nets(ports, network)[FIRST_INPUT:]]
        for signal, (index, position) in wires.homes.items():
            self.nets[signal] = _reference(wires.all[index], position)
        self.clock = None
        if any(latch.clock is None for latch in ports.latches):
            self.clock = wires.space.fresh("clock")
            note(f"latches that name no clock get the Verilog input {self.clock!r}")

    def net(self, bit: Bit) -> str:
        return self._text(self.wires.signal(bit))

    def _text(self, signal: int | Level) -> str:
        return f"1'b{signal.value}" if isinstance(signal, Level) else self.nets[signal]

    def header(self, name: str) -> Iterator[str]:
        ports = [wire for wire in self.wires.all if wire.direction]
        if self.clock:
            ports.append(Wire(self.clock, f"/* {IMPLICIT_CLOCK} */ input", ()))
        listed = [escaped(port.name) for port in ports]
        starts = range(0, len(listed), _NAMES_IN_A_ROW)
        rows = [", ".join(listed[start : start + _NAMES_IN_A_ROW]) for start in starts]
        yield f"module {name} (" + ",\n    ".join(rows) + ");"
        yield from (f"  {port.direction} {_declarator(port)};" for port in ports)

    def declarations(self) -> Iterator[str]:
        initial = {self.wires.input(name): bit for name, bit in self.ports.boundary.initial.items()}
        for index, wire in enumerate(self.wires.all):
            own = [
                s if self.wires.homes.get(s or 0) == (index, i) else None
                for i, s in enumerate(wire.bits)
            ]
            bits = "".join(str(initial.get(signal or 0, "x")) for signal in reversed(own))
            marks = _attributes(protections(wire.attributes))
            if index in self.regs:
                yield f"{marks}reg {_declarator(wire)};"
            elif bits.strip("x"):  # Only an attribute can give an instance's first value.
                yield f"{marks}(* init = {len(bits)}'b{bits} *) wire {_declarator(wire)};"
            elif not wire.direction and (wire.is_kept or any(own)):
                yield f"{marks}wire {_declarator(wire)};"
        signals = range(self.network.first_cell, len(self.nets))
        yield from (f"wire {self.nets[s]};" for s in signals if s not in self.wires.homes)

    def logic(self, kinds: Mapping[Cell, Kind]) -> Iterator[str]:
        nets = self.nets
        for name, cell, inputs, outputs in named_parts(self.ports, self.network):
            sources = [nets[signal] for signal in inputs]
            if kind := kinds.get(cell):
                pins = [*zip(kind.pins, sources), *((pin, nets[s]) for pin, s in outputs.items())]
                pins += ((pin, nets[signal]) for pin, signal in self.wires.supplies_of(cell))
                yield f"{escaped(kind.name)} {name} ({connections(pins)});"
            else:
                value = expression(formula_of(cell), sources)
                yield f"assign {nets[outputs[cell.output]]} = {value};"
        for wire in (wire for wire in self.wires.all if wire.direction or wire.is_kept):
            for position, signal in enumerate(wire.bits):
                net = _reference(wire, position)
                if signal in self.wires.floating:
                    yield f"assign {net} = 1'bz;"
                elif signal is not None and net != nets[signal]:
                    yield f"assign {net} = {nets[signal]};"

    def instances(self) -> Iterator[str]:
        boundary = self.ports.boundary
        for instance, behaviour in zip(boundary.instances, self.behaviours):
            if behaviour is None:
                yield from self._instance(instance)
                continue
            bits = _first_bits(instance)
            nets, events = {pin: self.net(bit) for pin, bit in bits.items()}, [self.net(bits["Q"])]
            for pin, _ in behaviour.controls:
                nets[pin] = yield from self._event(nets[pin], events, f"{instance.name}_{pin}")
                events.append(nets[pin])
            yield _always_block(behaviour, nets)
            if bits["Q"] in boundary.initial:
                yield f"initial {self.net(bits['Q'])} = 1'b{boundary.initial[str(bits['Q'])]};"

    def _event(self, net: str, taken: Sequence[str], name: str) -> Generator[str, None, str]:
        """Return a net for a block to wait for. A constant, or one that is taken, gets a wire."""
        if net not in taken and not net.startswith("1'"):
            return net
        wire = escaped(self.wires.space.fresh(legal(name)))
        yield f"wire {wire} = {net};"
        return wire

    def _instance(self, instance: FixedInstance) -> Iterator[str]:
        values = connections(
            [(name, literal(value)) for name, value in instance.parameters.items()]
        )
        pins = []
        for pin in instance.pins:
            pins.append((pin.name, (yield from self._vector(instance, pin))))
        name = escaped(self.wires.space.legalise(instance.name, legal))
        kind = (
            _attributes(protections(instance.attributes))
            + f"/* {BLACK_BOX} */ " * instance.is_black_box
        )
        kind += escaped(legal(instance.kind))
        yield f"{kind} {f'#({values}) ' if values else ''}{name} ({connections(pins)});"

    def _vector(self, instance: FixedInstance, pin: Pin) -> Generator[str, None, str]:
        """Return what is on a pin. An open output bit needs a wire, and so does a sign."""
        if pin.is_open:
            return ""
        nets = list(map(self._text, self.wires.on_pin(instance, pin)))
        for index, bit in enumerate(pin.bits):
            if bit is Level.FLOATING and pin.direction != "input":
                nets[index] = self.wires.space.fresh("unconnected")
                yield f"wire {nets[index]};"
        text = nets[0] if len(nets) == 1 else f"{{{', '.join(reversed(nets))}}}"
        if not pin.signed:
            return text
        wire = escaped(self.wires.space.fresh(legal(f"{instance.name}_{pin.name}")))
        yield f"wire signed [{len(nets) - 1}:0] {wire} = {text};"
        return wire

    def latches(self) -> Iterator[str]:
        for name, latch in zip(self.ports.states, self.ports.latches):
            if latch.trigger == "as":
                raise InputError(f"Verilog has no asynchronous latch such as {name!r}; write BLIF")
            clock = self.clock or ""
            if latch.clock is not None:
                clock = yield from self._event(self.net(latch.clock), (), f"{name}_clock")
            yield _REGISTERS[latch.trigger or "re"].format(
                clock=clock,
                state=self.net(name),
                data=self.nets[self.network.outputs[latch.data]],
            )
            if latch.initial in (0, 1):  # ABC reads the value only here, below the block.
                yield f"initial {self.net(name)} = 1'b{latch.initial};"


def verilog_text(designs: Sequence[tuple[Ports, Network]], buses: bool) -> str:
    """Return a design, its kept parts and their cells.

    With `buses`, the design's `a[0]`, `a[1]`, … make one vector port.
    """
    space, kinds = kinds_of(designs, legal)
    lines: list[str] = []
    for ports, network in designs:
        top = _Top(ports, network, buses and not lines)
        body = [*top.declarations(), *top.logic(kinds), *top.instances(), *top.latches()]
        name = legal(ports.name) if lines else space.claim(legal(ports.name))
        lines += ["", "(* keep_hierarchy *)"] if lines else []
        lines += [*top.header(escaped(name)), *(f"  {line}" for line in body), "endmodule"]
    for kind in kinds.values():
        if not kind.is_from_library:
            lines += _cell_module(kind)
    return "\n".join([*lines, ""])
