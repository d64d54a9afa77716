"""From what a user names as a target to its library."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import cache
from typing import cast

from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError
from bddsyn.formats.files import as_path
from bddsyn.formats.libraries import Paths, is_library, read_library
from bddsyn.formats.libraries.cell_functions import is_usable
from bddsyn.formats.reading import read_cell
from bddsyn.formats.source import load
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.cells import (
    ACT1,
    ACT2,
    AND_GATE,
    FREE_NOT,
    XOR_GATE,
    Cell,
    cell_from,
    lut,
    multiplexer,
    standard_cell,
)
from bddsyn.network.library import Datasheet, Library
from bddsyn.reporting import note

Module = str | os.PathLike[str] | Cell | Design
TargetLike = Module | Sequence[Module] | Mapping[Module, float]

_TABLES = {
    "and2": "0001",
    "or2": "0111",
    "nand2": "1110",
    "nor2": "1000",
    "xor2": "0110",
    "xnor2": "1001",
    "nand3": "11111110",
    "nor3": "10000000",
    "maj3": "00010111",
    "andnot": "0010",
    "ornot": "1011",
    "wesselkamper": "01001101",
    "not": "10",
}
MODULE_NAMES = ("act1", "act2", "act0", "mux1", "mux2", "…", *_TABLES)
_NAMES = ("aig", "xaig", *(f"lut{k}" for k in range(2, 7)), "act0", "act1", "act2")
_ONE = Fraction(1)
_COST = re.compile(r"(.*?)\s*=\s*([^=]*)")


def resolve(
    target: TargetLike | Library,
    inverters: bool = False,
    dont_use: Sequence[str] = (),
    limits: Limits = DEFAULT_LIMITS,
    allow: Sequence[str] = (),
) -> Library:
    """Return the library for what a user gives; `map_cells` describes that."""
    if isinstance(target, Library):
        found = target
    elif isinstance(target, str) and target.lower() in _NAMES:
        found = named_target(target.lower())
    elif is_library(target):
        found = read_library(cast(Paths, target), limits)
    else:
        found = _of_modules(_listed(target))
    if allow:
        mappable = [
            x for x, sheet in found.sheets.items() if not sheet.cell or is_usable(sheet.cell)
        ]
        found = replace(found, allowed=(*found.allowed, *_matching("allow", allow, mappable)))
    if dont_use:
        found = replace(
            found, excluded=(*found.excluded, *_matching("dont_use", dont_use, [*found.sheets]))
        )
    if found.style == "library" and not found.width:
        raise InputError(f"{found.name} has no logic cell that may be used")
    return found.with_inverters() if inverters else found


@cache
def named_target(name: str) -> Library:
    if name.startswith("act"):
        return _of_modules([(name, _ONE)])
    if name.startswith("lut"):
        # One AND of each width stands for all tables.
        luts = [lut(1 << (1 << k) - 1, k) for k in range(1, int(name[3:]) + 1)]
        return Library(name, {cell.name: Datasheet(cell) for cell in luts}, "luts")
    gates = [AND_GATE, XOR_GATE] if name == "xaig" else [AND_GATE]
    sheets = {cell.name: Datasheet(cell) for cell in gates}
    return Library(name, sheets | {FREE_NOT.name: Datasheet(FREE_NOT, Fraction(0))}, "gates")


def _listed(target: object) -> list[tuple[object, Fraction]]:
    """Return the modules with their costs."""
    if isinstance(target, str) and not os.path.exists(target):  # noqa: PTH110
        items = [(item.strip(), _COST.fullmatch(item.strip())) for item in target.split(",")]
        return [(cost[1], _cost(cost[2])) if cost else (item, _ONE) for item, cost in items]
    if isinstance(target, Mapping) and target:
        return [(module, _cost(cost)) for module, cost in target.items()]
    if isinstance(target, list | tuple) and target:
        return [pair for module in target for pair in _listed(module)]
    return [(target, _ONE)]


def _cost(value: object) -> Fraction:
    try:
        if (cost := Fraction(f"{float(str(value)):.9g}")) >= 0:
            return cost
    except ValueError:
        pass
    raise InputError(f"a module's cost is a number from 0 up, not {value!r}")


def _of_modules(listed: Sequence[tuple[object, Fraction]]) -> Library:
    cells = [(_cell(module), cost) for module, cost in listed]
    sheets = {cell.name: Datasheet(cell, cost) for cell, cost in cells}
    if len(sheets) < len(listed):
        raise InputError("two of the modules have the same name")
    without_or = any(isinstance(module, str) and module.lower() == "act0" for module, _ in listed)
    return Library(", ".join(sheets), sheets, "modules", without_or)


def _cell(module: object) -> Cell:
    if isinstance(module, Design):
        module = cell_from(spec_of(module), spec_of(module).name)
    if isinstance(module, Cell):
        return _distinct(module)
    if not isinstance(module, str | os.PathLike):
        raise InputError(f"a module is a name, a path or a Cell, not {type(module).__name__}")
    name = os.fspath(module).lower()
    if name in ("act0", "act1", "act2"):
        return ACT2 if name == "act2" else ACT1
    if found := re.fullmatch(r"mux([1-9][0-9]{0,5})", name):
        return multiplexer(int(found[1]))
    if name in _TABLES:
        return standard_cell(name.upper()) or Cell.from_table(name, _TABLES[name])
    if not os.path.exists(module):  # noqa: PTH110
        known = ", ".join([*MODULE_NAMES, "lut2 to lut6", "aig", "xaig"])
        raise InputError(f"{module}: neither a file nor one of {known}")
    return _distinct(read_cell(module))


def _distinct(cell: Cell) -> Cell:
    """Keep a user's cell from passing for a standard one of the same name."""
    standard = standard_cell(cell.name)
    if standard is None or standard == cell:
        return cell
    if (standard.pins, standard.table) == (cell.pins, cell.table):
        return standard
    return Cell.from_table(f"user_{cell.name}", cell.table, cell.pins)


def _patterns(given: Sequence[str]) -> Iterator[tuple[str, bool]]:
    """Yield each pattern, and whether it is from a file that `@FILE` names."""
    for text in given:
        if text.startswith("@"):
            lines = load(as_path(text[1:]), DEFAULT_LIMITS).lines()
            words = (word for _, line in lines for word in re.split(r'[\s,{}"]+', line) if word)
            yield from ((word, True) for word in words)
        else:
            yield text, False


def _matching(option: str, patterns: Sequence[str], names: Sequence[str]) -> Iterator[str]:
    """Yield the names that fit. A library's name before a pattern, as in `*/INV`, is skipped."""
    patterns = [patterns] if isinstance(patterns, str) else patterns
    if not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError(f"{option} is a list of patterns, such as '*_xor3_*'")
    for pattern, is_listed in _patterns(patterns):
        yield from (matched := [x for x in names if fnmatchcase(x, pattern.rpartition("/")[2])])
        if not matched and not is_listed:
            note(f"{pattern!r} matches no cell")
