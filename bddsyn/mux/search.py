"""The search for the levels that need fewest modules. It is bounded by work, not by the clock."""

from contextlib import suppress
from dataclasses import dataclass
from math import comb
from random import Random

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import allowance, node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.bdd.workspace import sifted
from bddsyn.errors import LimitError
from bddsyn.limits import Limits
from bddsyn.mux.annealing import Costs, anneal
from bddsyn.mux.graph import Level, TreeGraph, build_graph
from bddsyn.mux.greedy import greedy_levels
from bddsyn.mux.parts import Parts
from bddsyn.reporting import Progress, silent

BRIEF, QUICK, BEST = 200_000, 800_000, 16_000_000
"""Work is counted in units of about a microsecond."""
_SIFTS_PER_UNIT, _AUTOREF_SLOWDOWN = 4, 4
"""They convert that to the work of `sifted`, and of autoref."""
_WORK_PER_TRIAL, _NARROW = 20, 16  # Past this many inputs, a trial's cofactors cost more.
_GREEDY_SHARE = 8  # The published tree is worth waiting for: starting from it, we cannot lose.
_FULL_SIZE = 300  # Smaller diagrams get less of the work, down to a third.


def completed_diagram(spec: Specification, seed: int = 0) -> Diagram:
    """Return a small shared BDD without don't cares that equals the function on its care set."""
    with node_guard(spec.limits, spec.name):
        return search_tree(spec, 1, BRIEF, seed=seed).to_diagram(spec.limits)


def search_tree(
    spec: Specification,
    k: int,
    work: int,
    *,
    xor: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> TreeGraph:
    """Return the smallest tree found. Each stage starts from the last, so none makes it larger."""
    diagram, limits = spec.diagram, spec.limits
    stages = 1 + any(diagram.dont_care) + xor
    work = allowance(work, _AUTOREF_SLOWDOWN)
    greedy_work = work if work <= BRIEF else work * _GREEDY_SHARE
    work = min(work, work * (_FULL_SIZE // 2 + len(diagram.nodes)) // (_FULL_SIZE * 3 // 2))
    search = _Search(k, limits, spec.name, Random(seed), greedy_work, progress, stages)
    graph = search.stage(diagram, work)
    if any(diagram.dont_care):
        graph = search.stage(graph.to_diagram(limits), work // 4, graph)
    if xor:
        graph = search.stage(graph.to_diagram(limits), work, graph, xor=True)
    return graph


@dataclass
class _Search:
    k: int
    limits: Limits
    where: str
    rng: Random
    greedy_allowance: int
    progress: Progress
    stages: int
    finished: int = 0

    def stage(
        self, diagram: Diagram, work: int, start: TreeGraph | None = None, xor: bool = False
    ) -> TreeGraph:
        """Sift for orders, cut the best ones into levels, and anneal the best of those."""
        sifting = 0 if xor else work * _SIFTS_PER_UNIT
        diagram, orders = sifted(diagram, self.limits, self.rng, sifting)
        parts = Parts(diagram, self.limits, self.where)
        starts = [] if start is None else [[Level(selects) for selects in start.levels]]
        if start is None and self._greedy_work(diagram) <= self.greedy_allowance:
            starts.append(greedy_levels(parts, self.k, len(parts.order)))
        costs, parts.work = Costs(parts), 0
        best = min([*starts, costs.grouped(diagram.order, self.k)], key=costs.of)

        def offer(done: float, levels: list[Level]) -> None:
            nonlocal best
            best = min(best, levels, key=costs.of)
            self.progress((self.finished + done) / self.stages, f"{costs.of(best)} modules")

        offer(0, best)
        # Running out of nodes only ends the search: the best levels' parts are all at hand.
        with suppress(LimitError), node_guard(self.limits, ""):
            first = parts.work
            while orders and parts.work + first < work // 2:
                offer(0, costs.grouped(orders.pop(0), self.k))
                if any(diagram.dont_care):
                    # What suits one completion of the don't cares is a good guess for the next.
                    completion = build_graph(parts, best).to_diagram(self.limits)
                    orders[:0] = sifted(completion, self.limits, self.rng, work // 8)[1][:1]
                    parts.work += work // 32
            anneal(costs, best, self.k, xor, self.rng, max(work - parts.work, 1), offer)
        self.finished += 1
        return build_graph(parts, best, xor)

    def _greedy_work(self, diagram: Diagram) -> int:
        count = len(diagram.order)
        trials = comb(count, min(self.k, count)) * max(count, _NARROW) // _NARROW
        return _WORK_PER_TRIAL * trials * len(diagram.nodes) << self.k - 1
