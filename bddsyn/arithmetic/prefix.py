"""Prefix graphs: the carries of an adder, each in time, from as few nodes as is easily found.

A group of places generates a carry, or propagates one. A node joins two neighbouring groups. With
time to spare each carry comes from the one before, as a ripple; with less, from further below.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

Group = tuple[int, int]
"""The lowest place and the highest."""

_DEEPEST = 64
"""A place that may lie deeper in a tree counts as so deep, which keeps the numbers short."""


def earliest_carries(arrivals: Sequence[int], step: int) -> list[int]:
    """Return when the carry out of each place could be there, if a node takes `step`.

    >>> earliest_carries([0, 0, 0, 0, 9], 2)
    [0, 2, 4, 4, 11]
    """
    times, time, reach = [], arrivals[0], 1
    for place, arrival in enumerate(arrivals):
        time = max(time, arrival)
        while reach <= place:
            if (reach := _reach(arrivals, time, step)) <= place:
                time += 1
        times.append(time)
    return times


def prefix_graph(
    arrivals: Sequence[int], deadlines: Mapping[int, int], step: int
) -> dict[Group, int]:
    """Return the groups to build, low ones first, and the place at which each is split.

    `deadlines` has the places whose carries are wanted. None may be before its earliest time.

    >>> prefix_graph([0] * 4, {3: 6}, 2), prefix_graph([0] * 4, {3: 4}, 2)
    ({(0, 1): 1, (0, 2): 2, (0, 3): 3}, {(0, 1): 1, (2, 3): 3, (0, 3): 2})
    """
    due = defaultdict[int, dict[int, int]](dict, {high: {0: x} for high, x in deadlines.items()})
    splits = {}
    for high in range(len(arrivals) - 1, 0, -1):
        column = due[high]
        # A group is only needed by wider ones, so by now its deadline is final.
        for low in (low for low in range(high) if low in column):
            time, places = column[low] - step, arrivals[low : high + 1]
            first = max(low + 1, high + 1 - _reach(reversed(places), time, step))
            last = min(high, low + _reach(places, time, step))
            # A half that is needed anyway is free, and any other takes a node for each place.
            # That is three gates, or two from place 0 on, where there is no carry to propagate.
            costs = {
                at: 3 * (high - at) * (at not in column)
                + (3 if low else 2) * (at - 1 - low) * (low not in due[at - 1])
                for at in range(first, last + 1)
            }
            splits[low, high] = at = min(costs, key=costs.__getitem__)
            column[at] = min(time, column.get(at, time))
            due[at - 1][low] = min(time, due[at - 1].get(low, time))
    return dict(reversed(splits.items()))


def _reach(arrivals: Iterable[int], time: int, step: int) -> int:
    """Return how many places, from the first on, one tree of nodes can join by some time.

    A place that may be d nodes deep takes 2^-d of the tree, at a multiple of that.
    """
    used, count = 0, 0
    for arrival in arrivals:
        if arrival > time:
            break
        room = 1 << max(0, _DEEPEST - (time - arrival) // step)
        if (used := used + -used % room + room) > 1 << _DEEPEST:
            break
        count += 1
    return count
