"""The fewest states for a table with gaps, by SAT.

A state of the result is a class of compatible states, and classes may overlap. They must be closed:
on each input, the next states of a class's members all lie in one class. A. Abel and J. Reineke,
"MeMin: SAT-based exact minimization of incompletely specified Mealy machines", ICCAD 2015.
"""

from collections.abc import Container, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, product
from random import Random
from typing import NamedTuple

from pysat.formula import IDPool
from pysat.solvers import Minisat22

from bddsyn.network.state_table import StateTable
from bddsyn.sequential.compatibility import Pair, pair_of

_MOST_CUBES, _MOST_CLAUSES, _MOST_CONFLICTS = 1024, 150_000, 10_000
"""Beyond these the exact search takes over a second, and the greedy result stands."""
_CLIQUE_TRIES = 20
"""Random greedy tries at a lower bound, each far cheaper than one call of SAT."""


class Cover(NamedTuple):
    classes: tuple[tuple[int, ...], ...]
    """The members of each. The machine starts in the first."""
    moves: tuple[tuple[str, int, int], ...]
    """An input cube, a class, and the class that follows."""


class _Letter(NamedTuple):
    """Inputs that lead to the same next state, whatever the state is."""

    cubes: Sequence[str]
    next_states: Mapping[int, int]


def smallest_covers(
    table: StateTable, compatible: Container[Pair], most_classes: int, rng: Random, wanted: int
) -> list[Cover]:
    """Return some covers with the fewest classes, or none if that takes too many or too long."""
    count = len(table.states)
    apart = max((_apart(count, compatible, rng) for _ in range(_CLIQUE_TRIES)), key=len)
    if len(apart) > most_classes or not (letters := _letters(table)):
        return []
    clauses = 0
    for size in range(len(apart), most_classes + 1):
        clauses += count * size * (len(letters) * size + count // 2)
        if clauses > _MOST_CLAUSES:
            break
        problem = _Problem(table, compatible, letters, apart, size)
        with problem.solver:
            if first := problem.solve(rng):
                others = [problem.solve(rng) for _ in range(wanted - 1)]
                return list(dict.fromkeys(filter(None, [first, *others])))
    return []


def _apart(count: int, compatible: Container[Pair], rng: Random) -> list[int]:
    """Return states of which no two are compatible, so that each needs a class of its own."""
    found: list[int] = []
    for state in rng.sample(range(count), count):
        if not any(pair_of(state, other) in compatible for other in found):
            found.append(state)
    return found


def _letters(table: StateTable) -> list[_Letter]:
    """Split the inputs until each part is inside or outside every row; or give up."""
    index = {state: i for i, state in enumerate(table.states)}
    moves = [
        (r.inputs, index[r.state], index[r.next_state])
        for r in table.rows
        if r.state and r.next_state
    ]
    found: dict[frozenset[Pair], list[str]] = {}
    pending, parts = [("-" * len(table.inputs), moves)], 1
    while pending and parts <= _MOST_CUBES:
        cube, moves = pending.pop()
        tested = (i for row, _, _ in moves for i, mark in enumerate(row) if cube[i] == "-" != mark)
        if (i := next(tested, None)) is None:
            found.setdefault(frozenset(move[1:] for move in moves), []).append(cube)
            continue
        parts += 1
        for bit in "01":
            inside = [move for move in moves if move[0][i] in (bit, "-")]
            pending.append((cube[:i] + bit + cube[i + 1 :], inside))
    return [] if pending else [_Letter(cubes, dict(pairs)) for pairs, cubes in found.items()]


class _Problem:
    """Whether so many classes are enough."""

    def __init__(
        self,
        table: StateTable,
        compatible: Container[Pair],
        letters: Sequence[_Letter],
        apart: Sequence[int],
        size: int,
    ) -> None:
        self.solver, self._pool = Minisat22(), IDPool()
        self._letters, self._classes = letters, range(size)
        self._reset = table.states.index(table.reset)
        states, add = range(len(table.states)), self.solver.add_clause
        for number, state in enumerate(apart):  # This spares the solver their permutations.
            add([self._holds(number, state)])
        for state in states:
            add([self._holds(number, state) for number in self._classes])
        for pair, number in product(combinations(states, 2), self._classes):
            if pair not in compatible:
                add([-self._holds(number, state) for state in pair])
        for (a, letter), here in product(enumerate(letters), self._classes):
            add([self._leads(here, a, there) for there in self._classes])
            for (s, t), there in product(letter.next_states.items(), self._classes):
                add([-self._leads(here, a, there), -self._holds(here, s), self._holds(there, t)])

    def _holds(self, number: int, state: int) -> int:
        return int(self._pool.id((number, state)))

    def _leads(self, here: int, letter: int, there: int) -> int:
        return int(self._pool.id((here, letter, there)))

    def solve(self, rng: Random) -> Cover | None:
        """Return a random solution, with only the members that the reset state leads to."""
        self.solver.set_phases([rng.choice((x, -x)) for x in range(1, self._pool.top + 1)])
        self.solver.conf_budget(_MOST_CONFLICTS)
        with ThreadPoolExecutor(1) as thread:  # In the main thread it would take Ctrl-C over.
            if not thread.submit(self.solver.solve_limited, expect_interrupt=True).result():
                return None
        true = set(self.solver.get_model())
        start = next(c for c in self._classes if self._holds(c, self._reset) in true)
        members, moves, pending = {start: {self._reset}}, {}, [(start, self._reset)]
        for here, state in pending:
            for a, letter in enumerate(self._letters):
                if (after := letter.next_states.get(state)) is not None:
                    there = next(c for c in self._classes if self._leads(here, a, c) in true)
                    moves[here, a] = there
                    if after not in members.setdefault(there, set()):
                        members[there].add(after)
                        pending.append((there, after))
        number = {old: new for new, old in enumerate(members)}
        listed = (
            (cube, number[here], number[there])
            for (here, a), there in moves.items()
            for cube in self._letters[a].cubes
        )
        return Cover(tuple(tuple(sorted(group)) for group in members.values()), tuple(listed))
