"""Signals that never change, and the arcs that they and `set_disable_timing` take away."""

from collections.abc import Container
from functools import lru_cache
from itertools import product

from bddsyn.network import formulas, truth
from bddsyn.network.cells import Cell, formulas_of
from bddsyn.network.library import FALL
from bddsyn.network.mapped import ONE, constants_of
from bddsyn.timing.nets import Nets, Placed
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


def settle_constants(nets: Nets, sdc: Sdc) -> None:
    """Find `nets.constants`, and take the dead pins out of the nets' kinds."""
    values = nets.constants
    for placed in nets.instances:
        if (cell := nets.library.cell_named(placed.cell)) and not cell.pins:
            tied = zip(map(placed.signals.get, cell.outputs), constants_of(cell))
            values |= {signal: value for signal, value in tied if signal}
    for target, value in sdc.cases.items():
        values |= {signal: value for signal in nets.signals_at([target]) if signal > ONE}
    stack = [signal for node in nets.network.nodes if not node.fanins for signal in node.signals]
    stack += (reader for signal in values for reader in nets.readers.get(signal, ()))
    for signal in values:
        _keep_pins(nets, signal, ())
    while stack:
        signal = stack.pop()
        if signal not in values and (fixed := _restrict(nets, signal)) is not None:
            values[signal] = fixed
            stack += nets.readers.get(signal, ())
    nets.open([placed for placed in nets.instances if _is_tied_open(nets, placed)], False)
    _disable(nets, sdc)


def _is_tied_open(nets: Nets, placed: Placed) -> bool:
    """A latch is so where a `case` lacks only a default."""
    checks = placed.model.latched.values()
    levels = [(nets.constants.get(placed.signals.get(x.clock, -1)), x.clock_edge) for x in checks]
    return bool(levels) and all(level == (closing == FALL) for level, closing in levels)


def _restrict(nets: Nets, signal: int) -> int | None:
    kind, fanins, values = nets.kinds[signal], nets.fanins[signal], nets.constants
    if kind is None:
        return values.get(nets.branches[signal])
    if not (cell := nets.library.cell_named(kind.name)):
        _keep_pins(nets, signal, [pin for pin, place in kind.pins if fanins[place] not in values])
        return None
    known = tuple(map(values.get, nets.pins_of(signal, cell).values()))
    fixed, read = restricted(cell, kind.output, known)
    nets.kinds[signal] = kind._replace(values=known)
    _keep_pins(nets, signal, {*read, *cell.outputs} if read else ())
    return fixed


def _keep_pins(nets: Nets, signal: int, kept: Container[str]) -> None:
    if kind := nets.kinds[signal]:
        nets.kinds[signal] = kind._replace(pins=tuple(p for p in kind.pins if p[0] in kept))


def _disable(nets: Nets, sdc: Sdc) -> None:
    for target, source, sink in sdc.disabled:
        placed = nets.named.get(target.name) if target.kind != "port" else None
        ends = [(target.pin, ""), ("", target.pin)] if target.pin else [(source, sink)]
        for (signal, drive), (start, end) in product(
            nets.drives_of(placed) if placed else (), ends
        ):
            if end in ("", drive.kind.output):
                _keep_pins(nets, signal, dict(drive.kind.pins).keys() - {start} if start else ())
