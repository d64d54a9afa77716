"""The cuts of an and-inverter graph, their functions, and the cells that match those.

A. Mishchenko, S. Cho, S. Chatterjee and R. Brayton, "Combinational and sequential mapping with
priority cuts", ICCAD 2007. Literals are those of an `Aig`.
"""

from bddsyn.jit import BLOCK_WORDS, BlockRows, Floats, IntRows, Ints, Record, shift_right, splat
from bddsyn.optimise.kernels.family import family
from bddsyn.optimise.kernels.records import NEVER, NONE, CellTypes, Matches

SMALL_CUT = 3
"""Cuts up to this size are always kept, because larger ones are made of them."""
FUNCTION, SIZE, LEAVES = range(3)
"""The columns of a cut."""
FIRST_MATCH = BLOCK_WORDS + 1
"""A function is its table, its number of leaves, and the ranges of its two phases' matches."""
RESERVE = 1 << 10
"""Room for the functions of small cuts."""
_MOST_GATES = 100
_HASH_FACTOR = 0x2545_F491_4F6C_DD1D


class Functions(Record):
    """The distinct functions of cuts. Each is matched once."""

    matches: Matches
    count: int
    rows: IntRows
    index: Ints
    """A hash table of the rows; `NONE` where it is empty."""


class Graph(Record):
    """A graph and the state of its cover."""

    cell_types: CellTypes
    delays: Ints
    functions: Functions
    input_count: int
    tick: int
    fanins: IntRows
    most_leaves: int
    cuts_per_node: int
    cuts: IntRows
    """Each node has some rows. The first is the node itself, and the last is scratch."""
    cut_counts: Ints
    ranks: Floats
    seen: Ints
    stack: Ints
    stamp: int
    stamps: Ints
    tables: BlockRows
    """One block for each node, and after those the variables."""
    words: IntRows
    # By literal.
    flow: Floats
    """Its cone's cost, divided among those who share the cone."""
    shares: Floats
    arrival: Ints
    required: Ints
    choices: IntRows
    """Its cell: type, table, arity, and each pin's literal. A free inverter's type is `NONE`."""
    fanouts: Ints
    pending: Ints
    credit: int
    scores: Floats
    """The best of each phase of the node in hand."""
    literals: Ints
    """What stands for each pin number of the match in hand."""
    inverter: Ints
    adders: IntRows
    """For each output of an adder: a literal, and its choice."""
    adder_of: Ints
    """For a node that must be such an output, its row; else `NONE`."""


def unite(a: Ints, b: Ints, union: Ints, most: int) -> int:
    """Merge two cuts; return a hash of the union, or 0 if it has more than `most` leaves."""
    i = j = size = key = 0
    while i < a[SIZE] or j < b[SIZE]:
        if size == most:
            return 0
        x = a[LEAVES + i] if i < a[SIZE] else NEVER
        y = b[LEAVES + j] if j < b[SIZE] else NEVER
        i += x <= y
        j += y <= x
        union[LEAVES + size] = min(x, y)
        key = _mixed(key, min(x, y))
        size += 1
    union[SIZE] = size
    return key | 1


def _mixed(key: int, word: int) -> int:
    key = (key ^ word) * _HASH_FACTOR
    return key ^ shift_right(key, 29)


def function_of(graph: Graph, root: int, cut: Ints, inverted: int) -> int:
    """Return the row of a node's function of a cut, with some leaves inverted, or `NONE`."""
    stack, stamps, tables, height = graph.stack, graph.stamps, graph.tables, 1
    graph.stamp += 1
    for place in range(cut[SIZE]):
        leaf, flip = cut[LEAVES + place], splat(-((inverted >> place) & 1))
        stamps[leaf] = graph.stamp
        tables[leaf, 0] = tables[len(stamps) + place, 0] ^ flip
    stack[0] = root
    for _ in range(2 * _MOST_GATES):
        node = stack[height - 1]
        a, b = graph.fanins[node, 0], graph.fanins[node, 1]
        if stamps[a >> 1] != graph.stamp or stamps[b >> 1] != graph.stamp:
            stack[height] = b >> 1 if stamps[a >> 1] == graph.stamp else a >> 1
            height += 1
            continue
        left, right = tables[a >> 1, 0] ^ splat(-(a & 1)), tables[b >> 1, 0] ^ splat(-(b & 1))
        tables[node, 0] = left & right
        stamps[node] = graph.stamp
        height -= 1
        if not height:
            return _row_of(graph.functions, graph.words[root], cut[SIZE])
    return NONE


def _row_of(functions: Functions, table: Ints, leaves: int) -> int:
    """Look a function up, and match it if it is new. Once there is no room, only small ones are."""
    key, mask, matches = leaves, len(functions.index) - 1, functions.matches
    for word in range(BLOCK_WORDS):
        key = _mixed(key, table[word])
    slot = key & mask
    while functions.index[slot] != NONE:
        row = functions.rows[functions.index[slot]]
        same = row[BLOCK_WORDS] == leaves
        for word in range(BLOCK_WORDS):
            same &= row[word] == table[word]
        if same:
            return functions.index[slot]
        slot = (slot + 1) & mask
    room = min(len(functions.rows) - functions.count, (len(matches.found) - matches.count) >> 6)
    if room < (RESERVE if leaves > SMALL_CUT else 1):
        return NONE
    row = functions.rows[functions.count]
    functions.index[slot] = functions.count
    functions.count += 1
    row[BLOCK_WORDS] = matches.leaves = leaves
    row[FIRST_MATCH] = matches.count
    for phase in range(2):
        for word in range(BLOCK_WORDS):
            row[word] = table[word]
            matches.table[word] = table[word] ^ -phase
        family.match_cut(matches)
        row[FIRST_MATCH + 1 + phase] = matches.count
    return functions.count - 1
