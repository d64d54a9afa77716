"""The longest paths from each tag, and their slacks, with all periods times some `scale`."""

import math
from typing import NamedTuple

import numpy as np

from bddsyn.timing.delays import Links
from bddsyn.timing.endpoints import Endpoints
from bddsyn.timing.path_kernels import PROGRAM, gather, lengthen
from bddsyn.timing.rules import Tag
from bddsyn.timing.unfolding import Unfolding

_ROUNDS = 50
"""Time that still grows after so many passes through latches grows round a loop of them."""
_PRECISION = 1e-6
"""Of a least period, as a share of it: more digits than any timer agrees on."""
_FAINTEST = 300
"""The largest exponent whose square still fits a float."""
_LONGEST = 1e9
"""A scale at which a design that still fails is taken never to work."""


class Arrivals(NamedTuple):
    times: np.ndarray
    """By node, from its clock's edge on; minus infinity where no path arrives."""
    slacks: np.ndarray
    """By check. At a latch it is the time until it closes, less its setup time."""


class Search:
    """A check is an end with one of the nodes that reach it. An entry is a check at a latch."""

    def __init__(self, points: Endpoints, links: Links, event_count: int) -> None:
        starts, ends, passages = points.starts, points.ends, points.passages
        self.graph = graph = Unfolding(points, links, event_count)
        self._first = np.full(len(graph.events), -np.inf)
        nodes = graph.nodes_of((start.tag, start.event) for start in starts)
        np.maximum.at(self._first, nodes, [start.time for start in starts])
        self._lengthen(self._first)

        self.nodes, self.ends = _pairs(graph.events, [end.event for end in ends])
        """Of each check."""
        self._margins = np.array([end.margin for end in ends])[self.ends]
        self._spans, self._fixed = self._allowances(points, np.arange(len(self.ends)), True)

        self._entries, passing = _pairs(self.ends, [passage.end for passage in passages])
        self._exits = graph.nodes_of((passage.tag, passage.event) for passage in passages)[passing]
        self._delays = np.array([passage.delay for passage in passages])[passing]
        self._widths = np.array([passage.width for passage in passages])[passing]
        # A latch opens with its clock, whatever bound there is on the way to it.
        self._closings, self._latencies = self._allowances(points, self._entries, False)

    def _allowances(self, points: Endpoints, checks: np.ndarray, is_bounded: bool) -> np.ndarray:
        """Return a row of spans and one of fixed times. Each pair of tags is looked up once."""
        graph, numbers = self.graph, dict[Tag, int]()
        columns = [numbers.setdefault(end.tag, len(numbers)) for end in points.ends]
        tags, count = list(numbers), len(numbers)
        keys = graph.rows[self.nodes[checks]] * count + np.array(columns, int)[self.ends[checks]]
        distinct, places = np.unique(keys, return_inverse=True)
        pairs = (divmod(key, count) for key in distinct.tolist())
        found = [points.rules.allowance(graph.tags[row], tags[i], is_bounded) for row, i in pairs]
        return np.array(found).reshape(-1, 2)[places].T

    def _lengthen(self, times: np.ndarray) -> None:
        PROGRAM.call(lengthen, self.graph.sources, self.graph.sinks, self.graph.delays, times)

    def _due(self, scale: float) -> np.ndarray:
        return np.asarray(scale * self._spans + self._fixed - self._margins)

    def _borrowed(self, times: np.ndarray, scale: float) -> np.ndarray:
        """Return how long after its latch opens each entry is reached."""
        late = times[self.nodes[self._entries]] - scale * (self._closings - self._widths)
        return np.where(np.isfinite(self._latencies), late, -np.inf)

    def arrivals(self, scale: float = 1.0) -> Arrivals:
        """What reaches a latch while it is open goes on, but at the latest when it is due."""
        times, due = self._first.copy(), self._due(scale)
        latest = scale * self._widths + self._latencies - self._margins[self._entries]
        for rounds in range(_ROUNDS + len(self._entries)):
            late = self._borrowed(times, scale)
            entered = np.where(late > self._latencies, np.minimum(late, latest), -np.inf)
            is_later = entered + self._delays > times[self._exits]
            if not is_later.any():
                break
            if rounds >= _ROUNDS:
                entered = np.where(is_later, latest, entered)
            np.maximum.at(times, self._exits, entered + self._delays)
            self._lengthen(times)
        return Arrivals(times, due - times[self.nodes])

    def slacks_before_latches(self, found: Arrivals) -> np.ndarray:
        """Return the checks' slacks as other timers give them: a path that borrows has none."""
        waiting = self._latencies - self._borrowed(found.times, 1.0)
        waiting[self._spans[self._entries] == 0] = math.inf
        slacks = found.slacks.copy()
        np.minimum.at(slacks, self._entries, np.maximum(waiting, 0))
        return slacks

    def by_end(self, slacks: np.ndarray, count: int) -> np.ndarray:
        """Return the least slack among the checks of each end."""
        least = np.full(count, math.inf)
        np.minimum.at(least, self.ends, slacks)
        return least

    def path_to(self, node: int, times: np.ndarray) -> list[int]:
        """Return the nodes of the longest path to one."""
        graph, nodes = self.graph, [node]
        is_tight = times[graph.sources] + graph.delays == times[graph.sinks]
        before = dict(zip(graph.sinks[is_tight].tolist(), graph.sources[is_tight].tolist()))
        while nodes[-1] in before:
            nodes.append(before[nodes[-1]])
        return nodes[::-1]

    def least_scale(self) -> float:
        """Return the least scale at which every path between clock edges is in time."""
        is_clocked = self._spans > 0
        lacking = self._first[self.nodes] + self._margins - self._fixed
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

    def by_event(self, found: Arrivals, count: int, tau: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the least slack of the paths through each event, and what share of all they weigh.

        A path that is earlier by `tau` weighs e times less. But the weight of an event is that
        which it would have if it were as late as the latest.
        """
        graph, times = self.graph, found.times
        at_checks = np.nan_to_num(self.slacks_beyond_latches(found), nan=math.inf, posinf=math.inf)
        early, flows = np.full(len(times), -np.inf), np.zeros(len(times))
        slacks, weights, worst = (
            np.full(count, np.inf),
            np.zeros(count),
            at_checks.min(initial=np.inf),
        )
        with np.errstate(invalid="ignore"):  # Where no path arrives, infinities cancel.
            np.fmax.at(early, self.nodes, -times[self.nodes] - at_checks)
            lengthen_backwards(graph.sources, graph.sinks, graph.delays, early)
            np.fmin.at(slacks, graph.events, -early - times)
            np.add.at(flows, self.nodes, _decay((at_checks - worst) / tau))
            shares = _decay((times[graph.sinks] - times[graph.sources] - graph.delays) / tau)
            shares /= np.bincount(graph.sinks, shares, len(times))[graph.sinks]
            flows /= max(1.0, flows.sum())
            PROGRAM.call(gather, graph.sources, graph.sinks, shares, flows)
            np.add.at(weights, graph.events, flows / _decay((-early - times - worst) / tau))
        return slacks, np.minimum(weights, 1)

    def slacks_beyond_latches(self, found: Arrivals) -> np.ndarray:
        """Return the checks' slacks, with those of the paths that go on through open latches."""
        graph, slacks, arrived = self.graph, found.slacks.copy(), found.times[self.nodes]
        late, due = self._borrowed(found.times, 1.0), self._due(1.0)
        for _ in range(_ROUNDS if len(self._entries) else 0):
            # The kernel finds the latest of times, so it is given their negatives.
            early = np.full(len(found.times), -np.inf)
            np.maximum.at(early, self.nodes, -due)
            lengthen_backwards(graph.sources, graph.sinks, graph.delays, early)
            beyond = -early[self._exits] - self._delays - late
            if (beyond >= slacks[self._entries] - _PRECISION).all():
                break
            # Only a path that is late at a latch is blamed for what is late beyond it.
            before = slacks.copy()
            np.minimum.at(slacks, self._entries, np.maximum(beyond, -np.maximum(late, 0)))
            if np.array_equal(before, slacks):
                break
            with np.errstate(invalid="ignore"):
                due = np.fmin(due, arrived + slacks)
        return np.asarray(slacks)


def _decay(exponents: np.ndarray) -> np.ndarray:
    """Return exp(-x), but never 0."""
    return np.asarray(np.exp(-np.fmin(exponents, _FAINTEST)))


def lengthen_backwards(
    sources: np.ndarray, sinks: np.ndarray, delays: np.ndarray, times: np.ndarray
) -> None:
    """Raise each time to that of the longest path from it."""
    PROGRAM.call(lengthen, sinks[::-1].copy(), sources[::-1].copy(), delays[::-1].copy(), times)


def _pairs(values: np.ndarray, others: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the two positions of each pair of equal items.

    >>> [positions.tolist() for positions in _pairs(np.array([7, 5, 6]), [6, 7, 6])]
    [[0, 2, 2], [1, 0, 2]]
    """
    order = np.argsort(np.array(others, np.int64), kind="stable")
    ranked = np.array(others, np.int64)[order]
    firsts = np.searchsorted(ranked, values)
    counts = np.searchsorted(ranked, values, "right") - firsts
    offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(values)), counts), order[np.repeat(firsts, counts) + offsets]
