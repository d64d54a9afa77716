"""The pass that builds sums and products of words for the time there is."""

import os, sys
from dataclasses import dataclass, replace

from bddsyn.arithmetic import building
from bddsyn.arithmetic.merging import merged_sums
from bddsyn.arithmetic.trees import Style
from bddsyn.flow.job import EachLink, Job
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import stands_for
from bddsyn.proof.arithmetic import is_rebuilt
from bddsyn.proof.chain import Gates, Link


@dataclass(frozen=True)
class BuildArithmetic(EachLink):
    def apply(self, job: Job, link: Link) -> Link:
        source, circuit = job.spec.circuit, link.circuit
        if not source.words:
            return link
        old = Gates(circuit.aig.copy(), [*circuit.on, *circuit.dont_care])
        E = os.environ.get
        equations = merged_sums(old, _words_in(old.aig, circuit.ports.inputs, source), float(E("ROWS", 0)))
        arrivals = [0] * len(old.aig.inputs)
        style = Style(bool(int(E("BOOTH", 0))), E("FA", "7"), bool(int(E("HA", 1))), int(E("PRE", 2)))
        fast = building.fastest(old, equations, arrivals, style)
        depth = fast.gates.depth + int(E("D", 0))
        styles = [style._replace(half_adders=False, pre_rows=1, form="7"), style] if E("SMALL") else [style]
        built = building.in_time(old, equations, arrivals, styles, fast, [depth] * len(old.roots))
        aig = Aig(len(arrivals))
        roots = aig.copy_from(*built.gates, aig.inputs)
        print("ARITH", len(equations), "eq; plain", old.size, old.depth, "fast", fast.gates.size, fast.gates.depth, "built", built.gates.size, built.gates.depth, file=sys.stderr)
        new = Circuit(circuit.ports, aig, roots[: len(circuit.on)], roots[len(circuit.on) :], circuit.order)
        return link.changed(new, lambda: is_rebuilt(old, Gates(aig, roots), built.certificates))


def _words_in(aig, inputs, source):
    literals = {}
    for name, literal in zip(inputs, aig.inputs):
        name, is_inverted = stands_for(name)
        literals[name] = literal ^ is_inverted
    image = {0: FALSE}
    for node, name in enumerate(source.ports.inputs, 1):
        name, is_inverted = stands_for(name)
        image[node] = literals.get(name, FALSE) ^ is_inverted
    aig.copy_onto(source.aig, [bit for word in source.words for bit in word.operands], image)
    return [word.on(lambda bit: image[bit >> 1] ^ bit & 1) for word in source.words]
