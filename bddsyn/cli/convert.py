"""`bddsyn convert`."""

from pathlib import Path

import click

from bddsyn.cli.display import report
from bddsyn.cli.options import (
    buses_option,
    function_argument,
    json_option,
    order_option,
    output_option,
    split_names,
)
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.formats.writing import write_function


@click.command()
@output_option
@click.option(
    "--output",
    "selected",
    metavar="NAME,…",
    multiple=True,
    help="Keep only these outputs, in this order; latches are then left out.",
)
@buses_option
@json_option
@function_argument
@order_option
def command(
    function: Function,
    paths: tuple[Path, ...],
    selected: tuple[str, ...],
    buses: bool,
    as_json: bool,
) -> None:
    """Write a function in another format.

    .blif, .v, .json (Yosys's), .aig and .aag keep its gates and latches, and .c and .py are
    its gates as a bit-sliced function. .pla is a sum of products, minimised as by sop, with the
    don't cares; .csv, .tsv, .txt and .truth are truth tables; .bdd.json is what dd loads.

    \b
    Example:
      bddsyn convert examples/adder4.blif -o adder4.pla -o adder4.aig
      bddsyn convert --sbox c56b90ad3ef84712 -o present.v
    """
    if not paths:
        raise click.UsageError("name the file to write with -o, as in -o out.blif")
    if selected:
        names = [name for text in selected for name in split_names(text, function.outputs)]
        function = function.select(names)
    write_function(spec_of(function), paths, buses=buses)
    if as_json:
        ports = {"inputs": function.inputs, "outputs": function.outputs}
        report({**ports, "files": list(map(str, paths))}, as_json)
