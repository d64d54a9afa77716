"""`bddsyn states`."""

from pathlib import Path

import click

from bddsyn.cli.display import progress_bar, report
from bddsyn.cli.options import (
    PATH,
    json_option,
    library_option,
    limit_options,
    monochrome_option,
    output_option,
    start_options,
)
from bddsyn.design.base import spec_of
from bddsyn.design.files import read
from bddsyn.formats.reading import CUT_NOTE
from bddsyn.limits import Limits
from bddsyn.reporting import without_note
from bddsyn.sequential.extraction import write_states
from bddsyn.sequential.reachability import question_of, states


@click.command()
@click.argument("file", type=PATH)
@start_options
@output_option
@monochrome_option
@library_option
@json_option
@limit_options
def command(
    file: Path,
    reset: tuple[str, ...],
    initial: int | None,
    paths: tuple[Path, ...],
    monochrome: bool,
    library: str | None,
    as_json: bool,
    limits: Limits,
) -> None:
    """Count the states that a table, or a design with registers, can reach.

    -o writes the state table as .kiss2 or its diagram as .dot, for up to 1,024 states; or with
    Graphviz the diagram as .svg, .pdf or .png, for up to 64.

    \b
    Example:
      bddsyn states examples/counter.blif -o counter.kiss2 -o counter.dot
    """
    with without_note(CUT_NOTE):
        design = read(file, library=library, limits=limits)
    # Too many states for a file show at once, where counting them all may take long.
    write_states(question_of(spec_of(design), reset, initial), paths, monochrome)
    with progress_bar(design.name) as progress:
        found = states(design, reset=reset, initial=initial, progress=progress)
    figures = {"reachable": found.reachable, "depth": found.depth}
    report(figures | {"registers": len(found.registers)}, as_json)
