"""The partial products of a multiplication: an array of ANDs, or Booth's radix-4 recoding."""

from collections.abc import Iterator, Sequence

from bddsyn.network.aig import FALSE, TRUE, Aig

Bit = tuple[int, int]
"""A literal, and what it adds to a sum when it is true."""


def and_array(aig: Aig, a: Sequence[int], b: Sequence[int]) -> Iterator[Bit]:
    """Multiply two words with signs. A square gives each gate twice, which folds it in half."""
    for x, left in _bits(a):
        for y, right in _bits(b):
            yield aig.and_(x, y), left * right


def _bits(word: Sequence[int]) -> list[Bit]:
    """Return each literal once, however often the word has it."""
    weights: dict[int, int] = {}
    for place, bit in enumerate(word):
        weights[bit] = weights.get(bit, 0) + ((-1 if place == len(word) - 1 else 1) << place)
    return [(bit, weight) for bit, weight in weights.items() if bit != FALSE]


def booth(aig: Aig, a: Sequence[int], b: Sequence[int]) -> Iterator[Bit]:
    """Multiply in half as many rows, by reading `b` in digits from -2 to 2."""
    padded = [FALSE, *b, b[-1]]
    for place in range(0, len(b), 2):
        low, middle, high = padded[place : place + 3]
        is_one = aig.xor(low, middle)
        is_two = aig.mux(high, aig.and_(low, middle), aig.and_(low ^ 1, middle ^ 1))
        # A negative row is inverted, and 1 is added.
        flipped = [aig.xor(bit, high) for bit in (FALSE, *a, a[-1])]
        import os
        if os.environ.get("BF","0")=="0":
            row = [aig.xor(aig.or_(aig.and_(is_one, x), aig.and_(is_two, y)), high) for y, x in zip([FALSE,*a], [*a,a[-1]])]
            neg = high
        elif os.environ["BF"]=="1":
            row = [aig.or_(aig.and_(is_one, x), aig.and_(is_two, y)) for y, x in zip(flipped, flipped[1:])]
            neg = aig.and_(high, aig.and_(low, middle) ^ 1)
        else:
            s=[aig.and_(k,h) for k in (is_one,is_two) for h in (high^1,high)]
            row = [aig.any_of([aig.and_(s[0], x), aig.and_(s[1], x^1),aig.and_(s[2], y), aig.and_(s[3], y^1)]) for y, x in zip([FALSE,*a], [*a,a[-1]])]
            neg = aig.and_(high, aig.and_(low, middle) ^ 1)
        yield from ((bit, weight << place) for bit, weight in _bits(row))
        yield neg, 1 << place
