"""Local search for a small cover, by row weighting.

C. Gao, X. Yao, T. Weise and J. Li, "An efficient local search heuristic with row weighting for the
unicost set covering problem", European Journal of Operational Research 246(3), 2015.

The search holds a set of columns that would beat the best cover if it were one. It swaps columns
in and out, and each row that stays uncovered gains weight, until a swap has to cover it.
"""

from bddsyn.jit import Ints, Record
from bddsyn.sop.kernels.chance import Dice, draw
from bddsyn.sop.kernels.tables import Table

_MOST_COMPARED = 1024
"""Of a larger cover, a step compares only so many columns, so that it stays short."""


class Subset(Record):
    """Some small numbers, to which one is added or from which one is taken at once."""

    members: Ints
    places: Ints
    size: int


class Swapping(Record):
    table: Table
    dice: Dice
    chosen: Subset
    uncovered: Subset
    weights: Ints
    coverers: Ints
    """For each row, how many chosen columns cover it."""
    coverer_sums: Ints
    """The sum of those columns, which names the column if there is only one."""
    scores: Ints
    """The weight that a chosen column alone covers, or that another column would newly cover."""
    moved_at: Ints
    may_return: Ints
    """Whether a row of the column has been covered or uncovered since it was taken out."""
    best: Ints
    best_size: int
    best_cost: int
    cost: int
    step: int
    visits: int


def _insert(subset: Subset, member: int) -> None:
    subset.members[subset.size], subset.places[member] = member, subset.size
    subset.size += 1


def _delete(subset: Subset, member: int) -> None:
    subset.size -= 1
    last, place = subset.members[subset.size], subset.places[member]
    subset.members[place], subset.places[last] = last, place


def _rescore(search: Swapping, row: int, change: int) -> None:
    table, scores, may_return = search.table, search.scores, search.may_return
    start, stop = table.row_starts[row], table.row_starts[row + 1]
    for entry in range(start, stop):
        scores[table.row_columns[entry]] += change
        may_return[table.row_columns[entry]] = 1
    search.visits += stop - start


def add_column(search: Swapping, column: int) -> None:
    table, score = search.table, search.scores[column]
    for entry in range(table.column_starts[column], table.column_starts[column + 1]):
        row = table.column_rows[entry]
        if search.coverers[row] == 0:
            _delete(search.uncovered, row)
            _rescore(search, row, -search.weights[row])
        elif search.coverers[row] == 1:
            search.scores[search.coverer_sums[row]] -= search.weights[row]
        search.coverers[row] += 1
        search.coverer_sums[row] += column
    _insert(search.chosen, column)
    search.scores[column], search.moved_at[column] = score, search.step
    search.cost += table.costs[column]
    search.visits += table.column_starts[column + 1] - table.column_starts[column]


def _remove_column(search: Swapping, column: int) -> None:
    table, score = search.table, search.scores[column]
    for entry in range(table.column_starts[column], table.column_starts[column + 1]):
        row = table.column_rows[entry]
        search.coverers[row] -= 1
        search.coverer_sums[row] -= column
        if search.coverers[row] == 0:
            _insert(search.uncovered, row)
            _rescore(search, row, search.weights[row])
        elif search.coverers[row] == 1:
            search.scores[search.coverer_sums[row]] += search.weights[row]
    _delete(search.chosen, column)
    search.scores[column], search.moved_at[column] = score, search.step
    search.may_return[column] = 0
    search.cost -= table.costs[column]
    search.visits += table.column_starts[column + 1] - table.column_starts[column]


def _lead(search: Swapping, a: int, b: int) -> int:
    """Return a number that is positive if column a scores more for its cost than column b."""
    return search.scores[a] * search.table.costs[b] - search.scores[b] * search.table.costs[a]


def _most_useful(search: Swapping, row: int) -> int:
    """Return the column to cover a row with; on a tie, the one that has waited longest."""
    table = search.table
    best = table.row_columns[table.row_starts[row]]
    for entry in range(table.row_starts[row] + 1, table.row_starts[row + 1]):
        column = table.row_columns[entry]
        if search.may_return[column]:
            lead = _lead(search, column, best) if search.may_return[best] else 1
            if lead > 0 or (lead == 0 and search.moved_at[column] < search.moved_at[best]):
                best = column
    search.visits += table.row_starts[row + 1] - table.row_starts[row]
    return best


def _least_useful(search: Swapping, spared: int) -> int:
    """Return the chosen column to take out, which is `spared` only if there is no other."""
    chosen, best = search.chosen, spared
    compared = min(chosen.size, _MOST_COMPARED)
    start = draw(search.dice, chosen.size)
    for offset in range(start, start + compared):
        column = chosen.members[offset if offset < chosen.size else offset - chosen.size]
        lead = _lead(search, best, column) if best != spared else 1
        if lead < 0 or column == spared:
            continue
        if lead > 0 or search.moved_at[column] < search.moved_at[best]:
            best = column
    search.visits += compared
    return best


def _keep_cover(search: Swapping) -> None:
    """Make the chosen columns the best cover, without those that it does not need."""
    chosen = search.chosen
    for place in range(chosen.size - 1, -1, -1):
        if not search.scores[chosen.members[place]]:
            _remove_column(search, chosen.members[place])
    for place in range(chosen.size):
        search.best[place] = chosen.members[place]
    search.best_size, search.best_cost = chosen.size, search.cost
    search.visits += 2 * chosen.size


def _could_win(search: Swapping) -> bool:
    """Fewer columns win, and then less cost."""
    if search.chosen.size == search.best_size:
        return search.cost < search.best_cost
    return search.chosen.size < search.best_size


def start_search(search: Swapping, first: Ints) -> None:
    """Begin with some columns, and complete them greedily to a cover."""
    for row in range(len(search.weights)):
        _insert(search.uncovered, row)
        search.weights[row] = 1
        _rescore(search, row, 1)
    for place in range(len(first)):
        add_column(search, first[place])
    while search.uncovered.size:
        add_column(search, _most_useful(search, _any_uncovered(search)))
    _keep_cover(search)


def _any_uncovered(search: Swapping) -> int:
    return search.uncovered.members[draw(search.dice, search.uncovered.size)]


def swap_columns(search: Swapping, most_visits: int, least_cost: int) -> None:
    """Search until the visits are used up, or a cover costs no more than `least_cost`."""
    while search.visits < most_visits and search.best_cost > least_cost:
        search.step += 1
        added = -1
        if search.uncovered.size:
            added = _most_useful(search, _any_uncovered(search))
            add_column(search, added)
        while not _could_win(search):
            _remove_column(search, _least_useful(search, added))
        if not search.uncovered.size:
            _keep_cover(search)
        for place in range(search.uncovered.size):
            row = search.uncovered.members[place]
            search.weights[row] += 1
            _raise_scores(search, row)


def _raise_scores(search: Swapping, row: int) -> None:
    table = search.table
    for entry in range(table.row_starts[row], table.row_starts[row + 1]):
        search.scores[table.row_columns[entry]] += 1
    search.visits += table.row_starts[row + 1] - table.row_starts[row]
