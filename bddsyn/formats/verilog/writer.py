"""Writing a netlist as Verilog-2001: the design, and then a module for each kind of cell.

A library's cells and the design's instances have instances only. LUTs and gates are assignments.
"""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, cast

from bddsyn.errors import InputError
from bddsyn.formats.infix import Language
from bddsyn.formats.names import in_quotes
from bddsyn.formats.verilog.tokens import IMPLICIT_CLOCK, IMPLICIT_RESET, KEYWORDS
from bddsyn.formats.wires import Wires, module_names, pin_names
from bddsyn.network.boundary import (
    BLACK_BOX,
    Bit,
    Constant,
    FixedInstance,
    Level,
    Pin,
    Ports,
    Wire,
    protections,
)
from bddsyn.network.cells import Cell, formula_of, formulas_of, packaging_of
from bddsyn.network.formulas import Formula, Gate
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.network.naming import named_nodes, numbered_nets
from bddsyn.network.registers import HIGH, LOW, UNKNOWN, Register, RegisterCell, yosys_register
from bddsyn.reporting import note

# Many tools read every file as SystemVerilog, and Icarus adds bool, wone and wreal.
_LATER_KEYWORDS = """
accept_on alias always_comb always_ff always_latch assert assume before bind bins binsof bit bool
break byte chandle checker class clocking const constraint context continue cover covergroup
coverpoint cross dist do endchecker endclass endclocking endgroup endinterface endpackage
endprogram endproperty endsequence enum eventually expect export extends extern final first_match
foreach forkjoin global iff ignore_bins illegal_bins implements implies import inside int
interconnect interface intersect join_any join_none let local logic longint matches modport
nettype new nexttime null package packed priority program property protected pure rand randc
randcase randsequence ref reject_on restrict return s_always s_eventually s_nexttime s_until
s_until_with sequence shortint shortreal soft solve static string strong struct super
sync_accept_on sync_reject_on tagged this throughout timeprecision timeunit type typedef union
unique unique0 until until_with untyped var virtual void wait_order weak wildcard with within wone
wreal
"""
_RESERVED = KEYWORDS | set(_LATER_KEYWORDS.split())
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
_NAMES_IN_A_ROW = 8
_VERILOG = Language("1'b0", "1'b1", "{0} ? {2} : {1}")


def legal(name: str) -> str:
    """Replace white space, which ends even an escaped name, and backticks, which start macros."""
    return re.sub(r"[\s`\x00-\x1f\ufeff]", "_", name) or "_"


def escaped(name: str) -> str:
    return name if _PLAIN.fullmatch(name) and name not in _RESERVED else f"\\{name} "


def literal(constant: Constant) -> str:
    """Return a parameter's value.

    >>> literal(Constant("1x")), literal(Constant("00101", signed=True))
    ("2'b1x", "5'sh5")
    """
    bits, signed, other = constant
    if other is not None or not bits:
        return repr(other) if isinstance(other, float) else in_quotes(other or "")
    digits = f"b{bits}" if bits.strip("01") else f"h{int(bits, 2):x}"
    return f"{len(bits)}'{'s' * bool(signed)}{digits}"


def connections(pairs: Sequence[tuple[str, str]]) -> str:
    """Return `.a(x), .b(y)`, or just `x, y` for the names `$1`, `$2`."""
    if pairs and pairs[0][0] == "$1":
        return ", ".join(value for _, value in pairs)
    return ", ".join(f".{escaped(legal(name))}({value})" for name, value in pairs)


def _cell_module(cell: Cell, name: str) -> list[str]:
    pins = [escaped(pin) for pin in pin_names(cell, legal)]
    inputs, outputs = pins[: len(cell.pins)], pins[len(cell.pins) :]
    lines = ["", f"module {escaped(name)} ({', '.join(pins)});"]
    lines += [f"  input {', '.join(inputs)};"] * bool(inputs) + [f"  output {', '.join(outputs)};"]
    for output, formula in zip(outputs, formulas_of(cell)):
        lines.append(f"  assign {output} = {_VERILOG.expression(formula, inputs)};")
    return [*lines, "endmodule"]


def _reference(wire: Wire[int | None], position: int) -> str:
    return escaped(wire.name) + ("" if wire.indices is None else f"[{wire.indices[position]}]")


