"""Products of literals, shared over outputs."""

from typing import NamedTuple

from bddsyn.network.truth import members


class Product(NamedTuple):
    literals: int
    """Two bits for each input, input 0 lowest: the plain literal, and the complemented one."""
    outputs: int
    """A bit for each output that the product feeds."""


def literals_of(literals: int) -> list[tuple[int, int]]:
    """Return each input of a product, with 1 if it is complemented."""
    return [divmod(bit, 2) for bit in members(literals)]


def cube_text(literals: int, count: int) -> str:
    marks = ["-"] * count
    for variable, complemented in literals_of(literals):
        marks[variable] = "10"[complemented]
    return "".join(marks)


def complemented(literals: int) -> int:
    """Return the literals, each in its other phase."""
    return sum(1 << (bit ^ 1) for bit in members(literals))
