"""A network as gates that remember its cells."""

from functools import lru_cache

from bddsyn.network import formulas, truth
from bddsyn.network.aig import FALSE, TRUE, Aig, Circuit
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell, formula_of, instantiate, packaging_of
from bddsyn.network.mapped import Network
from bddsyn.network.outline import MOST_MODEL_PINS, Model, Outline, Piece


def outlined(ports: Ports, network: Network) -> Circuit:
    """Return the cells as plain gates, with the outline from which a mapping can start."""
    aig, pieces = Aig(network.input_count), []
    literals = [FALSE, TRUE, *aig.inputs]
    for cell, pins, _ in network.nodes:
        literals.append(instantiate(cell, aig, [literals[pin] for pin in pins]))
        pieces.append(Piece(_model(cell), pins, literals[-1]))
    on, outline = [literals[s] for s in network.outputs], Outline(pieces, network.outputs)
    return Circuit(ports, aig, on, [FALSE] * len(on), outline=outline)


@lru_cache(1024)
def _model(cell: Cell) -> Model | None:
    count = len(cell.pins)
    if packaging_of(cell).role not in ("module", "library") or count > MOST_MODEL_PINS:
        return None
    table = formulas.evaluate(formula_of(cell), truth.variables(count), truth.ones(count))
    return Model(cell.name, cell.pins, cell.output, table)
