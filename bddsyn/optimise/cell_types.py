"""The types of cell that the kernels know for a target."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np

from bddsyn.jit import ints
from bddsyn.network import formulas, truth
from bddsyn.network.cells import ACT1, ACT2, AND_GATE, XOR_GATE, Cell, formula_of, formulas_of
from bddsyn.network.library import Library
from bddsyn.optimise.families import actel
from bddsyn.optimise.families.multiplexers import MAX_SELECTS
from bddsyn.optimise.kernels.records import MAX_TABLE_PINS, NONE, VARIABLES, CellTypes
from bddsyn.technology.small_gates import restrictions, ties
from bddsyn.timing.tables import Kind

Family = Literal["actel", "multiplexers", "gates", "luts"]
_Cover = list[tuple[int, int]]

_MOST_GATE_PINS = 11
"""The widest gates of real libraries have fewer, and every node has room for all pins."""
_MOST_TIES = 1000
_MOST_TIED_VARIABLES = 4
"""Ties grow exponentially with the pins, so a wide module gets a sample of narrow ones."""
_WORD = (1 << 64) - 1
_A, _B = VARIABLES[:2]
_AND_TABLES = {(a & b) ^ y for a in (_A, ~_A) for b in (_B, ~_B) for y in (0, -1)}


class CellType(NamedTuple):
    """A cell with its pins tied to the kernels' pins, or to constants."""

    cell: Cell
    tie: tuple[int, ...]
    """For each of the cell's pins 0, 1, or 2 + twice the kernels' pin."""
    arity: int
    table: int
    """As in `records.VARIABLES`; 0 if there are too many pins."""
    output: int = 0
    """Which of the cell's outputs it is."""

    @property
    def kind(self) -> Kind:
        pins = tuple((pin, tie // 2 - 1) for pin, tie in zip(self.cell.pins, self.tie) if tie > 1)
        return Kind(self.cell.name, self.cell.outputs[self.output], pins)


def family_of(target: Library) -> Family | None:
    """Return the family of kernels that serves a target, if any does."""
    if target.style == "luts":
        return "luts" if target.width > 2 else "gates"
    if target.only_module in (ACT1, ACT2):
        return "actel"
    if target.selects:
        return "multiplexers" if target.selects <= MAX_SELECTS else None
    return "gates" if target.style == "library" or target.width <= _MOST_GATE_PINS else None


def signed(table: int) -> int:
    return (table & _WORD) - ((table >> 63 & 1) << 64)


@lru_cache(1 << 16)
def _table_of(formula: formulas.Formula, tie: tuple[int, ...]) -> int:
    values = [-pin if pin < 2 else VARIABLES[pin // 2 - 1] for pin in tie]
    return signed(formulas.evaluate(formula, [value & _WORD for value in values], _WORD))


def plain_cell_type(cell: Cell, output: int = 0) -> CellType:
    tie, arity = tuple(range(2, 2 + 2 * len(cell.pins), 2)), len(cell.pins)
    table = _table_of(formulas_of(cell)[output], tie) if arity <= MAX_TABLE_PINS else 0
    return CellType(cell, tie, arity, table, output)


def cell_types_of(target: Library) -> list[CellType]:
    """Return every cell as it is, cheapest first, and then those that ties make of them."""
    family = family_of(target)
    if family != "gates":
        return [plain_cell_type(target.only_module or target.cells[-1])]
    if target.style in ("luts", "gates"):
        cells = [AND_GATE, XOR_GATE] if target.style == "luts" else target.cells
        plain = [plain_cell_type(cell) for cell in cells if len(cell.pins) == 2]
        return plain + [cell_type._replace(table=~cell_type.table) for cell_type in plain]
    cells = [cell for cell in target.cells if 0 < len(cell.pins) <= _MOST_GATE_PINS]
    plain = [plain_cell_type(cell, y) for cell in cells for y in range(len(cell.outputs))]
    return plain if target.style == "library" and has_basics(plain) else [*plain, *_tied(target)]


def has_basics(cell_types: Sequence[CellType]) -> bool:
    """Tell whether there are an inverter and some type of AND, which together express anything."""
    return any(cell_type.table == ~_A for cell_type in cell_types) and any(map(is_and, cell_types))


def is_and(cell_type: CellType) -> bool:
    """Tell whether a type is an AND of two pins, up to inversions."""
    return cell_type.arity == 2 and cell_type.table in _AND_TABLES


def _tied(target: Library) -> Iterator[CellType]:
    """Yield one tie for each function, where those that differ in the order of pins are one."""
    found = [tie for _, tie in restrictions(target)]
    for count in range(2, min(target.width, _MOST_TIED_VARIABLES) + 1):
        found += ties(target, count, _MOST_TIES).by_table.values()
    seen: set[int] = set()
    for cell, tie in sorted(found, key=lambda tie: target.areas[tie.cell]):
        arity, table = max(tie) // 2, _table_of(formula_of(cell), tie)
        if arity and table not in seen and all(depends_on(table, pin) for pin in range(arity)):
            seen.update(permuted_tables(table, arity)[1].tolist())
            yield CellType(cell, tie, arity, table)


def depends_on(table: int, pin: int) -> bool:
    return bool((table >> (1 << pin) ^ table) & ~VARIABLES[pin])


@lru_cache
def _orders(arity: int) -> np.ndarray:
    return np.array(list(permutations(range(arity))))


def tables_on(table: int, pins: np.ndarray) -> np.ndarray:
    """Return a table for each row of `pins`, which holds the word on each pin."""
    layer = -((table >> np.arange(1 << pins.shape[1])[:, None]) & 1)
    for column in pins.T:
        layer = layer[0::2] & ~column | layer[1::2] & column
    return np.asarray(layer[0])


def permuted_tables(table: int, arity: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the orders of variables on the pins that give distinct tables, and those tables."""
    orders = _orders(arity)
    tables, first = np.unique(tables_on(table, np.array(VARIABLES)[orders]), return_index=True)
    return orders[first], tables


def cell_types_record(target: Library, cell_types: Sequence[CellType]) -> CellTypes:
    is_tabular = target.style in ("luts", "gates")
    costs = [1 if is_tabular else target.costs[cell_type.cell] for cell_type in cell_types]
    ands = [cost for cost, cell_type in zip(costs, cell_types) if is_and(cell_type)]
    gates = [cost for cost, cell_type in zip(costs, cell_types) if cell_type.arity > 1]
    record = CellTypes(
        unit=min(ands or gates or costs or [1]),
        least_cost=min(costs, default=0),
        width=max((cell_type.arity for cell_type in cell_types), default=1),
        variant=_variant(target),
        takes_constants=family_of(target) in ("actel", "multiplexers"),
        inverts_freely=is_tabular,
        inverts_outputs=target.style == "gates",
        costs=np.array(costs, np.int64),
        delays=ints(len(cell_types)) + 1,
        tables=np.array([cell_type.table for cell_type in cell_types], np.int64),
        arities=np.array([cell_type.arity for cell_type in cell_types], np.int64),
        other_half=np.array(
            [_other_half(cell_type, cell_types) for cell_type in cell_types], np.int64
        ),
        next_size=np.array(_size_rings(cell_types), np.int64),
        buffer=next((i for i, cell_type in enumerate(cell_types) if cell_type.table == _A), NONE),
        inverter=ints(0),
        multiplexer=np.array([2, 3, 4]),
    )
    if any(half != NONE for half in np.asarray(record.other_half)):
        record.least_cost = 0
    cubes, covers = _Cover(), []
    for cell_type in cell_types:
        formula = formulas_of(cell_type.cell)[cell_type.output]
        zeros, ones = ((), ()) if is_tabular else _covers(formula, cell_type.tie)
        covers.append([len(cubes), len(cubes) + len(zeros), len(cubes) + len(zeros) + len(ones)])
        cubes += [*zeros, *ones]
    record.cubes = np.array(cubes, np.int64).reshape(-1, 2)
    record.covers = np.array(covers, np.int64).reshape(-1, 3)
    return record


def _variant(target: Library) -> int:
    if target.only_module == ACT1:
        return actel.ACT0 if target.without_or else actel.ACT1
    return actel.ACT2 if target.only_module == ACT2 else target.selects


def _other_half(cell_type: CellType, cell_types: Sequence[CellType]) -> int:
    """Only adders are paired, whose outputs are both symmetric in all pins."""
    cell, output = cell_type.cell, cell_type.output
    if len(cell.outputs) != 2 or cell_type != plain_cell_type(cell, output):
        return NONE
    other = plain_cell_type(cell, 1 - output)
    return cell_types.index(other) if is_symmetric(cell_type) and is_symmetric(other) else NONE


def is_symmetric(cell_type: CellType) -> bool:
    return (
        2 <= cell_type.arity <= 3 and len(permuted_tables(cell_type.table, cell_type.arity)[1]) == 1
    )


def _size_rings(cell_types: Sequence[CellType]) -> list[int]:
    rings: dict[object, list[int]] = {}
    for index, cell_type in enumerate(cell_types):
        is_alone = not cell_type.table or len(cell_type.cell.outputs) > 1
        rings.setdefault(index if is_alone else (cell_type.arity, cell_type.table), []).append(
            index
        )
    following = {a: b for ring in rings.values() for a, b in zip(ring, [*ring[1:], ring[0]])}
    return [following[index] for index in range(len(cell_types))]


@lru_cache(1 << 12)
def _covers(formula: formulas.Formula, tie: tuple[int, ...]) -> tuple[_Cover, _Cover]:
    """Return cubes for the 0s and for the 1s: each the pins that are 0, and those that are 1."""
    arity = max(tie) // 2
    mask, variables = truth.ones(arity), truth.variables(arity)
    values = [mask * pin if pin < 2 else variables[pin // 2 - 1] for pin in tie]
    table = formulas.evaluate(formula, values, mask)

    def cover(table: int) -> _Cover:
        # The kernels need a literal in each cube, so a constant 1 becomes x or not x.
        cubes = [(0,), (1,)] if table == mask else truth.irredundant_cover(table, arity)
        return [(_pins_in(cube, 1), _pins_in(cube, 0)) for cube in cubes]

    return cover(table ^ mask), cover(table)


def _pins_in(cube: truth.Cube, phase: int) -> int:
    return sum(1 << (literal >> 1) for literal in cube if literal & 1 == phase)
