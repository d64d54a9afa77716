"""Cells: the modules that netlists are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import bddsyn
from bddsyn.errors import InputError, LimitError
from bddsyn.network import formulas, truth
from bddsyn.network.aig import Aig
from bddsyn.network.formulas import Formula, Gate

MAX_TABLE_PINS = 12
"""A table of 4,096 entries is still quick to cover and to compare."""
MAX_SELECTS = 16
"""Such a multiplexer already has 65,536 data pins."""


class Packaging(NamedTuple):
    """How a cell appears in a written netlist."""

    role: Literal["module", "library", "logic", "free"] = "module"
    """A module is defined in the file, and a library's cell elsewhere. Logic is written in place,
    and so is what is free, which neither counts as a cell nor adds depth."""
    outputs: tuple[str, ...] = ("Y",)
    others: tuple[Formula, ...] = ()
    """The functions of the outputs after the first, as an adder has one."""
    table: int = 0
    """Tells LUTs of one name apart."""


@dataclass(frozen=True)
class Cell:
    """A named Boolean function of ordered input pins. Its output pin is `Y`, or a library's.

    Make one with `from_table`, `from_expr` or `from_bdd`.

    >>> Cell.from_table("nand2", "1110")
    Cell(name='nand2', pins=('I0', 'I1'))
    """

    name: str
    pins: tuple[str, ...]
    _formula: Formula = field(repr=False)
    _packaging: Packaging = field(default=Packaging(), repr=False)

    def __hash__(self) -> int:
        return hash(self.name) + self._packaging.table

    def __reduce__(self) -> tuple[object, ...]:
        """Networks that come from other processes share their cells, which keeps lookups quick."""
        return _shared, (self.name, self.pins, self._formula, self._packaging)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the output pins. An adder has two."""
        return self._packaging.outputs

    @classmethod
    def from_table(cls, name: str, table: str, pins: Sequence[str] | None = None) -> "Cell":
        """Take the values as 0s and 1s, minterm 0 first; the first pin is its top bit."""
        count = len(table).bit_length() - 1
        if count < 1 or len(table) != 1 << count or set(table) - {"0", "1"}:
            raise InputError(f"cell {name}: a table is 2, 4, 8, … characters, each 0 or 1")
        check_width(name, count)
        names = tuple(f"I{index}" for index in range(count)) if pins is None else tuple(pins)
        if len(names) != count or len(set(names)) != count or "Y" in names:
            raise InputError(f"cell {name}: it needs {count} distinct input pins, none named Y")
        return cls(name, names, formulas.sum_of_products(int(table[::-1], 2), count))

    @classmethod
    def from_bdd(cls, name: str, node: Any, pins: Sequence[str] | None = None) -> "Cell":
        """Take a BDD; `pins` defaults to its support, in the manager's order."""
        if pins is None and hasattr(node, "bdd"):
            pins = sorted(node.bdd.support(node), key=node.bdd.level_of_var)
        return cell_from(bddsyn.Function({"Y": node}, pins, name=name), name)

    @classmethod
    def from_expr(cls, name: str, expression: str, pins: Sequence[str] | None = None) -> "Cell":
        """Take an expression such as `a & ~b | c`; `pins` defaults to its names as they appear."""
        return cell_from(bddsyn.parse_expression(expression, inputs=pins), name)

    @cached_property
    def table(self) -> str:
        """The values of the first output as 0s and 1s, minterm 0 first."""
        count = len(self.pins)
        check_width(self.name, count)
        return truth.to_text(formulas.table_of(self._formula, count), count)


@lru_cache(1 << 12)
def _shared(*fields: Any) -> Cell:
    return Cell(*fields)


def cell_from(function: Any, name: str) -> Cell:
    """Return the cell of a `Function`, or a `Specification`, of one output without don't cares."""
    if len(function.outputs) != 1:
        raise InputError(f"cell {name}: a cell has one output, not {len(function.outputs)}")
    check_width(name, len(function.inputs))
    table = function.table(function.outputs[0])
    if "-" in table:
        raise InputError(f"cell {name}: a cell cannot have don't cares")
    return Cell.from_table(name, table, function.inputs)


