"""What a batch asks of a process, and what it gets back."""

import hashlib
import math
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

from bddsyn.batching.ledger import Row, Status
from bddsyn.batching.runs import Run
from bddsyn.errors import InputError
from bddsyn.formats.writing import NETLIST_SUFFIXES
from bddsyn.limits import Limits


@dataclass(frozen=True)
class Recipe:
    """What to do with every circuit."""

    run: Run
    timeout: float | None
    limits: Limits
    suffixes: tuple[str, ...]
    """The formats in which to send each netlist back."""

    def __post_init__(self) -> None:
        timeout = self.timeout
        if timeout is not None and not (
            isinstance(timeout, int | float) and 0 < timeout < math.inf
        ):
            raise InputError(f"the timeout is a number of seconds above 0, not {timeout!r}")
        if odd := [suffix for suffix in self.suffixes if suffix not in NETLIST_SUFFIXES]:
            raise InputError(f"a suffix is one of {' '.join(NETLIST_SUFFIXES)}, not {odd[0]!r}")

    def checksum(self, content: bytes, failed: bool) -> str:
        """Sum up what a row depends on; `content` is a digest of the circuit."""
        bounds = (self.timeout and float(self.timeout), astuple(self.limits)) if failed else ()
        settings = f"({self.run.settings}, {bounds!r})".encode()
        # The letter keeps spreadsheets from taking it for a number.
        return "c" + hashlib.sha256(content + settings).hexdigest()[:15]


@dataclass(frozen=True)
class Job:
    """One run on one circuit, with its bytes, for a machine that may lack the file."""

    circuit: str
    path: Path
    data: bytes = field(repr=False)
    recipe: Recipe

    def row(self, seconds: float, **values: Any) -> Row:
        run = self.recipe.run
        values |= {"file": str(self.path), "run": run.text, "folder": run.folder}
        return Row(self.circuit, seconds=round(seconds, 2), **values)

    def failure(self, status: Status, message: str, seconds: float = 0.0) -> "Outcome":
        return Outcome(self.row(seconds, status=status, message=" ".join(message.split())))


@dataclass(frozen=True)
class Outcome:
    row: Row
    netlists: dict[str, str | bytes] = field(default_factory=dict)
    """The netlist in each format, by suffix."""
    notes: tuple[str, ...] = ()
