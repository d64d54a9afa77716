"""Recovering a flat file's own gates, each with the name of its net, while its AIG is built."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from bddsyn.formats.structure.modules import CONSTANTS, OPERATORS, Driver, Net, Operator
from bddsyn.formats.structure.scopes import Scope
from bddsyn.formats.structure.tracing import Tracer, tables_in
from bddsyn.network import truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import MAX_TABLE_PINS, NOT, Cell, instantiate, lut
from bddsyn.network.gates import BUFFER, wide_gate
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Traced

_WRITABLE = re.compile(r"[^\s#=`\\\x00-\x1f]+")


def buffer_gate(aig: Aig, operands: list[int]) -> int:
    """The operator of a buffer that is a gate, and not just another name for a net."""
    return operands[0]


_GATES: dict[Operator, Callable[[int], Cell]] = {
    buffer_gate: lambda count: BUFFER,
    OPERATORS["not"]: lambda count: NOT,
    OPERATORS["and"]: partial(wide_gate, "and"),
    OPERATORS["or"]: partial(wide_gate, "or"),
    OPERATORS["xor"]: partial(wide_gate, "xor"),
    OPERATORS["nand"]: partial(wide_gate, "and", inverts=True),
    OPERATORS["nor"]: partial(wide_gate, "or", inverts=True),
    OPERATORS["xnor"]: partial(wide_gate, "xor", inverts=True),
}


class _Part(NamedTuple):
    """A part of an expression, which has no name and so is no gate."""

    signals: tuple[int, ...]
    table: int
    """Its function of those, as `lut` takes it."""


class GateTracer(Tracer):
    """Makes a gate of each named net's primitive, and a LUT of each other named net's logic."""

    def __init__(self, places: list[tuple[Scope, Net]]) -> None:
        super().__init__(places)
        self._builder, self._literals = Builder(len(places), keeps_copies=True), dict[int, int]()
        self._nets: dict[Net, int | _Part] = {**CONSTANTS}
        self._nets.update((net, signal) for signal, (_, net) in enumerate(places, FIRST_INPUT))
        self._names: list[tuple[int, str]] = []
        self._net_names: dict[int, str] = {}
        """By the signals of the network that `cells` has given."""

    def add(self, scope: Scope, net: Net, home: Scope, driver: Driver) -> None:
        if self._is_too_wide:
            return
        operands = [self._nets[operand] for operand in driver.operands]
        signals = [operand for operand in operands if isinstance(operand, int)]
        value: int | _Part
        if driver.operator is OPERATORS["buf"]:
            value = operands[0]
        elif driver.operator in _GATES and isinstance(net, str) and signals == operands:
            value = self._builder.add(_GATES[driver.operator](len(signals)), signals)
        else:
            value = self._part(driver.operator, operands)
        if isinstance(net, str):
            value = self._signal_of(value)
            self._names.append((value, scope.name_of(net)))
            self._literals[value] = scope.values[net]
        self._nets[net] = value

    def _part(self, operator: Operator, operands: list[int | _Part]) -> _Part:
        parts = [_Part((x,), 0b10) if isinstance(x, int) else x for x in operands]
        read = [signal for part in parts for signal in part.signals if signal >= FIRST_INPUT]
        signals = tuple(dict.fromkeys(read))
        if len(signals) > MAX_TABLE_PINS:
            self._is_too_wide = True
            return _Part((), 0)
        aig = Aig(len(signals))
        literal_of = {ZERO: FALSE, ONE: TRUE} | dict(zip(signals, reversed(aig.inputs)))
        literals = [
            instantiate(lut(table, len(pins)), aig, [literal_of[pin] for pin in pins])[0]
            for pins, table in parts
        ]
        return _Part(signals, tables_in(aig, [operator(aig, literals)])[0])

    def _signal_of(self, value: int | _Part) -> int:
        if isinstance(value, int):
            return value
        if value.table in (0, truth.ones(len(value.signals))):
            return min(value.table, 1)
        return self._builder.add(lut(value.table, len(value.signals)), value.signals)

    def cells(self, aig: Aig, outputs: Iterable[tuple[Scope, Net]]) -> Callable[[], Traced] | None:
        if self._is_too_wide:
            return None
        drivers = [self._signal_of(self._nets[net]) for _, net in outputs]
        # Of several names for one net, the first is that of its gate.
        places = {signal: place for place, (signal, _) in reversed(list(enumerate(self._names)))}
        kept = self._builder.traced(drivers, places).literals
        self._net_names = {signal: self._names[place][1] for signal, place in kept.items()}
        return partial(Traced, *self._builder.traced(drivers, self._literals))

    def inner_nets(self, ports: Ports) -> dict[int, str]:
        """Return the names of the nets that are no ports, if every format can hold them."""
        taken = {*ports.inputs, *ports.primary_outputs, *(w.name for w in ports.boundary.wires)}
        named = self._net_names.items()
        return {s: name for s, name in named if name not in taken and _WRITABLE.fullmatch(name)}

    def names(self, aig: Aig, outputs: Iterable[tuple[Scope, Net]]) -> Callable[[], dict[int, str]]:
        return dict
