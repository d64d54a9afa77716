"""What netlists start from: a function's own gates, its BDDs, and the cells that it came as."""

import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.specification import Specification
from bddsyn.bdd.workspace import Workspace, disturbed
from bddsyn.errors import LimitError
from bddsyn.mapper.expansion import SMALL_DIAGRAM
from bddsyn.mux.search import completed_diagram
from bddsyn.network import formulas, truth
from bddsyn.network.aig import Aig
from bddsyn.network.cells import ACT1, Cell, formulas_of
from bddsyn.network.mapped import ONE, ZERO, Builder, Network, Traced, constants_of
from bddsyn.optimise.cell_types import plain_cell_type
from bddsyn.optimise.context import MAX_EXHAUSTIVE_INPUTS
from bddsyn.optimise.kernels.records import VARIABLES
from bddsyn.optimise.technology import LiveNode, Technology
from bddsyn.proof.chain import Gates

_MOST_COMPLETED_NODES = 5000
"""Assigning the don't cares of a larger BDD would take longer than the search."""
_LOPSIDED = 4
"""A form with this many times the gates of another is not worth covering."""
_MOST_COLLAPSED_INPUTS = 2000
"""Sifting takes time in the square of the inputs."""
_XOR = VARIABLES[0] ^ VARIABLES[1]

_Built = tuple[list[int], Mapping[int, int]]
"""The builder's signals for the outputs, and its literal for each of the network's signals."""


def gates_of(diagram: Diagram) -> Gates:
    aig = Aig(len(diagram.order))
    return Gates(aig, diagram.to_aig(aig)[0])


class Forms:
    """The forms of one function, as gates."""

    def __init__(self, spec: Specification, is_stopped: Callable[[], bool]) -> None:
        self._forms: list[Gates] = []
        self._space: Workspace | None = None
        if spec.has_own_gates:
            self._forms.append(Gates(spec.circuit.aig, spec.circuit.on))
            is_wide = len(spec.inputs) > _MOST_COLLAPSED_INPUTS
            if is_wide or not spec.small_diagram(SMALL_DIAGRAM, is_stopped):
                return
        space = spec.workspace()
        with space.guard():
            space.sift()
        self._forms.append(gates_of(space.export(space.on)))
        if self._forms[-1].size <= _LOPSIDED * self._forms[0].size:
            self._space = space
        # On full tables the optimiser assigns don't cares well itself; by SAT, only slowly.
        diagram, wide = spec.diagram, len(spec.inputs) > MAX_EXHAUSTIVE_INPUTS
        if is_stopped():
            return
        if wide and any(diagram.dont_care) and len(diagram.nodes) <= _MOST_COMPLETED_NODES:
            with suppress(LimitError):
                self._forms.append(gates_of(completed_diagram(spec)))
        self._forms.sort(key=lambda form: form.size)

    @property
    def has_small_diagram(self) -> bool:
        return self._space is not None

    def first(self, factor: int = _LOPSIDED) -> list[Gates]:
        """Return the forms that every run covers, the smallest first."""
        return [form for form in self._forms if form.size <= factor * self._forms[0].size]

    def reordered(self, seed: int) -> Iterator[Gates]:
        """Yield the BDD under other orders, for as long as they are wanted."""
        space, rng = self._space, random.Random(seed)
        if space is None or len(space.names) < 3:
            return
        with suppress(LimitError), space.guard():
            while True:
                space.reorder(disturbed(space.order, rng))
                space.sift()
                yield gates_of(space.export(space.on))


def in_own_cells(given: Traced, technology: Technology) -> Traced | None:
    """Return the cells that a circuit came as, if the target has them all."""
    builder = Builder(given.network.input_count, keeps_copies=technology.target.has_delays)
    build = _by_table if technology.target.style in ("luts", "gates") else _by_name
    if (built := build(builder, given.network, technology)) is None:
        return None
    outputs, image = built
    literals = {image[s] >> 1: x ^ image[s] & 1 for s, x in given.literals.items() if s in image}
    return builder.traced(outputs, literals)


def _by_name(builder: Builder, network: Network, technology: Technology) -> _Built | None:
    cells = {cell_type.cell.name: cell_type.cell for cell_type in technology.cell_types}
    used = {node.cell for node in network.nodes}
    orders = {cell: _pin_order(cell, cells[cell.name]) for cell in used if cell.name in cells}
    signals = [ZERO, ONE, *builder.inputs]
    for cell, fanins, _ in network.nodes:
        if not fanins:  # Tie cells are put back at the end.
            signals += constants_of(cell)
            continue
        if (order := orders.get(cell)) is None:
            return None
        own, pins = cells[cell.name], [signals[fanins[index]] for index in order]
        if technology.target.without_or and own == ACT1 and pins[-1] != ZERO:
            return None
        first = builder.add(own, pins)
        signals += range(first, first + len(own.outputs))
    return [signals[s] for s in network.outputs], {s: 2 * new for s, new in enumerate(signals)}


def _pin_order(given: Cell, own: Cell) -> list[int] | None:
    """Return where each of our cell's pins is in the given one, if the two compute the same."""
    count = len(given.pins)
    if given == own or len(own.pins) != count:
        return list(range(count)) if given == own else None
    by_name = set(own.pins) == set(given.pins)
    order = [given.pins.index(pin) for pin in own.pins] if by_name else list(range(count))
    values = [truth.variables(count)[index] for index in order]
    ours = [formulas.evaluate(formula, values, truth.ones(count)) for formula in formulas_of(own)]
    return order if ours == [formulas.table_of(f, count) for f in formulas_of(given)] else None


def _by_table(builder: Builder, network: Network, technology: Technology) -> _Built | None:
    """LUTs and gates have no names to go by: any cell that is narrow enough is one."""
    target, nodes = technology.target, {}
    has_xor = target.style == "luts" or any(t.table == _XOR for t in technology.cell_types)
    for node in network.nodes:
        for output, signal in enumerate(node.signals):
            table = plain_cell_type(node.cell, output).table
            if len(node.fanins) > target.width or (table in (_XOR, ~_XOR) and not has_xor):
                return None
            nodes[signal] = LiveNode(0, table, node.fanins)
    inputs = {signal: 2 * signal for signal in builder.inputs}
    return technology.translator.build(builder, inputs, nodes, [2 * s for s in network.outputs])
