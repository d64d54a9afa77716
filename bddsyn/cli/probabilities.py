"""`bddsyn probabilities`."""

import re

import click

from bddsyn.bdd.probability import probability_text
from bddsyn.cli.display import print_table, report
from bddsyn.cli.explaining import probability_json
from bddsyn.cli.options import function_argument, json_option
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.design.netlist import as_netlist
from bddsyn.spectral.signals import probabilities

CHANCES = "A=0.1,B=1/3,…"


def parsed_chances(text: str) -> dict[str, str]:
    """Return what `--probabilities` says of each input."""
    # A name may hold commas and equals signs, but a value holds neither.
    pair = r"(.+?)=([^,=]*)(?:,|$)"
    if re.sub(pair, "", text).strip():
        raise click.UsageError(f"--probabilities takes NAME=VALUE,NAME=VALUE,…, not {text!r}")
    pairs = [(name.strip(), value) for name, value in re.findall(pair, text)]
    if len(dict(pairs)) < len(pairs):
        raise click.UsageError("--probabilities names an input twice")
    return dict(pairs)


@click.command()
@function_argument
@click.option(
    "--probabilities",
    "chances",
    metavar=CHANCES,
    default="",
    help="The chance that an input is 1, if not ½.",
)
@click.option(
    "--nets", is_flag=True, help="Add every net of a netlist, which needs all their BDDs."
)
@json_option
def command(function: Function, chances: str, nets: bool, as_json: bool) -> None:
    """Print the exact probability that each output is 1, by one walk of the BDD.

    \b
    Example:
      bddsyn probabilities examples/majority5.pla --probabilities a=0.1
      bddsyn probabilities examples/adder4.blif --nets --json
    """
    design = as_netlist(function, function.name) if nets else Function(spec_of(function))
    found = probabilities(design, parsed_chances(chances))
    if not as_json:
        print_table((name, probability_text(share)) for name, share in found.items())
        return
    rows = [{"name": name, **probability_json(share)} for name, share in found.items()]
    count = len(function.outputs)
    report({"outputs": rows[:count]} | ({"nets": rows[count:]} if nets else {}), as_json)
