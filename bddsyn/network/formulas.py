"""Formulas over a few pins, and a short one for any truth table."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from bddsyn.network import truth
from bddsyn.network.aig import Aig


class Gate(NamedTuple):
    """One operator of a formula; an operand is a pin's index or another gate.

    `mux` takes select, low and high. An `and` of nothing is 1, and an `or` of nothing is 0.
    """

    operator: Literal["not", "and", "or", "xor", "mux"]
    operands: tuple["Gate | int", ...]


Formula = Gate | int


def build(formula: Formula, aig: Aig, pins: Sequence[int]) -> int:
    """Build a formula in `aig`, with the literals `pins` on its pins."""
    if isinstance(formula, int):
        return pins[formula]
    operands = [build(operand, aig, pins) for operand in formula.operands]
    match formula.operator:
        case "not":
            return operands[0] ^ 1
        case "and":
            return aig.all_of(operands)
        case "or":
            return aig.any_of(operands)
        case "xor":
            return aig.parity(operands)
        case "mux":
            return aig.mux(*operands)


def evaluate(formula: Formula, values: Sequence[int], mask: int) -> int:
    """Return a formula's values on the patterns that are the bits of `mask`."""
    aig = Aig(len(values))
    return aig.evaluate([build(formula, aig, aig.inputs)], values, mask)[0]


def table_of(formula: Formula, count: int) -> int:
    """Return a formula's truth table over `count` pins."""
    return evaluate(formula, truth.variables(count), truth.ones(count))


def pins_in(formula: Formula | None) -> set[int]:
    """Return the pins that a formula reads."""
    if formula is None or isinstance(formula, int):
        return set() if formula is None else {formula}
    return set().union(*map(pins_in, formula.operands))


def sum_of_products(table: int, count: int) -> Formula:
    """Return an irredundant sum of prime products."""
    cubes = truth.irredundant_cover(table, count)
    return Gate("or", tuple(Gate("and", tuple(map(literal_formula, cube))) for cube in cubes))


def renamed(formula: Formula, pins: Sequence[int]) -> Formula:
    """Return the formula with `pins[i]` in place of pin i."""
    if isinstance(formula, int):
        return pins[formula]
    return Gate(formula.operator, tuple(renamed(operand, pins) for operand in formula.operands))


def literal_formula(literal: int) -> Formula:
    return Gate("not", (literal >> 1,)) if literal & 1 else literal >> 1


@lru_cache(1 << 16)
def short_formula(table: int, count: int) -> Formula:
    """Return the shorter factored form of a table and its complement, once any XOR is split off.

    >>> short_formula(0b11100000, 3)
    Gate(operator='and', operands=(0, Gate(operator='or', operands=(1, 2))))
    """
    ones = truth.ones(count)
    for pin in range(count):
        low, high = truth.cofactors(table, pin, count)
        if low == high ^ ones and low not in (0, ones):
            return Gate("xor", (pin, short_formula(low, count)))
    plain, inverse = (_factored(truth.irredundant_cover(t, count)) for t in (table, table ^ ones))
    return Gate("not", (inverse,)) if _size(inverse) < _size(plain) else plain


def _size(formula: Formula) -> int:
    return 1 if isinstance(formula, int) else sum(map(_size, formula.operands))


def _factored(cubes: Sequence[truth.Cube]) -> Formula:
    """Divide by the most frequent literal, and by whatever else multiplies the same quotient."""
    if len(cubes) == 1:
        return _joined("and", [*map(literal_formula, cubes[0])])
    counts = Counter(literal for cube in cubes for literal in cube).most_common(1)
    if not counts or counts[0][1] == 1:
        return _joined("or", [_factored([cube]) for cube in cubes])
    literal = counts[0][0]
    quotient = [_without(cube, (literal,)) for cube in cubes if literal in cube]
    present = set(map(frozenset, cubes))
    factors = [_without(cube, quotient[0]) for cube in cubes if set(quotient[0]) <= set(cube)]
    factors = [f for f in factors if all(frozenset(f + rest) in present for rest in quotient)]
    covered = {frozenset(factor + rest) for factor in factors for rest in quotient}
    product = Gate("and", (_factored(factors), _factored(quotient)))
    others = [cube for cube in cubes if frozenset(cube) not in covered]
    return Gate("or", (product, _factored(others))) if others else product


def _without(cube: truth.Cube, literals: truth.Cube) -> truth.Cube:
    return tuple(literal for literal in cube if literal not in literals)


def _joined(operator: Literal["and", "or"], operands: list[Formula]) -> Formula:
    return operands[0] if len(operands) == 1 else Gate(operator, tuple(operands))
