"""A design as the readers give it: named ports around an and-inverter graph."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import FREE_NOT, lut
from bddsyn.network.mapped import ONE, ZERO, Builder, Network, Traced
from bddsyn.network.state_table import StateTable
from bddsyn.network.words import Sum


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
    cell_names: Callable[[], dict[int, str]] = dict
    """Returns what its file calls the instance that drives each signal of `cells`."""
    table: StateTable | None = None
    """The state table that it is the logic of, if it was read as one."""
    has_library_cells: bool = False
    """Whether its file has some of the logic, or of that of a kept module, in a library's cells."""
    mapped: Network | None = None
    """The cells that it has been mapped to, if it is a kept module."""
    words: Sequence[Sum[int]] = ()
    """The sums that its file had on whole words. `plain_gates` finds their bits in `aig`."""

    def with_boundary(self, **changes: Any) -> "Circuit":
        return replace(self, ports=self.ports.with_boundary(**changes))

    @staticmethod
    def of_network(ports: Ports, network: Network) -> "Circuit":
        aig = Aig(network.input_count)
        literals = network.literals_in(aig, aig.inputs)
        on = [literals[output] for output in network.outputs]
        cells = partial(Traced, network, dict(enumerate(literals)))
        return Circuit(ports, aig, on, [FALSE] * len(on), cells=cells)


def cell_counts(ports: Ports, network: Network) -> Counter[str]:
    """Count the cells of a network, and those of the mapped modules around it."""
    counts, boundary = Counter(network.counts), ports.boundary
    for part in (boundary.modules.get(instance.kind) for instance in boundary.instances):
        if part and part.mapped:
            counts += cell_counts(part.ports, part.mapped)
    return counts


def gate_network(aig: Aig, roots: Sequence[int]) -> Network:
    """Return a gate for each AND, which takes in the inverters on its fanins."""
    builder = Builder(len(aig.inputs))
    signals = dict(enumerate(builder.inputs, 1))
    for node in aig.cone(roots):
        a, b = aig.fanins[node]
        minterm = (~a & 1) | (~b & 1) << 1
        signals[node] = builder.add(lut(1 << minterm, 2), [signals[a >> 1], signals[b >> 1]])

    def signal_of(literal: int) -> int:
        if literal in (FALSE, TRUE):
            return ONE if literal == TRUE else ZERO
        signal = signals[literal >> 1]
        return builder.add(FREE_NOT, [signal]) if literal & 1 else signal

    return builder.finish([signal_of(root) for root in roots])
