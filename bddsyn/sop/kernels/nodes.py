"""A store of decision-diagram nodes, and BDDs in it.

`dd` has no ZDDs without CUDD, and no way to bound an operation, so the minimiser keeps its own
nodes. Nodes 0 and 1 are the terminals, and there are no complement edges. Level i has the labels
2i, for its plain literal, and 2i + 1, for its complemented one; a BDD uses the first alone.

An operation that runs out of work or of nodes halts the store. Its result then means nothing, but
what it has cached is right, so it can be called again.
"""

from bddsyn.jit import HASH_FACTOR, IntRows, Ints, Record, shift_right

NODE_BITS = 28
"""Two nodes share a word, because the time goes into waiting for memory."""
_NODE_MASK = (1 << NODE_BITS) - 1
TERMINAL_LABEL = 1 << 32
"""Below every level."""
UNKNOWN = -1
ITE, RESTRICT, HULL, STAR = range(1, 5)
"""The operations whose results are cached; `families` numbers its own after these."""


class Nodes(Record):
    table: IntRows
    """For each node its two children; and its label, with the next node of its bucket."""
    buckets: Ints
    cache: IntRows
    """Two words for each result that is remembered; a newcomer displaces an older one."""
    count: int
    steps_left: int
    is_halted: int


def label_of(nodes: Nodes, node: int) -> int:
    return nodes.table[node, 1] >> NODE_BITS


def children(nodes: Nodes, node: int) -> tuple[int, int]:
    """Return the low child and the high one."""
    return nodes.table[node, 0] >> NODE_BITS, nodes.table[node, 0] & _NODE_MASK


def _hash(first: int, second: int) -> int:
    return shift_right((first * HASH_FACTOR + second) * HASH_FACTOR, 32)


def _enter(nodes: Nodes, node: int, label: int) -> None:
    bucket = _hash(nodes.table[node, 0], label) & len(nodes.buckets) - 1
    nodes.table[node, 1] = label << NODE_BITS | nodes.buckets[bucket]
    nodes.buckets[bucket] = node


def unique_node(nodes: Nodes, label: int, low: int, high: int) -> int:
    table, pair = nodes.table, low << NODE_BITS | high
    node = nodes.buckets[_hash(pair, label) & len(nodes.buckets) - 1]
    while node:
        if table[node, 0] == pair and label_of(nodes, node) == label:
            return node
        node = table[node, 1] & _NODE_MASK
    node = nodes.count
    if node == len(table):
        nodes.is_halted = 1
        return 0
    nodes.count += 1
    table[node, 0] = pair
    _enter(nodes, node, label)
    return node


def fill_buckets(nodes: Nodes) -> None:
    for bucket in range(len(nodes.buckets)):
        nodes.buckets[bucket] = 0
    for node in range(2, nodes.count):
        _enter(nodes, node, label_of(nodes, node))


def drop_nodes(nodes: Nodes, kept: int) -> None:
    """Free all but the first `kept` nodes."""
    nodes.count = kept
    fill_buckets(nodes)
    for entry in range(len(nodes.cache)):
        nodes.cache[entry, 0] = 0


def recall(nodes: Nodes, operation: int, a: int, b: int, c: int) -> int:
    """Return a cached result or `UNKNOWN`; once the store is halted, 0."""
    nodes.steps_left -= 1
    if nodes.steps_left < 0 or nodes.is_halted:
        nodes.is_halted = 1
        return 0
    key = (operation << NODE_BITS | a) << NODE_BITS | b
    entry = nodes.cache[_hash(key, c) & len(nodes.cache) - 1]
    if entry[0] == key and entry[1] >> NODE_BITS == c:
        return entry[1] & _NODE_MASK
    return UNKNOWN


def remember(nodes: Nodes, operation: int, a: int, b: int, c: int, result: int) -> int:
    if not nodes.is_halted:
        key = (operation << NODE_BITS | a) << NODE_BITS | b
        entry = nodes.cache[_hash(key, c) & len(nodes.cache) - 1]
        entry[0] = key
        entry[1] = c << NODE_BITS | result
    return result


def bdd_node(nodes: Nodes, label: int, low: int, high: int) -> int:
    return low if low == high else unique_node(nodes, label, low, high)


def cofactors(nodes: Nodes, f: int, label: int) -> tuple[int, int]:
    """Return the cofactors of a BDD by a level that is not below its top."""
    return children(nodes, f) if label_of(nodes, f) == label else (f, f)


