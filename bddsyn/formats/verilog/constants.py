"""Verilog's numbers, and the arithmetic on them that ranges and parameters need."""

import operator
import re
from collections.abc import Callable

from bddsyn.logic.frame import Constant

UNSIZED_BITS = 32

_NUMBER = re.compile(r"(?:([0-9]*)'(s?)([bodh]))?([0-9a-fxz]+)")
_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}
_MOST_DECIMAL_DIGITS = 1000
_MOST_SIZE_DIGITS = 18


def _digits_as_bits(base: str, digits: str) -> str:
    if base != "d":
        width = _DIGIT_BITS[base]
        bits = (d * width if d in "xz" else f"{int(d, 1 << width):0{width}b}" for d in digits)
        return "".join(bits)
    if len(digits) > _MOST_DECIMAL_DIGITS:
        raise ValueError
    return digits if digits in ("x", "z") else f"{int(digits):b}"


def parse_number(text: str, check_width: Callable[[int], None]) -> Constant:
    """Parse a literal such as `4'hA`, or raise `ValueError`. `check_width` may refuse its size.

    >>> parse_number("4'b1x", lambda width: None).bits
    '001x'
    """
    if not (found := _NUMBER.fullmatch(re.sub(r"[\s_]", "", text.lower()).replace("?", "z"))):
        raise ValueError
    size, sign, base, digits = found.groups()
    width = int(size.lstrip("0")[:_MOST_SIZE_DIGITS] or "0") if size else UNSIZED_BITS
    if width == 0:
        raise ValueError
    check_width(max(width, len(digits)))
    bits = _digits_as_bits(base or "d", digits)
    if not size:  # It is as wide as it needs to be, and a plain decimal stays positive.
        width = max(width, len(bits.lstrip("0")) + (base is None))
    bits = bits.rjust(width, bits[0] if bits[0] in "xz" else "0")[-width:]
    return Constant(bits, signed=bool(sign) or base is None)


def to_integer(constant: Constant) -> int:
    """Return the value of a constant that has only 0s and 1s."""
    is_negative = bool(constant.signed) and constant.bits[0] == "1"
    return int(constant.bits, 2) - (is_negative << len(constant.bits))


def from_integer(number: int, width: int = UNSIZED_BITS, signed: bool | None = True) -> Constant:
    """Raise `OverflowError` if it does not fit: whether Verilog wraps it depends on its context."""
    constant = Constant(f"{number % (1 << width):0{width}b}", signed)
    if to_integer(constant) != number:
        raise OverflowError
    return constant


def _quotient(a: int, b: int) -> int:
    """Verilog rounds towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda a, b: a - b * _quotient(a, b),
}
SCALINGS = {"<<": operator.lshift, "<<<": operator.lshift, "**": operator.pow}
ARITHMETIC = frozenset([*_COMPARISONS, *_OPERATIONS, *SCALINGS])


def calculate(symbol: str, left: Constant, right: Constant) -> Constant:
    """Apply an operator of `ARITHMETIC`. Raises `ArithmeticError` unless the result is exact."""
    a, b, width = to_integer(left), to_integer(right), len(left.bits)
    if symbol in SCALINGS:
        bits_a_step = abs(a).bit_length() - 1 if symbol == "**" else 1
        if b < 0 or b * bits_a_step > width:
            raise OverflowError
        return from_integer(SCALINGS[symbol](a, b), width, left.signed)
    signed = left.signed and right.signed
    if not signed and min(a, b) < 0:
        raise OverflowError
    if symbol in _COMPARISONS:
        return from_integer(_COMPARISONS[symbol](a, b), 1, signed=False)
    return from_integer(_OPERATIONS[symbol](a, b), max(width, len(right.bits)), signed)
