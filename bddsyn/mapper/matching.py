"""The mapper's kernels: cuts, and for both phases of each node the least area that is in time.

A. Mishchenko, S. Cho, S. Chatterjee and R. Brayton, "Combinational and sequential mapping with
priority cuts", ICCAD 2007. Literals are those of an `Aig`.
"""

from bddsyn.jit import (
    BLOCK_WORDS,
    HASH_FACTOR,
    BlockRows,
    Floats,
    IntRows,
    Ints,
    Record,
    shift_right,
    splat,
)
from bddsyn.optimise.kernels.basics import family
from bddsyn.optimise.kernels.records import MATCH_HEADER, NEVER, NONE, CellTypes, Matches

SMALL_CUT = 3
"""Cuts up to this size are always kept, because larger ones are made of them."""
FUNCTION, SIZE, LEAVES = range(3)
"""The columns of a cut."""
FIRST_MATCH = BLOCK_WORDS + 1
"""A function is its table, its number of leaves, and the ranges of its two phases' matches."""
RESERVE = 1 << 10
"""Room for the functions of small cuts."""
_MOST_GATES = 100
"""In the cone of a cut, which only a very redundant graph would exceed."""


_LATE = 1000.0
"""The price of being late, which outweighs any area."""
_VISITS_PER_NODE = 2000
"""On average, so that exact areas take linear time even on long chains."""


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
    alternatives: Ints
    """For each node, an earlier literal of the same function, or else its own."""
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
    key = (key ^ word) * HASH_FACTOR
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


def choose_cells(graph: Graph, first: int, end: int, enumerates: int) -> None:
    """Choose for a range of nodes by area flow. The first pass `enumerates` their cuts too."""
    for node in range(first, end):
        _choose_phases(graph, node, enumerates)
        _consider_inverter(graph, _worse_phase(graph, node))


def choose_exactly(graph: Graph, first: int, end: int) -> None:
    """Choose by what each leaf would add to the present cover, which `graph.fanouts` describes."""
    for node in range(max(first, graph.input_count + 1), end):
        # Along a chain, each node's cone is all of the chain, so the effort needs a limit.
        graph.credit += _VISITS_PER_NODE
        if graph.credit < 0:
            continue
        outer = 2 * node + is_inverter(graph, 2 * node + 1)
        outer_fanouts = graph.fanouts[outer]
        add_fanouts(graph, outer, -outer_fanouts)
        inner_fanouts = graph.fanouts[outer ^ 1]
        add_fanouts(graph, outer ^ 1, -inner_fanouts)
        graph.stamp += 1
        _price_leaves(graph, node)
        _price_leaves(graph, graph.alternatives[node] >> 1)
        _choose_phases(graph, node, 0)
        worse = _worse_phase(graph, node)
        better_fanouts = inner_fanouts if worse == outer else outer_fanouts
        add_fanouts(graph, worse ^ 1, better_fanouts)
        graph.flow[worse ^ 1] *= 0 if better_fanouts else graph.shares[worse ^ 1]
        _consider_inverter(graph, worse)
        add_fanouts(graph, worse, inner_fanouts + outer_fanouts - better_fanouts)


def _price_leaves(graph: Graph, node: int) -> None:
    for index in range(1, graph.cut_counts[node]):
        cut = graph.cuts[node * graph.cuts_per_node + index]
        for place in range(LEAVES, LEAVES + cut[SIZE]):
            if graph.stamps[cut[place]] != graph.stamp:
                graph.stamps[cut[place]] = graph.stamp
                for literal in range(2 * cut[place], 2 * cut[place] + 2):
                    graph.flow[literal] = add_fanouts(graph, literal, 1) / graph.cell_types.unit
                    add_fanouts(graph, literal, -1)


def _choose_phases(graph: Graph, node: int, enumerates: int) -> None:
    graph.scores[0] = graph.scores[1] = NEVER
    if node <= graph.input_count:
        graph.scores[0] = 0
    elif graph.adder_of[node] != NONE:
        _choose_adder(graph, graph.adders[graph.adder_of[node]])
    else:
        if enumerates:
            _merge_cuts(graph, node)
        else:
            _rate_cuts(graph, node, 2 * node)
        if graph.alternatives[node] != 2 * node:
            _rate_cuts(graph, node, graph.alternatives[node])


