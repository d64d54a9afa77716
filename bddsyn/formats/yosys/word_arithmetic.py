"""Yosys's arithmetic cells, as its `simlib.v` defines them. All are made of recorded sums."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from bddsyn.formats.yosys.word_cell import Cell, LogicCell, Word, extended
from bddsyn.formats.yosys.word_logic import Operation
from bddsyn.network.aig import FALSE, TRUE
from bddsyn.network.words import Term, full_adder

_PACKED_WIDTH = 16
"""The bits of each width in the parameters of `$macc_v2`."""


def _plus(word: Word) -> Term[int]:
    return Term((word,))


def _minus(word: Word) -> Term[int]:
    return Term((word,), is_negated=True)


def _add(subtracts: bool, cell: LogicCell) -> Word:
    a, b = cell.operands("AB", cell.width())
    return cell.sum(_plus(a), Term((b,), subtracts))


def _multiply(cell: LogicCell) -> Word:
    pins = "AB" if cell.width("A") >= cell.width("B") else "BA"  # The second gives the rows.
    return cell.sum(Term(tuple(cell.operands(pins, cell.width()))))


def _less(pins: str, is_inverted: bool, cell: LogicCell) -> list[int]:
    """The sign of the difference tells, given one more bit."""
    a, b = cell.operands(pins, max(map(cell.width, pins)) + 1)
    return [cell.sum(_plus(a), _minus(b))[-1] ^ is_inverted]


def _negated_if(cell: LogicCell, condition: int, word: Word) -> Word:
    if condition == FALSE:
        return word
    inverted = tuple(cell.aig.xor(bit, condition) for bit in word)
    return cell.sum(_plus(inverted), _plus(extended([condition], len(word))))


def _long_division(cell: LogicCell, a: Word, b: Word) -> tuple[Word, Word]:
    """Return the quotient and the remainder. A divisor of 0 gives all ones, and the dividend."""
    quotient, rest = list[int](), Word()
    for bit in reversed(a):
        rest = (bit, *rest)[: len(b) + 1]
        top = len(rest)
        *smaller, borrow = cell.sum(_plus((*rest, FALSE)), _minus(extended(b[:top], top + 1)))
        quotient.append(cell.aig.any_of([borrow, *b[top:]]) ^ 1)
        rest = cell.choose(quotient[-1], rest, smaller)
    return tuple(reversed(quotient)), extended(rest, len(a))


def _divide(wants_remainder: bool, rounds_down: bool, cell: LogicCell) -> Word:
    """Divide the magnitudes, which rounds towards zero, and then put the signs back."""
    aig, width = cell.aig, max(map(cell.width, "ABY"))
    a, b = cell.operands("AB", width)
    sign_a, sign_b = (word[-1] if cell.is_signed("AB") and word else FALSE for word in (a, b))
    divisor = _negated_if(cell, sign_b, b)[: cell.width("B")]
    quotient, rest = _long_division(cell, _negated_if(cell, sign_a, a), divisor)
    is_negative = aig.xor(sign_a, sign_b)
    was_rounded_up = aig.and_(is_negative, aig.any_of(rest)) if rounds_down else FALSE
    if wants_remainder:
        result = _negated_if(cell, sign_a, rest)
        correction = _plus(tuple(aig.and_(was_rounded_up, bit) for bit in b))
    else:
        result = _negated_if(cell, is_negative, quotient)
        correction = _minus(extended([was_rounded_up], width))
    return result if was_rounded_up == FALSE else cell.sum(_plus(result), correction)


def _power(cell: LogicCell) -> Word:
    """Square and multiply. A negative exponent gives 0, unless the base is 1 or -1."""
    aig, width, exponent = cell.aig, cell.width(), cell.word("B")
    [base] = cell.operands("A", width)
    result = extended([TRUE], width)
    for bit in reversed(exponent):
        result = cell.sum(Term((result, result)))
        if bit != FALSE:
            result = cell.choose(bit, result, cell.sum(Term((base, result))))
    if not (cell.is_signed("B") and exponent):
        return result
    [(low, *high)] = cell.operands("A", cell.width("A") + 1)
    is_unit = aig.and_(low, aig.or_(aig.all_of(high), aig.any_of(high) ^ 1))
    return cell.choose(aig.and_(exponent[-1], is_unit ^ 1), result, (FALSE,) * width)


class _Shape(NamedTuple):
    """One term of a multiply-accumulate cell."""

    factors: Sequence[tuple[str, int]]
    """The pin that each is cut from, and its width."""
    is_signed: bool
    is_negated: bool


def _shapes(cell: Cell) -> Iterator[_Shape]:
    """`$macc` packs its terms into one parameter, after the size of the fields for their widths."""
    config = cell.number("CONFIG")
    size = config & 15 or 1
    for start in range(4, config.bit_length(), 2 + 2 * size):
        fields = config >> start
        first, second = (fields >> 2 + at & (1 << size) - 1 for at in (0, size))
        factors = [("A", first), *[("A", second)] * (second > 0)]
        yield _Shape(factors, bool(fields & 1), bool(fields & 2))
    yield from [_Shape([("B", 1)], False, False)] * cell.width("B")


def _shapes_v2(cell: Cell) -> Iterator[_Shape]:
    for kind, pins in ("PRODUCT", "AB"), ("ADDEND", "C"):
        packed = {pin: cell.number(f"{pin}_WIDTHS") for pin in pins}
        # Terms past the last width are empty.
        listed = max(packed.values()).bit_length() // _PACKED_WIDTH + 1
        for index in range(min(cell.number(f"N{kind}S"), listed)):
            widths = (
                x >> _PACKED_WIDTH * index & (1 << _PACKED_WIDTH) - 1 for x in packed.values()
            )
            is_signed = all(cell.number(f"{pin}_SIGNED") >> index & 1 for pin in pins)
            is_negated = bool(cell.number(f"{kind}_NEGATED") >> index & 1)
            yield _Shape(list(zip(pins, widths)), is_signed, is_negated)


_SHAPES = {"$macc": _shapes, "$macc_v2": _shapes_v2}


def _multiply_accumulate(cell: LogicCell) -> Word:
    streams = {pin: iter(cell.word(str(pin))) for pin in cell.use.pins}
    terms = []
    for factors, is_signed, is_negated in _SHAPES[cell.use.model](cell):
        words = [tuple(islice(streams.get(pin, ()), width)) for pin, width in factors]
        if [len(word) for word in words] != [width for _, width in factors]:
            raise cell.error("has fewer bits on its pins than its parameters say")
        words.sort(key=len, reverse=True)
        terms.append(Term(tuple(extended(x, cell.width(), is_signed) for x in words), is_negated))
    return cell.sum(*sorted(terms, key=lambda term: term.is_negated)) if terms else ()


def _with_carries(cell: LogicCell, a: Word, b: Word) -> dict[str, Sequence[int]]:
    """Add two words and the pin CI. A carry is what tells a bit of the sum from the XOR."""
    terms = (_plus(extended(word, len(a) + 1)) for word in (a, b, [cell.bit("CI")]))
    total, unlike = cell.sum(*terms), list(map(cell.aig.xor, a, b))
    return {"X": unlike, "Y": total, "CO": list(map(cell.aig.xor, total[1:], [*unlike[1:], FALSE]))}


def _alu(cell: LogicCell) -> dict[str, Sequence[int]]:
    a, b = cell.operands("AB", cell.width())
    return _with_carries(cell, a, tuple(cell.aig.xor(bit, cell.bit("BI")) for bit in b))


def _lookahead(cell: LogicCell) -> dict[str, Sequence[int]]:
    propagates, generates = (cell.word(pin, cell.width("CO")) for pin in "PG")
    either = tuple(map(cell.aig.or_, propagates, generates))
    return {"CO": _with_carries(cell, either, generates)["CO"]}


def _full_adders(cell: LogicCell) -> dict[str, Sequence[int]]:
    words = (cell.word(pin, cell.width()) for pin in "ABC")
    pairs = [full_adder(cell.aig, *bits) for bits in zip(*words)]
    return {"Y": [total for total, _ in pairs], "X": [carry for _, carry in pairs]}


def adders_in(cell: Cell) -> int:
    """Estimate the full adders of a cell that can have far more of them than it has pins."""
    kind = cell.use.model

    def product(shortest: int, is_signed: bool) -> int:
        rows = cell.width() if is_signed else min(shortest, cell.width())
        return rows * (cell.width() - rows // 2)

    if kind == "$mul":
        return product(min(map(cell.width, "AB")), cell.is_signed("AB"))
    if kind == "$pow":
        return 2 * cell.width("B") * product(cell.width(), True)
    if kind in ("$div", "$mod", "$divfloor", "$modfloor"):
        return max(map(cell.width, "ABY")) * cell.width("B")
    shapes = _SHAPES[kind](cell) if kind in _SHAPES else ()
    return sum(
        product(min(width for _, width in factors), is_signed) if factors[1:] else cell.width()
        for factors, is_signed, _ in shapes
    )


OPERATIONS: dict[str, Operation] = {
    "$add": partial(_add, False),
    "$sub": partial(_add, True),
    "$neg": lambda cell: cell.sum(_minus(*cell.operands("A", cell.width()))),
    "$mul": _multiply,
    "$lt": partial(_less, "AB", False),
    "$ge": partial(_less, "AB", True),
    "$gt": partial(_less, "BA", False),
    "$le": partial(_less, "BA", True),
    "$div": partial(_divide, False, False),
    "$mod": partial(_divide, True, False),
    "$divfloor": partial(_divide, False, True),
    "$modfloor": partial(_divide, True, True),
    "$pow": _power,
    **dict.fromkeys(_SHAPES, _multiply_accumulate),
}
WITH_SEVERAL_OUTPUTS: dict[str, Callable[[LogicCell], dict[str, Sequence[int]]]] = {
    "$alu": _alu,
    "$lcu": _lookahead,
    "$fa": _full_adders,
}
