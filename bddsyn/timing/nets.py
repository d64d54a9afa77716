"""A whole design as one graph: its logic, and the instances around it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from bddsyn.network.boundary import FixedInstance, Level, Ports
from bddsyn.network.cells import Cell
from bddsyn.network.library import ClockGate, Library, Timing
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Network
from bddsyn.timing.models import Drive, Model, labels_of, model_of
from bddsyn.timing.sdc.model import Target
from bddsyn.timing.tables import Kind

NO_OUTPUT = -1
_NO_TIMING = Timing()


class Placed(NamedTuple):
    """An instance, with the bits of its pins."""

    name: str
    cell: str
    model: Model
    signals: dict[str, int]
    outputs: dict[str, int]
    """The logic's output, for each pin that is on one."""
    added_gate: ClockGate | None = None
    """Its pins, if it is a clock gate that synthesis has put in."""


class Nets:
    """The driver of each signal, and the signals that it reads.

    The signals are the network's. After them come open outputs, further drivers of shared nets, and
    branches: a branch leads from a net to one pin or port that the constraints single out.
    """

    def __init__(
        self, ports: Ports, network: Network, library: Library, points: Collection[Target]
    ) -> None:
        self.ports, self.network, self.library = ports, network, library
        self.inputs = {name: signal for signal, name in enumerate(ports.inputs, FIRST_INPUT)}
        self.outputs = {name: index for index, name in enumerate(ports.outputs)}
        self.kinds: list[Kind | None] = [None] * network.first_cell
        self.fanins: list[tuple[int, ...]] = [()] * network.first_cell
        self.owners: dict[int, tuple[Placed, Drive]] = {}
        """Of the signals that instances drive."""
        self.shared: dict[int, int] = {}
        """The net of each further driver."""
        self.branches: dict[int, int] = {}
        """The net of each branch."""
        self.constants = {ZERO: 0, ONE: 1}
        self.open_latches: set[str] = set()
        self._points, self._is_ordered = points, True
        self._first_inner = FIRST_INPUT + len(ports.primary_inputs)
        self._add_logic()
        self.instances = [self._placed(instance) for instance in ports.boundary.instances]
        for placed in self.instances:
            self._add_drivers(placed)
        outputs = zip(ports.primary_outputs, network.outputs)
        self.at_outputs = {x: self._branch(Target("port", x), signal) for x, signal in outputs}
        """The signal at each output port, and at each two-way one."""
        self.at_outputs |= {name: self.inputs[name] for name in sorted(ports.boundary.inouts)}
        self.points: dict[int, list[Target]] = {}
        """Those that the constraints single out, by their signals."""
        for point in sorted(points):
            for signal in self.signals_at([point]):
                self.points.setdefault(signal, []).append(point)

    def _add_logic(self) -> None:
        known: dict[str, list[Kind]] = {}
        for cell, fanins, first in self.network.nodes:
            if cell.name not in known:
                known[cell.name] = list(self._kinds_of(cell))
            self.kinds += (kinds := known[cell.name])
            if len(kinds) > 1 and any(len(kind.pins) > len(fanins) for kind in kinds):
                own = dict(zip(cell.outputs, range(first, first + len(kinds))))
                others = ([own[pin] for pin, _ in kind.pins[len(fanins) :]] for kind in kinds)
                self.fanins += [(*fanins, *more) for more in others]
                self._is_ordered = False
            else:
                self.fanins += [fanins] * len(kinds)

    def _kinds_of(self, cell: Cell) -> Iterator[Kind]:
        """An adder's sum may be timed from its carry, which is then one more fanin."""
        arcs = self.timing_of(cell.name).arcs
        for output in cell.outputs:
            sources = {arc.source for arc in arcs if arc.sink == output}
            pins = [*cell.pins, *(other for other in cell.outputs if other in sources)]
            yield Kind(cell.name, output, tuple(zip(pins, range(len(pins)))))

    def _placed(self, instance: FixedInstance) -> Placed:
        sheet, signals, outputs = self.library.sheets.get(instance.kind), {}, {}
        for pin in instance.pins:
            for label, bit in zip(labels_of(pin, sheet.buses if sheet else {}), pin.bits):
                if isinstance(bit, Level):
                    if bit in (Level.LOW, Level.HIGH):
                        signals[label] = int(bit.value)
                elif bit in self.inputs:
                    signals[label] = self.inputs[bit]
                else:
                    outputs[label] = self.outputs[bit]
                    signals[label] = self.network.outputs[outputs[label]]
        model = model_of(instance.kind, self.timing_of(instance.kind))
        for label in [label for label in signals if label not in model.drives]:
            signals[label] = self._branch(Target("pin", instance.name, label), signals[label])
        gate = sheet.clock_gate if sheet and instance.is_added_gate else None
        return Placed(instance.name, instance.kind, model, signals, outputs, gate)

    def _add_drivers(self, placed: Placed) -> None:
        drives = placed.model.drives
        for output in drives:
            if output not in placed.signals:  # Another output may be timed from it.
                placed.signals[output] = self._new_signal()
        for output, drive in drives.items():
            signal = placed.signals[output]
            if signal <= ONE or output in placed.outputs:
                continue
            if signal in self.owners:
                net, signal = signal, self._new_signal()
                self.shared[signal] = net
            self.kinds[signal], self.owners[signal] = drive.kind, (placed, drive)
            self.fanins[signal] = tuple([placed.signals.get(p, ZERO) for p, _ in drive.kind.pins])

    def _branch(self, point: Target, net: int) -> int:
        """Return the signal at a pin or a port that reads a net."""
        if point not in self._points:
            return net
        signal = self._new_signal()
        self.branches[signal], self.fanins[signal] = net, (net,)
        return signal

    def net_of(self, signal: int) -> int:
        return self.branches.get(signal, signal)

    def open(self, latches: Collection[Placed], with_gates: bool) -> None:
        """Time some latches as plain logic, from their data and perhaps from their gates too."""
        for placed in latches:
            self.open_latches.add(placed.name)
            for signal, drive in self.drives_of(placed):
                clocks = 0 if with_gates else drive.clocks
                self.owners[signal] = placed, drive._replace(clocks=clocks, first_logic=clocks)
            vars(self).pop("readers", None)

    def drives_of(self, placed: Placed) -> list[tuple[int, Drive]]:
        """Return the signals that an instance drives, as the only or the first driver of a net."""
        owners = ((s, self.owners[s]) for s in placed.signals.values() if s in self.owners)
        return [(signal, drive) for signal, (owner, drive) in owners if owner is placed]

    def pins_of(self, signal: int, cell: Cell) -> dict[str, int]:
        """Return what is on each input of the logic cell that drives a signal."""
        if signal in self.owners:
            return {pin: self.owners[signal][0].signals.get(pin, ZERO) for pin in cell.pins}
        return dict(zip(cell.pins, self.fanins[signal]))

    def output_after(self, signal: int) -> int:
        """Return some output of the logic that one of its signals leads to."""
        while signal not in self._first_outputs:
            if not (later := [x for x in self.readers.get(signal, ()) if x > signal]):
                return NO_OUTPUT
            signal = later[0]
        return self._first_outputs[signal]

    @cached_property
    def _first_outputs(self) -> dict[int, int]:
        return {signal: index for index, signal in reversed(list(enumerate(self.network.outputs)))}

    def _new_signal(self) -> int:
        self.kinds.append(None)
        self.fanins.append(())
        return len(self.kinds) - 1

    def timing_of(self, cell: str) -> Timing:
        sheet = self.library.sheets.get(cell)
        return sheet.timing if sheet else _NO_TIMING

    def logic_fanins(self, signal: int) -> tuple[int, ...]:
        """Return the signals that reach one without waiting for a clock."""
        first = self.owners[signal][1].first_logic if signal in self.owners else 0
        return self.fanins[signal][first:]

    @cached_property
    def readers(self) -> dict[int, list[int]]:
        """The reverse of `logic_fanins`."""
        readers = defaultdict(list)
        for signal, fanins in enumerate(self.fanins):
            for fanin in self.logic_fanins(signal) if signal in self.owners else fanins:
                readers[fanin].append(signal)
        return dict(readers)

    @cached_property
    def named(self) -> dict[str, Placed]:
        return {placed.name: placed for placed in self.instances}

    def signals_at(self, targets: Iterable[Target]) -> Iterator[int]:
        """Yield the signal on each port and pin."""
        for kind, name, pin in targets:
            if kind == "port":
                is_input = self.inputs.get(name, self._first_inner) < self._first_inner
                yield self.inputs[name] if is_input else self.at_outputs[name]
            elif kind == "pin" and name in self.named and pin in self.named[name].signals:
                yield self.named[name].signals[pin]

    def order(self) -> list[int]:
        """Return the signals, each after its `logic_fanins`. A loop is cut where it is met."""
        everything = range(len(self.kinds))
        if self._is_ordered and not self.shared and not any(map(self.logic_fanins, self.owners)):
            return list(everything)
        others = defaultdict(list)
        for driver, net in self.shared.items():
            others[net].append(driver)
        order, seen, stack = [], set(), [(signal, False) for signal in reversed(everything)]
        while stack:
            signal, is_ready = stack.pop()
            if is_ready:
                order.append(signal)
            elif signal not in seen:
                seen.add(signal)
                before = (*self.logic_fanins(signal), *others.get(signal, ()))
                stack += [(signal, True), *[(s, False) for s in before if s not in seen]]
        return order
