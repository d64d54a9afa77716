"""Shrinking a netlist as a whole: a race of walks from several starts."""

import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Annealer, Constraint, Score, cooling, timed
from bddsyn.optimise.budget import SECOND, Budget
from bddsyn.optimise.context import Context
from bddsyn.optimise.technology import Technology

_FEW_RUNNERS, _MOST_RUNNERS = 4, 32
_TRIAL_SHARE = 4
"""The trials get one part in so many of the work."""
_TRIAL_WORK_PER_CELL = SECOND // 1000
_FINALIST_WORK_PER_CELL = SECOND // 25


class Candidate(NamedTuple):
    score: Score
    network: Network


def _affordable_trials(work: int, cells: int) -> int:
    return work // _TRIAL_SHARE // (max(1, cells) * _TRIAL_WORK_PER_CELL)


class MultiStart:
    """Spends a budget on netlists of one function. `watch` sees each annealer after each slice."""

    def __init__(
        self,
        technology: Technology,
        budget: Budget,
        surroundings: Context,
        bound: Constraint,
        seed: int,
        watch: Callable[[Annealer], None] | None = None,
    ) -> None:
        self._technology, self._budget, self._surroundings = technology, budget, surroundings
        self._bound, self._rng, self._watch = bound, random.Random(seed), watch
        # Without a clock, the result must not depend on the number of threads.
        self._width = budget.jobs if budget.is_timed else 1

    def candidate(self, network: Network) -> Candidate:
        return Candidate(timed(self._technology, network, self._bound).score, network)

    def entrants(self, work: int, cells: int) -> int:
        """Return how many starts are worth making for this much work."""
        trials = min(_FEW_RUNNERS, _affordable_trials(work, cells))
        return max(trials, 2 * self._finalists(work, cells) - 1)

    def _finalists(self, work: int, cells: int) -> int:
        """Return how many starts are worth a full walk with this much work."""
        affordable = work // (max(1, cells) * _FINALIST_WORK_PER_CELL)
        return max(self._width, min(_MOST_RUNNERS, affordable))

    def shrink(self, starts: Sequence[Candidate], work: int) -> Candidate:
        """Try the starts briefly; walk from the best, and again from the better half, and so on.

        The smallest start often lies in a poor basin, and a brief walk tells that far better.
        """
        reserve = max(0, self._budget.left - work)
        field = sorted(starts, key=lambda candidate: candidate.score)
        cells = len(field[0].network.nodes)
        tried = min(len(field), _affordable_trials(work, cells))
        count = self._finalists(work, cells)
        if tried > count:
            field = self._walk_all(field, tried, work // _TRIAL_SHARE)
        for laps_left in range(count.bit_length(), 0, -1):
            left = max(0, self._budget.left - reserve)
            # The last lap gets two shares.
            field = self._walk_all(field, count, left // (laps_left + 1) if laps_left > 1 else left)
            count = max(self._width, count // 2)
        return field[0]

    def _walk_all(self, field: Sequence[Candidate], count: int, work: int) -> list[Candidate]:
        """Divide some work among `count` walks from the first candidates; return them, best first."""
        tasks = [
            partial(self._anneal, start, self._rng.getrandbits(62), work // count)
            for start in islice(cycle(field), count)
        ]
        return sorted(self._budget.run(tasks), key=lambda candidate: candidate.score)

    def tidied(self, candidate: Candidate) -> Candidate:
        """Put constants on the pins that do not need a signal."""
        annealer = Annealer(self._technology, self._surroundings, candidate.network, self._bound)
        annealer.tidy()
        return self.candidate(annealer.best())

    def _anneal(self, start: Candidate, seed: int, work: int) -> Candidate:
        if self._budget.is_stopped() or not work:
            return start
        annealer = Annealer(self._technology, self._surroundings, start.network, self._bound, seed)
        temperature = cooling(self._technology, work / max(1, len(start.network.nodes)))
        for _ in self._budget.walk(annealer, work, temperature):
            if self._watch:
                self._watch(annealer)
        return min(self.candidate(annealer.best()), start, key=lambda candidate: candidate.score)
