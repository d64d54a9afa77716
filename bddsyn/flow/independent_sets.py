"""The largest set of a graph's nodes in which no two are neighbours, by branching and reducing."""

from collections.abc import Iterable

import networkx as nx

_Graph = dict[int, set[int]]
"""Each node's neighbours."""

_MOST_VISITS = 2_000_000
"""Some seconds of exact search; what is left then is solved greedily."""


def largest_independent_set(graph: "nx.Graph[int]") -> tuple[set[int], bool]:
    """Return an independent set, and whether it is known to be a largest one.

    The problem is NP-hard, but sparse graphs melt away under two rules. Once the work has run out,
    the search no longer branches.

    >>> len(largest_independent_set(nx.petersen_graph())[0])
    4
    """
    search = _Search()
    return search.solve({node: set(graph[node]) for node in graph}), search.is_exact


class _Search:
    def __init__(self) -> None:
        self.visits, self.is_exact = 0, True

    def solve(self, graph: _Graph) -> set[int]:
        """Reduce the graph, and branch on the busiest node of each part that is left."""
        chosen, folds = _reduce(graph, list(graph))
        for nodes in nx.connected_components(nx.from_dict_of_lists(dict(graph))):
            part = {node: graph[node] for node in nodes}
            self.visits += 10 * len(part)
            chosen |= self._branch(part) if self.visits < _MOST_VISITS else self._greedy(part)
        return _unfolded(chosen, folds)

    def _branch(self, graph: _Graph) -> set[int]:
        busiest = max(graph, key=lambda node: len(graph[node]))
        without = self.solve(_without(graph, {busiest}))
        rest = _without(graph, {busiest, *graph[busiest]})
        if 1 + _upper_bound(rest) <= len(without):
            return without
        return max(without, {busiest} | self.solve(rest), key=len)

    def _greedy(self, graph: _Graph) -> set[int]:
        self.is_exact = False
        chosen, folds = set[int](), list[tuple[int, int, int]]()
        for node in sorted(graph, key=lambda node: -len(graph[node])):
            if node in graph:
                more, later = _reduce(graph, _remove(graph, [node]))
                chosen, folds = chosen | more, folds + later
        return _unfolded(chosen, folds)


def _reduce(graph: _Graph, waiting: list[int]) -> tuple[set[int], list[tuple[int, int, int]]]:
    """Shrink the graph around some nodes; return the nodes that were taken, and the folds.

    A node whose neighbours all touch each other is as good as any of them, so it is taken. A node
    with two other neighbours is folded: the three become one, which stands for taking those two.
    """
    chosen, folds = set(), []
    while waiting:
        node = waiting.pop()
        if node not in graph:
            continue
        around = graph[node]
        if all(around <= graph[other] | {other} for other in around):
            chosen.add(node)
            waiting += _remove(graph, [node, *around])
        elif len(around) == 2:
            left, right = around
            folds.append((node, left, right))
            graph[node] = set(_remove(graph, [node, left, right]))
            for other in graph[node]:
                graph[other].add(node)
            waiting += [node, *graph[node]]
    return chosen, folds


def _unfolded(chosen: set[int], folds: list[tuple[int, int, int]]) -> set[int]:
    for node, left, right in reversed(folds):
        chosen ^= {node, left, right} if node in chosen else {node}
    return chosen


def _remove(graph: _Graph, nodes: Iterable[int]) -> list[int]:
    """Remove nodes, and return the neighbours that they leave behind."""
    touched = set()
    for node in nodes:
        for other in graph.pop(node):
            graph[other].discard(node)
            touched.add(other)
    return [node for node in touched if node in graph]


def _without(graph: _Graph, nodes: set[int]) -> _Graph:
    return {node: around - nodes for node, around in graph.items() if node not in nodes}


def _upper_bound(graph: _Graph) -> int:
    """Each edge of a matching of the graph's two-sided double costs a set half a node."""
    double = nx.Graph((node, ~other) for node in graph for other in graph[node])
    matching = nx.bipartite.hopcroft_karp_matching(double, [node for node in graph if graph[node]])
    return len(graph) - (len(matching) // 2 + 1) // 2
