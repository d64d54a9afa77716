"""Shrinking a large netlist in rounds, which move the seams between its windows."""

from copy import copy
from dataclasses import dataclass
from functools import partial

from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.search import Search
from bddsyn.optimise.window import COLD, Style
from bddsyn.proof.chain import Link


@dataclass(frozen=True)
class Rounds:
    """How to divide work among the rounds."""

    most_rounds: int = 30
    one_round_work_per_cell: int = SECOND // 2000
    """Any more goes equally into more rounds and into longer ones."""
    least_gain: float = 0.0005
    """Unless it is timed, the search ends after a round that saves less than this share."""
    repairs: int = 4
    repair_work_per_cell: int = SECOND // 5000
    """For a bound that the windows have broken between them."""

    def shrink(self, search: Search, start: Link, work: int) -> Link:
        """Return a netlist whose outlook is no worse than the start's."""
        best = current = start
        budget, cells, is_stalled = search.budget, max(1, len(start.network.nodes)), False
        count = round((work // cells / self.one_round_work_per_cell) ** 0.5)
        count, reserve = max(1, min(self.most_rounds, count)), budget.left - work
        for done in range(count + self.repairs):
            before = search.score(current)
            if done >= count:
                if current is best and search.closes_later:
                    break
                if not (before.negative_slack and before.area < search.outlook(best).area):
                    break
                share = self.repair_work_per_cell * cells
                style = Style(COLD, only_if_late=True, is_needed=True)
            else:
                share, style = (budget.left - reserve) // (count - done), Style()
                if is_stalled or share <= 0 or not current.network.nodes:
                    continue
            current = search.in_windows(current, search.new_seed(), share, style)
            is_stalled = self._is_stalled(search, before, search.score(current))
            if search.outlook(current) <= search.outlook(best):
                best = current
                search.watch(search.score(best), partial(copy, best))
        return best

    def _is_stalled(self, search: Search, before: Score, after: Score) -> bool:
        is_futile = not before.negative_slack and after.area > (1 - self.least_gain) * before.area
        return is_futile and not search.budget.is_timed
