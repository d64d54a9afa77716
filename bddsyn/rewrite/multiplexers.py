"""Finding the multiplexers in an and-inverter graph, however they are written.

A cone is a multiplexer if each of its cofactors by some selects is a constant or a literal. The
structure suggests the selects, three-valued simulation shows how far the multiplexer reaches, and
the cofactors of its BDD say which literal each value of the selects picks.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

from bddsyn.bdd.managers import Node, cofactors, new_manager
from bddsyn.network import truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.proof.chain import Gates

MOST_SELECTS = 12
"""A table has 2^selects entries."""
_LEAST_GATES = 5
"""Just under the six of two multiplexers."""
_DECODER_DEPTH = MOST_SELECTS  # A decoder's line may be a chain of one AND for each select.
_ENABLED_LINES = 4
"""Those of the smallest decoder, with two selects."""
_EVEN, _ODD, _BOTH = 1, 2, 3

Table = tuple[int, ...]
"""What each value of the selects picks; the first select is the most significant.

An entry is a literal of a graph whose inputs are the selects and then the data.
"""


class Multiplexer(NamedTuple):
    """The gates between a root and some leaves, all of them nodes."""

    root: int
    selects: tuple[int, ...]
    data: tuple[int, ...]
    table: Table = ()
    """What it computes, once it is `tabulated`."""

    @property
    def leaves(self) -> tuple[int, ...]:
        return self.selects + self.data


def fanouts_of(gates: Gates) -> Counter[int]:
    """Count each node's readers. An output counts as two, so that it ends a fanout-free cone."""
    return gates.aig.fanouts([*gates.roots, *gates.roots])


def find_banks(aig: Aig, fanouts: Counter[int]) -> list[list[Multiplexer]]:
    """Return the multiplexers of two selects or more, in lists of those with the same selects."""
    banks: dict[tuple[int, ...], list[Multiplexer]] = defaultdict(list)
    sizes = [0] * len(aig)
    for node in range(len(aig.inputs) + 1, len(aig)):
        a, b = aig.fanins[node]
        size = 1 + sizes[a >> 1] + sizes[b >> 1]
        if fanouts[node] == 1:
            sizes[node] = size
        elif fanouts[node] and size >= _LEAST_GATES:
            for found in _multiplexers_in(aig, fanouts, node):
                if len(found.selects) > 1 and len(found.data) > 1:
                    banks[found.selects].append(found)
    return list(banks.values())


def _multiplexers_in(aig: Aig, fanouts: Counter[int], root: int) -> Iterator[Multiplexer]:
    """Yield the largest multiplexers in a fanout-free cone."""
    gates, paths = _explored(aig, fanouts, root)
    if len(paths) < 2:
        return
    # A tree's first select has the fewest readers.
    selects = sorted(paths, key=lambda node: (fanouts[node], node))[-MOST_SELECTS:]
    steered = _steered(aig, gates, selects)
    # Data that come in both phases look like selects, but few other cones read them.
    for doubtful in [node for node in selects if fanouts[node] <= paths[node] + 2]:
        others = [node for node in selects if node != doubtful]
        if _steered(aig, gates, others) == steered:
            selects = others
    tops = [root]
    for top in tops:
        below = [literal >> 1 for literal in aig.fanins[top]]
        if top in steered:
            _, leaves = cone_within(aig, [2 * top], steered)
            below = [leaf for leaf in leaves if leaf not in selects]
            yield Multiplexer(top, tuple(x for x in selects if x in leaves), tuple(below))
        tops += (node for node in below if fanouts[node] == 1 and aig.is_and(node))


def _explored(aig: Aig, fanouts: Counter[int], root: int) -> tuple[list[int], dict[int, int]]:
    """Return a cone's gates with its decoders, and the number of paths to each likely select.

    A select reaches the root through both an even and an odd number of inversions. A decoder is
    shared, so the search goes on past the fanout-free cone, but only through products.
    """
    gates, selects, last_input = [], {}, len(aig.inputs)
    # For each node: its parities, its paths, and how many shared gates may still be entered.
    heap, reached = [-root], {root: (_EVEN, 1, _DECODER_DEPTH)}
    while heap:
        node = -heappop(heap)
        parities, paths, depth = reached[node]
        if parities == _BOTH:
            selects[node] = paths
        elif node <= last_input or depth <= 0:
            if paths >= _ENABLED_LINES and depth < _DECODER_DEPTH:  # A decoder's enable.
                selects[node] = paths
        else:
            gates.append(node)
            is_own = depth == _DECODER_DEPTH and (node == root or fanouts[node] == 1)
            for literal in aig.fanins[node]:
                fanin, parity = literal >> 1, parities ^ _BOTH * (literal & 1)
                left = depth if is_own else 0 if literal & 1 else depth - 1
                if known := reached.get(fanin):
                    reached[fanin] = known[0] | parity, known[1] + paths, max(known[2], left)
                else:
                    reached[fanin] = parity, paths, left
                    heappush(heap, -fanin)
    return gates[::-1], selects


