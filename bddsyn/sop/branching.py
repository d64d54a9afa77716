"""Branch and bound for the fewest columns that cover a table."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bddsyn.sop.budget import Budget
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.kernels.relaxation import Relaxation, raise_bound
from bddsyn.sop.kernels.tables import CHOSEN, DROPPED, KEPT, Table
from bddsyn.sop.problem import Array
from bddsyn.sop.tables import CALL_WORK, NoCover, components, reduced, row_count

_ROUNDING = 1e-6
"""Far more than sums of doubles can be off by, so that a bound is never rounded up wrongly."""
_NODE_ROUNDS = 150
"""A node starts from its parent's multipliers, and so needs few rounds."""

Search = Generator[None, None, list[int] | None]
"""It pauses at each node, and returns the names of a cover's columns, if there is one."""


class Bound(NamedTuple):
    value: float
    reduced_costs: Array
    shares: Array

    @property
    def columns(self) -> int:
        """No cover has fewer."""
        return math.ceil(self.value)


def round_work(table: Table) -> int:
    """Return the work of one round of the search for multipliers."""
    return len(table.row_columns) + 4 * (len(table.costs) + row_count(table))


def lower_bound(table: Table, known_size: int, rounds: int, budget: Budget) -> Bound:
    """Return the Lagrangian bound, and leave its multipliers in the table."""
    trial, lacks = np.zeros((2, row_count(table)))
    reduced_costs, shares = np.zeros((2, len(table.costs)))
    state = Relaxation(
        table=table,
        trial=trial,
        reduced_costs=reduced_costs,
        shares=shares,
        lacks=lacks,
        bound=np.zeros(1),
    )
    rounds = PROGRAM.call(raise_bound, state, known_size, rounds)
    budget.spend(CALL_WORK + rounds * round_work(table))
    return Bound(float(state.bound[0]) - _ROUNDING, reduced_costs, shares)


def least_cover(table: Table, limit: int, budget: Budget, states: Array | None = None) -> Search:
    """Search for a least cover, if it has fewer than `limit` columns; `states` fix some."""
    best: list[int] | None = None
    chosen: list[int] = []
    while True:
        yield
        try:
            forced, table = reduced(table, budget, states)
        except NoCover:
            return best
        chosen = chosen + forced
        room = limit - len(chosen)
        if room <= 0 or not row_count(table):
            return chosen if room > 0 else best
        bound = lower_bound(table, room, _NODE_ROUNDS, budget)
        if bound.columns >= room:
            return best
        # To go against the sign of a reduced cost raises the bound by that much.
        is_settled = bound.value + np.abs(bound.reduced_costs) > room - 1
        states = np.where(is_settled, np.where(bound.reduced_costs < 0, CHOSEN, DROPPED), KEPT)
        if is_settled.any():
            continue
        parts = components(table, budget)
        if len(parts) > 1:
            rest = yield from _least_of_parts(parts, room, budget)
            return best if rest is None else chosen + rest
        column = _branching_column(table, bound)
        taking = states.copy()
        taking[column], states[column] = CHOSEN, DROPPED
        if (rest := (yield from least_cover(table, room, budget, taking))) is not None:
            best = chosen + rest
            limit = len(best)


def _least_of_parts(parts: list[Table], limit: int, budget: Budget) -> Search:
    """Cover each part within what the bounds of the others leave."""
    bounds = [lower_bound(part, limit, 0, budget).columns for part in parts]
    cover: list[int] = []
    for index, part in enumerate(parts):
        found = yield from least_cover(part, limit - len(cover) - sum(bounds[index + 1 :]), budget)
        if found is None:
            return None
        cover += found
    return cover


def _branching_column(table: Table, bound: Bound) -> int:
    """Return a column that the fractional cover is in doubt about, and that covers hard rows."""
    hardness = 1 / (np.diff(np.asarray(table.row_starts)) - 1)
    starts = np.asarray(table.column_starts)[:-1]
    weights = np.add.reduceat(hardness[np.asarray(table.column_rows)], starts)
    return int(np.argmax(bound.shares * (1 - bound.shares) * weights))
