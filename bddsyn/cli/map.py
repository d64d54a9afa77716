"""`bddsyn map`."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from bddsyn import formats
from bddsyn.cli.display import print_table, progress_bar, report
from bddsyn.cli.options import (
    buses_option,
    cone_option,
    delay_option,
    depth_option,
    dont_use_option,
    effort_option,
    function_argument,
    json_option,
    level_option,
    muxes_option,
    order_option,
    output_option,
    search_options,
    split_names,
)
from bddsyn.design.function import Function
from bddsyn.design.netlist import Netlist
from bddsyn.design.view import View
from bddsyn.flow import map_cells
from bddsyn.reporting import without_notes


@click.command()
@click.option(
    "--target",
    default="act1",
    show_default=True,
    help=".lib, .lib.gz or .genlib files; lut2 to lut6, aig or xaig; act1, act2, act0, mux1, "
    "mux2, …; a module such as nand2, or a file that defines one; or modules with costs, as in "
    "and2=10,xor2=1,not=0.",
)
@dont_use_option
@effort_option(
    "The published packing; a cover and a short optimisation; or 20 times as long a one."
)
@search_options
@depth_option
@delay_option
@click.option("--inverters", is_flag=True, help="Allow NOT cells beside the target; they count.")
@click.option(
    "--buffer-ports",
    is_flag=True,
    help="Put a buffer where two ports share a net: no assign is left.",
)
@level_option
@click.option("--jobs", type=int, help="Threads.  [default: all cores]")
@output_option
@cone_option
@muxes_option
@buses_option
@json_option
@function_argument
@order_option
def command(
    function: Function,
    paths: tuple[Path, ...],
    levels: tuple[str, ...],
    buses: bool,
    cone: str | None,
    muxes: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Build a small netlist of a target's cells, and prove it.

    Ctrl-C ends the search, and the best netlist so far is proved and written. With --seconds it is
    also written as the search goes. The exit code is 1 if --max-depth or --max-delay is not met.

    \b
    Example:
      bddsyn map examples/adder4.blif --target act2 -o adder4.v -o adder4.dot
    """
    view = View(cone, muxes)
    formats.check_writable(paths)
    formats.check_fits(function, paths)
    formats.check_view(view, function, paths)
    began = time.perf_counter()
    save = partial(formats.write, paths=paths, buses=buses, view=view)
    keep = partial(_without_notes, save) if paths and options["seconds"] else None
    given = [split_names(text, function.inputs) for text in levels] or None
    with progress_bar(function.name) as progress:
        netlist = map_cells(function, levels=given, progress=progress, keep=keep, **options)
    seconds = round(time.perf_counter() - began, 2)
    save(netlist)
    figures: dict[str, object] = {"cells": netlist.cells, "area": netlist.area}
    figures |= {"depth": netlist.depth, "depth_bound": netlist.depth_bound}
    if netlist.delay is not None:
        figures |= {"delay": netlist.delay, "delay_bound": netlist.delay_bound}
    by_cell = dict(sorted(netlist.counts.items(), key=lambda item: (-item[1], item[0])))
    figures |= {"seconds": seconds, "verified": netlist.verified}
    report(figures | {"by_cell": by_cell, "steps": netlist.steps} if as_json else figures, as_json)
    if not as_json and len(by_cell) > 1:
        click.echo()
        print_table([("cell", "count"), *by_cell.items()])


def _without_notes(save: Callable[[Netlist], None], netlist: Netlist) -> None:
    """The notes on a written file come once, with the last one."""
    with without_notes():
        save(netlist)
