"""`bddsyn batch`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from bddsyn.batching import Rows, batch
from bddsyn.batching.ledger import FIGURES
from bddsyn.batching.reports import MEANS_CAPTION, Best, main_table, means_table
from bddsyn.cli.display import print_table, progress_bar, report
from bddsyn.cli.map import map_options
from bddsyn.cli.options import PATH, json_option, library_option, limit_options
from bddsyn.flow.options import MapOptions


@click.command()
@click.argument("paths", metavar="PATH…", nargs=-1, required=True, type=PATH)
@click.option(
    "--run",
    "runs",
    metavar='"[NAME:] COMMAND …"',
    multiple=True,
    help="map, mux, rm, sop, decompose, info, measures or spectrum with its options, and perhaps a "
    'name for tables, as in "tree: mux -k 2"; may be repeated. '
    "The options from --target to --library apply to every run that takes them.",
)
@click.option("--target", help="The cells, as for map.  [default: act1]")
@click.option(
    "-k", type=int, metavar="K", help="Build trees of multiplexers with K selects instead."
)
@map_options(
    vars(MapOptions()).keys() - {"jobs"}, effort="As for map and mux: more time for fewer cells."
)
@library_option
@click.option("--timeout", type=float, help="Give up on a circuit after this many seconds.")
@click.option(
    "--jobs",
    type=int,
    help="Circuits at once, each with its own memory and one core.  [default: all cores]",
)
@click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this dask scheduler's workers instead."
)
@click.option("--csv", type=PATH, help="Save each row here as it finishes.")
@click.option(
    "--resume", is_flag=True, help="Skip the rows in --csv, rather than replace the file."
)
@click.option(
    "--out-dir", metavar="DIR", type=PATH, help="Keep the netlists, in a folder for each --run."
)
@click.option(
    "--suffix",
    "suffixes",
    multiple=True,
    default=[".blif"],
    show_default=True,
    help="The format of the netlists in --out-dir, for rm and sop also .pla; may be repeated.",
)
@click.option(
    "--compare",
    metavar="FILE.csv",
    multiple=True,
    type=PATH,
    help="Reference figures, joined by the column circuit; may be repeated.",
)
@click.option(
    "--against",
    metavar="COLUMN|RUN",
    multiple=True,
    help="What to divide by, once for all runs or once for each.  "
    "[default: the first of the run's --columns, else the reference column that fits it best, "
    "else the first run]",
)
@click.option(
    "--columns",
    metavar='"[HEADING:] [TITLE=]COLUMN,…"',
    multiple=True,
    help="A group of the table's columns, with each row's best marked; may be repeated. A column "
    "is a reference column, a run, a figure such as depth or ratio, or RUN.FIGURE.  [default: all]",
)
@click.option(
    "--report",
    metavar="FILE",
    multiple=True,
    type=PATH,
    help="Write the table with ratios and geometric means as .md, .tex or .csv, or plot the ratios "
    "as .svg, .png or .pdf; may be repeated.",
)
@json_option
@limit_options
def command(
    paths: tuple[Path, ...], suffixes: tuple[str, ...], as_json: bool, **options: Any
) -> int:
    """Run map, or other methods side by side, on files and on the circuits in folders.

    A circuit that fails gives a row that says why, and the exit code 1; the others are not lost.

    \b
    Example:
      bddsyn batch examples -k 2 --timeout 60 --csv trees.csv --out-dir trees
      bddsyn batch examples/count7.pla --run "mux -k 1" --run "mux -k 2" --report trees.md
      bddsyn batch examples/count7.pla --run "a: mux" --run "b: mux -k 2" --columns a,b
    """
    dotted = ["." + suffix.lower().removeprefix(".") for suffix in suffixes]
    with progress_bar("batch") as progress:
        rows = batch(paths, suffixes=dotted, progress=progress, **options)
    assert isinstance(rows, Rows)
    failed = sum(row.status != "ok" for row in rows)
    if as_json:
        report({"rows": list(map(asdict, rows)), "failed": failed}, as_json)
    elif rows.comparison.groups:
        _print_chosen(rows)
    else:
        _print(rows)
    return 1 if failed else 0


def _print_chosen(rows: Rows) -> None:
    """Print the table of the reports, with a star for the best, and why any row failed."""
    columns, (_, *lines) = rows.comparison.columns(), main_table(rows.comparison)
    headings = [
        column.heading if before is None or before.group != column.group else ""
        for before, column in zip([None, *columns], columns)
    ]
    header = [["", *headings]] * any(headings) + [["circuit", *(c.title for c in columns)]]
    print_table(header + [[cell + "*" * isinstance(cell, Best) for cell in line] for line in lines])
    for row in rows:
        if row.message:
            click.echo(f"{row.circuit}, {row.run_name or row.run}: {row.message}")


def _print(rows: Rows) -> None:
    """Print the columns that tell something, and below them the mean ratios."""
    comparison = rows.comparison
    hidden = {"inputs", "outputs"}
    if not any(row.inverters for row in rows):
        hidden |= {"modules", "inverters"}
    if all(row.area in (None, row.cells) for row in rows):
        hidden.add("area")
    names = ["circuit", "run"] if len(comparison.runs) > 1 else ["circuit"]
    for name in FIGURES:
        if name not in hidden and any(getattr(row, name) is not None for row in rows):
            names.append(name)
    names += ["optimal"] * any(row.lower_bound is not None for row in rows)
    ends = ["status", "message"] if any(row.message for row in rows) else ["status"]
    table: list[list[object]] = [[*names, *comparison.references, *ends]]
    for row in rows:
        row = replace(row, run=row.run_name or row.run)
        theirs = [row.reference.get(name) for name in comparison.references]
        table.append([*(getattr(row, n) for n in names), *theirs, *(getattr(row, n) for n in ends)])
    print_table(table)
    if len(means := means_table(comparison)) > 1:
        click.echo(f"\n{MEANS_CAPTION}")
        print_table(means)
