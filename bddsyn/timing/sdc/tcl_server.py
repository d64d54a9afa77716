"""A safe Tcl interpreter as a program, which `interpreter.py` talks to in lines of JSON.

A request is a function's name and its arguments, and the answer is Tcl's code and the result. While
it evaluates, the server may answer `call` instead; the request `return` then brings the result.
"""

import json
import math
import os
import sys
import time
from tkinter import TclError, _tkinter  # type: ignore[attr-defined]
from typing import Any

_SECONDS, _BYTES = 10, 1 << 30
"""How long one statement may run, and how much memory all may take."""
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


class _Server:
    def __init__(self) -> None:
        # The class `Tk` would run the start-up files in the user's home.
        self._tcl = _tkinter.create(None, "bddsyn", "Tk", False, False, False)
        self._tcl.createcommand("python", self._call)
        self._tcl.eval(_SETUP)
        pairs = (pair for pair in os.environ.items() if "".join(pair).isprintable())
        self._in_child("array", "set", "env", tuple(word for pair in pairs for word in pair))

    def serve(self) -> Any:
        """Answer requests until one is `return`, and return its arguments."""
        while line := sys.stdin.readline():
            name, *arguments = json.loads(line)
            if name == "return":
                return arguments
            try:
                answer = getattr(self, name)(*arguments)
            except TclError as error:
                is_late = "limit exceeded" in str(error)
                cause = f"it still runs after {_SECONDS} s; is a loop endless?"
                answer = 1, cause if is_late else str(error)
            print(json.dumps(answer), flush=True)
        os._exit(0)  # Tcl would swallow an exception.

    def split(self, text: str) -> tuple[int, list[str]]:
        return 0, list(self._tcl.splitlist(text))

    def statements(self, text: str) -> tuple[int, list[tuple[int, str]]]:
        """Return the statements, each with its first line."""
        found, held, first = [], "", 1
        for number, line in enumerate(text.split("\n"), 1):
            # Editors leave blanks after a backslash, where nobody sees them.
            held += (line.rstrip() if line.rstrip().endswith("\\") else line) + "\n"
            if self._tcl.getboolean(self._tcl.call("info", "complete", held)):
                found.append((first, held))
                held, first = "", number + 1
        return 0, found + [(first, held)] * bool(held)

    def evaluate(self, statement: str, path: str, is_outermost: bool) -> tuple[int, str]:
        if is_outermost:
            deadline = math.ceil(time.time()) + _SECONDS
            self._tcl.call("interp", "limit", "sdc", "time", "-seconds", deadline)
        self._in_child("info", "script", path)
        code = int(self._in_child("catch", statement, "::bddsyn_result"))
        return code, self._in_child("set", "::bddsyn_result") if code else ""

    def _in_child(self, *words: object) -> str:
        return str(self._tcl.call("interp", "eval", "sdc", words))

    def _call(self, *words: str) -> tuple[str, object]:
        print(json.dumps(["call", words]), flush=True)
        code, result = self.serve()
        return code, result if isinstance(result, str) else tuple(result)


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] <= _BYTES:
            resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
    _Server().serve()