def _steered(aig: Aig, gates: Iterable[int], selects: Sequence[int]) -> set[int]:
    """Return the gates at which no value of the selects lets two data meet.

    The data are unknowns, and so is any other gate to those that read it.
    """
    everywhere = truth.ones(len(selects))
    ones: dict[int, int] = {}  # For each literal, the values of the selects that make it 1.
    for select, variable in zip(selects, truth.variables(len(selects))):
        ones[2 * select], ones[2 * select + 1] = variable, everywhere ^ variable
    steered = set()
    for gate in gates:
        a, b = aig.fanins[gate]
        one_a, one_b = ones.get(a, 0), ones.get(b, 0)
        zero = ones.get(a ^ 1, 0) | ones.get(b ^ 1, 0)
        if zero | one_a | one_b == everywhere:
            ones[2 * gate], ones[2 * gate + 1] = one_a & one_b, zero
            steered.add(gate)
    return steered


def cone_within(
    aig: Aig, roots: Iterable[int], gates: Container[int]
) -> tuple[set[int], dict[int, None]]:
    """Return those of some gates that the literals `roots` read through no others, and the leaves.

    The leaves come in an order that the cone's shape decides.
    """
    leaves: dict[int, None] = {}
    seen, stack = set(), [root >> 1 for root in roots]
    while stack:
        node = stack.pop()
        if node not in gates:
            leaves[node] = None
        elif node not in seen:
            seen.add(node)
            a, b = aig.fanins[node]
            stack += (a >> 1, b >> 1)
    return seen, leaves


def tabulated(aig: Aig, banks: Sequence[Sequence[Multiplexer]]) -> Iterator[list[Multiplexer]]:
    """Yield each bank with its tables, read from BDDs that have the selects on top."""
    width = max(len(found.leaves) for bank in banks for found in bank)
    bdd = new_manager([f"x{level}" for level in range(width)])
    variables = [bdd.var(f"x{level}") for level in range(width)]
    table_of = cache(_table)

    def with_table(found: Multiplexer) -> Multiplexer:
        root, selects, data, _ = found
        values = dict(zip(found.leaves, variables))
        for gate in aig.cone([2 * root], values):
            a, b = aig.fanins[gate]
            left, right = values[a >> 1], values[b >> 1]
            values[gate] = (~left if a & 1 else left) & (~right if b & 1 else right)
        table, order = table_of(values[root], len(selects), len(data))
        return Multiplexer(root, selects, tuple(data[index] for index in order), table)

    for bank in banks:
        yield [with_table(found) for found in bank]


def _table(node: Node, select_count: int, data_count: int) -> tuple[Table, list[int]]:
    """Return a table and an order of the data: as they are picked, so that like bits agree."""
    table, first = _picked(node, 0, select_count), select_count + 1
    picked = (entry >> 1 for entry in table if entry > TRUE)
    order = dict.fromkeys([*picked, *range(first, first + data_count)])
    image = {0: FALSE} | {old: 2 * new for new, old in enumerate(order, first)}
    return tuple(image[entry >> 1] ^ entry & 1 for entry in table), [old - first for old in order]


def _picked(node: Node, level: int, select_count: int) -> Table:
    """Return the cofactors of a BDD by the selects from `level` down."""
    top = select_count if node.var is None else min(node.level, select_count)
    if top < select_count:
        low, high = (_picked(child, top + 1, select_count) for child in cofactors(node))
        table = low + high
    elif node.var is None:
        table = (FALSE if node.negated else TRUE,)
    else:
        table = (2 * (node.level + 1) + node.negated,)
    return table * (1 << top - level)
