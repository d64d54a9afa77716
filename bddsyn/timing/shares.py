"""Dividing a netlist's slack among its windows, so that each can be changed by itself.

Every signal gets a time at which it is promised: its arrival, and the share of its slack that the
logic before it has of the whole path. A path is in time if every window keeps its promises.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, NEVER
from bddsyn.timing.surroundings import SignalTimes, Surroundings
from bddsyn.timing.tables import Kind
from bddsyn.timing.timer import Times, loads_in, pin_loads

_DELAY_PER_SLEW = 0.25
"""What a slower edge adds to the next cell or setup time, about."""
_TAP_SHARE, _LEAST_TAP_SLACK = 0.08, 0.006
"""By how much a window may delay an input that others read: of its slack, and of the period."""
_HEADROOM = 0.75
"""Of the limits, as other windows may add to the load of the same net."""


class Bound(NamedTuple):
    """When a network's outputs are required: after so many cells, or the timer's units."""

    time: int = NEVER
    by_load: bool = False
    required: Sequence[int] = ()
    """Of each output, if that is not `time` for all."""
    arrivals: np.ndarray | None = None
    """For each input, its arrival and its row of `Graph.edges`."""
    outside_loads: np.ndarray | None = None
    """For each output, its row of `Graph.loads`."""
    is_met: bool = False
    """Whether no output is to count as late when the search begins."""


Constraints = Bound | Surroundings
"""What the annealer is held to: a hard bound, or slacks that set the price of delay."""


class Shares(Protocol):
    """The slack of a netlist, divided among its windows."""

    lateness: float
    """Under a clock, the share of the period by which the worst path is late."""

    def is_late(self, signals: list[int]) -> bool: ...

    def constraints(
        self, window: Network, inputs: list[int], outputs: list[int]
    ) -> Constraints: ...


_WINDOW_MARGIN = 0.02
"""A window does not see how its load delays the others, so it leaves this share of a bound."""


class BoundShares:
    """Each signal's slack, divided between the logic before and after it, as their delays are."""

    lateness = 0.0

    def __init__(self, bound: Bound, times: Times, network: Network, home: Sequence[int]) -> None:
        self._bound, self._times, slack = bound, times, times.slack
        share = np.minimum(1, times.arrival / np.maximum(1, bound.time - slack))
        margin = int(_WINDOW_MARGIN * bound.time) * bound.by_load
        if times.negative_slack:
            slack = slack - min(margin, -slack.min())
        else:
            slack = np.maximum(slack - margin, 0)
        self._delay = np.where(slack < 0, slack, (share * slack).astype(np.int64))
        self._delay[: network.first_cell] = 0
        self._outside_loads = np.zeros((len(slack), 3), np.int64)
        self._edges = np.zeros((len(slack), 2 * EDGE_FIELDS), np.int64)
        if graph := times.graph:
            cells = np.array([node.signal for node in network.nodes], np.int64)
            self._edges = np.asarray(graph.edges)
            self._outside_loads = pin_loads(graph, cells, np.array(home))
            self._outside_loads[list(network.outputs), 2] += 1

    def is_late(self, signals: list[int]) -> bool:
        return bool(self._times.slack[signals].min() < 0)

    def constraints(self, window: Network, inputs: list[int], outputs: list[int]) -> Bound:
        if self._bound.time == NEVER:
            return self._bound
        arrival, edges = self._times.arrival, self._edges[inputs]
        delay = np.maximum(self._delay[inputs], 0)
        edges[:, ARRIVAL::EDGE_FIELDS] += delay[:, None]
        return self._bound._replace(
            required=(arrival[outputs] + self._delay[outputs]).tolist(),
            arrivals=np.column_stack([arrival[inputs] + delay, edges]),
            outside_loads=self._outside_loads[outputs],
            # Both edges of a signal get one share, so it may seem late.
            is_met=not self._times.negative_slack,
        )


class ClockShares:
    """`whole` has the surroundings of all the logic, and `times` the slacks less their margin."""

    def __init__(
        self,
        network: Network,
        library: Library,
        whole: Surroundings,
        times: SignalTimes,
        home: Sequence[int],
    ) -> None:
        self._network, self._library, self._whole, self._times = network, library, whole, times
        slacks = np.minimum(times.slacks, whole.period)
        share = times.before / np.maximum(times.before + times.after, 1e-9 * whole.period)
        self._delays = np.where(np.isfinite(times.arrivals), share * slacks, np.inf)
        self._tap_slacks = _TAP_SHARE * np.maximum(slacks, 0) + _LEAST_TAP_SLACK * whole.period
        self._home, self._area = home, float(library.area_of(network.counts))
        self._weights = times.weights.sum(axis=1)
        self.lateness = -float(slacks.min(initial=whole.period)) / whole.period
        readers = ((x, node.signal) for node in network.nodes for x in node.fanins)
        self._sizers = {x: home[cell] for x, cell in readers if x < network.first_cell}
        """The one window that may resize the register behind each input."""

    def is_late(self, signals: list[int]) -> bool:
        times = self._times
        return bool(times.slacks[signals].min() < 0 or times.is_overloaded[signals].any())

    def constraints(self, window: Network, inputs: list[int], outputs: list[int]) -> Surroundings:
        times, whole, inside = self._times, self._whole, loads_in(window, self._library)
        input_loads = np.maximum(times.loads[inputs] - inside[FIRST_INPUT : window.first_cell], 0)
        output_loads = np.maximum(times.loads[outputs] - inside[list(window.outputs)], 0)
        is_timed = np.isfinite(times.arrivals[inputs])
        delays = np.where(is_timed, self._delays[inputs], 0)
        taps = np.flatnonzero((input_loads[:, 2] > 0) & is_timed.any(axis=1))
        slacks = np.vstack([self._delays[outputs], (delays + self._tap_slacks[inputs])[taps]])
        home, weights = self._home[outputs[0]], self._weights
        return whole._replace(
            drivers=list(map(self._driver, inputs)),
            instances=[
                whole.instances[x - FIRST_INPUT] if self._sizers.get(x) == home else None
                for x in inputs
            ],
            arrivals=np.where(is_timed, times.arrivals[inputs], np.nan),
            input_delays=delays,
            input_loads=input_loads,
            output_loads=np.vstack([output_loads, np.zeros((len(taps), 3))]),
            slacks=slacks,
            slopes=np.full(slacks.shape, _DELAY_PER_SLEW),
            is_ideal=np.array([signal in times.ideal for signal in inputs], bool),
            detours=(),
            taps=taps.tolist(),
            weights=self._area * np.append(weights[outputs], weights[inputs][taps]),
            headroom=min(whole.headroom, _HEADROOM),
        )

    def _driver(self, signal: int) -> Kind | None:
        if node := self._network.drivers.get(signal):
            return Kind.of(node.cell, signal - node.signal)
        return self._whole.drivers[signal - FIRST_INPUT]
