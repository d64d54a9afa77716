"""The and-inverter graph under a pass: trying other gates for a node, and keeping the best.

Gates are only appended. A node that is replaced forwards to its literal, and its fanouts follow
that when they next look. So the arrays are themselves the history that `proof.replay` checks.
"""

from dataclasses import dataclass

from bddsyn.jit import HASH_FACTOR, Block, BlockRows, IntRows, Ints, Record, shift_right, splat
from bddsyn.proof.replay import LEAVES, LITERAL, NODE, SIZE

NONE = -1
ANY_DEPTH = 1 << 30
REWRITE, RESUBSTITUTE, REFACTOR, BALANCE, FLATTEN = range(5)
LEFT, RIGHT, GATE, NEXT, NEXT_FANOUT = range(5)
"""The columns of an entry. The last is two: for the left fanin, and for the right."""


@dataclass(frozen=True)
class Step(Record):
    """One pass over the graph. A change is taken if its score is above the threshold."""

    method: int
    leaves: int = 8
    """Of a cut."""
    per_gate: int = 16
    per_level: int = 1
    """The score of each gate and of each level that a change saves."""
    threshold: int = 0
    only_proposes: int = 0
    """Whether changes are listed but not made, as choices for the mapper."""
    # How far the search goes at each node.
    most_inner: int = 40
    """Gates between the root and its cut."""
    most_cuts: int = 24
    most_shared: int = 3
    """A rewriting is tried if its tree has at most so many more gates than it frees."""
    most_divisors: int = 100
    most_fanouts: int = 40
    """Of a divisor, among which more divisors are sought."""
    most_unate: int = 40
    """Divisors that hold the root's ON-set, whose pairs and triples are tried."""
    recoveries: int = 2
    """Rounds of area recovery in flattening."""


class Graph(Record):
    step: Step
    input_count: int
    count: int
    fanins: IntRows
    forward: Ints
    fanouts: Ints
    """How many each node has; none if it is dead."""
    levels: Ints
    required: Ints
    """The highest level that each node may have."""
    after: Ints
    """The levels that follow each root, outside the graph."""
    entry_count: int
    entries: IntRows
    """The gates by their fanins, linked for hashing and for each fanin."""
    buckets: Ints
    first_fanout: Ints
    step_count: int
    steps: IntRows
    random: int
    # Scratch.
    stack: Ints
    cubes: Ints
    literals: Ints
    # The node in hand, and its cut.
    root: int
    root_fanouts: int
    size: int
    leaves: Ints
    freed: int
    """The gates that go with the root."""
    is_looped: int
    """Whether the trial in hand has met the root or a leaf among its gates."""
    best_score: int
    trial_count: int
    trial_entries: int
    stamp: int
    stamps: Ints
    places: Ints
    """Of the nodes that have the stamp, in `divisors` and `tables`."""
    divisor_count: int
    divisors: Ints
    variables: BlockRows
    tables: BlockRows
    words: IntRows
    """The same memory."""
    rails: BlockRows
    """The three-valued patterns on which each literal is known to be 1; no rows for no patterns."""


def resolved(graph: Graph, literal: int) -> int:
    while graph.forward[literal >> 1] != NONE:
        literal = graph.forward[literal >> 1] ^ (literal & 1)
    return literal


def fanin(graph: Graph, node: int, side: int) -> int:
    return resolved(graph, graph.fanins[node, side])


def _bucket(graph: Graph, a: int, b: int) -> int:
    return shift_right((a * HASH_FACTOR + b) * HASH_FACTOR, 32) & (len(graph.buckets) - 1)


def find(graph: Graph, x: int, y: int) -> int:
    """Return the literal of an AND that needs no new gate, or `NONE`."""
    a, b = min(x, y), max(x, y)
    if a == 0 or a == b ^ 1:
        return 0
    if a == 1 or a == b:
        return b
    entry = graph.buckets[_bucket(graph, a, b)]
    while entry != NONE:
        row = graph.entries[entry]
        if row[LEFT] == a and row[RIGHT] == b and graph.forward[row[GATE]] == NONE:
            return 2 * row[GATE]
        entry = row[NEXT]
    return NONE


