"""`bddsyn orfs`."""

from pathlib import Path

import click


@click.command()
def command() -> None:
    """Print the folder of the scripts for OpenROAD-flow-scripts.

    With this line in a design's config.mk, the flow synthesises with `bddsyn map`, and never with
    ABC. BDDSYN_OPTIONS holds further options of `map`.

    \b
      include $(shell bddsyn orfs)/bddsyn.mk

    \b
    Example:
      bddsyn orfs
    """
    click.echo(Path(__file__).resolve().parent)
