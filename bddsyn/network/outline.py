"""How a netlist divides its gates into cells, so that a mapping may start from the same cells."""

from collections.abc import Sequence
from typing import NamedTuple

MOST_MODEL_PINS = 20


class Model(NamedTuple):
    """One output of a named cell, as the netlist defines it."""

    name: str
    pins: tuple[str, ...]
    output: str
    table: int
    """As in `truth`."""


class Piece(NamedTuple):
    model: Model | None
    """None for logic that is written in place, as a LUT is."""
    signals: tuple[int, ...]
    literal: int
    """Its value, in the gates of the whole circuit."""


class Outline(NamedTuple):
    """Signals 0 and 1 are the constants. The inputs follow, and then the pieces, operands first."""

    pieces: Sequence[Piece]
    outputs: Sequence[int]
