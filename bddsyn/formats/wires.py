"""The ports and named nets of a written netlist, in the formats that have buses."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from bddsyn.formats.names import Namespace, distinct, note_renamed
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
from bddsyn.network.cells import Cell, packaging_of, standard_cell
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Network, Node
from bddsyn.network.naming import used_signals
from bddsyn.network.registers import yosys_register
from bddsyn.reporting import note, printable

_BIT = re.compile(r"(.+)\[(0|[1-9][0-9]{0,8})\]")


def marks_of(instance: FixedInstance) -> dict[str, str]:
    """Return the attributes that make a reader, bddsyn too, leave an instance as it is."""
    marks = {mark: instance.attributes[mark] for mark in protections(instance.attributes)}
    if instance.is_black_box and standard_cell(instance.kind):
        marks[BLACK_BOX] = "1"
    return marks


def pin_names(cell: Cell, legal: Callable[[str], str]) -> tuple[str, ...]:
    """Return how a format spells each input pin, and then each output pin."""
    return distinct([legal(pin) for pin in (*cell.pins, *cell.outputs)])


def note_signs(instance: FixedInstance, form: str) -> None:
    for pin in instance.pins:
        if pin.signed:
            cause = f"{form} cannot say that {instance.name}.{pin.name} is signed"
            note(printable(f"{cause}; if the pin is wider, declare {instance.kind} as a black box"))


class Wires:
    """Wires whose bits are the signals of a network, under names that a format allows.

    A signal has its home on one bit, a port's if it can; the other bits that carry it are copies.
    `registers` are the inputs that cannot share a bus with others, as a `reg` in Verilog.
    """

    def __init__(
        self,
        ports: Ports,
        network: Network,
        buses: bool,
        form: str,
        legal: Callable[[str], str] = str,
        registers: Collection[str] = (),
    ) -> None:
        self._ports, self._ties, self._legal = ports, network.ties, legal
        self.inputs = {name: signal for signal, name in enumerate(ports.inputs, FIRST_INPUT)}
        self.outputs = dict(zip(ports.outputs, network.outputs))
        self.used = used_signals(network)
        wires = self._declared()
        self.all = _joined(wires, ports.inputs) if buses else wires
        outputs = {bit for wire in wires if wire.direction == "output" for bit in wire.bits}
        declared = {bit for wire in wires if wire.direction == "inout" for bit in wire.bits}
        inouts = {self.inputs[name] for name in ports.boundary.inouts}
        self.floating = inouts & (outputs - declared)
        """The signals of output ports that the design leaves at `z`."""
        self.initial = {self.inputs[name]: bit for name, bit in ports.boundary.initial.items()}
        """The first value of some of the signals that instances drive."""
        self.homes: dict[int, tuple[int, int]] = {}
        """For each named signal, the index of its wire and its position there."""
        self._find_homes({self.inputs[name] for name in registers}, inouts)
        self.space = Namespace(ports.names)
        wanted = [wire.name for wire in self.all]
        order = sorted(range(len(wanted)), key=lambda i: self.all[i].direction != "input")
        names = {i: self.space.legalise(wanted[i], legal) for i in order if self.all[i].direction}
        # Constraints find a register by its instance, so an inner net of that name gives way.
        instances = ports.boundary.instances
        self._instances = {
            x.name: self.space.legalise(x.name, legal)
            for x in instances
            if not yosys_register(x.kind)
        }
        names |= {i: self.space.legalise(wanted[i], legal) for i in order if i not in names}
        self.all = [wire._replace(name=names[index]) for index, wire in enumerate(self.all)]
        # A register behind a buffered port of its name gives way, and that name is still there.
        kept = {wire.name for wire in self.all if wire.direction == "output"}
        shown = [i for i, wire in enumerate(self.all) if wire.direction or wanted[i] not in kept]
        before, after = [wanted[i] for i in shown], [names[i] for i in shown]
        note_renamed(f"{form} cannot hold a name", before, after)

    def instance(self, name: str) -> str:
        """Return the written name of an instance."""
        return self._instances.get(name) or self.space.legalise(name, self._legal)

    def signal(self, bit: Bit) -> int | Level:
        """Return what an instance's pin, or a latch's clock, is connected to."""
        if isinstance(bit, Level):
            return {Level.LOW: ZERO, Level.HIGH: ONE}.get(bit, bit)
        return self.inputs[bit] if bit in self.inputs else self.outputs[bit]

    def on_pin(self, instance: FixedInstance, pin: Pin) -> list[int | Level]:
        """Return what an instance's pin is connected to, with any constant from its tie cell."""
        ties = self._ties if instance.takes_ties(pin) else {}
        return [ties.get(x, x) if isinstance(x, int) else x for x in map(self.signal, pin.bits)]

    def pins_of(self, node: Node) -> list[tuple[str, str, int]]:
        """Return the name, the direction and the signal of each pin of a cell that is in use."""
        cell = node.cell
        pins = [(pin, "input", signal) for pin, signal in zip(cell.pins, node.fanins)]
        pins += ((y, "output", s) for y, s in zip(cell.outputs, node.signals) if s in self.used)
        nets, sheet = self._ports.boundary.supplies, self._ports.library.sheets.get(cell.name)
        powered = [pin for pin in sheet.supplies if pin in nets] if sheet else []
        return pins + [(pin, "inout", self.inputs[nets[pin]]) for pin in powered]

    def _declared(self) -> list[Wire[int | None]]:
        ports, boundary = self._ports, self._ports.boundary
        wires = list(boundary.wires)
        if not any(wire.direction for wire in wires):
            ways = [(n, "inout" if n in boundary.inouts else "input") for n in ports.primary_inputs]
            ways += ((name, "output") for name in ports.primary_outputs)
            wires[:0] = [Wire(name, direction, [name]) for name, direction in ways]
        outputs = {name: self.outputs[name] for name in ports.primary_outputs}
        signals = {"input": self.inputs, "output": self.inputs | outputs}
        signals[""] = self.outputs | self.inputs
        signals["inout"] = outputs | {name: self.inputs[name] for name in boundary.inouts}
        return [w.on([bit and signals[w.direction][bit] for bit in w.bits]) for w in wires]

    def _find_homes(self, registers: Collection[int], inouts: Collection[int]) -> None:
        """Choose the wire bit that carries each signal: its port, or else a bit of its name."""
        homes, first_inner = self.homes, FIRST_INPUT + len(self._ports.primary_inputs)
        for index, wire in enumerate(self.all):
            found = {}
            for position, (label, signal) in enumerate(zip(wire.labels(), wire.bits)):
                if signal is None or signal in homes or signal in found:
                    continue
                if self.inputs.get(label) == signal:
                    is_home = signal >= first_inner or signal in inouts
                else:
                    is_wanted = wire.direction == "output" or wire.is_kept
                    is_home = is_wanted and signal >= first_inner and signal not in registers
                if is_home or wire.direction == "input":
                    found[signal] = index, position
            used = [signal for signal in wire.bits if signal is not None]
            if not all(signal in registers for signal in used) or len(found) < len(used):
                found = {
                    signal: place for signal, place in found.items() if signal not in registers
                }
            homes |= found
        for name, signal in self.inputs.items():
            if signal not in homes:
                homes[signal] = len(self.all), 0
                self.all.append(Wire(name, "", [signal]))


