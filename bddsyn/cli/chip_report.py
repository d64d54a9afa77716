"""The tables that `map` and `timing` print for a whole design."""

import click

from bddsyn.cli.display import print_table
from bddsyn.reporting import printable
from bddsyn.timing.areas import Share
from bddsyn.timing.design import DesignTimes, PathStep
from bddsyn.timing.summary import figures_of

_MOST_MODULES = 24
"""Those with the most area, so that the table fits a screen. JSON has all."""


def chip_figures(times: DesignTimes, as_json: bool) -> dict[str, object]:
    """Return the figures, and for JSON the tables too."""
    figures: dict[str, object] = {**figures_of(times), "untimed_ports": len(times.untimed_ports)}
    figures["wire_load"] = times.wire_load
    if as_json:
        for key in ("area_by_cell", "area_by_module"):
            figures[key] = {name: share._asdict() for name, share in getattr(times, key).items()}
        figures["clocks"] = {
            name: {"slack": slack, "path": [step._asdict() for step in path]}
            for name, (slack, path) in times.clocks.items()
        }
    return figures


def print_chip(times: DesignTimes) -> None:
    _print_shares("cell", times.area_by_cell, times.chip_area)
    modules = times.area_by_module
    if len(modules) > 1:
        largest = sorted(modules, key=lambda name: -modules[name].area)[:_MOST_MODULES]
        _print_shares("module", {x: modules[x] for x in modules if x in largest}, times.chip_area)
    for name, (slack, path) in times.clocks.items():
        click.echo(f"\nworst path to {printable(name) or 'no clock'}, with a slack of {slack:g}")
        _print_path(path)


def _print_shares(what: str, shares: dict[str, Share], total: float) -> None:
    click.echo()
    rows = (
        (cells, f"{area:.1f}", f"{area / (total or 1):.1%}", printable(name))
        for name, (cells, area) in shares.items()
    )
    print_table([("count", "area", "share", what), *rows])


def _print_path(path: tuple[PathStep, ...]) -> None:
    """The names come last, as they may be long."""
    digits = 1 if path[-1].arrival >= 100 else 3  # Picoseconds need fewer than nanoseconds.
    rows = [["arrival", "delay", "slew", "load", "fanout", "edge", "cell", "point"]]
    for step in path:
        times = (f"{time:.{digits}f}" for time in (step.arrival, step.delay, step.slew))
        names = printable(step.cell) or "(port)", printable(step.point)
        rows.append([*times, f"{step.load:.3g}", str(step.fanout), step.edge, *names])
    print_table(rows)
