"""Covering tables: their parts, and the reductions that leave the cyclic core."""

from bddsyn.jit import Floats, Ints, Record

DROPPED, KEPT, CHOSEN = range(3)
"""What has become of a row or a column."""


class Table(Record):
    """A sparse matrix, held both ways. A cover is a set of columns that has each row in one."""

    row_starts: Ints
    row_columns: Ints
    """The columns of row r are at `row_starts[r]` and on, up to those of row r + 1."""
    column_starts: Ints
    column_rows: Ints
    costs: Ints
    names: Ints
    """What each column was numbered in the first table, of which this one is a part."""
    multipliers: Floats
    """For each row, where the search for a Lagrangian bound is to start."""


def transpose(table: Table, ends: Ints) -> None:
    """Fill `column_rows`; `ends` starts as a copy of `column_starts`."""
    for row in range(len(table.row_starts) - 1):
        for entry in range(table.row_starts[row], table.row_starts[row + 1]):
            column = table.row_columns[entry]
            table.column_rows[ends[column]] = row
            ends[column] += 1


def copy_rows(table: Table, rows: Ints, places: Ints, starts: Ints, entries: Ints) -> int:
    """Copy some rows, and return their entries. A column moves to its place, if it has one."""
    size = 0
    for index in range(len(rows)):
        for entry in range(table.row_starts[rows[index]], table.row_starts[rows[index] + 1]):
            place = places[table.row_columns[entry]]
            if place >= 0:
                entries[size] = place
                size += 1
        starts[index + 1] = size
    return size


def label_components(table: Table, row_labels: Ints, column_labels: Ints, stack: Ints) -> int:
    """Number the connected parts from 1, and return how many there are."""
    count = 0
    for first in range(len(row_labels)):
        if row_labels[first]:
            continue
        count += 1
        row_labels[first], stack[0], height = count, first, 1
        while height:
            height -= 1
            row = stack[height]
            for entry in range(table.row_starts[row], table.row_starts[row + 1]):
                column = table.row_columns[entry]
                if column_labels[column]:
                    continue
                column_labels[column] = count
                for other in range(table.column_starts[column], table.column_starts[column + 1]):
                    reached = table.column_rows[other]
                    if not row_labels[reached]:
                        row_labels[reached], stack[height] = count, reached
                        height += 1
    return count


class Lines(Record):
    """The rows or the columns of a table that is being reduced."""

    starts: Ints
    items: Ints
    states: Ints
    sizes: Ints
    """How many of each line's items are kept."""
    hashes: Ints
    """A bit for each of those items, modulo 64, which tells most lines apart at once."""
    marks: Ints
    stamp: int
    visits: int
    """Counts the entries that are looked at."""


def _measure(lines: Lines, across: Lines) -> None:
    for line in range(len(lines.states)):
        size, hashed = 0, 0
        if lines.states[line] == KEPT:
            for entry in range(lines.starts[line], lines.starts[line + 1]):
                if across.states[lines.items[entry]] == KEPT:
                    size += 1
                    hashed |= 1 << (lines.items[entry] & 63)
        lines.sizes[line], lines.hashes[line] = size, hashed
    lines.visits += len(lines.items)


def _mark_items(lines: Lines, across: Lines, line: int) -> int:
    """Mark the kept items of a line, and return the one that the fewest lines share."""
    across.stamp += 1
    rarest = -1
    for entry in range(lines.starts[line], lines.starts[line + 1]):
        item = lines.items[entry]
        if across.states[item] == KEPT:
            across.marks[item] = across.stamp
            if rarest < 0 or across.sizes[item] < across.sizes[rarest]:
                rarest = item
    return rarest


def _includes(lines: Lines, across: Lines, outer: int, inner: int) -> bool:
    """Tell whether another kept line has all the items of `inner`, which are the marked ones."""
    if lines.hashes[inner] & ~lines.hashes[outer] or lines.sizes[outer] < lines.sizes[inner]:
        return False
    if outer == inner or lines.states[outer] != KEPT:
        return False
    shared = 0
    for entry in range(lines.starts[outer], lines.starts[outer + 1]):
        shared += across.marks[lines.items[entry]] == across.stamp
    lines.visits += lines.starts[outer + 1] - lines.starts[outer]
    return shared == lines.sizes[inner]


def _choose_essentials(rows: Lines, columns: Lines) -> None:
    """Choose each column that is the only one of some row, and drop the rows of chosen columns."""
    for row in range(len(rows.states)):
        if rows.sizes[row] == 1:
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                if columns.states[rows.items[entry]] == KEPT:
                    columns.states[rows.items[entry]] = CHOSEN
    _drop_covered(rows, columns)


def _drop_covered(rows: Lines, columns: Lines) -> None:
    for column in range(len(columns.states)):
        if columns.states[column] == CHOSEN:
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                rows.states[columns.items[entry]] = DROPPED


def _drop_dominated_rows(rows: Lines, columns: Lines, most_visits: int) -> None:
    """Drop each row that has all the columns of another, as it is covered along with that one."""
    for row in range(len(rows.states)):
        if rows.states[row] == KEPT and rows.visits < most_visits:
            column = _mark_items(rows, columns, row)
            rows.visits += columns.starts[column + 1] - columns.starts[column]
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                if _includes(rows, columns, columns.items[entry], row):
                    rows.states[columns.items[entry]] = DROPPED


def _drop_dominated_columns(rows: Lines, columns: Lines, costs: Ints, most_visits: int) -> None:
    """Drop each column whose rows another one covers at no more cost."""
    for column in range(len(columns.states)):
        if columns.states[column] != KEPT:
            continue
        if not columns.sizes[column]:
            columns.states[column] = DROPPED
        elif columns.visits < most_visits:
            row = _mark_items(columns, rows, column)
            columns.visits += rows.starts[row + 1] - rows.starts[row]
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                other = rows.items[entry]
                if _includes(columns, rows, other, column) and costs[other] <= costs[column]:
                    columns.states[column] = DROPPED
                    break


def _count_kept(lines: Lines) -> int:
    count = 0
    for line in range(len(lines.states)):
        count += lines.states[line] == KEPT
    return count


def reduce_table(rows: Lines, columns: Lines, costs: Ints, most_visits: int) -> int:
    """Change the states until no rule applies. Return 0 if some row has lost all its columns."""
    _drop_covered(rows, columns)
    _measure(rows, columns)
    for row in range(len(rows.states)):
        if rows.states[row] == KEPT and not rows.sizes[row]:
            return 0
    before, after = -1, 0
    while before != after:
        _choose_essentials(rows, columns)
        _measure(columns, rows)
        _drop_dominated_rows(rows, columns, most_visits)
        _measure(columns, rows)
        _drop_dominated_columns(rows, columns, costs, most_visits)
        _measure(rows, columns)
        before, after = after, _count_kept(rows) + _count_kept(columns)
    return 1
