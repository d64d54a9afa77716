"""Finding the cheapest trees of a library's cells, for functions of a few variables.

Functions are found in order of cost: a cell's fanins are all cheaper than its result. Costs are
counted in grains, so that few are distinct.
"""

from bddsyn.jit import HASH_FACTOR, IntRows, Ints, Record, shift_right
from bddsyn.optimise.kernels.basics import draw
from bddsyn.optimise.kernels.records import NONE, Database, LiveNetwork

WAYS = 8
"""How many equally cheap trees a function keeps."""
MOST_CELLS = 12
"""In a tree."""


class Enumeration(Record):
    net: LiveNetwork
    """For its types and its random numbers."""
    database: Database
    reads_once: int
    """Whether a tree may read each variable only once."""
    variables: Ints
    """The set that each function's tree reads."""
    sizes: Ints
    index: Ints
    """A hash table of the functions; `NONE` where it is empty."""
    starts: Ints
    """The first function of each cost."""
    cost: int
    cell_type: int
    symmetric: int
    """Bit i says that pins i - 1 and i can be swapped."""
    fanins: Ints
    cofactors: IntRows
    """Row i has the cell's value for each minterm of the pins from i on."""
    budget: int


def add_leaves(trees: Enumeration, first: int) -> None:
    for function in range(first, trees.database.count):
        trees.index[_slot(trees, trees.database.tables[function])] = function


def add_trees(trees: Enumeration, fanin_cost: int) -> None:
    """Add the functions that `trees.cell_type` gives on fanins which cost this much together."""
    cell_types = trees.net.cell_types
    for minterm in range(1 << cell_types.arities[trees.cell_type]):
        trees.cofactors[0, minterm] = -((cell_types.tables[trees.cell_type] >> minterm) & 1)
    _choose_fanin(trees, 0, fanin_cost, 0)


def _choose_fanin(trees: Enumeration, pin: int, left: int, variables: int) -> None:
    database, later = trees.database, trees.net.cell_types.arities[trees.cell_type] - 1 - pin
    first, end = trees.starts[0 if later else left], trees.starts[left + 1]
    if (trees.symmetric >> pin) & 1:
        first = max(first, trees.fanins[pin - 1])
    before, after = trees.cofactors[pin], trees.cofactors[pin + 1]
    for function in range(first, end):
        trees.budget -= 1
        if trees.budget < 0:
            return
        if trees.reads_once and trees.variables[function] & variables:
            continue
        trees.fanins[pin], table = function, database.tables[function]
        for minterm in range(1 << later):
            after[minterm] = (before[2 * minterm] & ~table) | (before[2 * minterm + 1] & table)
        read = variables | trees.variables[function]
        if later:
            _choose_fanin(trees, pin + 1, left - database.costs[function], read)
        elif after[0] != 0 and after[0] != -1:
            _add_way(trees, after[0], read)


def _slot(trees: Enumeration, table: int) -> int:
    mask = len(trees.index) - 1
    slot = shift_right((table ^ shift_right(table, 29)) * HASH_FACTOR, 40) & mask
    while trees.index[slot] != NONE and trees.database.tables[trees.index[slot]] != table:
        slot = (slot + 1) & mask
    return slot


def _add_way(trees: Enumeration, table: int, variables: int) -> None:
    database = trees.database
    slot = _slot(trees, table)
    arity = trees.net.cell_types.arities[trees.cell_type]
    function, size = trees.index[slot], 1
    if function != NONE and function < trees.starts[trees.cost]:
        return
    for pin in range(arity):
        size += trees.sizes[trees.fanins[pin]]
    if size > MOST_CELLS or (function == NONE and database.count == len(database.tables)):
        return
    if function == NONE:
        function = trees.index[slot] = database.count
        database.count += 1
        database.tables[function] = table
        database.costs[function] = trees.cost
    # Each way met has the same chance to be kept.
    seen = database.way_counts[function]
    place = seen if seen < WAYS else draw(trees.net, seen + 1)
    database.way_counts[function] += 1
    if place < WAYS:
        trees.variables[function] |= variables
        trees.sizes[function] = max(trees.sizes[function], size)
        way = database.ways[WAYS * function + place]
        way[0] = trees.cell_type
        for pin in range(arity):
            way[1 + pin] = trees.fanins[pin]
