"""Pictures of spectra and of polarity costs, as the bytes of a file. They need matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from io import BytesIO
from itertools import cycle
from typing import Any

import numpy as np

from bddsyn.errors import InputError

Array = np.ndarray

SUFFIXES = (".png", ".svg", ".pdf")
MAX_PANELS = 12
_MOST_POINTS, _MOST_NUMBERED, _MOST_TICKS = 256, 32, 16  # Along a side of a table.
_MOST_STEMS, _MOST_DOTTED_STEMS = 512, 128
_MOST_LABELS = 64
"""So many fit side by side, upright."""
_LONGEST_LABEL, _INCHES_PER_LETTER = 40, 0.06
_TITLE_INCHES, _PANEL_INCHES, _ROW_INCHES, _MOST_INCHES = 1.2, 1.5, 0.22, 100
_BLUE, _RED = "#1f5fa8", "#c0392b"


@dataclass(frozen=True)
class Series:
    """Values to draw. Where there are too many, each position stands for the range of a run."""

    positions: Array
    least: Array
    most: Array
    labels: Mapping[int, str]
    """By position."""
    merged: bool


def series_of(values: Array, divisor: int = 1, label: Callable[[int], str] | None = None) -> Series:
    """Return the values with their labels: all of them if they fit, and else the largest ones'."""
    run = max(1, -(-len(values) // _MOST_STEMS))
    starts = np.arange(0, len(values), run)
    least, most = (pick.reduceat(values, starts) / divisor for pick in (np.minimum, np.maximum))
    labels: dict[int, str] = {}
    peaks, gap = np.maximum(most, -least), len(values) / _MOST_LABELS
    for stem in np.argsort(-peaks, kind="stable") if label else ():
        start = int(starts[stem])
        if label and (gap <= 1 or peaks[stem]) and all(abs(start - x) >= gap for x in labels):
            text = label(start + int(np.abs(values[start : start + run]).argmax()))
            labels[start] = text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…"
    return Series(starts, least, most, dict(sorted(labels.items())), run > 1)


def _are_upright(series: Series) -> bool:
    longest = max(map(len, series.labels.values()), default=0)
    return longest * len(series.positions) > _MOST_LABELS


def _label_inches(series: Series) -> float:
    """Return the height that upright labels need."""
    longest = max(map(len, series.labels.values()), default=0)
    return _INCHES_PER_LETTER * longest * _are_upright(series)


def check_available() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("a plot needs matplotlib; install it with: pip install 'bddsyn[plot]'")


def spectrum_picture(panels: Mapping[str, Series], title: str, across: str, suffix: str) -> bytes:
    """Draw one panel of stems for each output."""
    heights = (_PANEL_INCHES + _label_inches(series) for series in panels.values())
    figure = _figure(_TITLE_INCHES + sum(heights), title)
    for axes, (name, series) in zip(
        figure.subplots(len(panels), squeeze=False)[:, 0], panels.items()
    ):
        axes.axhline(0, color="0.6", linewidth=0.6)
        ends = np.minimum(series.least, 0), np.maximum(series.most, 0)
        axes.vlines(series.positions, *ends, color=_BLUE, linewidth=1)
        if len(series.positions) <= _MOST_DOTTED_STEMS:
            axes.plot(series.positions, series.most, "o", color=_BLUE, markersize=3)
        _label(axes, series, name)
    axes.set_xlabel(across + "; each stem spans a run of them" * series.merged)
    return _saved(figure, suffix)


def cost_picture(series: Series, products: int, title: str, across: str, suffix: str) -> bytes:
    """Draw the products at each polarity, and a line at those of the result."""
    figure = _figure(3.6, title)
    axes = figure.subplots()
    if series.merged:
        axes.vlines(series.positions, series.least, series.most, color=_BLUE, linewidth=1)
    axes.plot(
        series.positions, series.least, "o", color=_BLUE, markersize=1 if series.merged else 3
    )
    axes.axhline(products, color=_RED, linewidth=1, label=f"the result: {products} products")
    axes.set_ylim(0, 1.08 * max(series.most.max(), products, 1))
    axes.set_xlabel(across + "; each line spans a run of them" * series.merged)
    figure.legend(loc="outside lower right", frameon=False)
    _label(axes, series, "products")
    return _saved(figure, suffix)


def comparison_picture(
    names: Sequence[str],
    series: Mapping[str, Sequence[float | None]],
    are_ratios: bool,
    suffix: str,
) -> bytes:
    """Draw a line of marks for each name, one from each series; the last line sums up."""
    from matplotlib.ticker import AutoLocator

    figure = _figure(
        min(_TITLE_INCHES + _ROW_INCHES * (len(names) + len(series)), _MOST_INCHES), ""
    )
    axes = figure.subplots()
    for (label, values), marker in zip(series.items(), cycle("osD^v<>")):
        points = [value if value and value > 0 else np.nan for value in values]
        axes.plot(points, range(len(names)), marker, markersize=5, alpha=0.8, label=label)
    if are_ratios:
        axes.axvline(1, color="0.3", linewidth=1)
    if any(value and value > 0 for values in series.values() for value in values):
        axes.set_xscale("log", base=2)
        least, most = axes.get_xlim()
        if most < 6 * least:  # Too few powers of two would fall inside.
            axes.xaxis.set_major_locator(AutoLocator())
        axes.xaxis.set_major_formatter("{x:g}")
    axes.axhline(len(names) - 1.5, color="0.3", linewidth=0.6)
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    for text in figure.legend(loc="outside lower left", frameon=False).get_texts():
        text.set_parse_math(False)
    return _saved(figure, suffix)


def _figure(height: float, title: str) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, height), layout="constrained")
    figure.suptitle(title, parse_math=False)
    return figure


