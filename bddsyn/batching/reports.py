"""A comparison as Markdown, LaTeX, CSV or a plot."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path

from bddsyn.batching.comparison import Column, Comparison
from bddsyn.batching.ledger import sheet_text
from bddsyn.drawing import plots
from bddsyn.errors import InputError
from bddsyn.formats.files import write_all
from bddsyn.reporting import printable

Table = list[list[str]]
"""The header, and then the rows."""

_TEXT_SUFFIXES = (".md", ".tex", ".csv")
MEANS_CAPTION = "Geometric means of the ratios, each over so many circuits."
# Between letters, Markdown leaves an underscore alone.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$]|(?<![a-zA-Z0-9])_|_(?![a-zA-Z0-9])")
_LATEX_ESCAPES = str.maketrans(
    {special: "\\" + special for special in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "*": "{*}"}  # After the end of a row, these would be its options.
)


def check_reports(paths: Sequence[Path]) -> None:
    for path in paths:
        if path.suffix.lower() in plots.SUFFIXES:
            plots.check_available()
        elif path.suffix.lower() not in _TEXT_SUFFIXES:
            known = " ".join((*_TEXT_SUFFIXES, *plots.SUFFIXES))
            raise InputError(f"{path}: the suffix picks the report's format, one of {known}")


def write_reports(comparison: Comparison, paths: Sequence[Path]) -> None:
    writers: dict[str, Callable[[Comparison], str]] = {".md": _markdown, ".tex": _latex}
    writers[".csv"] = lambda comparison: sheet_text(main_table(comparison))
    contents: dict[Path, str | bytes] = {}
    for path in paths:
        suffix = path.suffix.lower()
        is_text = suffix in writers
        contents[path] = writers[suffix](comparison) if is_text else _plot(comparison, suffix)
    write_all(contents)


def main_table(comparison: Comparison) -> Table:
    """Return a row for each circuit, the geometric means, and how many values each has."""
    columns = comparison.columns()
    table = [["circuit", *map(_heading, columns)]]
    for circuit in comparison.circuits:
        cells = [_text(column.values.get(circuit), column.is_ratio) for column in columns]
        for run in comparison.runs:
            first = [column.run for column in columns].index(run)
            cells[first] = comparison.failure(run, circuit) or cells[first]
        table.append([circuit, *cells])
    table.append(["geometric mean", *map(_mean, columns)])
    if any(len(column.positive) < len(comparison.circuits) for column in columns):
        table.append(["circuits in the mean", *(str(len(column.positive)) for column in columns)])
    return table


def means_table(comparison: Comparison) -> Table:
    """Return the mean ratio of every run to every reference column and every other run."""
    table = [["divided by", *comparison.runs]]
    for baseline in (*comparison.references, *comparison.runs):
        cells = []
        for run in comparison.runs:
            ratio = comparison.ratio(run, baseline)
            is_shown = ratio.positive and run != baseline
            cells.append(f"{_mean(ratio)} ({len(ratio.positive)})" if is_shown else "")
        table += [[baseline, *cells]] if any(cells) else []
    return table


def _heading(column: Column) -> str:
    return f"{column.run}: {column.title}" if column.run else column.title


def _text(value: float | None, is_ratio: bool) -> str:
    if value is None:
        return ""
    return f"{value:.3f}" if is_ratio else str(value if isinstance(value, int) else round(value, 6))


def _mean(column: Column) -> str:
    return "" if column.mean is None else f"{column.mean:.{3 if column.is_ratio else 2}f}"


def _markdown(comparison: Comparison) -> str:
    def lines(table: Table) -> str:
        rows = [[_MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(c)) for c in row] for row in table]
        rows.insert(1, ["---", *["---:"] * (len(table[0]) - 1)])
        return "".join(f"| {' | '.join(row)} |\n" for row in rows)

    text, means = lines(main_table(comparison)), means_table(comparison)
    return f"{text}\n{MEANS_CAPTION}\n\n{lines(means)}" if means[1:] else text


def _latex(comparison: Comparison) -> str:
    """Return `tabular` environments, to be input where they are wanted. They need no package."""
    columns = comparison.columns()
    groups = [
        rf"\multicolumn{{{len(list(members))}}}{{c}}{{{_in_latex(run)}}}"
        for run, members in groupby(columns, lambda column: column.run)
    ]
    titles = ["circuit", *(column.title for column in columns)]
    header = [" & ".join(["", *groups]) + r" \\", _latex_row(titles)]
    rows, count = list(map(_latex_row, main_table(comparison)[1:])), len(comparison.circuits)
    text = _tabular(len(titles), header, rows[:count], rows[count:])
    means = means_table(comparison)
    if means[1:]:
        first, *others = map(_latex_row, means)
        text += f"\n% {MEANS_CAPTION}\n{_tabular(len(means[0]), [first], others)}"
    return text


def _in_latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text).translate(_LATEX_ESCAPES))


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(_in_latex, cells)) + r" \\"


def _tabular(width: int, *parts: list[str]) -> str:
    lines = [rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}", r"\hline"]
    for part in parts:
        lines += [*part, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _plot(comparison: Comparison, suffix: str) -> bytes:
    """Draw the ratios, or if there are none each run's size."""
    columns = [column for column in comparison.columns() if column.run]
    ratios = [column for column in columns if column.is_ratio and column.positive]
    sizes = [next(members) for _, members in groupby(columns, lambda column: column.run)]
    series = {}
    for column in ratios or sizes:
        values = [column.values.get(circuit) for circuit in comparison.circuits]
        label = f"{printable(_heading(column))}; geometric mean {_mean(column) or 'none'}"
        series[label] = [*values, column.mean]
    names = [*map(printable, comparison.circuits), "geometric mean"]
    return plots.comparison_picture(names, series, bool(ratios), suffix)
