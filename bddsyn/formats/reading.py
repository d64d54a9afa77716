"""From a file or a string to a function."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

from bddsyn.bdd.managers import Manager
from bddsyn.design.function import Function, check_arguments, function_from
from bddsyn.design.netlist import ReadNetlist
from bddsyn.design.specification import Design, spec_of
from bddsyn.errors import InputError
from bddsyn.formats.equations import read_expression
from bddsyn.formats.files import as_path, collector_paused, encoded
from bddsyn.formats.libraries import Paths, read_library
from bddsyn.formats.source import Source, load
from bddsyn.formats.tables import read_hex
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.cells import Cell, check_width
from bddsyn.network.circuit import Circuit
from bddsyn.reporting import note, without_notes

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
def _parse(source: Source, suffix: str) -> Circuit:
    if suffix.lower() not in READERS:
        known = " ".join(READERS)
        raise InputError(f"{source.where}: the suffix tells the format, and is one of {known}")
    reader: Callable[[Source], Circuit] = resolve_name(f"bddsyn.formats.{READERS[suffix.lower()]}")
    return reader(source)


CUT_NOTE = (
    "cut: states follow the inputs and data follow the outputs; a written netlist has its latches "
    "back"
)


def _inline(where: str, text: str, limits: Limits) -> Source:
    if not isinstance(text, str):
        raise InputError(f"the {where} is a string, not {type(text).__name__}")
    return Source(where, "top", encoded(text), limits)


def read(
    path: str | os.PathLike[str],
    bdd: Manager = None,
    *,
    library: Paths | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Function:
    """Read a truth or state table, or a PLA, BLIF, `.bench`, AIGER, `.eqn`, Verilog or JSON file.

    With `bdd`, the function's BDDs are built in that manager, which gains any variables that it
    lacks. `library` is the Liberty or genlib file whose cells a netlist uses, or a list of such
    files. Latches, and instances that are not logic or are protected, are cut. Raises `InputError`
    for a malformed file, and `LimitError` for one that is past `limits`.

    A file whose logic is instances of cells gives a `Function` that is a `Netlist` too.
    """
    check_arguments(bdd, limits)
    file = as_path(path)
    source = load(file, limits)
    if library is not None:
        source = replace(source, library=read_library(library, limits))
    return read_source(source, file.suffix, bdd)


def self_contained(source: Source, suffix: str) -> bytes:
    """Return a file's bytes with those of the files that it includes, to be read anywhere."""
    if suffix.lower() in (".v", ".sv") and b"`include" in source.data:
        from bddsyn.formats.verilog.preprocessor import preprocess

        return preprocess(source).data
    return source.data


def read_source(source: Source, suffix: str, bdd: Manager = None) -> Function:
    circuit = _parse(source, suffix)
    if (count := len(circuit.ports.latches)) and not circuit.table:
        note(f"{source.where}: {count} {'latch is' if count == 1 else 'latches are'} {CUT_NOTE}")
    function = function_from(circuit, source.limits, bdd)
    spec_of(function).reread = partial(_reread, source, suffix)
    return ReadNetlist(function) if circuit.has_instances else function


def _reread(source: Source, suffix: str, **changes: Any) -> Circuit:
    # The file is known to be within its limits, and each cell that is held adds ports.
    limits = replace(source.limits, ports=source.limits.ports + source.limits.gates)
    with without_notes():
        return _parse(replace(source, limits=limits, **changes), suffix)


def parse_expression(
    text: str,
    *,
    inputs: Sequence[str] | None = None,
    bdd: Manager = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Function:
    """Parse an expression, or several `name = expression` between semicolons.

    From the tightest, the operators are `~`, `!` or a `'` behind; `==` and `!=`; `&` or `*`; `^`;
    `|` or `+`; and `?:`. `inputs` defaults to the names in the order in which they appear.

    >>> parse_expression("sum = a ^ b; carry = a & b").table("carry")
    '0001'
    """
    check_arguments(bdd, limits)
    if isinstance(inputs, str) or not all(name and isinstance(name, str) for name in inputs or ()):
        raise InputError("inputs is a list of names")
    return function_from(read_expression(_inline("expression", text, limits), inputs), limits, bdd)


def parse_table(text: str, *, bdd: Manager = None, limits: Limits = DEFAULT_LIMITS) -> Function:
    """Parse a hexadecimal truth table, or several between commas.

    Bit m of the number is the value on minterm m, whose most significant bit is `x0`.

    >>> parse_table("e8").table("y0")
    '00010111'
    """
    check_arguments(bdd, limits)
    return function_from(read_hex(_inline("table", text, limits)), limits, bdd)


def read_cell(path: str | os.PathLike[str]) -> Cell:
    """Read a module of one output. It takes the file's model name and input names, if any."""
    file = as_path(path)
    circuit = _parse(load(file, DEFAULT_LIMITS, unnamed_input="I"), file.suffix)
    if circuit.ports.latches or circuit.ports.boundary.instances:
        raise InputError(f"{path}: a cell cannot have latches or black boxes")
    try:
        return cell_from(function_from(circuit, DEFAULT_LIMITS), circuit.ports.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def cell_from(design: Design, name: str) -> Cell:
    """Return the cell that a complete function of one output describes."""
    function = spec_of(design)
    if len(function.outputs) != 1:
        raise InputError(f"cell {name}: a cell has one output, not {len(function.outputs)}")
    check_width(name, len(function.inputs))
    table = function.table(function.outputs[0])
    if "-" in table:
        raise InputError(f"cell {name}: a cell cannot have don't cares")
    return Cell.from_table(name, table, function.inputs)
