"""The tables that the family `gates` looks things up in: matches for cuts, and small structures."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from bddsyn.jit import Program, ints
from bddsyn.optimise.cell_types import CellType, depends_on, permuted_tables, tables_on
from bddsyn.optimise.families.structures import WAYS, Enumeration, add_leaves, add_trees
from bddsyn.optimise.kernels.records import (
    MATCH_HEADER,
    MAX_TABLE_PINS,
    NEVER,
    NONE,
    VARIABLES,
    CellTypes,
    Database,
    LiveNetwork,
)

_NARROW = 4
"""Variables over which all trees are listed: their 65,536 functions still fit a table."""
_GRAINS_PER_UNIT = 6
"""Trees are listed by cost in whole grains, so finer ones take longer."""
_DEAREST_TREE = 5
"""In typical cells."""
_NARROW_TREES, _WIDE_TREES = 20_000, 10_000
_TRIALS = 30_000_000
_MOST_FUNCTIONS = 1 << 16
"""These three keep the listing to a fraction of a second, for any library."""


def useful_cell_types(cell_types: Sequence[CellType], record: CellTypes) -> list[int]:
    """Return the cheapest type of each function, cheapest first, without buffers."""
    useful, seen = [], {VARIABLES[0]}
    for index in sorted(range(len(cell_types)), key=lambda i: (record.costs[i], record.delays[i])):
        arity, table = cell_types[index][2:4]
        if table not in seen and all(depends_on(table, pin) for pin in range(min(arity, 6))):
            seen.update(permuted_tables(table, arity)[1].tolist())
            useful.append(index)
    return useful


def known_matches(
    cell_types: Sequence[CellType], record: CellTypes
) -> tuple[np.ndarray, np.ndarray]:
    """Return sorted tables, and for each a cell on literals of the leaves that gives it."""
    tables, rows = [ints(0)], [ints(0, MATCH_HEADER + record.width)]
    for index in useful_cell_types(cell_types, record):
        arity, table = cell_types[index][2:4]
        orders = permuted_tables(table, arity)[0]
        inverted = np.repeat(np.arange(1 << arity), len(orders))
        leaves = np.tile(orders, (1 << arity, 1))
        phases = (inverted[:, None] >> leaves) & 1
        literals = 2 * leaves + phases
        if arity == _NARROW:
            literals = np.concatenate([literals, _as_multiplexer(table)])
        found = tables_on(table, np.array(VARIABLES)[literals >> 1] ^ -(literals & 1))
        match = ints(len(found), MATCH_HEADER + record.width)
        match[:, :MATCH_HEADER] = index, table, arity
        match[:, MATCH_HEADER : MATCH_HEADER + arity] = 2 + literals
        tables.append(found)
        rows.append(match)
    order = np.argsort(np.concatenate(tables), kind="stable")
    return np.concatenate(tables)[order], np.concatenate(rows)[order]


def _as_multiplexer(table: int) -> np.ndarray:
    """Return the literals on four pins that make a multiplexer, from both phases of its select."""
    literals = np.array(list(permutations(range(6), 4)))
    found = tables_on(table, np.array(VARIABLES)[literals >> 1] ^ -(literals & 1))
    multiplexers = [
        (select & (a ^ -i)) | (~select & (b ^ -j))
        for select, a, b in permutations(VARIABLES[:3])
        for i, j in product((0, 1), repeat=2)
    ]
    fitting = np.flatnonzero(np.isin(found, multiplexers))
    keys = np.column_stack([found[fitting], np.sort(literals[fitting])])
    return np.asarray(literals[fitting[np.unique(keys, axis=0, return_index=True)[1]]])


def database_of(
    cell_types: Sequence[CellType], record: CellTypes, program: Program, slowest: int = NEVER
) -> Database:
    """Return any trees over four variables, and over five or six those that read each one once.

    Cells whose typical delay is above `slowest` are left out.
    """
    database = Database(
        tables=ints(2 * _MOST_FUNCTIONS),
        costs=ints(2 * _MOST_FUNCTIONS),
        way_counts=ints(2 * _MOST_FUNCTIONS),
        ways=ints(2 * _MOST_FUNCTIONS * WAYS, 1 + min(record.width, MAX_TABLE_PINS)),
        has_halves=max(np.asarray(record.other_half), default=NONE) != NONE,
    )
    useful = [i for i in useful_cell_types(cell_types, record) if record.delays[i] <= slowest]
    grain = max(
        int(np.gcd.reduce(np.asarray(record.costs)[useful])), record.unit // _GRAINS_PER_UNIT, 1
    )
    grains = {index: max(1, round(record.costs[index] / grain)) for index in useful}
    narrow = {
        index: cost for index, cost in grains.items() if cell_types[index].arity <= MAX_TABLE_PINS
    }
    limit = _DEAREST_TREE * record.unit // grain
    _enumerate(database, record, narrow, _NARROW, limit, _NARROW_TREES, program)
    first_wide = database.count
    if any(cell_types[index].arity > _NARROW for index in useful):
        _enumerate(database, record, narrow, MAX_TABLE_PINS, limit, _WIDE_TREES, program)
    tables = np.asarray(database.tables)[: database.count]
    depends = [((tables >> (1 << pin)) ^ tables) & ~mask != 0 for pin, mask in enumerate(VARIABLES)]
    supports = sum(depends[pin] << pin for pin in range(MAX_TABLE_PINS))
    is_wide = np.arange(database.count) >= first_wide
    lists = [
        np.flatnonzero(is_wide & (supports == (1 << size) - 1))
        if size > _NARROW
        else np.flatnonzero(~is_wide & (supports < 1 << size))
        for size in range(MAX_TABLE_PINS + 1)
    ]
    ends = np.cumsum([len(functions) for functions in lists])
    database.lists = np.column_stack([np.r_[0, ends[:-1]], ends])
    database.listed = listed = np.concatenate(lists)
    database.listed_tables = tables[listed]
    database.listed_costs = np.asarray(database.costs)[listed] * grain
    return database


def _enumerate(
    database: Database,
    cell_types: CellTypes,
    grains: dict[int, int],
    variables: int,
    limit: int,
    most_functions: int,
    program: Program,
) -> None:
    """Add all trees up to `limit` grains, or until they are too many; then only single cells."""
    first, dearest = database.count, max([limit, *grains.values()])
    trees = Enumeration(
        net=LiveNetwork(cell_types=cell_types, random=1),
        database=database,
        reads_once=variables > _NARROW,
        variables=ints(len(database.tables)),
        sizes=ints(len(database.tables)),
        index=ints(4 * _MOST_FUNCTIONS) + NONE,
        starts=ints(3 * limit + dearest + 2),
        fanins=ints(MAX_TABLE_PINS),
        cofactors=ints(MAX_TABLE_PINS + 1, 1 << MAX_TABLE_PINS),
        budget=_TRIALS,
    )
    for leaf in range(0, 2 * variables, 2 - cell_types.inverts_freely):
        function, database.count = database.count, database.count + 1
        database.tables[function] = VARIABLES[leaf >> 1] ^ -(leaf & 1)
        database.way_counts[function], trees.variables[function] = 1, 1 << (leaf >> 1)
        database.ways[WAYS * function, 0], database.ways[WAYS * function, 1] = NONE, leaf
    program.call(add_leaves, trees, first)
    trees.starts[0] = first
    symmetric = {
        cell_type: _symmetric_pins(cell_types.tables[cell_type], cell_types.arities[cell_type])
        for cell_type in grains
    }
    for cost in range(1, dearest + 1):
        trees.cost, trees.starts[cost] = cost, database.count
        has_room = cost <= limit and database.count - first < most_functions
        for cell_type, own in grains.items():
            if own == cost:
                trees.budget = max(trees.budget, variables**MAX_TABLE_PINS * 2)
            if own == cost or (own < cost and has_room and trees.budget > 0):
                trees.cell_type, trees.symmetric = cell_type, symmetric[cell_type]
                program.call(add_trees, trees, cost - own)


def _symmetric_pins(table: int, arity: int) -> int:
    """Return the set of pins that can be swapped with the one before."""
    orders = np.tile(np.arange(arity), (arity, 1))
    for pin in range(1, arity):
        orders[pin, pin - 1 : pin + 1] = pin, pin - 1
    same = tables_on(table, np.array(VARIABLES)[orders]) == table
    return sum(1 << pin for pin in range(1, arity) if same[pin])
