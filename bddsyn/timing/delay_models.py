"""The ways to measure time: in levels of cells, by a library's delays, or under a clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bddsyn.network.boundary import Ports
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.timing.design import DesignTimes
from bddsyn.timing.inlining import inlined
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, NEVER
from bddsyn.timing.sdc import Sdc
from bddsyn.timing.surroundings import Surroundings
from bddsyn.timing.timer import Times, analyse, levels, pin_loads

MARGIN = 0.008
"""The share of the period that a search keeps free, as timers differ by about half that."""
_FINE = 10**6
"""The parts of a unit of time to which a period is rounded."""
_WINDOW_MARGIN = 0.02
"""A window does not see how its load delays the others, so it leaves this share of a bound."""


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

    def is_late(self, signals: list[int]) -> bool: ...

    def constraints(self, inputs: list[int], outputs: list[int]) -> Constraints: ...


class DelayModel(Protocol):
    """A measure of time, and what it asks of a netlist."""

    def negative_slack(self, ports: Ports, network: Network) -> float:
        """Return how far a netlist is from being in time; 0 if it is."""

    def constraints(self, ports: Ports, network: Network) -> Constraints:
        """Return those for annealing the logic as a whole."""

    def shares(self, ports: Ports, network: Network, home: Sequence[int]) -> Shares:
        """Return those for annealing it in windows, given the window of each signal."""


@dataclass(frozen=True)
class Bounded:
    """The logic alone under a hard bound: in levels, or by the delays of a `library`."""

    bound: Bound = Bound()
    library: Library | None = None

    def times(self, network: Network) -> Times:
        time, _, required, arrivals, *_ = self.bound
        if self.library:
            return analyse(network, self.library, time)
        return levels(network, required or time, () if arrivals is None else arrivals[:, 0])

    def negative_slack(self, ports: Ports, network: Network) -> float:
        return self.times(network).negative_slack if self.bound.time < NEVER else 0

    def constraints(self, ports: Ports, network: Network) -> Bound:
        return self.bound

    def shares(self, ports: Ports, network: Network, home: Sequence[int]) -> Shares:
        return _BoundShares(self.bound, self.times(network), network, home)


class _BoundShares:
    """Each signal's slack, divided between the logic before and after it, as their delays are."""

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

    def constraints(self, inputs: list[int], outputs: list[int]) -> Bound:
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


@dataclass(frozen=True)
class Clock:
    """The whole design, with its registers and ports, under its constraints."""

    sdc: Sdc
    period: float
    """The scale of time, which constraints without a clock need too."""
    resizes: bool = True
    """Whether registers may get other sizes."""

    def at_least(self, period: float | None) -> "Clock":
        """Return the same constraints with a period just above this one."""
        period = math.ceil((period or 0) * _FINE + 1) / _FINE
        return Clock(self.sdc.with_period(period), period)

    def times(self, ports: Ports, network: Network) -> DesignTimes:
        return DesignTimes(*inlined(ports, network), self.sdc)

    def negative_slack(self, ports: Ports, network: Network) -> float:
        """Return the share of the period by which a netlist is late; a violation counts too."""
        times = self.times(ports, network)
        late = max(0.0, 0.6 * MARGIN - times.headroom / self.period)
        return late + MARGIN * math.log1p(times.violations)

    def constraints(self, ports: Ports, network: Network) -> Surroundings:
        around = self.times(ports, network).surroundings.of_first(network.input_count)
        free = {instance.name for instance in ports.boundary.instances if instance.is_resizable}
        instances = [name if self.resizes and name in free else None for name in around.instances]
        return around._replace(instances=instances, period=self.period)

    def shares(self, ports: Ports, network: Network, home: Sequence[int]) -> Shares:
        raise NotImplementedError
