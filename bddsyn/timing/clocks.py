"""Which edges of which clocks reach each net."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from bddsyn.network.library import FALL, RISE, Timing
from bddsyn.network.mapped import FIRST_INPUT, ONE
from bddsyn.timing.nets import Nets
from bddsyn.timing.sdc.model import ClockEdge, Sdc
from bddsyn.timing.tables import Kind


class ClockTree:
    """Clocks are ideal: they pass through gates in no time, and stop at registers."""

    def __init__(self, nets: Nets, sdc: Sdc) -> None:
        self._nets = nets
        self.sources: dict[int, list[str]] = defaultdict(list)
        self._edges: dict[tuple[int, int], list[ClockEdge]] = defaultdict(list)
        for name, clock in sdc.clocks.items():
            if clock.sources is None:
                self._find_sources(name)
            for signal in nets.signals_at(clock.sources or ()):
                self.sources[signal].append(name)
        self._spread()
        self.signals = {signal for signal, _ in self._edges}

    def at(self, signal: int, edge: int) -> list[ClockEdge]:
        """Return the clocks' edges that make an edge of a signal."""
        return self._edges.get((signal, edge), [])

    def _spread(self) -> None:
        self._edges.clear()
        stack = [
            (signal, edge, ClockEdge(name, edge))
            for signal, names in self.sources.items()
            for name in names
            for edge in (RISE, FALL)
        ]
        while stack:
            signal, edge, clock = stack.pop()
            if clock not in self._edges[signal, edge]:
                self._edges[signal, edge].append(clock)
                stack += ((*later, clock) for later in self._after(signal, edge))

    def _after(self, signal: int, edge: int) -> Iterator[tuple[int, int]]:
        nets = self._nets
        for reader in nets.readers.get(signal, ()):
            if (kind := nets.kinds[reader]) and reader not in self.sources:
                for place, cause, effect in _senses(kind, nets.timing_of(kind.name)):
                    if cause == edge and nets.fanins[reader][place] == signal:
                        yield nets.shared.get(reader, reader), effect

    def _find_sources(self, name: str) -> None:
        """Take the inputs behind the clock pins, and then the nets of flip-flops still without.

        A latch that logic opens and closes is left without a clock, as it would be by an SDC file.
        """
        nets, flip_flops, latches = self._nets, set[int](), set[int]()
        for placed in nets.instances:
            found = latches if placed.model.latched else flip_flops
            found.update(placed.signals.get(pin, ONE) for pin in placed.model.clock_pins)
        inputs = range(FIRST_INPUT, FIRST_INPUT + len(nets.ports.primary_inputs))
        roots = {self._root(signal) for signal in flip_flops | latches}
        self.sources |= {root: [name] for root in sorted(roots) if root in inputs}
        for signal in sorted(flip_flops or (() if self.sources else latches)):
            if not self.at(signal, RISE):
                self._spread()
            if not self.at(signal, RISE) and (root := self._root(signal)) > ONE:
                self.sources[root] = [name]

    def _root(self, signal: int) -> int:
        """Go back through buffers, inverters and clock gates."""
        seen = set()
        while signal not in seen and len(fanins := self._nets.logic_fanins(signal)) == 1:
            seen.add(signal)
            signal = fanins[0]
        return signal


@lru_cache(1 << 12)
def _senses(kind: Kind, timing: Timing) -> list[tuple[int, int, int]]:
    """Return the place, its edge and the output's edge, for each arc of plain logic."""
    places = dict(kind.pins)
    arcs = (arc for arc in timing.arcs if arc.sink == kind.output and not arc.is_clocked)
    return sorted({(places[a.source], a.source_edge, a.edge) for a in arcs if a.source in places})
