"""Figures that need Boolean differences of BDD nodes, which a private manager computes."""

from collections.abc import Sequence

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node, cofactors, live_nodes
from bddsyn.bdd.probability import Point, scaled_probabilities
from bddsyn.bdd.workspace import Workspace
from bddsyn.errors import LimitError
from bddsyn.limits import Limits, enforce

_BATCH = 4096
"""XORs between two counts of the nodes, which are slow."""
_DEGREE_WORK, _STEP_WORK = 3_000_000, 20
"""Nodes visited, in all and for a step; derivatives can explode."""


def node_differences(
    diagram: Diagram, nodes: Sequence[int], point: Point, limits: Limits
) -> dict[int, int]:
    """Return the probability that each node's children differ, times the point's scale."""
    where, found = "their BDDs take", list[int]()
    space = Workspace(diagram.of_edges([2 * node for node in nodes]), limits, where)
    with space.guard():
        for start in range(0, len(nodes), _BATCH):
            batch = space.on[start : start + _BATCH]
            roots = [space.bdd.apply("xor", *cofactors(node)) for node in batch]
            enforce(limits, "nodes", live_nodes(space.bdd), where)
            differences = space.export(roots)
            found += scaled_probabilities(differences, differences.on, point)
    return dict(zip(nodes, found))


def algebraic_degree(diagram: Diagram) -> int | None:
    """Return the degree of a lone output that is not constant, or None if that takes too long.

    As f = f0 ⊕ x·(f0 ⊕ f1), it is the greater of deg f0 and 1 + deg (f0 ⊕ f1).
    """
    limits = Limits(nodes=2 * len(diagram.nodes))  # A manager's fixed allowance is room enough.
    try:
        space = Workspace(diagram, limits, "degree")
        with space.guard():
            return _search_degree(*space.on)
    except LimitError:
        return None


def _search_degree(root: Node) -> int | None:
    bdd, work = root.bdd, 0
    known, stack = {bdd.false: 0, bdd.true: 0}, [root]
    while stack:
        low, high = cofactors(node := stack[-1])
        work += _STEP_WORK + len(low) + len(high)
        if work > _DEGREE_WORK:
            return None
        difference = bdd.apply("xor", low, high)
        if difference not in known:
            stack.append(difference)
        # A cofactor has no higher degree than it has inputs, so it can often be passed over.
        elif low not in known and len(bdd.support(low)) > known[difference] + 1:
            stack.append(low)
        else:
            known[node] = known[~node] = max(known.get(low, 0), known[difference] + 1)
            stack.pop()
    return known[root]
