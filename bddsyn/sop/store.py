"""The minimiser's own decision diagrams, which grow as needed and stop when the budget ends."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import allow_recursion
from bddsyn.sop.budget import SECOND, Budget
from bddsyn.sop.kernels import listing, nodes
from bddsyn.sop.kernels.nodes import NODE_BITS, TERMINAL_LABEL, UNKNOWN, Nodes
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.problem import Array, zeros

_STEP_WORK, _LISTING_STEP_WORK, _CALL_WORK = 20, 6, 10_000
"""The measured costs of a step of an operation, of one of listing, and of a call from Python."""
_CACHED_NODES = 1 << 18
"""So many fit in a processor's cache. Each doubling beyond adds a step's first cost again."""
_GROWTH = 4
"""An operation that runs out of nodes has to do some steps again, so that is made rare."""
_FIRST_NODES = 1 << 12
"""Few, since the store grows."""
_FIRST_SLICE = SECOND // 4
"""Ctrl-C is heard between slices."""


class TooLarge(Exception):
    """The diagrams have outgrown their nodes or their budget."""


class Store:
    """BDDs and ZDDs over `level_count` levels, in at most `most_nodes` nodes."""

    def __init__(self, level_count: int, most_nodes: int, budget: Budget) -> None:
        allow_recursion(4 * level_count)  # Two labels for each, and operations call others.
        self._budget, self._most_nodes = budget, min(most_nodes, 1 << NODE_BITS)
        table, buckets = zeros(_FIRST_NODES, 2), zeros(_FIRST_NODES)
        table[:2, 1] = TERMINAL_LABEL << NODE_BITS
        self.nodes = Nodes(table=table, buckets=buckets, cache=zeros(_FIRST_NODES // 2, 2), count=2)
        self._listing = listing.Listing(
            nodes=self.nodes,
            counts=zeros(0),
            labels=zeros(level_count),
            is_present=zeros(2 * level_count),
        )

    @property
    def step_work(self) -> int:
        return _STEP_WORK * (1 + (self.nodes.count // _CACHED_NODES).bit_length())

    def run(self, operation: Callable[..., Any], *arguments: Any) -> int:
        """Return the result of a kernel that takes the nodes first, or raise `TooLarge`."""
        return self._finished(lambda: PROGRAM.call(operation, self.nodes, *arguments))

    def _finished(self, call: Callable[[], Any], is_listing: bool = False) -> int:
        """Call a kernel until it ends without halting. Between calls, Python can hear Ctrl-C."""
        state, work = self.nodes, _FIRST_SLICE
        while left := self._budget.left:
            step_work = _LISTING_STEP_WORK if is_listing else self.step_work
            state.steps_left = steps = min(work, left) // step_work + 1
            state.is_halted = 0
            result: int = call()
            self._budget.spend(_CALL_WORK + step_work * (steps - state.steps_left))
            if not state.is_halted:
                return result
            if state.count < len(state.table):
                work *= 2  # The cache forgets, so equal slices might never get to the end.
            elif state.count < self._most_nodes:
                self.reserve(min(_GROWTH * state.count, self._most_nodes))
            else:
                break
        raise TooLarge

    def reserve(self, count: int) -> None:
        """Make room for so many nodes in all."""
        state = self.nodes
        if (growth := 1 << ((count - 1) // len(state.table)).bit_length()) > 1:
            table = zeros(growth * len(state.table), 2)
            table[: state.count] = np.asarray(state.table)[: state.count]
            state.table, state.buckets = table, zeros(len(table))
            state.cache = np.tile(np.asarray(state.cache), (growth, 1))  # Each hash gains bits.
            PROGRAM.call(nodes.fill_buckets, state)

    def variable(self, level: int) -> int:
        return self.run(nodes.unique_node, 2 * level, 0, 1)

    def ite(self, f: int, g: int, h: int) -> int:
        return self.run(nodes.ite, f, g, h)

    def bounds_of(self, diagram: Diagram, levels: Sequence[int]) -> tuple[list[int], list[int]]:
        """Return each output's ON-set, and that with its don't cares; input i is on `levels[i]`."""
        images = zeros(2 * len(diagram.nodes)) + UNKNOWN
        table = np.array(diagram.nodes, np.int64)
        self.run(nodes.import_diagram, table, np.array(levels, np.int64), images)
        on = [int(images[edge]) for edge in diagram.on]
        return on, [self.ite(f, 1, int(images[edge])) for f, edge in zip(on, diagram.dont_care)]

    def size(self, family: int) -> int:
        """Return the number of cubes in a ZDD, or at most `listing.MANY`."""
        state = self._listing
        if (lacking := self.nodes.count - len(state.counts)) > 0:
            added = max(lacking, len(state.counts) // 4)  # Some to spare, so that copies are few.
            state.counts = np.pad(np.asarray(state.counts), (0, added))
        return PROGRAM.call(listing.count_cubes, state, family)

    def spell(self, family: int, bits: Array, rows: Array) -> Array:
        """Flip, in a row for each cube of a counted ZDD, the bits that stand for its labels."""
        PROGRAM.call(listing.spell_cubes, self._listing, family, bits, rows)
        return rows

    def incidence(self, rows: int, columns: int, most_entries: int) -> tuple[Array, Array] | None:
        """Return where each row starts in a list of the columns that cover it, and that list."""
        state, room = self._listing, min(self.size(rows) * self.size(columns) + 1, most_entries)
        state.row_starts = starts = zeros(self.size(rows) + 1)
        state.row_columns = entries = zeros(room)
        state.rows_done = state.entries = 0
        self._finished(lambda: PROGRAM.call(listing.list_rows, state, rows, columns), True)
        return (starts, entries[: state.entries].copy()) if state.entries < room else None
