"""The wires that placement will give a design, estimated from its size and its library's cells.

Lengths are in sides of the smallest two-input gate. They were fitted to the spanning trees of
designs that Coloquinte had placed on sky130, at a utilisation of 0.6.
"""

from functools import lru_cache
from statistics import median

import numpy as np

from bddsyn.network.library import Library, WireModel

AUTO = "auto"
DOUBT = 0.08
"""The share of the period by which the worst path may grow when its own wires are known."""
_SIDES_PER_FANOUT, _GATES = 3.4, 500
"""In a design with the area of so many gates."""
_LOCAL_GROWTH, _GLOBAL_GROWTH = 0.13, 0.4
"""The exponents of the area. Few pins stay close together, while many are spread over the die."""
_LOCAL_FANOUTS, _GLOBAL_FANOUTS = 4, 12
_GATES_AT_HALF = 11_000
"""In a design of that size, some nets come out with twice their estimated load."""
_LEAST_SHARE = 0.4
"""Of a limit. Beyond that, buffers are better left to the placer, which knows the long nets."""
_FARADS_PER_MICRON, _OHMS_PER_MICRON = 0.172e-15, 1.2
"""Of sky130's first metal. The capacitance of a length of wire is much the same in any process."""
_SIDE_OVER_PIN = 0.04, 0.3
"""The least and the most load of one side, over a pin's; for areas that are not in µm²."""


@lru_cache(16)
def _small_gate(library: Library) -> tuple[float, float]:
    """Return the area of the smallest two-input gate, and the load of a pin of such gates."""
    sheets = [x for x in library.sheets.values() if x.cell and x.area]
    gates = [x for x in sheets if x.cell and len(x.cell.pins) == 2] or sheets
    area = min((x.area for x in gates), default=1)
    loads = [max(pair) for x in gates if x.area == area for pair in x.timing.loads.values()]
    return float(area), median(list(filter(None, loads)) or [0.0])


def placed_model(library: Library) -> WireModel:
    """Return the wires of a design of the reference size."""
    (seconds, farads), (area, pin) = library.units or (1e-9, 1e-12), _small_gate(library)
    least, most = (pin * share for share in _SIDE_OVER_PIN)
    side = min(max(area**0.5 * _FARADS_PER_MICRON / farads, least), most)
    loads = [side * _SIDES_PER_FANOUT * fanouts for fanouts in range(_GLOBAL_FANOUTS + 2)]
    return WireModel(loads, _OHMS_PER_MICRON / _FARADS_PER_MICRON * farads**2 / seconds)


def growth(library: Library, area: float) -> tuple[float, ...]:
    """Return how many times longer each of those wires is in a design of this area."""
    fanouts = _LOCAL_FANOUTS, _GLOBAL_FANOUTS
    exponents = np.interp(range(_GLOBAL_FANOUTS + 2), fanouts, (_LOCAL_GROWTH, _GLOBAL_GROWTH))
    return tuple(((area / _small_gate(library)[0] / _GATES) ** exponents).tolist())


def share_of_limits(library: Library, area: float) -> float:
    """Return how much of each limit on slew and load a search may use.

    The rest is for the nets that come out long, which can be as long as the die is wide.
    """
    width = (area / _small_gate(library)[0] / _GATES_AT_HALF) ** 0.5
    return max(_LEAST_SHARE, 1 / (1 + float(width)))
