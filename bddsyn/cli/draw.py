"""`bddsyn draw`."""

from itertools import zip_longest
from pathlib import Path
from typing import Any

import click

from bddsyn.cli.display import report
from bddsyn.cli.options import (
    cone_option,
    cover_option,
    function_argument,
    json_option,
    monochrome_option,
    muxes_option,
    order_option,
    output_option,
)
from bddsyn.cli.probabilities import CHANCES, parsed_chances
from bddsyn.design.base import spec_of
from bddsyn.design.files import write_pictures
from bddsyn.design.function import Function
from bddsyn.drawing.view import View


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Keep a bare --probabilities from taking the file after it for its value."""
        pairs = zip_longest(args, args[1:], fillvalue="")
        words = [f"{a}=" if a == "--probabilities" and b and "=" not in b else a for a, b in pairs]
        return super().parse_args(ctx, words)


@click.command(cls=_Command)
@output_option
@cone_option
@click.option(
    "--complement-edges",
    is_flag=True,
    help="Let a function and its inverse share a node, as CUDD draws them: up to half the size, "
    "but easy to misread.",
)
@click.option(
    "--shared-terminals",
    is_flag=True,
    help="Give even a large BDD one 0 and one 1, as --monochrome does: fewer boxes, longer edges.",
)
@click.option("--bdd", "as_bdd", is_flag=True, help="Draw the BDD even of a netlist of cells.")
@click.option(
    "--probabilities",
    "chances",
    metavar=f"[{CHANCES}]",
    is_flag=False,
    flag_value="",
    help="Write on each node of the BDD the probability that it is 1; other inputs are at ½.",
)
@muxes_option
@cover_option
@monochrome_option
@json_option
@function_argument
@order_option
def command(
    function: Function,
    paths: tuple[Path, ...],
    as_bdd: bool,
    chances: str | None,
    as_json: bool,
    **view: Any,
) -> None:
    """Draw a function's shared BDD, or the cells of a netlist.

    The picture is .dot, or with Graphviz .svg, .pdf or .png. The -o of `mux` and `map` takes these
    suffixes too.

    \b
    Example:
      bddsyn draw examples/majority5.pla -o majority5.dot
      bddsyn draw examples/adder4.blif --cone s2 --probabilities a0=0.1 -o s2.dot
    """
    if not paths:
        raise click.UsageError("name the picture with -o, as in -o bdd.svg")
    spec = spec_of(function)
    view["probabilities"] = None if chances is None else parsed_chances(chances)
    write_pictures(Function(spec) if as_bdd else function, paths, View(**view))
    if as_json:
        diagram = spec.small_diagram(spec.limits.nodes)
        report({"bdd_nodes": diagram and len(diagram.nodes)}, as_json)
