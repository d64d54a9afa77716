"""Which registers share a clock gate."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bddsyn.sequential.gating.holds import Cube, Hold, without_covered


class Offer(NamedTuple):
    """A gate that could be built."""

    enable: int
    cost: float
    """Its area, with that of its enable."""
    savings: Mapping[str, float]
    """Of each register that it could serve."""


def common_holds(
    holds: Mapping[str, Hold], fewest: int
) -> Iterator[tuple[frozenset[Cube], list[str]]]:
    """Yield sets of `fewest` registers or more, each after the cubes under which all hold."""
    served = {cube: names for cube, names in _served(holds).items() if len(names) >= fewest}
    cubes_of = defaultdict[str, set[Cube]](set)
    for cube, names in served.items():
        for name in names:
            cubes_of[name].add(cube)
    sets = set(served.values())
    for cubes in {hold.cubes.intersection(served) for hold in holds.values()}:
        # Each further cube saves more logic, for fewer registers.
        names = frozenset(holds)
        for cube in sorted(cubes, key=lambda cube: (-len(served[cube]), sorted(cube))):
            if len(names & served[cube]) >= fewest:
                sets.add(names := names & served[cube])
    place = {name: index for index, name in enumerate(holds)}
    for members in sorted(sorted(names, key=place.__getitem__) for names in sets):
        yield without_covered(set.intersection(*(cubes_of[name] for name in members))), members


def _served(holds: Mapping[str, Hold]) -> dict[Cube, frozenset[str]]:
    """Return for each cube the registers that have it, or a part of it."""
    owners = defaultdict[Cube, list[str]](list)
    for name, hold in holds.items():
        for cube in hold.cubes:
            owners[cube].append(name)
    by_last = defaultdict[int, list[Cube]](list)
    for cube in filter(None, owners):
        by_last[max(cube)].append(cube)
    return {
        cube: frozenset(
            name for x in cube for part in by_last[x] if part <= cube for name in owners[part]
        )
        for cube in owners
    }


def best_groups(offers: Sequence[Offer], fewest: int) -> list[tuple[Offer, list[str]]]:
    """Take the offer that adds most, again and again; then drop those that later ones spoil."""
    saved, taken = dict[str, float](), list[Offer]()

    def surplus(offer: Offer) -> float:
        more = [x - saved.get(name, 0) for name, x in offer.savings.items()]
        more = [x for x in more if x >= 0]
        return sum(more) - offer.cost if len(more) >= fewest else 0

    # A surplus only falls, so one that is still the largest when brought up to date is the best.
    heap = sorted((-surplus(offer), index) for index, offer in enumerate(offers))
    while heap:
        index = heapq.heappop(heap)[1]
        if (now := surplus(offer := offers[index])) <= 0:
            continue
        if heap and now < -heap[0][0]:
            heapq.heappush(heap, (-now, index))
        else:
            taken.append(offer)
            saved |= {name: max(x, saved.get(name, 0)) for name, x in offer.savings.items()}
    while taken:
        members, worths = _shared_out(taken)
        spoilt = [i for i, names in enumerate(members) if len(names) < fewest or worths[i] <= 0]
        if not spoilt:
            return list(zip(taken, members))
        del taken[min(spoilt, key=worths.__getitem__)]
    return []


def _shared_out(offers: Sequence[Offer]) -> tuple[list[list[str]], list[float]]:
    """Give each register to its best offer. Return also what would be lost without each offer."""
    choices = defaultdict[str, list[tuple[float, int]]](list)
    for index, offer in enumerate(offers):
        for name, saving in offer.savings.items():
            choices[name].append((saving, index))
    members, worths = [list[str]() for _ in offers], [-offer.cost for offer in offers]
    for name, found in choices.items():
        (best, index), (second, _), *_ = *sorted(found, reverse=True), (0.0, 0)
        members[index].append(name)
        worths[index] += best - second
    return members, worths
