"""From a file or a string to a circuit."""

import os
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from bddsyn.bdd.specification import Specification
from bddsyn.errors import InputError
from bddsyn.formats.files import as_path, collector_paused, encoded
from bddsyn.formats.source import Source, load
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.cells import Cell, cell_from
from bddsyn.network.circuit import Circuit
from bddsyn.reporting import without_notes

ROW_SUFFIXES = (".csv", ".tsv", ".txt")
READERS = {
    ".pla": "pla:read_pla",
    ".esop": "pla:read_esop",
    ".blif": "blif.reader:read_blif",
    ".eblif": "blif.reader:read_blif",
    ".kiss2": "kiss2:read_kiss2",
    ".kiss": "kiss2:read_kiss2",
    ".bench": "iscas:read_bench",
    ".aig": "aiger:read_aiger",
    ".aag": "aiger:read_aiger",
    ".truth": "tables:read_truth",
    ".json": "yosys.reader:read_json",
    ".dddmp": "dumps.dddmp:read_dddmp",
    ".eqn": "equations:read_eqn",
    ".v": "verilog.reader:read_verilog",
    ".sv": "verilog.reader:read_system_verilog",
    **dict.fromkeys(ROW_SUFFIXES, "rows:read_rows"),
}
"""The module and function for each suffix; a command imports only the reader that it needs."""


@collector_paused()
def parse(source: Source, suffix: str) -> Circuit:
    if suffix.lower() not in READERS:
        known = " ".join(READERS)
        raise InputError(f"{source.where}: the suffix tells the format, and is one of {known}")
    reader: Callable[[Source], Circuit] = resolve_name(f"bddsyn.formats.{READERS[suffix.lower()]}")
    return reader(source)


CUT_NOTE = (
    "cut: states follow the inputs and data follow the outputs; a written netlist has its latches "
    "back"
)


def inline(where: str, text: str, limits: Limits) -> Source:
    if not isinstance(text, str):
        raise InputError(f"the {where} is a string, not {type(text).__name__}")
    return Source(where, "top", encoded(text), limits)


def self_contained(source: Source, suffix: str) -> bytes:
    """Return a file's bytes with those of the files that it includes, to be read anywhere."""
    if suffix.lower() in (".v", ".sv") and b"`include" in source.data:
        from bddsyn.formats.verilog.preprocessor import preprocess

        return preprocess(source).data
    return source.data


def reread(source: Source, suffix: str, **changes: Any) -> Circuit:
    # The file is known to be within its limits, and each cell that is held adds ports.
    limits = replace(source.limits, ports=source.limits.ports + source.limits.gates)
    with without_notes():
        return parse(replace(source, limits=limits, **changes), suffix)


def read_cell(path: str | os.PathLike[str]) -> Cell:
    """Read a module of one output. It takes the file's model name and input names, if any."""
    file = as_path(path)
    circuit = parse(load(file, DEFAULT_LIMITS, unnamed_input="I"), file.suffix)
    if circuit.ports.latches or circuit.ports.boundary.instances:
        raise InputError(f"{path}: a cell cannot have latches or black boxes")
    try:
        return cell_from(Specification.of_gates(circuit, DEFAULT_LIMITS), circuit.ports.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
