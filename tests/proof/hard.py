"""Equal functions that SAT needs long to prove equal."""

from bddsyn.design.base import spec_of
from tests.circuits import multiplier


def both_products(aig, bits):
    """The middle bit of the product of a graph's inputs, with the operands in either order."""
    circuit, a, b = (
        spec_of(multiplier(bits)).circuit,
        aig.inputs[:bits],
        aig.inputs[bits : 2 * bits],
    )
    orders = [*a, *b], [*b, *a]
    return [aig.copy_from(circuit.aig, [circuit.on[bits]], inputs)[0] for inputs in orders]
