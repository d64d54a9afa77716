"""The shapes of gates and multiplexers, which Graphviz lacks.

A point is a complex number: its real part goes to the right and its imaginary part down, from the
top left corner of a cell's body. Each pin has a row, and the output leaves at half the height.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

ROW = 16
GATE_WIDTH, ACT_WIDTH = 48, 128
BUBBLE = 3
_STUB = 8
_UNDER_NAME = 0.35  # In rows.
_PIN_NAMES = 24  # The room for them inside an ACT cell.
_GAP = 1  # Keeps a side from under the tags beside it.


class Stroke(NamedTuple):
    """One line of an outline.

    A `curve` is a closed cubic spline, a `frame` an empty polygon, and a `bubble` only a centre.
    """

    kind: Literal["line", "polygon", "curve", "frame", "bubble"]
    points: Sequence[complex]

    def moved(self, offset: complex) -> "Stroke":
        return Stroke(self.kind, [point + offset for point in self.points])


def pin_at(row: float) -> complex:
    return 1j * ROW * (row + 0.5)


def wire(*points: complex) -> Stroke:
    return Stroke("line", points)


def bubble(centre: complex) -> Stroke:
    return Stroke("bubble", [centre])


def box(width: float, rows: int) -> list[Stroke]:
    left, right, bottom = _GAP, width - _GAP, 1j * ROW * rows
    return [Stroke("polygon", [left, right, right + bottom, left + bottom])]


def gate(operator: str, inverted: Sequence[bool], inverts: bool, top: int = 0) -> list[Stroke]:
    """Return an `and`, `or`, `xor` or `buffer` from row `top` down, with bubbles on some pins."""
    rows, length = len(inverted), GATE_WIDTH - 2 * _STUB
    back, half = _STUB + pin_at(top + (rows - 1) / 2), 1j * (ROW * rows / 2 - 1)
    pins = [pin_at(top + row) for row in range(rows)]

    def placed(*points: tuple[float, float]) -> list[complex]:
        return [back + along * length + across * half for along, across in points]

    # The wires come first, and the body hides their ends.
    strokes = [wire(pin, pin + 3 * _STUB) for pin in pins]
    strokes.append(wire(back + length, back + length + _STUB))
    if operator == "buffer":
        strokes.append(Stroke("polygon", placed((0.4, -1), (1, 0), (0.4, 1))))
    elif operator == "and":
        upper = [(0, -1), (0, -1), (0.5, -1), (0.5, -1), (0.78, -1), (1, -0.55)]
        points = [*upper, (1, 0), *((x, -y) for x, y in reversed(upper)), (0, 1), (0, -1), (0, -1)]
        strokes.append(Stroke("curve", placed(*points)))
    else:
        upper = [(0, -1), (0.5, -1), (0.8, -0.7)]
        hollow = [(0.2, 0.4), (0.2, -0.4), (0, -1)]
        points = [*upper, (1, 0), *((x, -y) for x, y in reversed(upper)), *hollow]
        strokes.append(Stroke("curve", placed(*points)))
        if operator == "xor":
            arc = [(0.15 * (1 - (step / 4) ** 2) - 0.13, step / 4) for step in range(-4, 5)]
            strokes.append(wire(*placed(*arc)))
    edge = _STUB - BUBBLE + (3 if operator == "or" else 0)
    strokes += [bubble(pin + edge) for pin, flip in zip(pins, inverted) if flip]
    return strokes + [bubble(back + length + BUBBLE)] * inverts


def trapezium(left: float, width: float, top: float, bottom: float) -> Stroke:
    """Return a multiplexer's body, whose wide side spans these rows."""
    upper, lower = left + pin_at(top - 0.45), left + pin_at(bottom + 0.45)
    slant = 0.4j * ROW
    return Stroke("polygon", [upper, upper + width + slant, lower + width - slant, lower])


def select(start: complex, across: float, row: float) -> Stroke:
    """Return a wire that goes right as far as `across`, and then up into a multiplexer's row."""
    return wire(start, complex(across, start.imag), across + pin_at(row))


def lead_in(row: int, length: int, is_select: bool) -> Stroke:
    """Return a wire from the left to a pin. A select's goes on under the pin's name."""
    start, end, under_name = pin_at(row) - length - _GAP, pin_at(row), pin_at(row + _UNDER_NAME)
    if is_select:
        return wire(start, end - 5, under_name)
    return wire(start, end + _GAP)


def multiplexer(width: float, selects: int, inverts: bool) -> list[Stroke]:
    """The data pins come first, and the selects enter from below."""
    data, body = 1 << selects, width - _STUB
    output = pin_at((data - 1) / 2)
    strokes = [wire(output + body, output + width)]
    for index in range(selects):
        under_name = pin_at(data + index + _UNDER_NAME)
        strokes.append(select(under_name, body * (0.6 + 0.3 * index / selects), data - 1))
    return [
        *strokes,
        trapezium(_GAP, body - _GAP, 0, data - 1),
        *[bubble(output + body + BUBBLE)] * inverts,
    ]


def three_multiplexers(with_and: bool) -> list[Stroke]:
    """Return the frame and the inside of an ACT2, which has an AND gate, or else of an ACT1."""
    second = 2 if with_and else 3
    last, centre = 76, pin_at(3.5)
    strokes = [
        wire(centre + last, centre + ACT_WIDTH - _PIN_NAMES),
        select(pin_at(6.5) + GATE_WIDTH, 85, 4),
    ]
    for top, row, bend in ((0, 3, 68), (second, 4, 62)):
        start, end = pin_at(top + 0.5), pin_at(row)
        strokes.append(wire(start + 56, start + bend, end + bend, end + last))
        strokes += [wire(pin_at(pin), pin_at(pin) + 40) for pin in (top, top + 1)]
        strokes.append(select(pin_at(4.5) + 40 if with_and else pin_at(top + 2), 48, top + 1))
    strokes += [trapezium(40, 16, top, top + 1) for top in (0, second)]
    strokes += gate("and", [False] * 2, False, top=4) if with_and else []
    strokes += [*gate("or", [False] * 2, False, top=6), trapezium(last, 18, 3, 4)]
    left, right, above, below = _GAP, ACT_WIDTH - 3, -2j, 2j + 8j * ROW
    frame = Stroke("frame", [left + above, right + above, right + below, left + below])
    return [*(stroke.moved(_PIN_NAMES) for stroke in strokes), frame]
