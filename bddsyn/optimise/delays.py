"""A library's delay tables, as whole numbers on common axes."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean

import numpy as np

from bddsyn.jit import ints
from bddsyn.network.library import FALL, RISE, Library, Table
from bddsyn.optimise.cell_types import CellType
from bddsyn.optimise.kernels.records import Arcs

_STEPS = 1000
"""A typical delay, and a typical load, are at least so many of the kernels' units."""
_TYPICAL_FANOUTS = 2
_MOST_POINTS = 12


class Delays:
    def __init__(self, library: Library, cell_types: Sequence[CellType]) -> None:
        timings = [library.timings[cell_type.cell] for cell_type in cell_types]
        arcs = [arc for timing in timings for arc in timing.arcs]
        pin_load = float(np.median([max(load) for timing in timings for load in timing.loads]))
        load = _TYPICAL_FANOUTS * pin_load
        self._slews = _axis(Counter(tuple(arc.delay.slews) for arc in arcs).most_common(1)[0][0])
        slew = float(np.median([_resampled(arc.slew, self._slews[:1], (load,)) for arc in arcs]))
        typical = [
            fmean([_resampled(arc.delay, (slew,), (load,)).item() for arc in timing.arcs] or [0.0])
            for timing in timings
        ]
        self.time_unit = _unit_for(float(np.median(typical)))
        """In the library's unit."""
        self._load_unit = _unit_for(pin_load)
        self.typical = np.maximum(1, self._times(typical))
        """Each cell_type's delay at a typical slew and load."""
        self.arcs = self._record(library, cell_types)

    def _times(self, values: object) -> np.ndarray:
        return _whole(values, self.time_unit)

    def _loads(self, values: object) -> np.ndarray:
        return _whole(values, self._load_unit)

    def _record(self, library: Library, cell_types: Sequence[CellType]) -> Arcs:
        timings = [library.timings[cell_type.cell] for cell_type in cell_types]
        own_axes = [_axis(t.arcs[0].delay.loads if t.arcs else ()) for t in timings]
        points = max(map(len, own_axes))
        axes = [_axis(axis, points) for axis in own_axes]
        ranges, ends, values = ints(len(cell_types), 3), list[tuple[int, int]](), []
        pin_loads = np.zeros(
            (len(cell_types), 2 * max(cell_type.arity for cell_type in cell_types))
        )
        for index, (cell_type, timing) in enumerate(zip(cell_types, timings)):
            for literal, load in zip(cell_type.tie, timing.loads):
                if literal > 1:
                    pin_loads[index, literal - 2 : literal] += load
            for edge in (RISE, FALL):
                ranges[index, edge] = len(ends)
                for arc in timing.arcs:
                    if arc.edge == edge and cell_type.tie[arc.pin] > 1:
                        ends.append((cell_type.tie[arc.pin] // 2 - 1, arc.pin_edge))
                        pair = [
                            _resampled(t, self._slews, axes[index]) for t in (arc.delay, arc.slew)
                        ]
                        values.append(np.stack(pair, axis=-1).ravel())
            ranges[index, 2] = len(ends)
        return Arcs(
            ranges=ranges,
            ends=np.array(ends, np.int64),
            values=self._times(values),
            slew_axis=_rising(self._times(self._slews)),
            load_axes=_rising(self._loads(axes)),
            pin_loads=self._loads(pin_loads),
            wire_loads=self._loads(library.wire_loads),
        )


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


@lru_cache(1 << 12)
def _weights(old: tuple[float, ...], new: tuple[float, ...]) -> np.ndarray:
    """Return the matrix that interpolates, and extends in a straight line beyond the ends."""
    if len(old) == 1:
        return np.ones((len(new), 1))
    known, rows, weights = np.array(old), np.arange(len(new)), np.zeros((len(new), len(old)))
    below = np.clip(np.searchsorted(known, new) - 1, 0, len(old) - 2)
    share = (np.array(new) - known[below]) / (known[below + 1] - known[below])
    weights[rows, below], weights[rows, below + 1] = 1 - share, share
    return weights


def _resampled(table: Table, slews: tuple[float, ...], loads: tuple[float, ...]) -> np.ndarray:
    values = np.reshape(table.values, (len(table.slews), len(table.loads)))
    return _weights(tuple(table.slews), slews) @ values @ _weights(tuple(table.loads), loads).T  # type: ignore[no-any-return]
