"""What a batch asks of a process, and what it gets back."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from bddsyn.batching.ledger import Row, Status
from bddsyn.batching.runs import Run, command_of
from bddsyn.errors import InputError
from bddsyn.formats.writing import NETLIST_SUFFIXES
from bddsyn.limits import Limits
from bddsyn.network.cells import MAX_TABLE_PINS, formula_of
from bddsyn.network.library import Library

_NOT_SUMMED = "target", "module", "dont_use", "inverters", "library", "jobs", "sdc"
"""Options that show in the files' sums, however they are spelled, or that change no result."""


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
        known = [*NETLIST_SUFFIXES, *[".pla"] * self.run.method.makes_plas]
        if odd := [suffix for suffix in self.suffixes if suffix not in known]:
            raise InputError(f"a suffix is one of {' '.join(known)}, not {odd[0]!r}")

    @property
    def summed_limits(self) -> dict[str, int]:
        """The limits as checksums have them. Stored rows have this number for the default size."""
        is_default = self.limits.file_bytes == Limits.file_bytes
        return asdict(self.limits) | ({"file_bytes": 100_000_000} if is_default else {})

    def checksum(self, content: bytes, failed: bool) -> str:
        """Sum up what a row depends on; `content` is a digest of the circuit.

        Saved rows hold the sum, so it comes from plain data, to which a default adds nothing.
        """
        run = self.run
        options = {name: _plain(v) for name, v in run.options.items() if name not in _NOT_SUMMED}
        facts = [command_of(run.text), options, _cells(run.method.target), _cells(run.library)]
        if run.constraints:
            facts.append(run.constraints)
        if failed:
            facts += [_plain(self.timeout), self.summed_limits]
        text = json.dumps(facts, sort_keys=True, default=str)
        # The letter keeps spreadsheets from taking it for a number.
        return "d" + hashlib.sha256(content + text.encode()).hexdigest()[:15]


def _plain(value: object) -> object:
    """2 from Python and 2.0 from the command line are the same option."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _cells(library: Library | None) -> object:
    if library is None:
        return None
    if library.digest:
        return library.digest, sorted(set(library.excluded))
    modules = [
        (c.name, c.pins, c.table if len(c.pins) <= MAX_TABLE_PINS else formula_of(c), str(area))
        for c, area in library.areas.items()
    ]
    return library.style, library.without_or, modules


@dataclass(frozen=True)
class Job:
    """One run on one circuit, with its bytes, for a machine that may lack the file."""

    circuit: str
    path: Path | None
    data: bytes = field(repr=False)
    """Those of the file; or without a path, a pickled `Function`."""
    recipe: Recipe

    def row(self, seconds: float, **values: Any) -> Row:
        run = self.recipe.run
        values |= {"file": str(self.path or ""), "run": run.text, "folder": run.folder}
        values["run_name"] = run.name
        return Row(self.circuit, seconds=round(seconds, 2), **values)

    def failure(self, status: Status, message: str, seconds: float = 0.0) -> "Outcome":
        return Outcome(self.row(seconds, status=status, message=" ".join(message.split())))


@dataclass(frozen=True)
class Outcome:
    row: Row
    netlists: dict[str, str | bytes] = field(default_factory=dict)
    """The netlist in each format, by suffix."""
    notes: tuple[str, ...] = ()