def _declarator(wire: Wire[int | None]) -> str:
    bounds = "" if wire.indices is None else f"[{wire.indices[-1]}:{wire.indices[0]}] "
    return "signed " * wire.signed + bounds + escaped(wire.name)


def _marks(attributes: Mapping[str, Any] | None) -> str:
    return "".join(f"(* {name} *) " for name in protections(attributes))


def _behaviour(instance: FixedInstance, ports: Ports) -> RegisterCell | None:
    """Return what an instance does, if it is to be an `always` block, which any tool can read."""
    cell = None if instance.is_verilog_instance else yosys_register(instance.kind)
    if cell is None or any(pin.is_open for pin in instance.pins):
        return None
    return None if instance.first_bits["Q"] in ports.boundary.inouts else cell


def _pin_of(control: Formula) -> tuple[int, bool]:
    """Return the pin of a control, and whether it is active while low."""
    return (control, False) if isinstance(control, int) else (cast(int, control.operands[0]), True)


def _branches(data: Formula, state: Formula) -> list[tuple[list[Formula], Formula]]:
    """Return the multiplexers on a register's data as the conditions and values of an `if`."""
    if isinstance(data, int) or data.operator != "mux":
        return [] if data == state else [([], data)]
    select, low, high = data.operands
    chosen = [([select, *tests], value) for tests, value in _branches(high, state)]
    return chosen + _branches(low, state)


def _always_block(register: Register[Formula], nets: Sequence[str]) -> str:
    """Return a register's block; `nets` are those of its formulas."""
    branches = [([when], value) for when, value in register.resets]
    is_low = register.trigger in ("fe", "al")
    clock = Gate("not", (register.clock or 0,)) if is_low else register.clock or 0
    if register.is_latch:
        events = "*"
        branches += [([clock], register.data)] * (register.data != register.state)
    else:
        controls = map(_pin_of, [clock, *(when for when, _ in register.resets)])
        edges = (f"{'neg' if low else 'pos'}edge {nets[pin]}" for pin, low in controls)
        events = f"({' or '.join(edges)})"
        branches += _branches(register.data, register.state)
    statements = []
    for tests, value in branches:
        test = " && ".join("!" * low + nets[pin] for pin, low in map(_pin_of, tests))
        # With `=`, a latch would race the flip-flops that read it on the edge that opens it.
        statement = f"{nets[-1]} <= {_VERILOG.expression(value, nets)};"
        statements.append(f"if ({test}) {statement}" if test else statement)
    return f"always @{events} {' else '.join(statements)}"


