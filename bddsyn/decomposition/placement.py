"""The modules placed so far, each a new variable, and the variables that they make redundant."""

from collections.abc import Collection, Iterator, Sequence
from heapq import nsmallest
from itertools import combinations, islice
from typing import NamedTuple

from bddsyn.bdd.collapse import variable_name
from bddsyn.bdd.managers import Node
from bddsyn.bdd.specification import Specification
from bddsyn.decomposition.transform import (
    MAX_ROW_VARIABLES,
    Pattern,
    correlations,
    patterns,
    surpluses,
)
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.mapper.expansion import expand
from bddsyn.mux.greedy import EXACT_IN_A_FLOAT, minterms
from bddsyn.network import truth
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.technology.closed_classes import closed_class_of
from bddsyn.technology.small_gates import small_gates_of

_MOST_TIES, _MOST_SETS, _MOST_ROWS = 1000, 120, 150
"""Pruning: partial wirings followed, sets of variables of each size, and rows kept of a step."""
_MOST_COVER_TESTS = 1500
"""Enough for every subset of ten variables."""
_CELLS_PER_NODE = 2
"""It only ranks unfinished tries."""
_WORK_PER_OPERATION, _NODES_PER_UNIT, _EXACT_COUNT_SLOWDOWN = 8, 8, 12
"""Work is counted in units of about a microsecond."""


class Partial(NamedTuple):
    """What remains of an output: its ON-set and OFF-set over the current variables."""

    on: Node
    off: Node
    variables: tuple[str, ...]

    def appended(self, name: str, definition: Node) -> "Partial":
        """Add a variable. Where it differs from its definition, the function no longer cares."""
        bdd = definition.bdd
        consistent = bdd.ite(bdd.var(name), definition, ~definition)
        return Partial(self.on & consistent, self.off & consistent, (*self.variables, name))

    def without(self, names: Collection[str]) -> "Partial | None":
        """Delete variables, or return None if some ON and OFF vertices differ in those alone."""
        bdd = self.on.bdd
        on, off = bdd.exist(names, self.on), bdd.exist(names, self.off)
        if on & off != bdd.false:
            return None
        return Partial(on, off, tuple(name for name in self.variables if name not in names))


def cover(
    partial: Partial, candidates: Sequence[str], most_tests: int, new: Collection[str] = ()
) -> tuple[Partial, int]:
    """Delete as many `candidates` as can go together; on a tie, keep the fewest of `new`.

    The variables kept must meet every conflict set, so this is set covering. It is solved by branch
    and bound, exactly unless that takes more than `most_tests` tests after the first greedy answer.
    The number of tests is returned too.
    """

    def rank(rest: Partial) -> tuple[int, int]:
        return len(rest.variables), sum(name in new for name in rest.variables)

    singly = [name for name in candidates if partial.without([name]) is not None]
    best, tests, stack = partial, len(candidates), [(partial, 0)]
    while stack and tests <= len(candidates) + len(singly) + most_tests:
        rest, position = stack.pop()
        best = min(best, rest, key=rank)
        left = len(singly) - position
        if left and len(rest.variables) - left <= len(best.variables) - (not new):
            tests += 1
            stack.append((rest, position + 1))
            if (smaller := rest.without([singly[position]])) is not None:
                stack.append((smaller, position + 1))
    return best, tests


class Candidate(NamedTuple):
    """One wiring of the module on current variables."""

    correlation: int
    pattern: Pattern
    variables: tuple[str, ...]


