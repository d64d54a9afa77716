"""When a register keeps its value, read off the gates of its next-state function.

Take a path from the state to the data, with an even number of inversions. While the other fanin of
each AND on it is 1, the data equal the state. So each path gives a cube of literals under which the
register holds, whether it was written as an enable, as a `case`, or with AND and OR, and a
synchronous reset is one more literal. Only the gates that serve this register alone are searched,
since no others could be saved.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import and_
from random import Random
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.registers import Register
from bddsyn.proof.sat import Prover

Cube = frozenset[int]

CONFLICTS = 200
"""The questions are about decoding, which takes hardly any."""
_MOST_STEPS = 1000
"""Of the search for one register's paths. Holds lie near its data, and are found first."""
_PATTERNS = 2048
"""Enough to spare SAT most of the implications that do not hold."""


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
    """Return the registers that hold under some cube. `others` are all else that the logic makes."""
    own = _own_gates(aig, {name: x.data for name, x in registers.items()}, others)
    paths = {name: list(_paths(aig, x, own[name])) for name, x in registers.items()}
    # Of the inputs of an OR, the select is the one that the other bits of the word read too.
    readers, alike = Counter[int](), Counter[tuple[Cube, int]]()
    for name in (name for name in registers if paths[name]):
        leaves = {x >> 1 for gate in own[name] for x in aig.fanins[gate]} - own[name]
        readers.update(leaves)
        alike.update((plain, x) for plain in {path.plain for path in paths[name]} for x in leaves)
    shorten, found = _Shortener(aig, readers), {}
    for name, register in registers.items():
        cubes = {_cube(aig, path, own[name], register.state, alike) for path in paths[name]}
        possible = [cube for cube in cubes if cube is not None]
        short = [cube for cube in map(shorten, possible) if cube is not None]
        if short:
            found[name] = Hold(without_covered(short), own[name], frozenset().union(*possible))
    return found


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
    seen, stack = set(), list(beside)
    while stack:
        if (literal := stack.pop()) not in seen:
            seen.add(literal)
            stack += aig.fanins[literal >> 1] if literal >> 1 in own and not literal & 1 else ()
    plain = frozenset(literal for literal in seen if literal >> 1 not in own)
    return _Path(plain, tuple(x for x in sorted(seen) if x >> 1 in own and x & 1))


def _cube(
    aig: Aig, path: _Path, own: frozenset[int], state: int, alike: Mapping[tuple[Cube, int], int]
) -> Cube | None:
    """Return literals that open a path, and that many registers share; None if there are none."""
    costs: dict[int, float] = {}

    def cost(literal: int) -> float:
        if literal in costs or literal in path.plain:
            return costs.get(literal, 0)
        is_barred = literal ^ 1 in path.plain or literal >> 1 == state >> 1
        return math.inf if is_barred else 1 / alike[path.plain, literal >> 1]

    for gate in sorted(own) if path.either else ():
        a, b = aig.fanins[gate]
        costs[2 * gate], costs[2 * gate + 1] = cost(a) + cost(b), min(cost(a ^ 1), cost(b ^ 1))
    if math.inf in map(cost, path.either):
        return None
    seen, stack = set(path.plain), list(path.either)
    while stack:
        if (literal := stack.pop()) not in seen:
            seen.add(literal)
            if literal >> 1 in own:
                a, b = aig.fanins[literal >> 1]
                stack += [min(a ^ 1, b ^ 1, key=cost)] if literal & 1 else [a, b]
    return frozenset(literal for literal in seen if literal >> 1 not in own)


class _Shortener:
    """Drops the literals of a cube that its others imply, so that equal cubes look alike."""

    def __init__(self, aig: Aig, readers: Mapping[int, int]) -> None:
        rng, self._ones = Random(0), (1 << _PATTERNS) - 1
        self._values = aig.simulate([rng.getrandbits(_PATTERNS) for _ in aig.inputs], self._ones)
        self._aig, self._readers, self._prover = aig, readers, Prover(aig)
        self._known: dict[Cube, Cube | None] = {}

    def __call__(self, cube: Cube) -> Cube | None:
        """Return None for a cube that is never true."""
        if cube not in self._known:
            self._known[cube] = None if self._is_never(cube) else self._shortened(cube)
        return self._known[cube]

    def _shortened(self, cube: Cube) -> Cube:
        for literal in sorted(cube, key=lambda x: (self._readers[x >> 1], -x)):
            # An input may be a reset, which has to open the gate while all else is still x.
            if self._aig.is_and(literal >> 1) and self._is_never(cube - {literal} | {literal ^ 1}):
                cube -= {literal}
        return cube

    def _is_never(self, cube: Cube) -> bool:
        values = (self._values[x >> 1] ^ self._ones * (x & 1) for x in cube)
        if reduce(and_, values, self._ones):
            return False
        every = reduce(self._aig.and_, sorted(cube), TRUE)
        return self._prover.difference(every, FALSE, CONFLICTS) == "equal"
