"""Signal probabilities: of a function's outputs, and of a netlist's nets."""

from fractions import Fraction

from bddsyn.bdd.probability import Chances, edge_probabilities, point_of
from bddsyn.design.base import Design, spec_of
from bddsyn.design.netlist import Netlist
from bddsyn.reporting import note


def probabilities(function: Design, inputs: Chances | None = None) -> dict[str, Fraction]:
    """Return the exact probability that each output is 1, by one walk of the shared BDD.

    For a `Netlist` the outputs are followed by every other net, the inputs among them. `inputs`
    gives the chance that an input is 1, where that is not ½; a float is read as the decimal that it
    prints as. Inputs are independent, and don't cares are taken as 0. See M. A. Thornton and
    V. S. S. Nair, IEE Proceedings – Computers and Digital Techniques 143(2), 1996.

    >>> from bddsyn import parse_expression
    >>> probabilities(parse_expression("y = a & b | c"), inputs={"a": 0.1})
    {'y': Fraction(21, 40)}
    """
    spec = spec_of(function)
    point = point_of(spec.inputs, {} if inputs is None else inputs)
    if isinstance(function, Netlist):
        pins = (net for instance in function.instances for net in instance.pins.values())
        nets = [*spec.outputs, *spec.inputs, *(net for net in pins if isinstance(net, str))]
        spec = spec_of(function.to_function(signals=dict.fromkeys(nets), limits=spec.limits))
    diagram = spec.diagram
    if any(diagram.dont_care):
        note("the probabilities take don't cares as 0")
    return dict(zip(spec.outputs, edge_probabilities(diagram, diagram.on, point)))
