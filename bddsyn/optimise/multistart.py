"""Shrinking a netlist as a whole: annealing from several starts, with successive halving."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice

from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.search import Search
from bddsyn.optimise.window import Style
from bddsyn.proof.chain import Link


@dataclass(frozen=True)
class MultiStart:
    """How to divide work among the netlists of one function."""

    few_trials: int = 4
    most_finalists: int = 32
    trial_parts: int = 4
    """The trials get one part in so many of the work."""
    trial_work_per_cell: int = SECOND // 1000
    finalist_work_per_cell: int = SECOND // 25

    def starts_wanted(self, search: Search, work: int, cells: int) -> int:
        """Return how many starts are worth making for this much work."""
        trials = min(self.few_trials, self._trials(work, cells))
        return max(trials, 2 * self._finalists(search, work, cells) - 1)

    def _trials(self, work: int, cells: int) -> int:
        return work // self.trial_parts // (max(1, cells) * self.trial_work_per_cell)

    def _finalists(self, search: Search, work: int, cells: int) -> int:
        affordable = work // (max(1, cells) * self.finalist_work_per_cell)
        return max(search.budget.width, min(self.most_finalists, affordable))

    def shrink(self, search: Search, starts: Sequence[Link], work: int) -> Link:
        """Try the starts briefly; anneal the best, and again the better half, and so on.

        The smallest start often lies in a poor basin, and a brief run tells that far better.
        """
        reserve = max(0, search.budget.left - work)
        candidates = sorted(starts, key=search.outlook)
        cells = len(candidates[0].network.nodes)
        tried = min(len(candidates), self._trials(work, cells))
        count = self._finalists(search, work, cells)
        if tried > count:
            candidates = self._anneal_all(search, candidates, tried, work // self.trial_parts)
        for rounds in range(count.bit_length(), 0, -1):
            left = max(0, search.budget.left - reserve)
            # The last round gets two shares.
            share = left // (rounds + 1) if rounds > 1 else left
            candidates = self._anneal_all(search, candidates, count, share)
            count = max(search.budget.width, count // 2)
        return candidates[0]

    def _anneal_all(
        self, search: Search, candidates: list[Link], count: int, work: int
    ) -> list[Link]:
        """Divide some work among `count` runs from the first netlists; return them, best first."""
        tasks = [
            partial(self._anneal, search, start, search.new_seed(), work // count)
            for start in islice(cycle(candidates), count)
        ]
        return sorted(search.budget.run(tasks), key=search.outlook)

    def _anneal(self, search: Search, start: Link, seed: int, work: int) -> Link:
        if search.budget.is_stopped() or not work:
            return start
        return min(search.at_once(start, seed, work, Style()), start, key=search.outlook)
