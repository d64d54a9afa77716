"""Figures that need Boolean differences of BDD nodes, which a private manager computes."""

from collections.abc import Sequence

from bddsyn.bdd.collapse import variable_name
from bddsyn.bdd.diagram import Diagram, export
from bddsyn.bdd.managers import Manager, Node, cofactors, live_nodes, new_manager, node_guard
from bddsyn.bdd.probability import Point, scaled_probabilities
from bddsyn.errors import LimitError
from bddsyn.limits import Limits, enforce
from bddsyn.spectral.walker import Cone

_BATCH = 4096
_DEGREE_WORK = 3_000_000  # Nodes visited.
_STEP_WORK = 20


def _rebuilt(
    diagram: Diagram, nodes: Sequence[int], limits: Limits
) -> tuple[Manager, dict[int, Node]]:
    """Return a manager with these nodes, children first, and the BDD of each of their edges."""
    bdd = new_manager([variable_name(index) for index in diagram.order], limits)
    built = {0: bdd.false, 1: bdd.true}
    for node in nodes:
        variable, low, high = diagram.nodes[node]
        built[2 * node] = bdd.ite(bdd.var(variable_name(variable)), built[high], built[low])
        built[2 * node + 1] = ~built[2 * node]
    return bdd, built


def node_differences(
    diagram: Diagram, nodes: Sequence[int], point: Point, limits: Limits
) -> dict[int, int]:
    """Return the probability that each node's children differ, times the point's scale."""
    where, found = "their BDDs take", dict[int, int]()
    index_of = {variable_name(index): index for index in diagram.order}
    with node_guard(limits, where):
        bdd, built = _rebuilt(diagram, nodes, limits)
        for start in range(0, len(nodes), _BATCH):
            batch = nodes[start : start + _BATCH]
            children = (diagram.nodes[node][1:] for node in batch)
            roots = [bdd.apply("xor", built[low], built[high]) for low, high in children]
            enforce(limits, "nodes", live_nodes(bdd), where)
            differences = export(bdd, index_of, roots)
            found.update(zip(batch, scaled_probabilities(differences, differences.on, point)))
    return found


def algebraic_degree(diagram: Diagram, cone: Cone) -> int | None:
    """Return the degree of a function that is not constant, or None if that takes too long.

    As f = f0 ⊕ x·(f0 ⊕ f1), it is the greater of deg f0 and 1 + deg (f0 ⊕ f1).
    """
    limits = Limits(nodes=2 * len(cone.nodes))  # A manager's fixed allowance is room enough.
    try:
        with node_guard(limits, "degree"):
            bdd, built = _rebuilt(diagram, [node for node, *_ in cone.nodes], limits)
            return _search_degree(bdd, built[cone.root])
    except LimitError:
        return None


def _search_degree(bdd: Manager, root: Node) -> int | None:
    known, stack = {bdd.false: 0, bdd.true: 0}, [root]
    work = 0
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
