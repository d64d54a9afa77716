"""A cell in a schematic: its shape, which follows from its function, and its Graphviz label."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count, permutations
from typing import NamedTuple

from bddsyn.drawing import outlines
from bddsyn.drawing.labels import markup, width_of
from bddsyn.drawing.outlines import ROW, Stroke
from bddsyn.drawing.pictures import BLACK, BODY_FILL, FAINT, body_frame
from bddsyn.network import truth
from bddsyn.network.cells import ACT1, ACT2, Cell, standard_cell
from bddsyn.network.gates import as_wide_gate

PIN_FONT = 8
_MOST_RECOGNISED_PINS = 6
_NET_FONT = 10
_TITLE_FONT = 9
_TITLE_HEIGHT = 14
_TAG_MARGIN, _BOX_MARGIN, _MUX_MARGIN = 8, 16, 28  # Beside the widest name, in points.


class Symbol(NamedTuple):
    width: int
    rows: Sequence[tuple[int, str]]
    """From the top down, each pin's index and what is written beside it in the body."""
    strokes: Sequence[outlines.Stroke]
    output_rows: int
    """The outputs leave from the middle of so many rows."""


def boxed(pins: Sequence[str]) -> Symbol:
    width = _BOX_MARGIN + max((width_of(pin, PIN_FONT) for pin in pins), default=0)
    rows = max(len(pins), 1)
    return Symbol(width, list(enumerate(pins)), outlines.box(width, rows), rows)


@lru_cache(1 << 12)
def symbol_of(cell: Cell, muxes: bool) -> Symbol:
    """Return a cell's symbol. With `muxes`, an ACT cell shows its three multiplexers."""
    count = len(cell.pins)
    if muxes and cell in (ACT1, ACT2):
        strokes = outlines.three_multiplexers(with_and=cell == ACT2)
        return Symbol(outlines.ACT_WIDTH, list(enumerate(cell.pins)), strokes, count)
    if cell.name.startswith("MUX") and cell == standard_cell(cell.name):
        selects = int(cell.name.removeprefix("MUX"))
        return _multiplexer(cell, range(selects, count), range(selects), False)
    if count > _MOST_RECOGNISED_PINS and (kind := as_wide_gate(cell)):
        return _gate(outlines.gate(kind[0], [False] * count, kind[1]), count)
    if 0 < count <= _MOST_RECOGNISED_PINS and len(cell.outputs) == 1:
        return _as_gate(cell) or _as_multiplexer(cell) or boxed(cell.pins)
    return boxed(cell.pins)


def _as_gate(cell: Cell) -> Symbol | None:
    table, count = cell.table, len(cell.pins)
    parity = "".join(str(minterm.bit_count() + int(table[0]) & 1) for minterm in range(len(table)))
    if table == parity:
        strokes = outlines.gate("xor" if count > 1 else "buffer", [False] * count, table[0] == "1")
    elif odd := next((value for value in "10" if table.count(value) == 1), None):
        # One minterm differs from the rest. That is an AND and an OR; take the fewer pin bubbles.
        is_one = [bit == "1" for bit in f"{table.index(odd):0{count}b}"]
        if 2 * sum(is_one) >= count:
            strokes = outlines.gate("and", [not bit for bit in is_one], odd == "0")
        else:
            strokes = outlines.gate("or", is_one, odd == "1")
    else:
        return None
    return _gate(strokes, count)


def _gate(strokes: Sequence[Stroke], count: int) -> Symbol:
    return Symbol(outlines.GATE_WIDTH, [(pin, "") for pin in range(count)], strokes, count)


def _as_multiplexer(cell: Cell) -> Symbol | None:
    count, table = len(cell.pins), int(cell.table[::-1], 2)
    for selects in permutations(range(count), {3: 1, 6: 2}.get(count, 0)):
        parts = [table]
        for pin in reversed(selects):
            parts = [half for part in parts for half in truth.cofactors(part, pin, count)]
        for inverts in (False, True):
            pin_of = {
                t ^ truth.ones(count) * inverts: i for i, t in enumerate(truth.variables(count))
            }
            data = [pin_of[part] for part in parts if part in pin_of]
            if selects and len(set(data)) == len(parts):
                return _multiplexer(cell, data, selects, inverts)
    return None


def _multiplexer(cell: Cell, data: Sequence[int], selects: Sequence[int], inverts: bool) -> Symbol:
    """The least significant select comes first."""
    width = _MUX_MARGIN + max(width_of(pin, PIN_FONT) for pin in cell.pins)
    rows = [(pin, cell.pins[pin]) for pin in (*data, *selects)]
    return Symbol(width, rows, outlines.multiplexer(width, len(selects), inverts), len(data))