def set_level(graph: Graph, node: int, a: int, b: int) -> None:
    graph.levels[node] = 1 + max(graph.levels[a >> 1], graph.levels[b >> 1])


def enter(graph: Graph, node: int, x: int, y: int) -> None:
    a, b, entry = min(x, y), max(x, y), graph.entry_count
    row, bucket = graph.entries[entry], _bucket(graph, a, b)
    row[LEFT], row[RIGHT], row[GATE], row[NEXT] = a, b, node, graph.buckets[bucket]
    graph.buckets[bucket] = entry
    for side in range(2):
        row[NEXT_FANOUT + side] = graph.first_fanout[row[side] >> 1]
        graph.first_fanout[row[side] >> 1] = entry
    set_level(graph, node, a, b)
    graph.entry_count += 1
    if len(graph.rails):
        graph.rails[2 * node, 0] = graph.rails[a, 0] & graph.rails[b, 0]
        graph.rails[2 * node + 1, 0] = graph.rails[a ^ 1, 0] | graph.rails[b ^ 1, 0]


def and_(graph: Graph, a: int, b: int) -> int:
    literal = find(graph, a, b)
    if literal == NONE:
        literal = 2 * graph.count
        graph.fanins[graph.count, 0], graph.fanins[graph.count, 1] = a, b
        enter(graph, graph.count, a, b)
        graph.count += 1
    # A leaf that turns up as a gate would be right, but not on this cut alone.
    is_gate = literal > 1 and literal != a and literal != b
    if is_gate:
        set_level(graph, literal >> 1, a, b)
    graph.is_looped |= is_gate and (literal >> 1 == graph.root or is_leaf(graph, literal >> 1))
    return literal


def xor(graph: Graph, a: int, b: int) -> int:
    """Build an XOR in whichever of its two forms has begun already."""
    flip = 1 if find(graph, a, b) != NONE or find(graph, a ^ 1, b ^ 1) != NONE else 0
    one, other = and_(graph, a, b ^ 1 ^ flip), and_(graph, a ^ 1, b ^ flip)
    return and_(graph, one ^ 1, other ^ 1) ^ 1 ^ flip


def refer(graph: Graph, node: int, change: int) -> int:
    """Give a node more fanouts, or fewer; return how many gates come or go."""
    fanouts, stack, sign = graph.fanouts, graph.stack, 1 if change > 0 else -1
    height, gates = 0 if min(fanouts[node], fanouts[node] + change) else 1, 0
    fanouts[node] += change
    stack[0] = node
    while height:
        height -= 1
        gate = stack[height]
        for side in range(2 if gate > graph.input_count else 0):
            stack[height] = below = fanin(graph, gate, side) >> 1
            height += not min(fanouts[below], fanouts[below] + sign)
            fanouts[below] += sign
            gates += side
    return gates


def add_divisor(graph: Graph, node: int, table: Block) -> None:
    place = graph.divisor_count
    graph.stamps[node], graph.places[node] = graph.stamp, place
    graph.divisors[place], graph.tables[place, 0] = node, table
    graph.divisor_count += 1


def table_of(graph: Graph, literal: int) -> Block:
    """Return a literal's function of the leaves. The nodes on the way become divisors."""
    node = literal >> 1
    if graph.stamps[node] != graph.stamp:
        left = table_of(graph, fanin(graph, node, 0))
        add_divisor(graph, node, left & table_of(graph, fanin(graph, node, 1)))
    return graph.tables[graph.places[node], 0] ^ splat(-(literal & 1))


