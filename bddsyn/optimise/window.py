"""One run of the annealer as plain data, and the function that makes it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Annealer, Score
from bddsyn.optimise.budget import SECOND, Budget
from bddsyn.optimise.clocked import ClockedAnnealer, Pricing
from bddsyn.optimise.context import Context
from bddsyn.optimise.technology import Technology
from bddsyn.timing.shares import Bound, Constraints


@dataclass(frozen=True)
class Cooling:
    """A schedule of temperatures, in typical cells."""

    first: float
    last: float
    """Both for a run of the usual length."""
    highest: float
    """Any more would only melt the netlist."""
    usual_work_per_cell: int = SECOND // 100
    cold_from: float = 0.97
    """A large netlist always holds some uphill moves, which the end of a run takes back."""

    @staticmethod
    def of(technology: Technology) -> "Cooling":
        """Return the default. The more one cell can do, the harder it is to win back."""
        if technology.family == "luts":
            is_narrow = technology.record.width < 5
            return Cooling(0.2, 0.1, 0.3) if is_narrow else Cooling(0.15, 0.08, 0.2)
        if technology.family != "gates":
            return Cooling(0.3, 0.05, 0.6)
        is_free = technology.record.inverts_freely
        return Cooling(0.45, 0.18, 0.55) if is_free else Cooling(0.5, 0.13, 1.0)

    def temperature(self, work_per_cell: float, share: float) -> float:
        """Return the temperature when a share of a run is done. A longer run is hotter."""
        scale = (work_per_cell / self.usual_work_per_cell) ** 0.25
        first, last = min(self.highest, self.first * scale), self.last * min(1, scale)
        return first + (last - first) * share if share < self.cold_from else 0.0


COLD = Cooling(0, 0, 0)


@dataclass(frozen=True)
class Style:
    """What a pass may choose about a run."""

    cooling: Cooling | None = None
    """By default the technology's."""
    pricing: Pricing = Pricing()
    """Under a clock."""
    tidies: bool = False
    """Whether it ends by putting constants on idle pins, and returns the last netlist."""
    only_if_late: bool = False
    """Whether the windows of a large netlist are left out if they are in time."""
    is_needed: bool = False
    """Whether it goes on after the search has been stopped."""


@dataclass(frozen=True)
class Window:
    """Some cells, and all that a run needs to know of their place. A small netlist is one."""

    network: Network
    context: Context
    constraints: Constraints
    seed: int
    work: int
    style: Style = Style()


class Annealed(NamedTuple):
    """The best netlist of a run."""

    network: Network
    is_no_worse: bool
    sizes: Mapping[str, str]
    """Under a clock, the cell of each register that drives an input."""
    price: float
    """Of delay, at which another run can go on."""


Watch = Callable[[Score, Callable[[], Annealed]], None]
"""Is shown the score of a run now and then, and can ask for its netlist."""


def anneal(
    window: Window, technology: Technology, budget: Budget, watch: Watch | None = None
) -> Annealed:
    """Spend a window's work, at the budget's expense."""
    network, constraints, style = window.network, window.constraints, window.style
    if isinstance(constraints, Bound):
        annealer = Annealer(technology, window.context, network, constraints, window.seed)
    else:
        arguments = window.context, network, constraints, window.seed, style.pricing
        annealer = ClockedAnnealer(technology, *arguments)
    is_soft = not isinstance(constraints, Bound) and constraints.weights is not None
    first, cooling = annealer.score, style.cooling or Cooling.of(technology)

    def advance(share: float, work: int, steps: int) -> tuple[int, int]:
        annealer.share = share
        temperature = cooling.temperature(window.work / max(1, len(network.nodes)), share)
        return annealer.advance(temperature, work, steps)

    def result() -> Annealed:
        return Annealed(
            annealer.best(), is_soft or annealer.score <= first, annealer.sizes(), annealer.price
        )

    for _ in budget.slices(advance, window.work, style.is_needed):
        if watch:
            watch(annealer.score, result)
    annealer.finish()
    if style.tidies:
        annealer.tidy()
    return result()
