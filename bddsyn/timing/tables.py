"""A library's delay tables, as whole numbers on common axes."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bddsyn.jit import ints
from bddsyn.network import truth
from bddsyn.network.cells import Cell, formulas_of
from bddsyn.network.formulas import table_of
from bddsyn.network.library import FALL, RISE, Arc, Datasheet, Library, Table, Timing
from bddsyn.timing.kernels import EDGE_FIELDS, SEGMENT, SHARE, SHARE_BITS, Arcs
from bddsyn.timing.wires import wire_delays, with_tail

_STEPS = 1000
"""A typical delay, and a typical load, are at least so many of the kernels' units."""
_TYPICAL_FANOUTS = 2
"""About the mean in mapped logic."""

Points = Sequence[float] | np.ndarray


class Kind(NamedTuple):
    """One output of a cell, as the kernels see it."""

    name: str
    output: str
    pins: tuple[tuple[str, int], ...]
    """Each pin that is not tied to a constant, and its place among the fanins."""
    values: tuple[int | None, ...] = ()
    """Of each pin of a logic cell, if constants leave only some of the others' arcs."""

    @staticmethod
    def of(cell: Cell, output: int = 0) -> "Kind":
        return Kind(cell.name, cell.outputs[output], tuple(zip(cell.pins, range(len(cell.pins)))))


def live_arcs(kind: Kind, sheet: Datasheet | None) -> list[Arc]:
    """Return the arcs into a kind's output whose condition and sense its constants allow."""
    arcs = [arc for arc in sheet.timing.arcs if arc.sink == kind.output] if sheet else []
    if not (kind.values and sheet and (cell := sheet.cell)):
        return arcs
    count, ones = len(cell.pins), truth.ones(len(cell.pins))
    table, possible = table_of(formulas_of(cell)[cell.outputs.index(kind.output)], count), ones
    for pin, value in zip(truth.variables(count), kind.values):
        possible &= ones if value is None else pin if value else ones ^ pin

    def holds(arc: Arc) -> bool:
        if arc.source not in cell.pins:
            return True
        low, high = truth.cofactors(table, cell.pins.index(arc.source), count)
        follows = high & ~low if arc.source_edge == arc.edge else low & ~high
        return bool(follows & possible) and (arc.when is None or bool(arc.when & possible))

    return list(filter(holds, arcs))


class _Block(NamedTuple):
    """What one kind adds to `Arcs`."""

    rising: int
    ends: list[tuple[int, int]]
    values: np.ndarray
    axis: tuple[float, ...]


