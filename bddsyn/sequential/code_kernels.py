"""Annealing the codes of states under a rough estimate of the logic that they need."""

from bddsyn.jit import IntRows, Ints, Program, Record, count_ones, shift_right, trailing_zeros

NOBODY = -1


class Placement(Record):
    """States on the corners of a cube, and what their places cost."""

    width: int
    random: int
    codes: Ints
    holders: Ints
    """The state that has each code, or `NOBODY`."""
    pulls: IntRows
    """For two states, the cost of each bit in which their codes differ."""
    contrasts: IntRows
    """For two states, the cost of having codes that are neighbours."""
    first_fork: Ints
    """For two states s and t of n, where their `forks` start, at s * n + t."""
    forks: IntRows
    """Two states that two others lead to on one input, and a further `pull` between them that
    holds while those others are neighbours."""
    sources: IntRows
    """For each state, itself and the states that lead to it, and then `NOBODY`."""
    touched: Ints
    is_touched: Ints


def anneal(place: Placement, moves: int, heat: int) -> int:
    """Swap what two codes hold, again and again, as the heat falls to nothing.

    Returns the sum of the sizes of all changes that were tried, from which a heat can be chosen.
    """
    tried = 0
    for move in range(moves):
        here = place.codes[_draw(place, len(place.codes))]
        there = here ^ (1 + _draw(place, len(place.holders) - 1))
        count = _touch(place, place.holders[here], 0)
        count = _touch(place, place.holders[there], count)
        change = -_cost_around(place, here, there, count)
        _swap(place, here, there)
        change += _cost_around(place, here, there, count)
        # The trailing zeros of a random word are as many as -log2 of a random share.
        luck = 16 * trailing_zeros(_draw(place, 1 << 30) | 1 << 30) + _draw(place, 16)
        if 16 * change > luck * (heat * (moves - move) // moves):
            _swap(place, here, there)
        for index in range(count):
            place.is_touched[place.touched[index]] = 0
        tried += max(change, -change)
    return tried


def _draw(place: Placement, bound: int) -> int:
    word = place.random ^ (place.random << 13)
    word ^= shift_right(word, 7)
    place.random = word ^ (word << 17)
    return (shift_right(place.random, 32) * bound) >> 32


def _swap(place: Placement, here: int, there: int) -> None:
    first, second = place.holders[here], place.holders[there]
    place.holders[here], place.holders[there] = second, first
    if first != NOBODY:
        place.codes[first] = there
    if second != NOBODY:
        place.codes[second] = here


def _touch(place: Placement, state: int, count: int) -> int:
    """List the states whose cost as neighbours depends on this one's code."""
    index = 0
    while state != NOBODY and place.sources[state, index] != NOBODY:
        source = place.sources[state, index]
        if not place.is_touched[source]:
            place.is_touched[source], place.touched[count] = 1, source
            count += 1
        index += 1
    return count


def _cost_around(place: Placement, here: int, there: int, count: int) -> int:
    """Return the part of the cost that a swap of two codes can change."""
    codes, cost = place.codes, _pull_on(place, here) + _pull_on(place, there)
    for index in range(count):
        state = place.touched[index]
        for bit in range(place.width):
            other = place.holders[codes[state] ^ 1 << bit]
            if other != NOBODY and (other < state or not place.is_touched[other]):
                cost += place.contrasts[state, other]
                pair = state * len(codes) + other
                for row in range(place.first_fork[pair], place.first_fork[pair + 1]):
                    fork = place.forks[row]
                    cost += fork[2] * count_ones(codes[fork[0]] ^ codes[fork[1]])
    return cost


def _pull_on(place: Placement, code: int) -> int:
    state, cost = place.holders[code], 0
    for other in range(len(place.codes) if state != NOBODY else 0):
        cost += place.pulls[state, other] * count_ones(code ^ place.codes[other])
    return cost


PROGRAM = Program("encoding", [anneal])
