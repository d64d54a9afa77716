"""The partial products of a multiplication: an array of ANDs, or Booth's radix-4 recoding."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from bddsyn.network.aig import FALSE, Aig

Bit = tuple[int, int]
"""A literal, and what it adds to a sum when it is true."""


def and_array(aig: Aig, a: Sequence[int], b: Sequence[int]) -> Iterator[Bit]:
    """Multiply two words with signs. A square gives each gate twice, which folds it in half."""
    row = _bits(a)
    for y, times in _bits(b):
        yield from ((aig.and_(x, y), weight * times) for x, weight in row)


def booth(aig: Aig, a: Sequence[int], b: Sequence[int]) -> Iterator[Bit]:
    """Multiply them in half as many rows, by reading `b` in digits from -2 to 2."""
    padded = [FALSE, *b, b[-1]]
    for place in range(0, len(b), 2):
        low, middle, is_negative = padded[place : place + 3]
        is_one = aig.xor(low, middle)
        is_two = aig.mux(is_negative, aig.and_(low, middle), aig.and_(low ^ 1, middle ^ 1))
        # A negative row is inverted, and gains 1. Inverting first takes no longer than recoding.
        flipped = [aig.xor(bit, is_negative) for bit in (FALSE, *a, a[-1])]
        row = [aig.or_(aig.and_(is_one, x), aig.and_(is_two, y)) for y, x in pairwise(flipped)]
        gain = aig.and_(is_negative, aig.and_(low, middle) ^ 1)
        yield from ((bit, weight << place) for bit, weight in [*_bits(row), (gain, 1)])


def _bits(word: Sequence[int]) -> list[Bit]:
    """Return each literal once, however often the word has it."""
    weights = defaultdict[int, int](int)
    for place, bit in enumerate(word):
        weights[bit] += (-1 if place == len(word) - 1 else 1) << place
    return list(weights.items())