class Tables:
    """The units and axes of one library."""

    def __init__(self, library: Library) -> None:
        self._library, self._blocks = library, dict[Kind, _Block]()
        cells = [cell for cell in library.cells if cell.pins]
        cells = cells or [sheet.cell for sheet in library.sheets.values() if sheet.cell]
        kinds = [Kind.of(cell, output) for cell in cells for output in range(len(cell.outputs))]
        loads = [self._load(kind, pin) for kind in kinds for pin, _ in kind.pins]
        pin_load = float(np.median(np.max(loads, axis=1)))
        self._usual_load = (_TYPICAL_FANOUTS * pin_load,)
        arcs = [arc for kind in kinds for arc in self._arcs(kind)]
        self._slews = _axis(Counter(tuple(arc.delay.slews) for arc in arcs).most_common(1)[0][0])
        slews = [_resampled(arc.slew, self._slews[:1], self._usual_load) for arc in arcs]
        self._usual_slew = (float(np.median(slews)),)
        every_arc = (arc for sheet in library.sheets.values() for arc in sheet.timing.arcs)
        self._points = max(2, *(len(arc.delay.loads) for arc in every_arc))
        self._typical = lru_cache(None)(self._typical_delay)
        self.time_unit = _unit_for(float(np.median(list(map(self._typical, kinds)))))
        """In the library's unit."""
        self.load_unit = _unit_for(pin_load)
        self._slew_axis = _rising(self.times(self._slews))

    def times(self, values: object) -> np.ndarray:
        return _whole(values, self.time_unit)

    def loads(self, values: object) -> np.ndarray:
        return _whole(values, self.load_unit)

    def typical(self, kinds: Sequence[Kind]) -> np.ndarray:
        """Return each kind's delay at a typical slew and load."""
        return np.asarray(np.maximum(1, self.times(list(map(self._typical, kinds)))))

    def ideal_edges(self, count: int) -> np.ndarray:
        """Return the rows of signals that change at time 0 with a slew of 0."""
        return np.repeat(self.edges_with(np.zeros((1, 2))), count, axis=0)

    def edges_with(self, slews: np.ndarray) -> np.ndarray:
        """Return the rows of signals that change at time 0, given a pair of slews for each."""
        axis, whole, edges = self._slew_axis, self.times(slews), ints(len(slews), 2 * EDGE_FIELDS)
        edges[:, SEGMENT::EDGE_FIELDS] = at = _segments(axis, whole)
        edges[:, SHARE::EDGE_FIELDS] = ((whole - axis[at]) << SHARE_BITS) // np.diff(axis)[at]
        return np.asarray(edges)

    def slews_in(self, edges: np.ndarray) -> np.ndarray:
        """Return the pair of slews in each row of edges, in the library's unit."""
        axis, at = self._slew_axis, edges[:, SEGMENT::EDGE_FIELDS]
        shares = edges[:, SHARE::EDGE_FIELDS] / (1 << SHARE_BITS)
        return np.asarray(np.maximum(axis[at] + shares * np.diff(axis)[at], 0) * self.time_unit)

    def record(self, kinds: Sequence[Kind], wire_scale: float = 1.0) -> Arcs:
        """Return the tables of some kinds, which the kernels then know by their positions."""
        blocks = list(map(self._block, kinds))
        counts = np.array([len(block.ends) for block in blocks], np.int64)
        starts, rising = np.cumsum(counts) - counts, [block.rising for block in blocks]
        width = max((place + 1 for kind in kinds for _, place in kind.pins), default=1)
        pin_loads = np.zeros((len(kinds), 2 * width))
        for row, kind in zip(pin_loads, kinds):
            for pin, place in kind.pins:
                row[2 * place : 2 * place + 2] += self._load(kind, pin)
        return Arcs(
            ranges=np.column_stack([starts, starts + rising, starts + counts]),
            ends=np.array([end for block in blocks for end in block.ends], np.int64).reshape(-1, 2),
            values=np.concatenate([block.values for block in blocks]),
            slew_axis=self._slew_axis,
            load_axes=_rising(self.loads([block.axis for block in blocks])),
            pin_loads=self.loads(pin_loads),
            wire_loads=self.loads(np.multiply(self._library.wire_loads, wire_scale)),
        )

    def _timing(self, kind: Kind) -> Timing:
        sheet = self._library.sheets.get(kind.name)
        return sheet.timing if sheet else Timing()

    def _load(self, kind: Kind, pin: str) -> tuple[float, float]:
        return self._timing(kind).loads.get(pin, (0.0, 0.0))

    def _arcs(self, kind: Kind) -> list[Arc]:
        """Return the arcs from a kind's pins, also those that lead through another output."""
        pins, every = dict(kind.pins), self._timing(kind).arcs
        own = live_arcs(kind, self._library.sheets.get(kind.name))
        return [arc for arc in own if arc.source in pins] + [
            self._chained(first, second)
            for second in own
            if second.source not in pins
            for first in every
            if (first.sink, first.edge) == (second.source, second.source_edge)
            and first.source in pins
        ]

    def _chained(self, first: Arc, second: Arc) -> Arc:
        """The kernels time each output alone, so the one on the way has a typical load."""
        slews, loads = tuple(first.delay.slews), tuple(second.delay.loads)
        between = tuple(_resampled(first.slew, slews, self._usual_load).ravel())
        delays = _resampled(first.delay, slews, self._usual_load)
        delays = delays + _resampled(second.delay, between, loads)
        delay, slew = (
            Table(slews, loads, values.ravel().tolist())
            for values in (delays, _resampled(second.slew, between, loads))
        )
        return first._replace(sink=second.sink, edge=second.edge, delay=delay, slew=slew)

    def _wired(self, kind: Kind, arc: Arc) -> tuple[float, Table]:
        """Return the delay of a typical wire to an arc's pin, and the arc's slews behind wires."""
        if not self._library.wire_resistance:
            return 0.0, arc.slew
        load = self._load(kind, arc.source)[arc.source_edge]
        delay = wire_delays(self._library, np.array(_TYPICAL_FANOUTS), load)
        slews = with_tail(arc, self._library.slew_thresholds)
        return 0.0 if arc.is_clocked else float(delay), slews

    def _typical_delay(self, kind: Kind) -> float:
        point = self._usual_slew, self._usual_load
        return fmean([_resampled(arc.delay, *point).item() for arc in self._arcs(kind)] or [0.0])

    def _block(self, kind: Kind) -> _Block:
        if kind not in self._blocks:
            arcs, places = self._arcs(kind), dict(kind.pins)
            axis = _axis(arcs[0].delay.loads if arcs else (), self._points)
            rising, falling = ([a for a in arcs if a.edge == edge] for edge in (RISE, FALL))
            ends = [(places[arc.source], arc.source_edge) for arc in rising + falling]
            values = np.zeros((len(arcs), len(self._slews), len(axis), 2))
            for row, arc in zip(values, rising + falling):
                # An output's own capacitance is a load beside that of its net.
                loads = tuple(load + self._load(kind, kind.output)[arc.edge] for load in axis)
                wire, slew = self._wired(kind, arc)
                row[..., 0] = _resampled(arc.delay, self._slews, loads) + wire
                row[..., 1] = _resampled(slew, self._slews, loads)
            flat = values.reshape(len(arcs), 2 * len(self._slews) * len(axis))
            self._blocks[kind] = _Block(len(rising), ends, self.times(flat), axis)
        return self._blocks[kind]


