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
    wire_scale: float = 1.0
    headroom: float = 1.0
    """The share of the limits on slew and load that a search should use."""
    period: float = 1.0
    """The scale of time."""

    def of_first(self, inputs: int) -> "Surroundings":
        """Return it for a logic that has only the first so many inputs."""
        names = "drivers", "instances", "arrivals", "input_loads", "is_ideal"
        cut = self._replace(**{name: getattr(self, name)[:inputs] for name in names})
        return cut._replace(detours=[detour for detour in self.detours if detour.input < inputs])
