"""Arithmetic on words, and the plain gates that define it."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from bddsyn.network.aig import FALSE, TRUE, Aig

T = TypeVar("T")
U = TypeVar("U")


class Term(NamedTuple, Generic[T]):
    """A word, or the product of two. Words are low bit first, and as wide as their sum."""

    factors: tuple[tuple[T, ...], ...]
    is_negated: bool = False


class Sum(NamedTuple, Generic[T]):
    """Terms that are added modulo 2^width. Its bits are nets or literals."""

    terms: tuple[Term[T], ...]

    @property
    def width(self) -> int:
        return len(self.terms[0].factors[0])

    @property
    def operands(self) -> list[T]:
        return [bit for term in self.terms for factor in term.factors for bit in factor]

    @property
    def rows(self) -> int:
        """How many different bits the narrower factor of its largest product has, or else 0."""
        products = (term.factors for term in self.terms if len(term.factors) > 1)
        return max((min(len({*x} - {FALSE, TRUE}) for x in pair) for pair in products), default=0)

    def cut_to(self, width: int) -> "Sum[T]":
        """Return the sum that has only the low bits of this one."""
        return Sum(
            tuple(x._replace(factors=tuple(f[:width] for f in x.factors)) for x in self.terms)
        )

    def on(self, convert: Callable[[T], U]) -> "Sum[U]":
        """Return the sum with each bit converted."""
        return Sum(
            tuple(
                Term(tuple(tuple(map(convert, factor)) for factor in factors), is_negated)
                for factors, is_negated in self.terms
            )
        )


def half_adder(aig: Aig, a: int, b: int) -> tuple[int, int]:
    """Return the sum and the carry, in three ANDs."""
    carry = aig.and_(a, b)
    return aig.and_(aig.or_(a, b), carry ^ 1), carry


def full_adder(aig: Aig, a: int, b: int, c: int) -> tuple[int, int]:
    """Return the sum and the carry, in seven ANDs."""
    partial, first_carry = half_adder(aig, a, b)
    total, second_carry = half_adder(aig, partial, c)
    return total, aig.or_(first_carry, second_carry)


def plain_gates(aig: Aig, word: Sum[int]) -> list[int]:
    """Return the bits of a sum, by adding row after row as one does on paper.

    Equal gates are shared. So in a graph that has these gates already, or in any copy of that
    graph, this only looks them up.

    >>> aig = Aig(2)
    >>> a = (*aig.inputs, FALSE, FALSE)
    >>> square = plain_gates(aig, Sum((Term((a, a)),)))
    >>> aig.evaluate(square, [1, 1], 1)
    [1, 0, 0, 1]
    """
    total = [FALSE] * word.width
    for (multiplicand, *others), is_negated in word.terms:
        for place, bit in enumerate(others[0] if others else [TRUE]):
            if bit != FALSE:
                row = [aig.and_(bit, x) for x in multiplicand[: word.width - place]]
                total[place:] = _rippled(aig, total[place:], row, is_negated)
    return total


def _rippled(aig: Aig, a: Sequence[int], b: Sequence[int], subtracts: bool) -> list[int]:
    """Return a + b, or else a - b, which is a + ~b + 1."""
    bits, carry = [], TRUE if subtracts else FALSE
    for x, y in zip(a, b, strict=True):
        bit, carry = full_adder(aig, x, y ^ subtracts, carry)
        bits.append(bit)
    return bits
