"""Truth tables as rows, the way that Logisim, Logic Friday and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.errors import InputError, LimitError
from bddsyn.formats.cubes import CubeRow, check_no_clash, planes_of
from bddsyn.formats.names import first_repeat, labelled_ports, legal_names, span
from bddsyn.formats.source import Source, quoted
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit

BITS = {"0": "0", "0.0": "0", "f": "0", "false": "0", "1": "1", "1.0": "1", "t": "1", "true": "1"}
BITS |= dict.fromkeys("x-–—?*", "-")
"""The ways to write one bit, in lower case."""
RANGE = re.compile(r"\[(-?[0-9]{1,9})(?:\.\.|:)(-?[0-9]{1,9})\]")
"""What ends the name of a column of several bits, such as `code[3..0]`."""

_HEXADECIMAL_ROW = re.compile(r"[\W0-9a-fx]+", re.IGNORECASE)
_WORD = re.compile(r"[\w.?*–—-]+")
_SEPARATOR = re.compile(r"""[^\w\s"'|.?*–—-]""")
_BARS = re.compile(r"\|[\s|]*")
_ONLY_RULES = re.compile(r"[\W_]*")
_SAMPLED_LINES = 200
_DONT_CARE = str.maketrans("x", "-")
_MOST_CHECKED_INPUTS = 16
"""Up to here, a truth table for each row is cheap enough to find the missing minterms."""
MAX_ROW_INPUTS = 20


def table_lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not comments, rules, or rows that say nothing."""
    for line, text in source.lines(hash_in_names=True):
        if not text.startswith(("//", '"#')) and not _ONLY_RULES.fullmatch(text):
            yield line, text


def _is_value(word: str) -> bool:
    return word in BITS or not word.strip("01x-")


def is_row(text: str, header: str = "") -> bool:
    """Tell a row of values from a title or a header, even one such as `x1 x0 | f`."""
    if RANGE.search(header) and _HEXADECIMAL_ROW.fullmatch(text):
        return not RANGE.search(text)
    words = _WORD.findall(text.lower())
    if len(words) < 2 or not all(map(_is_value, words)):
        return False
    has_no_name = all(BITS.get(word, "-") != "-" for word in words) or len(set(words)) == 1
    return has_no_name or any(word[0] in "01-" or word in ("true", "false") for word in words)


def looks_like_rows(source: Source) -> bool:
    """Tell whether a text is meant as a truth table, though it may be a faulty one."""
    texts = [text for _, text in islice(table_lines(source), _SAMPLED_LINES)]
    header = next(filter(RANGE.search, texts), "")
    rows = sum(is_row(text, header) for text in texts)
    return rows > 0 and 2 * rows >= len(texts)


def separator_of(row: str) -> str:
    """Return what divides the cells of a row; a space stands for any white space."""
    if found := _SEPARATOR.search(row):
        return found[0]
    inner = row.strip("| ")
    if len(_BARS.findall(inner)) > 1:  # As in Markdown.
        return "|"
    # Tabs that only line the columns up leave several gaps, or come with spaces.
    is_tabbed = (
        "\t" in inner and inner.count("\t\t") < 2 and not re.search(r"[^\s|] +[^\s|]", inner)
    )
    return "\t" if is_tabbed else " "


def cells_of(text: str, separator: str) -> list[str]:
    """Return a line's cells, without empty ones at its ends. A bar becomes an empty cell."""
    if '"' in text:
        text = " ".join(text.split()) if separator == " " else text
        pieces = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        pieces = text.split(None if separator == " " else separator)
    cells = [piece.strip() for piece in pieces]
    if "|" in text:
        cells = [part for cell in cells for part in _around_bars(cell)]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _around_bars(cell: str) -> list[str]:
    if "|" not in cell:
        return [cell]
    parts = [part.strip() for part in re.split(r"(\|+)", cell)]
    return [part.strip("|") for part in parts if part]


