"""Breadth-first search on BDDs, by image computation on a partitioned transition relation.

J. R. Burch, E. M. Clarke and D. E. Long, "Symbolic model checking with partitioned transition
relations", VLSI 1991.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from bddsyn.bdd.collapse import Growth, collapse, variable_name
from bddsyn.bdd.diagram import Diagram, export
from bddsyn.bdd.managers import Node, and_exists, new_manager
from bddsyn.errors import LimitError
from bddsyn.limits import Limits, enforce
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.reporting import Progress, silent
from bddsyn.sequential.system import System

_CLUSTER_NODES = 1000
"""Larger clusters mean fewer steps, but quantify variables later."""
_NODES_PER_CYCLE = 10
"""A long counter has tiny BDDs and no end in sight, so each cycle counts against the node limit."""


def diagram_of(name: str, aig: Aig, roots: Sequence[int], limits: Limits) -> Diagram:
    """Return the BDDs of some literals."""
    return collapse(Circuit(Ports(name, (), ()), aig, roots, [FALSE] * len(roots)), limits)[0]


class Traversal:
    """A system's BDDs in a private manager. Use it inside `node_guard`."""

    def __init__(self, system: System, limits: Limits) -> None:
        self._system, self._limits = system, limits
        roots = [system.first, system.allowed, *system.following, *system.watched]
        diagram, width = diagram_of(system.name, system.aig, roots, limits), len(system.following)
        self._names = [variable_name(index) for index in range(len(system.aig.inputs))]
        self._states = self._names[system.free_count :]
        primed = {name: name + "'" for name in self._states}
        self._unprimed = {after: name for name, after in primed.items()}
        # Each bit of the next state begins beside that of the present one, so renaming is cheap.
        order = [self._names[index] for index in diagram.order]
        self.bdd = bdd = new_manager([x for n in order for x in (n, primed.get(n)) if x], limits)
        self._growth = Growth(bdd, limits, system.name, None)
        self.first, self._allowed, *rest = diagram.to_manager(bdd, list(map(bdd.var, self._names)))[
            0
        ]
        self._following, self.watched = rest[:width], rest[width:]
        parts = [self._allowed]
        for after, function in zip(self._unprimed, self._following):
            parts.append(self._noted(bdd.ite(bdd.var(after), function, ~function)))
        self._steps = self._scheduled(self._clustered(self._ordered(parts)))

    def image(self, source: Node) -> Node:
        """Return the states that follow a set of states, or of states and inputs."""
        for cluster, finished in self._steps:
            source = self._noted(and_exists(source, cluster, finished))
        return self.bdd.let(self._unprimed, source) if self._unprimed else source

    def rings(self, start: Node, progress: Progress = silent) -> Iterator[Node]:
        """Yield the states that are first met after 0, 1, 2, … steps, and gather `reached`."""
        self.reached = ring = start
        most = max(1, self._limits.nodes // _NODES_PER_CYCLE)
        for depth in range(most + 1):
            progress(0, f"cycle {depth}")
            yield ring
            if (ring := self.image(ring) & ~self.reached) == self.bdd.false:
                return
            self.reached = self._noted(self.reached | ring)
        raise LimitError(
            f"{self._system.name}: new states still appear after {most:,} cycles; "
            "raise the limit with --max-nodes"
        )

    def path(self, rings: Sequence[Node], goal: Node) -> list[list[int]]:
        """Return the inputs and the state in each ring, on a way to a goal in the last."""
        points = [self.pick(rings[-1] & goal)]
        for ring in reversed(rings[:-1]):
            sources = ring & self._allowed
            for function, value in zip(self._following, points[-1][self._system.free_count :]):
                sources &= function if value else ~function
            points.append(self.pick(sources))
        return points[::-1]

    def pick(self, node: Node) -> list[int]:
        """Return a set's least point, which is the same in any variable order."""
        values = []
        for variable in map(self.bdd.var, self._names):
            values.append(int((low := node & ~variable) == self.bdd.false))
            node = node if values[-1] else low
        return values

    def exported(self, states: Node) -> Diagram:
        """Return a set of states as a diagram whose inputs are the state bits."""
        return export(self.bdd, {name: i for i, name in enumerate(self._states)}, [states])

    def _noted(self, node: Node) -> Node:
        """Sift when the manager has grown, and enforce the limit."""
        self._growth.add(node)
        if self._limits.nodes < _CLUSTER_NODES * _NODES_PER_CYCLE:  # `Growth` looks too rarely.
            enforce(self._limits, "nodes", len(node), self._system.name)
        return node

    def _ordered(self, parts: Sequence[Node]) -> Iterator[Node]:
        """Take next the part that lets the most variables go, and brings in the fewest."""
        left = [(part, self.bdd.support(part) - self._unprimed.keys()) for part in parts]
        readers, met = Counter(name for _, read in left for name in read), set(self._states)
        while left:
            gains = [(sum(readers[x] == 1 for x in read), -len(read - met)) for _, read in left]
            part, read = left.pop(gains.index(max(gains)))
            readers.subtract(read)
            met |= read
            yield part

    def _clustered(self, parts: Iterator[Node]) -> list[Node]:
        """Join neighbours while they stay small: fewer steps are faster."""
        clusters = [next(parts)]
        for part in parts:
            fits = len(clusters[-1]) + len(part) <= _CLUSTER_NODES
            if fits and len(joined := clusters[-1] & part) <= _CLUSTER_NODES:
                clusters[-1] = joined
            else:
                clusters.append(part)
        return clusters

    def _scheduled(self, clusters: Sequence[Node]) -> list[tuple[Node, list[str]]]:
        """Quantify each variable early: with the last cluster that reads it."""
        last = dict.fromkeys(self._names, 0)
        for index, cluster in enumerate(clusters):
            last |= dict.fromkeys(self.bdd.support(cluster) & last.keys(), index)
        return [(c, [x for x in last if last[x] == index]) for index, c in enumerate(clusters)]
