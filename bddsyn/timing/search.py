"""The longest paths from each tag, and their slacks, with all periods times some `scale`."""

import math
from typing import NamedTuple

import numpy as np

from bddsyn.timing.delays import Links
from bddsyn.timing.endpoints import Endpoints
from bddsyn.timing.path_kernels import PROGRAM, lengthen

_ROUNDS = 50
"""Time that still grows after so many passes through latches grows round a loop of them."""
_PRECISION = 1e-6
_LONGEST = 1e9


class Arrivals(NamedTuple):
    """Each array has a row for each tag that starts paths. Times count from its clock's edge."""

    times: np.ndarray
    """By event; minus infinity where no path arrives."""
    slacks: np.ndarray
    """By end. At a latch it is the time until it closes, less its setup time."""


class Search:
    def __init__(self, points: Endpoints, links: Links, events: int) -> None:
        self._links, rules = links, points.rules
        starts, ends, passages = points.starts, points.ends, points.passages
        self.tags = list(dict.fromkeys([*(s.tag for s in starts), *(p.tag for p in passages)]))
        rows = {tag: row for row, tag in enumerate(self.tags)}
        self._first = np.full((len(rows), events), -np.inf)
        places = _whole([rows[start.tag] for start in starts]), _whole([s.event for s in starts])
        np.maximum.at(self._first, places, [start.time for start in starts])
        self._lengthen(self._first)

        columns = {tag: i for i, tag in enumerate(dict.fromkeys(end.tag for end in ends))}
        allowances = np.array([[rules.allowance(a, b) for b in columns] for a in rows])
        by_end = allowances.reshape(len(rows), len(columns), 2)[:, [columns[e.tag] for e in ends]]
        self.events = _whole([end.event for end in ends])
        self.margins = np.array([end.margin for end in ends])
        self._spans, self._fixed = by_end[..., 0], by_end[..., 1]

        self._entries = _whole([passage.end for passage in passages])
        self._exits = _whole([rows[p.tag] for p in passages]), _whole([p.event for p in passages])
        self._delays = np.array([passage.delay for passage in passages])
        self._openings = self._spans[:, self._entries] - [passage.width for passage in passages]

    def _lengthen(self, times: np.ndarray) -> None:
        for row in times:
            PROGRAM.call(lengthen, *self._links[:3], row)

    def _due(self, scale: float) -> np.ndarray:
        return np.asarray(scale * self._spans + self._fixed - self.margins)

    def _borrowed(self, times: np.ndarray, scale: float) -> np.ndarray:
        """Return how long after its latch opens each passage is entered."""
        fixed = self._fixed[:, self._entries]
        late = times[:, self.events[self._entries]] - scale * self._openings
        is_timed = np.isfinite(fixed) & (self._spans[:, self._entries] > 0)
        return np.where(is_timed, late, -np.inf)

    def arrivals(self, scale: float = 1.0) -> Arrivals:
        """What reaches a latch while it is open goes on, but at the latest when it is due."""
        times, due = self._first.copy(), self._due(scale)
        latest = due[:, self._entries] - scale * self._openings
        for rounds in range(_ROUNDS + len(self._entries)):
            late = self._borrowed(times, scale)
            is_open = late > self._fixed[:, self._entries]
            entered = np.where(is_open, np.minimum(late, latest), -np.inf)
            is_later = entered + self._delays > times[self._exits]
            if not is_later.any():
                break
            if rounds >= _ROUNDS:
                entered = np.where(is_later, latest, entered)
            np.maximum.at(times, self._exits, entered.max(axis=0) + self._delays)
            self._lengthen(times)
        return Arrivals(times, due - times[:, self.events])

    def least_scale(self) -> float:
        """Return the least scale at which every path between clock edges is in time."""
        is_clocked = self._spans > 0
        lacking = self._first[:, self.events] + self.margins - self._fixed
        low = float(np.max(lacking[is_clocked] / self._spans[is_clocked], initial=0.0))

        def works(scale: float) -> bool:
            slacks = self.arrivals(scale).slacks[is_clocked]
            return bool(slacks.min(initial=math.inf) >= 0)

        if not len(self._entries) or not low:
            return low
        high = low * (1 + _PRECISION)
        while not works(high) and high < _LONGEST:
            low, high = high, 2 * high
        while high - low > _PRECISION * high:
            middle = (low + high) / 2
            low, high = (low, middle) if works(middle) else (middle, high)
        return high

    def slacks_beyond_latches(self, found: Arrivals) -> np.ndarray:
        """Return the ends' slacks, with those of the paths that go on through open latches."""
        backwards = [np.ascontiguousarray(column[::-1]) for column in self._links[:3]]
        slacks, arrived = found.slacks.copy(), found.times[:, self.events]
        late, due = self._borrowed(found.times, 1.0), self._due(1.0)
        for _ in range(_ROUNDS):
            # The kernel finds the latest of times, so it is given their negatives.
            early = np.full(found.times.shape, -np.inf)
            for row, limits in zip(early, due):
                np.maximum.at(row, self.events, -limits)
                PROGRAM.call(lengthen, backwards[1], backwards[0], backwards[2], row)
            beyond = -early[self._exits] - self._delays - late
            if (beyond >= slacks[:, self._entries] - _PRECISION).all():
                break
            # Only a path that is late at a latch is blamed for what is late beyond it.
            room = np.maximum(beyond, -np.maximum(late, 0))
            before = slacks.copy()
            np.minimum.at(slacks.T, self._entries, room.T)
            if np.array_equal(before, slacks):
                break
            with np.errstate(invalid="ignore"):
                due = np.fmin(due, arrived + slacks)
        return np.asarray(slacks)


def _whole(values: list[int]) -> np.ndarray:
    return np.array(values, np.int64)
