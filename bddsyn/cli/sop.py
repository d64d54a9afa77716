"""`bddsyn sop`."""

from typing import Any

import click

from bddsyn.cli.display import progress_bar
from bddsyn.cli.options import function_argument, json_option, netlist_options, take_files
from bddsyn.cli.two_level import report_form, seed_option, wide_option
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.formats.files import write_all
from bddsyn.formats.writing import check_fits, check_view
from bddsyn.twolevel.form import check_paths, file_contents
from bddsyn.twolevel.sums import FORMS, sum_of_products


@click.command()
@function_argument
@click.option(
    "--seconds",
    type=float,
    help="Search this long at most, not repeatably.  [default: about four seconds' worth of work]",
)
@click.option(
    "--separate",
    is_flag=True,
    help="Share no product between outputs, as in a PAL: each output gets its own least cover.",
)
@click.option(
    "--form",
    type=click.Choice(FORMS),
    default="sop",
    show_default=True,
    help="pos is a product of sums; products then counts the sums, and a PLA has the type r.",
)
@seed_option
@wide_option
@netlist_options()
@json_option
def command(function: Function, as_json: bool, **options: Any) -> None:
    """Find a proved sum of products with the fewest products, and then literals, and print it.

    Outputs share products, and don't cares are used. No cover has fewer products than the lower
    bound, so one that meets it is optimal. -o writes a netlist of AND, OR and NOT cells, or for
    .pla one row for each product.

    \b
    Example:
      bddsyn sop examples/seven_segment.pla -o segments.pla
      bddsyn sop --expr "a & b | ~a & c | b & c" --form pos
    """
    paths, buses, view = take_files(options)
    check_paths(paths)
    check_fits(spec_of(function), paths)
    check_view(view, spec_of(function).ports, paths)
    with progress_bar(function.name) as progress:
        found = sum_of_products(function, progress=progress, **options)
    write_all(file_contents(found, paths, buses, view))
    report_form(found, ["products", "literals", "lower_bound", "optimal"], as_json)
