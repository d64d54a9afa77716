"""A comparison as Markdown, LaTeX, CSV or a plot."""

import html
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import groupby
from math import isclose
from pathlib import Path

from bddsyn.batching.comparison import Column, Comparison, averaged, best_of, rivals_of
from bddsyn.batching.ledger import sheet_text
from bddsyn.drawing import plots
from bddsyn.errors import InputError
from bddsyn.formats.files import write_all
from bddsyn.reporting import printable

Table = list[list[str]]
"""The header, and then the rows."""


class Best(str):
    """A figure that no rival in its row beats."""


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.lower() if letter.islower() else name.title()


_TEXT_SUFFIXES = (".md", ".tex", ".csv")
MEANS_CAPTION = "Geometric means of the ratios, each over so many circuits."
# Between letters, Markdown leaves an underscore alone.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$]|(?<![a-zA-Z0-9])_|_(?![a-zA-Z0-9])")
_LATEX_ESCAPES = str.maketrans(
    {special: "\\" + special for special in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"`": r"\textasciigrave{}", '"': r"\texttt{\char34}", "'": r"\textquotesingle{}"}
    | {c: rf"$\{_greek_name(c)}$" for c in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"}
    | {"≤": r"$\le$", "≥": r"$\ge$", "⊕": r"$\oplus$", "\N{MINUS SIGN}": "$-$"}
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
    """Return a row for each circuit, and then the means."""
    columns = comparison.columns()
    best = [best_of(column, columns) for column in columns]
    table = [["circuit", *map(_heading, columns)]]
    for circuit in comparison.circuits:
        cells, told = [], {""}
        for column, won in zip(columns, best):
            text = _text(column.values.get(circuit), column.is_ratio)
            if column.run not in told:  # Its first column says why a run has no figures.
                told.add(column.run)
                text = comparison.failure(column.run, circuit) or text
            cells.append(Best(text) if circuit in won else text)
        table.append([circuit, *cells])
    return table + _summary(comparison, columns)


def _summary(comparison: Comparison, columns: Sequence[Column]) -> Table:
    """Return the geometric means, their ratios in chosen groups, and over how many they are."""
    parts = [averaged(column, columns, comparison.circuits) for column in columns]
    means, ratios = [], []
    for part in parts:
        rivals = [mean for rival in rivals_of(part, parts) if (mean := rival.mean)]
        is_compared = part.mean and len(rivals) > 1
        is_best = is_compared and isclose(part.mean or 0, min(rivals))
        means.append(Best(_mean(part)) if is_best else _mean(part))
        ratios.append(f"{part.mean / rivals[0]:.3f}" if part.mean and is_compared else "")
    table = [["geometric mean", *means]] if any(means) else []
    if comparison.groups and any(ratios):
        table.append(["ratio to the first", *ratios])
    if any(0 < len(part.values) < len(comparison.circuits) for part in parts):
        table.append(["circuits in the mean", *(str(len(part.values) or "") for part in parts)])
    return table


def means_table(comparison: Comparison) -> Table:
    """Return each run's mean ratio to the reference columns and runs that it can be compared with.

    A table of chosen columns stands alone, so then there is only the header.
    """
    table = [["divided by", *map(comparison.label, comparison.runs)]]
    for baseline in () if comparison.groups else (*comparison.references, *comparison.runs):
        cells = []
        for run in comparison.runs:
            ratio = comparison.ratio(run, baseline)
            is_shown = ratio.positive and comparison.is_comparable(run, baseline)
            cells.append(f"{_mean(ratio)} ({len(ratio.positive)})" if is_shown else "")
        table += [[comparison.label(baseline), *cells]] if any(cells) else []
    return table


def _heading(column: Column) -> str:
    return f"{column.heading}: {column.title}" if column.heading else column.title


def _text(value: float | None, is_ratio: bool) -> str:
    if value is None:
        return ""
    return f"{value:.3f}" if is_ratio else str(value if isinstance(value, int) else round(value, 6))


def _mean(column: Column) -> str:
    return "" if column.mean is None else f"{column.mean:.{3 if column.is_ratio else 2}f}"


def _in_markdown(text: str) -> str:
    escaped = _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))
    return f"**{escaped}**" if isinstance(text, Best) else escaped


