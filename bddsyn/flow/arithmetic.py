"""The passes that build sums, products and networks of XORs for the time there is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bddsyn.arithmetic.building import Built, Datapath
from bddsyn.arithmetic.equations import Equation
from bddsyn.arithmetic.levels import AMPLE, Schedule
from bddsyn.arithmetic.merging import merged_sums
from bddsyn.arithmetic.parity import faster_xors, xor_networks
from bddsyn.arithmetic.trees import Tree
from bddsyn.flow.job import EachLink, Job
from bddsyn.flow.levels import clock_in_levels
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import stands_for
from bddsyn.network.words import Sum
from bddsyn.proof.arithmetic import is_rebuilt
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replacements import replaced


@dataclass(frozen=True)
class BuildArithmetic(EachLink):
    """Merge the sums of words, and build each as a tree and an adder that are just fast enough."""

    ticks_per_level: float = 2.2
    """Annealing can reach 1.25, but a faster adder is the cheaper way to gain time."""
    leeway: int = 3
    """The levels that a late sum may take over its least; the last few cost many gates."""
    usual_stretch: float = 1.3
    """The depth over the least possible, where the user sets no bound."""
    stretches: tuple[float, ...] = (4, 2, 1.5, 1.25, 1)
    """Those that are mapped on trial against a bound on depth or delay."""
    fewest_booth_rows: int = 8
    """With fewer, the recoding costs more than the rows that it saves."""

    def apply(self, job: Job, link: Link) -> Link:
        if not (job.mapper and job.spec.circuit.words):
            return link
        circuit, count = link.circuit, len(link.ports.outputs)
        old = Gates(circuit.aig.copy(), [*circuit.on, *circuit.dont_care])
        if not (equations := merged_sums(old, _words_in(old.aig, job, link))):
            return link
        built = self._built(job, link, old, equations)
        aig = Aig(len(link.ports.inputs))
        roots = aig.copy_from(*built.gates, aig.inputs)
        new = Circuit(circuit.ports, aig, roots[:count], roots[count:], circuit.order)
        return link.changed(new, lambda: is_rebuilt(old, Gates(aig, roots), built.certificates))

    def _built(self, job: Job, link: Link, old: Gates, equations: Sequence[Equation]) -> Built:
        goal, count = job.goal, len(link.ports.outputs)
        clock = clock_in_levels(job, link, self.ticks_per_level) if job.clock else None
        arrivals = clock.arrivals if clock else [0] * len(link.ports.inputs)
        datapath = Datapath(old, equations, arrivals, self._recoded(job, equations))
        depth = datapath.fastest.gates.depth

        def in_time(required: Sequence[int]) -> Built:
            return datapath.in_time([*required, *[AMPLE] * count], self.leeway)

        if clock:
            return in_time(clock.required)
        if goal.is_default or not goal.is_bounded:
            return in_time([int(self.usual_stretch * depth) if goal.is_default else AMPLE] * count)
        for stretch in self.stretches:
            built = in_time([int(stretch * depth)] * count)
            if _meets_bound(job, Gates(built.gates.aig, built.gates.roots[:count])):
                return built
        return datapath.fastest

    def _recoded(self, job: Job, equations: Sequence[Equation]) -> list[Equation]:
        """Return those that map to less area in Booth's form. Like ones are tried once."""
        pays: dict[object, bool] = {}
        found = []
        for equation in equations:
            sizes = [(len(a), len(b)) for _, a, b in equation.products]
            if max(map(min, sizes), default=0) >= self.fewest_booth_rows:
                if (shape := (len(equation.bits), len(equation.leaves), *sizes)) not in pays:
                    pays[shape] = _area(job, equation, True) < _area(job, equation, False)
                found += [equation] * pays[shape]
        return found


@dataclass(frozen=True)
class BuildXors(EachLink):
    """Build the networks of XORs again, where that makes them smaller or brings them in time."""

    ticks_per_level: float = 1.6
    """An XOR with its buffer takes about 3.2, and counts as two levels."""

    def apply(self, job: Job, link: Link) -> Link:
        if not (job.mapper and job.spec.has_own_gates):
            return link
        given, gates = job.spec.circuit, link.gates
        # A netlist in the library's cells is itself a start, which other gates would lose.
        is_wanted = (job.clock or given.words) and not given.has_library_cells
        if not (is_wanted and (networks := xor_networks(gates))):
            return link
        as_it_is = Schedule([0] * len(gates.aig.inputs), [gates.depth] * len(gates.roots))
        schedule = clock_in_levels(job, link, self.ticks_per_level) if job.clock else as_it_is
        if not (trees := faster_xors(gates, networks, schedule)):
            return link
        rebuilt = replaced(link, trees)
        rebuilt.prove(job.progress)
        return rebuilt.replaced(replace(rebuilt.circuit, order=link.circuit.order))


def _meets_bound(job: Job, gates: Gates) -> bool:
    assert job.mapper
    cover = job.mapper.cover(*gates, job.goal.model(job.target).bound.time)
    return job.goal.time_of(cover.network, job.target) <= job.goal.bound


def _area(job: Job, equation: Equation, recodes: bool) -> float:
    assert job.mapper
    tree = Tree(equation, [0] * len(equation.leaves), recodes)
    covers = job.mapper.covers(*tree.finished({}).tree)
    return min(float(job.target.area_of(cover.network.counts)) for cover in covers)


def _words_in(aig: Aig, job: Job, link: Link) -> list[Sum[int]]:
    """Find the design's sums again, in the graph that the passes on registers have made."""
    source, sheets = job.spec.circuit, link.ports.library.sheets
    kept = {(x.own_name, x.kind) for x in link.ports.boundary.instances if x.is_kept}
    if job.spec.reread and (cells := frozenset(x for x in kept if x[1] in sheets)):
        source = job.spec.reread(kept_cells=cells)  # As `KeepPlacedCells` has.
    literals = {}
    for (name, is_inverted), literal in zip(map(stands_for, link.ports.inputs), aig.inputs):
        literals[name] = literal ^ is_inverted
    image = {0: FALSE}
    for node, (name, is_inverted) in enumerate(map(stands_for, source.ports.inputs), 1):
        image[node] = literals.get(name, FALSE) ^ is_inverted
    aig.copy_onto(source.aig, [bit for word in source.words for bit in word.operands], image)
    return [word.on(lambda bit: image[bit >> 1] ^ bit & 1) for word in source.words]