def _rate_cuts(graph: Graph, node: int, form: int) -> None:
    for index in range(1, graph.cut_counts[form >> 1]):
        _rate(graph, node, form, graph.cuts[(form >> 1) * graph.cuts_per_node + index])


def _worse_phase(graph: Graph, node: int) -> int:
    return 2 * node + (graph.scores[0] <= graph.scores[1])


def _consider_inverter(graph: Graph, literal: int) -> None:
    graph.literals[2] = literal ^ 1
    _consider(graph, literal, graph.inverter)


def _merge_cuts(graph: Graph, node: int) -> None:
    """Rate the unions of the fanins' cuts, and keep the small ones and the best ones."""
    cuts, ranks, rows = graph.cuts, graph.ranks, graph.cuts_per_node
    left, right = graph.fanins[node, 0] >> 1, graph.fanins[node, 1] >> 1
    union, count, seen = cuts[node * rows + rows - 1], 1, 0
    for i in range(graph.cut_counts[left]):
        for j in range(graph.cut_counts[right]):
            key = unite(cuts[left * rows + i], cuts[right * rows + j], union, graph.most_leaves)
            for earlier in range(seen if key else 0):
                key = 0 if graph.seen[earlier] == key else key
            if not key:
                continue
            graph.seen[seen] = key
            seen += 1
            union[FUNCTION] = NONE
            rank = _rate(graph, node, 2 * node, union) + union[SIZE] / 16
            if union[SIZE] <= SMALL_CUT:
                rank = union[SIZE] - NEVER
            elif rank >= NEVER and graph.functions.matches.searches:
                continue  # The parts of what a multiplexer cell gives can be matched themselves.
            slot = count
            if count == rows - 1:
                slot = 1
                for other in range(2, count):
                    slot = other if ranks[other] > ranks[slot] else slot
                if ranks[slot] <= rank:
                    continue
            ranks[slot] = rank
            count = max(count, slot + 1)
            for column in range(LEAVES + union[SIZE]):
                cuts[node * rows + slot, column] = union[column]
    graph.cut_counts[node] = count


def _rate(graph: Graph, node: int, form: int, cut: Ints) -> float:
    """Consider the matches of a cut of `form`, which equals the node; return the best score."""
    matches, inverted = graph.functions.matches, 0
    required = min(graph.required[2 * node], graph.required[2 * node + 1])
    for place in range(cut[SIZE]):
        literal = 2 * cut[LEAVES + place]
        # A search finds one match, so it is shown each leaf's better phase.
        if matches.searches and _leaf_score(graph, literal + 1, required) < _leaf_score(
            graph, literal, required
        ):
            literal += 1
            inverted |= 1 << place
        graph.literals[2 + 2 * place] = literal
        graph.literals[3 + 2 * place] = literal ^ 1
    if cut[FUNCTION] == NONE or matches.searches:
        cut[FUNCTION] = function_of(graph, form >> 1, cut, inverted)
    best = 1.0 * NEVER
    for phase in range(2 if cut[FUNCTION] != NONE else 0):
        row, literal = graph.functions.rows[cut[FUNCTION]], 2 * node + (phase ^ (form & 1))
        for index in range(row[FIRST_MATCH + phase], row[FIRST_MATCH + phase + 1]):
            best = min(best, _consider(graph, literal, matches.found[index]))
    return best


def _leaf_score(graph: Graph, literal: int, required: int) -> float:
    return graph.flow[literal] + _LATE * max(0, graph.arrival[literal] + 1 - required)


def _choose_adder(graph: Graph, way: Ints) -> None:
    match = graph.stack
    for column in range(MATCH_HEADER):
        match[column] = way[1 + column]
    for pin in range(match[2]):
        match[MATCH_HEADER + pin] = 2 + pin
        graph.literals[2 + pin] = way[1 + MATCH_HEADER + pin]
    _consider(graph, way[0], match)


