"""The ways to measure time: in levels of cells, by a library's delays, or under a clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from bddsyn.network.boundary import Ports
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.timing.areas import chip_area
from bddsyn.timing.design import DesignTimes
from bddsyn.timing.inlining import inlined
from bddsyn.timing.kernels import NEVER
from bddsyn.timing.sdc import Sdc
from bddsyn.timing.shares import Bound, BoundShares, ClockShares, Constraints, Shares
from bddsyn.timing.surroundings import SignalTimes, Surroundings
from bddsyn.timing.timer import Times, analyse, levels

MARGIN = 0.008
"""The share of the period that a search keeps free, as timers differ by about half that."""
_TAU = 0.015
"""Of the period: a path that is so much shorter weighs e times less."""
_FINE = 10**6
"""The parts of a unit of time to which a period is rounded."""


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
        return BoundShares(self.bound, self.times(network), network, home)


@dataclass(frozen=True)
class Clock:
    """The whole design, with its registers and ports, under its constraints."""

    sdc: Sdc
    period: float
    """The scale of time, which constraints without a clock need too."""
    margin: float = MARGIN
    """The share of the period that the annealer keeps free."""
    resizes: bool = True
    """Whether registers may get other sizes."""
    _last: list[tuple[Ports, Network, DesignTimes]] = field(
        default_factory=list, compare=False, repr=False
    )

    def for_netlist(self, ports: Ports, network: Network) -> "Clock":
        """Fix the wires, if they are estimated, at those of a design like this one."""
        sdc = self.sdc.for_area(ports.library, chip_area(ports, network))
        return replace(self, sdc=sdc, _last=[])

    def at_least(self, period: float | None) -> "Clock":
        """Return the same constraints with a period just above this one."""
        period = math.ceil((period or 0) * _FINE + 1) / _FINE
        return Clock(self.sdc.with_period(period), period)

    def times(self, ports: Ports, network: Network) -> DesignTimes:
        """The last timing is kept, as a netlist's score and its next run both need it."""
        for known_ports, known, times in self._last[:]:
            if known_ports is ports and known is network:
                return times
        times = DesignTimes(*inlined(ports, network), self.sdc)
        self._last[:] = [(ports, network, times)]
        return times

    def negative_slack(self, ports: Ports, network: Network) -> float:
        """Return the share of the period by which a netlist is late; a violation counts too."""
        times = self.times(ports, network)
        late = max(0.0, 0.6 * MARGIN - times.headroom / self.period)
        return late + MARGIN * math.log1p(times.violations)

    def constraints(self, ports: Ports, network: Network) -> Surroundings:
        around = self.times(ports, network).surroundings.of_first(network.input_count)
        free = {instance.name for instance in ports.boundary.instances if instance.is_resizable}
        instances = [name if self.resizes and name in free else None for name in around.instances]
        slacks = around.slacks - self.margin * self.period
        return around._replace(instances=instances, slacks=slacks, period=self.period)

    def signals(self, ports: Ports, network: Network) -> SignalTimes:
        """Return the timing of each signal of the network."""
        times = self.times(ports, network).signals(_TAU * self.period)
        if added := len(inlined(ports, network)[0].inputs) - len(ports.inputs):
            times = times.without(range(network.first_cell, network.first_cell + added))
        return times

    def shares(self, ports: Ports, network: Network, home: Sequence[int]) -> Shares:
        times = self.signals(ports, network)
        times = times._replace(slacks=times.slacks - self.margin * self.period)
        library, whole = self.sdc.library(ports.library), self.constraints(ports, network)
        return ClockShares(network, library, whole, times, home)
