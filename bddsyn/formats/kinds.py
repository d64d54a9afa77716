"""The kinds of cell that a written netlist has instances of."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bddsyn.formats.names import Namespace, distinct
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell, formula_of, packaging_of
from bddsyn.network.formulas import Formula
from bddsyn.network.mapped import Network


class Kind(NamedTuple):
    """A physical cell, spelt as one format allows."""

    name: str
    pins: tuple[str, ...]
    outputs: tuple[tuple[str, Formula], ...]
    """Each output pin as the cell spells it, and its function."""
    is_from_library: bool


def kinds_of(
    designs: Sequence[tuple[Ports, Network]], legal: Callable[[str], str]
) -> tuple[Namespace, dict[Cell, Kind]]:
    """Return the modules' names, and the kind of each cell that is not written in place.

    A module gives way to an instance of the same name, which means something else.
    """
    kinds: dict[Cell, Kind] = {}
    names: dict[object, str] = {}
    space = Namespace(
        legal(instance.kind) for ports, _ in designs for instance in ports.boundary.instances
    )
    for cell in dict.fromkeys(i.cell for _, network in designs for i in network.nodes):
        role, output, others, *_ = packaging_of(cell)
        if role in ("module", "library"):
            # The outputs of an adder are two cells, but one kind.
            key = cell.name if role == "library" else cell
            if key not in names:
                names[key] = (space.claim if role == "library" else space.fresh)(legal(cell.name))
            pins = distinct([legal(pin) for pin in cell.pins])
            outputs = tuple(sorted([(output, formula_of(cell)), *others]))
            kinds[cell] = Kind(names[key], pins, outputs, role == "library")
    return space, kinds
