"""What a family of cells supplies. Each program binds `family` to one module of `families`."""

from typing import Protocol, cast

from bddsyn.optimise.kernels.records import Annealing, LiveNetwork, Matches


class Family(Protocol):
    def evaluate(self, net: LiveNetwork, node: int, target: int, start: int, stop: int) -> None:
        """Fill some blocks of row `target` with a node's function of the rows in `net.draft`."""

    def arrive(self, net: LiveNetwork, node: int) -> bool:
        """Time a cell from its pins, and tell whether its fanouts must be timed again."""

    def propose(self, state: Annealing, cell: int, allowance: int) -> int:
        """Build cells over the divisors that equal a cell on its care set; return their literal.

        They may cost `allowance` more than they would free. `NONE` means that none were found.
        """

    def price(self, state: Annealing, size: int, limit: int) -> int:
        """Return what the function in `state.supports` costs, if less than `limit`.

        Only the families that search for supports have this.
        """

    def search_pins(self, state: Annealing) -> None:
        """Look for divisors that cost less than `state.sample.bound`; put them in its `best`.

        Only the families that have one type of cell have this.
        """

    def start_uphill(self, state: Annealing, cell: int) -> None:
        """Perhaps rebuild a cell in a dearer way, and plan the steps that are to win that back."""

    def match_cut(self, matches: Matches) -> None:
        """Append the ways in which one cell gives `matches.table`."""


family = cast(Family, None)


def match_table(matches: Matches) -> None:
    family.match_cut(matches)