class _Top:
    """The design's own module."""

    def __init__(self, ports: Ports, network: Network, buses: bool) -> None:
        self.ports, self.network = ports, network
        self.behaviours = [_behaviour(instance, ports) for instance in ports.boundary.instances]
        blocks = compress(ports.boundary.instances, self.behaviours)
        registers = [*ports.states, *(str(instance.first_bits["Q"]) for instance in blocks)]
        self.wires = wires = Wires(ports, network, buses, "Verilog", legal, registers)
        self.regs = {wires.homes[wires.inputs[name]][0] for name in registers}
        self.nets = ["1'b0", "1'b1", *map(escaped, numbered_nets(ports, network)[FIRST_INPUT:])]
        for signal, (index, position) in wires.homes.items():
            self.nets[signal] = _reference(wires.all[index], position)
        self.clock = self.reset = None
        if ports.has_implicit_reset:
            self.clock, self.reset = wires.space.fresh("clock"), wires.space.fresh("reset")
        elif any(latch.clock is None for latch in ports.latches):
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
        if self.reset:
            ports.append(Wire(self.reset, f"/* {IMPLICIT_RESET} */ input", ()))
        listed = [escaped(port.name) for port in ports]
        starts = range(0, len(listed), _NAMES_IN_A_ROW)
        rows = [", ".join(listed[start : start + _NAMES_IN_A_ROW]) for start in starts]
        yield f"module {name} (" + ",\n    ".join(rows) + ");"
        yield from (f"  {port.direction} {_declarator(port)};" for port in ports)

    def declarations(self) -> Iterator[str]:
        for index, wire in enumerate(self.wires.all):
            own = [
                s if self.wires.homes.get(s or 0) == (index, i) else None
                for i, s in enumerate(wire.bits)
            ]
            bits = "".join(str(self.wires.initial.get(s or 0, "x")) for s in reversed(own))
            marks = _marks(wire.attributes)
            if index in self.regs:
                yield f"{marks}reg {_declarator(wire)};"
            elif bits.strip("x"):  # Only an attribute can give an instance's first value.
                yield f"{marks}(* init = {len(bits)}'b{bits} *) wire {_declarator(wire)};"
            elif not wire.direction and (wire.is_kept or any(own)):
                yield f"{marks}wire {_declarator(wire)};"
        signals = sorted(s for s in self.wires.used if s >= self.network.first_cell)
        yield from (f"wire {self.nets[s]};" for s in signals if s not in self.wires.homes)

    def logic(self, names: Mapping[Cell, str]) -> Iterator[str]:
        nets = self.nets
        spellings = {c: dict(zip((*c.pins, *c.outputs), pin_names(c, legal))) for c in names}
        for name, node in named_nodes(self.ports, self.network).items():
            if spelt := spellings.get(node.cell):
                pins = [(spelt.get(pin, pin), nets[s]) for pin, _, s in self.wires.pins_of(node)]
                yield f"{escaped(names[node.cell])} {name} ({connections(pins)});"
            else:
                operands = [nets[fanin] for fanin in node.fanins]
                value = _VERILOG.expression(formula_of(node.cell), operands)
                yield f"assign {nets[node.signal]} = {value};"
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
            bits = instance.first_bits
            nets = [self.net(bits[pin]) for pin in (*behaviour.pins, "Q")]
            initial = boundary.initial.get(str(bits["Q"]), UNKNOWN)
            marks = _marks(instance.attributes)
            yield from self._register(behaviour.register._replace(initial=initial), nets, marks)

    def _register(
        self, register: Register[Formula], nets: list[str], marks: str = ""
    ) -> Iterator[str]:
        """Yield a register's `always` block. A constant or repeated control gets its own wire."""
        controls, events = [register.clock, *(when for when, _ in register.resets)], [nets[-1]]
        for pin, _ in (_pin_of(x) for x in controls if x is not None and x != LOW):
            if nets[pin] in events or nets[pin].startswith("1'"):
                wire = self.wires.space.fresh("event_net")
                yield f"wire {wire} = {nets[pin]};"
                nets[pin] = wire
            events.append(nets[pin])
        yield marks + _always_block(register, nets)
        if register.initial in (0, 1):  # ABC reads the value only here, below the block.
            yield f"initial {nets[-1]} = 1'b{register.initial};"

    def _instance(self, instance: FixedInstance) -> Iterator[str]:
        values = connections(
            [(name, literal(value)) for name, value in instance.parameters.items()]
        )
        pins = []
        for pin in instance.pins:
            pins.append((pin.name, (yield from self._vector(instance, pin))))
        name = escaped(self.wires.instance(instance.name))
        kind = _marks(instance.attributes) + f"/* {BLACK_BOX} */ " * instance.is_black_box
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
        for state, data, initial, trigger, clock, _ in self.ports.latches:
            if trigger == "as":
                raise InputError(f"Verilog has no asynchronous latch such as {state!r}; write BLIF")
            nets = [
                self.net(clock) if clock else str(self.clock),
                self.nets[self.wires.outputs[data]],
            ]
            loaded: Formula = 1
            if self.reset and initial in (0, 1):
                nets.append(self.reset)
                loaded = Gate("mux", (2, 1, HIGH if initial else LOW))
            register = Register[Formula](len(nets), loaded, initial, trigger, 0)
            yield from self._register(register, [*nets, self.net(state)])


def verilog_text(designs: Sequence[tuple[Ports, Network]], buses: bool) -> str:
    """Return a design, its kept parts and their cells.

    With `buses`, the design's `a[0]`, `a[1]`, … make one vector port.
    """
    space, kinds = module_names(designs, legal)
    lines: list[str] = []
    for ports, network in designs:
        top = _Top(ports, network, buses and not lines)
        body = [*top.declarations(), *top.logic(kinds), *top.instances(), *top.latches()]
        name = legal(ports.name) if lines else space.claim(legal(ports.name))
        lines += ["", "(* keep_hierarchy *)"] if lines else []
        lines += [*top.header(escaped(name)), *(f"  {line}" for line in body), "endmodule"]
    for cell, name in kinds.items():
        if packaging_of(cell).role == "module":
            lines += _cell_module(cell, name)
    return "\n".join([*lines, ""])
