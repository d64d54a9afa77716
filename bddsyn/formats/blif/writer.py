"""Writing a netlist as BLIF: the design, and then a model for each kind of cell."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product

from bddsyn.design.cells import Cell
from bddsyn.design.naming import named_parts, numbered_nets, unused_prefix
from bddsyn.design.wiring import FIRST_INPUT, ONE, ZERO, Wiring
from bddsyn.formats.blif.box_writer import black_box_models, box_lines
from bddsyn.formats.kinds import Kind, kinds_of
from bddsyn.formats.names import Namespace, note_renamed, plain_word
from bddsyn.logic import truth
from bddsyn.logic.formulas import Formula
from bddsyn.logic.frame import Bit, Level
from bddsyn.logic.ports import Ports

_LEVELS = {
    Level.LOW: "$false",
    Level.HIGH: "$true",
    Level.UNKNOWN: "$undef",
}


class _Names:
    """What the file calls the ports. An output that is the input of its name shares that net."""

    def __init__(self, ports: Ports, wiring: Wiring) -> None:
        self.space = space = Namespace(ports.names)
        self.inputs = [space.legalise(name, plain_word) for name in ports.inputs]
        index_of = {name: index for index, name in enumerate(ports.inputs)}
        self.outputs = []
        for name, signal in zip(ports.outputs, wiring.outputs):
            index = signal - FIRST_INPUT
            is_shared = index_of.get(name) == index
            self.outputs.append(
                self.inputs[index] if is_shared else space.legalise(name, plain_word)
            )
        visible = [*ports.inputs, *ports.primary_outputs]
        note_renamed("BLIF cannot hold a name", visible, [*self.inputs, *self.outputs])
        self._nets = dict(zip(ports.outputs, self.outputs)) | dict(zip(ports.inputs, self.inputs))
        self.levels: dict[str, str] = {}
        """The net for each of Yosys's constants that has been asked for."""

    def net(self, bit: Bit) -> str:
        if isinstance(bit, str):
            return self._nets[bit]
        if bit is Level.FLOATING:
            return "unconn"  # As VTR has it.
        if (name := _LEVELS[bit]) not in self.levels:
            self.levels[name] = self.space.fresh(name)
        return self.levels[name]


def _pin_word(name: str) -> str:
    return plain_word(name).replace("=", "_")


def _rows(operator: str, count: int) -> list[str]:
    if operator == "xor":
        return ["".join(bits) + " 1" for bits in product("01", repeat=count) if bits.count("1") % 2]
    if operator == "or":
        return ["0" * count + " 0"] if count else []
    return {"not": ["0 1"], "mux": ["01- 1", "1-1 1"], "and": [f"{'1' * count} 1".strip()]}[
        operator
    ]


@lru_cache(1 << 16)
def _cover(cell: Cell) -> list[str]:
    """Return the rows of a LUT or a gate."""
    count, rows = len(cell.pins), []
    for cube in truth.irredundant_cover(int(cell.table[::-1], 2), count):
        marks = {literal >> 1: "10"[literal & 1] for literal in cube}
        rows.append("".join(marks.get(pin, "-") for pin in range(count)) + " 1")
    return rows or ["-" * count + " 0"]


def _model(kind: Kind) -> list[str]:
    outputs = [_pin_word(pin) for pin, _ in kind.outputs]
    lines = ["", f".model {kind.name}", " ".join([".inputs", *kind.pins])]
    lines.append(" ".join([".outputs", *outputs]))
    prefix = unused_prefix("t", [*kind.pins, *outputs])
    nets: dict[tuple[str, ...], str] = {}

    def define(formula: Formula, net: str | None = None) -> str:
        if isinstance(formula, int):
            return kind.pins[formula]
        operands = [define(operand) for operand in formula.operands]
        key = formula.operator, *operands
        if key not in nets:
            nets[key] = net or f"{prefix}{len(nets)}"
            lines.append(" ".join([".names", *operands, nets[key]]))
            lines.extend(_rows(formula.operator, len(operands)))
        return nets[key]

    for output, (_, formula) in zip(outputs, kind.outputs):
        if (result := define(formula, output)) != output:
            lines += _buffer(result, output)
    return [*lines, ".end"]


def _buffer(source: str, net: str) -> list[str]:
    return [f".names {source} {net}", "1 1"]


def _constant(signal: int, net: str) -> list[str]:
    return [f".names {net}", "1"] if signal == ONE else [f".names {net}"]


def _latches_and_boxes(ports: Ports, names: _Names, ties: Mapping[Bit, str]) -> Iterator[str]:
    for latch in ports.latches:
        control = (
            [latch.trigger, names.net(latch.clock) if latch.clock else "NIL"]
            if latch.trigger
            else []
        )
        data, state = names.outputs[latch.data], names.inputs[latch.state]
        yield " ".join([".latch", data, state, *control, str(latch.initial)])
    yield from box_lines(ports.frame, names.net, ties)
    for constant, net in names.levels.items():
        yield from _constant(ONE if constant == "$true" else ZERO, net)


