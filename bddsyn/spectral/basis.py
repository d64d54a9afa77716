"""What defines a spectrum: its kind, its coding and its polarity."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import comb
from typing import Any, Literal, TypeVar

from bddsyn.errors import InputError, LimitError, check_choice

T = TypeVar("T")
Kind = Literal["walsh", "rm", "arithmetic", "adding"]
Coding = Literal["R", "S"]
Term = tuple[int, ...]
"""The inputs of one coefficient, by ascending index."""
Number = int | Fraction
Matrix = tuple[tuple[int, int], tuple[int, int]]
"""Rows: the input is outside or inside the term. Columns: the input's value."""

MATRICES: dict[str, Matrix] = {
    "walsh": ((1, 1), (1, -1)),
    "rm": ((1, 0), (-1, 1)),  # The arithmetic matrix; the parity is taken last.
    "arithmetic": ((1, 0), (-1, 1)),
    "adding": ((1, 0), (1, 1)),
}
MAX_TERMS = 5_000_000
"""It bounds the memory: each is a dictionary's entry."""


@dataclass(frozen=True)
class Basis:
    """A spectrum is the coded truth vector times the Kronecker product of one matrix per input."""

    kind: Kind
    coding: Coding
    flips: tuple[int, ...]
    """For each input, 1 if it appears complemented."""

    def matrix(self, variable: int) -> Matrix:
        (a, b), (c, d) = MATRICES[self.kind]
        return ((b, a), (d, c)) if self.flips[variable] else ((a, b), (c, d))

    def codes(self, dont_cares: bool) -> tuple[tuple[int, int, int], int]:
        """Return integers for false, true and don't care, and the divisor that they need."""
        if self.coding == "S":
            return (1, -1, 0), 1
        return ((0, 2, 1), 2) if dont_cares and self.kind != "rm" else ((0, 1, 0), 1)

    def coded(self, term: Term, on: int, dont_care: int) -> Number:
        """Return a coefficient, given those of the ON-set and the don't-care set alone."""
        if self.kind == "rm":
            return on & 1
        if self.coding == "R":
            return divided(2 * on + dont_care, 2)
        if self.kind == "adding":
            of_one = 1 << len(term)
        else:
            of_one = 0 if term else 1 << len(self.flips) if self.kind == "walsh" else 1
        return of_one - 2 * on - dont_care


def divided(value: int, divisor: int) -> Number:
    return Fraction(value, divisor) if value % divisor else value // divisor


def polarity_bits(polarity: object, count: int, marks: str = "01") -> str:
    """Return a mark for each input, given those or `positive` or `negative`; or refuse it."""
    if polarity in ("positive", "negative"):
        return "01"[polarity == "negative"] * count
    if not isinstance(polarity, str) or len(polarity) != count or set(polarity) - set(marks):
        raise InputError(
            f"a polarity has a {' or '.join(marks)} for each of the {count} inputs,"
            f" which {polarity!r} does not"
        )
    return polarity


def basis_for(count: int, kind: Kind, coding: Coding | None, polarity: str | None) -> Basis:
    """Check a user's choices for a function of `count` inputs, and fill in the defaults."""
    check_choice("kind", kind, MATRICES)
    if coding is None:
        coding = "S" if kind == "walsh" else "R"
    check_choice("coding", coding, "RS")
    if kind == "rm" and coding == "S":
        raise InputError("Reed–Muller coefficients are 0 or 1, so they have no S coding")
    bits = polarity_bits("positive" if polarity is None else polarity, count)
    return Basis(kind, coding, tuple(map(int, bits)))


def term_of(names: Iterable[object], inputs: Sequence[object]) -> Term:
    """Return the term of these inputs. A string alone is one name."""
    if not isinstance(names, Iterable):
        raise InputError(f"a term is a list of inputs, not {names!r}")
    listed: list[object] = [names] if isinstance(names, str) else list(names)
    for name in listed:
        if name not in inputs:
            raise InputError(f"the term names {name!r}, which is not an input")
        if listed.count(name) > 1:
            raise InputError(f"the term names {name!r} twice")
    return tuple(sorted(map(inputs.index, listed)))


class Coefficients(dict[tuple[T, ...], Number]):
    """Coefficients by term. A term is found whatever the order of its variables."""

    def __init__(self, values: Mapping[tuple[T, ...], Number], variables: Sequence[T]) -> None:
        super().__init__(values)
        self._variables = variables

    def _sorted(self, term: Any) -> Any:
        try:
            return tuple(sorted(term, key=self._variables.index)) if type(term) is tuple else term
        except ValueError:
            return term

    def __missing__(self, term: tuple[T, ...]) -> Number:
        if term not in self:
            raise KeyError(term)
        return self[self._sorted(term)]

    def __contains__(self, term: object) -> bool:
        return super().__contains__(self._sorted(term))

    def get(self, term: Any, default: Any = None, /) -> Any:
        return super().get(self._sorted(term), default)


def terms_up_to(variables: Sequence[T], order: int) -> Iterator[tuple[T, ...]]:
    """Yield terms in Rademacher order: by size, and then as in a dictionary."""
    for size in range(min(order, len(variables)) + 1):
        yield from combinations(variables, size)


def check_term_count(count: int, order: int, outputs: int) -> None:
    """Refuse an order that has too many coefficients to list."""
    total = 0
    for size in range(min(order, count) + 1):
        total += outputs * comb(count, size)
        if total > MAX_TERMS:
            raise LimitError(
                f"there are more than {MAX_TERMS:,} coefficients up to order {order};"
                " lower --max-order, or use --output, --nonzero or --term"
            )
