"""`bddsyn timing`."""

from pathlib import Path

import click

from bddsyn.cli.display import print_table, report
from bddsyn.cli.options import json_option, limit_options
from bddsyn.design.files import read
from bddsyn.design.timing import time_netlist
from bddsyn.errors import InfeasibleError
from bddsyn.limits import Limits
from bddsyn.reporting import printable
from bddsyn.timing.design import PathStep
from bddsyn.timing.summary import figures_of, shortfall


@click.command()
@click.argument("file", metavar="NETLIST", type=click.Path(path_type=Path))
@click.option(
    "--library", required=True, metavar="FILE,…", help="The Liberty files of its cells and macros."
)
@click.option("--sdc", metavar="FILE", help="The timing constraints.")
@click.option(
    "--period",
    type=float,
    metavar="T",
    help="One ideal clock, in the library's unit of time; it replaces the period of the only "
    "clock in --sdc.  [default: that of --sdc, or else the least that works]",
)
@click.option(
    "--wire-load",
    metavar="NAME|none",
    help="The library's model of the wires' load.  [default: that of --sdc, or else the library's]",
)
@json_option
@limit_options
def command(
    file: Path,
    library: str,
    sdc: str | None,
    period: float | None,
    wire_load: str | None,
    as_json: bool,
    limits: Limits,
) -> None:
    """Time a netlist of a library's cells, and show its critical path.

    The exit code is 1 if a path is late, no clock reaches a register, or a net is past a limit on
    slew, load or fanout.

    \b
    Example:
      bddsyn map examples/adder4.blif --target examples/cells.lib -o adder4.v
      bddsyn timing adder4.v --library examples/cells.lib --period 2
    """
    netlist = read(file, library=library, limits=limits)
    times = time_netlist(netlist, sdc=sdc, period=period, wire_load=wire_load)
    figures = figures_of(times) | {"untimed_ports": len(times.untimed_ports)}
    if as_json:
        report({**figures, "path": [step._asdict() for step in times.path]}, as_json)
    else:
        report(figures, as_json)
        if times.path:
            click.echo()
            _print_path(times.path)
    if not times.is_met:
        raise InfeasibleError(shortfall(times))


def _print_path(path: tuple[PathStep, ...]) -> None:
    """The names come last, as they may be long."""
    digits = 1 if path[-1].arrival >= 100 else 3  # Picoseconds need fewer than nanoseconds.
    rows = [["arrival", "delay", "slew", "load", "fanout", "edge", "cell", "point"]]
    for step in path:
        times = (f"{time:.{digits}f}" for time in (step.arrival, step.delay, step.slew))
        names = printable(step.cell) or "(port)", printable(step.point)
        rows.append([*times, f"{step.load:.3g}", str(step.fanout), step.edge, *names])
    print_table(rows)
