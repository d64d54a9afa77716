"""Making gates shallower, by rewriting each as a sum of products with its late signals on top.

A. Mishchenko, R. Brayton, S. Jang and V. Kravets, "Delay optimization using SOP balancing",
ICCAD 2011.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TypeVar

from bddsyn.network import truth
from bddsyn.network.aig import FALSE, TRUE, Aig

T = TypeVar("T", int, tuple[int, int])

_MOST_LEAVES = 6
_MOST_GATES = 12
_MOST_CUBES = 8

_cover = lru_cache(1 << 14)(truth.irredundant_cover)


def balance(source: Aig, roots: Sequence[int]) -> tuple[Aig, list[int]]:
    """Return a graph of the same functions, in which no root is deeper."""
    aig = Aig(len(source.inputs))
    image = dict(enumerate([FALSE, *aig.inputs]))
    for gate in source.cone(roots):
        a, b = source.fanins[gate]
        image[gate] = aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
        if aig.is_and(image[gate] >> 1):
            image[gate] = _shallowest(aig, image[gate] >> 1) ^ image[gate] & 1
    return aig, [image[root >> 1] ^ root & 1 for root in roots]


def _shallowest(aig: Aig, node: int) -> int:
    best: tuple[int, int, int, list[list[int]]] | None = None
    for leaves, table in _cuts(aig, node):
        for phase in range(2):
            cover = _cover(table ^ truth.ones(len(leaves)) * phase, len(leaves))
            if len(cover) <= _MOST_CUBES:
                cubes = [[2 * leaves[x >> 1] + (x & 1) for x in cube] for cube in cover]
                level = _level([_level([aig.levels[x >> 1] for x in cube]) for cube in cubes])
                if level < aig.levels[node]:
                    option = level, sum(map(len, cubes)), phase, cubes
                    best = min(best or option, option)
    if best is None:
        return 2 * node
    return _conjoin(aig, [_conjoin(aig, cube) ^ 1 for cube in best[3]]) ^ 1 ^ best[2]


def _cuts(aig: Aig, node: int) -> Iterator[tuple[list[int], int]]:
    """Yield ever deeper cuts, with their tables, by opening the latest leaf."""
    leaves = {node}
    inner: list[int] = []
    while len(inner) < _MOST_GATES:
        latest = max(leaves, key=lambda leaf: (aig.levels[leaf], leaf))
        if not aig.is_and(latest):
            return
        inner.append(latest)
        leaves = leaves - {latest} | {literal >> 1 for literal in aig.fanins[latest]}
        if len(leaves) <= _MOST_LEAVES and len(inner) > 1:
            ordered, flip = sorted(leaves), (0, truth.ones(len(leaves)))
            tables = dict(zip(ordered, truth.variables(len(leaves))))
            for gate in reversed(inner):
                a, b = aig.fanins[gate]
                tables[gate] = (tables[a >> 1] ^ flip[a & 1]) & (tables[b >> 1] ^ flip[b & 1])
            yield ordered, tables[node]


def _earliest_first(items: list[T], combine: Callable[[T, T], T]) -> T:
    heapq.heapify(items)
    while len(items) > 1:
        heapq.heappush(items, combine(heapq.heappop(items), heapq.heappop(items)))
    return items[0]


def _level(levels: list[int]) -> int:
    return _earliest_first(levels or [0], lambda _, later: later + 1)


def _conjoin(aig: Aig, literals: Sequence[int]) -> int:
    def timed(literal: int) -> tuple[int, int]:
        return aig.levels[literal >> 1], literal

    items = [timed(literal) for literal in literals or [TRUE]]
    return _earliest_first(items, lambda a, b: timed(aig.and_(a[1], b[1])))[1]
