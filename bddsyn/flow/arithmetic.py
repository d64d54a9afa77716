"""The passes that build sums, products and parities for the time there is."""

import math, os, sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bddsyn.arithmetic.building import Built, Datapath
from bddsyn.arithmetic.equations import Equation
from bddsyn.arithmetic.levels import AMPLE, Schedule
from bddsyn.arithmetic.merging import merged_sums
from bddsyn.arithmetic.parity import faster_xors, xor_networks
from bddsyn.arithmetic.trees import Tree
from bddsyn.flow.job import EachLink, Job
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import control_outputs
from bddsyn.network.mapped import ZERO, Network
from bddsyn.network.registers import stands_for
from bddsyn.network.words import Sum
from bddsyn.proof.arithmetic import is_rebuilt
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replacements import replaced
from bddsyn.timing.tables import tables_of
E = os.environ.get


@dataclass(frozen=True)
class BuildArithmetic(EachLink):
    """Merge the sums of words, and build each as a tree and an adder that are just fast enough."""

    ticks_per_level: float = 1.6
    leeway: int = 2

    def apply(self, job: Job, link: Link) -> Link:
        circuit = link.circuit
        if not job.spec.circuit.words or job.options.effort == "paper":
            return link
        old = Gates(circuit.aig.copy(), [*circuit.on, *circuit.dont_care])
        equations = merged_sums(old, _words_in(old.aig, circuit.ports.inputs, job.spec.circuit))
        arrivals, required = _schedule(job, link, float(E("T", self.ticks_per_level)))
        datapath = Datapath(old, equations, arrivals, equations if E("BOOTH") else ())
        built = datapath.in_time([*required, *[AMPLE] * len(required)], int(E("L", self.leeway)))
        if E("V"): print("ARITH", len(equations), "eq; required", min(required), max(required), "fast", datapath.fastest.gates.size, datapath.fastest.gates.depth, "built", built.gates.size, built.gates.depth, file=sys.stderr)
        aig = Aig(len(arrivals))
        roots, count = aig.copy_from(*built.gates, aig.inputs), len(circuit.on)
        new = Circuit(circuit.ports, aig, roots[:count], roots[count:], circuit.order)
        return link.changed(new, lambda: is_rebuilt(old, Gates(aig, roots), built.certificates))


@dataclass(frozen=True)
class BalanceXors(EachLink):
    """Under a clock, rewire the trees of XORs that are late."""

    ticks_per_level: float = 1.6

    def apply(self, job: Job, link: Link) -> Link:
        if not (job.clock and job.mapper and (networks := xor_networks(link.gates))):
            return link
        schedule = _schedule(job, link, float(E("XT", self.ticks_per_level)))
        if not (trees := faster_xors(link.gates, networks, schedule)):
            return link
        link = replaced(link, trees)
        link.prove()
        return link.replaced(link.circuit)


def _words_in(aig: Aig, inputs: Sequence[str], source: Circuit) -> list[Sum[int]]:
    """Find the sums of a design again, in a graph that was made from its own."""
    literals = {}
    for (name, is_inverted), literal in zip(map(stands_for, inputs), aig.inputs):
        literals[name] = literal ^ is_inverted
    image = {0: FALSE}
    for node, (name, is_inverted) in enumerate(map(stands_for, source.ports.inputs), 1):
        image[node] = literals.get(name, FALSE) ^ is_inverted
    aig.copy_onto(source.aig, [bit for word in source.words for bit in word.operands], image)
    return [word.on(lambda bit: image[bit >> 1] ^ bit & 1) for word in source.words]


def _schedule(job: Job, link: Link, ticks_per_level: float) -> Schedule:
    """Time the design with wires in the place of its logic, and count that in levels."""
    assert job.clock
    (aig, roots), count = link.gates, len(link.ports.inputs)
    level = ticks_per_level * job.search.technology.tick * tables_of(job.target).time_unit
    controls = set(control_outputs(link.circuit))
    bare = tuple((root >> 1) + 1 if at in controls and root > 1 and not aig.is_and(root >> 1) else ZERO for at, root in enumerate(roots))
    starts = job.clock.times(link.ports, Network(count, (), bare)).surroundings.arrivals[:count].max(axis=1).tolist()
    fanouts = aig.fanouts(roots)
    sources = [(math.inf, ZERO)] + [(math.inf if math.isnan(x) else fanouts[node], node + 1) for node, x in enumerate(starts, 1)]
    for a, b in aig.fanins[len(sources) :]:
        sources.append(min(sources[a >> 1], sources[b >> 1]))
    wires = tuple(sources[root >> 1][1] for root in roots)
    around = job.clock.times(link.ports, Network(count, (), wires)).surroundings
    ends = [float((slack + around.arrivals[wire - 2]).min()) for wire, slack in zip(wires, around.slacks)]
    last = max(filter(math.isfinite, ends), default=AMPLE * level)
    return Schedule(
        [0 if math.isnan(x) else max(0, round(x / level)) for x in starts],
        [int((x if math.isfinite(x) else last) / level) for x in ends],
    )
