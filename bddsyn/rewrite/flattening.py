"""Making a graph shallower: map it to cuts, and build each as a flat sum of products.

Late signals end up on top of each sum, so chains turn into lookahead. A. Mishchenko, R. Brayton,
S. Jang and V. Kravets, "Delay optimization using SOP balancing", ICCAD 2011.
"""

from bddsyn.jit import (
    HASH_FACTOR,
    Floats,
    IntRows,
    Ints,
    Record,
    count_ones,
    shift_right,
    splat,
    trailing_zeros,
)
from bddsyn.rewrite.factoring import cover, factored
from bddsyn.rewrite.graph import (
    ANY_DEPTH,
    Graph,
    add_divisor,
    begin_trial,
    note_step,
    stays_known,
    table_of,
)

MOST_LEAVES = 6
"""A cut's table then fits one word."""
MOST_CUBES, CUTS = 10, 10
"""Few, as merging rates each cube of each pair of cuts."""
SIZE, LEAVES = range(2)
"""The columns of a cut."""
TABLE, COUNT, CUBES = range(3)
"""The columns of a cover."""
_MOST_INSIDE = 500
"""Nodes of one cut. With the new gates, that stays below the 1,000 that `proof.replay` visits."""
_WORST = 1e30
_SPAN = 24
"""A signal that is so many levels earlier than the latest counts as no earlier."""


class Flattening(Record):
    cuts: IntRows
    """`CUTS` rows for each node. The first is the node itself, and the last is scratch."""
    cut_counts: Ints
    scores: Floats
    """Of each cut of the node in hand, and first of the best."""
    chosen: Ints
    """Twice the row of each node's best cut, plus 1 if the cover is that of its complement."""
    arrivals: Ints
    flows: Floats
    shares: Floats
    covers: IntRows
    """A cache, by the hash of a table."""


def flatten(graph: Graph, state: Flattening, roots: Ints, depth: int) -> None:
    """Bring each root to `depth`, or as near as its cuts allow, with few more gates."""
    count = graph.count
    for node in range(count):
        state.cuts[node * CUTS, SIZE], state.cuts[node * CUTS, LEAVES] = 1, node
        state.cut_counts[node], state.shares[node] = 1, max(1, graph.fanouts[node])
        graph.required[node] = 0
        if node > graph.input_count:
            _merge_cuts(graph, state, node)
            _choose(graph, state, node)
        else:
            state.arrivals[node] = graph.levels[node]
    for _ in range(graph.step.recoveries):
        _require(graph, state, roots, depth)
        for node in range(graph.input_count + 1, count):
            _choose(graph, state, node)
    _require(graph, state, roots, depth)
    # From the roots down, so that the gates inside a cut are still the old ones.
    for node in range(count - 1, graph.input_count, -1):
        if graph.fanouts[node]:
            _build(graph, state, node)


def _require(graph: Graph, state: Flattening, roots: Ints, depth: int) -> None:
    """Count the fanouts in the present mapping, and find the required times of its nodes."""
    for node in range(graph.count):
        graph.required[node], graph.fanouts[node] = ANY_DEPTH, 0
    for index in range(len(roots)):
        root = roots[index] >> 1
        required = max(depth - graph.after[index], state.arrivals[root])
        graph.required[root] = min(graph.required[root], required)
        graph.fanouts[root] += 1
    for node in range(graph.count - 1, graph.input_count, -1):
        state.shares[node] = max(1.0, (state.shares[node] + 2 * graph.fanouts[node]) / 3)
        cut = state.cuts[state.chosen[node] >> 1]
        slack = graph.required[node] - state.arrivals[node]
        is_gate = state.chosen[node] >> 1 == node * CUTS + 1
        for place in range(LEAVES, LEAVES + cut[SIZE] if graph.fanouts[node] else 0):
            leaf = cut[place]
            required = graph.required[node] - 1 if is_gate else state.arrivals[leaf] + slack
            graph.required[leaf] = min(graph.required[leaf], required)
            graph.fanouts[leaf] += 1


def _merge_cuts(graph: Graph, state: Flattening, node: int) -> None:
    """Keep the cut of the node's fanins, and the earliest unions of their cuts."""
    cuts, first, count = state.cuts, node * CUTS, 1
    left, right = graph.fanins[node, 0] >> 1, graph.fanins[node, 1] >> 1
    union = cuts[first + CUTS - 1]
    for i in range(state.cut_counts[left]):
        for j in range(state.cut_counts[right]):
            if not _unite(cuts[left * CUTS + i], cuts[right * CUTS + j], union):
                continue
            is_new = True
            for row in range(first + 1, first + count):
                is_new &= not _is_part(cuts[row], union)
            if not is_new:
                continue
            state.scores[0], slot = _WORST, count
            _rate(graph, state, node, first + CUTS - 1)
            if graph.divisor_count > _MOST_INSIDE:
                continue
            if count == CUTS - 1:
                slot = 2
                for other in range(3, count):
                    slot = other if state.scores[other] > state.scores[slot] else slot
                if state.scores[slot] <= state.scores[0]:
                    continue
            state.scores[slot], count = state.scores[0], max(count, slot + 1)
            for column in range(LEAVES + union[SIZE]):
                cuts[first + slot, column] = union[column]
    state.cut_counts[node] = count


