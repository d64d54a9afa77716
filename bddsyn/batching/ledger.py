"""A batch's rows, and their CSV file, which grows row by row so that a stopped batch can resume."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, get_args

from bddsyn.errors import InputError, os_errors_at
from bddsyn.formats.files import encoded, write_all
from bddsyn.formats.source import load
from bddsyn.limits import DEFAULT_LIMITS

Status = Literal["ok", "error", "limit", "infeasible", "timeout", "crashed"]


@dataclass(frozen=True)
class Row:
    """One run's result for one circuit. A figure that the run does not have is None."""

    circuit: str
    cells: int | None = None
    """All the cells, inverters included."""
    depth: int | None = None
    """The most cells on a path, inverters included."""
    seconds: float = 0.0
    status: Status = "ok"
    modules: int | None = None
    """The cells that are not inverters."""
    inverters: int | None = None
    message: str = ""
    """Why the status is not `ok`."""
    file: str = ""
    run: str = ""
    """The command and its options, such as `mux -k 2`."""
    inputs: int | None = None
    outputs: int | None = None
    area: int | float | None = None
    """The sum of the cells' areas or costs."""
    levels: int | None = None
    """The depth of a multiplexer tree without its inverters, as published tables count it."""
    delay: float | None = None
    """The longest path in a library's unit of time."""
    products: int | None = None
    literals: int | None = None
    degree: int | None = None
    """The highest of any output."""
    nonlinearity: int | None = None
    """The lowest of any output, or with `--vectorial` of any XOR of outputs."""
    differential_uniformity: int | None = None
    folder: str = ""
    """The folder inside `out_dir` that holds this run's netlists."""
    reference: Mapping[str, int | float] = field(default_factory=dict, hash=False)
    """The circuit's figures in the files that it is compared with, by column."""
    chip_area: float | None = None
    """With `sdc` or `period`, the area of every cell, registers and macros included."""
    period: float | None = None
    """The least at which the netlist works."""
    slack: float | None = None
    """Of the worst path. A row that misses its constraints is `infeasible`, but has its figures."""
    violations: int | None = None
    """Of the limits on slew, load and fanout."""
    coefficients: int | None = None
    """How many of a spectrum's coefficients are not zero, over all outputs."""
    peak: int | float | None = None
    """The largest magnitude of any of them."""
    run_name: str = ""
    """What the user calls the run, if anything."""
    bdd_nodes: int | None = None
    """Of the shared BDD, as `info` counts them."""
    lower_bound: int | None = None
    """No sum of products has fewer products."""
    optimal: bool | None = None
    """Whether it is proved that no form of its kind has fewer products."""


FIGURES = (
    *("inputs", "outputs", "bdd_nodes"),
    *("cells", "modules", "inverters", "area", "depth", "levels", "delay"),
    *("chip_area", "period", "slack", "violations"),
    *("products", "lower_bound", "literals", "degree", "nonlinearity", "differential_uniformity"),
    *("coefficients", "peak", "seconds"),
)
"""The fields that are numbers, in the order in which tables show them."""


_HEADER = re.compile(r'(?:^|([,;\t]))[ "]*circuit[ "]*(?:([,;\t])|$)', re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_THOUSANDS_WITH_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+,\d*")
_NUMBER = re.compile(r"[-+]?(\d{1,300}(\.\d*)?|\.\d+)(e[-+]?\d\d?)?", re.IGNORECASE)
# A spreadsheet takes these for the start of a formula, unless an apostrophe comes first.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")
_NEGATIVE = re.compile(r"-\d+(\.\d+|(\.\d+)?e-\d+)")
"""A slack must stay a number."""


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: dict[int, list[str]]
    """By the line on which each ends."""
    delimiter: str

    @staticmethod
    def is_grouped(text: str) -> bool:
        """Tell whether a figure's one mark could be either, as in 2.450."""
        return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text.strip()))

    @cached_property
    def decimal_mark(self) -> str:
        """That of the figures that leave no doubt; else a point, or after semicolons a comma."""
        return min(self.sure_marks, default="," if self.delimiter == ";" else ".", key=",".__eq__)

    @cached_property
    def sure_marks(self) -> set[str]:
        texts = (x.strip() for row in self.rows.values() for x in row if not self.is_grouped(x))
        return {found[1] for x in texts if (found := re.fullmatch(r"[-+]?\d*([.,])\d+", x))}

    def number(self, text: str) -> int | float | None:
        """Read a figure. The other mark than the decimal one groups thousands."""
        text = "".join(text.split())
        if self.decimal_mark != "," and _THOUSANDS.fullmatch(text):
            text = text.replace(",", "")
        elif _THOUSANDS_WITH_POINTS.fullmatch(text) or (
            self.decimal_mark == "," and self.is_grouped(text)
        ):
            text = text.replace(".", "")
        if not _NUMBER.fullmatch(text := text.replace(",", ".")):
            return None
        return int(text) if text.lstrip("+-").isdecimal() else float(text)


