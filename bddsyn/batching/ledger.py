"""A batch's rows, and their CSV file, which grows row by row so that a stopped batch can resume."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, get_args

from bddsyn.batching.sheets import read_sheet, sheet_text
from bddsyn.errors import InputError
from bddsyn.formats.files import encoded, write_all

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


FIGURES = (
    *("inputs", "outputs", "cells", "modules", "inverters", "area", "depth", "levels", "delay"),
    *("products", "literals", "degree", "nonlinearity", "differential_uniformity", "seconds"),
)
"""The fields that are numbers, in the order in which tables show them."""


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
    try:
        with path.open("ab") as file:
            file.write(encoded(_text([record])))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
