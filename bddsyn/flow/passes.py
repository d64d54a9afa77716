"""The passes of `map`. Each takes a pool of netlists and returns the next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from bddsyn import structure
from bddsyn.flow.job import Job, Pool
from bddsyn.mapper.balancing import balance
from bddsyn.mapper.expansion import SMALL_DIAGRAM, expand, tree_of
from bddsyn.mapper.initial import in_own_cells
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.multistart import MultiStart
from bddsyn.optimise.technology import MAX_LEAVES
from bddsyn.proof.chain import Gates, Link


def mappings(job: Job, link: Link, required: int | None = None) -> Iterator[Link]:
    """Yield a mapping of some gates, and another with adders if that is possible."""
    for traced in job.mapper.covers(*link.gates, required) if job.mapper else ():
        yield link.mapped(traced)


@dataclass(frozen=True)
class TakeOwnCells:
    """Add the netlist as it came, if it is in the target's cells; so the result is never worse."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        cells = job.spec.circuit.cells if job.spec.has_own_gates else None
        given = in_own_cells(cells(), job.technology) if cells else None
        return [*pool, job.source.mapped(given)] if given else pool


@dataclass(frozen=True)
class Expand:
    """Add what the mapper cannot make: a tree of wide multiplexers, or of incomplete modules."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        is_wide = job.target.selects and job.target.width > MAX_LEAVES
        if is_wide and job.spec.small_diagram(SMALL_DIAGRAM, job.budget.is_stopped):
            return [*pool, job.source.then(tree_of(job.spec, job.target))]
        return pool if job.mapper or pool else [job.source.then(expand(job.spec, job.target))]


@dataclass(frozen=True)
class Map:
    """Add mappings of the function's own gates and of its BDD."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if job.mapper is None:
            return pool
        links = (link for form in job.forms.first() for link in mappings(job, job.link_of(form)))
        return [*pool, next(links), *job.until_stopped(links)]


@dataclass(frozen=True)
class MapStructures:
    """Add mappings of the forms that symmetry, decompositions, XORs and thresholds give."""

    most_effort: float = 7

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if not (job.mapper and job.budget.left and job.forms.has_small_diagram):
            return pool
        effort = min(0.1 + job.budget.left / (3 * SECOND), self.most_effort)
        links = (job.source.then(Gates(*form)) for form in structure.forms(job.spec, effort))
        return pool + job.until_stopped(mapped for link in links for mapped in mappings(job, link))


@dataclass(frozen=True)
class MapOtherOrders:
    """Add mappings of the BDD under other variable orders, as many as the budget can anneal."""

    starts: MultiStart = MultiStart()

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if not (job.mapper and job.budget.left):
            return pool
        cells = len(job.best(pool).network.nodes)
        wanted = self.starts.starts_wanted(job.search, job.budget.left, cells)
        forms = islice(job.forms.reordered(job.options.seed), max(0, wanted - len(pool)))
        more = job.until_stopped(next(mappings(job, job.source.then(form))) for form in forms)
        return pool + more if more else pool


@dataclass(frozen=True)
class MapForDelay:
    """If the best netlist misses a bound that the user set, add a mapping that aims at it."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        is_default = job.options.max_depth is None and job.options.max_delay is None
        if is_default or not job.search.score(job.best(pool)).negative_slack:
            return pool
        return [*pool, *islice(mappings(job, job.source, job.search.bound.time), 1)]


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
        if not job.mapper:
            return pool
        scores = list(map(search.score, pool))
        best, least = min(scores), min(score.cost for score in scores)
        if not best.negative_slack and best.cost <= (1 + self.tolerance) * least:
            return pool
        small = self.starts.shrink(search, pool, budget.left // 3)
        is_missed = search.score(small).negative_slack
        # Annealing mends delay well, by sizes and buffers, but it cannot shorten a long chain.
        effort = max(SECOND, budget.left // 20) / self.work_per_gate
        effort = math.inf if is_missed and not search.bound.by_load else effort
        forms = map(job.link_of, job.forms.first(16 if is_missed else 4))
        links = (
            x for form in (small.then(small.gates), *forms) for x in self._try(job, form, effort)
        )
        return [*pool, small, *job.until_stopped(links)]

    def _try(self, job: Job, link: Link, gates_left: float) -> Iterator[Link]:
        """Map and balance again and again, until the bound is met or comes no nearer."""
        least, failures = math.inf, 0
        while failures < self.patience:
            yield (mapped := next(mappings(job, link, job.search.bound.time)))
            missed = job.search.score(mapped).negative_slack
            least, failures = (missed, 0) if missed < least else (least, failures + 1)
            gates_left -= link.gates.size
            if not missed or gates_left < 0:
                return
            link = link.then(Gates(*balance(*link.gates)))


@dataclass(frozen=True)
class KeepResets:
    """Mend the netlists in which a register would stay unknown under the design's reset."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        links = list(map(job.mended, pool))
        return pool if links == pool else links