def _consider(graph: Graph, literal: int, match: Ints) -> float:
    """Take a match for a literal if it beats the best so far; return its score."""
    cell_types, counted, latest = graph.cell_types, 0, 0
    area = 0.0 if match[0] == NONE else cell_types.costs[match[0]] / cell_types.unit
    for pin in range(match[2]):
        number = match[MATCH_HEADER + pin]
        area += 0.0 if (counted >> number) & 1 else graph.flow[graph.literals[number]]
        counted |= 1 << number
        latest = max(latest, graph.arrival[graph.literals[number]])
    arrival = latest + delay_of(graph, match)
    score = area + (arrival / 1024 + _LATE * max(0, arrival - graph.required[literal])) / graph.tick
    if score < graph.scores[literal & 1]:
        graph.scores[literal & 1] = score
        graph.arrival[literal] = arrival
        graph.flow[literal] = area if match[0] == NONE else area / graph.shares[literal]
        choice = graph.choices[literal]
        for column in range(MATCH_HEADER + match[2]):
            is_pin = column >= MATCH_HEADER
            choice[column] = graph.literals[match[column]] if is_pin else match[column]
    return score


def collect(graph: Graph, cells: Ints) -> int:
    """List the literals that need cells, fanouts first; count fanouts and set required times.

    `graph.fanouts` and `graph.required` come in with the outputs' share.
    """
    count = 0
    for index in range(1, len(graph.fanins)):
        node = len(graph.fanins) - index
        # An inverter comes before the other phase, which it reads.
        inverter = 2 * node + is_inverter(graph, 2 * node + 1)
        for side in range(2):
            literal = inverter ^ side
            if graph.fanouts[literal] and _is_cell(graph, literal):
                cells[count] = literal
                count += 1
                _read_pins(graph, literal)
    return count


def _read_pins(graph: Graph, literal: int) -> None:
    choice = graph.choices[literal]
    due = graph.required[literal] - delay_of(graph, choice)
    for column in range(MATCH_HEADER, MATCH_HEADER + choice[2]):
        graph.fanouts[choice[column]] += _is_first_mention(choice, column)
        graph.required[choice[column]] = min(graph.required[choice[column]], due)


def add_fanouts(graph: Graph, literal: int, change: int) -> int:
    """Give a literal more fanouts, or fewer; return the cost of the cells that come or go."""
    fanouts, pending, sign = graph.fanouts, graph.pending, 1 if change > 0 else -1
    count, cost = 1 if change and not min(fanouts[literal], fanouts[literal] + change) else 0, 0
    fanouts[literal] += change
    pending[0] = literal
    while count:
        count -= 1
        graph.credit -= 1
        if not _is_cell(graph, pending[count]):
            continue
        choice = graph.choices[pending[count]]
        cost += 0 if choice[0] == NONE else graph.cell_types.costs[choice[0]]
        for column in range(MATCH_HEADER, MATCH_HEADER + choice[2]):
            if _is_first_mention(choice, column):
                pending[count] = pin = choice[column]
                count += not min(fanouts[pin], fanouts[pin] + sign)
                fanouts[pin] += sign
    return cost


def delay_of(graph: Graph, match: Ints) -> int:
    return 0 if match[0] == NONE else graph.delays[match[0]]


def _is_cell(graph: Graph, literal: int) -> bool:
    return literal > 2 * graph.input_count or (literal & 1 == 1 and literal > 1)


def is_inverter(graph: Graph, literal: int) -> bool:
    """Tell whether a literal's cell reads the other phase."""
    choice, found = graph.choices[literal], False
    for column in range(MATCH_HEADER, MATCH_HEADER + choice[2]):
        found |= choice[column] == literal ^ 1
    return found


def _is_first_mention(choice: Ints, column: int) -> bool:
    is_first = True
    for earlier in range(MATCH_HEADER, column):
        is_first &= choice[earlier] != choice[column]
    return is_first
