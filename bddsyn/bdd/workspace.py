"""A private copy of some BDDs, on which a method may reorder and add variables."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from random import Random

from bddsyn.bdd.collapse import is_worth_sifting, variable_name
from bddsyn.bdd.diagram import Diagram, export
from bddsyn.bdd.managers import Node, allowance, live_nodes, new_manager, node_guard, sift_once
from bddsyn.bdd.sifting import CuddSifter
from bddsyn.errors import LimitError
from bddsyn.limits import Limits

_AUTOREF_SLOWDOWN = 100
"""It sifts in Python."""
_MOST_MOVES = 6
"""Few, since each may double the BDDs."""
WORSE_ACCEPTED = 1.05
"""So that a search can leave a local minimum."""


class Workspace:
    """A diagram's BDDs in a manager of their own, which reorders only when asked to.

    `where` is what a `LimitError` names.
    """

    def __init__(self, diagram: Diagram, limits: Limits, where: str) -> None:
        self._limits, self._where = limits, where
        self.names = [variable_name(index) for index in range(len(diagram.order))]
        self.index_of = {name: index for index, name in enumerate(self.names)}
        self.bdd = new_manager([self.names[index] for index in diagram.order], limits)
        self.variables = [self.bdd.var(name) for name in self.names]
        with self.guard():
            self.on, self.dont_care = diagram.to_manager(self.bdd, self.variables)

    @property
    def off(self) -> list[Node]:
        return [~(on | free) for on, free in zip(self.on, self.dont_care)]

    @property
    def order(self) -> tuple[int, ...]:
        """The inputs by index, from the top down."""
        return tuple(self.index_of[name] for name in sorted(self.names, key=self.bdd.level_of_var))

    def cofactor(self, root: Node, values: Iterable[tuple[int, int]]) -> Node:
        """Return a BDD with some inputs, given by index, fixed at 0 or 1."""
        return self.bdd.let({self.names[index]: bool(value) for index, value in values}, root)

    def guard(self) -> AbstractContextManager[None]:
        """Return a context in which running out of nodes is a `LimitError`."""
        return node_guard(self._limits, self._where)

    def reorder(self, order: Sequence[int]) -> None:
        """Put the inputs, given by index, in this order from the top down."""
        self.bdd.reorder({self.names[index]: level for level, index in enumerate(order)})

    def sift(self) -> int:
        """Improve the order, unless that is slow, and return the number of nodes."""
        size = live_nodes(self.bdd)
        return sift_once(self.bdd) if is_worth_sifting(self.bdd, size) else size

    def export(self, on: Sequence[Node], dont_care: Sequence[Node] = ()) -> Diagram:
        """Copy out BDDs over the inputs."""
        return export(self.bdd, self.index_of, on, dont_care)


def sifted(
    diagram: Diagram, limits: Limits, rng: Random, work: int
) -> tuple[Diagram, list[tuple[int, ...]]]:
    """Return the diagram under the best order found, and all the orders met, best first.

    One sift takes about inputs × nodes of `work`.
    """
    count, order = len(diagram.order), tuple(diagram.order)
    cost = (count + 1) * (len(diagram.nodes) + CuddSifter.NODES_PER_LEVEL * count)
    rounds = min(allowance(work, _AUTOREF_SLOWDOWN) // cost, count**2)
    if count < 3 or not rounds:
        return diagram, [order]
    space = Workspace(diagram, limits, "sifting")
    sizes = {order: live_nodes(space.bdd)}
    best = order
    with suppress(LimitError), space.guard():  # A disturbed order may be far too large.
        for _ in range(rounds):
            space.reorder(disturbed(order, rng))
            size, found = space.sift(), space.order
            sizes[found] = size
            if size <= sizes[best] * WORSE_ACCEPTED:
                order = found
            if size < sizes[best]:
                best, diagram = found, space.export(space.on, space.dont_care)
    return diagram, sorted(sizes, key=sizes.__getitem__)


def disturbed(order: Sequence[int], rng: Random) -> list[int]:
    """Move a few variables, or a block, which keeps the diagram small where a shuffle may not."""
    result = list(order)
    if rng.random() < 0.5:
        start, stop = sorted(rng.sample(range(len(order) + 1), 2))
        block = result[start : min(stop, start + _MOST_MOVES)]
        del result[start : start + len(block)]
        target = rng.randrange(len(result) + 1)
        result[target:target] = block[::-1]
    else:
        for _ in range(rng.randint(2, _MOST_MOVES)):
            result.insert(rng.randrange(len(order)), result.pop(rng.randrange(len(order))))
    return result
