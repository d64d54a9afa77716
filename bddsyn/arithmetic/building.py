"""Putting trees in the place of a circuit's sums, and sharing out the time among them."""

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from bddsyn.arithmetic.equations import Equation
from bddsyn.arithmetic.levels import deadlines_in
from bddsyn.arithmetic.trees import Tree
from bddsyn.network.aig import FALSE, Aig
from bddsyn.proof.arithmetic import Certificate
from bddsyn.proof.chain import Gates


class Built(NamedTuple):
    gates: Gates
    """Their levels count from the arrivals of the inputs."""
    certificates: list[Certificate]
    bits: dict[Equation, list[int]]


class Datapath:
    """A circuit with equations for its sums, each after those that it reads.

    It is first built as fast as can be, which shows how much time each sum has to spare.
    """

    def __init__(
        self,
        old: Gates,
        equations: Sequence[Equation],
        arrivals: Sequence[int],
        recoded: Container[Equation] = (),
    ) -> None:
        self._old, self._equations = old, equations
        self._arrivals, self._recoded = arrivals, recoded
        self.fastest = self._built(self._at_once)

    def in_time(self, required: Sequence[int], leeway: int = 0) -> Built:
        """Return small gates whose outputs come by some levels.

        Each sum may take `leeway` more levels than it must, even if it is then late.
        """
        due, later = deadlines_in(self.fastest.gates, required), self._sums_after()

        def build(equation: Equation, arrivals: Sequence[int]) -> Certificate:
            nodes = [bit >> 1 for bit in self.fastest.bits[equation]]
            deadlines = {place: due[x] for place, x in enumerate(nodes) if x and x in due}
            tree = Tree(equation, arrivals, recodes := equation in self._recoded)
            if tree.slack(deadlines) > len(nodes):  # A ripple may fit in.
                rippled = Tree(equation, arrivals, recodes, ripples=True)
                tree = (
                    rippled if rippled.size < tree.size and rippled.slack(deadlines) > 0 else tree
                )
            # The sums that follow each get as much of the slack as this one.
            slack, others = tree.slack(deadlines), max(later[node] for node in nodes)
            spared = slack - max(leeway, slack // (others + 1))
            return tree.finished({place: level - spared for place, level in deadlines.items()})

        return self._built(build)

    def _at_once(self, equation: Equation, arrivals: Sequence[int]) -> Certificate:
        tree = Tree(equation, arrivals, equation in self._recoded)
        return tree.finished(dict.fromkeys(range(len(equation.bits)), 0))

    def _sums_after(self) -> list[int]:
        """Return for each node of the fastest gates the most sums on a path from it."""
        (aig, roots), _, words = self.fastest
        ends, counts = {bit >> 1 for bits in words.values() for bit in bits}, [0] * len(aig)
        for node in reversed(aig.cone(roots)):
            for fanin in aig.fanins[node]:
                counts[fanin >> 1] = max(counts[fanin >> 1], counts[node] + (node in ends))
        return counts

    def _built(self, build: Callable[[Equation, Sequence[int]], Certificate]) -> Built:
        (old, roots), aig = self._old, Aig(len(self._arrivals))
        aig.levels[1:] = self._arrivals
        image, certificates, words = dict(enumerate([FALSE, *aig.inputs])), [], {}
        for equation in self._equations:
            leaves = aig.copy_onto(old, [2 * leaf for leaf in equation.leaves], image)
            certificates.append(build(equation, [aig.levels[leaf >> 1] for leaf in leaves]))
            words[equation] = aig.copy_from(*certificates[-1].tree, leaves)
            for bit, built in zip(equation.bits, words[equation]):
                image.setdefault(bit >> 1, built ^ bit & 1)
        return Built(Gates(aig, aig.copy_onto(old, roots, image)), certificates, words)