tables_of = lru_cache(8)(Tables)


def _whole(values: object, unit: float) -> np.ndarray:
    return np.asarray(np.rint(np.asarray(values) / unit), np.int64)


def _unit_for(typical: float) -> float:
    return float(10 ** np.floor(np.log10((typical if typical > 0 else 1) / _STEPS)))


def _rising(axes: np.ndarray) -> np.ndarray:
    """Keep points apart that rounding has merged."""
    steps = np.arange(axes.shape[-1])
    return np.ascontiguousarray(np.maximum.accumulate(axes - steps, axis=-1) + steps)


def _axis(points: Sequence[float], length: int = 2) -> tuple[float, ...]:
    """Return an axis of at least `length` points."""
    axis = list(points) or [0.0]
    while len(axis) < length:
        axis.append(2 * axis[-1] or 1.0)
    return tuple(axis)


def _segments(axis: np.ndarray, values: ArrayLike) -> np.ndarray:
    return np.asarray(np.clip(np.searchsorted(axis, values) - 1, 0, len(axis) - 2))


def values_at(table: Table, slews: Points, loads: Points) -> np.ndarray:
    """Return a table's value at each pair of a slew and a load."""
    rows = _interpolation(table.slews, slews) @ np.reshape(table.values, (len(table.slews), -1))
    return np.asarray((rows * _interpolation(table.loads, loads)).sum(axis=1))


def _interpolation(old: Sequence[float], new: Points) -> np.ndarray:
    """Return the matrix that interpolates, and extends in a straight line beyond the ends."""
    if len(old) == 1:
        return np.ones((len(new), 1))
    known, rows, weights = np.array(old), np.arange(len(new)), np.zeros((len(new), len(old)))
    below = _segments(known, new)
    share = (np.array(new) - known[below]) / (known[below + 1] - known[below])
    weights[rows, below], weights[rows, below + 1] = 1 - share, share
    return weights


_weights = lru_cache(1 << 12)(_interpolation)


def _resampled(table: Table, slews: tuple[float, ...], loads: tuple[float, ...]) -> np.ndarray:
    values = np.reshape(table.values, (len(table.slews), len(table.loads)))
    return _weights(tuple(table.slews), slews) @ values @ _weights(tuple(table.loads), loads).T  # type: ignore[no-any-return]
