"""`bddsyn decompose`."""

from typing import Any

import click

from bddsyn.cli.display import progress_bar
from bddsyn.cli.explaining import check_explainable, explain_option, report_explained
from bddsyn.cli.map import map_options
from bddsyn.cli.options import (
    function_argument,
    json_option,
    muxes_option,
    netlist_options,
    writer_of,
)
from bddsyn.decomposition import decompose
from bddsyn.design.function import Function
from bddsyn.technology.targets import MODULE_NAMES


@click.command()
@click.option(
    "--module",
    "modules",
    required=True,
    multiple=True,
    metavar="NAME|FILE",
    help=f"A PLA or BLIF file of one output, or one of {', '.join(MODULE_NAMES)}. For several, "
    "repeat it or list them, perhaps with costs: and2=10,xor2=1,not=0.",
)
@click.option(
    "--algorithm",
    type=click.Choice(["serial", "parallel"]),
    default="serial",
    show_default=True,
    help="One module a step, which tends to fewer; or several, which tends to fewer levels.",
)
@map_options(
    ("inverters", "effort", "seconds", "steps", "seed", "jobs"),
    inverters="Allow NOT cells, counted apart. A monotone module such as maj3 needs them for most "
    "functions.",
    effort="The algorithm's own network; that shrunk by a short search, at any depth; or by one 20 "
    "times as long.",
)
@explain_option
@netlist_options(muxes_option)
@json_option
@function_argument
def command(
    function: Function, modules: tuple[str, ...], explain: bool, as_json: bool, **options: Any
) -> None:
    """Build a small network of the given modules, and prove it.

    expanded names the outputs on which Muzio's algorithm stalled, so that plain gates finish them.
    The exit code is 1, with the reason, if the modules cannot express the function.

    \b
    Example:
      bddsyn decompose examples/majority5.pla --module maj3 -o majority5.v
      bddsyn decompose examples/adder4.blif --module maj3 --module xor2 --effort paper --explain
    """
    check_explainable(explain, options["effort"])
    save = writer_of(function, options)
    with progress_bar(function.name) as progress:
        network = decompose(
            function, modules[0] if len(modules) == 1 else modules, progress=progress, **options
        )
    save(network)
    counts = sorted(network.counts.items())
    by_cell = dict(counts) if as_json else ", ".join(f"{n} {cell}" for cell, n in counts) or None
    figures = {
        "modules": network.modules,
        "inverters": network.inverters,
        "depth": network.depth,
        "by_cell": by_cell,
        "expanded": network.expanded if as_json else " ".join(network.expanded) or None,
        "verified": network.verified,
    }
    report_explained(figures, network.explanation if explain else None, as_json)
