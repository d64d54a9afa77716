"""A netlist that is in the target's cells already is itself a start."""

from collections.abc import Mapping, Sequence

from bddsyn.mapper.mapper import Cover
from bddsyn.network import formulas, truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import ACT1, Cell, formula_of
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder
from bddsyn.network.outline import Model, Outline
from bddsyn.optimise.kernels.records import VARIABLES
from bddsyn.optimise.technology import Technology
from bddsyn.optimise.translation import Node

_XOR = VARIABLES[0] ^ VARIABLES[1]

_Built = tuple[list[int], Mapping[int, int]]
"""The builder's signals for the outputs, and its literal for each of the outline's signals."""


def given_cover(circuit: Circuit, technology: Technology) -> Cover | None:
    """Return the cells that a circuit came as, if the target has them all."""
    outline, builder = circuit.outline, Builder(len(circuit.aig.inputs))
    if outline is None:
        return None
    literals = [FALSE, TRUE, *circuit.aig.inputs, *(piece.literal for piece in outline.pieces)]
    if technology.target.style in ("luts", "gates"):
        built = _by_table(builder, outline, technology, circuit.aig, literals)
    else:
        built = _by_name(builder, outline, technology)
    if built is None:
        return None
    outputs, image = built
    network, numbers = builder.finish_with_numbers(outputs)
    hints = {
        numbers[literal >> 1]: literals[signal] ^ literal & 1
        for signal, literal in image.items()
        if numbers.get(literal >> 1, ZERO) >= network.first_cell
    }
    return Cover(network, hints)


def _by_name(builder: Builder, outline: Outline, technology: Technology) -> _Built | None:
    cells = {
        (cell_type.cell.name, cell_type.cell.output): cell_type.cell
        for cell_type in technology.cell_types
    }
    matches: dict[Model, list[int] | None] = {}
    signals = [ZERO, ONE, *builder.inputs]
    for model, fanins, literal in outline.pieces:
        if not fanins and literal in (FALSE, TRUE):  # Tie cells are put back at the end.
            signals.append(ONE if literal == TRUE else ZERO)
            continue
        if model is None or (cell := cells.get((model.name, model.output))) is None:
            return None
        if model not in matches:
            matches[model] = _pin_order(model, cell)
        if (order := matches[model]) is None:
            return None
        pins = [signals[fanins[index]] for index in order]
        if _needs_the_or(technology.target, cell, pins):
            return None
        signals.append(builder.add(cell, pins))
    return [signals[s] for s in outline.outputs], {s: 2 * new for s, new in enumerate(signals)}


def _needs_the_or(target: Library, cell: Cell, pins: Sequence[int]) -> bool:
    return target.without_or and cell == ACT1 and pins[ACT1.pins.index("S1")] != ZERO


def _pin_order(model: Model, cell: Cell) -> list[int] | None:
    """Return where each of the cell's pins is in the model, if the two compute the same."""
    count = len(model.pins)
    if len(cell.pins) != count:
        return None
    by_name = set(cell.pins) == set(model.pins)
    order = [model.pins.index(pin) for pin in cell.pins] if by_name else list(range(count))
    values = [truth.variables(count)[index] for index in order]
    table = formulas.evaluate(formula_of(cell), values, truth.ones(count))
    return order if table == model.table else None


def _by_table(
    builder: Builder, outline: Outline, technology: Technology, aig: Aig, literals: Sequence[int]
) -> _Built | None:
    """LUTs and gates have no names to go by: any piece that is narrow enough is one."""
    target, nodes = technology.target, {}
    has_xor = target.style == "luts" or any(
        cell_type.table == _XOR for cell_type in technology.cell_types
    )
    for number, (_, fanins, literal) in enumerate(outline.pieces, builder.inputs.stop):
        if len(fanins) > target.width:
            return None
        table = _table(aig, literal, [literals[fanin] for fanin in fanins])
        if table in (_XOR, ~_XOR) and not has_xor:
            return None
        nodes[number] = Node(0, table, fanins)
    inputs = {signal: 2 * signal for signal in range(FIRST_INPUT, builder.inputs.stop)}
    return technology.translator.build(builder, inputs, nodes, [2 * s for s in outline.outputs])


def _table(aig: Aig, literal: int, leaves: Sequence[int]) -> int:
    """Return a literal's function of the leaves from which it was built."""
    values = {leaf >> 1: VARIABLES[pin] ^ -(leaf & 1) for pin, leaf in enumerate(leaves)} | {0: 0}

    def value(fanin: int) -> int:
        return values[fanin >> 1] ^ -(fanin & 1)

    for node in aig.cone([literal], values):
        a, b = aig.fanins[node]
        values[node] = value(a) & value(b)
    return value(literal)
