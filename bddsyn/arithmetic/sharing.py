"""XORs of many sets of literals, from few gates and in time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import combinations
from math import comb

from bddsyn.arithmetic.adders import XOR_LEVELS
from bddsyn.network.aig import FALSE, Aig

_MOST_PAIRS = 200_000
"""They take a few seconds. With more, nothing is shared."""


def shared_xors(aig: Aig, sets: Sequence[set[int]], deadlines: Sequence[int]) -> list[int]:
    """Return the XOR of each set, at its deadline or as soon after it as can be.

    One gate takes the place of the pair that most sets have, again and again. The sets are used up.

    >>> aig = Aig(4)
    >>> a, b, c, d = aig.inputs
    >>> len(aig.cone(shared_xors(aig, [{a, b, c}, {a, b, d}], [4, 4]))) // 3
    3
    """
    sharing = _Sharing(aig, sets, deadlines)
    counts = Counter(literal for literals in sets for literal in literals)
    common = [sorted(x for x in literals if counts[x] > 1) for literals in sets]
    if sum(comb(len(literals), 2) for literals in common) <= _MOST_PAIRS:
        for a, b in sorted({pair for literals in common for pair in combinations(literals, 2)}):
            sharing.offer(a, b)
        sharing.share()
    return [_joined(aig, literals) for literals in sets]


class _Sharing:
    """A literal that is d gates deep weighs 2^d. A set is in time while it is light enough."""

    def __init__(self, aig: Aig, sets: Sequence[set[int]], deadlines: Sequence[int]) -> None:
        self._aig, self._sets, self._heap = aig, sets, list[tuple[int, int, int, int]]()
        self._holders, self._room = defaultdict[int, set[int]](set), list[int]()
        for index, (literals, deadline) in enumerate(zip(sets, deadlines)):
            for literal in literals:
                self._holders[literal].add(index)
            weight = sum(map(self._weight, literals))
            least = (weight - 1).bit_length()
            depth = min(max(least, deadline // XOR_LEVELS), least + len(literals))
            self._room.append((1 << depth) - weight)

    def _weight(self, literal: int) -> int:
        return 1 << self._aig.levels[literal >> 1] // XOR_LEVELS

    def _growth(self, a: int, b: int) -> int:
        return abs(self._weight(a) - self._weight(b))

    def _takers(self, a: int, b: int) -> list[int]:
        growth = self._growth(a, b)
        return [x for x in self._holders[a] & self._holders[b] if self._room[x] >= growth]

    def offer(self, a: int, b: int) -> None:
        if (count := len(self._takers(a, b))) > 1:
            heappush(self._heap, (-count, self._growth(a, b), a, b))

    def share(self) -> None:
        while self._heap:
            count, growth, a, b = heappop(self._heap)
            if len(takers := self._takers(a, b)) < -count:
                self.offer(a, b)
                continue
            new = self._aig.xor(a, b)
            for index in takers:
                self._room[index] -= growth
                for literal in (a, b, new):
                    self._sets[index].symmetric_difference_update([literal])
                    self._holders[literal] ^= {index}
            for other in sorted(set().union(*(self._sets[index] for index in takers)) - {new}):
                self.offer(other, new)


def _joined(aig: Aig, literals: set[int]) -> int:
    """Join the two earliest, again and again."""
    heap = sorted((aig.levels[literal >> 1], literal) for literal in literals)
    while len(heap) > 1:
        (_, a), (level, b) = heappop(heap), heappop(heap)
        heappush(heap, (level + XOR_LEVELS, aig.xor(a, b)))
    return heap[0][1] if heap else FALSE
