"""What is left of a function once some of its structure has been built as gates."""

from collections.abc import Sequence
from dataclasses import dataclass

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node
from bddsyn.bdd.workspace import Workspace
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.formulas import build, short_formula

_MOST_FACTORED_VARIABLES, _MOST_FACTORED_OUTPUTS = 8, 32
"""Factoring takes each output's truth table."""


@dataclass
class Work:
    """What a test may still spend, in units of about a microsecond."""

    left: int
    ran_out: bool = False

    def affords(self, units: int) -> bool:
        """Spend `units` if that many are left."""
        if units > self.left:
            self.ran_out = True
            return False
        self.left -= units
        return True


@dataclass(frozen=True)
class Remainder:
    """BDDs whose variable i stands for the literal `signals[i]` of `aig`.

    Each test takes a remainder and returns a simpler one of the same function. They all add to one
    `aig`, where a gate that ends up unused costs nothing.
    """

    aig: Aig
    signals: Sequence[int]
    diagram: Diagram

    @classmethod
    def of(cls, diagram: Diagram) -> "Remainder":
        """Return a whole function, with its don't cares taken as 0."""
        aig = Aig(len(diagram.order))
        return cls(aig, aig.inputs, diagram).only(diagram.on)

    @property
    def nodes(self) -> int:
        return len(self.diagram.nodes)

    @property
    def effort(self) -> int:
        """The work of building these BDDs in a manager, sifting them and copying them out."""
        count = len(self.signals)
        return 500 + 3 * count**2 + self.nodes * (15 + count // 2)

    def workspace(self) -> Workspace:
        return Workspace(self.diagram, DEFAULT_LIMITS, "the search for structure")

    def only(self, edges: Sequence[int]) -> "Remainder":
        """Return some edges as the outputs, over just the signals that they depend on."""
        diagram = self.diagram.of_edges(edges)
        used = sorted(diagram.support)
        return Remainder(self.aig, [self.signals[index] for index in used], diagram.over(used))

    def becomes(
        self, space: Workspace, roots: Sequence[Node], signals: Sequence[int]
    ) -> "Remainder":
        """Return `roots` over `signals`, sifted. The workspace is left holding those roots."""
        space.on = list(roots)
        space.sift()
        diagram = space.export(roots)
        return Remainder(self.aig, signals, diagram).only(diagram.on)

    def sifted(self) -> "Remainder":
        """Sift twice, so that no test gets the credit for what is only a better order."""
        space = self.workspace()
        space.sift()
        return self.becomes(space, space.on, self.signals)

    def size(self, roots: Sequence[int]) -> int:
        return len(self.aig.cone(roots))

    def finished(self) -> list[int]:
        """Build the outputs: as multiplexers, or as factored formulas if those are smaller."""
        local, count = Aig(len(self.signals)), len(self.signals)
        roots = self.diagram.to_aig(local)[0]
        if count <= _MOST_FACTORED_VARIABLES and len(roots) <= _MOST_FACTORED_OUTPUTS:
            tables = local.evaluate(roots, truth.variables(count), truth.ones(count))
            factored = [build(short_formula(t, count), local, local.inputs) for t in tables]
            roots = min(roots, factored, key=lambda gates: len(local.cone(gates)))
        return self.aig.copy_from(local, roots, self.signals)