def _choose(graph: Graph, state: Flattening, node: int) -> None:
    state.scores[0] = _WORST
    for row in range(node * CUTS + 1, node * CUTS + state.cut_counts[node]):
        _rate(graph, state, node, row)


def _unite(a: Ints, b: Ints, union: Ints) -> bool:
    """Merge two cuts, unless they have too many leaves."""
    i = j = union[SIZE] = 0
    while i < a[SIZE] or j < b[SIZE]:
        if union[SIZE] == MOST_LEAVES:
            return False
        x = a[LEAVES + i] if i < a[SIZE] else ANY_DEPTH
        y = b[LEAVES + j] if j < b[SIZE] else ANY_DEPTH
        i += x <= y
        j += y <= x
        union[LEAVES + union[SIZE]] = min(x, y)
        union[SIZE] += 1
    return True


def _is_part(part: Ints, cut: Ints) -> bool:
    found = 0
    for place in range(cut[SIZE]):
        found += found < part[SIZE] and part[LEAVES + found] == cut[LEAVES + place]
    return found == part[SIZE]


def _cover_of(graph: Graph, state: Flattening, node: int, cut: Ints, phase: int) -> Ints:
    """Return the cover of a node's function of a cut, or of its complement."""
    graph.stamp += 1
    graph.divisor_count, graph.size = 0, cut[SIZE]
    for place in range(cut[SIZE]):
        graph.leaves[place] = cut[LEAVES + place]
        add_divisor(graph, cut[LEAVES + place], graph.variables[place, 0])
    table = table_of(graph, 2 * node) ^ splat(-phase)
    word = graph.words[graph.places[node], 0] ^ -phase
    row = state.covers[shift_right(word * HASH_FACTOR, 40) & (len(state.covers) - 1)]
    if row[TABLE] != word:
        row[TABLE], row[COUNT] = word, cover(graph, table)
        for index in range(min(row[COUNT], MOST_CUBES)):
            row[CUBES + index] = graph.cubes[index]
    return row


def _level_of(weight: int) -> int:
    """Return the depth of the best tree over signals that weigh 2 to the power of their level."""
    level = 0
    while 1 << level < weight:
        level += 1
    return level


def _rate(graph: Graph, state: Flattening, node: int, row: int) -> None:
    """Choose a cut for a node if it beats the best: by negative slack, and then by area flow."""
    cut, floor, shared = state.cuts[row], 0, 0.0
    for place in range(LEAVES, LEAVES + cut[SIZE]):
        floor = max(floor, state.arrivals[cut[place]] - _SPAN)
        shared += state.flows[cut[place]]
    for phase in range(2):
        found, gates, total = _cover_of(graph, state, node, cut, phase), -1, 0
        if found[COUNT] > MOST_CUBES:
            continue
        for index in range(CUBES, CUBES + found[COUNT]):
            cube, weight = found[index], 0
            gates += count_ones(cube)
            while cube:
                leaf = cut[LEAVES + (trailing_zeros(cube) >> 1)]
                weight += 1 << max(0, state.arrivals[leaf] - floor)
                cube &= cube - 1
            total += 1 << _level_of(weight)
        arrival, flow = floor + _level_of(total), shared + max(0, gates)
        score = 1e6 * max(0, arrival - graph.required[node]) + flow + cut[SIZE] / 4 + arrival / 64
        if score < state.scores[0]:
            state.scores[0], state.chosen[node] = score, 2 * row + phase
            state.arrivals[node], state.flows[node] = arrival, flow / state.shares[node]


def _build(graph: Graph, state: Flattening, node: int) -> None:
    cut, phase = state.cuts[state.chosen[node] >> 1], state.chosen[node] & 1
    found = _cover_of(graph, state, node, cut, phase)
    for index in range(found[COUNT]):
        graph.cubes[index] = found[CUBES + index]
    for place in range(LEAVES, LEAVES + cut[SIZE]):
        graph.levels[cut[place]] = state.arrivals[cut[place]]
    if graph.count + MOST_LEAVES * MOST_CUBES < len(graph.fanins):
        graph.root = node
        begin_trial(graph)
        literal = factored(graph, 0, found[COUNT], 0) ^ phase
        if not graph.is_looped and stays_known(graph, literal):
            note_step(graph, literal)
            graph.forward[node] = literal
            graph.step_count += 1
