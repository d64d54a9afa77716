"""What a run of `map` is after."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from bddsyn.errors import InputError
from bddsyn.flow.options import MapOptions
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.timing.delay_models import Bounded
from bddsyn.timing.kernels import NEVER
from bddsyn.timing.shares import Bound
from bddsyn.timing.tables import tables_of
from bddsyn.timing.timer import delay_of, whole_time


@dataclass(frozen=True)
class Goal:
    """The least area within a bound on time, or the shortest period."""

    minimise: Literal["area", "period"]
    measure: Literal["depth", "delay", "clock"]
    bound: float = math.inf
    """Infinite if time does not matter, as under a clock that has turned out to bind nothing."""
    is_default: bool = False
    """Whether the user set no bound, so that it follows the first mappings."""

    @staticmethod
    def of(options: MapOptions, target: Library) -> "Goal":
        depth, delay = options.max_depth, options.max_delay
        if options.is_clocked:
            return Goal("period" if options.period == "min" else "area", "clock")
        if isinstance(depth, int):
            return Goal("area", "depth", depth)
        if isinstance(delay, int | float):
            if not target.has_delays:
                raise InputError(f"{target.name} has no delays, so bound the depth instead")
            return Goal("area", "delay", delay)
        goal = Goal("area", "delay" if target.has_delays else "depth")
        return goal if "any" in (depth, delay) else replace(goal, bound=0, is_default=True)

    @property
    def is_bounded(self) -> bool:
        return self.bound < math.inf

    @property
    def has_clock(self) -> bool:
        """Whether there is a clock, and it binds."""
        return self.measure == "clock" and self.is_bounded

    def time_of(self, network: Network, target: Library) -> float:
        return network.depth if self.measure == "depth" else delay_of(network, target) or 0.0

    def allowing(self, network: Network, target: Library) -> "Goal":
        """Let a default bound give way to a netlist."""
        if not self.is_default:
            return self
        return replace(self, bound=max(self.time_of(network, target), self.bound))

    def model(self, target: Library) -> Bounded:
        """Return the bound on the logic alone. A clock sets none."""
        if self.measure == "clock" or not self.is_bounded:
            return Bounded()
        if self.measure == "depth":
            return Bounded(Bound(min(int(self.bound), NEVER)))
        time = whole_time(self.bound, tables_of(target).time_unit)
        return Bounded(Bound(time, by_load=True), target)
