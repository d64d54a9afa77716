"""The limits on slew, load and fanout, and the nets that break them."""

import math
from collections.abc import Collection

import numpy as np

from bddsyn.timing.delays import Delays
from bddsyn.timing.nets import Nets
from bddsyn.timing.sdc.model import LimitKind, Sdc

_KINDS: tuple[LimitKind, ...] = "slew", "load", "fanout"


def ideal_signals(nets: Nets, sdc: Sdc, known: Collection[int]) -> set[int]:
    """Return the `known` signals and the ideal networks, which take in cells that read no other."""
    stack = list(nets.signals_at(sdc.ideal))
    found = {*known, *stack}
    while stack:
        for reader in nets.readers.get(stack.pop(), ()):
            if reader not in found and found.issuperset(nets.logic_fanins(reader)):
                found.add(reader)
                stack.append(reader)
    return found


def pin_slew_limits(nets: Nets) -> np.ndarray:
    """Return the least limit on slew among the pins that read each signal."""
    limits, by_cell = [math.inf] * len(nets.kinds), dict[str, list[float]]()
    for cell, fanins, _ in nets.network.nodes:
        if cell.name not in by_cell:
            own = nets.timing_of(cell.name).slew_limits
            by_cell[cell.name] = [own.get(pin, math.inf) for pin in cell.pins]
        for fanin, limit in zip(fanins, by_cell[cell.name]):
            if limit < limits[fanin]:
                limits[fanin] = limit
    for placed in nets.instances:
        for pin, limit in placed.model.timing.slew_limits.items():
            if pin in placed.signals and pin not in placed.model.drives:
                net = nets.net_of(placed.signals[pin])
                limits[net] = min(limit, limits[net])
    return np.array(limits)


def _driver_limits(nets: Nets, sdc: Sdc) -> np.ndarray:
    kinds = list(nets.kinds)
    for port, driver in sdc.drivers.items():
        kinds[nets.inputs[port]] = kinds[nets.inputs[port]] or driver.kind
    numbers, rows = {kind: i for i, kind in enumerate(dict.fromkeys(kinds))}, []
    for kind in numbers:
        timing = nets.timing_of(kind.name if kind else "")
        tables = timing.slew_limits, timing.load_limits, timing.fanout_limits
        rows.append([table.get(kind.output if kind else "", math.inf) for table in tables])
    return np.asarray(np.array(rows)[list(map(numbers.__getitem__, kinds))])


def limits_on_nets(
    nets: Nets, sdc: Sdc, slew_limits: np.ndarray, exempt: Collection[int]
) -> np.ndarray:
    """Return each signal's limits on slew, load and fanout."""
    limits: np.ndarray = np.minimum(_driver_limits(nets, sdc), [sdc.limit(kind) for kind in _KINDS])
    limits[:, 0] = np.minimum(limits[:, 0], slew_limits)
    for (kind, target), limit in sdc.limits.items():
        for signal in map(nets.net_of, nets.signals_at([target])):
            limits[signal, _KINDS.index(kind)] = min(limit, limits[signal, _KINDS.index(kind)])
    limits[[*exempt, *nets.shared, *nets.branches]] = math.inf
    return limits


def broken_limits(delays: Delays, limits: np.ndarray) -> np.ndarray:
    """Return for each signal whether it breaks each of the three."""
    values = np.column_stack([delays.slews.max(axis=1), delays.loads.max(axis=1), delays.fanouts])
    return np.asarray(values > limits)
