"""`bddsyn verify`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any, get_args

import click

from bddsyn.cli.display import print_table, report
from bddsyn.cli.options import (
    PATH,
    Inline,
    inline_options,
    json_option,
    library_option,
    limit_options,
    load,
    start_options,
)
from bddsyn.design.files import read
from bddsyn.formats.reading import CUT_NOTE
from bddsyn.limits import Limits
from bddsyn.proof.instances import Match
from bddsyn.reporting import without_note
from bddsyn.verification import verify


@click.command()
@click.argument("files", nargs=-1, metavar="SPEC NETLIST", type=PATH)
@click.option(
    "--match",
    type=click.Choice(get_args(Match)),
    help="Match all ports by this one rule.  [default: by name where both agree, else by position]",
)
@click.option(
    "--sequential",
    is_flag=True,
    help="Compare only the outputs, in every cycle from the first state on: the registers may "
    "differ, but the states must fit BDDs.",
)
@start_options
@click.option(
    "--drop-initial-values",
    is_flag=True,
    help="Let a library's flip-flop stand for a register whose initial value no reset replaces.",
)
@library_option
@inline_options
@json_option
@limit_options
def command(
    files: tuple[Path, ...],
    library: str | None,
    inline: Inline,
    as_json: bool,
    limits: Limits,
    **options: Any,
) -> int:
    """Prove that NETLIST equals SPEC wherever SPEC cares, or show a difference.

    Latches must agree too: in their data, edge, clock, resets and initial value. So must memories,
    pads and black boxes. With --sequential only the outputs count, and a difference is shown by the
    shortest sequence of inputs. The exit code is 1 if the two differ, and for no other cause.

    \b
    Example:
      bddsyn map examples/adder4.blif -o adder4.v
      bddsyn verify examples/adder4.blif adder4.v
    """
    if len(files) != (1 if inline else 2):
        raise click.UsageError("give SPEC (or --expr, --table or --sbox) and then NETLIST")
    is_table = files[0].suffix.lower() in (".kiss2", ".kiss")
    with without_note(CUT_NOTE) if options["sequential"] or is_table else nullcontext():
        spec = load(files[0] if len(files) == 2 else None, inline, limits, library)
        netlist = read(files[-1], library=library, limits=limits)
    verdict = verify(spec, netlist, **options)
    figures: dict[str, object] = {"equivalent": verdict.equivalent}
    if verdict.latch is not None:
        figures |= {"latch": verdict.latch, "reason": verdict.reason}
    if verdict.instance is not None:
        figures |= {"instance": verdict.instance, "reason": verdict.reason}
    values = verdict.counterexample
    if values is not None and (values or as_json or verdict.reason is None):
        shown = values if as_json else _text(values)
        figures |= {"output": verdict.output, "counterexample": shown}
    trace, start = verdict.trace, verdict.start or {}
    if trace is not None:
        figures |= {"output": verdict.output, "cycles": len(trace)}
        if as_json:
            figures |= {"trace": trace, "start": start} if start else {"trace": trace}
        else:
            figures |= {f"{side} starts": _text(bits) for side, bits in start.items()}
    report({**figures, "matched_by": verdict.matched_by}, as_json)
    if trace and trace[0] and not as_json:
        click.echo()
        print_table([("cycle", *trace[0]), *((i, *row.values()) for i, row in enumerate(trace))])
    return 0 if verdict else 1


def _text(values: dict[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())
