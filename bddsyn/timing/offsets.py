"""Where a graph lies in the paths of a larger design."""

from collections.abc import Sequence
from typing import NamedTuple


class Offsets(NamedTuple):
    """Time that passes outside the graph: before each input, and after each output."""

    before: Sequence[int] | int = 0
    after: Sequence[int] | int = 0
