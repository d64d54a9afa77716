"""What Liberty and genlib share: the way they write functions and numbers."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal

from bddsyn.formats.source import Source, quoted
from bddsyn.network import truth
from bddsyn.network.cells import Cell, formulas_of
from bddsyn.network.formulas import table_of
from bddsyn.network.library import FALL, RISE

TOKEN = re.compile(r"[^\s()!~'*&+|^]+|\S")
CONSTANTS = {"0": 0, "1": 1, "CONST0": 0, "CONST1": 1}
_OPERATORS = "()!~'*&+|^"
_DEEPEST_NESTING = 100
# Libraries leave it to each flow to keep these cells out, and mark them only by their names.
_SPECIAL = re.compile(r"(?i)(^|_)(lpflow|probe|(macro_)?spare)")
_DELAY = re.compile(r"(?i)dly|delay|hold|(^|_)(del|hb)[a-z]?\d")
_CLOCK = re.compile(r"(?i)(^|_)(clk|d?c?ck[a-z])")


def number_in(source: Source, line: int, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise source.error(line, f"expected a number, not {quoted(text)}")


def area_in(source: Source, line: int, text: str) -> Fraction:
    """Return an area as the decimal that it is written as, so that sums are exact."""
    if (area := number_in(source, line, text)) < 0:
        raise source.error(line, f"an area cannot be {quoted(text)}")
    return Fraction(f"{area:.9g}")


def names_in(function: str) -> list[str]:
    tokens = dict.fromkeys(TOKEN.findall(function))
    return [token for token in tokens if token not in _OPERATORS and token not in CONSTANTS]


def tables_of(
    source: Source, name: str, pins: Sequence[str], functions: Mapping[str, tuple[int, str]]
) -> dict[str, int]:
    """Return the table of each function, given its line and text. One may read the others."""
    tables, left = dict(zip(pins, truth.variables(len(pins)))), dict(functions)
    while left:
        ready = (pin for pin, (_, text) in left.items() if left.keys().isdisjoint(names_in(text)))
        output = next(ready, next(iter(left)))
        line, text = left.pop(output)
        tables[output] = _Parser(source, line, name, tables, len(pins), text).table()
    return {output: tables[output] for output in functions}


def edges_into(cell: Cell, pin: str, output: str, edge: int) -> list[int]:
    """Return the edges of a pin that can give an output an edge, by the cell's function."""
    count, formula = len(cell.pins), formulas_of(cell)[cell.outputs.index(output)]
    low, high = truth.cofactors(table_of(formula, count), cell.pins.index(pin), count)
    if bool(high & ~low) == bool(low & ~high):
        return [RISE, FALL]
    return [edge if high & ~low else 1 - edge]


def is_usable(cell: Cell) -> bool:
    """Tell whether the outputs of a cell are those of one gate, or of an adder."""
    count = len(cell.pins)
    tables = [table_of(formula, count) for formula in formulas_of(cell)]
    halves = (truth.cofactors(table, pin, count) for table in tables for pin in range(count))
    return len(tables) == 1 or (len(tables) == 2 and all(low != high for low, high in halves))


def use_by_name(name: str, cell: Cell | None) -> Literal["free", "barred", "special"]:
    """Return `Datasheet.use` as far as a cell's name and logic tell it.

    >>> from bddsyn.network.cells import NOT
    >>> [use_by_name(name, NOT) for name in ("inv_1", "clkinv_1", "DLY2_X1")]
    ['free', 'barred', 'special']
    """
    if _SPECIAL.search(name) or (cell and len(cell.pins) == 1 and _DELAY.search(name)):
        return "special"
    return "barred" if cell and (_CLOCK.search(name) or not is_usable(cell)) else "free"


class _Parser:
    """Parses a cell's function. From the tightest: NOT, XOR, AND (also as a space) and OR."""

    def __init__(
        self, source: Source, line: int, cell: str, pins: Mapping[str, int], count: int, text: str
    ) -> None:
        self._where = source, line, f"the function of {quoted(cell)}"
        self._tokens, self._ones = ["", *reversed(TOKEN.findall(text))], truth.ones(count)
        self._values = {name: value * self._ones for name, value in CONSTANTS.items()}
        self._values |= pins

    def table(self) -> int:
        value = self._sum(0)
        if self._tokens[-1]:
            raise self._error("has a stray )")
        return value

    def _error(self, cause: str) -> Exception:
        source, line, what = self._where
        return source.error(line, f"{what} {cause}")

    def _accept(self, *symbols: str) -> bool:
        return self._tokens[-1] in symbols and bool(self._tokens.pop())

    def _sum(self, depth: int) -> int:
        value = self._product(depth)
        while self._accept("+", "|"):
            value |= self._product(depth)
        return value

    def _product(self, depth: int) -> int:
        value = self._parity(depth)
        while self._accept("*", "&") or self._tokens[-1] not in ("+", "|", ")", ""):
            value &= self._parity(depth)
        return value

    def _parity(self, depth: int) -> int:
        value = self._operand(depth)
        while self._accept("^"):
            value ^= self._operand(depth)
        return value

    def _operand(self, depth: int) -> int:
        token = self._tokens.pop()
        if depth > _DEEPEST_NESTING:
            raise self._error("is nested too deeply")
        if token in ("!", "~"):
            return self._operand(depth + 1) ^ self._ones
        if token == "(":
            value = self._sum(depth + 1)
            if not self._accept(")"):
                raise self._error("lacks a )")
        elif token in self._values:
            value = self._values[token]
        else:
            raise self._error(
                f"has {quoted(token)}, which is no input pin" if token else "ends early"
            )
        while self._accept("'"):
            value ^= self._ones
        return value
