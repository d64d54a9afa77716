"""`bddsyn-abc`: a program that Yosys's `abc -exe` can run in ABC's place.

Yosys writes a script that reads the logic and a target, optimises, and writes the result. The
reading and the writing are followed, and `map` takes the place of whatever is between them.
"""

import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from bddsyn.cli import display
from bddsyn.cli.abc.script import Request, read_text, request_in, save_libraries
from bddsyn.errors import BddsynError, InputError
from bddsyn.reporting import logger

_USAGE = """Usage: yosys -p '...; abc -exe /path/to/bddsyn-abc -liberty cells.lib; ...'

Maps the logic that Yosys would give to ABC. BDDSYN_OPTIONS may hold options of `bddsyn map`,
as in BDDSYN_OPTIONS='--seconds 60 --period 4'."""
_IGNORED_FLAGS = ("-s",)  # It tells ABC not to read its start-up file.


def _request(arguments: Sequence[str]) -> Request:
    match [word for word in arguments if word not in _IGNORED_FLAGS]:
        case ["-f" | "-F", path]:
            return request_in(read_text(Path(path)))
        case ["-c" | "-q", text]:
            return request_in(text)
    raise InputError("bddsyn-abc takes -f SCRIPT or -c COMMANDS, as Yosys's abc -exe gives them")


def _serve(request: Request) -> None:
    if request.cache:
        save_libraries(request)
        return
    # Imported late: Yosys waits for the call above before it asks for any mapping.
    from bddsyn.cli.abc.mapping import map_request

    map_request(request, os.environ.get("BDDSYN_OPTIONS", ""))


def run(arguments: Sequence[str]) -> int:
    """Serve one call of Yosys, and return the exit code."""
    if not {"-h", "--help"}.isdisjoint(arguments):
        print(_USAGE)
        return 0
    try:
        with display.showing_log(logger.name, logging.WARNING, "note: "):
            _serve(_request(arguments))
    except BddsynError as error:
        display.tell(f"error: {error}")
        return error.exit_code
    except OSError as error:
        display.tell(f"error: {error.filename}: {error.strerror}")
        return InputError.exit_code
    return 0


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    display.prepare()
    sys.exit(run(sys.argv[1:]))
