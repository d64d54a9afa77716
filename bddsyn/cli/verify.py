"""`bddsyn verify`."""

from pathlib import Path
from typing import get_args

import click

from bddsyn import formats
from bddsyn.cli.display import report
from bddsyn.cli.options import (
    Inline,
    inline_options,
    json_option,
    library_option,
    limit_options,
    load,
)
from bddsyn.limits import Limits
from bddsyn.proof import verify
from bddsyn.proof.instances import Match


@click.command()
@click.argument("files", nargs=-1, metavar="SPEC NETLIST", type=click.Path(path_type=Path))
@click.option(
    "--match",
    type=click.Choice(get_args(Match)),
    help="Match all ports by this one rule.  [default: by name where both agree, else by position]",
)
@library_option
@inline_options
@json_option
@limit_options
def command(
    files: tuple[Path, ...],
    match: Match | None,
    library: str | None,
    inline: Inline,
    as_json: bool,
    limits: Limits,
) -> int:
    """Prove that NETLIST equals SPEC wherever SPEC cares, or show a difference.

    Latches must agree too: in their data, edge, clock, resets and initial value. So must memories,
    pads and black boxes. The exit code is 1 if the two differ, and for no other cause.

    \b
    Example:
      bddsyn map examples/adder4.blif -o adder4.v
      bddsyn verify examples/adder4.blif adder4.v
    """
    if len(files) != (1 if inline else 2):
        raise click.UsageError("give SPEC (or --expr, --table or --sbox) and then NETLIST")
    spec = load(files[0] if len(files) == 2 else None, inline, limits, library)
    verdict = verify(spec, formats.read(files[-1], library=library, limits=limits), match=match)
    figures: dict[str, object] = {"equivalent": verdict.equivalent}
    if verdict.latch is not None:
        figures |= {"latch": verdict.latch, "reason": verdict.reason}
    if verdict.instance is not None:
        figures |= {"instance": verdict.instance, "reason": verdict.reason}
    values = verdict.counterexample
    if values is not None and (values or as_json or verdict.reason is None):
        text = " ".join(f"{name}={value}" for name, value in values.items())
        figures |= {"output": verdict.output, "counterexample": values if as_json else text}
    report({**figures, "matched_by": verdict.matched_by}, as_json)
    return 0 if verdict else 1
