"""What can go wrong. Each kind has the exit code that the command line gives for it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class BddsynError(Exception):
    """The base of every error that bddsyn raises on purpose. Its text is one line.

    Raised as it is, it reports a fault in bddsyn itself.
    """

    exit_code = 4


class InfeasibleError(BddsynError):
    """The answer is no: a module cannot express the function, or a depth was not met."""

    exit_code = 1


class InputError(BddsynError, ValueError):
    """A malformed file or argument."""

    exit_code = 2


class LimitError(BddsynError):
    """A stated limit was hit."""

    exit_code = 3


@contextmanager
def os_errors_at(where: object) -> Iterator[None]:
    """Turn what the system refuses into an `InputError` that says where."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{where}: {error.strerror}") from None


def is_out_of_memory(message: str) -> bool:
    """Tell whether a library's or the system's message is one that a cap on memory causes."""
    signs = "MemoryError|bad_alloc|allocat|map segment|shared object|start new thread|out of memory"
    return bool(re.search(signs, message, re.IGNORECASE))


def check_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an argument that is not one of the choices."""
    if value not in list(choices):
        raise InputError(f"the {what} is one of {', '.join(choices)}, not {value!r}")


def check_count(what: str, value: object, least: int) -> None:
    """Refuse an argument that is given, but is not a whole number of at least `least`."""
    if value is not None and (not isinstance(value, int) or value is True or value < least):
        raise InputError(f"{what} is a whole number of at least {least}, not {value!r}")
