"""Plain gates of any width, such as `AND3` and `XOR12`."""

from functools import cache
from typing import Literal

from bddsyn.network.cells import Cell
from bddsyn.network.formulas import Formula, Gate

Operator = Literal["and", "or", "xor"]
BUFFER = Cell("BUF", ("A",), 0)


@cache
def wide_gate(operator: Operator, count: int, inverts: bool = False) -> Cell:
    """Return a gate. Two pins are `A` and `B`, as those of `AND2` are; more are `I0`, `I1`, ….

    >>> wide_gate("or", 3, inverts=True)
    Cell(name='NOR3', pins=('I0', 'I1', 'I2'))
    """
    formula = _parity(range(count)) if operator == "xor" else Gate(operator, tuple(range(count)))
    name = {"and": "NAND", "or": "NOR", "xor": "XNOR"}[operator] if inverts else operator.upper()
    pins = ("A", "B") if count == 2 else tuple(f"I{index}" for index in range(count))
    return Cell(f"{name}{count}", pins, Gate("not", (formula,)) if inverts else formula)


def _parity(pins: range) -> Formula:
    """Return a tree of two-input XORs, because BLIF would spell one wide XOR minterm by minterm."""
    half = len(pins) // 2
    return Gate("xor", (_parity(pins[:half]), _parity(pins[half:]))) if half else pins[0]


def as_wide_gate(cell: Cell) -> tuple[Operator, bool] | None:
    """Return the operator of a cell from `wide_gate`, and whether it inverts."""
    operators: tuple[Operator, ...] = "and", "or", "xor"
    kinds = ((operator, inverts) for operator in operators for inverts in (False, True))
    return next((k for k in kinds if cell == wide_gate(k[0], len(cell.pins), k[1])), None)
