"""The default for an iCE40: the fewest LUTs that keep the clock of the fastest mapping.

A bound on the depth of the logic alone would not do, as a path may run through a carry chain.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bddsyn.flow.job import Job, Pass, Pool
from bddsyn.flow.passes import KeepResets
from bddsyn.flow.restructuring import rewritten
from bddsyn.mapper.balancing import balance
from bddsyn.mapper.carries import Deadlines, Paths, has_ice40_cells
from bddsyn.mapper.mapper import Covering, Mapper, Offsets
from bddsyn.optimise.annealer import Annealer, Constraint, Cooling, Score, Search
from bddsyn.optimise.multistart import MultiStart
from bddsyn.proof.chain import Gates, Link
from bddsyn.rewrite import scripts
from bddsyn.timing.kernels import EDGE_FIELDS


def applies(job: Job) -> bool:
    """Tell whether the job is to make LUTs around an iCE40's cells, with no bound from the user."""
    is_default = job.options.max_depth is None and job.options.max_delay is None
    return is_default and job.target.style == "luts" and has_ice40_cells(job.spec.ports)


def schedule(job: Job) -> list[Pass[Job]]:
    """Return the passes that set the constraint and spend the rest of the budget."""
    return [MapAroundCarries(), KeepResets(), AnnealAroundCarries()]


class _Search(Search):
    """A search in which each input and each output has its own time."""

    def __init__(self, plain: Search, deadlines: Deadlines) -> None:
        arrivals = np.zeros((len(deadlines.arrivals), 1 + 2 * EDGE_FIELDS), np.int64)
        arrivals[:, 0] = deadlines.arrivals
        context = replace(plain.context, arrivals=arrivals)
        bound, seed = Constraint(max(deadlines.required, default=0)), plain.rng.getrandbits(62)
        super().__init__(plain.technology, plain.budget, bound, seed, lambda: context, plain.watch)
        self.deadlines = deadlines

    def score(self, link: Link) -> Score:
        missed = sum(max(0, late) for late in self.deadlines.lateness(link.network))
        return Score(missed, self.technology.cost_of(link.network))


@dataclass(frozen=True)
class MapAroundCarries:
    """Find the shortest period, hold the search to it, and add mappings that aim at it."""

    rounds: int = 3
    """A mapping moves the times of the chains, to which the next one adapts."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        smallest = job.best(pool)
        forms = [job.source, smallest.then(smallest.gates)]
        if job.budget.left and not job.budget.is_stopped():
            balanced = smallest.then(Gates(*balance(*smallest.gates)))
            forms.append(rewritten(job, balanced, scripts.COMPRESS, 0))
        fast = [link for form in forms for link in self._fastest(job, form)]
        paths = [Paths(job.spec.ports, link.network) for link in fast]
        deadlines = min(paths, key=lambda found: found.period).deadlines()
        job.search = _Search(job.search, deadlines)
        latest = job.search.bound.time
        offsets = Offsets(deadlines.arrivals, [latest - due for due in deadlines.required])
        mapper = Mapper(job.technology, offsets=offsets)
        return [*pool, *fast, *(_mapped(job, mapper, form, latest) for form in forms)]

    def _fastest(self, job: Job, form: Link) -> Iterator[Link]:
        arrivals = [0] * len(job.spec.inputs)
        for _ in range(self.rounds):
            mapper = Mapper(job.technology, parameters=Covering("time"), offsets=Offsets(arrivals))
            yield (link := _mapped(job, mapper, form, 0))
            before, arrivals = arrivals, Paths(job.spec.ports, link.network).arrivals
            if arrivals == before or job.budget.is_stopped():
                return


def _mapped(job: Job, mapper: Mapper, form: Link, latest: int) -> Link:
    aig, roots = form.gates
    choices = scripts.add_choices(scripts.CHOICES, aig, roots, job.resets.patterns)
    return form.mapped(next(mapper.covers(aig, roots, latest, choices)))


@dataclass(frozen=True)
class _Starts(MultiStart):
    def _anneal(self, search: Search, start: Link, seed: int, work: int) -> Link:
        assert isinstance(search, _Search)
        if search.budget.is_stopped() or not work:
            return start
        technology, network, required = search.technology, start.network, search.deadlines.required
        annealer = Annealer(technology, search.context, network, search.bound, seed, required)
        temperature = Cooling.of(technology).schedule(work / max(1, len(network.nodes)))
        for _ in search.budget.slices(annealer, work, temperature):
            search.watch(annealer.score, lambda: start.then(annealer.best()))
        return min(start.then(annealer.best()), start, key=search.score)


@dataclass(frozen=True)
class AnnealAroundCarries:
    """Add the best netlist that annealing finds. The largest iCE40 needs no windows."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        return [*pool, _Starts().shrink(job.search, pool, job.budget.left)]
