"""Writing a netlist as BLIF: the design, and then a model for each kind of cell."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product

from bddsyn.formats.names import Namespace, in_quotes, note_renamed, plain_word, real_text
from bddsyn.formats.wires import marks_of, module_names, note_signs, pin_names
from bddsyn.network import truth
from bddsyn.network.boundary import Bit, Boundary, Constant, FixedInstance, Level, Pin, Ports
from bddsyn.network.cells import Cell, formulas_of
from bddsyn.network.formulas import Formula
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Network
from bddsyn.network.naming import numbered_nets, unused_prefix
from bddsyn.network.products import cube_text
from bddsyn.network.registers import yosys_register
from bddsyn.reporting import note

_LEVELS = {Level.LOW: "$false", Level.HIGH: "$true", Level.UNKNOWN: "$undef"}


def _ports(inputs: Sequence[str], outputs: Sequence[str]) -> list[str]:
    return [" ".join([".inputs", *inputs]), " ".join([".outputs", *outputs])]


def _labels(pin: Pin) -> list[str]:
    name = plain_word(pin.name)
    if pin.indices is None and len(pin.bits) == 1:
        return [name]
    return [f"{name}[{index}]" for index in pin.indices or range(len(pin.bits))]


def _value(constant: Constant) -> str:
    """Return a parameter as text. A negative number gets the width at which it reads as one."""
    if constant.other is None:
        is_negative = (constant.number or 0) < 0
        return constant.bits.rjust(32 * is_negative, "1") or '""'
    other = constant.other
    return in_quotes(real_text(other) if isinstance(other, float) else other)


def _as_latch(instance: FixedInstance, boundary: Boundary, net: Callable[[Bit], str]) -> str | None:
    """Return BLIF's own line for one of Yosys's plain flip-flops or latches."""
    cell, bits = yosys_register(instance.kind), instance.first_bits
    if cell is None or not cell.is_plain or cell.register.resets:
        return None
    clock, initial = bits.get("C", bits.get("E", "")), boundary.initial.get(str(bits["Q"]), 3)
    return (
        f".latch {net(bits['D'])} {net(bits['Q'])} {cell.register.trigger} {net(clock)} {initial}"
    )


def instance_lines(
    boundary: Boundary, net: Callable[[Bit], str], ties: Mapping[Bit, str]
) -> Iterator[str]:
    """Yield the instances; `net` names what a pin is connected to, but for the nets of `ties`."""
    has_initial_values = False
    for instance in boundary.instances:
        if latch := _as_latch(instance, boundary, net):
            yield latch
            continue
        note_signs(instance, "BLIF")
        pairs, pins = [], []
        for pin in instance.pins:
            for label, bit in zip(_labels(pin), pin.bits):
                if bit is not Level.FLOATING:
                    pairs.append((label, bit))
                    is_tied = bit in ties and instance.takes_ties(pin)
                    pins.append(f"{label}={ties[bit] if is_tied else net(bit)}")
        yield " ".join([".subckt", plain_word(instance.kind), *pins])
        if instance.is_named:
            yield f".cname {plain_word(instance.name)}"
        yield from (
            f".param {plain_word(key)} {_value(v)}" for key, v in instance.parameters.items()
        )
        is_part = instance.kind in boundary.modules
        yield from (
            f".attr {mark} 1" for mark in marks_of(instance) or ["keep_hierarchy"] * is_part
        )
        for label, bit in pairs:
            if bit in boundary.initial and label.split("[")[0] == "Q":
                has_initial_values = True
                if label == "Q":
                    yield f".attr init {boundary.initial[str(bit)]}"
    if has_initial_values:
        note(
            "other tools ignore an instance's initial value in BLIF; write JSON or Verilog for them"
        )


def black_box_models(instances: Sequence[FixedInstance], defined: Container[str]) -> Iterator[str]:
    """Declare each cell type whose pins' directions are known, but for Yosys's own."""
    kinds: dict[str, dict[str, str]] = {}
    for instance in instances:
        directions = kinds.setdefault(instance.kind, {})
        directions |= {label: pin.direction for pin in instance.pins for label in _labels(pin)}
    for kind, directions in kinds.items():
        if all(directions.values()) and not kind.startswith("$") and kind not in defined:
            inputs = [pin for pin, direction in directions.items() if direction != "output"]
            outputs = [pin for pin, direction in directions.items() if direction != "input"]
            yield from ("", f".model {plain_word(kind)}", *_ports(inputs, outputs))
            yield from (".blackbox", ".end")


class _Names:
    """What the file calls the ports. An output that is the input of its name shares that net."""

    def __init__(self, ports: Ports, network: Network) -> None:
        self.space = space = Namespace(ports.names)
        self.inputs = [space.legalise(name, plain_word) for name in ports.inputs]
        index_of = {name: index for index, name in enumerate(ports.inputs)}
        self.outputs = []
        for name, signal in zip(ports.outputs, network.outputs):
            index = signal - FIRST_INPUT
            is_shared = index_of.get(name) == index
            self.outputs.append(
                self.inputs[index] if is_shared else space.legalise(name, plain_word)
            )
        visible = [*ports.inputs, *ports.primary_outputs]
        note_renamed("BLIF cannot hold a name", visible, [*self.inputs, *self.outputs])
        self.data = dict(zip(ports.outputs, self.outputs))
        self._nets = self.data | dict(zip(ports.inputs, self.inputs))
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
    count = len(cell.pins)
    cubes = truth.irredundant_cover(int(cell.table[::-1], 2), count)
    rows = [cube_text(sum(1 << literal for literal in cube), count) + " 1" for cube in cubes]
    return rows or ["-" * count + " 0"]


def _model(cell: Cell, name: str) -> list[str]:
    pins = pin_names(cell, _pin_word)
    inputs, outputs = pins[: len(cell.pins)], pins[len(cell.pins) :]
    lines, prefix = ["", f".model {name}", *_ports(inputs, outputs)], unused_prefix("t", pins)
    nets: dict[tuple[str, ...], str] = {}

    def define(formula: Formula, net: str | None = None) -> str:
        if isinstance(formula, int):
            return inputs[formula]
        operands = [define(operand) for operand in formula.operands]
        key = formula.operator, *operands
        if key not in nets:
            nets[key] = net or f"{prefix}{len(nets)}"
            lines.append(" ".join([".names", *operands, nets[key]]))
            lines.extend(_rows(formula.operator, len(operands)))
        return nets[key]

    for output, formula in zip(outputs, formulas_of(cell)):
        if (result := define(formula, output)) != output:
            lines += _buffer(result, output)
    return [*lines, ".end"]


def _buffer(source: str, net: str) -> list[str]:
    return [f".names {source} {net}", "1 1"]


def _constant(signal: int, net: str) -> list[str]:
    return [f".names {net}", "1"] if signal == ONE else [f".names {net}"]


def _latches_and_instances(ports: Ports, names: _Names, ties: Mapping[Bit, str]) -> Iterator[str]:
    for latch in ports.latches:
        clock = names.net(latch.clock) if latch.clock else "NIL"
        control = [latch.trigger, clock] if latch.trigger else []
        data, state = names.data[latch.data], names.net(latch.state)
        yield " ".join([".latch", data, state, *control, str(latch.initial)])
    yield from instance_lines(ports.boundary, names.net, ties)
    for constant, net in names.levels.items():
        yield from _constant(ONE if constant == "$true" else ZERO, net)


def _nets(ports: Ports, network: Network, names: _Names) -> list[str]:
    """Return a name for each signal; a cell drives the net of its first output itself."""
    nets = numbered_nets(ports, network)
    for name, signal in reversed(list(zip(names.outputs, network.outputs))):
        if signal >= network.first_cell and "=" not in name:
            nets[signal] = name
    return nets


def _logic(
    ports: Ports, network: Network, names: _Names, kinds: Mapping[Cell, str]
) -> Iterator[str]:
    nets = _nets(ports, network, names)
    used = {fanin for node in network.nodes for fanin in node.fanins}
    for signal in sorted(used & {ZERO, ONE}):
        nets[signal] = names.space.fresh("one" if signal == ONE else "zero")
        yield from _constant(signal, nets[signal])
    # ABC takes every = in a .subckt for a separator, so such names go through a buffer.
    for signal, name in enumerate(names.inputs, FIRST_INPUT):
        nets[signal] = name
        if "=" in name and signal in used:
            nets[signal] = names.space.fresh(_pin_word(name))
            yield from _buffer(name, nets[signal])
    pins = {cell: pin_names(cell, _pin_word) for cell in kinds}
    for node in network.nodes:  # ABC wants a net even on an output that is not used.
        connected = [nets[signal] for signal in (*node.fanins, *node.signals)]
        if node.cell in kinds:
            pairs = map("=".join, zip(pins[node.cell], connected))
            yield " ".join([".subckt", kinds[node.cell], *pairs])
        else:
            yield " ".join([".names", *connected])
            yield from _cover(node.cell)
    given = set(names.inputs)
    for name, signal in zip(names.outputs, network.outputs):
        if name in given:
            continue
        if signal in (ZERO, ONE):
            yield from _constant(signal, name)
        elif name != nets[signal]:
            yield from _buffer(nets[signal], name)


def _kept_wires(ports: Ports, names: _Names) -> Iterator[str]:
    """Name each kept net that the logic has under another name."""
    for wire in ports.boundary.wires:
        for label, bit in zip(map(plain_word, wire.labels()), wire.bits):
            if bit and wire.is_kept and not wire.direction and label != names.net(bit):
                yield from _buffer(names.net(bit), names.space.claim(label))


def _design(
    ports: Ports, network: Network, kinds: Mapping[Cell, str], dont_cares: Network | None
) -> list[str]:
    names = _Names(ports, network)
    nets = _nets(ports, network, names)
    ties: dict[Bit, str] = {Level(str(value)): nets[s] for value, s in network.ties.items()}
    inouts = [names.net(name) for name in ports.primary_inputs if name in ports.boundary.inouts]
    inputs = names.inputs[: len(ports.primary_inputs)]
    outputs = names.outputs[: len(ports.primary_outputs)]
    lines = [
        *_ports(inputs, [*outputs, *inouts]),
        *_latches_and_instances(ports, names, ties),
        *_logic(ports, network, names, kinds),
        *_kept_wires(ports, names),
    ]
    if dont_cares:
        # An output that is an input has no net of its own to hold its don't cares.
        given = set(names.inputs)
        own = [name for name in names.outputs if name not in given]
        lines += [".exdc", *_ports(names.inputs, own), *_logic(ports, dont_cares, names, {})]
    return [*lines, ".end"]


def blif_text(designs: Sequence[tuple[Ports, Network]], dont_cares: Network | None = None) -> str:
    """Return a design, its kept parts and their cells. `dont_cares` is its `.exdc` network."""
    space, kinds = module_names(designs, _pin_word)
    top, *parts = designs
    lines = [f".model {space.claim(plain_word(top[0].name))}", *_design(*top, kinds, dont_cares)]
    for ports, network in parts:
        lines += ["", f".model {plain_word(ports.name)}", *_design(ports, network, kinds, None)]
    for cell, name in kinds.items():
        lines += _model(cell, name)
    instances = [instance for ports, _ in designs for instance in ports.boundary.instances]
    defined = {*kinds.values(), *(ports.name for ports, _ in parts)}
    return "\n".join([*lines, *black_box_models(instances, defined), ""])