def _nets(ports: Ports, wiring: Wiring, names: _Names) -> list[str]:
    """Return a name for each signal; a cell drives the net of its first output itself."""
    nets = numbered_nets(ports, wiring)
    for name, signal in reversed(list(zip(names.outputs, wiring.outputs))):
        if signal >= wiring.first_cell and "=" not in name:
            nets[signal] = name
    return nets


def _logic(
    ports: Ports, wiring: Wiring, names: _Names, kinds: Mapping[Cell, Kind]
) -> Iterator[str]:
    nets = _nets(ports, wiring, names)
    used = {pin for instance in wiring.instances for pin in instance.pins}
    for signal in sorted(used & {ZERO, ONE}):
        nets[signal] = names.space.fresh("one" if signal == ONE else "zero")
        yield from _constant(signal, nets[signal])
    # ABC takes every = in a .subckt for a separator, so such names go through a buffer.
    for signal, name in enumerate(names.inputs, FIRST_INPUT):
        nets[signal] = name
        if "=" in name and signal in used:
            nets[signal] = names.space.fresh(_pin_word(name))
            yield from _buffer(name, nets[signal])
    for name, cell, inputs, outputs in named_parts(ports, wiring):
        sources = [nets[signal] for signal in inputs]
        if kind := kinds.get(cell):
            pins = dict(zip(kind.pins, sources))
            for pin, _ in kind.outputs:  # ABC wants a net even on an output that is not used.
                net = nets[outputs[pin]] if pin in outputs else names.space.fresh(f"{name}_open")
                pins[_pin_word(pin)] = net
            yield " ".join([".subckt", kind.name, *map("=".join, pins.items())])
        else:
            yield " ".join([".names", *sources, nets[outputs[cell.output]]])
            yield from _cover(cell)
    given = set(names.inputs)
    for name, signal in zip(names.outputs, wiring.outputs):
        if name in given:
            continue
        if signal in (ZERO, ONE):
            yield from _constant(signal, name)
        elif name != nets[signal]:
            yield from _buffer(nets[signal], name)


def _kept_wires(ports: Ports, names: _Names) -> Iterator[str]:
    """Name each kept net that the logic has under another name."""
    for wire in ports.frame.wires:
        for label, bit in zip(map(plain_word, wire.labels()), wire.bits):
            if bit and wire.is_kept and not wire.direction and label != names.net(bit):
                yield from _buffer(names.net(bit), names.space.claim(label))


def _design(
    ports: Ports, wiring: Wiring, kinds: Mapping[Cell, Kind], dont_cares: Wiring | None
) -> list[str]:
    names = _Names(ports, wiring)
    nets = _nets(ports, wiring, names)
    ties: dict[Bit, str] = {Level(str(value)): nets[s] for value, s in wiring.ties.items()}
    inouts = [names.net(name) for name in ports.primary_inputs if name in ports.frame.inouts]
    lines = [
        " ".join([".inputs", *names.inputs[: len(ports.primary_inputs)]]),
        " ".join([".outputs", *names.outputs[: len(ports.primary_outputs)], *inouts]),
        *_latches_and_boxes(ports, names, ties),
        *_logic(ports, wiring, names, kinds),
        *_kept_wires(ports, names),
    ]
    if dont_cares:
        # An output that is an input has no net of its own to hold its don't cares.
        given = set(names.inputs)
        own = [name for name in names.outputs if name not in given]
        lines += [".exdc", " ".join([".inputs", *names.inputs]), " ".join([".outputs", *own])]
        lines += _logic(ports, dont_cares, names, {})
    return [*lines, ".end"]


def blif_text(designs: Sequence[tuple[Ports, Wiring]], dont_cares: Wiring | None = None) -> str:
    """Return a design, its kept parts and their cells. `dont_cares` is its `.exdc` network."""
    space, kinds = kinds_of(designs, _pin_word)
    top, *parts = designs
    lines = [f".model {space.claim(plain_word(top[0].name))}", *_design(*top, kinds, dont_cares)]
    for ports, wiring in parts:
        lines += ["", f".model {plain_word(ports.name)}", *_design(ports, wiring, kinds, None)]
    models = {kind.name: kind for kind in kinds.values()}
    for kind in models.values():
        lines += _model(kind)
    boxes = [box for ports, _ in designs for box in ports.frame.boxes]
    defined = {*models, *(ports.name for ports, _ in parts)}
    return "\n".join([*lines, *black_box_models(boxes, defined), ""])
