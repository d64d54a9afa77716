"""A batch's rows as a paper's table: runs and references side by side, with their ratios."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

from bddsyn.batching.ledger import FIGURES, Row, read_sheet
from bddsyn.batching.runs import command_of
from bddsyn.errors import InputError
from bddsyn.formats.names import Namespace
from bddsyn.formats.source import quoted
from bddsyn.reporting import note, printable

Figures = dict[str, int | float]
"""One column, by circuit."""

_MOST_NAMED = 5
_SIZES = {"mux": "modules", "rm": "products", "decompose": "modules", "measures": "nonlinearity"}
_SECOND_FIGURES = {"mux": "levels", "rm": "literals", "measures": "degree"}
_NO_SIZES = (
    *("inputs", "outputs", "inverters", "depth", "levels", "delay", "degree", "seconds"),
    *("period", "slack", "violations"),
)


def read_references(paths: Sequence[Path]) -> dict[str, Figures]:
    """Return the files' columns of numbers, by name. A second `cells` becomes `cells_1`."""
    names = Namespace()
    return {names.claim(name): figures for path in paths for name, figures in _columns(path)}


def _columns(path: Path) -> list[tuple[str, Figures]]:
    sheet = read_sheet(path)
    lines: dict[str, int] = {}
    columns: list[Figures] = [{} for _ in sheet.header]
    unread: list[tuple[int, int, str]] = []
    for line, cells in sheet.rows.items():
        if any(map(str.strip, cells[len(sheet.header) :])):
            raise InputError(f"{path}:{line}: more values than the {len(sheet.header)} columns")
        named = dict(enumerate(cells[: len(sheet.header)]))
        circuit = named.pop([name.lower() for name in sheet.header].index("circuit"), "").strip()
        if circuit and lines.setdefault(circuit, line) != line:
            raise InputError(f"{path}:{line}: {printable(circuit)} is on line {lines[circuit]} too")
        for place, text in named.items():
            if (value := sheet.number(text)) is not None:
                columns[place][circuit] = value
            elif any(map(str.isdigit, text)):
                unread.append((line, place, text))
    for line, place, text in unread:
        if columns[place]:  # Other columns are words, such as the name of a suite.
            note(f"{path}:{line}: {printable(quoted(text))} is not a number, so it is left out")
    if not any(columns):
        raise InputError(f"{path}: there is no column of numbers to compare with")
    return [(name, figures) for name, figures in zip(sheet.header, columns) if figures]


def joined(rows: Iterable[Row], references: dict[str, Figures]) -> list[Row]:
    """Give each row its circuit's figures. `C17` and `c17.bench` also stand for `c17`."""
    listed = dict.fromkeys(circuit for figures in references.values() for circuit in figures)
    spellings: dict[str, list[str]] = {}
    for circuit in listed:
        spellings.setdefault(circuit.casefold(), []).append(circuit)

    def figures_of(row: Row) -> Figures:
        file = Path(row.file)
        names = [row.circuit]
        for name in (row.circuit, file.name, file.stem):
            names += spellings.get(name.casefold(), [])
        found = {}
        for column, figures in references.items():
            if matches := [name for name in names if name in figures]:
                found[column] = figures[matches[0]]
        return found

    rows = [replace(row, reference=figures_of(row)) for row in rows]
    if references and (lacking := [*dict.fromkeys(r.circuit for r in rows if not r.reference)]):
        more = ", …" * (len(lacking) > _MOST_NAMED)
        note(f"there are no reference figures for {', '.join(lacking[:_MOST_NAMED])}{more}")
    return rows


@dataclass(frozen=True)
class Column:
    run: str
    """Empty for a reference."""
    title: str
    values: Figures
    is_ratio: bool = False

    @property
    def positive(self) -> list[int | float]:
        """The values that a geometric mean can be taken of."""
        return [value for value in self.values.values() if value > 0]

    @property
    def mean(self) -> float | None:
        return geometric_mean(self.positive) if self.positive else None


def baselines_of(
    against: str | Sequence[str], runs: Sequence[str], references: Sequence[str]
) -> list[str]:
    """Return the full names. A run may be named without the options that it has from the batch."""
    names, known = [against] if isinstance(against, str) else against, [*references, *runs]
    if len(names) not in (0, 1, len(runs)):
        raise InputError(f"give --against once, or once for each of the {len(runs)} runs")
    found = []
    for name in names:
        fitting = [name] if name in known else [run for run in runs if run.startswith(f"{name} ")]
        if len(fitting) != 1:
            listed = ", ".join(map(repr, known))
            raise InputError(
                f"--against takes a reference column or a run ({listed}), not {name!r}"
            )
        found += fitting
    return found


