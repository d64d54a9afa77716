"""The passes that set a bound on the logic's depth or delay, and add networks that meet it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from bddsyn.flow.initial import mappings
from bddsyn.flow.job import Job, Pool
from bddsyn.flow.restructuring import rewritten
from bddsyn.network.mapped import Network
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.multistart import MultiStart
from bddsyn.proof.chain import Link
from bddsyn.rewrite import scripts


def _in_time(job: Job, link: Link) -> Iterator[Link]:
    return mappings(job, link, job.goal.model(job.target).bound.time)


@dataclass(frozen=True)
class SetBound:
    """Hold the search to the bound. The default is what the smallest mappings take."""

    first: Network
    """The smallest before restructuring."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        smallest, target = job.best(pool), job.target
        goal = job.goal.allowing(self.first, target).allowing(smallest.network, target)
        if goal.is_default and (own := job.source_of(smallest).own_cells):
            goal = replace(goal, bound=min(goal.bound, goal.time_of(own, target)))
        job.goal = goal
        job.hold_to(goal.model(target))
        return pool


@dataclass(frozen=True)
class MapForDelay:
    """If the best netlist misses a bound that the user set, add a mapping that aims at it."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        best = job.best(pool)
        if job.goal.is_default or not job.search.score(best).negative_slack:
            return pool
        return [*pool, *islice(_in_time(job, job.source_of(best).link), 1)]


@dataclass(frozen=True)
class Balance:
    """If the smallest netlist misses the bound, anneal it, and add shallower forms."""

    starts: MultiStart = MultiStart()
    patience: int = 2
    """How often balancing may fail to come nearer to the bound."""
    work_per_gate: int = SECOND // 3000
    tolerance: float = 0.1
    """The pass is skipped if a netlist that is at most this share larger meets the bound."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        search, budget = job.search, job.budget
        if not (job.mapper and job.goal.is_bounded):
            return pool
        scores = list(map(search.score, pool))
        best, least = min(scores), min(score.area for score in scores)
        if not best.negative_slack and best.area <= (1 + self.tolerance) * least:
            return pool
        small = self.starts.shrink(search, pool, budget.left // 3)
        is_missed = search.score(small).negative_slack
        # Annealing mends delay well, by sizes and buffers, but it cannot shorten a long chain.
        effort = max(SECOND, budget.left // 20) / self.work_per_gate
        effort = math.inf if is_missed and job.goal.measure == "depth" else effort
        source = job.source_of(small)
        forms = map(source.link_of, source.forms.first(16 if is_missed else 4))
        links = (
            x for form in (small.then(small.gates), *forms) for x in self._try(job, form, effort)
        )
        return [*pool, small, *job.until_stopped(links)]

    def _try(self, job: Job, link: Link, gates_left: float) -> Iterator[Link]:
        """Map and balance again and again, until the bound is met or comes no nearer."""
        least, failures = math.inf, 0
        while failures < self.patience:
            yield (mapped := next(_in_time(job, link)))
            missed = job.search.score(mapped).negative_slack
            least, failures = (missed, 0) if missed < least else (least, failures + 1)
            gates_left -= link.gates.size
            if not missed or gates_left < 0:
                return
            link = rewritten(job, link, [scripts.SPEED_UP], 0)
