from itertools import permutations, product

import pytest

from bddsyn.drawing.outlines import GATE_WIDTH, ROW
from bddsyn.drawing.symbols import symbol_of
from bddsyn.network.cells import Cell


def read_gate(symbol, pins):
    """The value that a reader takes from a gate's shape and its bubbles."""
    bubbles = [points[0] for kind, points in symbol.strokes if kind == "bubble"]
    flipped = {int(bubble.imag // ROW) for bubble in bubbles if bubble.real < GATE_WIDTH / 2}
    pins = [bit ^ (row in flipped) for row, bit in enumerate(pins)]
    [body] = [points for kind, points in symbol.strokes if kind == "curve"]
    has_flat_back = body[-2].real == body[-3].real == body[-1].real
    has_second_back = any(kind == "line" and len(points) > 2 for kind, points in symbol.strokes)
    value = all(pins) if has_flat_back else sum(pins) % 2 if has_second_back else any(pins)
    return value ^ any(bubble.real > GATE_WIDTH / 2 for bubble in bubbles)


@pytest.mark.parametrize(("count", "expected"), [(2, 10), (3, 18)])
def test_every_gate_reads_as_its_function(count, expected):
    gates = 0
    for table in map("".join, product("01", repeat=1 << count)):
        symbol = symbol_of(Cell.from_table("cell", table), False)
        if any(kind == "curve" for kind, _ in symbol.strokes):
            gates += 1
            values = [read_gate(symbol, pins) for pins in product((0, 1), repeat=count)]
            assert values == list(map(int, table))
    assert gates == expected


@pytest.mark.parametrize("inverts", ["", "~"])
def test_a_multiplexer_is_known_by_its_function(inverts):
    expression = f"{inverts}(~t & (~s & a | s & b) | t & (~s & c | s & d))"
    for pins in list(permutations("abcdst"))[::97]:
        symbol = symbol_of(Cell.from_expr("any", expression, pins), False)
        assert "".join(name for _, name in symbol.rows) in ("abcdst", "acbdts")
        assert any(kind == "bubble" for kind, _ in symbol.strokes) == bool(inverts)
