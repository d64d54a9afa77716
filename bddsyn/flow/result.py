"""What `map` returns, and the bounds that it is held to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.errors import InfeasibleError, InputError
from bddsyn.flow.options import MapOptions
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.timing import delay_of


class Bounds(NamedTuple):
    """Each is None if there was none."""

    depth: int | None = None
    delay: float | None = None


class Statistics(NamedTuple):
    """What one pass left: how many netlists, and the best one's figures."""

    name: str
    networks: int
    area: float
    delay: float
    """The depth, if the target has no delays."""
    seconds: float


class MappedNetlist(Netlist):
    """A netlist of a target's cells, with its figures and the bound under which it was found."""

    def __init__(
        self,
        proved: Netlist,
        target: Library,
        bounds: Bounds,
        delay: float | None = None,
        steps: int = 0,
    ) -> None:
        ports, network = contents_of(proved)
        super().__init__(replace(ports, library=target.joined(ports.library)), network)
        self._bounds, self._steps = bounds, steps
        self._passes: tuple[Statistics, ...] = ()
        vars(self)["delay"] = delay_of(network, target) if delay is None else delay

    @property
    def passes(self) -> tuple[Statistics, ...]:
        """A row for each pass that did something, as `map --verbose` prints them."""
        return self._passes

    @property
    def steps(self) -> int:
        """How many steps the optimiser took, on all threads."""
        return self._steps

    @property
    def depth_bound(self) -> int | None:
        """The most levels that were allowed, or None if any number was."""
        return self._bounds.depth

    @property
    def delay_bound(self) -> float | None:
        """The longest delay that was allowed, or None if any was."""
        return self._bounds.delay


def is_by_load(target: Library, options: MapOptions) -> bool:
    """Tell whether time is the library's delay, and not a count of cells."""
    if not target.has_delays and options.max_delay not in (None, "any"):
        raise InputError(f"{target.name} has no delays, so bound the depth instead")
    return target.has_delays and options.max_depth in (None, "any")


def bounds_for(target: Library, options: MapOptions, references: Sequence[Network]) -> Bounds:
    """Return the user's bound, or by default that of the fastest reference."""
    by_load, depth, delay = is_by_load(target, options), options.max_depth, options.max_delay
    if isinstance(depth, int):
        return Bounds(depth)
    if isinstance(delay, int | float):
        return Bounds(delay=delay)
    if "any" in (depth, delay):
        return Bounds()
    if by_load:
        return Bounds(delay=min(delay_of(network, target) or 0.0 for network in references))
    return Bounds(min(network.depth for network in references))


def check_bounds(netlist: MappedNetlist) -> MappedNetlist:
    """Return the netlist if it meets its bounds."""
    for what, reached, bound in (
        ("depth", netlist.depth, netlist.depth_bound),
        ("delay", netlist.delay, netlist.delay_bound),
    ):
        if bound is not None and reached is not None and reached > bound:
            raise InfeasibleError(
                f"{netlist.name}: {what} {bound} was not met; the best {what} reached is {reached}"
            )
    return netlist
