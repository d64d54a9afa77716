"""Running a file in a safe Tcl interpreter, in which some commands are Python's.

Such an interpreter cannot start programs, open sockets or write files.
"""

import codecs
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from bddsyn.errors import InputError
from bddsyn.limits import DEFAULT_LIMITS, enforce
from bddsyn.reporting import note, printable

Result = str | Sequence[str] | None
Handler = Callable[[str, Sequence[str]], Result]
"""Takes a command's name and its arguments."""

SECONDS = 10
"""How long one statement may run."""
_DEEPEST = 20
_LONGEST_MESSAGE = 300
_SETUP = r"""
interp create -safe sdc
foreach name {after vwait interp} { interp hide sdc $name }
proc dispatch {args} {
    lassign [python {*}$args] code result
    return -code $code $result
}
interp alias sdc unknown {} dispatch
interp alias sdc puts {} list
interp alias sdc foreach_in_collection sdc foreach
"""
_NO_TCL = (
    "an SDC file needs Python's tkinter: install it, as by apt install python3-tk, "
    "or give --period in place of the file"
)


class Interpreter:
    """Commands that Tcl lacks go to `handle`. Use it in a `with` statement."""

    def __init__(self, handle: Handler) -> None:
        try:
            # The class `Tk` would run the start-up files in the user's home.
            from tkinter import TclError, _tkinter  # type: ignore[attr-defined]
        except ImportError:
            raise InputError(_NO_TCL) from None
        self._handle, self._error = handle, TclError
        self._tcl = _tkinter.create(None, "bddsyn", "Tk", False, False, False)
        self._places: list[tuple[Path, int]] = []
        self._noted: set[str] = set()
        self._raised: BaseException | None = None
        self._tcl.createcommand("python", self._called)
        self._tcl.eval(_SETUP)
        self._in_child("array", "set", "env", tuple(x for pair in _environment() for x in pair))

    def __enter__(self) -> "Interpreter":
        return self

    def __exit__(self, *_: object) -> None:
        # Tcl aborts if it is freed by another thread, as the collector of cycles might do.
        self._tcl.deletecommand("python")
        del self._tcl

    def split(self, text: str) -> Sequence[str]:
        """Return the items of a list."""
        try:
            return list(self._tcl.splitlist(text))
        except self._error as error:
            raise InputError(str(error)) from None

    def note(self, text: str) -> None:
        """Tell the user something about the present line, but not again for a later one."""
        if text not in self._noted:
            self._noted.add(text)
            note(self._at(text))

    def run(self, path: Path) -> None:
        """Run a file one statement at a time, so that an error has its line."""
        for line, statement in self._statements(_text_of(path)):
            self._places.append((path, line))
            code, message = self._evaluate(statement)
            if self._raised and not (code == 0 and isinstance(self._raised, InputError)):
                raise self._raised
            if code not in (0, 2):
                self._raised = InputError(self._at(message or "break or continue outside a loop"))
                raise self._raised
            self._raised = None
            self._places.pop()
            if code == 2:  # A `return` ends the file.
                return

    def _at(self, text: str) -> str:
        path, line = self._places[-1]
        return f"{path}:{line}: {printable(' '.join(text.split())[:_LONGEST_MESSAGE])}"

    def _statements(self, text: str) -> Iterator[tuple[int, str]]:
        held, first = "", 1
        for number, line in enumerate(text.split("\n"), 1):
            # Editors leave blanks after a backslash, where nobody sees them.
            held += (line.rstrip() if line.rstrip().endswith("\\") else line) + "\n"
            if self._tcl.getboolean(self._tcl.call("info", "complete", held)):
                yield first, held
                held, first = "", number + 1
        if held:
            yield first, held

    def _in_child(self, *words: object) -> str:
        return str(self._tcl.call("interp", "eval", "sdc", words))

    def _evaluate(self, statement: str) -> tuple[int, str]:
        """Return Tcl's code, which is 0 if all went well, and the result."""
        if len(self._places) == 1:
            deadline = math.ceil(time.time()) + SECONDS
            self._tcl.call("interp", "limit", "sdc", "time", "-seconds", deadline)
        try:
            self._in_child("info", "script", str(self._places[-1][0]))
            code = int(self._in_child("catch", statement, "::bddsyn_result"))
            return code, self._in_child("set", "::bddsyn_result") if code else ""
        except self._error as error:
            if "limit exceeded" in str(error):
                return 1, f"it still runs after {SECONDS} s; is a loop endless?"
            return 1, str(error)

    def _called(self, name: str, *words: str) -> tuple[str, Result]:
        """No exception can pass through Tcl, so it is handed over as a code and a message."""
        depth = len(self._places)
        try:
            own = {"source": self._source, "read_sdc": self._source, "file": _file}.get(name)
            result = own(words) if own else self._handle(name, words)
        except InputError as error:
            del self._places[depth:]
            return "error", str(error)
        except BaseException as error:
            self._raised = error
            return "error", ""
        return "ok", result if isinstance(result, str) else tuple(result or ())

    def _source(self, words: Sequence[str]) -> None:
        if not words:
            raise InputError("source needs a file")
        if len(self._places) >= _DEEPEST:
            raise InputError(f"files source each other more than {_DEEPEST} deep")
        places = self._places[-1][0].parent / words[-1], Path(words[-1])
        if (path := next(filter(os.path.isfile, places), None)) is None:
            raise InputError(f"the file {words[-1]} is not beside this one, or in this folder")
        self.run(path)


def _environment() -> Iterator[tuple[str, str]]:
    return ((k, v) for k, v in os.environ.items() if (k + v).isprintable())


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


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(DEFAULT_LIMITS.file_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    enforce(DEFAULT_LIMITS, "file_bytes", len(data), str(path))
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    if "\0" in text:
        raise InputError(f"{path}: a NUL byte: this is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
