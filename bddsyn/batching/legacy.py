"""The checksums of earlier releases, which start with `c`, so that their rows still resume.

They were sums of the `repr` of classes. That text is spelled out here and must not change.
"""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from bddsyn.batching.jobs import Recipe
from bddsyn.batching.runs import Run, command_of
from bddsyn.network.cells import NOT, Cell, formulas_of
from bddsyn.network.formulas import Formula
from bddsyn.network.library import Datasheet, Library, Table

_SEARCH = {"effort": "quick", "seconds": None, "steps": None, "seed": 0, "max_depth": None}
_OPTIONS = {
    "map": {*_SEARCH, "max_delay", "target", "dont_use", "inverters", "jobs"},
    "decompose": {*_SEARCH, "module", "algorithm", "inverters", "jobs"},
    "mux": {"k", "effort", "xor", "levels", "variable_order"},
    "rm": {"form", "polarity", "steps", "seed"},
    "measures": {"output", "component", "vectorial"},
}
_LIMITS = "file_bytes", "ports", "gates", "nesting", "nodes"


def legacy_checksum(recipe: Recipe, content: bytes, failed: bool) -> str:
    """Return what `Recipe.checksum` once gave, or nothing for a run with a later option."""
    run, limits = recipe.run, tuple(recipe.summed_limits[name] for name in _LIMITS)
    if run.options.keys() - {*_OPTIONS.get(command_of(run.text), ()), "library", "buses"}:
        return ""
    bounds = (recipe.timeout and float(recipe.timeout), limits) if failed else ()
    text = _method(run) + ", buses" * ("buses" in run.options)
    if run.library:
        text += f", {_library(run.library)}"
    return "c" + hashlib.sha256(content + f"({text}, {bounds})".encode()).hexdigest()[:15]


def _method(run: Run) -> str:
    method: Any = run.method
    search = (*(run.options.get(name, default) for name, default in _SEARCH.items()), None)
    if "max_delay" in run.options:
        search += (run.options["max_delay"],)
    if method.target:
        algorithm = f"{method.algorithm}, " if command_of(run.text) == "decompose" else ""
        return f"{algorithm}{_target(method.target)}, {search}"
    if command_of(run.text) == "mux" and not (method.xor or method.levels or method.order):
        return f"{method.k}, {search}"
    title, *names = {
        "mux": ("Mux", "effort", "k", "levels", "order", "xor"),
        "rm": ("ReedMuller", "form", "polarity", "seed", "steps"),
        "measures": ("Measures", "masks", "output", "vectorial"),
    }[command_of(run.text)]
    return f"{title}, {[(name, getattr(method, name)) for name in names]}"


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(texts)}]"


def _formula(formula: Formula) -> str:
    if isinstance(formula, int):
        return str(formula)
    operands = ", ".join(map(_formula, formula.operands)) + "," * (len(formula.operands) == 1)
    return f"Gate(operator={formula.operator!r}, operands=({operands}))"


def _outputs(cell: Cell) -> list[str]:
    """A cell counted once for each output."""
    pairs = zip(cell.outputs, formulas_of(cell))
    return [f"({cell.name!r}, {cell.pins}, {y!r}, {_formula(formula)})" for y, formula in pairs]


def _table(table: Table) -> str:
    return f"Table(slews={table.slews}, loads={table.loads}, values={table.values})"


def _timing(sheet: Datasheet, cell: Cell, output: str) -> str:
    known = sheet.timing.nominal_loads or sheet.timing.loads
    loads = [tuple(known.get(pin, (0.0, 0.0))) for pin in cell.pins]
    arcs = (
        f"Arc(pin={cell.pins.index(arc.source)}, pin_edge={arc.source_edge}, edge={arc.edge}, "
        f"delay={_table(arc.delay)}, slew={_table(arc.slew)})"
        for arc in sheet.timing.arcs
        if arc.sink == output and arc.source in cell.pins
    )
    return f"Timing(loads={loads}, arcs={_list(arcs)})"


@lru_cache(1)
def _target(target: Library) -> str:
    if (cell := target.only_module) and target.areas[cell] == 1:
        return (
            f"(Target(cell=Cell(name={cell.name!r}, pins={cell.pins}), inverters="
            f"{NOT in target.cells}, without_or={target.without_or}), "
            f"{_formula(formulas_of(cell)[0])})"
        )
    cells = (
        f"({output}, Fraction({target.areas[c].numerator}, {target.areas[c].denominator}))"
        for c in target.cells
        for output in _outputs(c)
    )
    timed = [sheet for sheet in target.sheets.values() if sheet.use == "free" and target.has_delays]
    timings = (_timing(s, s.cell, y) for s in timed if s.cell for y in s.cell.outputs)
    delays = f"({_list(timings)}, {target.wire_loads})"
    return f"({target.style!r}, {target.without_or}, {_list(cells)}, {delays})"


@lru_cache(1)
def _library(library: Library) -> str:
    """The logic that may be picked, that which the file bars, the user's exclusions; the rest."""
    sheets, excluded = library.sheets, library.excluded
    names = [*filter(library.is_free, sheets), *(n for n in sheets if sheets[n].use != "free")]
    cells = (sheets[name].cell for name in [*names, *sorted(excluded, key=excluded.index)])
    others = {name: dict(sheet.directions) for name, sheet in sheets.items() if not sheet.cell}
    return f"{_list(output for cell in cells if cell for output in _outputs(cell))}, {others}"
