"""Which shape a cell gets. That follows from its function, whatever a library calls it."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from bddsyn.drawing import outlines
from bddsyn.drawing.labels import width_of
from bddsyn.network import truth
from bddsyn.network.cells import ACT1, ACT2, Cell, standard_cell

PIN_FONT = 8
_MOST_RECOGNISED_PINS = 6


class Symbol(NamedTuple):
    width: int
    rows: Sequence[tuple[int, str]]
    """From the top down, each pin's index and what is written beside it in the body."""
    strokes: Sequence[outlines.Stroke]
    output_rows: int
    """The outputs leave from the middle of so many rows."""


def boxed(pins: Sequence[str]) -> Symbol:
    width = 16 + max((width_of(pin, PIN_FONT) for pin in pins), default=0)
    rows = max(len(pins), 1)
    return Symbol(width, list(enumerate(pins)), outlines.box(width, rows), rows)


@lru_cache(1 << 12)
def symbol_of(cell: Cell, muxes: bool) -> Symbol:
    """With `muxes`, an ACT cell shows its three multiplexers."""
    count = len(cell.pins)
    if muxes and cell in (ACT1, ACT2):
        strokes = outlines.three_multiplexers(with_and=cell == ACT2)
        return Symbol(outlines.ACT_WIDTH, [(pin, "") for pin in range(count)], strokes, count)
    if cell.name.startswith("MUX") and cell == standard_cell(cell.name):
        selects = int(cell.name.removeprefix("MUX"))
        return _multiplexer(cell, range(selects, count), range(selects), False)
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
    width = 28 + max(width_of(pin, PIN_FONT) for pin in cell.pins)
    rows = [(pin, cell.pins[pin]) for pin in (*data, *selects)]
    return Symbol(width, rows, outlines.multiplexer(width, len(selects), inverts), len(data))
