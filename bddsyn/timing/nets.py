"""A whole design as one graph: its logic, and the instances around it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from bddsyn.network.boundary import FixedInstance, Level, Ports
from bddsyn.network.library import Library, Timing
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


class Nets:
    """The driver of each signal, and the signals that it reads.

    The signals are the network's. After them come open outputs, and further drivers of shared nets.
    """

    def __init__(self, ports: Ports, network: Network, library: Library) -> None:
        self.ports, self.network, self.library = ports, network, library
        self.inputs = {name: signal for signal, name in enumerate(ports.inputs, FIRST_INPUT)}
        self.outputs = {name: index for index, name in enumerate(ports.outputs)}
        self.kinds: list[Kind | None] = [None] * network.first_cell
        self.fanins: list[tuple[int, ...]] = [()] * network.first_cell
        self.owners: dict[int, tuple[Placed, Drive]] = {}
        """Of the signals that instances drive."""
        self.shared: dict[int, int] = {}
        """The net of each further driver."""
        self.open_latches: set[str] = set()
        self._add_logic()
        self.instances = [self._placed(instance) for instance in ports.boundary.instances]
        for placed in self.instances:
            self._add_drivers(placed)

    def _add_logic(self) -> None:
        known: dict[str, list[Kind]] = {}
        for cell, fanins, _ in self.network.nodes:
            if cell.name not in known:
                known[cell.name] = [Kind.of(cell, output) for output in range(len(cell.outputs))]
            self.kinds += (kinds := known[cell.name])
            self.fanins += [fanins] * len(kinds)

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
        return Placed(instance.name, instance.kind, model, signals, outputs)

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
            if kind == "port" and name in self.inputs:
                yield self.inputs[name]
            elif kind == "port":
                yield self.network.outputs[self.outputs[name]]
            elif kind == "pin" and name in self.named and pin in self.named[name].signals:
                yield self.named[name].signals[pin]

    def order(self) -> list[int]:
        """Return the signals, each after its `logic_fanins`. A loop is cut where it is met."""
        everything = range(len(self.kinds))
        if not self.shared and not any(map(self.logic_fanins, self.owners)):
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