class Comparison:
    """`against` names what each run is divided by; `batch` describes it."""

    def __init__(self, rows: Sequence[Row], against: Sequence[str] = ()) -> None:
        self.circuits = list(dict.fromkeys(row.circuit for row in rows))
        self.runs: dict[str, dict[str, Row]] = {}
        self.references: dict[str, Figures] = {}
        for row in rows:
            self.runs.setdefault(row.run, {})[row.circuit] = row
        # The row with the most figures comes first, as it best shows the order of the columns.
        for row in sorted(rows, key=lambda row: -len(row.reference)):
            for name, value in row.reference.items():
                self.references.setdefault(name, {})[row.circuit] = value
        named = [*against] * len(self.runs) if len(against) == 1 else against
        self._baselines = dict(zip(self.runs, named or map(self._usual_baseline, self.runs)))

    def columns(self) -> list[Column]:
        """Return the ports, the references, and each run's size, depth, time and ratio."""
        columns = []
        for ports in ("inputs", "outputs"):
            counts = {c: n for run in self.runs for c, n in self._values(run, ports).items()}
            columns.append(Column("", ports, counts or self.references.get(ports, {})))
        others = [name for name in self.references if name not in ("inputs", "outputs")]
        columns += [Column("", name, self.references[name]) for name in others]
        for run, baseline in self._baselines.items():
            second = next((x for x in ("period", "delay") if self._values(run, x)), "depth")
            size = self._size(run)
            shown = [
                size,
                self._figure(run, baseline),
                _SECOND_FIGURES.get(command_of(run), second),
            ]
            for name in dict.fromkeys([*shown, "differential_uniformity", "seconds"]):
                if (values := self._values(run, name)) or name == size:
                    columns.append(Column(run, name, values))
            if baseline != run and (ratio := self.ratio(run, baseline)).values:
                columns.append(ratio)
        return [column for column in columns if column.values or column.run]

    def ratio(self, run: str, baseline: str) -> Column:
        """Divide a run by a reference column or by another run, wherever both have a figure."""
        figure = self._figure(run, baseline)
        ours = self._values(run, figure)
        if baseline in self.runs:
            theirs = self._values(baseline, figure)
        else:
            theirs = self.references.get(baseline, {})
        ratios = {c: ours[c] / theirs[c] for c in ours if theirs.get(c, 0) > 0}
        return Column(run, f"{figure} / {baseline}", ratios, is_ratio=True)

    def failure(self, run: str, circuit: str) -> str:
        """Return the status of a row that has no figures, and else nothing."""
        status = self.runs[run][circuit].status
        return "" if status == "ok" else status

    def _values(self, run: str, figure: str) -> Figures:
        rows = [row for row in self.runs[run].values() if row.status == "ok"]
        return {r.circuit: getattr(r, figure) for r in rows if getattr(r, figure) is not None}

    def _size(self, run: str) -> str:
        """Return the figure that a run tries to keep small."""
        if self._values(run, "chip_area"):
            return "chip_area"
        cells = self._values(run, "cells")
        if any(area != cells.get(circuit) for circuit, area in self._values(run, "area").items()):
            return "area"
        return _SIZES.get(command_of(run), "cells")

    def _figure(self, run: str, baseline: str) -> str:
        """Return the figure of a run that can be set against a baseline."""
        if baseline in self.runs:
            return self._size(run) if self._size(run) == self._size(baseline) else "cells"
        named = _figure_named(baseline)
        if named == "depth" and command_of(run) == "mux" and "levels" not in self.references:
            return "levels"
        return named or self._size(run)

    def _usual_baseline(self, run: str) -> str:
        """Prefer a column that is named after an option, as `k2_modules` is after `-k 2`."""
        options = set(_words(re.sub(r" -k ", " k", run))[1:])
        if command_of(run) == "map" and "target" not in options:
            options.add("act1")
        sizes = [name for name in self.references if _figure_named(name) not in _NO_SIZES]

        def fitness(name: str) -> tuple[bool, bool]:
            is_named_alike = not options.isdisjoint(_words(name))
            return is_named_alike, self._figure(run, name) == self._size(run)

        return max(sizes or self.references, key=fitness, default=next(iter(self.runs)))


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", text.lower())


def _figure_named(column: str) -> str | None:
    """Return what a reference column holds, if its name tells, as that of `k2_depth` does."""
    words = "_".join(["", *_words(column), ""])
    named = (name for name in FIGURES if f"_{name}_" in words)
    return max(named, key=lambda name: (words.rfind(name) + len(name), len(name)), default=None)
