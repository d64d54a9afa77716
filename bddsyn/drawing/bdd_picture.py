"""Pictures of shared BDDs."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.probability import (
    Point,
    edge_probabilities,
    point_of,
    probability_text,
    scaled_arrivals,
)
from bddsyn.drawing.labels import markup, shortened
from bddsyn.drawing.pictures import BLUE, Picture
from bddsyn.drawing.view import View
from bddsyn.network.boundary import Ports

_MOST_NODES_ON_SHARED_TERMINALS = 12


def _regular_edges(diagram: Diagram) -> list[int]:
    """Return the edge to each node that CUDD leaves unmarked.

    CUDD has only the terminal 1 and never complements a then-edge, so an unmarked edge is true
    where all inputs are 1. A `Diagram` has the opposite rule.
    """
    regular = [1]
    for node, (_, _, high) in enumerate(diagram.nodes[1:], 1):
        regular.append(2 * node + (high != regular[high >> 1]))
    return regular


def _reached(
    diagram: Diagram, roots: list[int], drawn: Sequence[int]
) -> dict[int, tuple[int, int]]:
    """Return the children of each node to draw. A node is the edge that `drawn` gives."""
    children, stack = {}, list(roots)
    while stack:
        edge = drawn[stack.pop()]
        if edge > 1 and edge not in children:
            _, low, high = diagram.nodes[edge >> 1]
            children[edge] = low ^ edge & 1, high ^ edge & 1
            stack += reversed(children[edge])
    return children


def _probabilities(
    diagram: Diagram, edges: Sequence[int], point: Point, root: int | None
) -> dict[int, str]:
    """Return the lines under each node's name. With a `root`, they include what arrives from it."""
    shares = edge_probabilities(diagram, edges, point)
    lines = {edge: [f"P {probability_text(share)}"] for edge, share in zip(edges, shares)}
    if root is not None:
        arrived = scaled_arrivals(diagram, root, point)
        for edge in (0, 1, *edges):
            share = Fraction(arrived[edge], point.scale)
            lines.setdefault(edge, []).append(f"↓ {probability_text(share)}")
    small = '<BR/><FONT POINT-SIZE="10">{}</FONT>'
    return {edge: "".join(map(small.format, texts)) for edge, texts in lines.items()}


def bdd_picture(ports: Ports, diagram: Diagram, view: View) -> Picture:
    """Draw the outputs at the top, and below them one row for each variable."""
    shown, names = view.outputs(ports), shortened(ports.inputs)
    roots = [(ports.outputs[j], diagram.on[j]) for j in shown]
    roots += [(f"{ports.outputs[j]} (don't care)", e) for j in shown if (e := diagram.dont_care[j])]
    drawn: Sequence[int] = range(2 * len(diagram.nodes))
    if view.complement_edges:
        drawn = [edge for edge in _regular_edges(diagram) for _phase in (0, 1)]
    children = _reached(diagram, [edge for _, edge in roots], drawn)
    caption = [f"{len(children)} decisions; dashed is 0, solid is 1"]
    caption += ["dotted is complemented, and 0 below a decision"] * view.complement_edges
    marks: dict[int, str] = {}
    if view.probabilities is not None:
        point = point_of(ports.inputs, view.probabilities)
        is_alone = len(roots) == 1 and not view.complement_edges
        marks = _probabilities(diagram, list(children), point, roots[0][1] if is_alone else None)
        caption.append("P is the probability that a node's function is 1")
        caption += ["↓ is the probability that the path arrives there"] * is_alone
    picture = Picture(ports.name, caption, monochrome=view.monochrome)
    rows = defaultdict(list)
    for edge in children:
        rows[diagram.nodes[edge >> 1][0]].append(edge)
    order = [variable for variable in diagram.order if variable in rows]
    depth = {edge: row for row, variable in enumerate(order, 1) for edge in rows[variable]}
    # In a larger diagram, long edges to two shared terminals would hide everything else.
    is_small = len(children) <= _MOST_NODES_ON_SHARED_TERMINALS
    shared = is_small or view.shared_terminals or view.monochrome
    if shared:
        depth |= dict.fromkeys((0, 1), len(order) + 1)
    terminals: dict[str, None] = {}

    def link(parent: str, row: int, edge: int, style: str) -> None:
        node = drawn[edge]
        key = f"n{node}" if node > 1 or shared else f"{parent}{style}"
        if node <= 1 and key not in terminals:
            terminals[key] = None
            fill = picture.fill("#eeeeee")
            label = str(node) + marks.get(node, "") * shared
            picture.node(key, label, shape="box", style="filled", fillcolor=fill)
        # Thin dots would fade in print.
        look = {"style": style} if node == edge else {"style": "dotted", "penwidth": "1.6"}
        picture.edge(parent, key, depth.get(node, row + 1) - row, arrowhead="none", **look)

    outputs = [picture.output(index, name) for index, (name, _) in enumerate(roots)]
    picture.row(outputs)
    for variable in order:
        for edge in rows[variable]:
            label = markup(names[variable]) + marks.get(edge, "")
            picture.node(f"n{edge}", label, fontcolor=picture.ink(BLUE))
        picture.row(f"n{edge}" for edge in rows[variable])
    for key, (_, edge) in zip(outputs, roots):
        link(key, 0, edge, "solid")
    for edge, (low, high) in children.items():
        link(f"n{edge}", depth[edge], low, "dashed")
        link(f"n{edge}", depth[edge], high, "solid")
    if shared:
        picture.row(terminals)
    return picture
