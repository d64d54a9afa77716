"""The picture of `chips.py`: area against period, each design relative to ABC's smallest flow."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Point = tuple[float, float]
Points = Mapping[str, Mapping[str, Point]]
"""The period and the area, by run and then by design."""

ABC_LABELS = {"fast": "fastest flow", "small": "smallest flow"}
OWN_LABELS = {"min": "--period min", "fast": "at ABC's fastest clock", "small": "at its smallest's"}
OWN_LABELS |= {"gated": "with clock gates"}


def draw(
    rows: Sequence[Mapping[str, Any]], peers: Mapping[str, Mapping[str, str]], path: Path
) -> None:
    def relative(design: str, period: str, area: str) -> Point:
        base = peers[design]
        return float(period) / float(base["small_period"]), float(area) / float(base["small_area"])

    ours: dict[str, dict[str, Point]] = {run: {} for run in OWN_LABELS}
    for row in rows:
        ours[row["run"]][row["design"]] = relative(row["design"], row["period"], row["area"])
    designs = sorted({row["design"] for row in rows})
    theirs = {
        flow: {
            x: relative(x, peers[x][f"{flow}_period"], peers[x][f"{flow}_area"]) for x in designs
        }
        for flow in ABC_LABELS
    }
    figure = Figure(figsize=(7.2, 4.4), layout="constrained")
    axes = figure.subplots()
    _draw_tool(axes, "ABC", theirs, ABC_LABELS, "#c4510a", "s", 1)
    _draw_tool(axes, "bddsyn", ours, OWN_LABELS, "#1560a8", "o", -1)
    axes.set_xlabel("clock period, relative to ABC's smallest flow")
    axes.set_ylabel("cell area, relative to ABC's smallest flow")
    axes.set_title(
        f"{len(designs)} designs on sky130 (faint), and their geometric means", loc="left"
    )
    axes.margins(0.1)
    axes.grid(alpha=0.2)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    # With a fixed salt and no date, the same figures give the same file.
    with matplotlib.rc_context({"svg.hashsalt": "chips"}):
        figure.savefig(path, metadata={"Date": None})


def _draw_tool(
    axes: Axes,
    tool: str,
    points: Points,
    labels: Mapping[str, str],
    colour: str,
    mark: str,
    side: int,
) -> None:
    """Draw a line for each design, and one through the means with its labels above or below."""
    runs = {run: found for run, found in points.items() if found}
    for design in sorted({design for found in runs.values() for design in found}):
        line = [found[design] for found in runs.values() if design in found]
        axes.plot(*zip(*line), color=colour, marker=mark, markersize=3, linewidth=0.6, alpha=0.25)
    means = {run: tuple(map(geometric_mean, zip(*found.values()))) for run, found in runs.items()}
    axes.plot(*zip(*means.values()), color=colour, marker=mark, linewidth=2.2, label=tool)
    for run, (period, area) in means.items():
        axes.annotate(
            labels[run],
            (period, area),
            xytext=(6 * side, 6 * side),
            textcoords="offset points",
            horizontalalignment="left" if side > 0 else "right",
            verticalalignment="bottom" if side > 0 else "top",
            color=colour,
            fontsize=9,
        )
