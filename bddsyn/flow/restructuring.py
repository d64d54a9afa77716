"""The passes that change the structure of the logic before it is mapped."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from bddsyn.flow.job import Job, Pool
from bddsyn.flow.programs import is_restructured, technology_of
from bddsyn.flow.source import Source
from bddsyn.mapper.mapper import Mapper
from bddsyn.optimise.budget import SECOND
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replay import History, Packed
from bddsyn.rewrite import scripts
from bddsyn.rewrite.banks import rebuilt_banks
from bddsyn.rewrite.graph import ANY_DEPTH, Step
from bddsyn.technology.targets import resolve
from bddsyn.timing.offsets import Offsets

_WORK_PER_GATE = SECOND // 150_000
"""Of one pass."""


def rewritten(
    job: Job, link: Link, steps: Iterable[Step], depth: int, offsets: Offsets = Offsets()
) -> Link:
    """Run some passes on a form's gates, at the budget's expense, until the search is stopped."""
    patterns = job.source_of(link).resets.patterns

    def run(step: Step, graph: Packed) -> History:
        job.budget.spend(_WORK_PER_GATE * graph.size)
        return scripts.run(step, graph, depth, job.search.new_seed(), patterns, offsets)

    def passes() -> Iterator[Callable[[Packed], History]]:
        for step in steps:
            if not job.budget.is_stopped():
                yield partial(run, step)

    return link.rewritten(passes())


def mapped_with_choices(
    job: Job, link: Link, required: int | None = None, mapper: Mapper | None = None
) -> Pool:
    mapper = mapper or job.mapper
    assert mapper
    aig, roots = link.gates
    choices = scripts.add_choices(scripts.CHOICES, aig, roots, job.source_of(link).resets.patterns)
    return [link.mapped(traced) for traced in mapper.covers(aig, roots, required, choices)]


def _is_worthwhile(job: Job, source: Source) -> bool:
    """Rewriting is wasted on gates that are several times as many as the BDD's."""
    link = source.link
    return is_restructured(link.spec, job.options) and link.form in source.forms.first()


def _depth(job: Job) -> int:
    """Return how deep rewriting may make the gates; 0 for no deeper than they are."""
    return 0 if job.goal.is_bounded or job.goal.is_default else ANY_DEPTH


@dataclass(frozen=True)
class Restructure:
    """Add mappings of the function's own gates, after rebuilding banks, rewriting and sweeping."""

    share: float = 0.15
    share_under_a_clock: float = 0.05
    """Of the budget. Under a clock, `MapForClock` rewrites again."""
    most_passes: int = 200
    first: tuple[Step, ...] = scripts.COMPRESS
    again: tuple[Step, ...] = (*scripts.SHUFFLE, *scripts.CLIMB, *scripts.SHUFFLE)
    conflicts: int = 100
    questions: int = 300
    """For SAT sweeping, in which each counterexample is simulated on the whole graph."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        mapper, source = job.mapper, job.source_of(job.best(pool))
        if not (mapper and job.budget.left and _is_worthwhile(job, source)):
            return pool

        def price(gates: Gates) -> float:
            return float(job.target.area_of(mapper.cover(*gates).network.counts))

        share = self.share_under_a_clock if job.goal.has_clock else self.share
        work, depth = share * job.budget.left / job.budget.width, _depth(job)
        link = rewritten(job, rebuilt_banks(source.link, price), self.first, depth)
        link = link.swept(self.conflicts, self.questions)
        count = min(self.most_passes, int(work / _WORK_PER_GATE / max(1, link.gates.size)))
        rounds = round(count / len(self.again))
        link = rewritten(job, link, [*self.again * rounds, *self.first], depth)
        return [*pool, *mapped_with_choices(job, link)]


@dataclass(frozen=True)
class ChangeRepresentation:
    """Add other forms of the best netlist, which lie outside the basin that annealing has found.

    Its cells become gates, directly or by way of LUTs, and those are rewritten and mapped again.
    """

    script: tuple[Step, ...] = (*scripts.COMPRESS, *scripts.CLIMB, *scripts.SHUFFLE * 2)
    luts: str = "lut4"

    def __call__(self, job: Job, pool: Pool) -> Pool:
        best = job.best(pool)
        if not (job.mapper and _is_worthwhile(job, job.source_of(best))):
            return pool
        return pool + job.until_stopped(self._forms(job, best))

    def _forms(self, job: Job, best: Link) -> Iterator[Link]:
        link = rewritten(job, best.then(best.gates), self.script, _depth(job))
        yield from mapped_with_choices(job, link)
        in_luts = Mapper(technology_of(resolve(self.luts), job.progress)).cover(*link.gates)
        link = rewritten(job, link.then(Gates.of(in_luts.network)), self.script, _depth(job))
        yield from mapped_with_choices(job, link)
