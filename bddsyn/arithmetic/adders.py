"""Adders as small graphs of their own, which a tree uses and a proof checks one by one."""

from collections.abc import Mapping, Sequence

from bddsyn.arithmetic.prefix import earliest_carries, prefix_graph
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.words import full_adder, half_adder
from bddsyn.proof.arithmetic import Adder
from bddsyn.proof.chain import Gates

XOR_LEVELS = 2

_HALF, _FULL = Aig(2), Aig(3)
COUNTERS = {
    2: Adder(Gates(_HALF, half_adder(_HALF, *_HALF.inputs)), (0, 0)),
    3: Adder(Gates(_FULL, full_adder(_FULL, *_FULL.inputs)), (0, 0, 0)),
}
"""The half adder and the full one, by their number of inputs. The last input is the quickest."""


class FinalAdder:
    """Adds columns of up to two bits, or three in the first, given the level of each bit.

    `step` is the levels that a node of its prefix graph takes.
    """

    def __init__(self, columns: Sequence[Sequence[int]], step: int) -> None:
        self._places = [place for place, column in enumerate(columns) for _ in column]
        self._aig = aig = Aig(len(self._places))
        aig.levels[1:] = (level for column in columns for level in column)
        inputs, self._step, self._unlike = iter(aig.inputs), step, list[int]()
        self._groups: dict[tuple[int, int], tuple[int, int]] = {}
        """Whether the places from one to another generate a carry, and whether they pass one on."""
        for place, column in enumerate(columns):
            a, b, c = [*(next(inputs) for _ in column), FALSE, FALSE, FALSE][:3]
            unlike, generates = full_adder(aig, a, b, c)
            self._unlike.append(unlike)
            self._groups[place, place] = generates, aig.or_(a, b) if place else FALSE
        self._arrivals = [max(aig.levels[x >> 1] for x in pair) for pair in self._groups.values()]
        self._carries = earliest_carries(self._arrivals, step)

    def earliest(self, place: int) -> int:
        """Return the least level that a bit of the sum can have."""
        level = self._aig.levels[self._unlike[place] >> 1]
        return max(level, self._carries[place - 1]) + XOR_LEVELS if place else level

    def adder(self, deadlines: Mapping[int, int]) -> Adder:
        """Return gates that have some bits at a level, or as soon after it as can be."""
        aig, groups = self._aig.copy(), dict(self._groups)
        due = {at - 1: max(x, self.earliest(at)) - XOR_LEVELS for at, x in deadlines.items() if at}

        def join(low: int, at: int, high: int) -> None:
            (generates, propagates), below = groups[at, high], groups[low, at - 1]
            generates = aig.or_(generates, aig.and_(propagates, below[0]))
            groups[low, high] = generates, aig.and_(propagates, below[1])

        for (low, high), at in prefix_graph(self._arrivals, due, self._step).items():
            join(low, at, high)
        bits = self._unlike[:1]
        for place, unlike in enumerate(self._unlike[1:]):
            if (0, place) not in groups:  # Nothing reads it, but the proof wants a whole adder.
                join(0, place, place)
            bits.append(half_adder(aig, unlike, groups[0, place][0])[0])
        return Adder(Gates(aig, bits), self._places)
