"""Shared BDDs as plain data, which no manager can reorder or collect under a walk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bddsyn.bdd.managers import Manager, Node
from bddsyn.network.aig import Aig


@dataclass(frozen=True)
class Diagram:
    """The ON-sets and don't-care sets of a function's outputs, which never overlap.

    Edges are literals as in an `Aig`: twice a node, plus 1 if complemented. Node 0 is the constant
    false, so edge 0 is false and edge 1 is true. Children come before their parents, and a low
    edge is never complemented.
    """

    order: Sequence[int]
    """All the inputs' indices, from the top level down."""
    nodes: Sequence[tuple[int, int, int]]
    """The input, low edge and high edge of each node; entry 0 is a placeholder."""
    on: Sequence[int]
    dont_care: Sequence[int]

    @cached_property
    def support(self) -> list[int]:
        """The inputs that have a node, from the top level down."""
        used = {variable for variable, _, _ in self.nodes}
        return [index for index in self.order if index in used]

    @property
    def has_one_node_per_input(self) -> bool:
        """Whether it is plain that no order has fewer nodes."""
        return len(self.nodes) - 1 == len(self.support)

    def minterms(self, edges: Sequence[int]) -> list[int]:
        """Count, exactly and over all inputs, the assignments that make each edge true."""
        total, counts = 1 << len(self.order), [0]

        def count(edge: int) -> int:
            return total - counts[edge >> 1] if edge & 1 else counts[edge >> 1]

        for _, low, high in self.nodes[1:]:
            counts.append((count(low) + count(high)) >> 1)
        return [count(edge) for edge in edges]

    def cone(self, edges: Sequence[int]) -> list[int]:
        """Return the nodes that some edges reach, children first and without the constant."""
        seen, stack = {0}, [edge >> 1 for edge in edges]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += (edge >> 1 for edge in self.nodes[node][1:])
        return sorted(seen)[1:]

    def of_output(self, output: int) -> "Diagram":
        """Return one output alone."""
        on, dont_care = self.on[output], self.dont_care[output]
        nodes, images = [self.nodes[0]], {0: 0, 1: 1}
        for node in self.cone([on, dont_care]):
            variable, low, high = self.nodes[node]
            images[2 * node], images[2 * node + 1] = 2 * len(nodes), 2 * len(nodes) + 1
            nodes.append((variable, images[low], images[high]))
        return Diagram(self.order, nodes, [images[on]], [images[dont_care]])

    def to_manager(
        self, bdd: Manager, variables: Sequence[Node] | Mapping[int, Node]
    ) -> tuple[list[Node], list[Node]]:
        """Build the ON-sets and don't-care sets in `bdd`, with `variables[i]` for input i."""
        built = [bdd.false]

        def image(edge: int) -> Node:
            return ~built[edge >> 1] if edge & 1 else built[edge >> 1]

        for variable, low, high in self.nodes[1:]:
            built.append(bdd.ite(variables[variable], image(high), image(low)))
        return [image(edge) for edge in self.on], [image(edge) for edge in self.dont_care]

    def to_aig(self, aig: Aig) -> tuple[list[int], list[int]]:
        """Build the ON-sets and don't-care sets in `aig`, one multiplexer for each node."""
        built = [0]

        def image(edge: int) -> int:
            return built[edge >> 1] ^ edge & 1

        for variable, low, high in self.nodes[1:]:
            built.append(aig.mux(aig.inputs[variable], image(low), image(high)))
        return [image(edge) for edge in self.on], [image(edge) for edge in self.dont_care]


def export(
    bdd: Manager, index_of: Mapping[str, int], on: Sequence[Node], dont_care: Sequence[Node] = ()
) -> Diagram:
    """Copy BDDs out of a manager, which is only read. `index_of` numbers the variables."""
    nodes, edge_of = [(-1, 0, 0)], {bdd.true: 1}

    def regular(node: Node) -> Node:
        return ~node if node.negated else node

    def edge(node: Node) -> int:
        return edge_of[regular(node)] ^ int(node.negated)

    for root in (*on, *dont_care):
        stack = [regular(root)]
        while stack:
            node = stack.pop()
            if node in edge_of:
                continue
            low, high = node.low, node.high
            if pending := [c for c in (regular(high), regular(low)) if c not in edge_of]:
                stack += (node, *pending)
            else:
                flip = edge(low) & 1
                edge_of[node] = 2 * len(nodes) + flip
                nodes.append((index_of[node.var], edge(low) ^ flip, edge(high) ^ flip))
    order = [index_of[name] for name in sorted(index_of, key=bdd.level_of_var)]
    unspecified = [edge(root) for root in dont_care] or [0] * len(on)
    return Diagram(order, nodes, [edge(root) for root in on], unspecified)


def support_of(diagram: Diagram, edges: Sequence[int]) -> list[int]:
    """Return the inputs that the edges depend on, in ascending order."""
    return sorted({diagram.nodes[node][0] for node in diagram.cone(edges)})
