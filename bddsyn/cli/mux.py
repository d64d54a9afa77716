"""`bddsyn mux`."""

from typing import Any

import click

from bddsyn.cli.display import progress_bar
from bddsyn.cli.explaining import check_explainable, explain_option, report_explained
from bddsyn.cli.options import (
    function_argument,
    json_option,
    netlist_options,
    order_option,
    split_names,
    writer_of,
)
from bddsyn.design.function import Function
from bddsyn.mux import mux_tree


@click.command()
@click.option(
    "-k",
    type=click.IntRange(min=1),
    metavar="K",
    help="Selects of each multiplexer: more give fewer, larger modules and fewer levels.  "
    "[default: 1, or as the widest --level]",
)
@click.option(
    "--level",
    "levels",
    metavar="A,B,…",
    multiple=True,
    help="The selects of a level of the tree, not searched then; repeat it from the outputs down.",
)
@click.option(
    "--effort",
    type=click.Choice(["paper", "quick", "best"]),
    default="quick",
    show_default=True,
    help="paper is the published greedy choice of levels; quick searches for about a second, "
    "and best twenty times as long.",
)
@click.option(
    "--xor",
    is_flag=True,
    help="Allow XOR gates and Davio levels. It takes twice as long, and modules plus XOR gates "
    "never exceed the modules without it.",
)
@explain_option
@netlist_options()
@json_option
@function_argument
@order_option
def command(
    function: Function, levels: tuple[str, ...], explain: bool, as_json: bool, **options: Any
) -> None:
    """Build a proved tree of multiplexers, in which each level shares its selects.

    \b
    Example:
      bddsyn mux examples/count7.pla -k 2 -o count7.v -o count7.dot
      bddsyn mux examples/majority5.pla -k 2 --effort paper --explain
    """
    check_explainable(explain, options["effort"])
    save = writer_of(function, options)
    given = [split_names(text, function.inputs) for text in levels] or None
    with progress_bar("mux") as progress:
        tree = mux_tree(function, levels=given, progress=progress, **options)
    explanation = tree.explanation if explain else None
    save(tree)
    in_words = " ".join(f"({', '.join(level)})" for level in tree.levels) or None
    figures = {
        "modules": tree.modules,
        "inverters": tree.inverters,
        "xors": tree.xors,
        "depth": tree.depth,
        "levels": tree.levels if as_json else in_words,
        "verified": tree.verified,
    }
    report_explained(figures, explanation, as_json)
