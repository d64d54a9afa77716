"""`bddsyn timing`."""

from pathlib import Path

import click

from bddsyn.cli.chip_report import chip_figures, print_chip
from bddsyn.cli.display import report
from bddsyn.cli.options import json_option, limit_options
from bddsyn.design.files import read
from bddsyn.design.timing import time_netlist
from bddsyn.errors import InfeasibleError
from bddsyn.limits import Limits
from bddsyn.timing.summary import shortfall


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
    metavar="auto|NAME|none",
    help="The wires as placement will give them, or a model of the library.  [default: that of "
    "--sdc, or else auto]",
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
    """Time a netlist of a library's cells, and show its area and each clock's worst path.

    The exit code is 1 if a path is late, no clock reaches a register, or a net is past a limit on
    slew, load or fanout.

    \b
    Example:
      bddsyn map examples/adder4.blif --target examples/cells.lib -o adder4.v
      bddsyn timing adder4.v --library examples/cells.lib --period 2
    """
    netlist = read(file, library=library, limits=limits)
    times = time_netlist(netlist, sdc=sdc, period=period, wire_load=wire_load)
    path = {"path": [step._asdict() for step in times.path]} if as_json else {}
    report(chip_figures(times, as_json) | path, as_json)
    if not as_json:
        print_chip(times)
    if not times.is_met:
        raise InfeasibleError(shortfall(times))
