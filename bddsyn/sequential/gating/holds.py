"""When a register keeps its value, read off the gates of its next-state function.

Take a path from the state to the data, with an even number of inversions. While the other fanin of
each AND on it is 1, the data equal the state. So each path gives a cube of literals under which the
register holds, whether it was written as an enable, as a `case`, or with AND and OR, and a
synchronous reset is one more literal. Only the gates that serve this register alone are searched,
since no others could be saved.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from bddsyn.network.aig import Aig
from bddsyn.network.registers import Register
from bddsyn.sequential.gating.refuter import Refuter

Cube = frozenset[int]

_MOST_STEPS = 1000
"""Of the search for one register's paths. Holds lie near its data, and are found first."""


class Hold(NamedTuple):
    """What is known of one register."""

    cubes: frozenset[Cube]
    """Under each it keeps its value."""
    gates: frozenset[int]
    """The nodes that only its data read."""
    selects: frozenset[int]
    """The literals of other logic that steer its state through those."""


class _Path(NamedTuple):
    """What must be 1 beside a path."""

    plain: Cube
    """Literals of logic that is not the register's own."""
    either: tuple[int, ...]
    """ORs of its own, such as `~(enable & data)`, of which one input is enough."""


def find_holds(
    aig: Aig, registers: Mapping[str, Register[int]], others: Sequence[int]
) -> dict[str, Hold]:
    """Return the registers that hold under some cube. `others` are the logic's other roots."""
    own = _own_gates(aig, {name: x.data for name, x in registers.items()}, others)
    paths = {name: list(_paths(aig, x, own[name])) for name, x in registers.items()}
    cubes, found = _Cubes(aig, {own[name]: x for name, x in paths.items() if x}), {}
    for name, register in registers.items():
        opening = {cubes.opening(path, own[name], register.state) for path in paths[name]}
        whole = sorted(filter(None, opening), key=sorted)
        if short := list(filter(None, map(cubes.shortened, whole))):
            found[name] = Hold(without_covered(short), own[name], frozenset().union(*whole))
    return found


def leaves_of(aig: Aig, gates: Collection[int]) -> list[int]:
    """Return the nodes that some gates read, other than one another."""
    read = dict.fromkeys(literal >> 1 for gate in sorted(gates) for literal in aig.fanins[gate])
    return [node for node in read if node not in gates]


def without_covered(cubes: Iterable[Cube]) -> frozenset[Cube]:
    distinct = set(cubes)
    return frozenset(cube for cube in distinct if not any(other < cube for other in distinct))


def _own_gates(
    aig: Aig, data: Mapping[str, int], others: Sequence[int]
) -> dict[str, frozenset[int]]:
    owners: dict[int, str | None] = dict.fromkeys(literal >> 1 for literal in others)

    def claim(literal: int, name: str | None) -> None:
        if owners.setdefault(literal >> 1, name) != name:
            owners[literal >> 1] = None

    for name, literal in data.items():
        claim(literal, name)
    found: dict[str | None, list[int]] = {name: [] for name in (None, *data)}
    for gate in reversed(aig.cone([*data.values(), *others])):
        found[owners[gate]].append(gate)
        for literal in aig.fanins[gate]:
            claim(literal, owners[gate])
    return {name: frozenset(found[name]) for name in data}


def readers_among(aig: Aig, gates: Iterable[int], nodes: Iterable[int]) -> set[int]:
    """Return some nodes, and those of the gates that they lead to."""
    found = set(nodes)
    for gate in sorted(gates):
        if any(literal >> 1 in found for literal in aig.fanins[gate]):
            found.add(gate)
    return found


def _paths(aig: Aig, register: Register[int], own: frozenset[int]) -> Iterator[_Path]:
    on_paths = readers_among(aig, own, [register.state >> 1])
    # Each entry: a literal, what it is to equal, and the fanins beside the way to it.
    queue: list[tuple[int, int, tuple[int, ...]]] = [(register.data, register.state, ())]
    for literal, wanted, beside in queue:
        if literal == wanted:
            yield _split(aig, beside, own)
        elif literal >> 1 in own and len(queue) < _MOST_STEPS:
            a, b = aig.fanins[literal >> 1]
            ways = (way for way in ((a, b), (b, a)) if way[0] >> 1 in on_paths)
            queue += ((x, wanted ^ literal & 1, (*beside, y)) for x, y in ways)


def _split(aig: Aig, beside: Iterable[int], own: frozenset[int]) -> _Path:
    found = _traced(beside, own, lambda x: () if x & 1 else aig.fanins[x >> 1])
    plain = frozenset(literal for literal in found if literal >> 1 not in own)
    return _Path(plain, tuple(x for x in sorted(found) if x >> 1 in own and x & 1))


def _traced(
    literals: Iterable[int], own: frozenset[int], below: Callable[[int], Sequence[int]]
) -> set[int]:
    """Return some literals, and all that they lead to within a register's own gates."""
    seen, stack = set(), list(literals)
    while stack:
        if (literal := stack.pop()) not in seen:
            seen.add(literal)
            stack += below(literal) if literal >> 1 in own else ()
    return seen


class _Cubes:
    """Turns paths into cubes that many registers share."""

    def __init__(self, aig: Aig, paths: Mapping[frozenset[int], Sequence[_Path]]) -> None:
        """`paths` are those of each register, by its own gates."""
        self._aig, self._refuter = aig, Refuter(aig)
        self._readers, self._alike = Counter[int](), Counter[tuple[Cube, int]]()
        """How many registers read a node; and how many of those with a path of this kind."""
        for own, found in paths.items():
            self._readers.update(leaves := leaves_of(aig, own))
            self._alike.update(product({path.plain for path in found}, leaves))
        self.shortened = cache(self._shortened)

    def opening(self, path: _Path, own: frozenset[int], state: int) -> Cube | None:
        """Return literals of other logic that open a path; None if there are none.

        Of the inputs of an OR, the select is the one that the other bits of the word read too.
        """
        aig, costs = self._aig, dict.fromkeys(path.plain, 0.0)

        def cost(literal: int) -> float:
            if literal in costs:
                return costs[literal]
            is_barred = literal ^ 1 in path.plain or literal >> 1 == state >> 1
            return math.inf if is_barred else 1 / self._alike[path.plain, literal >> 1]

        for gate in sorted(own) if path.either else ():
            a, b = aig.fanins[gate]
            costs[2 * gate], costs[2 * gate + 1] = cost(a) + cost(b), min(cost(a ^ 1), cost(b ^ 1))
        wanted = [x for x in path.either if cost(x) and not self._implies(path.plain, x)]
        if math.inf in map(cost, wanted):
            return None

        def needed(literal: int) -> Sequence[int]:
            a, b = aig.fanins[literal >> 1]
            return [min(a ^ 1, b ^ 1, key=cost)] if literal & 1 else [a, b]

        return path.plain.union(x for x in _traced(wanted, own, needed) if x >> 1 not in own)

    def _shortened(self, cube: Cube) -> Cube | None:
        """Drop the literals that the others imply, so that equal cubes look alike.

        Return None for a cube that is never true.
        """
        if self._refuter.is_never(cube):
            return None
        for literal in sorted(cube, key=lambda x: (self._readers[x >> 1], -x)):
            # An input may be a reset, which has to open the gate while all else is still x.
            if self._aig.is_and(literal >> 1) and self._implies(cube - {literal}, literal):
                cube -= {literal}
        return cube

    def _implies(self, cube: Cube, literal: int) -> bool:
        return self._refuter.is_never([*cube, literal ^ 1])
