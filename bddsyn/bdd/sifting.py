"""BDDs that are held only to be reordered: in CUDD, or without it in plain Python.

Sifting is from R. Rudell, ICCAD 1993. Each variable in turn is tried at every level, by swaps of
neighbouring levels, and left at the best.
"""

from collections.abc import Sequence
from dataclasses import replace

from bddsyn.bdd.collapse import variable_name
from bddsyn.bdd.diagram import Diagram, export
from bddsyn.bdd.managers import live_nodes, new_manager
from bddsyn.limits import Limits

_MOST_GROWTH = 1.2
"""A variable goes no further once the BDDs have grown by this factor, as in CUDD."""


class CuddSifter:
    """A manager with the levels in `order`, which holds the roots and nothing else.

    A `Workspace` also holds a node for each variable, which sifting would count.
    """

    NODES_PER_LEVEL = 20
    """What a level costs a sift even if it is empty."""

    def __init__(self, diagram: Diagram, order: Sequence[int], limits: Limits) -> None:
        # CUDD breaks ties by the order of declaration, so that is the order of the inputs.
        self._index_of = {variable_name(index): index for index in sorted(order)}
        self._bdd = new_manager(list(self._index_of), limits)
        self.reorder(order)
        variables = {index: self._bdd.var(name) for name, index in self._index_of.items()}
        self._roots = diagram.to_manager(self._bdd, variables)

    @property
    def size(self) -> int:
        return live_nodes(self._bdd)

    @property
    def order(self) -> list[int]:
        return [self._index_of[name] for name in sorted(self._index_of, key=self._bdd.level_of_var)]

    def reorder(self, order: Sequence[int]) -> None:
        self._bdd.reorder({variable_name(index): level for level, index in enumerate(order)})

    def sift(self) -> None:
        self._bdd.reorder()

    def export(self) -> Diagram:
        return export(self._bdd, self._index_of, *self._roots)


class PlainSifter:
    """The same on a diagram's own nodes, which is many times faster than `dd.autoref`."""

    NODES_PER_LEVEL = 2

    def __init__(self, diagram: Diagram, order: Sequence[int]) -> None:
        self._order, self._nodes, self._free = list(order), list(diagram.nodes), list[int]()
        self._view = replace(diagram, order=self._order, nodes=self._nodes)
        """It follows those lists, in which children need not come first."""
        self._parents = [0] * len(diagram.nodes)
        self._unique: dict[int, dict[tuple[int, int], int]] = {index: {} for index in order}
        """Each variable's nodes, by their low and high edges."""
        for node, (variable, low, high) in enumerate(diagram.nodes[1:], 1):
            self._unique[variable][low, high] = node
            self._parents[low >> 1] += 1
            self._parents[high >> 1] += 1
        for root in (*diagram.on, *diagram.dont_care):
            self._parents[root >> 1] += 1

    @property
    def size(self) -> int:
        return len(self._nodes) - len(self._free)

    @property
    def order(self) -> list[int]:
        return list(self._order)

    def reorder(self, order: Sequence[int]) -> None:
        for level, variable in enumerate(order):
            self._move(self._order.index(variable), level)

    def sift(self) -> None:
        last = len(self._order) - 1
        for variable in sorted(self._order, key=lambda index: -len(self._unique[index])):
            level = best = self._order.index(variable)
            least, start = self.size, level
            for end in (0, last) if 2 * start < last else (last, 0):
                level = self._move(level, start)
                while level != end and self.size <= _MOST_GROWTH * least:
                    level = self._move(level, level + (1 if end > level else -1))
                    if self.size <= least:
                        least, best = self.size, level
            self._move(level, best)

    def export(self) -> Diagram:
        levels = (self._unique[variable].values() for variable in reversed(self._order))
        return self._view.renumbered(node for level in levels for node in level)

    def _move(self, level: int, target: int) -> int:
        for upper in range(level, target) or reversed(range(target, level)):
            self._swap(upper)
        return target

    def _swap(self, level: int) -> None:
        """Exchange a level with the next. Nodes keep their functions, so parents need no change."""
        upper, lower = self._order[level : level + 2]
        self._order[level : level + 2] = lower, upper
        nodes, unique, cofactors = self._nodes, self._unique[upper], self._view.cofactors
        for low, high in [e for e in unique if lower in (nodes[e[0] >> 1][0], nodes[e[1] >> 1][0])]:
            node = unique.pop((low, high))
            (f00, f01), (f10, f11) = cofactors(low, lower), cofactors(high, lower)
            edges = self._hold(upper, f00, f10), self._hold(upper, f01, f11)
            nodes[node], self._unique[lower][edges] = (lower, *edges), node
            self._release(low)
            self._release(high)

    def _hold(self, variable: int, low: int, high: int) -> int:
        """Return the edge of a node, which is made if it is new, and count one more parent."""
        if low == high:
            self._parents[low >> 1] += 1
            return low
        flip = low & 1
        edges = low ^ flip, high ^ flip
        if (node := self._unique[variable].get(edges)) is None:
            if not self._free:
                self._free.append(len(self._nodes))
                self._nodes.append(self._nodes[0])
                self._parents.append(0)
            node = self._unique[variable][edges] = self._free.pop()
            self._nodes[node] = (variable, *edges)
            self._parents[low >> 1] += 1
            self._parents[high >> 1] += 1
        self._parents[node] += 1
        return 2 * node + flip

    def _release(self, edge: int) -> None:
        """Count one parent less. A swap never frees grandchildren: its new nodes hold them."""
        node = edge >> 1
        self._parents[node] -= 1
        if node and not self._parents[node]:
            variable, low, high = self._nodes[node]
            del self._unique[variable][low, high]
            self._free.append(node)
            self._parents[low >> 1] -= 1
            self._parents[high >> 1] -= 1
