"""Sums modulo 2: networks of XORs, built again with fewer levels where they are late.

A CRC is written as long chains of XORs, which rewriting by sums of products cannot shorten. Here a
network is cut into a few stages. Each output of a stage is a set of the stage's inputs, the pairs
that most sets have in common are shared, and the rest are joined by arrival times.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import networkx as nx

from bddsyn.arithmetic.levels import AMPLE, Schedule, deadlines_in
from bddsyn.arithmetic.sharing import shared_xors
from bddsyn.network.aig import FALSE, Aig
from bddsyn.proof.chain import Gates
from bddsyn.proof.replacements import Replacement

Xors = dict[int, tuple[int, int]]
"""The two literals of each of some XORs, by node and in order."""

_FEWEST_XORS = 8
"""A smaller network fits in a cut, so that rewriting sees all of it."""
_ANDS_PER_XOR = 3
_STAGES = (8, 6, 4, 3, 2, 1)
_MOST_TERMS_PER_XOR = 6
"""Sharing leaves a third of the terms or more, so a larger form would double the gates."""


class _Row(NamedTuple):
    """A node as the XOR of some others."""

    terms: frozenset[int]
    is_inverted: int
    leaves: frozenset[int]
    """The terms, and the nodes that have cancelled out."""


class _Form(NamedTuple):
    lateness: int
    size: int
    trees: dict[int, Replacement]


def xor_networks(gates: Gates) -> list[Xors]:
    """Return the connected sets of XORs. Those of adders, which also give a carry, are left out."""
    aig, fanouts, nodes = gates.aig, gates.aig.fanouts(gates.roots), gates.aig.cone(gates.roots)
    pairs, xors = Counter((a >> 1, b >> 1) for a, b in map(aig.fanins.__getitem__, nodes)), Xors()
    for node in nodes:
        for select, low, high in aig.multiplexers(node):
            is_alone = pairs[min(select, high) >> 1, max(select, high) >> 1] == 2
            if low == high ^ 1 and is_alone and all(fanouts[x >> 1] == 1 for x in aig.fanins[node]):
                xors[node] = select, high
    # Two XORs of one input are connected too, as they may share gates.
    graph = nx.Graph((node, x >> 1) for node, pair in xors.items() for x in pair)
    parts = (
        {x: xors[x] for x in sorted(part) if x in xors} for part in nx.connected_components(graph)
    )
    return [part for part in parts if len(part) >= _FEWEST_XORS]


def faster_xors(
    gates: Gates, networks: Sequence[Xors], schedule: Schedule
) -> dict[int, Replacement]:
    """Return trees for the networks that are late: the smallest in time, or else the fastest."""
    (aig, roots), levels = gates, [0, *schedule.arrivals]
    for a, b in aig.fanins[len(levels) :]:
        levels.append(1 + max(levels[a >> 1], levels[b >> 1]))
    inner = {x >> 1 for xors in networks for node in xors for x in aig.fanins[node]}
    due, outside = deadlines_in(gates, schedule.required), defaultdict[int, int](lambda: AMPLE)
    reads = [
        (x >> 1, due[node] - 1)
        for node in aig.cone(roots)
        if node not in inner
        for x in aig.fanins[node]
    ]
    for node, level in (*reads, *zip((root >> 1 for root in roots), schedule.required)):
        outside[node] = min(level, outside[node])
    found: dict[int, Replacement] = {}
    for xors in networks:
        outputs = {node: outside[node] for node in xors if node in outside}
        own = _Form(
            max(0, *(levels[node] - level for node, level in outputs.items())), len(xors), {}
        )
        found |= min([own, *_forms(xors, outputs, levels)], key=lambda form: form[:2]).trees
    return found


def _forms(xors: Xors, outputs: Mapping[int, int], levels: Sequence[int]) -> Iterator[_Form]:
    """Yield the network in ever fewer stages, until it is in time or too large."""
    depths, tried = defaultdict[int, int](int), None
    for node, (a, b) in xors.items():
        depths[node] = 1 + max(depths[a >> 1], depths[b >> 1])
    deepest = max(depths.values())
    for count in _STAGES:
        stages = {node: (depths[node] - 1) * count // deepest for node in outputs}
        rows = _rows(xors, stages, _MOST_TERMS_PER_XOR * len(xors))
        if rows is not None and rows != tried:
            yield (form := _form(tried := rows, stages, outputs, levels))
            if not form.lateness:
                return


def _rows(xors: Xors, stages: Mapping[int, int], most_terms: int) -> dict[int, _Row] | None:
    """Express each output by the network's inputs, and by the outputs of earlier stages."""
    rows, terms = {}, 0
    for output, stage in stages.items():
        # From the top down, count whether a node is reached by an odd number of paths.
        is_odd, heap, leaves, is_inverted = {output: 1}, [-output], [], 0
        while heap:
            node = -heappop(heap)
            if node not in xors or stages.get(node, stage) < stage:
                leaves.append(node)
                continue
            for literal in xors[node]:
                if literal >> 1 not in is_odd:
                    heappush(heap, -(literal >> 1))
                is_odd[literal >> 1] = is_odd.get(literal >> 1, 0) ^ is_odd[node]
                is_inverted ^= is_odd[node] & literal
        rows[output] = _Row(frozenset(filter(is_odd.get, leaves)), is_inverted, frozenset(leaves))
        if (terms := terms + len(rows[output].terms)) > most_terms:
            return None
    return rows


def _form(
    rows: Mapping[int, _Row],
    stages: Mapping[int, int],
    deadlines: Mapping[int, int],
    old_levels: Sequence[int],
) -> _Form:
    levels = {leaf: old_levels[leaf] for row in rows.values() for leaf in row.leaves}
    trees, size = {}, 0
    for stage in sorted(set(stages.values())):
        nodes = [node for node in rows if stages[node] == stage]
        leaves = sorted({leaf for node in nodes for leaf in rows[node].leaves})
        aig = Aig(len(leaves))
        aig.levels[1:], inputs = map(levels.__getitem__, leaves), dict(zip(leaves, aig.inputs))
        sets = [{inputs[term] for term in rows[node].terms} for node in nodes]
        for node, root in zip(nodes, shared_xors(aig, sets, [deadlines[x] for x in nodes])):
            own = Aig(len(read := sorted(rows[node].leaves)))
            image = {0: FALSE} | {inputs[leaf] >> 1: x for leaf, x in zip(read, own.inputs)}
            [copied] = own.copy_onto(aig, [root ^ rows[node].is_inverted], image)
            trees[node], levels[node] = Replacement(read, own, copied), aig.levels[root >> 1]
        size += (len(aig) - len(leaves)) // _ANDS_PER_XOR
    return _Form(max(0, *(levels[node] - due for node, due in deadlines.items())), size, trees)
