"""What all kernels use: their family of cells, random numbers, truth tables and the agenda."""

from typing import Protocol, cast

from bddsyn.jit import shift_right, trailing_zeros
from bddsyn.optimise.kernels.records import NONE, VARIABLES, Annealing, LiveNetwork, Matches


class Family(Protocol):
    def evaluate(self, net: LiveNetwork, node: int, target: int, start: int, stop: int) -> None:
        """Fill some blocks of row `target` with a node's function of the rows in `net.draft`."""

    def arrive(self, net: LiveNetwork, node: int) -> bool:
        """Time a cell from its pins, and tell whether its fanouts must be timed again."""

    def touch(self, net: LiveNetwork, node: int, is_new: int) -> None:
        """Hear that a signal's cell or load is about to change, or that its cell is new."""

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


def ignore(net: LiveNetwork, node: int, is_new: int) -> None:
    """The `touch` of the families that time a whole move afterwards."""


def random_word(net: LiveNetwork) -> int:
    """Marsaglia's xorshift generator; the state is never 0."""
    state = net.random ^ (net.random << 13)
    state ^= shift_right(state, 7)
    net.random = state ^ (state << 17)
    return net.random


def match_table(matches: Matches) -> None:
    family.match_cut(matches)


def draw(net: LiveNetwork, limit: int) -> int:
    """Return a number from 0 to `limit` - 1."""
    return (shift_right(random_word(net), 33) * limit) >> 31


def random_bit(net: LiveNetwork, word: int) -> int:
    """Return the position of one of a word's 1s."""
    later = word & (-1 << draw(net, 64))
    return trailing_zeros(later if later else word)


def with_pin_inverted(table: int, pin: int) -> int:
    high, distance = VARIABLES[pin], 1 << pin
    return shift_right(table & high, distance) | ((table & ~high) << distance)


def bit(net: LiveNetwork, row: int, pattern: int) -> int:
    return (net.words[row, pattern >> 6] >> (pattern & 63)) & 1


def schedule(net: LiveNetwork, node: int) -> None:
    agenda = net.agenda
    if not agenda.waiting[node]:
        level = net.level[node]
        agenda.waiting[node] = 1
        agenda.following[node] = agenda.first[level]
        agenda.first[level] = node
        agenda.lowest = min(agenda.lowest, level) if agenda.count else level
        agenda.count += 1


def schedule_fanouts(net: LiveNetwork, signal: int) -> None:
    wire = net.first_wire[signal]
    while wire != NONE:
        schedule(net, wire >> net.pin_bits)
        wire = net.next_wire[wire]


def next_scheduled(net: LiveNetwork) -> int:
    """Take a node of the lowest level off the agenda, which must not be empty."""
    agenda = net.agenda
    level = agenda.lowest
    while agenda.first[level] == NONE:
        level += 1
    node = agenda.first[level]
    agenda.lowest = level
    agenda.first[level] = agenda.following[node]
    agenda.waiting[node] = 0
    agenda.count -= 1
    net.work += 20
    return node
