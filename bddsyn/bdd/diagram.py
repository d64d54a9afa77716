"""Shared BDDs as plain data, which no manager can reorder or collect under a walk."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import invert
from typing import TypeVar

from bddsyn.bdd.managers import Manager, Node
from bddsyn.network.aig import FALSE, Aig

T = TypeVar("T")


@dataclass(frozen=True)
class Diagram:
    """The ON-sets and don't-care sets of a function's outputs, which never overlap.

    Edges are literals as in an `Aig`: twice a node, plus 1 if complemented. Node 0 is the constant
    false, so edge 0 is false and edge 1 is true. Children come before their parents, and a low
    edge is never complemented.
    """

    order: Sequence[int]
    """All the inputs' indices, from the top level down."""
    nodes: Sequence[tuple[int, int, int]] = ((-1, 0, 0),)
    """The input, low edge and high edge of each node; entry 0 is a placeholder."""
    on: Sequence[int] = ()
    dont_care: Sequence[int] = ()

    @cached_property
    def support(self) -> list[int]:
        """The inputs that have a node, from the top level down."""
        used = {variable for variable, _, _ in self.nodes}
        return [index for index in self.order if index in used]

    @property
    def has_one_node_per_input(self) -> bool:
        """Whether it is plain that no order has fewer nodes."""
        return len(self.nodes) - 1 == len(self.support)

    def cofactors(self, edge: int, variable: int) -> tuple[int, int]:
        """Return an edge's cofactors by an input that is not below its node."""
        top, low, high = self.nodes[edge >> 1]
        return (low ^ edge & 1, high ^ edge & 1) if top == variable else (edge, edge)

    def fold(
        self, false: T, mux: Callable[[int, T, T], T], complement: Callable[[T], T]
    ) -> Callable[[int], T]:
        """Give each node the value `mux(input, low, high)`; return a way to look up an edge's."""
        values = [false]

        def value_of(edge: int) -> T:
            return complement(values[edge >> 1]) if edge & 1 else values[edge >> 1]

        for variable, low, high in self.nodes[1:]:
            values.append(mux(variable, values[low >> 1], value_of(high)))
        return value_of

    def minterms(self, edges: Sequence[int]) -> list[int]:
        """Count, exactly and over all inputs, the assignments that make each edge true."""
        total = 1 << len(self.order)
        count_of = self.fold(0, lambda _, low, high: (low + high) >> 1, lambda count: total - count)
        return list(map(count_of, edges))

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
        return self.of_edges([self.on[output]], [self.dont_care[output]])

    def of_edges(self, on: Sequence[int], dont_care: Sequence[int] = ()) -> "Diagram":
        """Return the diagram whose outputs are these edges."""
        rooted = replace(self, on=on, dont_care=dont_care or [0] * len(on))
        return rooted.renumbered(self.cone([*on, *dont_care]))

    def renumbered(self, kept: Iterable[int]) -> "Diagram":
        """Return the same BDDs with only these nodes, which come children first."""
        nodes, image = [self.nodes[0]], {0: 0, 1: 1}
        for node in kept:
            variable, low, high = self.nodes[node]
            image[2 * node], image[2 * node + 1] = 2 * len(nodes), 2 * len(nodes) + 1
            nodes.append((variable, image[low], image[high]))
        on, dont_care = [image[edge] for edge in self.on], [image[edge] for edge in self.dont_care]
        return Diagram(list(self.order), nodes, on, dont_care)

    def over(self, inputs: Sequence[int]) -> "Diagram":
        """Return the same BDDs with `inputs[i]` as input i. Those must include the support."""
        number = {-1: -1} | {variable: index for index, variable in enumerate(inputs)}
        nodes = [(number[variable], low, high) for variable, low, high in self.nodes]
        order = [number[variable] for variable in self.order if variable in number]
        return replace(self, order=order, nodes=nodes)

    def to_manager(
        self, bdd: Manager, variables: Sequence[Node] | Mapping[int, Node]
    ) -> tuple[list[Node], list[Node]]:
        """Build the ON-sets and don't-care sets in `bdd`, with `variables[i]` for input i."""
        image = self.fold(bdd.false, lambda i, low, high: bdd.ite(variables[i], high, low), invert)
        return list(map(image, self.on)), list(map(image, self.dont_care))

    def to_aig(self, aig: Aig) -> tuple[list[int], list[int]]:
        """Build the ON-sets and don't-care sets in `aig`, one multiplexer for each node."""
        image = self.fold(FALSE, lambda i, *data: aig.mux(aig.inputs[i], *data), lambda x: x ^ 1)
        return list(map(image, self.on)), list(map(image, self.dont_care))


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
