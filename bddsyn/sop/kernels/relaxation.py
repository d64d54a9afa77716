"""A lower bound on the columns of any cover, by Lagrangian relaxation.

Give each row a multiplier u ≥ 0, and call 1 less the multipliers of its rows a column's reduced
cost. Then every cover has at least Σu + Σ min(0, reduced cost) columns, whatever the u are. Good
ones come from the volume algorithm of F. Barahona and R. Anbil, Mathematical Programming 87, 2000,
which also estimates each column's share in a fractional cover.
"""

from bddsyn.jit import Floats, Record
from bddsyn.sop.kernels.tables import Table

# Barahona and Anbil's: the step grows after a gain, and shrinks after so many failures in a row.
_FIRST_STEP, _LONGEST_STEP, _GROWTH, _SHRINKAGE, _PATIENCE = 0.1, 2.0, 1.1, 0.66, 20
_SHORTEST_STEP = 1e-4
"""A thousandth of the first: the multipliers have settled."""
_RECENT_SHARE = 0.05
"""The weight of the latest solution in the running averages."""


class Relaxation(Record):
    table: Table
    trial: Floats
    """The multipliers that are being tried; the best so far are the table's."""
    reduced_costs: Floats
    shares: Floats
    """For each column, a running average of whether its reduced cost is negative."""
    lacks: Floats
    """For each row, 1 less the shares of its columns: the direction in which to move."""
    bound: Floats
    """Its one entry is the result."""


def _evaluate(relaxation: Relaxation, multipliers: Floats, recent_share: float) -> float:
    """Return the bound that some multipliers give, and average their solution into the others."""
    table, lacks, bound = relaxation.table, relaxation.lacks, 0.0
    for row in range(len(multipliers)):
        bound += multipliers[row]
        lacks[row] += recent_share * (1 - lacks[row])
    for column in range(len(relaxation.shares)):
        start, stop = table.column_starts[column], table.column_starts[column + 1]
        reduced_cost = 1.0
        for entry in range(start, stop):
            reduced_cost -= multipliers[table.column_rows[entry]]
        relaxation.reduced_costs[column] = reduced_cost
        relaxation.shares[column] *= 1 - recent_share
        if reduced_cost < 0:
            bound += reduced_cost
            relaxation.shares[column] += recent_share
            for entry in range(start, stop):
                lacks[table.column_rows[entry]] -= recent_share
    return bound


def _move(relaxation: Relaxation, distance: float) -> None:
    """Set the trial multipliers so that the bound would rise by `distance` if it were linear."""
    best, lacks, squares = relaxation.table.multipliers, relaxation.lacks, 1e-9
    for row in range(len(best)):
        if lacks[row] > 0 or best[row] > 0:
            squares += lacks[row] * lacks[row]
    scale = distance / squares
    for row in range(len(best)):
        relaxation.trial[row] = min(1.0, max(0.0, best[row] + scale * lacks[row]))


def raise_bound(relaxation: Relaxation, known_size: int, most_rounds: int) -> int:
    """Improve the multipliers until they show that no cover has under `known_size` columns.

    It also ends when they have settled. It returns the rounds that it took.
    """
    best = relaxation.table.multipliers
    bound, step, failures, rounds = _evaluate(relaxation, best, 1.0), _FIRST_STEP, 0, 0
    while rounds < most_rounds and step > _SHORTEST_STEP and bound < known_size - 0.999:
        rounds += 1
        _move(relaxation, step * (known_size - bound))
        found = _evaluate(relaxation, relaxation.trial, _RECENT_SHARE)
        if found > bound:
            bound, step, failures = found, min(step * _GROWTH, _LONGEST_STEP), 0
            for row in range(len(best)):
                best[row] = relaxation.trial[row]
        else:
            failures += 1
            if failures == _PATIENCE:
                step, failures = step * _SHRINKAGE, 0
    relaxation.bound[0] = _evaluate(relaxation, best, 0.0)
    return rounds + 2