def table_picture(table: Array, title: str, what: str, suffix: str) -> bytes:
    """Draw an S-box's table in colours, on a scale that leaves out the trivial first entry."""
    from matplotlib.ticker import MaxNLocator

    figure = _figure(7, title)
    axes, (rows, columns) = figure.subplots(), table.shape
    peak, is_signed = max(int(np.abs(table.ravel()[1:]).max()), 1), table.min() < 0
    shown = _extremes(_extremes(table).T).T
    image = axes.imshow(
        shown,
        cmap="RdBu" if is_signed else "Blues",
        vmin=-peak if is_signed else 0,
        vmax=peak,
        extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
        aspect="auto",
        interpolation="nearest",
    )
    figure.colorbar(image, ticks=MaxNLocator(integer=True))
    if max(rows, columns) <= _MOST_NUMBERED:
        for (row, column), value in np.ndenumerate(table):
            ink = "white" if abs(value) > 0.6 * peak else "black"
            axes.text(column, row, value or "", color=ink, size=8, ha="center", va="center")
    for axis, size in ((axes.xaxis, columns), (axes.yaxis, rows)):
        ticks = range(0, size, max(1, size // _MOST_TICKS))
        axis.set_ticks(ticks, [f"{tick:x}" for tick in ticks])
    merged = "; each point is the extreme of a block" * (shown.shape != table.shape)
    axes.set(xlabel=f"output {what}{merged}", ylabel=f"input {what}")
    return _saved(figure, suffix)


def _extremes(table: Array) -> Array:
    """Merge runs of rows into their entries of greatest magnitude, which must stay visible."""
    runs = table.reshape(min(len(table), _MOST_POINTS), -1, table.shape[1])
    least, most = runs.min(axis=1), runs.max(axis=1)
    extremes: Array = np.where(most >= -least, most, least)
    return extremes


def _label(axes: Any, series: Series, name: str) -> None:
    axes.set_ylabel(name, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params(integer=True)
    if series.labels:
        look = {"rotation": 90, "size": 7} if _are_upright(series) else {}
        axes.set_xticks(list(series.labels), series.labels.values(), parse_math=False, **look)


def _saved(figure: Any, suffix: str) -> bytes:
    from matplotlib import rc_context

    # Without a date and with a fixed salt, the same picture is the same file.
    dates = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
    with rc_context({"svg.hashsalt": "bddsyn"}), BytesIO() as file:
        figure.savefig(file, format=suffix.lower()[1:], dpi=110, metadata=dates.get(suffix.lower()))
        return file.getvalue()
