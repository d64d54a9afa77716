"""Annealing as if inverters were free, for gates that can absorb them afterwards."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from bddsyn.flow.job import Job, Pool, technology_of
from bddsyn.mapper.mapper import Mapper
from bddsyn.mapper.phases import TwoInputGates, with_few_inverters
from bddsyn.optimise.annealer import Constraint, Score, Search
from bddsyn.optimise.multistart import MultiStart
from bddsyn.proof.chain import Link
from bddsyn.technology.targets import named_target


@dataclass(frozen=True)
class AnnealWithFreeInverters:
    """Anneal an AIG or XAIG, whose moves need not keep any phase, and then choose the phases."""

    share: float = 0.92
    """Of the work that is left."""
    starts: MultiStart = MultiStart()

    def __call__(self, job: Job, pool: Pool) -> Pool:
        gates = TwoInputGates.of(job.target)
        # The don't cares of a wide function are logic in the target's own cells.
        is_unbounded = job.search.bound == Constraint()
        if not (gates and job.budget.left and is_unbounded) or job.search.context.logic.nodes:
            return pool
        free = technology_of(named_target("xaig" if gates.gives("0110") else "aig"), job.progress)
        seed, unit = job.search.rng.getrandbits(62), job.technology.record.unit

        def phased(link: Link) -> Link:
            return link.then(with_few_inverters(link.network, gates, Random(seed)))

        def watch(score: Score, link: Callable[[], Link]) -> None:
            cost = score.cost * unit // free.record.unit
            job.search.watch(Score(0, cost), lambda: phased(link()))

        search = Search(free, job.budget, Constraint(), seed, lambda: job.search.context, watch)
        mapper, forms = Mapper(free), (link.origin for link in pool)
        starts = [form.mapped(mapper.cover(*form.gates)) for form in forms]
        best = self.starts.shrink(search, starts, int(self.share * job.budget.left))
        return [job.best(pool), phased(best)]
