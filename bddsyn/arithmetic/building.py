"""Putting trees in the place of a circuit's sums, and sharing out the time among them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from bddsyn.arithmetic.equations import Equation
from bddsyn.arithmetic.trees import Style, Tree
from bddsyn.network.aig import FALSE, Aig
from bddsyn.proof.arithmetic import Certificate
from bddsyn.proof.chain import Gates

AMPLE = 1 << 30
"""Levels that no path has."""


class Built(NamedTuple):
    gates: Gates
    """Their levels count from the inputs' arrivals."""
    certificates: list[Certificate]
    bits: list[list[int]]


def _built(old: Gates, equations, arrivals, build) -> Built:
    aig = Aig(len(old.aig.inputs))
    aig.levels[1:] = arrivals
    image, certificates, words = dict(enumerate([FALSE, *aig.inputs])), [], []
    for index, equation in enumerate(equations):
        leaves = aig.copy_onto(old.aig, [2 * leaf for leaf in equation.leaves], image)
        certificates.append(build(index, [aig.levels[leaf >> 1] for leaf in leaves]))
        words.append(aig.copy_from(*certificates[-1].tree, leaves))
        for bit, built in zip(equation.bits, words[-1]):
            image.setdefault(bit >> 1, built ^ bit & 1)
    return Built(Gates(aig, aig.copy_onto(old.aig, old.roots, image)), certificates, words)


def fastest(old, equations, arrivals, style) -> Built:
    def build(index, times):
        return Tree(equations[index], times, style).finished(dict.fromkeys(range(len(equations[index].bits)), 0))

    return _built(old, equations, arrivals, build)


def in_time(old, equations, arrivals, styles, fast: Built, required: Sequence[int]) -> Built:
    aig, roots = fast.gates
    due, ahead = {}, [0] * len(aig)
    for root, time in zip(roots, required):
        due[root >> 1] = min(time, due.get(root >> 1, time))
    sums = {bit >> 1 for bits in fast.bits for bit in bits}
    for node in reversed(aig.cone(roots)):
        for fanin in aig.fanins[node]:
            due[fanin >> 1] = min(due[node] - 1, due.get(fanin >> 1, AMPLE))
            ahead[fanin >> 1] = max(ahead[fanin >> 1], ahead[node] + (node in sums))

    def build(index, times):
        bits = fast.bits[index]
        deadlines = {at: due[x >> 1] for at, x in enumerate(bits) if x >> 1 in due and x > 1}
        for style in styles:
            tree = Tree(equations[index], times, style)
            slack = min((x - tree.earliest(at) for at, x in deadlines.items()), default=0)
            if slack >= 4:
                break
        later = max(ahead[x >> 1] for x in bits)
        kept = slack if slack < 0 else slack * later // (later + 1)
        return tree.finished({at: time - kept for at, time in deadlines.items()})

    return _built(old, equations, arrivals, build)
