"""The search for a variable order with few nodes. Its work is counted, so results repeat."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import allowance, has_cudd, node_guard
from bddsyn.bdd.sifting import CuddSifter, PlainSifter
from bddsyn.bdd.workspace import WORSE_ACCEPTED, disturbed
from bddsyn.errors import LimitError
from bddsyn.limits import Limits

_QUICK_WORK, _FIRST_SIFT_WORK, _BEST_WORK = 500_000, 5_000_000, 60_000_000
"""A sift takes about inputs × nodes of work, and CUDD does some ten million units in a second."""
_COPYING_WORK_PER_NODE, _PLAIN_SLOWDOWN = 100, 4
"""What loading a sifter costs, and doing without CUDD."""
_BEST_ROUNDS_PER_INPUT = 25
"""So that a small BDD's search ends early."""


def improved(diagram: Diagram, limits: Limits, is_sifted: bool) -> Diagram:
    """Return the BDDs in as good an order as a moment's search finds; on a tie, in their own.

    BDDs that have never been sifted have the most to gain, so their first sift may take longer.
    """
    count, size = len(diagram.support), len(diagram.nodes)
    work = allowance(_QUICK_WORK, _PLAIN_SLOWDOWN)
    if not is_sifted and _sift_work(count, size) <= allowance(_FIRST_SIFT_WORK, _PLAIN_SLOWDOWN):
        work += _sift_work(len(_levels(diagram)), size)
    else:
        work -= allowance(_COPYING_WORK_PER_NODE * size, _PLAIN_SLOWDOWN)
    return _searched(diagram, limits, work, rounds=count)


def smallest(diagram: Diagram, limits: Limits) -> tuple[Diagram, bool]:
    """Return the BDDs in the best order that a long search finds, and whether none is better."""
    from bddsyn.bdd.exact_order import exact_order  # Here, as NumPy takes long to load.

    if (order := exact_order(diagram)) is None:
        rounds = _BEST_ROUNDS_PER_INPUT * len(diagram.support)
        diagram = _searched(diagram, limits, allowance(_BEST_WORK, _PLAIN_SLOWDOWN), rounds)
        return diagram, diagram.has_one_node_per_input
    sifter = PlainSifter(diagram, diagram.support)
    sifter.reorder(order)
    return _smaller(diagram, sifter.export()), True


def _sift_work(levels: int, nodes: int) -> int:
    overhead = CuddSifter.NODES_PER_LEVEL if has_cudd() else PlainSifter.NODES_PER_LEVEL
    return levels * (nodes + overhead * levels)


def _levels(diagram: Diagram) -> Sequence[int]:
    """Idle inputs sway CUDD's choice among ties, so they stay unless they are the majority."""
    return diagram.support if 2 * len(diagram.support) < len(diagram.order) else diagram.order


def _smaller(diagram: Diagram, found: Diagram) -> Diagram:
    """Return `found` if it has fewer nodes, with the idle inputs that it lacks at the bottom."""
    if len(found.nodes) >= len(diagram.nodes):
        return diagram
    return replace(found, order=list(dict.fromkeys([*found.order, *diagram.order])))


def _searched(diagram: Diagram, limits: Limits, work: int, rounds: int) -> Diagram:
    levels = _levels(diagram)
    if diagram.has_one_node_per_input or _sift_work(len(levels), len(diagram.nodes)) > work:
        return diagram
    # CUDD may run out of memory, and then the search has only failed to help.
    with suppress(LimitError), node_guard(limits, ""):
        sifter = CuddSifter(diagram, levels, limits) if has_cudd() else PlainSifter(diagram, levels)
        return _smaller(diagram, _Search(sifter, work).run(rounds))
    return diagram


class _Search:
    """Sifts from many starts, and remembers the best order."""

    def __init__(self, sifter: CuddSifter | PlainSifter, work: int) -> None:
        self._sifter, self._work = sifter, work
        self._best, self._least = sifter.order, sifter.size

    def run(self, rounds: int) -> Diagram:
        """Start from the order at hand, from that of the inputs, and then from disturbed orders."""
        sifter, rng, inputs = self._sifter, Random(0), sorted(self._best)
        is_as_listed = sifter.order == inputs
        self._converge()
        if not is_as_listed and self._approach(inputs):
            self._converge()
        order = self._best
        for _ in range(rounds):
            if not self._affords(self._least):
                break
            if self._approach(disturbed(order, rng)):
                self._converge()
                if sifter.size <= self._least * WORSE_ACCEPTED:
                    order = sifter.order
        sifter.reorder(self._best)
        return sifter.export()

    def _affords(self, nodes: int) -> bool:
        return _sift_work(len(self._best), nodes) <= self._work

    def _approach(self, target: Sequence[int]) -> bool:
        """Go to an order, or return False if the BDDs grow too large to sift on the way.

        Raising one variable at most doubles them, so a bad order is given up in time.
        """
        order = self._sifter.order
        for level, index in enumerate(target):
            if order[level] != index:
                order.remove(index)
                order.insert(level, index)
                self._sifter.reorder(order)
                size = self._sifter.size
                self._work -= _sift_work(len(order), size) // len(order)
                if not self._affords(size):
                    self._sifter.reorder(self._best)
                    return False
        return True

    def _converge(self) -> None:
        """Sift until that gains nothing, or the work runs out."""
        size, gains = self._sifter.size, True
        while gains and self._affords(size):
            self._work -= _sift_work(len(self._best), size)
            self._sifter.sift()
            before, size = size, self._sifter.size
            gains = size < before
            if size < self._least:
                self._best, self._least = self._sifter.order, size
