"""Truth tables as one word for each output: `.truth` files and hexadecimal numbers."""

import re
from collections.abc import Sequence

from bddsyn.bdd.specification import Specification
from bddsyn.formats.names import labelled_ports
from bddsyn.formats.source import Source, quoted
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.circuit import Circuit

_HEXADECIMAL = re.compile(r"(?:0x)?([0-9a-f]+)", re.IGNORECASE)


def expand_table(
    source: Source, aig: Aig, values: str, selects: Sequence[int], known: dict[str, int]
) -> int:
    """Build a table by Shannon expansion: minterm 0 comes first, and `selects[0]` is its top bit.

    `known` keeps the sub-tables that were built on these same selects.
    """
    if "1" not in values or "0" not in values:
        return TRUE if values[0] == "1" else FALSE
    if values not in known:
        half = len(values) // 2
        low = expand_table(source, aig, values[:half], selects[1:], known)
        high = expand_table(source, aig, values[half:], selects[1:], known)
        known[values] = aig.mux(selects[0], low, high)
        source.enforce("gates", len(aig) - len(aig.inputs) - 1)
    return known[values]


def hex_values(digits: str) -> str:
    """Return a number's bits, the least significant first."""
    return f"{int(digits, 16):0{4 * len(digits)}b}"[::-1]


def circuit_of(source: Source, tables: Sequence[tuple[int, str]], first_is_top: bool) -> Circuit:
    """Build an output from each table of 0, 1 and -, which comes with the line that it is on."""
    if not tables:
        raise source.error(1, "there is no truth table")
    size = len(tables[0][1])
    aig = Aig(size.bit_length() - 1)
    source.enforce("ports", max(len(tables), len(aig.inputs)))
    for line, values in tables:
        if size & (size - 1):
            raise source.error(line, f"a table's length is a power of two, not {size} bits")
        if len(values) != size:
            raise source.error(line, f"this table has {len(values)} bits, and the first {size}")
    selects = aig.inputs if first_is_top else aig.inputs[::-1]
    known: dict[str, int] = {}
    on = [expand_table(source, aig, t.replace("-", "0"), selects, known) for _, t in tables]
    unspecified = str.maketrans("1-", "01")
    free = [expand_table(source, aig, t.translate(unspecified), selects, known) for _, t in tables]
    ports = labelled_ports(source, source.name, (len(selects), len(on)), (), ())
    return Circuit(ports, aig, on, free)


def read_truth(source: Source) -> Circuit:
    """Read one line of bits, or of hexadecimal digits, for each output, as ABC's `read_truth -f`.

    The last minterm comes first, and the first input is the one that changes fastest.
    """
    lines = []
    for numbered in source.lines():
        lines.append(numbered)
        source.enforce("ports", len(lines))
    unmarked = [(line, text) for line, text in lines if text[:2].lower() != "0x"]
    if len(unmarked) > 1 and all(len(text) == 1 for _, text in unmarked):
        advice = "put each output on one line, last minterm first, or save the whole table as .csv"
        raise source.error(unmarked[0][0], f"this is a column of single values; {advice}")
    is_binary = not any(text.strip("01-") for _, text in unmarked)
    tables = []
    for line, text in lines:
        if is_binary and not text.strip("01-"):
            tables.append((line, text[::-1]))
        elif found := _HEXADECIMAL.fullmatch(text):
            tables.append((line, hex_values(found[1])))
        else:
            cause = f"a table holds 0, 1 and -, or else hexadecimal digits, not {quoted(text)}"
            raise source.error(line, cause)
    circuit = circuit_of(source, tables, first_is_top=False)
    # ABC's `write_truth` leaves the 0x out, so digits alone may be meant either way.
    if unmarked and all(text.isdigit() for _, text in unmarked):
        if not is_binary:
            source.note(unmarked[0][0], "read as hexadecimal, as it has digits other than 0 and 1")
        elif len(lines) == 1:
            source.note(unmarked[0][0], "read as binary; if it is hexadecimal, put 0x in front")
    return circuit


def truth_text(spec: Specification) -> str:
    """Return what `read_truth` reads. The format has no names."""
    count = len(spec.inputs)
    tables = [spec.table(name) for name in spec.outputs]
    # Each input doubles the list, so the first, which is the top bit, changes fastest.
    minterms = [0]
    for bit in reversed(range(count)):
        minterms += [minterm | 1 << bit for minterm in minterms]
    return "".join("".join(table[m] for m in reversed(minterms)) + "\n" for table in tables)


def read_hex(source: Source) -> Circuit:
    """Read one number for each output, between commas; bit m is the value on minterm m."""
    tables = []
    for word in source.text().split(","):
        digits = re.sub(r"^0x|_", "", word.strip().lower())
        if not re.fullmatch(r"[0-9a-f]+", digits):
            raise source.error(1, f"{quoted(word)} is not a hexadecimal number")
        tables.append((1, hex_values(digits)))
    return circuit_of(source, tables, first_is_top=True)
