"""`bddsyn map`."""

import logging
import time
from collections.abc import Callable, Collection
from dataclasses import fields
from functools import partial
from typing import Any

import click

from bddsyn.cli.chip_report import chip_figures, print_chip
from bddsyn.cli.display import print_table, progress_bar, report, showing_log
from bddsyn.cli.explaining import check_explainable, explain_option, print_explanation
from bddsyn.cli.options import (
    Callback,
    buses_option,
    cone_option,
    cover_option,
    function_argument,
    json_option,
    monochrome_option,
    muxes_option,
    order_option,
    output_option,
    split_names,
    writer_of,
)
from bddsyn.design.function import Function
from bddsyn.design.netlist import Netlist
from bddsyn.errors import InfeasibleError
from bddsyn.flow import map_cells
from bddsyn.flow.options import MapOptions
from bddsyn.reporting import without_notes
from bddsyn.timing.summary import note_gaps, shortfall


def map_options(names: Collection[str], **helps: str) -> Callable[[Callback], Callback]:
    """Add a flag for each of these fields of `MapOptions`, some perhaps with another help."""

    def add(callback: Callback) -> Callback:
        for option in reversed([option for option in fields(MapOptions) if option.name in names]):
            reading = {"default": option.default, **option.metadata}
            reading["help"] = helps.get(option.name, reading["help"])
            flag = reading.pop("flag", "--" + option.name.replace("_", "-"))
            if choices := reading.pop("choices", None):
                reading["type"] = click.Choice(choices)
            callback = click.option(flag, option.name, **reading)(callback)
        return callback

    return add


@click.command()
@click.option(
    "--target",
    default="act1",
    show_default=True,
    help=".lib, .lib.gz or .genlib files; lut2 to lut6, aig or xaig; act1, act2, act0, mux1, "
    "mux2, …; a module such as nand2, or a file that defines one; or modules with costs, as in "
    "and2=10,xor2=1,not=0.",
)
@map_options(vars(MapOptions()))
@click.option("--scheduler", metavar="ADDRESS", help="Anneal a large design on this dask cluster.")
@click.option("--verbose", is_flag=True, help="Print a line for each pass, on stderr.")
@explain_option
@output_option
@cone_option
@muxes_option
@cover_option
@monochrome_option
@buses_option
@json_option
@function_argument
@order_option
def command(
    function: Function,
    levels: tuple[str, ...],
    verbose: bool,
    explain: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Build a small netlist of a target's cells, and prove it.

    Ctrl-C ends the search, and the best netlist so far is proved and written. With --seconds it is
    also written as the search goes. The exit code is 1 if --max-depth or --max-delay is not met.
    It is also 1 if --sdc or --period is not met, and then the nearest netlist is still written.

    \b
    Example:
      bddsyn map examples/adder4.blif --target act2 -o adder4.v -o adder4.dot
    """
    check_explainable(explain, options["effort"])
    is_packed = options["effort"] == "paper" and options["target"].lower() in ("act0", "act1")
    if options["cover"] and not is_packed:
        raise click.UsageError("--cover needs --effort paper, and the target act0 or act1")
    is_kept = options["paths"] and options["seconds"]
    save, began = writer_of(function, options), time.perf_counter()
    keep = partial(_without_notes, save) if is_kept else None
    given = [split_names(text, function.inputs) for text in levels] or None
    level = logging.INFO if verbose else logging.CRITICAL
    with progress_bar(function.name) as progress, showing_log("bddsyn.passes", level):
        netlist = map_cells(function, levels=given, progress=progress, keep=keep, **options)
    seconds = round(time.perf_counter() - began, 2)
    save(netlist)
    if netlist.timing:
        note_gaps(netlist.timing)
    figures: dict[str, object] = {"cells": netlist.cells, "area": netlist.area}
    figures |= {"depth": netlist.depth, "depth_bound": netlist.depth_bound}
    if netlist.delay is not None:
        figures |= {"delay": netlist.delay, "delay_bound": netlist.delay_bound}
    if netlist.timing:
        # The bounds are the clock's, and the logic's own delay leaves out registers and ports.
        unused = () if as_json else ("depth_bound", "delay", "delay_bound")
        figures = {key: value for key, value in figures.items() if key not in unused}
        figures |= chip_figures(netlist.timing, as_json)
    if options["clock_gating"] or (as_json and netlist.timing):
        figures |= {"clock_gates": netlist.clock_gates, "gated_registers": netlist.gated_registers}
    if encoding := netlist.encoding:
        figures |= {"states": encoding.states, "registers": encoding.registers}
        figures |= {"codes": encoding.codes} if as_json else {}
    by_cell = dict(sorted(netlist.counts.items(), key=lambda item: (-item[1], item[0])))
    figures |= {"seconds": seconds, "verified": netlist.verified}
    figures |= {"explanation": netlist.explanation} if explain and as_json else {}
    report(figures | {"by_cell": by_cell, "steps": netlist.steps} if as_json else figures, as_json)
    if not as_json and netlist.timing:
        print_chip(netlist.timing)
    elif not as_json and len(by_cell) > 1:
        click.echo()
        print_table([("cell", "count"), *by_cell.items()])
    if not as_json and explain:
        print_explanation(netlist.explanation)
    if not as_json and encoding and encoding.registers:
        click.echo()
        print_table([("state", "code"), *encoding.codes.items()])
    if netlist.timing and not netlist.is_met:
        raise InfeasibleError(shortfall(netlist.timing))


def _without_notes(save: Callable[[Netlist], None], netlist: Netlist) -> None:
    """The notes on a written file come once, with the last one."""
    with without_notes():
        save(netlist)
