"""Paths that leave the logic through instances without a clock, as of a macro or a kept module."""

import math
from collections.abc import Mapping

import numpy as np

from bddsyn.network.mapped import FIRST_INPUT
from bddsyn.timing.delays import Links
from bddsyn.timing.nets import Nets
from bddsyn.timing.surroundings import Detour

_MOST_SOURCES = 16
"""Only the latest so many outputs are followed to each signal."""


class Detours:
    """An arc's lead is how much later its source may come before its sink is any later."""

    def __init__(self, nets: Nets, links: Links, arrivals: np.ndarray) -> None:
        """`arrivals` are by event, and `links` in topological order."""
        self._arcs: list[tuple[int, int | None, int, float]] = []
        """The source's signal, the logic's output that it is, the sink's signal, and the lead."""
        is_timed = np.isfinite(arrivals[links.sources])
        passing = links.picked(np.isin(links.drivers, list(nets.owners)) & is_timed)
        for source, sink, delay, position, driver in zip(*(column.tolist() for column in passing)):
            placed, drive = nets.owners[driver]
            output = placed.outputs.get(drive.kind.pins[position][0])
            lead = float(arrivals[sink] - arrivals[source] - delay)
            self._arcs.append((nets.net_of(source >> 1), output, sink >> 1, lead))
        self._first_cell = nets.network.first_cell

    def slacks(self, ends: Mapping[int, float]) -> dict[int, float]:
        """Return by output the slack of the paths that end outside, given that of the ends."""
        at_signals, at_outputs = dict(ends), dict[int, float]()
        for source, output, sink, lead in reversed(self._arcs):
            found, key = (at_signals, source) if output is None else (at_outputs, output)
            found[key] = min(found.get(key, math.inf), at_signals.get(sink, math.inf) + lead)
        return at_outputs

    def back_into_logic(self) -> list[Detour]:
        leads: dict[int, dict[int, float]] = {}
        for source, output, sink, lead in self._arcs:
            before = leads.get(source, {}) if output is None else {output: 0.0}
            known = leads.setdefault(sink, {})
            for first in sorted(before, key=before.__getitem__)[:_MOST_SOURCES]:
                known[first] = min(known.get(first, math.inf), before[first] + lead)
        return [
            Detour(output, signal - FIRST_INPUT, lead)
            for signal, known in leads.items()
            for output, lead in known.items()
            if signal < self._first_cell
        ]