def read_sheet(path: Path) -> Sheet:
    """Read the table whose header is the first line with a column `circuit`, if there is text."""
    lines = io.StringIO(load(path, DEFAULT_LIMITS).text()).readlines()
    if not any(line.strip() for line in lines):
        return Sheet([], {}, ",")
    start = next((number for number, line in enumerate(lines) if _HEADER.search(line)), 0)
    if not (found := _HEADER.search(lines[start])):
        raise InputError(f"{path}:1: no column is named circuit")
    delimiter = found[1] or found[2] or ","
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    rows = {}
    try:
        header = [column.strip() for column in next(reader)]
        for row in reader:
            if any(map(str.strip, row)):
                rows[start + reader.line_num] = [cell.removeprefix("'") for cell in row]
    except csv.Error as error:
        raise InputError(f"{path}:{start + reader.line_num}: {error}") from None
    if "circuit" not in map(str.lower, header):
        raise InputError(f"{path}:{start + 1}: no column is named circuit")
    return Sheet(header, rows, delimiter)


def sheet_text(rows: Iterable[Iterable[str]]) -> str:
    writer = csv.writer(text := io.StringIO())
    for row in rows:
        writer.writerow(map(_guarded, row))
    return text.getvalue()


def _guarded(cell: str) -> str:
    return "'" + cell if cell.startswith(_GUARDED) and not _NEGATIVE.fullmatch(cell) else cell


Record = dict[str, str]

_FIELDS = [field.name for field in fields(Row) if field.name != "reference"]
COLUMNS = (*_FIELDS, "checksum")
_NEEDED = {"circuit", "cells", "depth", "seconds", "status"}


def record_of(row: Row, checksum: str) -> Record:
    values = {name: getattr(row, name) for name in _FIELDS} | {"checksum": checksum}
    return {column: "" if value is None else str(value) for column, value in values.items()}


def row_of(record: Record) -> Row | None:
    """Return the row that was saved, unless it is damaged."""
    values: dict[str, Any] = {name: record[name] for name in _FIELDS if record.get(name)}
    try:
        for name in values.keys() & FIGURES:
            text = values[name].replace(",", ".")
            values[name] = int(text) if text.isdecimal() else float(text)
    except ValueError:
        return None
    if "optimal" in values:
        values["optimal"] = values["optimal"].lower() == "true"
    return Row(**values) if values.get("status") in get_args(Status) else None


def read_records(path: Path) -> list[Record]:
    """Return the whole rows of an earlier batch, also if a spreadsheet has saved them again."""
    if not path.exists():
        return []
    sheet = read_sheet(path)
    header = [column.lower() for column in sheet.header]
    if header and not _NEEDED <= set(header) <= set(COLUMNS):
        raise InputError(f"{path}:1: cannot resume, as the columns are not {','.join(COLUMNS)}")
    return [dict(zip(header, row)) for row in sheet.rows.values() if len(row) == len(header)]


def _text(records: Iterable[Record]) -> str:
    return sheet_text([record.get(column, "") for column in COLUMNS] for record in records)


def write_records(path: Path, records: Iterable[Record]) -> None:
    write_all({path: sheet_text([COLUMNS]) + _text(records)})


def append_record(path: Path, record: Record) -> None:
    with os_errors_at(path), path.open("ab") as file:
        file.write(encoded(_text([record])))
        file.flush()
        os.fsync(file.fileno())
