"""Gates that count: trees of adders, and sorting networks."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from bddsyn.network.aig import Aig
from bddsyn.network.words import full_adder, half_adder

Term = tuple[int, int]
"""A literal, and the positive weight that it adds to a sum when it is true."""


def added(aig: Aig, terms: Iterable[Term], bits_per_column: int = 1) -> list[Term]:
    """Return the same sum in few terms whose weights are powers of two, the heaviest first.

    One bit per column gives its binary digits; two needs no half adders.
    """
    columns: defaultdict[int, deque[int]] = defaultdict(deque)
    for literal, weight in terms:
        for place in range(weight.bit_length()):
            if weight >> place & 1:
                columns[place].append(literal)
    result: list[Term] = []
    while columns:
        place = min(columns)
        column = columns.pop(place)
        while len(column) > bits_per_column:
            a, b = column.popleft(), column.popleft()
            if column:
                total, carry = full_adder(aig, a, b, column.popleft())
            else:
                total, carry = half_adder(aig, a, b)
            column.append(total)
            columns[place + 1].append(carry)
        result += [(literal, 1 << place) for literal in column]
    return result[::-1]


def sums_of(terms: Sequence[Term]) -> list[int]:
    """Return the sum for each assignment to the terms; the first term is the top bit."""
    sums = [0]
    for _, weight in reversed(terms):
        sums += [total + weight for total in sums]
    return sums


def sorted_bits(aig: Aig, literals: Sequence[int]) -> list[int]:
    """Sort the ones to the front, so that entry k says that more than k literals are true.

    This is Batcher's merge exchange: D. Knuth, The Art of Computer Programming, Algorithm 5.2.2M.
    """
    wires = list(literals)
    strides = [1 << power for power in reversed(range((len(wires) - 1).bit_length()))]
    for stride in strides:
        passes = [(stride, 0), *((wider - stride, stride) for wider in strides if wider > stride)]
        for distance, side in passes:
            for i in range(len(wires) - distance):
                if i & stride == side:
                    a, b = wires[i], wires[i + distance]
                    wires[i], wires[i + distance] = aig.or_(a, b), aig.and_(a, b)
    return wires


def signed_powers(number: int) -> list[int]:
    """Write a number as the fewest powers of two of either sign; of one sign, if that is as few.

    >>> signed_powers(7), signed_powers(-3)
    ([-1, 8], [-1, -2])
    """
    sign = -1 if number < 0 else 1
    plain = [sign << place for place in range(number.bit_length()) if abs(number) >> place & 1]
    mixed = []
    while number:
        lowest = number & -number
        mixed.append(-lowest if number & 2 * lowest else lowest)
        number -= mixed[-1]
    return min(plain, mixed, key=len)
