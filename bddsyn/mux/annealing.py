"""Simulated annealing over the levels of a multiplexer tree, with exact counts of modules."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from math import inf
from random import Random

from bddsyn.mux.graph import Level, descend
from bddsyn.mux.parts import Parts

_FIRST_TEMPERATURE = 0.01
"""As a share of the cost, to suit any size."""
_MEAN_REACH = 2.0
"""In levels; `Costs` makes near moves cheap."""
_WORK_PER_MOVE, _WORK_PER_STEP = 20, 10
"""The Python around them, in the units of `Parts.work`."""
_MOVES_PER_PAIR = 12
"""Of inputs, so that a small function ends early."""


class Costs:
    """A cache of what each level costs and leaves, for each set of pending functions.

    Lists of levels that differ in a few places then cost only those few to compare.
    """

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self._states: list[tuple[int, ...]] = [()]
        self._numbers: dict[tuple[int, ...], int] = {(): 0}
        self._steps: dict[tuple[int, Level], tuple[int, int]] = {}
        self._start = self._state(parts.share(parts.outputs)[0])

    def _state(self, pending: Sequence[int]) -> int:
        number = self._numbers.setdefault(tuple(pending), len(self._states))
        if number == len(self._states):
            self._states.append(tuple(pending))
        return number

    def _step(self, state: int, level: Level) -> tuple[int, int]:
        self.parts.work += 1
        known = self._steps.get((state, level))
        if known is None:
            self.parts.work += _WORK_PER_STEP
            step = descend(self.parts, self._states[state], level)
            known = len(step.modules) + len(step.xors), self._state(step.remaining)
            self._steps[state, level] = known
        return known

    def of(self, levels: Sequence[Level], bound: float = inf) -> float:
        """Return the number of modules and XOR gates, or infinity if it is above `bound`."""
        total, state = 0, self._start
        for level in levels:
            gates, state = self._step(state, level)
            total += gates
            if total + len(self._states[state]) > bound:
                return inf
        return total

    def grouped(self, order: Sequence[int], k: int) -> list[Level]:
        """Cut an order into levels of at most k selects, at the cheapest places."""
        best = [(0, self._start, 0)]  # For each prefix: gates, state, and size of the last level.
        for stop in range(1, len(order) + 1):
            ways = []
            for size in range(min(k, stop), 0, -1):
                before, state, _ = best[stop - size]
                gates, state = self._step(state, _level(order[stop - size : stop]))
                ways.append((before + gates, state, size))
            best.append(min(ways, key=lambda way: way[0] + len(self._states[way[1]])))
        levels, stop = [], len(order)
        while stop:
            levels.append(_level(order[stop - best[stop][2] : stop]))
            stop -= best[stop][2]
        return levels[::-1]


def anneal(
    costs: Costs,
    levels: list[Level],
    k: int,
    xor: bool,
    rng: Random,
    work: int,
    found: Callable[[float, list[Level]], None],
) -> None:
    """Anneal the levels, and report each new best."""
    cost = best = costs.of(levels)
    first, count = costs.parts.work, sum(len(level.selects) for level in levels)
    moves = _MOVES_PER_PAIR * count**2 * (1 + work // 1_000_000) if best else 0
    for move in range(moves):
        done = max(move / moves, (costs.parts.work - first) / work)
        if done >= 1:
            return
        costs.parts.work += _WORK_PER_MOVE
        changed = _reexpanded(levels, rng) if xor and rng.random() < 0.5 else _moved(levels, k, rng)
        slack = rng.expovariate(1) * (0.3 + _FIRST_TEMPERATURE * best) * (1 - done)
        if (new := costs.of(changed, cost + slack)) < inf:
            levels, cost = changed, new
            if cost < best:
                best = cost
                found(done, levels)


def _level(selects: Sequence[int]) -> Level:
    return Level(tuple(sorted(selects)))


def _near(position: int, length: int, rng: Random) -> int:
    reach = 1 + int(rng.expovariate(1 / _MEAN_REACH))
    return min(max(position + rng.choice((-reach, reach)), 0), length - 1)


def _reexpanded(levels: Sequence[Level], rng: Random) -> list[Level]:
    """Give a level, or a run of them, another expansion."""
    changed, start = list(levels), rng.randrange(len(levels))
    stop = start + 1 if rng.random() < 0.7 else rng.randint(start + 1, len(levels))
    kind, bits = rng.randrange(3), rng.choice((0, -1, rng.getrandbits(16)))
    for index in range(start, stop):
        selects = levels[index].selects
        pivot = bits & (1 << len(selects)) - 1
        changed[index] = Level(selects, pivot, kind == 2) if kind else Level(selects)
    return changed


def _moved(levels: Sequence[Level], k: int, rng: Random) -> list[Level]:
    """Move a level, or move or swap selects between levels."""
    changed, source = list(levels), rng.randrange(len(levels))
    target, kind = _near(source, len(levels), rng), rng.randrange(4 if k > 1 else 2)
    if kind == 0:
        changed.insert(target, changed.pop(source))
        return changed
    if k == 1:
        changed[source], changed[target] = changed[target], changed[source]
        return changed
    low, high = min(source, target), max(source, target) + 1
    groups = [rng.sample(level.selects, len(level.selects)) for level in levels[low:high]]
    here, there = groups[source - low], groups[target - low]
    if kind == 1:
        here[0], there[0] = there[0], here[0]
    elif kind == 2 and len(there) < k:
        there.append(here.pop())
    elif kind == 2:
        groups.insert(target - low + rng.randrange(2), [here.pop()])
    else:  # The levels in between each hand one select on.
        cuts = list(accumulate(map(len, groups), initial=0))
        there.append(here.pop())
        order = [select for group in groups for select in group]
        groups = [order[start:stop] for start, stop in pairwise(cuts)]
    kept = {level.selects: level for level in levels[low:high]}
    fresh = [_level(group) for group in groups if group]
    changed[low:high] = [kept.get(level.selects, level) for level in fresh]
    return changed
