"""What mapping returns."""

from typing import NamedTuple

from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.errors import InfeasibleError
from bddsyn.network.library import Library


class Bounds(NamedTuple):
    """Each is None if there was none."""

    depth: int | None = None
    delay: float | None = None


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
        super().__init__(*contents_of(proved))
        self._area, self._delay = target.total_area(self.counts), delay
        self._bounds = bounds
        self._steps = steps

    @property
    def steps(self) -> int:
        """How many steps the optimiser took, on all threads."""
        return self._steps

    @property
    def area(self) -> int | float:
        """The sum of the cells' areas or costs."""
        return int(self._area) if self._area.denominator == 1 else float(self._area)

    @property
    def delay(self) -> float | None:
        """The longest path in the library's unit of time, or None if the target has no delays."""
        return self._delay

    @property
    def depth_bound(self) -> int | None:
        """The most levels that were allowed, or None if any number was."""
        return self._bounds.depth

    @property
    def delay_bound(self) -> float | None:
        """The longest delay that was allowed, or None if any was."""
        return self._bounds.delay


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
