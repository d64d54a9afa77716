"""Which edges of which clocks reach each net, and how late."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bddsyn.network.library import FALL, RISE, Datasheet
from bddsyn.network.mapped import FIRST_INPUT, ONE
from bddsyn.timing.nets import Nets
from bddsyn.timing.sdc.model import ClockEdge, Latency, Pair, Sdc, Target
from bddsyn.timing.tables import Kind, live_arcs


class Pulse(NamedTuple):
    """An edge of a clock as it reaches a pin. Each latency is the earliest and the latest."""

    edge: ClockEdge
    source: Pair = (0.0, 0.0)
    network: Pair = (0.0, 0.0)
    uncertainty: float = 0.0

    @staticmethod
    def of(edge: ClockEdge, sdc: Sdc) -> "Pulse":
        return Pulse(edge).past([Target("clock", edge.clock)], sdc, is_source=True)

    @staticmethod
    def at_ports(edge: ClockEdge, sdc: Sdc) -> "Pulse":
        """Return an edge as the ports see it, with any latency that its first source is given."""
        pulse, sources = Pulse.of(edge, sdc), sdc.clocks[edge.clock].sources or ()
        return pulse._replace(source=pulse.past(sources[:1], sdc, is_source=True).source)

    @property
    def early(self) -> float:
        return self.source[0] + self.network[0]

    @property
    def late(self) -> float:
        return self.source[1] + self.network[1]

    def past(self, points: Iterable[Target], sdc: Sdc, is_source: bool) -> "Pulse":
        """Return the pulse with what the constraints set on some points."""

        def own(latency: Latency | None, known: Pair) -> Pair:
            return (
                (latency.early[self.edge.edge], latency.late[self.edge.edge]) if latency else known
            )

        edge, source, network, uncertainty = self
        for point in points:
            source = own(sdc.source_latencies.get(point) if is_source else None, source)
            network = own(sdc.network_latencies.get(point), network)
            uncertainty = sdc.uncertainties.get(point, uncertainty)
        return Pulse(edge, source, network, uncertainty)


class ClockTree:
    """Clocks are ideal: they pass through gates in no time, and stop at registers."""

    def __init__(self, nets: Nets, sdc: Sdc) -> None:
        self._nets, self._sdc = nets, sdc
        self.sources: dict[int, list[str]] = defaultdict(list)
        """The clocks that are defined on each signal. No other passes it, and no data do."""
        self._pulses: dict[tuple[int, int], list[Pulse]] = defaultdict(list)
        for name, clock in sdc.clocks.items():
            for signal in nets.signals_at(clock.sources or ()):
                self.sources[signal].append(name)
        for signal, names in self.sources.items():
            self._spread(signal, names)
        for name in (name for name, clock in sdc.clocks.items() if clock.sources is None):
            self._reach_all_registers(name)
        self.signals = {signal for signal, _ in self._pulses}

    def at(self, signal: int, edge: int) -> list[Pulse]:
        """Return the clocks' edges that make an edge of a signal."""
        return self._pulses.get((signal, edge), [])

    def used(self) -> set[int]:
        """Return the signals by which a clock reaches a register or a macro."""
        nets = self._nets
        pins = (x.signals.get(pin) for x in nets.instances for pin in x.model.clock_pins)
        found = self.signals.intersection(pins)
        for signal in (queue := list(found)):
            queue += (new := self.signals.intersection(nets.logic_fanins(signal)) - found)
            found |= new
        return found

    def _spread(self, source: int, names: Iterable[str]) -> None:
        edges = (ClockEdge(name, edge) for name in names for edge in (RISE, FALL))
        stack = [(source, edge.edge, Pulse.of(edge, self._sdc)) for edge in edges]
        while stack:
            signal, edge, pulse = stack.pop()
            if points := self._nets.points.get(signal):
                pulse = pulse.past(points, self._sdc, signal == source)
            if signal not in self._nets.constants and pulse not in self._pulses[signal, edge]:
                self._pulses[signal, edge].append(pulse)
                stack += ((*later, pulse) for later in self._after(signal, edge))

    def _after(self, signal: int, edge: int) -> Iterator[tuple[int, int]]:
        nets = self._nets
        for reader in (x for x in nets.readers.get(signal, ()) if x not in self.sources):
            if not (kind := nets.kinds[reader]):
                yield reader, edge
                continue
            for place, cause, effect in _senses(kind, nets.library.sheets.get(kind.name)):
                if cause == edge and nets.fanins[reader][place] == signal:
                    yield nets.shared.get(reader, reader), effect

    def _reach_all_registers(self, name: str) -> None:
        """Put a clock on the inputs behind the clock pins, and then on the nets still without.

        A latch that logic opens and closes has no phase to go by, so it is timed as logic.
        """
        nets = self._nets
        pins = [
            (placed, placed.signals.get(pin, ONE))
            for placed in nets.instances
            for pin in sorted(placed.model.clock_pins)
        ]
        inputs = range(FIRST_INPUT, FIRST_INPUT + len(nets.ports.primary_inputs))
        roots = {self._root(signal) for _, signal in pins}
        self.sources |= {root: [name] for root in sorted(roots) if root in inputs}
        for root in self.sources:
            self._spread(root, [name])
        for signal in sorted(signal for placed, signal in pins if not placed.model.latched):
            if not self.at(signal, RISE):
                self._spread(self._root(signal), [name])
        nets.open([x for x, signal in pins if x.model.latched and not self.at(signal, RISE)], True)

    def _root(self, signal: int) -> int:
        """Go back through buffers, inverters and clock gates."""
        seen = set()
        while signal not in seen and len(fanins := self._nets.logic_fanins(signal)) == 1:
            seen.add(signal)
            signal = fanins[0]
        return signal


def _senses(kind: Kind, sheet: Datasheet | None) -> list[tuple[int, int, int]]:
    """Return the place, its edge and the output's edge, for each arc of plain logic."""
    places = dict(kind.pins)
    arcs = (arc for arc in live_arcs(kind, sheet) if not arc.is_clocked and arc.source in places)
    return [(places[arc.source], arc.source_edge, arc.edge) for arc in arcs]
