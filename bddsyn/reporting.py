"""How library code speaks without printing: notes go to a logger, progress to a callback."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

Progress = Callable[[float, str], None]
"""Takes the share of the work that is done, from 0 to 1, and a few words on its state."""

logger = logging.getLogger("bddsyn")


def note(text: str) -> None:
    """Tell the user something that is not a result. The command line prints it on stderr."""
    logger.warning("%s", text)


@contextmanager
def muted(log: logging.Logger) -> Iterator[None]:
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


def without_notes() -> AbstractContextManager[None]:
    """Drop the notes of work that is done more than once."""
    return muted(logger)


@contextmanager
def without_note(ending: str) -> Iterator[None]:
    """Drop the notes that end so, where they would mislead."""

    def is_shown(record: logging.LogRecord) -> bool:
        return not record.getMessage().endswith(ending)

    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Yield a list that gets a copy of each note."""
    notes: list[str] = []

    def copy(record: logging.LogRecord) -> bool:
        notes.append(record.getMessage())
        return True

    logger.addFilter(copy)
    try:
        yield notes
    finally:
        logger.removeFilter(copy)


def silent(done: float, state: str) -> None:
    """The progress callback of a caller who does not want one."""


def some(names: Sequence[str]) -> str:
    """Name the first of some things, and count the others.

    >>> some(["a", "b", "c"])
    "'a' and 2 more"
    """
    return repr(names[0]) + f" and {len(names) - 1} more" * (len(names) > 1)


def abridged(items: Sequence[str], most: int) -> str:
    """List at most so many things, and then an ellipsis if there are more."""
    return ", ".join(items[:most]) + ", …" * (len(items) > most)


def printable(text: str) -> str:
    """Write control characters and the like as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
