"""What commands print: results on stdout, and progress on stderr, which may be closed or full."""

import io
import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

import click

from bddsyn.reporting import Progress, silent


def prepare() -> None:
    """Give a closed stream somewhere to write, and let each escape what it cannot encode."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        # Opened in this order, each takes the number of its stream, which a file would else get.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def tell(text: str) -> None:
    """Print on stderr. If that fails, there is nowhere to say so, and the work goes on."""
    with suppress(OSError):
        print(text, file=sys.stderr)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(self.format(record))


@contextmanager
def showing_log(name: str, level: int, prefix: str = "") -> Iterator[None]:
    """Print on stderr what a logger says at `level` or above."""
    logger, handler = logging.getLogger(name), _Teller(level)
    handler.setFormatter(logging.Formatter(prefix + "%(message)s"))
    former = logger.level
    logger.setLevel(level)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(former)


def drop_unwritten() -> None:
    """Keep Python from failing at exit, with a code of its own, on text that cannot be written."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def report(figures: Mapping[str, object], as_json: bool) -> None:
    """Print a result as one JSON object, or as one figure to a line."""
    if as_json:
        click.echo(json.dumps(figures))
        return
    width = max(map(len, figures))
    for key, value in figures.items():
        text = ("no", "yes")[value] if isinstance(value, bool) else value
        click.echo(f"{key.replace('_', ' '):{width}}  {'none' if text is None else text}")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yield a callback that draws a bar, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[state]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(title, total=1, state="")
        yield lambda done, state: bar.update(task, completed=done, state=state)


def print_table(rows: Iterable[Iterable[object]]) -> None:
    """Print rows in aligned columns; `None` leaves its place empty."""
    texts = [["" if value is None else str(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts)]
    lines = ("  ".join(map(str.ljust, row[:-1], widths)) + "  " + row[-1] for row in texts)
    click.echo("\n".join(line.rstrip() for line in lines))
