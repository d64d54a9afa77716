"""Signals that never change, and the arcs that they and `set_disable_timing` take away."""

from collections.abc import Container
from functools import lru_cache

from bddsyn.network import formulas, truth
from bddsyn.network.cells import Cell, formulas_of
from bddsyn.network.library import FALL
from bddsyn.network.mapped import ONE, ZERO
from bddsyn.timing.nets import Nets
from bddsyn.timing.sdc.model import Sdc


@lru_cache(1 << 12)
def restricted(
    cell: Cell, output: str, values: tuple[int | None, ...]
) -> tuple[int | None, frozenset[str]]:
    """Given some pins' values, return an output's if it is fixed, and the pins that still count."""
    count = len(cell.pins)
    ones = truth.ones(count)
    pins = [free if v is None else v * ones for free, v in zip(truth.variables(count), values)]
    table = formulas.evaluate(formulas_of(cell)[cell.outputs.index(output)], pins, ones)
    halves = (truth.cofactors(table, index, count) for index in range(count))
    read = frozenset(pin for pin, (low, high) in zip(cell.pins, halves) if low != high)
    return None if read else table & 1, read


def settle_constants(nets: Nets, sdc: Sdc) -> dict[int, int]:
    """Return the value of each constant signal, and take the dead pins out of the nets' kinds."""
    values = {ZERO: 0, ONE: 1}
    for target, value in sdc.cases.items():
        values |= dict.fromkeys(nets.signals_at([target]), value)
    for signal in values.keys() - {ZERO, ONE}:
        _keep_pins(nets, signal, ())
    ties = [signal for node in nets.network.nodes if not node.fanins for signal in node.signals]
    stack = ties + [reader for signal in values for reader in nets.readers.get(signal, ())]
    while stack:
        signal = stack.pop()
        if signal not in values and (fixed := _restrict(nets, signal, values)) is not None:
            values[signal] = fixed
            stack += nets.readers.get(signal, ())
    _open_latches(nets, values)
    _disable(nets, sdc)
    return values


def _open_latches(nets: Nets, values: dict[int, int]) -> None:
    """Time a latch that is always open as plain logic, as where a `case` lacks only a default."""
    for signal, (placed, drive) in nets.owners.items():
        checks = placed.model.latched.values()
        levels = [(values.get(placed.signals.get(x.clock, -1)), x.clock_edge) for x in checks]
        if levels and all(level == (closing == FALL) for level, closing in levels):
            nets.owners[signal] = placed, drive._replace(first_logic=drive.clocks)
            nets.open_latches.add(placed.name)
    if nets.open_latches:
        del nets.readers


def _restrict(nets: Nets, signal: int, values: dict[int, int]) -> int | None:
    kind, fanins = nets.kinds[signal], nets.fanins[signal]
    assert kind
    known = {pin: values.get(fanins[place]) for pin, place in kind.pins}
    if not (cell := nets.library.cell_named(kind.name)):
        _keep_pins(nets, signal, [pin for pin, value in known.items() if value is None])
        return None
    if signal in nets.owners:
        signals = nets.owners[signal][0].signals
        fanins = tuple(signals.get(pin, ZERO) for pin in cell.pins)
    fixed, read = restricted(cell, kind.output, tuple(map(values.get, fanins)))
    _keep_pins(nets, signal, read)
    return fixed


def _keep_pins(nets: Nets, signal: int, kept: Container[str]) -> None:
    if kind := nets.kinds[signal]:
        nets.kinds[signal] = kind._replace(pins=tuple(p for p in kind.pins if p[0] in kept))


def _disable(nets: Nets, sdc: Sdc) -> None:
    for target, source, sink in sdc.disabled:
        placed = nets.named.get(target.name) if target.kind != "port" else None
        ends = [(target.pin, ""), ("", target.pin)] if target.pin else [(source, sink)]
        for signal, (owner, drive) in nets.owners.items() if placed else ():
            for start, end in ends if owner is placed else ():
                if end in ("", drive.kind.output):
                    _keep_pins(
                        nets, signal, dict(drive.kind.pins).keys() - {start} if start else ()
                    )
