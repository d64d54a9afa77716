"""A batch's rows as a paper's table: runs and references side by side, with their ratios."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

from bddsyn.batching.layout import PORTS, RATIO, Choice, Group
from bddsyn.batching.ledger import FIGURES, Row, read_sheet
from bddsyn.batching.runs import command_of
from bddsyn.errors import InputError
from bddsyn.formats.names import Namespace
from bddsyn.formats.source import quoted
from bddsyn.reporting import abridged, note, printable

Figures = dict[str, int | float]
"""One column, by circuit."""

_MOST_CIRCUITS_NOTED = 5
_SIZES = {"mux": "modules", "rm": "products", "decompose": "modules", "measures": "nonlinearity"}
_SIZES |= {"spectrum": "coefficients", "sop": "products", "info": "bdd_nodes"}
_SECOND_FIGURES = {"mux": "levels", "rm": "literals", "measures": "degree", "spectrum": "peak"}
_SECOND_FIGURES["sop"] = "literals"
_MORE_IS_BETTER = ("nonlinearity", "degree", "slack")
_NOT_AVERAGED = (
    *(*PORTS, "inverters", "slack", "violations", "seconds"),
    *("degree", "nonlinearity", "differential_uniformity", "peak"),
)
"""These describe the circuit, or are often at or near 0, where a geometric mean says nothing."""
_VARIANT = re.compile(r"(k|act|lut|mux)\d+")
_NO_SIZES = (
    *("inputs", "outputs", "inverters", "depth", "levels", "delay", "degree", "seconds"),
    *("period", "slack", "violations", "peak", "lower_bound"),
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
    is_plain = sheet.delimiter == "," or len(sheet.sure_marks) == 1
    is_doubtful = sheet.decimal_mark == "," and not is_plain
    for line, cells in sheet.rows.items():
        if any(map(str.strip, cells[len(sheet.header) :])):
            raise InputError(f"{path}:{line}: more values than the {len(sheet.header)} columns")
        named = dict(enumerate(cells[: len(sheet.header)]))
        circuit = named.pop([name.lower() for name in sheet.header].index("circuit"), "").strip()
        if circuit and lines.setdefault(circuit, line) != line:
            raise InputError(f"{path}:{line}: {printable(circuit)} is on line {lines[circuit]} too")
        for place, text in named.items():
            if is_doubtful and "." in text and sheet.is_grouped(text):
                cause = "could have a decimal point or a mark for thousands; use a comma or neither"
                raise InputError(f"{path}:{line}: {text.strip()} {cause}")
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
        note(f"there are no reference figures for {abridged(lacking, _MOST_CIRCUITS_NOTED)}")
    return rows


@dataclass(frozen=True)
class Column:
    heading: str
    """What stands over it and its neighbours."""
    title: str
    values: Figures
    figure: str = ""
    """What it holds: one of `FIGURES`, `RATIO`, or nothing if that is not known."""
    run: str = ""
    """Empty for a reference."""
    contest: str = ""
    """Columns of one figure in one contest are rivals."""
    group: int = 0
    """Tells apart neighbouring groups that have the same heading."""

    @property
    def is_ratio(self) -> bool:
        return self.figure == RATIO

    @property
    def positive(self) -> Figures:
        """The values that a geometric mean can be taken of."""
        return {circuit: value for circuit, value in self.values.items() if value > 0}

    @property
    def mean(self) -> float | None:
        return geometric_mean(self.positive.values()) if self.positive else None


def rivals_of(column: Column, columns: Sequence[Column]) -> list[Column]:
    """Return the columns that can be compared with one, and itself, in their order."""
    if not column.contest or column.figure in (*PORTS, RATIO):
        return [column]
    key = column.contest, column.figure
    return [c for c in columns if (c.contest, c.figure) == key and (c.values or c is column)]


def best_of(column: Column, columns: Sequence[Column]) -> set[str]:
    """Return the circuits on which a column has rivals, and none of them is better."""
    pick, best = max if column.figure in _MORE_IS_BETTER else min, set()
    rivals = rivals_of(column, columns)
    for circuit, value in column.values.items():
        values = [rival.values[circuit] for rival in rivals if circuit in rival.values]
        if len(values) > 1 and value == pick(values):
            best.add(circuit)
    return best


def averaged(column: Column, columns: Sequence[Column], circuits: Sequence[str]) -> Column:
    """Return the part of a column whose mean can be set beside those of its rivals."""
    rivals = rivals_of(column, columns)
    # Beside means over all circuits, that of a reference with gaps would mislead.
    is_stray = not column.run and len(rivals) == 1 and len(column.values) < len(circuits)
    if column.figure in _NOT_AVERAGED or is_stray:
        return replace(column, values={})
    common = set(circuits).intersection(*(rival.positive for rival in rivals))
    return replace(column, values={c: v for c, v in column.values.items() if c in common})


class Comparison:
    """`against` names what each run is divided by, and `groups` the columns; see `batch`."""

    def __init__(
        self, rows: Sequence[Row], against: Sequence[str] = (), groups: Sequence[Group] = ()
    ) -> None:
        self.circuits = list(dict.fromkeys(row.circuit for row in rows))
        self.groups = groups
        self.runs: dict[str, dict[str, Row]] = {}
        self.references: dict[str, Figures] = {}
        self._names = {row.run: row.run_name for row in rows}
        for row in rows:
            self.runs.setdefault(row.run, {})[row.circuit] = row
        # The row with the most figures comes first, as it best shows the order of the columns.
        for row in sorted(rows, key=lambda row: -len(row.reference)):
            for name, value in row.reference.items():
                self.references.setdefault(name, {})[row.circuit] = value
        named = [*against] * len(self.runs) if len(against) == 1 else against
        self._baselines = dict(zip(self.runs, named or map(self._usual_baseline, self.runs)))

    def label(self, name: str) -> str:
        """Return what a table calls a run or a reference column."""
        return self._names.get(name) or name

    def columns(self) -> list[Column]:
        """Return the chosen columns, or else all of them."""
        chosen = [
            replace(self._chosen(choice, group), contest=str(number), group=number)
            for number, group in enumerate(self.groups)
            for choice in group.choices
        ]
        return chosen or self.all_columns()

    def all_columns(self) -> list[Column]:
        """Return the ports, the references, and each run's size, depth, time and ratio.

        A run's rivals are what it is divided by, and the other runs that are divided by that.
        """
        columns = [self._reference(name, []) for name in PORTS]
        for name in (name for name in self.references if name not in PORTS):
            divided = [run for run, baseline in self._baselines.items() if baseline == name]
            columns.append(replace(self._reference(name, divided), contest=name * bool(divided)))
        for run, baseline in self._baselines.items():
            second = next((x for x in ("period", "delay") if self._values(run, x)), "depth")
            size, compared = self._size(run), self._figure(run, baseline)
            shown = [size, compared, _SECOND_FIGURES.get(command_of(run), second)]
            for name in dict.fromkeys([*shown, "differential_uniformity", "seconds"]):
                if (values := self._values(run, name)) or name == size:
                    contest = self._baselines.get(baseline, baseline) * (name == compared)
                    columns.append(Column(self.label(run), name, values, name, run, contest))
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
        return Column(self.label(run), f"{figure} / {self.label(baseline)}", ratios, RATIO, run)

    def is_comparable(self, run: str, other: str) -> bool:
        """Tell whether a run's ratio to a reference column or to another run means something."""
        baseline = self._baselines[run]
        if other in (run, baseline):
            return other != run
        if other in self.runs:
            return self._size(run) == self._size(other)
        # `k1_depth` is not about `-k 2`. Nor is `amap`, if the trees' columns say `modules`.
        if not set(filter(_VARIANT.fullmatch, _words(other))) <= _options_of(run):
            return False
        if figure := _figure_named(other):
            return figure not in (*PORTS, "seconds")
        return command_of(run) == "map" or baseline in self.runs or not _figure_named(baseline)

    def _reference(self, name: str, beside: Sequence[str]) -> Column:
        """Return the ports or a reference column, as what it holds for the first run beside it."""
        values = self.references.get(name, {})
        if name in PORTS:
            counts = {c: n for run in self.runs for c, n in self._values(run, name).items()}
            return Column("", name, counts or values, name)
        figure = self._figure(beside[0], name) if beside else _figure_named(name)
        return Column("", name, values, figure or "")

    def _chosen(self, choice: Choice, group: Group) -> Column:
        run, beside = choice.run, [other.run for other in group.choices if other.run]
        if not run:
            column = self._reference(choice.figure, beside)
            return replace(column, heading=group.heading, title=choice.title or column.title)
        figure = choice.figure or self._size(run)
        is_ratio = figure == RATIO
        values = (
            self.ratio(run, self._baselines[run]).values if is_ratio else self._values(run, figure)
        )
        # A title says only what tells the column from the others under its heading.
        figures = {other.figure for other in group.choices if other.run}
        if len(self.runs) == 1 and choice.figure:
            title = figure
        elif choice.figure and not (group.heading and len(figures) == 1):
            title = f"{self.label(run)} {figure}"
        else:
            title = self.label(run)
        return Column(group.heading, choice.title or title, values, figure, run)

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
        """Take what leads the run's group, or a column named after an option, like `k2_modules`."""
        for group in self.groups:
            first, *others = group.choices
            is_led = any(other.run == run for other in others) and first.run != run
            if is_led and (first.run or first.figure not in PORTS):
                return first.run or first.figure
        options = _options_of(run)
        sizes = [name for name in self.references if _figure_named(name) not in _NO_SIZES]

        def fitness(name: str) -> tuple[bool, bool]:
            is_named_alike = not options.isdisjoint(_words(name))
            return is_named_alike, self._figure(run, name) == self._size(run)

        return max(sizes or self.references, key=fitness, default=next(iter(self.runs)))


def _options_of(run: str) -> set[str]:
    """Return the words of a run's options, with `k2` for `-k 2`, and the defaults among them."""
    options = set(_words(re.sub(r" -k ", " k", run))[1:])
    if command_of(run) == "map" and "target" not in options:
        options.add("act1")
    if command_of(run) == "mux" and " -k" not in run and "level" not in options:
        options.add("k1")
    return options


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", text.lower())


def _figure_named(column: str) -> str | None:
    """Return what a reference column holds, if its name tells, as that of `k2_depth` does."""
    words = "_".join(["", *_words(column), ""])
    named = (name for name in FIGURES if f"_{name}_" in words)
    return max(named, key=lambda name: (words.rfind(name) + len(name), len(name)), default=None)
