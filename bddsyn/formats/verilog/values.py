"""The values of Verilog expressions: numbers, arithmetic on them, and gates on nets."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bddsyn.formats.structure.modules import (
    CONSTANTS,
    HIGH,
    LOW,
    OPERATORS,
    Module,
    Net,
    zero_with_note,
)
from bddsyn.formats.verilog.tokens import Tokens
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Constant, Level

UNSIZED_BITS = 32

_NUMBER = re.compile(r"(?:([0-9]*)'(s?)([bodh]))?([0-9a-fxz]+)")
_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}
_MOST_DECIMAL_DIGITS = 1000
_MOST_SIZE_DIGITS = 18
ADVICE = "only gate-level Verilog is read, so run synth in Yosys first"

_NO_INPUTS = Aig(0)
"""Gates on constants fold, so they never add to it."""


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


def from_integer(number: int, width: int = UNSIZED_BITS, signed: bool | None = True) -> Constant:
    """Raise `OverflowError` if it does not fit: whether Verilog wraps it depends on its context."""
    constant = Constant(f"{number % (1 << width):0{width}b}", signed)
    if constant.number != number:
        raise OverflowError
    return constant


def _quotient(a: int, b: int) -> int:
    """Divide as Verilog does, rounding towards zero."""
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
    a, b, width = left.number, right.number, len(left.bits)
    assert a is not None and b is not None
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


class Value(NamedTuple):
    """A vector, low bit first. Verilog widens operands before it inverts them, hence `pad`."""

    bits: Sequence[Net]
    pad: Net = LOW
    """Every higher bit, where the context is wider."""
    signed: bool = False
    unsigned: "Value | None" = None
    """What a signed quotient becomes if an unsigned operand beside it makes all unsigned."""

    def bit(self, index: int) -> Net:
        return self.bits[index] if index < len(self.bits) else self.pad


def in_one_context(operands: Sequence[Value]) -> Sequence[Value]:
    """Return an operator's operands, which are all unsigned if one is."""
    if all(operand.signed for operand in operands):
        return operands
    return [operand.unsigned or operand for operand in operands]


class Gates:
    """Adds gates to a module, on the line that `tokens` is at."""

    def __init__(self, tokens: Tokens, module: Module) -> None:
        self.tokens, self.module = tokens, module
        text = f"{module.source.where}: in {module.name!r}, the value x is taken as 0"
        self.unknown = module.unnamed(zero_with_note(text), (), module.line)
        module.levels[self.unknown] = Level.UNKNOWN
        self._others: dict[Net, str | float] = {}
        """The nets that stand for strings and fractions."""

    def gate(self, operator: str, operands: Sequence[Net]) -> Net:
        if operator == "mux":
            select, low, high = operands
            if select in CONSTANTS or low == high:
                return high if select == HIGH else low
        elif operator == "not" and operands[0] in CONSTANTS:
            return HIGH if operands[0] == LOW else LOW
        elif operands[0] in CONSTANTS and all(net in CONSTANTS for net in operands):
            return OPERATORS[operator](_NO_INPUTS, [CONSTANTS[net] for net in operands])
        return self.module.unnamed(OPERATORS[operator], operands, self.tokens.line)

    def truth(self, value: Value) -> Net:
        return value.bits[0] if len(value.bits) == 1 else self.gate("or", value.bits)

    def bitwise(self, operator: str, operands: Sequence[Value], *select: Net) -> Value:
        operands = in_one_context(operands)
        if any(operand.unsigned for operand in operands):
            plain = self.bitwise(operator, [x._replace(unsigned=None) for x in operands], *select)
            others = [x.unsigned or x._replace(signed=False) for x in operands]
            return plain._replace(unsigned=self.bitwise(operator, others, *select))
        vectors, pads, signs, _ = zip(*operands)
        width, signed = max(map(len, vectors)), all(signs)
        if min(map(len, vectors)) < width:
            vectors = tuple([operand.bit(i) for i in range(width)] for operand in operands)
        bits = [self.gate(operator, select + column) for column in zip(*vectors)]
        if operator not in ("xnor", "not") and pads.count(LOW) == len(pads):
            return Value(bits, LOW, signed)
        return Value(bits, self.gate(operator, [*select, *pads]), signed)

    def refused(self, cause: str) -> Net:
        """Return a net that is an error only if some output turns out to need it."""
        error = self.tokens.error(cause)

        def refuse(aig: Aig, operands: list[int]) -> int:
            raise error

        return self.module.unnamed(refuse, (), self.tokens.line)

    def signed_value(self, bits: Sequence[Net]) -> Value:
        """Whether a sign is extended depends on the whole expression, so that is refused."""
        if bits[-1] == LOW:
            return Value(bits, LOW, signed=True)
        sign = self.refused(f"widening a signed value is not supported; {ADVICE}")
        return Value(bits, sign, signed=True)

    def value_of(self, constant: Constant) -> Value:
        nets: dict[str, Net] = {"0": LOW, "1": HIGH, "x": self.unknown}
        if "z" in constant.bits:
            nets["z"] = self.refused("the value z is not supported: there are no three-state nets")
            self.module.levels[nets["z"]] = Level.FLOATING
        if "?" in constant.bits:
            nets["?"] = self.refused("this needs a constant of 0s and 1s")
            if constant.other is not None:
                self._others[nets["?"]] = constant.other
        bits = [nets[bit] for bit in reversed(constant.bits)]
        return self.signed_value(bits) if constant.signed else Value(bits)

    def constant_of(self, value: Value) -> Constant:
        marks: dict[Net, str] = {LOW: "0", HIGH: "1", self.unknown: "x"}
        bits = "".join(marks.get(net, "?") for net in reversed(value.bits))
        return Constant(
            bits, value.signed, self._others.get(value.bits[0]) if bits == "?" else None
        )