def open_cut(graph: Graph) -> Block:
    """Count out the gates between the leaves and the root that only it needs; return its table."""
    graph.stamp += 1
    graph.divisor_count = 0
    for place in range(graph.size):
        graph.fanouts[graph.leaves[place]] += 1
        add_divisor(graph, graph.leaves[place], graph.variables[place, 0])
    graph.freed = refer(graph, graph.root, -graph.root_fanouts)
    return table_of(graph, 2 * graph.root)


def close_cut(graph: Graph) -> None:
    refer(graph, graph.root, graph.root_fanouts)
    for place in range(graph.size):
        graph.fanouts[graph.leaves[place]] -= 1


def begin_trial(graph: Graph) -> None:
    graph.trial_count, graph.trial_entries, graph.is_looped = graph.count, graph.entry_count, 0


def stays_known(graph: Graph, literal: int) -> bool:
    """Tell whether a literal is known wherever the root is, so that a reset still clears an x."""
    if not len(graph.rails):
        return True
    rails, root = graph.rails, 2 * graph.root
    return not (rails[root, 0] | rails[root + 1, 0]) & ~(rails[literal, 0] | rails[literal ^ 1, 0])


def offer(graph: Graph, literal: int) -> None:
    """Keep the gates built since `begin_trial` if they are the best yet, and else drop them."""
    step, root, level = graph.step, graph.root, graph.levels[literal >> 1]
    added = refer(graph, literal >> 1, 1)
    refer(graph, literal >> 1, -1)
    score = step.per_gate * (graph.freed - added) + step.per_level * (graph.levels[root] - level)
    is_in_time = level <= max(graph.required[root], graph.levels[root])
    is_better = score > graph.best_score and is_in_time and not graph.is_looped
    if is_better and stays_known(graph, literal):
        graph.best_score = score
        note_step(graph, literal)
        return
    graph.count = graph.trial_count
    while graph.entry_count > graph.trial_entries:
        graph.entry_count -= 1
        row = graph.entries[graph.entry_count]
        graph.buckets[_bucket(graph, row[LEFT], row[RIGHT])] = row[NEXT]
        for side in range(2):
            graph.first_fanout[row[side] >> 1] = row[NEXT_FANOUT + side]


def note_step(graph: Graph, literal: int) -> None:
    row = graph.steps[graph.step_count]
    row[NODE], row[LITERAL], row[SIZE] = graph.root, literal, graph.size
    for place in range(graph.size):
        row[LEAVES + place] = graph.leaves[place]


def take_step(graph: Graph) -> None:
    """Replace the root as the step that was noted last says."""
    literal = graph.steps[graph.step_count, LITERAL]
    refer(graph, literal >> 1, graph.root_fanouts)
    refer(graph, graph.root, -graph.root_fanouts)
    graph.forward[graph.root] = literal
    graph.step_count += 1
    if graph.required[graph.root] < ANY_DEPTH // 2:
        _hold_levels(graph, literal >> 1)


def _hold_levels(graph: Graph, node: int) -> None:
    """Keep the gates that are visited later from using slack that the root's fanouts count on."""
    if node > graph.root and graph.required[node] > graph.levels[node]:
        graph.required[node] = graph.levels[node]
        _hold_levels(graph, fanin(graph, node, 0) >> 1)
        _hold_levels(graph, fanin(graph, node, 1) >> 1)


def expand(graph: Graph, place: int) -> None:
    """Put a leaf's fanins in its place."""
    node = graph.leaves[place]
    graph.size -= 1
    graph.leaves[place] = graph.leaves[graph.size]
    for side in range(2):
        below = fanin(graph, node, side) >> 1
        if not is_leaf(graph, below):
            graph.leaves[graph.size] = below
            graph.size += 1


def is_leaf(graph: Graph, node: int) -> bool:
    found = False
    for place in range(graph.size):
        found |= graph.leaves[place] == node
    return found


def draw(graph: Graph, limit: int) -> int:
    """Return a random number below the limit."""
    graph.random = graph.random * 6364136223846793005 + 1442695040888963407
    return (shift_right(graph.random, 33) * limit) >> 31
