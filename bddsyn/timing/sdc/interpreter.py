"""Running a file in a safe Tcl interpreter, in which some commands are Python's.

Such an interpreter cannot start programs, open sockets or write files. It lives in a process of its
own, `tcl_server.py`, because Tcl ends its process when a value outgrows the memory.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from bddsyn.errors import InputError, LimitError
from bddsyn.reporting import note, printable
from bddsyn.text import read_text

Result = str | Sequence[str] | None
Handler = Callable[[str, Sequence[str]], Result]
"""Takes a command's name and its arguments."""

_DEEPEST = 20
_LONGEST_MESSAGE = 300
"""Both only stop what is plainly a mistake: an endless `source`, and a message of pages."""
_OK, _RETURN = 0, 2
"""Two of Tcl's codes."""
_SPECIAL = frozenset('{}"\\')
_NO_TCL = (
    "an SDC file needs Python's tkinter: install it, as by apt install python3-tk, "
    "or give --period in place of the file"
)


class Interpreter:
    """Commands that Tcl lacks go to `handle`. Use it in a `with` statement."""

    def __init__(self, handle: Handler) -> None:
        self._handle = handle
        self._places: list[tuple[Path, int]] = []
        self._noted: set[str] = set()
        self._failure: InputError | None = None
        """That of a file which another has sourced, with its own place."""
        self.statement = ""
        """The one that is running."""

    def __enter__(self) -> "Interpreter":
        try:
            import_module("tkinter")
        except ImportError:
            raise InputError(_NO_TCL) from None
        server, pipe = Path(__file__).with_name("tcl_server.py"), subprocess.PIPE
        command = [sys.executable, "-I", "-S", str(server)]
        self._server = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        return self

    def __exit__(self, *_: object) -> None:
        self._server.kill()
        self._server.communicate()

    def split(self, text: str) -> Sequence[str]:
        """Return the items of a list."""
        if _SPECIAL.isdisjoint(text):
            return text.split()
        code, result = self._ask("split", text)
        if code != _OK:
            raise InputError(result)
        return list(result)

    def note(self, text: str) -> None:
        """Tell the user something about the present line, but not again for a later one."""
        if text not in self._noted:
            self._noted.add(text)
            note(self._at(text))

    def run(self, path: Path) -> None:
        """Run a file one statement at a time, so that an error has its line."""
        self._places.append((path, 1))
        for line, statement in self._ask("statements", read_text(path))[1]:
            self._places[-1], self.statement, self._failure = (path, line), statement, None
            code, message = self._ask("evaluate", self.statement, str(path), len(self._places) == 1)
            if code == _RETURN:
                break
            if code != _OK:
                cause = message or "break or continue outside a loop"
                self._failure = self._failure or InputError(self._at(cause))
                raise self._failure
        self._places.pop()

    @property
    def place(self) -> str:
        """The present file and line."""
        return "{}:{}".format(*self._places[-1])

    def _at(self, text: str) -> str:
        return f"{self.place}: {printable(' '.join(text.split())[:_LONGEST_MESSAGE])}"

    def _ask(self, *request: object) -> tuple[int, Any]:
        """Return the server's code and result, and run the commands that it calls meanwhile."""
        server = self._server
        assert server.stdin and server.stdout
        while True:
            server.stdin.write(json.dumps(request).encode() + b"\n")
            server.stdin.flush()
            if not (line := server.stdout.readline()):
                raise LimitError(self._at("Tcl ran out of memory; does a value grow without end?"))
            code, result = json.loads(line)
            if code != "call":
                return code, result
            request = ("return", *self._called(*result))

    def _called(self, name: str, *words: str) -> tuple[str, Result]:
        depth = len(self._places)
        try:
            own = {"source": self._source, "read_sdc": self._source, "file": _file}.get(name)
            return "ok", (own(words) if own else self._handle(name, words)) or ""
        except InputError as error:
            del self._places[depth:]
            return "error", str(error)

    def _source(self, words: Sequence[str]) -> None:
        if not words:
            raise InputError("source needs a file")
        if len(self._places) >= _DEEPEST:
            raise InputError(f"files source each other more than {_DEEPEST} deep")
        places = self._places[-1][0].parent / words[-1], Path(words[-1])
        if (path := next(filter(os.path.isfile, places), None)) is None:
            raise InputError(f"the file {words[-1]} is not beside this one, or in this folder")
        self.run(path)


def _file(words: Sequence[str]) -> str:
    """The parts of Tcl's `file` that scripts use to find each other."""
    actions: Mapping[str, Callable[[Path], object]] = {
        "dirname": lambda path: path.parent,
        "tail": lambda path: path.name,
        "join": lambda path: path,
        "normalize": lambda path: path.absolute(),
        "exists": lambda path: int(os.path.exists(path)),  # noqa: PTH110 (it never raises)
    }
    if len(words) < 2 or words[0] not in actions:
        raise InputError(f"file takes one of {', '.join(actions)}, and a path")
    return str(actions[words[0]](Path(*words[1:])))
