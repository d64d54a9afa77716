"""Look-up tables: one serves for any support that is small enough."""

from bddsyn.optimise.families.supports import begin_search, end_search, search
from bddsyn.optimise.kernels.basics import draw, ignore, random_word
from bddsyn.optimise.kernels.editing import new_cell
from bddsyn.optimise.kernels.records import MATCH_HEADER, MAX_TABLE_PINS, NONE, Annealing, Matches
from bddsyn.optimise.kernels.simulation import evaluate_table
from bddsyn.optimise.kernels.timing import arrive_by_levels
from bddsyn.optimise.kernels.uphill import split, unshare

evaluate, arrive = evaluate_table, arrive_by_levels
touch = ignore


def price(state: Annealing, size: int, limit: int) -> int:
    return state.net.cell_types.unit


def propose(state: Annealing, cell: int, allowance: int) -> int:
    net, supports, width = state.net, state.supports, state.net.cell_types.width
    begin_search(state, cell, allowance)
    search(state, width, width - 1 - draw(net, 4))
    end_search(state, cell)
    size = supports.best_size
    if not size:
        return NONE
    # How the free entries are filled decides which other cells can go later.
    style = draw(net, 3)
    filling = random_word(net) if style == 2 else -style
    table = supports.best_ones | (filling & ~supports.best_cared)
    for pin in range(MAX_TABLE_PINS):
        if pin < size:
            net.draft[pin] = supports.best[pin]
        else:
            table &= (1 << (1 << pin)) - 1
            table |= table << (1 << pin)
    return 2 * new_cell(net, 0, table, size)


def start_uphill(state: Annealing, cell: int) -> None:
    if draw(state.net, 100) < state.moves.lut_uphill_percent:
        if draw(state.net, 2):
            split(state, cell)
        else:
            unshare(state, cell)


def match_cut(matches: Matches) -> None:
    match = matches.found[matches.count]
    matches.count += 1
    match[1], match[2] = matches.table[0], matches.leaves
    for leaf in range(matches.leaves):
        match[MATCH_HEADER + leaf] = 2 + 2 * leaf