def _joined(wires: Sequence[Wire[int | None]], others: Collection[str]) -> list[Wire[int | None]]:
    """Join the ports `a[0]`, `a[1]`, … of each stem whose bits have one direction and no gaps."""
    stems: dict[str, str] = {}
    groups: dict[str, list[tuple[int, Wire[int | None]]]] = defaultdict(list)
    for wire in wires:
        if wire.direction and wire.indices is None and (bit := _BIT.fullmatch(wire.name)):
            stems[wire.name] = bit[1]
            groups[bit[1]].append((int(bit[2]), wire))
    taken, buses = {*others, *(wire.name for wire in wires)}, {}
    for stem, group in groups.items():
        group.sort(key=lambda item: item[0])
        indices = range(group[0][0], group[-1][0] + 1)
        directions = {wire.direction for _, wire in group}
        if stem in taken or len(indices) != len(group) or len(directions) > 1:
            note(f"{stem!r} stays as single bits: they have gaps, two directions or a namesake")
        else:
            buses[stem] = Wire(stem, min(directions), [wire.bits[0] for _, wire in group], indices)
    joined, placed = [], set()
    for wire in wires:
        stem = stems.get(wire.name, "") if wire.direction else ""
        if stem not in buses:
            joined.append(wire)
        elif stem not in placed:
            joined.append(buses[stem])
            placed.add(stem)
    return joined


def module_names(
    designs: Sequence[tuple[Ports, Network]], legal: Callable[[str], str]
) -> tuple[Namespace, dict[Cell, str]]:
    """Return the names in use, and that of each cell that is not written in place.

    A module gives way to a black box of the same name, which means something else.
    """
    space = Namespace(legal(x.kind) for ports, _ in designs for x in ports.boundary.instances)
    takers = {"module": space.fresh, "library": space.claim}
    cells = dict.fromkeys(node.cell for _, network in designs for node in network.nodes)
    roles = {cell: packaging_of(cell).role for cell in cells}
    return space, {c: takers[role](legal(c.name)) for c, role in roles.items() if role in takers}