def _markdown(comparison: Comparison) -> str:
    def lines(table: Table) -> str:
        rows = [list(map(_in_markdown, row)) for row in table]
        rows.insert(1, ["---", *["---:"] * (len(table[0]) - 1)])
        return "".join(f"| {' | '.join(row)} |\n" for row in rows)

    text, means = lines(main_table(comparison)), means_table(comparison)
    return f"{text}\n{MEANS_CAPTION}\n\n{lines(means)}" if means[1:] else text


def as_html(comparison: Comparison) -> str:
    """Return the table for a notebook, and below it why any row failed."""

    def line(cells: Sequence[str], tag: str) -> str:
        texts = [html.escape(printable(cell)) for cell in cells]
        marked = (f"<b>{x}</b>" if isinstance(cell, Best) else x for cell, x in zip(cells, texts))
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in marked) + "</tr>"

    header, *rows = main_table(comparison)
    lines = ["<table>", line(header, "th"), *(line(row, "td") for row in rows), "</table>"]
    for run, by_circuit in comparison.runs.items():
        for row in (row for row in by_circuit.values() if row.message):
            failure = f"{row.circuit}, {comparison.label(run)}: {row.message}"
            lines.append(f"<p>{html.escape(printable(failure))}</p>")
    return "\n".join(lines)


def _latex(comparison: Comparison) -> str:
    """Return `tabular` environments, to be input where they are wanted. They need no package."""
    columns = comparison.columns()
    groups = [list(members) for _, members in groupby(columns, lambda c: (c.group, c.heading))]
    headings = [
        rf"\multicolumn{{{len(group)}}}{{c{'|' * (group is not groups[-1])}}}"
        rf"{{{_in_latex(group[0].heading)}}}"
        for group in groups
    ]
    header = [" & ".join(["", *headings]) + r" \\"] if any(c.heading for c in columns) else []
    header.append(_latex_row(["circuit", *(column.title for column in columns)]))
    rows, count = list(map(_latex_row, main_table(comparison)[1:])), len(comparison.circuits)
    text = _tabular(list(map(len, groups)), header, rows[:count], rows[count:])
    means = means_table(comparison)
    if means[1:]:
        first, *others = map(_latex_row, means)
        text += f"\n% {MEANS_CAPTION}\n{_tabular([len(comparison.runs)], [first], others)}"
    return text


def _in_latex(text: str) -> str:
    escaped = re.sub("-(?=-)", "-{}", printable(text).translate(_LATEX_ESCAPES))
    escaped = re.sub(r"^-(?=[\d.]+$)", "$-$", escaped)
    return rf"\textbf{{{escaped}}}" if isinstance(text, Best) else escaped


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(_in_latex, cells)) + r" \\"


def _tabular(widths: Sequence[int], *parts: list[str]) -> str:
    """Rules divide groups of so many columns, and the parts."""
    lines = [rf"\begin{{tabular}}{{l|{'|'.join('r' * width for width in widths)}}}", r"\hline"]
    for part in filter(None, parts):
        lines += [*part, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _plot(comparison: Comparison, suffix: str) -> bytes:
    """Draw the ratios, or if there are none each run's size."""
    columns = [column for column in comparison.all_columns() if column.run]
    ratios = [column for column in columns if column.is_ratio and column.positive]
    sizes = [next(members) for _, members in groupby(columns, lambda column: column.run)]
    series = {}
    for column in ratios or sizes:
        values = [column.values.get(circuit) for circuit in comparison.circuits]
        label = f"{printable(_heading(column))}; geometric mean {_mean(column) or 'none'}"
        series[label] = [*values, column.mean]
    names = [*map(printable, comparison.circuits), "geometric mean"]
    return plots.comparison_picture(names, series, bool(ratios), suffix)
