"""A design as the readers give it: named ports around an and-inverter graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network, Traced


@dataclass(frozen=True)
class Circuit:
    """A design as gates. Where an output's `dont_care` literal is true, its `on` means nothing."""

    ports: Ports
    aig: Aig
    on: Sequence[int]
    dont_care: Sequence[int]
    order: Sequence[int] | None = None
    """The inputs by index, from the top level down, if its BDDs are to have a given order."""
    cells: Callable[[], Traced] | None = None
    """Returns the cells or LUTs that it came as, if it is a netlist."""
    has_instances: bool = False
    """Whether those are instances of cells, and not equations that would fit LUTs."""

    @staticmethod
    def of_network(ports: Ports, network: Network) -> "Circuit":
        aig = Aig(network.input_count)
        literals = network.literals_in(aig, aig.inputs)
        on = [literals[output] for output in network.outputs]
        cells = partial(Traced, network, dict(enumerate(literals)))
        return Circuit(ports, aig, on, [FALSE] * len(on), cells=cells)
