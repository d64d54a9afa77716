"""What is left of a function once some of its structure has been built as gates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node
from bddsyn.bdd.workspace import Workspace
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.formulas import build, short_formula

_MOST_FACTORED_VARIABLES = 8
_MOST_FACTORED_OUTPUTS = 32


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
        return cls(aig, aig.inputs, diagram).only(range(len(diagram.on)))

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

    def only(self, outputs: Sequence[int]) -> "Remainder":
        """Return some of the outputs, over just the signals that they depend on."""
        old, roots = self.diagram.nodes, [self.diagram.on[output] for output in outputs]
        reached, stack = {0}, [root >> 1 for root in roots]
        while stack:
            if (node := stack.pop()) not in reached:
                reached.add(node)
                stack += (old[node][1] >> 1, old[node][2] >> 1)
        place = {node: index for index, node in enumerate(sorted(reached))}
        kept = [old[node] for node in place if node]
        number = {variable: i for i, variable in enumerate(sorted({node[0] for node in kept}))}

        def moved(edge: int) -> int:
            return 2 * place[edge >> 1] + (edge & 1)

        diagram = Diagram(
            [number[variable] for variable in self.diagram.order if variable in number],
            [
                old[0],
                *((number[variable], moved(low), moved(high)) for variable, low, high in kept),
            ],
            [moved(root) for root in roots],
            [0] * len(roots),
        )
        return Remainder(self.aig, [self.signals[variable] for variable in number], diagram)

    def becomes(
        self, space: Workspace, roots: Sequence[Node], signals: Sequence[int]
    ) -> "Remainder":
        """Return `roots` over `signals`, sifted. The workspace is left holding those roots."""
        space.on = list(roots)
        space.sift()
        return replace(self, signals=list(signals), diagram=space.export(roots)).only(
            range(len(roots))
        )

    def sifted(self) -> "Remainder":
        """Sift twice, so that no test gets the credit for what is only a better order."""
        space = self.workspace()
        space.sift()
        return self.becomes(space, space.on, self.signals)

    def inputs_behind(self, variables: Sequence[int]) -> list[int]:
        """Return the function's inputs that feed some of the variables."""
        literals = [self.signals[variable] for variable in variables]
        literals += [fanin for gate in self.aig.cone(literals) for fanin in self.aig.fanins[gate]]
        nodes = {literal >> 1 for literal in literals}
        return sorted(node - 1 for node in nodes if node and not self.aig.is_and(node))

    def size(self, roots: Sequence[int]) -> int:
        return len(self.aig.cone(roots))

    def finished(self) -> list[int]:
        """Build the outputs: as multiplexers, or as factored formulas if those are smaller."""
        local, count = Aig(len(self.signals)), len(self.signals)
        roots = self.diagram.to_aig(local)[0]
        if count <= _MOST_FACTORED_VARIABLES and len(roots) <= _MOST_FACTORED_OUTPUTS:
            tables = local.evaluate(roots, truth.variables(count), truth.ones(count))
            factored = [build(short_formula(t, count), local, local.inputs) for t in tables]
            roots = min(roots, factored, key=lambda form: len(local.cone(form)))
        return self.aig.copy_from(local, roots, self.signals)


def selected(variables: Sequence[Node], choices: Sequence[Node | None]) -> Node:
    """Return the BDD that is `choices[i]` where the variables spell i; None is a don't care.

    The first variable is the top bit. A variable that the don't cares can do without is left out.
    """
    if len(distinct := set(choices) - {None}) == 1:
        return distinct.pop()
    low, high = choices[: len(choices) // 2], choices[len(choices) // 2 :]
    if all(a is None or b is None or a == b for a, b in zip(low, high)):
        return selected(variables[1:], [b if a is None else a for a, b in zip(low, high)])
    top, rest = variables[0], variables[1:]
    return top.bdd.ite(top, selected(rest, high), selected(rest, low))
