"""Verilog's operators and their precedence."""

from bddsyn.formats.structure.modules import LOW, Module
from bddsyn.formats.verilog.tokens import Tokens
from bddsyn.formats.verilog.values import (
    ADVICE,
    ARITHMETIC,
    SCALINGS,
    UNSIZED_BITS,
    Gates,
    Value,
    calculate,
    in_one_context,
)
from bddsyn.network.boundary import Constant

_FROM_THE_WEAKEST = "||, &&, |, ^ ~^ ^~, &, == != === !==, < <= > >=, << >> <<< >>>, + -, * / %, **"
_PRECEDENCE = {
    symbol: level
    for level, row in enumerate(_FROM_THE_WEAKEST.split(","), 1)
    for symbol in row.split()
}
_GATES = {"&": "and", "|": "or", "^": "xor", "~&": "nand", "~|": "nor", "~^": "xnor", "^~": "xnor"}
_PREFIXES = {**_GATES, "!": "nor", "~": "not", "+": "+", "-": "-"}
_ASSOCIATIVE = ("&", "|", "^", "&&", "||")


class ExpressionParser(Gates):
    """Turns expressions into a module's gates. A subclass says what the operands are."""

    def __init__(self, tokens: Tokens, module: Module) -> None:
        super().__init__(tokens, module)
        self._depth = -1

    def operand(self) -> Value:
        raise NotImplementedError

    def enter(self) -> None:
        self._depth += 1
        if self._depth > 0:
            self.module.source.descend(self._depth)

    def leave(self) -> None:
        self._depth -= 1

    def expression(self) -> Value:
        self.enter()
        cases, value = [], self._binary(0)
        while self.tokens.accept("?"):
            cases.append((self.truth(value), self.expression()))
            self.tokens.expect(":")
            value = self._binary(0)
        for condition, chosen in reversed(cases):
            value = self.bitwise("mux", [value, chosen], condition)
        self.leave()
        return value

    def bracketed(self) -> Value:
        self.tokens.expect("(")
        value = self.expression()
        self.tokens.expect(")")
        return value

    def _binary(self, weakest: int) -> Value:
        value = self._unary()
        while (precedence := _PRECEDENCE.get(self.tokens.kind, 0)) > weakest:
            symbol = self.tokens.advance()
            operands = [value, self._binary(precedence)]
            # A run of one associative operator makes one wide gate, which is built balanced.
            while symbol in _ASSOCIATIVE and self.tokens.accept(symbol):
                operands.append(self._binary(precedence))
            value = self._apply(symbol, operands)
        return value

    def _apply(self, symbol: str, operands: list[Value]) -> Value:
        if symbol in _GATES:
            return self.bitwise(_GATES[symbol], operands)
        if symbol in ("&&", "||"):
            return Value([self.gate(_GATES[symbol[0]], [self.truth(x) for x in operands])])
        if symbol == ">>":
            return self._shift(*operands)
        if symbol in ("==", "!="):
            differences = self.bitwise("xor", operands).bits
            return Value([self.gate("nor" if symbol == "==" else "or", differences)])
        return self._arithmetic(symbol, *operands)

    def _arithmetic(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol not in SCALINGS:
            left, right = in_one_context([left, right])
        a, b = self.constant_of(left), self.constant_of(right)
        if symbol not in ARITHMETIC or (a.bits + b.bits).strip("01"):
            raise self.tokens.error(f"{symbol} is not supported on nets; {ADVICE}")
        self.module.grow(max(len(a.bits), len(b.bits)) // UNSIZED_BITS)
        try:
            # The value of an inverted number depends on how far the context widens it.
            if any(value.pad != LOW and not value.signed for value in (left, right)):
                raise OverflowError
            result = self.value_of(calculate(symbol, a, b))
        except ArithmeticError:
            raise self.tokens.error(f"the result of this {symbol} does not fit its width") from None
        is_negative = a.bits[0] == "1" or b.bits[0] == "1"
        if result.signed and (left.unsigned or right.unsigned or (symbol in "/%" and is_negative)):
            return result._replace(unsigned=self._as_unsigned(symbol, left, right))
        return result

    def _as_unsigned(self, symbol: str, *operands: Value) -> Value:
        """Return what an operator gives on the same bits without their signs."""
        refusal = self.refused(f"this {symbol} depends on the width of its context; {ADVICE}")
        constants = [self.constant_of(x.unsigned or x)._replace(signed=False) for x in operands]
        if any(constant.bits.strip("01") for constant in constants):
            return Value([refusal], refusal)
        try:
            return self.value_of(calculate(symbol, *constants))._replace(pad=refusal)
        except ArithmeticError:
            return Value([refusal], refusal)

    def _shift(self, value: Value, amount: Value) -> Value:
        """Build a shift. Yosys writes a look-up table as a constant shifted by its inputs."""
        if value.pad != LOW or value.unsigned:
            raise self.tokens.error(f"shifting an inverted value is not supported; {ADVICE}")
        for position, select in enumerate(amount.bits):
            if select != LOW:
                shifted = value._replace(bits=value.bits[1 << min(position, UNSIZED_BITS) :])
                value = self.bitwise("mux", [value, shifted], select)
        return value

    def _unary(self) -> Value:
        prefixes = []
        while self.tokens.kind in _PREFIXES:
            prefixes.append(_PREFIXES[self.tokens.advance()])
        value = self.bracketed() if self.tokens.kind == "(" else self.operand()
        for operator in reversed(prefixes):
            if operator == "not":
                value = self.bitwise("not", [value])
            elif operator == "-" and isinstance(real := self.constant_of(value).other, float):
                value = self.value_of(Constant("?", other=-real))
            elif operator == "-":
                value = self._arithmetic("-", self.value_of(Constant("0", signed=True)), value)
            elif operator != "+":
                value = Value([self.gate(operator, value.bits)])
        return value
