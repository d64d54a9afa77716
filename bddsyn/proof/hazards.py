"""Proving that cells glitch nowhere that their source's gates are steady.

Let x stand for an input that is changing. An output that three-valued evaluation still shows as 0
or 1 is steady, whatever the delays are (E. B. Eichelberger, "Hazard detection in combinational and
sequential switching circuits", IBM J. Res. Dev. 9(2), 1965). So the cells must be known wherever
the gates are, for all inputs of 0, 1 and x. That includes being equal to them.
"""

from collections.abc import Iterable, Sequence
from functools import cache

from bddsyn.limits import Limits
from bddsyn.network import formulas, truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import MAX_TABLE_PINS, Cell, formulas_of, packaging_of
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import control_outputs
from bddsyn.network.formulas import Formula, Gate
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.proof.equivalence import find_witness

Rails = tuple[int, int]
"""The literals that say where a signal is surely 0, and where it is surely 1."""


def with_consensus(source: Aig, roots: Sequence[int]) -> tuple[Aig, list[int]]:
    """Return the gates with each multiplexer steady while both its data are, as `?:` is."""
    aig = Aig(len(source.inputs))
    image = dict(enumerate([FALSE, *aig.inputs]))

    def copied(literal: int) -> int:
        return image[literal >> 1] ^ literal & 1

    for node in source.cone(roots):
        aig.copy_onto(source, [2 * node], image)
        for _, low, high in source.multiplexers(node):
            image[node] = aig.and_(image[node], aig.and_(copied(low), copied(high)) ^ 1)
    return aig, list(map(copied, roots))


def hazardous_controls(circuit: Circuit, network: Network, limits: Limits) -> list[int]:
    """Return the outputs that lead to a control pin, and that a network makes less steady."""
    if not (places := control_outputs(circuit)):
        return []
    aig, roots = with_consensus(circuit.aig, [circuit.on[index] for index in places])
    is_steady = cache(lambda signal, root: is_as_steady(network, signal, aig, root, limits))
    return [x for x, root in zip(places, roots) if not is_steady(network.outputs[x], root)]


def is_as_steady(
    network: Network, signal: int, source: Aig, root: int, limits: Limits, is_strict: bool = False
) -> bool:
    """Tell whether a signal is known wherever a literal of the source is, and has its value.

    If it `is_strict`, even a module's multiplexers count as sums of products.
    """
    nodes, gates = network.cone([signal]), source.cone([root])
    signals = (signal, *(fanin for node in nodes for fanin in node.fanins))
    inputs = source.support([root])
    inputs.update(x - FIRST_INPUT for x in signals if FIRST_INPUT <= x < network.first_cell)
    aig = Aig(2 * len(inputs))
    theirs: dict[int, Rails] = {0: (TRUE, FALSE)}
    ours: dict[int, Rails] = {0: (TRUE, FALSE), 1: (FALSE, TRUE)}
    for index, is_known, value in zip(sorted(inputs), aig.inputs[::2], aig.inputs[1::2]):
        rails = aig.and_(is_known, value ^ 1), aig.and_(is_known, value)
        theirs[index + 1] = ours[FIRST_INPUT + index] = rails

    def rails_of(literal: int) -> Rails:
        zero, one = theirs[literal >> 1]
        return (one, zero) if literal & 1 else (zero, one)

    for gate in gates:
        theirs[gate] = _and(aig, map(rails_of, source.fanins[gate]))
    for node in nodes:
        pins = [ours[fanin] for fanin in node.fanins]
        for own, forms in zip(node.signals, _forms(node.cell, is_strict)):
            zeros, ones = zip(*(_evaluated(aig, form, pins) for form in forms))
            ours[own] = aig.all_of(zeros), aig.all_of(ones)
    lost = [aig.and_(wanted, got ^ 1) for wanted, got in zip(rails_of(root), ours[signal])]
    return find_witness(aig, lost, None, limits, "the check for hazards") is None


@cache
def _forms(cell: Cell, is_strict: bool) -> list[list[Formula]]:
    """Return for each output the ways in which it may be built. It is known where all of them are.

    A module is built as it is written. The inside of any other cell is not known.
    """
    count, is_module = len(cell.pins), packaging_of(cell).role == "module"
    if is_module and not (is_strict and count <= MAX_TABLE_PINS):
        return [[formula] for formula in formulas_of(cell)]
    found = []
    for table in (formulas.table_of(formula, count) for formula in formulas_of(cell)):
        inverse = Gate("not", (formulas.sum_of_products(table ^ truth.ones(count), count),))
        found.append([formulas.sum_of_products(table, count), *[inverse] * (not is_module)])
    return found


def _and(aig: Aig, operands: Iterable[Rails]) -> Rails:
    listed = list(operands)
    return aig.any_of(zero for zero, _ in listed), aig.all_of(one for _, one in listed)


def _or(aig: Aig, operands: Iterable[Rails]) -> Rails:
    return _and(aig, (rails[::-1] for rails in operands))[::-1]


def _evaluated(aig: Aig, formula: Formula, pins: Sequence[Rails]) -> Rails:
    if isinstance(formula, int):
        return pins[formula]
    operands = [_evaluated(aig, operand, pins) for operand in formula.operands]
    match formula.operator:
        case "not":
            return operands[0][::-1]
        case "and":
            return _and(aig, operands)
        case "or":
            return _or(aig, operands)
        case "xor":
            found = TRUE, FALSE
            for x in operands:
                found = _or(aig, [_and(aig, [found, x[::-1]]), _and(aig, [found[::-1], x])])
            return found
        case "mux":
            select, low, high = operands
            pairs = (select, high), (select[::-1], low), (low, high)
            return _or(aig, (_and(aig, pair) for pair in pairs))
