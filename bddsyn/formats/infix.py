"""Formulas as expressions, whose operators are the same in Verilog, C and Python."""

from collections.abc import Sequence
from typing import NamedTuple

from bddsyn.network.formulas import Formula, Gate

_OPERATORS = {"and": " & ", "or": " | ", "xor": " ^ "}


class Language(NamedTuple):
    zero: str
    one: str
    mux: str
    """A template for the select, the low and the high operand."""

    def expression(self, formula: Formula, pins: Sequence[str], is_operand: bool = False) -> str:
        if isinstance(formula, int):
            return pins[formula]
        operator, operands = formula
        if operator != "not" and len(operands) == 1:
            return self.expression(operands[0], pins, is_operand)
        if not operands:
            return self.one if operator == "and" else self.zero
        parts = [self.expression(operand, pins, is_operand=True) for operand in operands]
        if operator == "not":
            is_double = isinstance(operands[0], Gate) and parts[0].startswith("~")
            return f"~({parts[0]})" if is_double else f"~{parts[0]}"
        text = self.mux.format(*parts) if operator == "mux" else _OPERATORS[operator].join(parts)
        return f"({text})" if is_operand else text