class Line(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    source: Source
    widths: list[int]
    """The number of bits in each cell of a row; 0 for an empty column."""
    inputs: int
    names: list[str]
    """A name for each bit, or none at all."""

    def row(self, line: Line) -> CubeRow:
        if len(line.cells) != len(self.widths):
            cause = f"this row has {len(line.cells)} cells, and the first {len(self.widths)}"
            raise self.source.error(line.number, cause)
        bits = []
        for cell, width in zip(line.cells, self.widths):
            if (value := _bits(cell.lower(), width)) is None:
                wanted = {0: "an empty cell or a bar", 1: "0, 1, x or -"}.get(
                    width, f"{width} bits"
                )
                found = quoted(cell) if cell else "an empty cell"
                raise self.source.error(line.number, f"expected {wanted}, not {found}")
            bits.append(value)
        text = "".join(bits)
        return CubeRow(text[: self.inputs], text[self.inputs :], line.number)


def _bits(cell: str, width: int) -> str | None:
    """Return a cell's bits. As in Logisim, its length tells binary from hexadecimal."""
    if width == 1:
        return BITS.get(cell)
    cell = cell.translate(_DONT_CARE)
    if len(cell) == width:
        return None if cell.strip("01-") else cell
    if len(cell) != -(-width // 4) or not re.fullmatch(r"[0-9a-f-]+", cell):
        return None
    bits = "".join("----" if digit == "-" else f"{int(digit, 16):04b}" for digit in cell)
    return None if "1" in bits[:-width] else bits[-width:]


def _columns(source: Source, header: Line) -> list[list[str]]:
    """Return the names of each column's bits; an empty column has none."""
    columns: list[list[str]] = []
    spare = bits = 0
    for cell in header.cells:
        if not cell and spare:  # Logisim's CSV leaves a cell for each further bit of a vector.
            spare -= 1
            continue
        names = [cell] if cell else []
        if (found := RANGE.search(cell)) and found.end() == len(cell):
            left, right = int(found[1]), int(found[2])
            source.enforce("ports", (bits + abs(left - right)) // 2)
            names = [f"{cell[: found.start()]}[{i}]" for i in reversed(span(left, right))]
        columns.append(names)
        spare, bits = max(0, len(names) - 1), bits + len(names)
    return columns


def _divider(source: Source, line: int, widths: Sequence[int]) -> int | None:
    """Return the number of bits before the empty columns, if there are any."""
    places, bits = set(), 0
    for width in widths:
        bits += width
        if width == 0:
            places.add(bits)
    if len(places) > 1:
        raise source.error(line, "only one bar or empty column may divide inputs from outputs")
    return min(places, default=None)


def _named(source: Source, header: Line, widths: list[int]) -> tuple[list[list[str]], list[int]]:
    """Fit the header to the widths that the first row suggests; return its columns, and widths."""
    columns = _columns(source, header)
    named, filled = [names for names in columns if names], [width for width in widths if width]
    if len(named) == len(filled):
        for names, width in zip(named, filled):
            if len(names) == 1 and width > 1:  # A vector whose header gives no range.
                names[:] = [f"{names[0]}[{index}]" for index in reversed(range(width))]
        sizes = map(len, named)
        return columns, [width and next(sizes) for width in widths]
    if (count := sum(map(len, named))) != sum(filled):
        cause = f"the header names {count} columns, but the first row has {sum(filled)}"
        raise source.error(header.number, f"{cause}; if this is a title, put # in front")
    return columns, widths


def find_layout(source: Source, header: Line | None, first: Line) -> Layout:
    """Return the layout that a header, if there is one, and the first row give."""
    widths = [1 if cell.lower() in BITS else len(cell) for cell in first.cells]
    columns: list[list[str]] = []
    if header:
        columns, widths = _named(source, header, widths)
    names = [name for column in columns for name in column]
    top = (header or first).number
    dividers = {_divider(source, first.number, widths), _divider(source, top, [*map(len, columns)])}
    places = [place for place in dividers if place is not None]
    if len(places) > 1:
        raise source.error(first.number, "this row and the header divide at different columns")
    inputs = places[0] if places else sum(widths[:-1])
    if not inputs:
        raise source.error(first.number, "a table needs columns for its inputs and its outputs")
    source.enforce("ports", max(inputs, sum(widths) - inputs))
    if repeated := first_repeat(names[:inputs]) or first_repeat(names[inputs:]):
        raise source.error(top, f"two columns have the name {quoted(repeated)}")
    if not places:
        source.note(
            top, "no bar or empty column marks the outputs, so the last column is the output"
        )
    return Layout(source, widths, inputs, names)


def _split(source: Source, line: int, text: str, separator: str) -> Line:
    try:
        return Line(line, cells_of(text, separator))
    except csv.Error as error:
        raise source.error(line, str(error)) from None


def _start(source: Source, lines: Iterator[tuple[int, str]]) -> tuple[Line | None, Line, str]:
    """Pass over any title; return the header if there is one, the first row and the separator."""
    above = None
    for line, text in lines:
        if is_row(text, above[1] if above else ""):
            break
        above = line, text
    else:
        raise source.error(1, "this is no truth table: no line holds only 0, 1, x and -")
    separator = separator_of(text)
    first = _split(source, line, text, separator)
    if above is None:
        return None, first, separator
    header = _split(source, *above, separator)
    if separator == "\t" and len(header.cells) != len(first.cells):
        # A long name takes fewer tabs than the value below it.
        separator = " "
        first, header = _split(source, line, text, " "), _split(source, *above, " ")
    filled = [cell for cell in header.cells if cell]
    if {"0", "1"} & set(filled):  # A faulty first row must not pass for the header.
        odd = quoted(next((cell for cell in filled if cell.lower() not in BITS), above[1]))
        cause = f"expected 0, 1, x or -, not {odd}; if this is a title, put # in front"
        raise source.error(header.number, cause)
    return (header if len(filled) > 1 else None), first, separator


def _covers_all(rows: Sequence[CubeRow], inputs: int) -> bool:
    """Tell whether each minterm has a row. In a wide table, rows that overlap count as gaps."""
    cubes = {row.cube for row in rows}
    if inputs > _MOST_CHECKED_INPUTS:
        return sum(1 << cube.count("-") for cube in cubes) == 1 << inputs
    covered = 0
    for cube in cubes:
        table = 1
        for position, mark in enumerate(reversed(cube)):
            low = 0 if mark == "1" else table
            high = 0 if mark == "0" else table
            table = high << (1 << position) | low
        covered |= table
    return covered == truth.ones(inputs)


def read_rows(source: Source) -> Circuit:
    """Return the table as two levels of gates. A 0 or a 1 wins over another row's don't care."""
    lines = table_lines(source)
    header, first, separator = _start(source, lines)
    layout = find_layout(source, header, first)
    rows = [layout.row(first)]
    for line, text in lines:
        rows.append(layout.row(_split(source, line, text, separator)))
        source.enforce("gates", len(rows))
    inputs, outputs = layout.inputs, len(rows[0].values)
    check_no_clash(source, rows, inputs, outputs)
    aig = Aig(inputs)
    has_dont_cares = any("-" in row.values for row in rows)
    may_overlap = any("-" in row.cube for row in rows) or len({r.cube for r in rows}) < len(rows)
    planes = planes_of(source, aig, rows, "1-0" if has_dont_cares and may_overlap else "1-")
    on, free = ([aig.any_of(planes[mark][j]) for j in range(outputs)] for mark in "1-")
    if "0" in planes:
        specified = [aig.or_(on[j], aig.any_of(planes["0"][j])) for j in range(outputs)]
        free = [aig.and_(d, s ^ 1) for d, s in zip(free, specified)]
    if not _covers_all(rows, inputs):
        source.note(rows[-1].line, "where no row gives the inputs' values, the outputs are 0")
    names = layout.names[:inputs], layout.names[inputs:]
    return Circuit(labelled_ports(source, source.name, (inputs, outputs), *names), aig, on, free)


def _heading(name: str) -> str:
    """Replace what a reader takes for a bar, a comment or a value, or a sheet for a formula."""
    word = RANGE.sub("_", re.sub(r'[\s|#"\x00-\x1f\ufeff]', "_", name))
    is_misread = word[0] in "=+-@/" or BITS.get(word.lower()) == word or word.isdigit()
    return "_" * is_misread + word


def rows_text(spec: Specification, separator: str) -> str:
    """Return a header and all rows. A bar divides inputs from outputs, and x is a don't care."""
    count = len(spec.inputs)
    if count > MAX_ROW_INPUTS:
        raise LimitError(
            f"{spec.name}: a table of rows takes at most {MAX_ROW_INPUTS} inputs, not {count}"
        )
    if not count:
        raise InputError(f"{spec.name}: a table of rows needs at least one input")
    headings = [legal_names("a table", names, _heading) for names in (spec.inputs, spec.outputs)]
    columns = [spec.table(name).replace("-", "x") for name in spec.outputs]
    with io.StringIO() as text:
        table = csv.writer(text, delimiter=separator, lineterminator="\n")
        table.writerow([*headings[0], "|", *headings[1]])
        table.writerows([*f"{m:0{count}b}|", *values] for m, values in enumerate(zip(*columns)))
        return text.getvalue()