def check_width(name: str, count: int) -> None:
    if count > MAX_TABLE_PINS:
        raise LimitError(f"cell {name}: a table takes at most {MAX_TABLE_PINS} pins, not {count}")


def cell_of_tables(
    name: str, pins: Sequence[str], tables: Mapping[str, int], role: Literal["module", "library"]
) -> Cell:
    """Return the cell whose output pins have these tables, which are as in `truth`."""
    first, *others = (formulas.short_formula(table, len(pins)) for table in tables.values())
    return Cell(name, tuple(pins), first, Packaging(role, tuple(tables), tuple(others)))


def formulas_of(cell: Cell) -> list[Formula]:
    """Return the function of each output pin."""
    return [cell._formula, *cell._packaging.others]


def formula_of(cell: Cell) -> Formula:
    return cell._formula


def packaging_of(cell: Cell) -> Packaging:
    return cell._packaging


def is_free(cell: Cell) -> bool:
    return cell._packaging.role == "free"


def instantiate(cell: Cell, aig: Aig, pins: Sequence[int]) -> list[int]:
    """Build the cell's outputs in `aig`, with the literals `pins` on its pins."""
    return [formulas.build(formula, aig, pins) for formula in formulas_of(cell)]


def _mux_tree(selects: Sequence[Formula], data: Sequence[Formula]) -> Formula:
    """The first select is the least significant."""
    for select in selects:
        data = [Gate("mux", (select, low, high)) for low, high in zip(data[::2], data[1::2])]
    return data[0]


@cache
def multiplexer(k: int) -> Cell:
    """Return `MUXk`: `Y = D[i]`, where `S0` is the least significant bit of i."""
    if k > MAX_SELECTS:
        raise LimitError(f"a multiplexer takes at most {MAX_SELECTS} selects, not {k}")
    pins = (*(f"S{i}" for i in range(k)), *(f"D{i}" for i in range(1 << k)))
    return Cell(f"MUX{k}", pins, _mux_tree(range(k), range(k, len(pins))))


@lru_cache(1 << 16)
def lut(table: int, count: int) -> Cell:
    """Return the LUT whose table has its value on minterm m in bit m; `I0` is m's lowest bit."""
    order = range(count - 1, -1, -1)
    formula = formulas.renamed(formulas.short_formula(table, count), order)
    pins = tuple(f"I{index}" for index in range(count))
    return Cell(f"LUT{count}", pins, formula, Packaging("logic", table=table))


NOT = Cell("NOT", ("A",), Gate("not", (0,)))
AND2 = Cell("AND2", ("A", "B"), Gate("and", (0, 1)))
XOR2 = Cell("XOR2", ("A", "B"), Gate("xor", (0, 1)))
FREE_NOT = replace(NOT, _packaging=Packaging("free"))
AND_GATE, XOR_GATE = (replace(cell, _packaging=Packaging("logic")) for cell in (AND2, XOR2))
ACT1 = Cell(
    "ACT1",
    ("A0", "A1", "SA", "B0", "B1", "SB", "S0", "S1"),
    Gate("mux", (Gate("or", (6, 7)), Gate("mux", (2, 0, 1)), Gate("mux", (5, 3, 4)))),
)
ACT2 = Cell(
    "ACT2",
    ("D00", "D01", "D10", "D11", "A0", "B0", "A1", "B1"),
    _mux_tree([Gate("and", (4, 5)), Gate("or", (6, 7))], range(4)),
)


def standard_cell(name: str) -> Cell | None:
    """Return the cell that written netlists call `name`, if it is one of bddsyn's own."""
    multiplexers = {f"MUX{k}": k for k in range(1, MAX_SELECTS + 1)}
    if name in multiplexers:
        return multiplexer(multiplexers[name])
    return next((cell for cell in (NOT, AND2, XOR2, ACT1, ACT2) if cell.name == name), None)
