"""Covering tables: making them, reducing them to their cyclic cores, and splitting them."""

from typing import Any, NamedTuple

import numpy as np

from bddsyn.sop.budget import Budget
from bddsyn.sop.kernels import tables
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.kernels.tables import CHOSEN, KEPT, Lines, Table
from bddsyn.sop.problem import Array, zeros

VISIT_WORK = 2
"""What a kernel's look at one entry of a table counts as."""
CALL_WORK = 60_000
"""What the Python around a kernel counts as."""
_MOST_PARTS = 256
"""Each part costs some Python, so further components share parts."""


def row_count(table: Table) -> int:
    return len(table.multipliers)


def table_of(row_starts: Array, row_columns: Array, costs: Array) -> Table:
    """Return the table with these columns in its rows."""
    sizes = np.bincount(row_columns, minlength=len(costs))
    column_starts = np.concatenate([zeros(1), np.cumsum(sizes)])
    table = Table(
        row_starts=row_starts,
        row_columns=row_columns,
        column_starts=column_starts,
        column_rows=zeros(len(row_columns)),
        costs=costs,
        names=np.arange(len(costs)),
        multipliers=np.zeros(len(row_starts) - 1),
    )
    PROGRAM.call(tables.transpose, table, column_starts.copy())
    return table


def with_unit_costs(table: Table) -> Table:
    arrays = {name: value for name, value in vars(table).items() if not name.startswith("_")}
    return Table(**arrays | {"costs": zeros(len(table.costs)) + 1})


def _part(table: Table, rows: Array, columns: Array) -> Table:
    places, old_starts = zeros(len(table.costs)) - 1, np.asarray(table.row_starts)
    places[columns] = np.arange(len(columns))
    starts = zeros(len(rows) + 1)
    entries = np.empty((old_starts[rows + 1] - old_starts[rows]).sum(), np.int64)
    size = PROGRAM.call(tables.copy_rows, table, rows, places, starts, entries)
    part = table_of(starts, entries[:size], np.asarray(table.costs)[columns])
    part.names = np.asarray(table.names)[columns]
    part.multipliers = np.asarray(table.multipliers)[rows]
    return part


class NoCover(Exception):
    """Some row has no column left."""


class Reduced(NamedTuple):
    chosen: list[int]
    """The names of the columns that a best cover can be taken to have."""
    core: Table
    """What they leave to cover."""


def reduced(table: Table, budget: Budget, states: Array | None = None) -> Reduced:
    """Return the cyclic core. `states` choose or drop some columns first.

    Raises `NoCover` if they drop all the columns of a row.
    """

    def lines(starts: Any, items: Any, states: Array) -> Lines:
        sizes, hashes, marks = np.zeros((3, len(states)), np.int64)
        return Lines(
            starts=starts, items=items, states=states, sizes=sizes, hashes=hashes, marks=marks
        )

    row_states = zeros(row_count(table)) + KEPT
    states = zeros(len(table.costs)) + KEPT if states is None else states
    rows = lines(table.row_starts, table.row_columns, row_states)
    columns = lines(table.column_starts, table.column_rows, states)
    most_visits = budget.left // VISIT_WORK // 4  # Most of the budget is for the search.
    has_cover = PROGRAM.call(tables.reduce_table, rows, columns, table.costs, most_visits)
    budget.spend(CALL_WORK + VISIT_WORK * (rows.visits + columns.visits))
    if not has_cover:
        raise NoCover
    core = _part(table, np.flatnonzero(row_states == KEPT), np.flatnonzero(states == KEPT))
    return Reduced(np.asarray(table.names)[states == CHOSEN].tolist(), core)


def components(table: Table, budget: Budget) -> list[Table]:
    """Return the parts of a table that share no column, from the smallest up."""
    row_labels, column_labels = zeros(row_count(table)), zeros(len(table.costs))
    stack = zeros(row_count(table))
    count = PROGRAM.call(tables.label_components, table, row_labels, column_labels, stack)
    if count <= 1:
        return [table] * count
    parts = []
    for label in range(min(count, _MOST_PARTS)):
        rows, columns = (
            np.flatnonzero((labels - 1) % _MOST_PARTS == label)
            for labels in (row_labels, column_labels)
        )
        parts.append(_part(table, rows, columns))
        budget.spend(CALL_WORK + VISIT_WORK * (len(row_labels) + len(column_labels)))
    return sorted(parts, key=lambda part: len(part.row_columns))
