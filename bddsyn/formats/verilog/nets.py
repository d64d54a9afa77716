"""The operands of Verilog expressions: nets, parameters, selects, numbers and concatenations."""

from collections.abc import Sequence

from bddsyn.formats.names import span, unquoted
from bddsyn.formats.source import quoted
from bddsyn.formats.structure.modules import BIT_MARK, HIGH, LOW, Module, Net
from bddsyn.formats.verilog.expressions import ExpressionParser
from bddsyn.formats.verilog.tokens import Tokens
from bddsyn.formats.verilog.values import ADVICE, UNSIZED_BITS, Value, from_integer, parse_number
from bddsyn.network.boundary import Constant

_LARGEST_INDEX = 10**18


class NetParser(ExpressionParser):
    """Expressions over the nets of one module."""

    def __init__(self, tokens: Tokens, module: Module) -> None:
        super().__init__(tokens, module)
        self.ranges: dict[str, range | None] = {}
        """The indices of each declared vector, low bit first; None for a single net."""
        self.signed: set[str] = set()
        self.undeclared: set[str] = set()
        """The names that were used before any declaration."""
        self.parameters: dict[str, Constant] = {}
        self.stored: set[str] = set()
        """The nets that `always` blocks with a set or a reset drive."""

    def check_width(self, width: int) -> None:
        self.module.grow(width // UNSIZED_BITS * 8)

    def number(self, text: str) -> Constant:
        try:
            return parse_number(text, self.check_width)
        except ValueError:
            raise self.tokens.error(f"{quoted(text)} is not a number") from None

    def integer(self, value: Value) -> int:
        """Return the number that a constant expression gave."""
        if (number := self.constant_of(value).number) is None:
            raise self.tokens.error("this needs a constant: numbers, and parameters declared above")
        return max(-_LARGEST_INDEX, min(number, _LARGEST_INDEX))

    def _bound(self) -> int:
        index = self.tokens.plain_index()
        return self.integer(self.expression()) if index is None else index

    def indices(self, name: str = "") -> range | None:
        """Read a range, or a constant select of `name`, if one is next."""
        return self._indices_from(self._bound(), name) if self.tokens.accept("[") else None

    def _indices_from(self, left: int, name: str) -> range:
        right = left
        if self.tokens.accept(":"):
            right = self._bound()
        elif self.tokens.kind in ("+:", "-:"):
            step, width = 1 if self.tokens.advance() == "+:" else -1, self._bound()
            if width < 1:
                raise self.tokens.error("a select has at least one bit")
            is_ascending = (self.ranges.get(name) or range(0)).step < 0
            left, right = sorted((left, left + step * (width - 1)), reverse=not is_ascending)
        self.tokens.expect("]")
        return span(left, right)

    def _checked(self, name: str, chosen: range | None) -> range:
        """Return the indices of a vector, or the `chosen` ones if it has them."""
        if (declared := self.ranges.get(name)) is None:
            raise self.tokens.error(f"{quoted(name)} is not declared as a vector")
        chosen = chosen or declared
        backwards = len(chosen) > 1 and chosen.step != declared.step
        if chosen[0] not in declared or chosen[-1] not in declared or backwards:
            bounds = f"[{declared[-1]}:{declared[0]}]"
            raise self.tokens.error(f"the select does not fit {quoted(name + bounds)}")
        return chosen

    def nets(self, name: str, chosen: range | None = None) -> list[str]:
        """Return the nets of a name, or its `chosen` ones, low bit first."""
        if chosen is None and self.ranges.get(name) is None:
            if name not in self.ranges:
                self.undeclared.add(name)
            return [name]
        chosen = self._checked(name, chosen)
        self.module.grow(len(chosen) - 1)
        return [f"{name}{BIT_MARK}[{index}]" for index in chosen]

    def _bits(self, name: str, chosen: range | None = None) -> Sequence[Net]:
        if name not in self.parameters:
            return self.nets(name, chosen)
        self.check_width(len(self.parameters[name].bits))
        bits, declared = self.value_of(self.parameters[name]).bits, self._checked(name, None)
        return [bits[declared.index(index)] for index in self._checked(name, chosen)]

    def whole(self, name: str) -> Value:
        is_single_net = name in self.ranges and self.ranges[name] is None
        bits = [name] if is_single_net else self._bits(name)
        return self.signed_value(bits) if name in self.signed else Value(bits)

    def operand(self) -> Value:
        tokens = self.tokens
        if tokens.kind == "name":
            name = tokens.advance()
            if tokens.kind == "(":
                return self._call(name)
            return self._select(name) if tokens.kind == "[" else self.whole(name)
        if tokens.kind == "number":
            return self._literal()
        if tokens.kind == "fraction or string":  # Fine in a parameter that no logic uses.
            text = tokens.advance()
            other = unquoted(text) if text[0] == '"' else float(text.replace("_", ""))
            return self.value_of(Constant("?", other=other))
        if tokens.accept("{"):
            return self._concatenation()
        raise tokens.unexpected("a net or a constant")

    def _literal(self) -> Value:
        text = self.tokens.text
        if text in ("'0", "'1"):  # SystemVerilog fills its context with the bit.
            bit = HIGH if text == "'1" else LOW
            value = Value([bit], bit)
        else:
            value = self.value_of(self.number(text))
        self.tokens.advance()
        return value

    def _call(self, name: str) -> Value:
        if name == "$clog2":
            argument = self.integer(self.bracketed())
            return self.value_of(from_integer(max(argument - 1, 0).bit_length()))
        if name not in ("$signed", "$unsigned"):
            raise self.tokens.error(f"functions are not supported; {ADVICE}")
        bits = self.bracketed().bits
        return self.signed_value(bits) if name == "$signed" else Value(bits)

    def _select(self, name: str) -> Value:
        self.tokens.advance()
        if (left := self.tokens.plain_index()) is None:
            index = self.expression()
            if not set(index.bits) <= {LOW, HIGH} and self.tokens.accept("]"):
                return Value([self._indexed(name, index)])
            left = self.integer(index)
        is_net = left in (self.ranges.get(name) or ()) and name not in self.parameters
        if is_net and self.tokens.accept("]"):  # One bit, as most selects are.
            return Value([f"{name}{BIT_MARK}[{left}]"])
        return Value(self._bits(name, self._indices_from(left, name)))

    def _indexed(self, name: str, index: Value) -> Net:
        """Select a bit by a tree of multiplexers. ABC writes a look-up table so."""
        if index.signed and index.pad != LOW:
            raise self.tokens.error(f"a signed index is not supported; {ADVICE}")
        layer = dict(zip(self._checked(name, None), self._bits(name)))
        for select in index.bits:
            pairs = {
                i // 2: (layer.get(i & ~1, self.unknown), layer.get(i | 1, self.unknown))
                for i in layer
            }
            layer = {i: self.gate("mux", [select, *pair]) for i, pair in pairs.items()}
        return layer.get(0, self.unknown)

    def target(self) -> list[str]:
        """Read the left side of an assignment."""
        if not self.tokens.accept("{"):
            name = self.tokens.expect("name")
            return self.nets(name, self.indices(name))
        self.enter()
        parts = self.tokens.listed(self.target, ",")
        self.tokens.expect("}")
        self.leave()
        return [net for part in reversed(parts) for net in part]

    def _concatenation(self) -> Value:
        first = self.expression()
        parts = [first.bits]
        if self.tokens.accept("{"):
            count = self.integer(first)
            self.enter()
            repeated = self._concatenation().bits
            self.leave()
            if count < 1:
                raise self.tokens.error("a repeat count is at least 1")
            self.module.grow(count * len(repeated))
            parts = [repeated] * count
        else:
            # ABC leaves a comma at the end of some lists.
            while self.tokens.accept(",") and self.tokens.kind != "}":
                parts.append(self.expression().bits)
        self.tokens.expect("}")
        return Value([net for part in reversed(parts) for net in part])
