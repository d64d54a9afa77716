"""Functions from Python's own values: truth tables, arrays and S-boxes."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bddsyn.bdd.specification import distinct_names
from bddsyn.errors import InputError
from bddsyn.formats.names import labelled_ports
from bddsyn.formats.sboxes import bit_tables
from bddsyn.formats.source import Source
from bddsyn.formats.tables import circuit_of
from bddsyn.limits import Limits
from bddsyn.network.circuit import Circuit

Names = Sequence[str] | None

_MARKS = {0: "0", 1: "1", "0": "0", "1": "1", "-": "-", None: "-"}


def tables_circuit(tables: Any, inputs: Names, name: str, limits: Limits) -> Circuit:
    """Take a table for each output, by its name or in a list, or else one table alone."""
    if isinstance(tables, Mapping):
        return _circuit(list(map(_text, tables.values())), inputs, list(tables), name, limits)
    listed = _listed(tables)
    if not any(_is_table(item) for item in listed[:1]):
        listed = [listed]
    return _circuit(list(map(_text, listed)), inputs, None, name, limits)


def array_circuit(array: Any, inputs: Names, outputs: Names, name: str, limits: Limits) -> Circuit:
    """Take a row for each minterm, and a column for each output."""
    try:
        values = np.ma.asarray(array)
    except ValueError:
        raise InputError("the rows of the array differ in length") from None
    if values.ndim not in (1, 2):
        raise InputError(f"the array has a row for each minterm, not the shape {values.shape}")
    columns = [values] if values.ndim == 1 else values.T
    return _circuit([_text(column) for column in columns], inputs, outputs, name, limits)


def sbox_circuit(
    entries: Iterable[int], inputs: Names, outputs: Names, name: str, limits: Limits
) -> Circuit:
    """Take the value on each minterm, whose top bit is the first output."""
    try:
        values = [operator.index(entry) for entry in _listed(entries)]
    except (TypeError, InputError):
        raise InputError("an S-box is a list of whole numbers") from None
    if min(values, default=0) < 0:
        raise InputError(f"an S-box has no negative entries, but this has {min(values)}")
    needed = max(max(values, default=0).bit_length(), 1)
    width = needed if outputs is None else len(distinct_names("outputs", outputs))
    if width < needed:
        raise InputError(f"the entry {max(values):#x} does not fit in {width} outputs")
    return _circuit(bit_tables(values, width), inputs, outputs, name, limits)


def _listed(values: Any) -> list[Any]:
    if isinstance(values, Mapping | set) or not np.iterable(values):
        raise InputError(f"a truth table is a string or a list, not {type(values).__name__}")
    # NumPy's own conversion is far quicker, and gives None for what is masked.
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _is_table(item: Any) -> bool:
    return len(item) > 1 if isinstance(item, str) else np.iterable(item)


def _text(table: Any) -> str:
    return "".join(map(_mark, _listed(table)))


def _mark(value: Any) -> str:
    if isinstance(value, float) and np.isnan(value):
        return "-"
    try:
        return _MARKS[value]
    except (KeyError, TypeError):
        raise InputError(f"a truth table holds 0, 1 and don't cares, not {value!r}") from None


def _circuit(
    tables: list[str], inputs: Names, outputs: Names, name: str, limits: Limits
) -> Circuit:
    if not tables:
        raise InputError("a function needs at least one output")
    sizes = sorted(set(map(len, tables)))
    if len(sizes) > 1:
        raise InputError(f"one table has {sizes[0]} values, and another {sizes[-1]}")
    if sizes[0].bit_count() != 1:
        raise InputError(f"a function has a value for each of 2^n minterms, not {sizes[0]} values")
    counts = sizes[0].bit_length() - 1, len(tables)
    names = _names("inputs", inputs, counts[0]), _names("outputs", outputs, counts[1])
    source = Source(name, name, b"", limits)
    circuit = circuit_of(source, [(1, table) for table in tables], first_is_top=True)
    return replace(circuit, ports=labelled_ports(source, name, counts, *names))


def _names(what: str, given: Names, count: int) -> Sequence[str]:
    names = () if given is None else distinct_names(what, given)
    if given is not None and len(names) != count:
        raise InputError(f"the function has {count} {what}, but {len(names)} names are given")
    return names
