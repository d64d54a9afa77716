"""`bddsyn rm`."""

from pathlib import Path
from typing import Any

import click

from bddsyn.andxor.forms import FORMS, reed_muller
from bddsyn.andxor.landscape import landscape
from bddsyn.cli.display import progress_bar
from bddsyn.cli.options import function_argument, json_option, netlist_options, take_files
from bddsyn.cli.spectrum import check_plot, plot_option
from bddsyn.cli.two_level import report_form, seed_option, wide_option
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.drawing.plots import cost_picture
from bddsyn.formats.files import write_all
from bddsyn.formats.writing import check_fits, check_view
from bddsyn.twolevel.form import check_paths, file_contents

_ENDLESS_STEPS = 10**15
"""A larger number is cut down to this one, which cannot overflow."""


@click.command()
@function_argument
@click.option(
    "--form",
    type=click.Choice(FORMS),
    default="fprm",
    show_default=True,
    help="fprm keeps each input in one phase; kronecker also lets an input be in every product; "
    "esop allows any products, so it is the smallest, but it is rarely proved optimal.",
)
@click.option(
    "--polarity",
    metavar="BITS|positive|negative|best",
    default="best",
    show_default=True,
    help="For each input 0 (plain), 1 (complemented) or, in a Kronecker form, S (Shannon). "
    "best tries them all up to 18 inputs (16 for kronecker), and searches beyond.",
)
@click.option(
    "--steps",
    type=click.IntRange(min=0),
    callback=lambda context, option, steps: steps and min(steps, _ENDLESS_STEPS),
    help="Moves of the ESOP search; more can find fewer products [default: a few seconds' worth].",
)
@seed_option
@wide_option
@plot_option
@netlist_options()
@json_option
def command(function: Function, plot: Path | None, as_json: bool, **options: Any) -> None:
    """Find a proved AND-XOR form with few products, shared over the outputs, and print it.

    -o writes a netlist of AND, XOR and NOT cells, or for .pla the products. --plot shows the
    products over the polarities.

    \b
    Example:
      bddsyn rm examples/count7.pla --polarity positive --wide -o count7.v
      bddsyn rm examples/seven_segment.pla --form kronecker -o segments.pla
    """
    paths, buses, view = take_files(options)
    check_paths(paths)
    check_fits(spec_of(function), paths)
    check_view(view, spec_of(function).ports, paths)
    check_plot(plot)
    if plot in paths:
        raise click.UsageError(f"{plot} is given for both -o and --plot")
    with progress_bar(function.name) as progress:
        found = reed_muller(function, progress=progress, **options)
    contents = file_contents(found, paths, buses, view)
    if plot:
        series, across = landscape(spec_of(function), found)
        title = f"{function.name}: products over polarities"
        contents[plot] = cost_picture(series, found.products, title, across, plot.suffix)
    write_all(contents)
    report_form(found, ["products", "literals", "polarity", "optimal"], as_json)