class Tag(NamedTuple):
    """A net's name at a pin. Without a text, the pin's wire runs through its place."""

    port: str
    text: str
    signal: int
    colour: str
    fill: str


class CellLabels:
    """Graphviz labels for cells, of fixed sizes so that an outline can be drawn over each."""

    def __init__(self, monochrome: bool) -> None:
        self._serial, self._monochrome = count(), monochrome

    def net_id(self, signal: int) -> str:
        """Return a new SVG id, which says what net its element belongs to."""
        return f"net{signal}_{next(self._serial)}"

    def cell(
        self, title: str, symbol: Symbol, pins: Sequence[Tag], outputs: Sequence[Tag], colour: str
    ) -> tuple[str, list[Stroke]]:
        """Return the table, and the outline with its points measured from the table's centre."""
        left, right = (_tag_width(tags) for tags in (pins, outputs))
        spare = max(0, width_of(title, _TITLE_FONT) - left - symbol.width - right)
        height = ROW * max(len(pins), len(outputs), 1)
        ink, fill = (BLACK, "") if self._monochrome else (FAINT, BODY_FILL)
        texts, names = [text for _, text in symbol.rows] or [""], []
        for row, text in enumerate(texts):
            frame = body_frame(row == 0, row == len(texts) - 1) if self._monochrome else ""
            name = _font(text, PIN_FONT, ink, indent=True)
            names.append(_cell(name, symbol.width, ROW, f'ALIGN="LEFT"{frame}'))
        above = max(0, ROW * (symbol.output_rows - len(outputs)) // 2)
        columns = [
            _column([self._tag(tag, left) for tag in pins], left, height),
            _column(names, symbol.width, height, fill=fill),
            _column([self._tag(tag, right) for tag in outputs], right, height, above),
        ]
        width = left + symbol.width + right
        heading = _cell(_font(title, _TITLE_FONT, colour), width + spare, _TITLE_HEIGHT)
        body = _cell(_table([columns]), width, height)
        corner = complex(left - width / 2, (_TITLE_HEIGHT - height) / 2)
        # Wires end at the table's edge, so a line leads on to the body.
        bare = [row for row, tag in enumerate(pins) if not tag.text]
        strokes = [outlines.lead_in(row, left, row >= symbol.output_rows) for row in bare]
        for row, tag in enumerate(outputs):
            start = outlines.pin_at(row) + symbol.width + above * 1j
            strokes += [] if tag.text else [outlines.wire(start - 1, start + right + 1)]
        strokes += symbol.strokes
        return _table([[heading], [body]]), [stroke.moved(corner) for stroke in strokes]

    def single(self, tag: Tag) -> str:
        return _table([[self._tag(tag, _tag_width([tag]))]])

    def _tag(self, tag: Tag, width: int) -> str:
        if self._monochrome or not tag.text:
            return _cell(_font(tag.text, _NET_FONT, tag.colour), width, ROW, f'PORT="{tag.port}"')
        # Graphviz gives a table's cell its id only if it has a link and a tooltip.
        identity = f'PORT="{tag.port}" ID="{self.net_id(tag.signal)}" HREF="" TOOLTIP="net"'
        look = f'BGCOLOR="{tag.fill}" BORDER="1" COLOR="white"'
        return _cell(_font(tag.text, _NET_FONT, tag.colour), width, ROW, f"{identity} {look}")


def _tag_width(tags: Sequence[Tag]) -> int:
    return _TAG_MARGIN + max((width_of(tag.text, _NET_FONT) for tag in tags), default=0)


def _font(text: str, size: int, colour: str, indent: bool = False) -> str:
    if not text:
        return ""
    return f'<FONT POINT-SIZE="{size}" COLOR="{colour}">{" " * indent}{markup(text)}</FONT>'


def _cell(content: str, width: int, height: int, more: str = "") -> str:
    return f'<TD FIXEDSIZE="TRUE" WIDTH="{width}" HEIGHT="{height}" {more}>{content}</TD>'


def _column(cells: Sequence[str], width: int, height: int, above: int = 0, fill: str = "") -> str:
    below = height - above - ROW * len(cells)
    rows = [
        *[_cell("", width, above)] * (above > 0),
        *cells,
        *[_cell("", width, below)] * (below > 0),
    ]
    return _cell(_table([[row] for row in rows]), width, height, fill)


def _table(rows: Sequence[Sequence[str]]) -> str:
    content = "".join(f"<TR>{''.join(row)}</TR>" for row in rows)
    return f'<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{content}</TABLE>'
