"""Any library of small cells. Over a support, the cheapest tree is looked up in the database.

That gives rewrites of several cells, dearer ones too. So the other uphill moves serve only to
change a signal's phase, and for delay.
"""

from bddsyn.jit import HASH_FACTOR, count_ones, shift_right
from bddsyn.optimise.families.structures import MOST_CELLS, WAYS
from bddsyn.optimise.families.supports import begin_search, end_search, search
from bddsyn.optimise.kernels.basics import draw, ignore, with_pin_inverted
from bddsyn.optimise.kernels.editing import draft_pins_of, new_cell, other_half, release
from bddsyn.optimise.kernels.loads import arrive_by_load
from bddsyn.optimise.kernels.records import NEVER, NONE, Annealing, LiveNetwork, Matches
from bddsyn.optimise.kernels.simulation import evaluate_cubes, evaluate_table
from bddsyn.optimise.kernels.timing import arrive_by_levels, negative_slack_of
from bddsyn.optimise.kernels.uphill import complement, resize, share_load

_UPHILL_ROOM = 8 * MOST_CELLS
"""Spare cells for the few trees that one uphill move may build."""
touch = ignore


def evaluate(net: LiveNetwork, node: int, target: int, start: int, stop: int) -> None:
    if net.cell_types.inverts_freely:
        evaluate_table(net, node, target, start, stop)
    else:
        evaluate_cubes(net, node, target, start, stop)


def arrive(net: LiveNetwork, cell: int) -> bool:
    return arrive_by_load(net, cell) if net.timing.by_load else arrive_by_levels(net, cell)


def start_uphill(state: Annealing, cell: int) -> None:
    net = state.net
    has_room = len(net.pool) - net.first_spare >= _UPHILL_ROOM
    if net.timing.negative_slack and negative_slack_of(net, cell) and not draw(net, 8):
        if net.fanouts[cell] > 1 and net.timing.by_load and draw(net, 2):
            share_load(state, cell)
        elif net.cell_types.next_size[net.cell_type[cell]] != net.cell_type[cell]:
            resize(state, cell)
    elif draw(net, 100) < state.moves.complement_percent and has_room:
        complement(state, cell)


def propose(state: Annealing, cell: int, allowance: int) -> int:
    net, supports = state.net, state.supports
    if len(net.pool) - net.first_spare < MOST_CELLS:
        return NONE
    begin_search(state, cell, allowance)
    if draw(net, 100) < state.moves.pair_percent:
        search(state, 2, 0)
    most = 3 if draw(net, 100) < state.moves.triple_percent else 4
    if net.cell_types.width > 4 and draw(net, 100) < state.moves.wide_percent:
        most = 5 + draw(net, 2)
    search(state, most, most - 1 - draw(net, 4))
    end_search(state, cell)
    if not supports.best_size:
        return NONE
    if supports.best_choice < 0:
        return _build_half(state, ~supports.best_choice)
    state.built_count = 0
    literal = _build(state, _any_cheapest(state))
    if literal & 1 and not net.cell_types.inverts_outputs:
        release(net, literal >> 1)
        return NONE
    return literal


def price(state: Annealing, size: int, limit: int) -> int:
    """The choice is a place in the database's list, or the complement of an adder to share."""
    supports, database = state.supports, state.database
    if database.has_halves and _finds_half(state, size):
        return 0
    ones, cared = supports.ones, supports.cared
    key = (ones * HASH_FACTOR + cared + size) * HASH_FACTOR
    known = state.memo[shift_right(key, 40) & (len(state.memo) - 1)]
    place, end = database.lists[size, 0], database.lists[size, 1]
    if known[0] == ones and known[1] == cared and place <= known[2] <= end and known[3] == size:
        place = known[2]  # Nothing before it fits.
    start = place
    while place < end and database.listed_costs[place] < limit:
        if database.listed_tables[place] & cared == ones:
            break
        place += 1
    state.net.work += 30 + place - start
    known[0], known[1], known[2], known[3] = ones, cared, place, size
    supports.choice = place
    return database.listed_costs[place] if place < end else NEVER


def _any_cheapest(state: Annealing) -> int:
    """Return a random one of the functions that fit the best support at its price."""
    supports, database = state.supports, state.database
    place = chosen = supports.best_choice
    cost, end, fitting = database.listed_costs[place], database.lists[supports.best_size, 1], 0
    is_complete = count_ones(supports.best_cared) == 1 << supports.best_size
    while not is_complete and place < end and database.listed_costs[place] == cost:
        if database.listed_tables[place] & supports.best_cared == supports.best_ones:
            fitting += 1
            chosen = chosen if draw(state.net, fitting) else place
        place += 1
    state.net.work += place - supports.best_choice
    return database.listed[chosen]


def _build(state: Annealing, function: int) -> int:
    """Build a function of the best support by a random one of its ways; return its literal."""
    net, database, supports = state.net, state.database, state.supports
    literal = _built(state, function)
    if literal != NONE:
        return literal
    way = database.ways[WAYS * function + draw(net, min(WAYS, database.way_counts[function]))]
    cell_type = way[0]
    if cell_type == NONE:
        # A tree may pass through a variable that its function does not depend on.
        literal = 2 * supports.best[min(way[1] >> 1, supports.best_size - 1)] + (way[1] & 1)
    else:
        table, arity = net.cell_types.tables[cell_type], net.cell_types.arities[cell_type]
        for pin in range(arity):
            _build(state, way[1 + pin])
        for pin in range(arity):
            fanin = _built(state, way[1 + pin])
            net.draft[pin] = fanin >> 1
            table = with_pin_inverted(table, pin) if fanin & 1 else table
        literal = 2 * new_cell(net, cell_type, table, arity)
    state.built[state.built_count, 0] = function
    state.built[state.built_count, 1] = literal
    state.built_count += 1
    return literal


def _built(state: Annealing, function: int) -> int:
    for index in range(state.built_count):
        if state.built[index, 0] == function:
            return state.built[index, 1]
    return NONE


def _finds_half(state: Annealing, size: int) -> bool:
    """Look for an adder on the chosen divisors whose other output fits, and so costs nothing."""
    net, supports = state.net, state.supports
    wire = net.first_wire[supports.chosen[size - 1]] if 2 <= size <= 3 else NONE
    while wire != NONE:
        adder, wire = wire >> net.pin_bits, net.next_wire[wire]
        cell_type = net.cell_types.other_half[net.cell_type[adder]]
        if cell_type == NONE or net.arity[adder] != size or adder < net.first_cell:
            continue
        shared = 0
        for pin in range(size):
            for place in range(size):
                shared |= (net.pins[adder, pin] == supports.chosen[place]) << place
        fits = net.cell_types.tables[cell_type] & supports.cared == supports.ones
        is_alone = net.fanouts[adder] and other_half(net, adder) == NONE
        if fits and shared == (1 << size) - 1 and is_alone:
            supports.choice = ~adder
            return True
    return False


def _build_half(state: Annealing, adder: int) -> int:
    net = state.net
    cell_type = net.cell_types.other_half[net.cell_type[adder]]
    draft_pins_of(net, adder)
    return 2 * new_cell(net, cell_type, net.cell_types.tables[cell_type], net.arity[adder])


def match_cut(matches: Matches) -> None:
    tables, wanted = matches.known_tables, matches.table[0]
    low, high = 0, len(tables)
    while low < high:
        middle = (low + high) >> 1
        if tables[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    while low < len(tables) and tables[low] == wanted and matches.count < len(matches.found):
        for column in range(len(matches.known[low])):
            matches.found[matches.count, column] = matches.known[low, column]
        matches.count += 1
        low += 1
