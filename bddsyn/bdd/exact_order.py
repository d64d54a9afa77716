"""The order with the fewest nodes, by dynamic programming over sets of inputs.

After S. J. Friedman and K. J. Supowit, IEEE Trans. Computers 39(5), 1990. The nodes of a level are
the distinct cofactors by the inputs above it that depend on its own input. So their number depends
on which inputs are above, but not on how those are ordered: 2^n sets stand for n! orders.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddsyn.bdd.diagram import Diagram

_MOST_INPUTS, _MOST_TABLE_BITS = 15, 1 << 24
"""The search takes about 3^n work for each truth table."""
_MOST_WORK = 30_000_000_000
"""In bits of truth tables, of which about a billion take a second."""
_WORK_PER_STEP = 20_000
"""What NumPy takes for a step on the smallest tables."""

_Tables = NDArray[np.uint8]
"""Truth tables, with a row for each minterm and a column for each function."""


class _Top(NamedTuple):
    """The best order so far of some inputs, as the top levels of the BDD."""

    order: tuple[int, ...]
    nodes: int
    cofactors: list[bytes]
    """What is left to build below, as `_distinct` gives it."""


def exact_order(diagram: Diagram) -> Sequence[int] | None:
    """Return an order of the support with the fewest nodes, or None if that is too much work.

    It is the diagram's own unless another is better, and a good one makes the search faster.
    """
    support, roots = diagram.support, {edge >> 1 for edge in (*diagram.on, *diagram.dont_care)}
    count, to_beat = len(support), len(diagram.nodes) - 1
    if diagram.has_one_node_per_input:
        return support
    if count > _MOST_INPUTS or len(roots) << count > _MOST_TABLE_BITS:
        return None
    work = _MOST_WORK
    tops = {frozenset[int](): _Top((), 0, _distinct(_tables(diagram, support, sorted(roots))))}
    for left in range(count, 0, -1):
        longer: dict[frozenset[int], _Top] = {}
        for above, top in tops.items():
            tables = _unpacked(top.cofactors, left)
            work -= left * (tables.size + _WORK_PER_STEP)
            if work < 0:
                return None
            for place, variable in enumerate(v for v in support if v not in above):
                halves = tables.reshape(1 << place, 2, -1, len(top.cofactors))
                low, high = halves[:, 0], halves[:, 1]
                nodes = top.nodes + int(np.count_nonzero((low != high).any(axis=(0, 1))))
                known = longer.get(key := above | {variable})
                if known is None:
                    both = np.concatenate([low, high], axis=2).reshape(1 << left - 1, -1)
                    longer[key] = _Top((*top.order, variable), nodes, _distinct(both))
                elif nodes < known.nodes:
                    longer[key] = _Top((*top.order, variable), nodes, known.cofactors)
        # Each cofactor needs a node further down, and so does each input.
        tops = {
            above: top
            for above, top in longer.items()
            if top.nodes + max(len(top.cofactors), left - 1) < to_beat
        }
    return tops[frozenset(support)].order if tops else support


def cofactors_of(nodes: NDArray[Any], edges: NDArray[Any], variable: int) -> NDArray[Any]:
    """Return `Diagram.cofactors` for rows of edges at once, as a row for each of the two values."""
    met = nodes[edges >> 1]
    is_tested = met[..., 0] == variable
    halves = [np.where(is_tested, met[..., side] ^ edges & 1, edges) for side in (1, 2)]
    return np.stack(halves, axis=1)


def _tables(diagram: Diagram, support: Sequence[int], roots: Sequence[int]) -> _Tables:
    """Follow every minterm down from the root nodes, a level at a time."""
    nodes, edges = np.array(diagram.nodes, np.int32), 2 * np.array([roots], np.int32)
    for variable in support:
        edges = cofactors_of(nodes, edges, variable).reshape(-1, len(roots))
    return edges.astype(np.uint8)


def _distinct(tables: _Tables) -> list[bytes]:
    """Pack the tables that need a node: a complement shares one, and a constant has none."""
    packed = np.packbits(np.ascontiguousarray((tables ^ tables[0]).T), axis=1)
    data, size = packed.tobytes(), packed.shape[1]
    return list({data[at : at + size] for at in range(0, len(data), size)} - {bytes(size)})


def _unpacked(packed: Sequence[bytes], inputs: int) -> _Tables:
    rows = np.frombuffer(b"".join(packed), np.uint8).reshape(len(packed), -1)
    return np.ascontiguousarray(np.unpackbits(rows, axis=1, count=1 << inputs).T)
