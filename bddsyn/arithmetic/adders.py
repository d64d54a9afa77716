"""Adders as small graphs of their own, which a tree uses and a proof checks one by one."""

import os
from collections.abc import Mapping, Sequence
from functools import cache

from bddsyn.arithmetic.prefix import earliest_carries, prefix_graph
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.words import full_adder, half_adder
from bddsyn.proof.arithmetic import Adder
from bddsyn.proof.chain import Gates


def _nand_xor(aig, a, b):
    n = aig.and_(a, b) ^ 1
    return aig.or_(aig.and_(a, n), aig.and_(b, n)), n ^ 1


@cache
def counter(size: int, form: str) -> Adder:
    """Return a half adder or a full one. Its last input is the quickest."""
    aig = Aig(size)
    if size == 2:
        return Adder(Gates(aig, half_adder(aig, *aig.inputs)), (0, 0))
    a, b, c = aig.inputs
    if form == "7":
        outputs = full_adder(aig, a, b, c)
    elif form == "8":
        outputs = full_adder(aig, a, b, c)[0], aig.or_(aig.and_(a, b), aig.and_(aig.or_(a, b), c))
    elif form == "9":
        p, g = _nand_xor(aig, a, b)
        s, h = _nand_xor(aig, p, c)
        outputs = s, aig.or_(g, h)
    elif form == "m":
        p = aig.xor(a, b)
        outputs = aig.xor(p, c), aig.mux(p, a, c)
    elif form == "x":
        p = aig.xor(a, b)
        outputs = aig.xor(p, c), aig.or_(aig.and_(a, b), aig.and_(aig.or_(a, b), c))
    elif form == "i":
        outputs = [x ^ 1 for x in full_adder(aig, a ^ 1, b ^ 1, c ^ 1)]
    elif form == "j":
        m = aig.or_(aig.and_(a, b), aig.and_(aig.or_(a, b), c))
        outputs = aig.or_(aig.and_(aig.and_(a, b), c), aig.and_(aig.or_(aig.or_(a, b), c), m ^ 1)), m
    return Adder(Gates(aig, outputs), (0, 0, 0))


class FinalAdder:
    """Adds columns of up to two bits, or three in the first, given when each bit arrives."""

    def __init__(self, columns: Sequence[Sequence[int]], step: int) -> None:
        self._places = [place for place, column in enumerate(columns) for _ in column]
        self._aig = aig = Aig(len(self._places))
        aig.levels[1:] = (time for column in columns for time in column)
        inputs, self._step = iter(aig.inputs), step
        self._unlike, self._groups = list[int](), dict[tuple[int, int], tuple[int, int]]()
        for place, column in enumerate(columns):
            a, b, c = [*(next(inputs) for _ in column), FALSE, FALSE, FALSE][:3]
            unlike, generates = full_adder(aig, a, b, c)
            self._unlike.append(unlike)
            self._groups[place, place] = generates, aig.or_(a, b) if place else FALSE
        self._arrivals = [max(aig.levels[x >> 1] for x in pair) for pair in self._groups.values()]
        self._carries = earliest_carries(self._arrivals, step)

    def earliest(self, place: int) -> int:
        """Return when a bit of the sum could be there."""
        time = self._aig.levels[self._unlike[place] >> 1]
        return max(time, self._carries[place - 1]) + 2 if place else time

    def adder(self, deadlines: Mapping[int, int]) -> Adder:
        aig, groups = self._aig.copy(), dict(self._groups)
        due = {at - 1: max(time, self.earliest(at)) - 2 for at, time in deadlines.items() if at}
        for (low, high), at in prefix_graph(self._arrivals, due, self._step).items():
            (generates, propagates), below = groups[at, high], groups[low, at - 1]
            generates = aig.or_(generates, aig.and_(propagates, below[0]))
            groups[low, high] = generates, aig.and_(propagates, below[1])
        bits, carry = [], FALSE
        for place, unlike in enumerate(self._unlike):
            bits.append(half_adder(aig, unlike, carry)[0])
            generates, propagates = groups[place, place]
            rippled = aig.or_(generates, aig.and_(propagates, carry))
            carry = groups[0, place][0] if (0, place) in groups else rippled
        return Adder(Gates(aig, bits), self._places)
