"""Noting the cells that a file is made of, while its gates are built."""

from collections import defaultdict
from collections.abc import Iterable

from bddsyn.formats.structure.hierarchy import Linked
from bddsyn.formats.structure.modules import HIGH, LOW, OPERATORS, Driver, Net
from bddsyn.formats.structure.scopes import Scope, build
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.outline import MOST_MODEL_PINS, Model, Outline, Piece

_WIDEST_LUT = 6

_Value = int | tuple[int, ...]
"""A signal; or for a part of an expression, which is no cell, the signals that it reads."""


class Outliner:
    """An instance of a cell is a piece, and so is the logic that defines a named net."""

    def __init__(self, inputs: Iterable[tuple[Scope, Net]]) -> None:
        self._values: dict[Scope, dict[Net, _Value]] = defaultdict(lambda: {LOW: 0, HIGH: 1})
        self._first = 2
        for scope, net in inputs:
            self._values[scope][net] = self._first
            self._first += 1
        self._pieces: list[Piece] = []
        self._models: dict[tuple[Linked, Net], Model] = {}
        self._is_too_wide = False

    def add(self, scope: Scope, net: Net, home: Scope, driver: Driver) -> None:
        """Note a net that has just been built from operands in the scope `home`."""
        if self._is_too_wide or scope.linked.is_cell:
            return
        values = self._values[scope]
        if home.linked.is_cell and home.parent:
            self._is_too_wide = len(home.linked.module.inputs) > MOST_MODEL_PINS
            if self._is_too_wide:
                return
            model, outer = self._model(home.linked, driver.operands[0]), home.parent[1].outer
            # A pin that this output does not read may not have been built.
            nets = [outer.get(pin, LOW) for pin in model.pins]
            signals = tuple(self._signal(scope, x) if x in values else 0 for x in nets)
            values[net] = self._piece(model, signals, scope.values[net])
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

    def outline(self, outputs: Iterable[tuple[Scope, Net]]) -> Outline | None:
        if self._is_too_wide:
            return None
        return Outline(self._pieces, [self._signal(scope, net) for scope, net in outputs])

    def _signal(self, scope: Scope, net: Net) -> int:
        value = self._values[scope][net]
        if isinstance(value, tuple):
            value = self._values[scope][net] = self._piece(None, value, scope.values[net])
        return value

    def _piece(self, model: Model | None, signals: tuple[int, ...], literal: int) -> int:
        self._pieces.append(Piece(model, signals, literal))
        return self._first + len(self._pieces) - 1

    def _model(self, linked: Linked, output: Net) -> Model:
        if (linked, output) not in self._models:
            module, scope = linked.module, Scope(linked)
            count = len(module.inputs)
            aig = Aig(count)
            scope.values.update(zip(module.inputs, aig.inputs))
            literal = build(aig, scope, output, module.line)
            [table] = aig.evaluate([literal], truth.variables(count), truth.ones(count))
            model = Model(module.name, tuple(module.inputs), str(output), table)
            self._models[linked, output] = model
        return self._models[linked, output]
