"""What `rm` and `sop` share."""

from collections.abc import Sequence

import click

from bddsyn.cli.display import report
from bddsyn.formats.equations import spellings
from bddsyn.reporting import note
from bddsyn.twolevel.form import TwoLevelForm

_MOST_PRINTED_PRODUCTS = 5000

seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Try another random search."
)
wide_option = click.option(
    "--wide",
    is_flag=True,
    help="Use one gate for each product and one for each output, not trees of two-input gates.",
)


def report_form(form: TwoLevelForm, names: Sequence[str], as_json: bool) -> None:
    """Print these figures of a form, those of its netlist, and its expressions."""
    figures = {name: getattr(form, name) for name in (*names, "cells", "depth", "verified")}
    if as_json:
        report(figures | {"expressions": form.expressions}, as_json)
        return
    report(figures, as_json)
    if form.products > _MOST_PRINTED_PRODUCTS:
        note("the expressions are too long to read; --json prints them")
        return
    click.echo()
    for output, expression in zip(spellings(form.outputs), form.expressions.values()):
        click.echo(f"{output} = {expression};")
