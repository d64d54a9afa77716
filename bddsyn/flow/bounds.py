"""The bound on depth or delay: from the user's options to the optimiser's units, and back."""

import math
from collections.abc import Sequence

import numpy as np

from bddsyn.errors import InputError
from bddsyn.flow.options import Search
from bddsyn.flow.result import Bounds
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Constraint, timed
from bddsyn.optimise.kernels.records import NEVER
from bddsyn.optimise.technology import Technology

_DIGITS = 9


def is_by_load(target: Library, search: Search) -> bool:
    """Tell whether time is the library's delay, and not a count of cells."""
    if not target.timings and search.max_delay not in (None, "any"):
        raise InputError(f"{target.name} has no delays, so bound the depth instead")
    return bool(target.timings) and search.max_depth in (None, "any")


def depth_bounds(search: Search, default: int) -> Bounds:
    if isinstance(search.max_depth, int):
        return Bounds(search.max_depth)
    return Bounds() if "any" in (search.max_depth, search.max_delay) else Bounds(default)


def bounds_of(
    technology: Technology, search: Search, firsts: Sequence[Network]
) -> tuple[Bounds, Constraint]:
    """Return the bound as it is reported and as it is used. The default is the fastest first's."""
    if technology.delays is None or not is_by_load(technology.target, search):
        bounds = depth_bounds(search, min(first.depth for first in firsts))
        return bounds, Constraint() if bounds.depth is None else Constraint(
            min(bounds.depth, NEVER)
        )
    delay = search.max_delay
    if delay is None and search.max_depth is None:
        delay = min(delay_of(technology, first) or 0.0 for first in firsts)
    if delay is None or isinstance(delay, str):
        return Bounds(), Constraint()
    time = round(min(delay / technology.delays.time_unit, NEVER), 3)
    return Bounds(delay=delay), Constraint(math.floor(time), by_load=True)


def delay_of(technology: Technology, network: Network) -> float | None:
    """Return the longest path in the library's unit, if it has delays."""
    if technology.delays is None:
        return None
    net = timed(technology, network, Constraint(0, by_load=True)).net
    arrivals = np.asarray(net.timing.arrival)[net.first_output : net.first_cell]
    return float(f"{arrivals.max(initial=0) * technology.delays.time_unit:.{_DIGITS}g}")