def ite(nodes: Nodes, f: int, g: int, h: int) -> int:
    """Return the BDD that is g where f is true, and h elsewhere."""
    if f == 1 or g == h:
        return g
    if f == 0:
        return h
    if h == 0 and (g == 1 or g == f):
        return f
    known = recall(nodes, ITE, f, g, h)
    if known != UNKNOWN:
        return known
    label = min(label_of(nodes, f), min(label_of(nodes, g), label_of(nodes, h)))
    f0, f1 = cofactors(nodes, f, label)
    g0, g1 = cofactors(nodes, g, label)
    h0, h1 = cofactors(nodes, h, label)
    result = bdd_node(nodes, label, ite(nodes, f0, g0, h0), ite(nodes, f1, g1, h1))
    return remember(nodes, ITE, f, g, h, result)


def conjunction(nodes: Nodes, f: int, g: int) -> int:
    return ite(nodes, min(f, g), max(f, g), 0)


def and_not(nodes: Nodes, f: int, g: int) -> int:
    return ite(nodes, g, 0, f)


def import_diagram(nodes: Nodes, diagram: IntRows, levels: Ints, images: Ints) -> None:
    """Build the BDD of each edge of a `Diagram`, with input i on `levels[i]`.

    `images` starts as all `UNKNOWN`, and lets a halted call go on where it stopped.
    """
    images[0] = 0
    images[1] = 1
    for edge in range(2, len(images)):
        if images[edge] == UNKNOWN:
            node = diagram[edge >> 1]
            variable = unique_node(nodes, 2 * levels[node[0]], 0, 1)
            low, high = images[node[1] ^ edge & 1], images[node[2] ^ edge & 1]
            image = ite(nodes, variable, high, low)
            if nodes.is_halted:
                return
            images[edge] = image


def first_literal(nodes: Nodes, cube: int) -> tuple[int, int]:
    """Return the label of the top literal of a cube's BDD, and the rest of the cube."""
    low, high = children(nodes, cube)
    return label_of(nodes, cube) + (high == 0), low | high


def with_literal(nodes: Nodes, label: int, f: int) -> int:
    """Return the AND of a BDD and a literal above it."""
    return bdd_node(nodes, label - 1, f, 0) if label & 1 else bdd_node(nodes, label, 0, f)


def restrict(nodes: Nodes, f: int, cube: int) -> int:
    """Return the cofactor of a BDD by a cube."""
    while f > 1 and cube > 1 and label_of(nodes, cube) <= label_of(nodes, f):
        label, cube = first_literal(nodes, cube)
        f0, f1 = cofactors(nodes, f, label & ~1)
        f = f0 if label & 1 else f1
    if f <= 1 or cube <= 1:
        return f
    known = recall(nodes, RESTRICT, f, cube, 0)
    if known != UNKNOWN:
        return known
    f0, f1 = children(nodes, f)
    low, high = restrict(nodes, f0, cube), restrict(nodes, f1, cube)
    return remember(nodes, RESTRICT, f, cube, 0, bdd_node(nodes, label_of(nodes, f), low, high))


def _shared_literals(nodes: Nodes, a: int, b: int) -> int:
    if a <= 1 or b <= 1 or a == b:
        return min(a, b)
    (label_a, rest_a), (label_b, rest_b) = first_literal(nodes, a), first_literal(nodes, b)
    nodes.steps_left -= 1
    if label_a == label_b:
        return with_literal(nodes, label_a, _shared_literals(nodes, rest_a, rest_b))
    if label_a < label_b:
        return _shared_literals(nodes, rest_a, b)
    return _shared_literals(nodes, a, rest_b)


def hull(nodes: Nodes, f: int) -> int:
    """Return the least cube that holds a BDD."""
    if f <= 1:
        return f
    known = recall(nodes, HULL, f, 0, 0)
    if known != UNKNOWN:
        return known
    low, high = children(nodes, f)
    if low and high:
        result = _shared_literals(nodes, hull(nodes, low), hull(nodes, high))
    else:
        result = with_literal(nodes, label_of(nodes, f) + (high == 0), hull(nodes, low | high))
    return remember(nodes, HULL, f, 0, 0, result)


def star(nodes: Nodes, f: int, minterm: int) -> int:
    """Return the points that some cube inside f holds together with a minterm."""
    if f <= 1 or minterm <= 1:
        return f
    known = recall(nodes, STAR, f, minterm, 0)
    if known != UNKNOWN:
        return known
    label, rest = first_literal(nodes, minterm)
    f0, f1 = cofactors(nodes, f, label & ~1)
    across = star(nodes, conjunction(nodes, f0, f1), rest)
    if label & 1:
        result = bdd_node(nodes, label - 1, star(nodes, f0, rest), across)
    else:
        result = bdd_node(nodes, label, across, star(nodes, f1, rest))
    return remember(nodes, STAR, f, minterm, 0, result)
