"""Pictures of shared BDDs."""

from collections import defaultdict

from bddsyn.bdd.diagram import Diagram
from bddsyn.design.naming import View
from bddsyn.drawing.labels import markup, shortened
from bddsyn.drawing.pictures import BLUE, Picture
from bddsyn.network.boundary import Ports

_MOST_NODES_ON_SHARED_TERMINALS = 12


def _reached(diagram: Diagram, roots: list[int], phase_mask: int) -> dict[int, tuple[int, int]]:
    """Return the children of each node to draw. A node is an edge, less any phase not drawn."""
    children, stack = {}, list(roots)
    while stack:
        edge = stack.pop() & phase_mask
        if edge > 1 and edge not in children:
            _, low, high = diagram.nodes[edge >> 1]
            children[edge] = low ^ edge & 1, high ^ edge & 1
            stack += reversed(children[edge])
    return children


def bdd_picture(ports: Ports, diagram: Diagram, view: View) -> Picture:
    """Draw the outputs at the top, and below them one row for each variable."""
    shown, names = view.outputs(ports), shortened(ports.inputs)
    roots = [(ports.outputs[j], diagram.on[j]) for j in shown]
    roots += [(f"{ports.outputs[j]} (don't care)", e) for j in shown if (e := diagram.dont_care[j])]
    phase_mask = ~1 if view.complement_edges else ~0
    children = _reached(diagram, [edge for _, edge in roots], phase_mask)
    legend = "; a dot inverts" if view.complement_edges else ""
    picture = Picture(ports.name, [f"{len(children)} decisions; dashed is 0, solid is 1{legend}"])
    rows = defaultdict(list)
    for edge in children:
        rows[diagram.nodes[edge >> 1][0]].append(edge)
    order = [variable for variable in diagram.order if variable in rows]
    depth = {edge: row for row, variable in enumerate(order, 1) for edge in rows[variable]}
    # In a larger diagram, long edges to two shared terminals would hide everything else.
    shared = len(children) <= _MOST_NODES_ON_SHARED_TERMINALS
    terminals: dict[str, None] = {}

    def link(parent: str, row: int, edge: int, style: str) -> None:
        node = edge & phase_mask
        key = f"n{node}" if node > 1 or shared else f"{parent}{style}"
        if node <= 1 and key not in terminals:
            terminals[key] = None
            picture.node(key, str(node), shape="box", style="filled", fillcolor="#eeeeee")
        head = "none" if node == edge else "dot"
        picture.edge(
            parent, key, depth.get(node, row + 1) - row, style=style, arrowhead=head, arrowsize="1"
        )

    outputs = [picture.output(index, name) for index, (name, _) in enumerate(roots)]
    picture.row(outputs)
    for variable in order:
        for edge in rows[variable]:
            picture.node(f"n{edge}", markup(names[variable]), fontcolor=BLUE)
        picture.row(f"n{edge}" for edge in rows[variable])
    for key, (_, edge) in zip(outputs, roots):
        link(key, 0, edge, "solid")
    for edge, (low, high) in children.items():
        link(f"n{edge}", depth[edge], low, "dashed")
        link(f"n{edge}", depth[edge], high, "solid")
    if shared:
        picture.row(terminals)
    return picture
