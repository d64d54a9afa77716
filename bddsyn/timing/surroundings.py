"""What the registers, ports and constraints of a design mean for the logic between them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.timing.tables import Kind


class Detour(NamedTuple):
    """A path from an output of the logic back to an input, with no register between."""

    output: int
    input: int
    lead: float
    """How much later the output may come before the input is any later."""


class Surroundings(NamedTuple):
    """Exact for the network that was timed, and nearly so for others. Units are the library's.

    A pair of columns is for the rising and the falling edge. A row of loads is such a pair, and the
    number of pins and ports, of all that is on the net outside the logic.
    """

    drivers: Sequence[Kind | None]
    """For each input of the logic, the cell output behind it, with the pins that time it."""
    instances: Sequence[str | None]
    """The name of that cell's instance, if it is one of the design's whose size is free."""
    arrivals: np.ndarray
    """Of each input, at its present load; NaN where no timed path starts."""
    input_loads: np.ndarray
    output_loads: np.ndarray
    """Outputs that share a net each have their own part."""
    slacks: np.ndarray
    """Of the paths through each output, other than detours; infinite where there are none."""
    slopes: np.ndarray
    """How much of that slack each unit of further slew costs, as by a setup time."""
    is_ideal: np.ndarray
    """The inputs that are clocks or ideal networks, whose loads are left to the placer."""
    detours: Sequence[Detour]
    most_slew: float = math.inf
    most_load: float = math.inf
    most_fanouts: float = math.inf
    """The limits that hold on every net, beside those of the cell that drives it."""
    taps: Sequence[int] = ()
    """The inputs of a window that others read too. Each has a row after those of the outputs."""
    input_delays: np.ndarray | float = 0.0
    """How much later a window's inputs may come to arrive than they do now."""
    weights: np.ndarray | None = None
    """For a window, the area that a period of delay at each output is worth, at a price of 1."""
    wire_scale: Sequence[float] = (1.0,)
    """As in `Sdc`."""
    headroom: float = 1.0
    """The share of the limits on slew and load that a search should use."""
    doubt: float = 0.0
    """The share of the period by which paths may come out longer than they are timed."""
    period: float = 1.0
    """The scale of time."""

    def of_first(self, inputs: int) -> "Surroundings":
        """Return it for a logic that has only the first so many inputs."""
        names = "drivers", "instances", "arrivals", "input_loads", "is_ideal"
        cut = self._replace(**{name: getattr(self, name)[:inputs] for name in names})
        return cut._replace(detours=[detour for detour in self.detours if detour.input < inputs])


class SignalTimes(NamedTuple):
    """Rows by signal, as in `Surroundings`."""

    arrivals: np.ndarray
    slacks: np.ndarray
    before: np.ndarray
    after: np.ndarray
    """The longest delays of the logic that leads to it, and of that which follows."""
    weights: np.ndarray
    """The share of all critical paths that it would carry if it were critical itself."""
    loads: np.ndarray
    is_overloaded: np.ndarray
    """Whether it is past a limit on slew, load or fanout."""
    ideal: set[int]

    def without(self, gap: range) -> "SignalTimes":
        """Return it for a network that lacks these signals, such as the nets of kept modules."""
        rows = {name: np.delete(getattr(self, name), gap, axis=0) for name in self._fields[:-1]}
        ideal = {x - len(gap) * (x >= gap.stop) for x in self.ideal if x not in gap}
        return SignalTimes(**rows, ideal=ideal)