class Placement:
    """Holds the manager, the modules and the work that is left."""

    def __init__(self, spec: Specification, target: Library) -> None:
        self.space, self.work = spec.workspace(), 0
        self._spec, self._target, self._small_gates = spec, target, small_gates_of(target)
        self._closed_class = closed_class_of(self._small_gates)
        self._inverter_cost = min(target.costs.values())
        self._builder = Builder(len(spec.inputs))
        self._signals = dict(zip(self.space.names, self._builder.inputs))
        self._placed: dict[tuple[int, tuple[str, ...]], str] = {}
        self.row_of: dict[str, Candidate] = {}
        """The row behind each new variable."""
        self._cones = dict.fromkeys(self.space.names, frozenset[int]())

    def charge(self, partial: Partial, operations: int) -> None:
        nodes = len(partial.on) + len(partial.off)
        if len(partial.variables) > EXACT_IN_A_FLOAT:
            nodes *= _EXACT_COUNT_SLOWDOWN
        self.work -= operations * (_WORK_PER_OPERATION + nodes // _NODES_PER_UNIT)

    def cover(
        self, partial: Partial, candidates: Sequence[str], new: Sequence[str] = ()
    ) -> Partial:
        rest, tests = cover(partial, candidates, min(_MOST_COVER_TESTS, self.work // 100), new)
        self.charge(partial, 2 * tests)
        return rest

    def rows(self, partial: Partial) -> list[Candidate]:
        """Return the rows of largest |R|; on a tie, the cheapest, and then the oldest variables."""
        count, rows = len(partial.variables), list[Candidate]()
        for size in range(2, min(count, self._target.width, MAX_ROW_VARIABLES) + 1):
            if self.work <= 0:
                break
            shapes = patterns(self._target, size, _MOST_TIES, True, self._small_gates.inverts)
            tables = [shape.table for shape in shapes]
            for names in islice(_neighbours_first(partial.variables, size), _MOST_SETS):
                if self.work <= 0 or not shapes:
                    break
                self.charge(partial, 4 << size)
                self.work -= len(shapes) * (4 + (1 << size)) // 16
                values = correlations(surpluses(partial.on, partial.off, names, count), tables)
                least = min(nsmallest(_MOST_ROWS, (-abs(value) for value in values))[-1], 0)
                rows += (Candidate(r, s, names) for r, s in zip(values, shapes) if abs(r) >= -least)
        rows = nsmallest(_MOST_ROWS, rows, key=self._rank)
        return _without_complements(rows)

    def _rank(self, row: Candidate) -> tuple[int, int, bool]:
        is_placed = (row.pattern.table, row.variables) in self._placed
        cost = 0 if is_placed else self._target.costs[row.pattern.tie.cell]
        inverters = (0 if is_placed else row.pattern.inverters) + (row.correlation < 0)
        return -abs(row.correlation), cost + inverters * self._inverter_cost, row.correlation < 0

    def matches(self, partial: Partial, row: Candidate) -> bool:
        """Tell whether the row, or its complement, is all that remains of the function."""
        return abs(row.correlation) == minterms(partial.on | partial.off, len(partial.variables))

    def definition(self, row: Candidate) -> Node:
        bdd, size = self.space.bdd, len(row.variables)
        layer = [bdd.true if row.pattern.table >> m & 1 else bdd.false for m in range(1 << size)]
        for variable in map(bdd.var, reversed(row.variables)):
            layer = [bdd.ite(variable, high, low) for low, high in zip(layer[::2], layer[1::2])]
        return layer[0]

    def repeats_a_variable(self, partial: Partial, row: Candidate) -> bool:
        """Tell whether the row is, on the care set, a variable that the function already has."""
        if self._placed.get((row.pattern.table, row.variables)) in partial.variables:
            return True
        bdd, care, definition = self.space.bdd, partial.on | partial.off, self.definition(row)
        self.charge(partial, len(row.variables) + (1 << len(row.variables)) // 4)
        differences = (care & bdd.apply("xor", definition, bdd.var(x)) for x in row.variables)
        return any(difference in (bdd.false, care) for difference in differences)

    def spare(self, index: int) -> str:
        """Return a variable for trying a row without placing it."""
        name = f"trial{index}"
        self.space.bdd.declare(name)  # It may be there already.
        return name

    def can_finish(self, partial: Partial) -> bool:
        """Tell whether the module can still express what remains."""
        if self._closed_class is None:
            return True
        self.charge(partial, 4 * len(partial.variables) + len(partial.on))
        return self._closed_class.complete(partial.on, partial.off) is not None

    def cost(self, partial: Partial) -> int:
        """Estimate the cells of an output: those behind its variables, and those still to come."""
        placed = len(frozenset().union(*(self._cones[name] for name in partial.variables)))
        if len(partial.variables) > 1:
            return placed + _CELLS_PER_NODE * len(partial.on)
        return placed + any(partial.off == self.space.bdd.var(x) for x in partial.variables)

    def place(self, partial: Partial, rows: Sequence[Candidate], keep: Sequence[str]) -> Partial:
        """Build the rows' modules, append them, and delete the old variables but `keep`."""
        deleted = set(partial.variables) - set(keep)
        for row in rows:
            partial = partial.appended(self._variable_for(row), self.definition(row))
        rest = partial.without(deleted)
        assert rest is not None
        return rest

    def _variable_for(self, row: Candidate) -> str:
        key = row.pattern.table, row.variables
        if key not in self._placed:
            name = self._placed[key] = variable_name(len(self._signals))
            self.space.bdd.declare(name)
            self.row_of[name] = row
            pins = [self._pin(literal, row.variables) for literal in row.pattern.tie.pins]
            signal = self._signals[name] = self._builder.add(row.pattern.tie.cell, pins)
            cells = frozenset(pin for pin in (*pins, signal) if pin >= self._builder.inputs.stop)
            self._cones[name] = cells.union(*(self._cones[old] for old in row.variables))
        return self._placed[key]

    def _pin(self, literal: int, variables: Sequence[str]) -> int:
        if literal in (ZERO, ONE):
            return literal
        signal = self._signals[variables[literal // 2 - 1]]
        return self._small_gates.invert(self._builder, signal) if literal & 1 else signal

    def finish(self, remains: Sequence[Partial]) -> Network:
        """Expand what remains of the outputs, which for a finished one is a literal at most."""
        used = {name for partial in remains for name in partial.variables}
        names = [name for name in self._signals if name in used]
        outputs = dict(zip(self._spec.outputs, remains))
        rest = Function(
            {output: partial.on for output, partial in outputs.items()},
            names,
            {output: ~(partial.on | partial.off) for output, partial in outputs.items()},
            name=self._spec.name,
            limits=self._spec.limits,
        )
        inputs = [self._signals[name] for name in names]
        return self._builder.finish(
            self._builder.splice(expand(spec_of(rest), self._target), inputs)
        )


def _neighbours_first(names: Sequence[str], size: int) -> Iterator[tuple[str, ...]]:
    """Yield all sets of a size, the narrowest first, so that pruning keeps the likeliest."""
    for span in range(size - 1, len(names)):
        for first in range(len(names) - span):
            for middle in combinations(names[first + 1 : first + span], size - 2):
                yield names[first], *middle, names[first + span]


def _without_complements(rows: Sequence[Candidate]) -> list[Candidate]:
    kept: dict[tuple[int, tuple[str, ...]], Candidate] = {}
    for row in rows:
        table = row.pattern.table
        complement = table ^ truth.ones(len(row.variables))
        kept.setdefault((min(table, complement), row.variables), row)
    return list(kept.values())
