"""Cut rewriting: building a function of four leaves from the gates that are there already.

After A. Mishchenko, S. Chatterjee and R. Brayton, "DAG-aware AIG rewriting", DAC 2006. In place of
stored graphs there are a few ways to split each function in two, and the cheapest is found by
dynamic programming. A function is 16 bits; of it and its complement, the even one is stored.
"""

from bddsyn.jit import HASH_FACTOR, IntRows, Ints, Record
from bddsyn.rewrite.graph import (
    NONE,
    Graph,
    and_,
    begin_trial,
    close_cut,
    draw,
    expand,
    find,
    is_leaf,
    offer,
    open_cut,
    xor,
)

ONES = 0xFFFF
WAYS = 12
"""Splits of each function; the search visits them all."""
UNKNOWN = 100
"""More gates than any such function needs."""
_XOR, _INVERTED = 1 << 32, 1 << 33
_SCALE = 64
"""Costs are gates times this, so that levels and chance can break ties."""


class Splits(Record):
    """For each function, its fewest gates as a tree, and some splits that come near that."""

    gates: Ints
    way_counts: Ints
    ways: IntRows
    """Two functions in 16 bits each, and flags."""
    listed: Ints
    starts: Ints
    """Where the functions of each number of gates start in `listed`."""


class Rewriting(Record):
    splits: Splits
    cuts: IntRows
    """Each is a hash, a size and the leaves."""
    known: IntRows
    """By function: a stamp, its cost, its level, its literal if it has one, and its best way."""


def add_splits(splits: Splits, gates: int) -> None:
    """Find the functions of so many gates from those of fewer."""
    splits.starts[gates + 1] = splits.starts[gates]
    for is_xor in range(2):
        both = gates - 1 - 2 * is_xor
        for fewer in range((both >> 1) + 1):
            for i in range(splits.starts[fewer], splits.starts[fewer + 1]):
                first = max(i + 1, splits.starts[both - fewer])
                for j in range(first, splits.starts[both - fewer + 1]):
                    for phases in range(1 if is_xor else 4):
                        g = splits.listed[i] ^ (ONES & -(phases & 1))
                        h = splits.listed[j] ^ (ONES & -(phases >> 1))
                        table = g ^ h if is_xor else g & h
                        way = g | (h << 16) | is_xor * _XOR | (table & 1) * _INVERTED
                        _add_way(splits, _index(table), way, gates, both - fewer)


def _add_way(splits: Splits, index: int, way: int, gates: int, larger: int) -> None:
    if splits.gates[index] == UNKNOWN:
        splits.gates[index] = gates
        splits.listed[splits.starts[gates + 1]] = 2 * index
        splits.starts[gates + 1] += 1
    if splits.gates[index] > max(gates - 2, larger) and splits.way_counts[index] < WAYS:
        splits.ways[index, splits.way_counts[index]] = way
        splits.way_counts[index] += 1


def rewrite(graph: Graph, state: Rewriting) -> None:
    """Offer the cheapest structure on each of the root's cuts."""
    cuts, count, done = state.cuts, _add_cut(graph, state.cuts, 0), 0
    while done < count:
        for place in range(cuts[done, 1]):
            _load_cut(graph, cuts[done])
            if graph.leaves[place] > graph.input_count:
                expand(graph, place)
                count = _add_cut(graph, cuts, count)
        done += 1
    for index in range(1, count):
        _load_cut(graph, cuts[index])
        if graph.size <= 4:
            open_cut(graph)
            _offer_cheapest(graph, state)
            close_cut(graph)


def _add_cut(graph: Graph, cuts: IntRows, count: int) -> int:
    key = 0
    for place in range(graph.size):
        mixed = graph.leaves[place] * HASH_FACTOR
        key += mixed ^ (mixed >> 29)
    for earlier in range(count):
        if cuts[earlier, 0] == key:
            return count
    if graph.size > graph.step.leaves or count == len(cuts):
        return count
    cuts[count, 0], cuts[count, 1] = key, graph.size
    for place in range(graph.size):
        cuts[count, 2 + place] = graph.leaves[place]
    return count + 1


def _load_cut(graph: Graph, cut: Ints) -> None:
    graph.size = cut[1]
    for place in range(cut[1]):
        graph.leaves[place] = cut[2 + place]


def _offer_cheapest(graph: Graph, state: Rewriting) -> None:
    table = graph.words[graph.places[graph.root], 0] & ONES
    if state.splits.gates[_index(table)] > min(graph.freed + graph.step.most_shared, UNKNOWN - 1):
        return
    _know(graph, state, 0, 0)
    for place in range(graph.divisor_count):
        if graph.fanouts[graph.divisors[place]]:
            _know(graph, state, graph.words[place, 0] & ONES, 2 * graph.divisors[place])
    if _cheapest(graph, state, table)[1] < UNKNOWN * _SCALE:
        begin_trial(graph)
        offer(graph, _build(graph, state, table))


def _index(table: int) -> int:
    return (table ^ (ONES & -(table & 1))) >> 1


def _know(graph: Graph, state: Rewriting, table: int, literal: int) -> None:
    known = state.known[_index(table)]
    known[0], known[1], known[3] = graph.stamp, 0, literal ^ (table & 1)
    known[2] = graph.levels[literal >> 1]


def _cheapest(graph: Graph, state: Rewriting, table: int) -> Ints:
    """Return a function's row of `known`, filled in."""
    index = _index(table)
    known = state.known[index]
    if known[0] == graph.stamp:
        return known
    known[0], known[1], known[3] = graph.stamp, UNKNOWN * _SCALE, NONE
    best = 2 * known[1]
    for choice in range(state.splits.way_counts[index]):
        way = state.splits.ways[index, choice]
        left = _cheapest(graph, state, way & ONES)
        right = _cheapest(graph, state, (way >> 16) & ONES)
        if left[3] != NONE and right[3] != NONE and not way & _XOR:
            literal = find(graph, left[3] ^ (way & 1), right[3] ^ ((way >> 16) & 1))
            if literal != NONE and graph.fanouts[literal >> 1] and not is_leaf(graph, literal >> 1):
                _know(graph, state, 2 * index, literal ^ (way >> 33))
                break
        cost = left[1] + right[1] + _SCALE * (3 if way & _XOR else 1)
        level = max(left[2], right[2]) + (2 if way & _XOR else 1)
        score = cost + (level - graph.levels[graph.root]) * graph.step.per_level + draw(graph, 8)
        if score < best:
            best, known[1], known[2], known[4] = score, cost, level, way
    return known


def _build(graph: Graph, state: Rewriting, table: int) -> int:
    known = state.known[_index(table)]
    if known[3] == NONE:
        way = known[4]
        a, b = _build(graph, state, way & ONES), _build(graph, state, (way >> 16) & ONES)
        known[3] = (xor(graph, a, b) if way & _XOR else and_(graph, a, b)) ^ (way >> 33)
    return known[3] ^ (table & 1)
