"""Recovering a file's mapped network of cells or LUTs, while its AIG is built."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from bddsyn.formats.structure.hierarchy import Linked
from bddsyn.formats.structure.modules import HIGH, LOW, OPERATORS, Driver, Net
from bddsyn.formats.structure.scopes import Scope, build
from bddsyn.network import truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import (
    MAX_TABLE_PINS,
    Cell,
    cell_of_tables,
    formulas_of,
    lut,
    standard_cell,
)
from bddsyn.network.formulas import table_of
from bddsyn.network.mapped import Builder, Traced

_WIDEST_LUT, _WIDEST_CELL = 6, 20
"""The mapper has no wider LUT, and a cell is recognised by its whole truth table."""

_Value = int | tuple[int, ...]
"""A signal; or for a part of an expression, which is no cell, the signals that it reads."""


class _Piece(NamedTuple):
    """What drives one signal: an output of a cell, or without one logic that fits a LUT."""

    cell: Cell | None
    output: int
    fanins: tuple[int, ...]
    literal: int
    name: str = ""
    """Of the instance."""


class Tracer:
    """Records a piece for each output of a cell, and for the logic of each other named net."""

    def __init__(self, inputs: Iterable[tuple[Scope, Net]]) -> None:
        self._values: dict[Scope, dict[Net, _Value]] = defaultdict(lambda: {LOW: 0, HIGH: 1})
        self._first = 2
        for scope, net in inputs:
            self._values[scope][net] = self._first
            self._first += 1
        self._pieces: list[_Piece] = []
        self._cells: dict[Linked, Cell | None] = {}
        self._is_too_wide = False

    @property
    def has_instances(self) -> bool:
        """Whether the logic is in cells alone."""
        return bool(self._pieces) and all(piece.cell for piece in self._pieces)

    def add(self, scope: Scope, net: Net, home: Scope, driver: Driver) -> None:
        """Note a net that has just been built from operands in the scope `home`."""
        if self._is_too_wide or scope.linked.is_cell:
            return
        values = self._values[scope]
        if home.linked.is_cell and home.parent:
            module, outer = home.linked.module, home.parent[1].outer
            cell = None if module.name.startswith(("$_", "_const")) else self._cell(home.linked)
            # A pin that this output does not read may not have been built.
            nets = [outer.get(pin, LOW) for pin in (cell.pins if cell else module.inputs)]
            fanins = tuple(self._signal(scope, x) if x in values else 0 for x in nets)
            output = cell.outputs.index(str(driver.operands[0])) if cell else 0
            name = home.path.removesuffix(".")
            values[net] = self._add(_Piece(cell, output, fanins, scope.values[net], name))
            self._is_too_wide = not cell and len(fanins) > _WIDEST_LUT
            return
        operands = [self._values[home][operand] for operand in driver.operands]
        if driver.operator is OPERATORS["buf"]:
            values[net] = operands[0]
        else:
            leaves = (leaf for x in operands for leaf in (x if isinstance(x, tuple) else (x,)))
            values[net] = read = tuple(dict.fromkeys(leaf for leaf in leaves if leaf > 1))
            self._is_too_wide = len(read) > _WIDEST_LUT
        if isinstance(net, str):
            self._signal(scope, net)

    def instance_signal(self, scope: Scope, net: Net) -> int | None:
        """Return the signal of a net that has been built, if an instance of a cell drives it."""
        value = self._values[scope].get(net)
        if self._is_too_wide or not isinstance(value, int) or value < self._first:
            return None
        return value if self._pieces[value - self._first].cell else None

    def cells(self, aig: Aig, outputs: Iterable[tuple[Scope, Net]]) -> Callable[[], Traced] | None:
        """Return a function that builds the network, since few commands need it."""
        if self._is_too_wide:
            return None
        return partial(_network, aig, self._pieces, [self._signal(*place) for place in outputs])

    def names(self, aig: Aig, outputs: Iterable[tuple[Scope, Net]]) -> Callable[[], dict[int, str]]:
        """Return a function that finds the instance behind each signal of that network."""
        if self._is_too_wide:
            return dict
        return partial(_names, aig, self._pieces, [self._signal(*place) for place in outputs])

    def _signal(self, scope: Scope, net: Net) -> int:
        value = self._values[scope][net]
        if isinstance(value, tuple):
            value = self._values[scope][net] = self._add(_Piece(None, 0, value, scope.values[net]))
        return value

    def _add(self, piece: _Piece) -> int:
        self._pieces.append(piece)
        return self._first + len(self._pieces) - 1

    def _cell(self, linked: Linked) -> Cell | None:
        if linked not in self._cells:
            self._cells[linked] = linked.module.cell or _defined_cell(linked)
        return self._cells[linked]


def _defined_cell(linked: Linked) -> Cell | None:
    """Return the cell that a module defines: the library's or bddsyn's own, if it is equal."""
    module, scope = linked.module, Scope(linked)
    known = module.source.library.cell_named(module.name) or standard_cell(module.name)
    pins = known.pins if known and set(known.pins) == set(module.inputs) else tuple(module.inputs)
    if len(pins) > _WIDEST_CELL:
        return None
    aig, count = Aig(len(pins)), len(pins)
    scope.values.update(zip(pins, aig.inputs))
    roots = {name: build(aig, scope, name, line) for name, line in module.outputs}
    tables = dict(zip(roots, tables_in(aig, roots.values())))
    outputs = zip(known.outputs, formulas_of(known)) if known and known.pins == pins else ()
    if tables == {y: table_of(formula, count) for y, formula in outputs}:
        return known
    return cell_of_tables(module.name, pins, tables, "module") if count <= MAX_TABLE_PINS else None


def _network(aig: Aig, pieces: Sequence[_Piece], outputs: Sequence[int]) -> Traced:
    builder, image, literals = _built(aig, pieces)
    return builder.traced([image[output] for output in outputs], dict(zip(image, literals)))


def _names(aig: Aig, pieces: Sequence[_Piece], outputs: Sequence[int]) -> dict[int, str]:
    builder, image, _ = _built(aig, pieces)
    places = {signal: place for place, signal in enumerate(image[builder.inputs.stop :])}
    places = dict(builder.traced([image[output] for output in outputs], places).literals)
    return {signal: pieces[place].name for signal, place in places.items()}


def _built(aig: Aig, pieces: Sequence[_Piece]) -> tuple[Builder, list[int], list[int]]:
    """Return the cells, and for each of the tracer's signals the builder's, and its literal."""
    builder = Builder(len(aig.inputs), keeps_copies=True)
    image, literals = list(range(builder.inputs.stop)), [FALSE, TRUE, *aig.inputs]
    for cell, output, fanins, literal, _ in pieces:
        if cell is None and literal in (FALSE, TRUE):
            image.append(literal)
        else:
            cell = cell or lut(_table(aig, literal, [literals[x] for x in fanins]), len(fanins))
            image.append(builder.add(cell, [image[fanin] for fanin in fanins]) + output)
        literals.append(literal)
    return builder, image, literals


def _table(aig: Aig, literal: int, leaves: Sequence[int]) -> int:
    """Return a literal's function of the leaves that it was built from, the first as bit 0."""
    part = Aig(len(leaves))
    image = {leaf >> 1: own ^ leaf & 1 for leaf, own in zip(leaves, reversed(part.inputs))}
    return tables_in(part, part.copy_onto(aig, [literal], image | {0: FALSE}))[0]


def tables_in(aig: Aig, roots: Iterable[int]) -> list[int]:
    """Return the truth tables of some literals of a graph with few inputs."""
    count = len(aig.inputs)
    return aig.evaluate(roots, truth.variables(count), truth.ones(count))
