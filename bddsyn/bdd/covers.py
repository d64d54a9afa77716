"""Irredundant sums of products from BDDs, by the method of Minato and Morreale."""

from collections.abc import Iterator
from typing import NamedTuple

from bddsyn.bdd.managers import Node, cofactors_by
from bddsyn.bdd.workspace import Workspace
from bddsyn.errors import LimitError


class _Cover(NamedTuple):
    """Cubes that are counted and shared, so that too many are noticed before any is listed."""

    node: Node
    size: int
    variable: int = -1
    parts: tuple["_Cover", ...] = ()
    """The cubes in which the variable is 0, is 1, and is absent."""


class Covers:
    """Finds covers of the BDDs of one workspace, with at most `most` cubes in all."""

    def __init__(self, space: Workspace, most: int, where: str) -> None:
        self._bdd, self._index_of, self._room = space.bdd, space.index_of, most
        self._refusal = f"{where}: its sums of products have more than {most:,} cubes"
        self._known: dict[tuple[Node, Node], _Cover] = {}

    def cubes(self, node: Node) -> Iterator[str]:
        """Yield prime cubes whose OR is `node`, each with a `0`, `1` or `-` for every input."""
        cover = self._between(node, node)
        self._room -= cover.size
        stack = [(cover, "-" * len(self._index_of))]
        while stack:
            (_, size, variable, parts), cube = stack.pop()
            if size and not parts:
                yield cube
            for mark, part in zip("01-", parts):
                stack.append((part, cube[:variable] + mark + cube[variable + 1 :]))

    def _between(self, lower: Node, upper: Node) -> _Cover:
        """Cover all of `lower` and nothing outside `upper`."""
        bdd = self._bdd
        if lower == bdd.false:
            return _Cover(lower, 0)
        if upper == bdd.true:
            return _Cover(upper, 1)
        if (lower, upper) not in self._known:
            name = (lower if lower.level < upper.level else upper).var
            lower0, lower1 = cofactors_by(lower, name)
            upper0, upper1 = cofactors_by(upper, name)
            low = self._between(lower0 & ~upper1, upper0)
            high = self._between(lower1 & ~upper0, upper1)
            rest = self._between(lower0 & ~low.node | lower1 & ~high.node, upper0 & upper1)
            size = low.size + high.size + rest.size
            if size > self._room:
                raise LimitError(self._refusal)
            node = bdd.ite(bdd.var(name), high.node, low.node) | rest.node
            self._known[lower, upper] = _Cover(node, size, self._index_of[name], (low, high, rest))
        return self._known[lower, upper]
