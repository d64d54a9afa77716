"""The covering problem: fewest columns, by local search and branch and bound; then least cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.bdd.managers import allow_recursion
from bddsyn.sop.branching import Search, least_cover, lower_bound, round_work
from bddsyn.sop.budget import SLICE, Budget
from bddsyn.sop.kernels.chance import Dice
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.kernels.tables import Table
from bddsyn.sop.kernels.weighting import Subset, Swapping, start_search, swap_columns
from bddsyn.sop.problem import zeros
from bddsyn.sop.tables import CALL_WORK, VISIT_WORK, components, reduced, row_count, with_unit_costs

_FIRST_ROUNDS = 200
"""A part's first turn has so many rounds at the bound, and each later one twice the last."""
_SWEEPS_PER_ROUND = 4
"""The searches get more than the bound, which settles sooner."""
_MOST_BOUND_ROUNDS = 3000
"""By then the Lagrangian bound has settled."""
_BOUND_SHARE = 1 / 8
"""Of what is left, for one turn at the bound; on a large table it proves nothing anyway."""
_WIDEST_GAP = 6
"""Each column between the bounds multiplies the nodes, so a wider gap is left to local search."""
_MOST_BRANCHED_ENTRIES = 400_000
"""Each level of the search holds a table."""
_COST_ROUNDS = 5000
"""The sweeps that the search for less cost is worth."""


class LocalSearch:
    """Row weighting on one table, which goes on where it stopped."""

    def __init__(self, table: Table, seed: int, first: Sequence[int] = ()) -> None:
        rows, columns = row_count(table), len(table.costs)
        self._names = np.asarray(table.names)
        self._state = Swapping(
            table=table,
            dice=Dice(state=seed % (1 << 63)),
            chosen=Subset(members=zeros(columns), places=zeros(columns)),
            uncovered=Subset(members=zeros(rows), places=zeros(rows)),
            **{name: zeros(rows) for name in ("weights", "coverers", "coverer_sums", "best")},
            **{name: zeros(columns) for name in ("scores", "moved_at", "may_return")},
        )
        PROGRAM.call(start_search, self._state, np.flatnonzero(np.isin(self._names, first)))

    @property
    def best(self) -> list[int]:
        state = self._state
        return list(self._names[np.asarray(state.best)[: state.best_size]].tolist())

    def advance(self, budget: Budget, least_cost: int = 0) -> None:
        state = self._state
        while budget.left and state.best_cost > least_cost:
            state.visits = 0
            visits = min(budget.left, SLICE) // VISIT_WORK + 1
            PROGRAM.call(swap_columns, state, visits, least_cost)
            budget.spend(CALL_WORK + VISIT_WORK * state.visits)


class _Part:
    """A connected part of a cyclic core, with its best cover so far and a lower bound."""

    def __init__(self, table: Table, seed: int) -> None:
        self._table, self._local = table, LocalSearch(table, seed)
        self.best, self.bound = self._local.best, 1
        self._bound_rounds, self._turn = 0, _FIRST_ROUNDS
        self._branching: Search | None = None

    @property
    def is_solved(self) -> bool:
        return len(self.best) <= self.bound

    def take_turn(self, budget: Budget) -> None:
        """Raise the bound, search locally, and branch if the gap is narrow."""
        table, sweep = self._table, round_work(self._table)
        if self._bound_rounds < _MOST_BOUND_ROUNDS:
            rounds = min(self._turn, int(_BOUND_SHARE * budget.left / sweep))
            self.bound = max(self.bound, lower_bound(table, len(self.best), rounds, budget).columns)
            self._bound_rounds += rounds
        work, self._turn = _SWEEPS_PER_ROUND * self._turn * sweep, 2 * self._turn
        self._local.advance(budget.part(work), self.bound)
        if len(self._local.best) < len(self.best):
            self.best, self._branching = self._local.best, None
        is_near = 0 < len(self.best) - self.bound <= _WIDEST_GAP
        if is_near and len(table.row_columns) <= _MOST_BRANCHED_ENTRIES:
            self._branch(min(work, budget.left), budget)

    def _branch(self, work: int, budget: Budget) -> None:
        if self._branching is None:
            allow_recursion(len(self.best))
            self._branching = least_cover(self._table, len(self.best), budget)
        end = budget.spent + work
        try:
            while budget.spent < end:
                next(self._branching)
        except StopIteration as finished:
            self.best = finished.value or self.best
            self.bound = len(self.best)


class Covered(NamedTuple):
    columns: list[int]
    """By their names."""
    lower_bound: int


def fewest_columns(table: Table, seed: int, budget: Budget) -> Covered:
    """Return the cover with the fewest columns that is found, whatever they cost."""
    chosen, core = reduced(with_unit_costs(table), budget)
    parts = [_Part(part, seed) for part in components(core, budget)]
    while budget.left and (unsolved := [part for part in parts if not part.is_solved]):
        for part in unsolved:
            part.take_turn(budget)
    columns = chosen + [column for part in parts for column in part.best]
    return Covered(columns, len(chosen) + sum(part.bound for part in parts))


def least_cost(table: Table, cover: Sequence[int], seed: int, budget: Budget) -> list[int]:
    """Return a cover with no more columns than the given one, and as little cost as is found."""
    parts, cheapest = components(table, budget), []
    sweeps = sum(map(round_work, parts))
    for part in parts:
        search, sweep = LocalSearch(part, seed, cover), round_work(part)
        search.advance(budget.part(min(_COST_ROUNDS * sweep, budget.left * sweep / sweeps)))
        cheapest += search.best
        sweeps -= sweep
    return cheapest
