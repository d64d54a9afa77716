"""The passes that make initial networks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from bddsyn import structure
from bddsyn.flow.job import Job, Pool
from bddsyn.flow.packing import published_cover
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
class Pack:
    """With the effort `paper`, take the published packing of a tree."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if job.options.effort != "paper":
            return pool
        link, levels = pool[0], job.options.levels
        return [link.proved(published_cover(job.design, link.spec, job.target, levels))]


@dataclass(frozen=True)
class TakeOwnCells:
    """Add the job's starts, and the netlist as it came; so the result is never worse."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        link, spec = pool[0], pool[0].spec
        found = [link.then(x) for x in job.starts if x.input_count == len(spec.inputs)]
        cells = spec.circuit.cells if spec.has_own_gates and job.can_search else None
        if cells and (given := in_own_cells(cells(), job.search.technology)):
            job.source_of(link).own_cells = given.network
            found.append(link.mapped(given))
        return pool + found if found else pool


@dataclass(frozen=True)
class Expand:
    """Add what the mapper cannot make: a tree of wide multiplexers, or of incomplete modules."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        link, spec, target = pool[0], pool[0].spec, job.target
        is_wide = job.can_search and target.selects and target.width > MAX_LEAVES
        if is_wide and spec.small_diagram(SMALL_DIAGRAM, job.budget.is_stopped):
            return [*pool, link.then(tree_of(spec, target))]
        return pool if job.mapper or pool[-1].is_mapped else [link.proved(expand(spec, target))]


@dataclass(frozen=True)
class Map:
    """Put mappings of its own gates, and of its BDD, in the place of each circuit."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        found = [link for link in pool if link.is_mapped]
        for circuit in (link for link in pool if job.mapper and not link.is_mapped):
            job.progress(0, "building BDDs")
            source = job.source_of(circuit)
            forms = map(source.link_of, source.forms.first())
            links = (link for form in forms for link in mappings(job, form))
            found += next(links), *job.until_stopped(links)
        return pool if found == pool else found


@dataclass(frozen=True)
class MapStructures:
    """Add mappings of the forms that symmetry, decompositions, XORs and thresholds give."""

    most_effort: float = 7

    def __call__(self, job: Job, pool: Pool) -> Pool:
        source = job.source_of(job.best(pool))
        if not (job.mapper and job.budget.left and source.forms.has_small_diagram):
            return pool
        effort = min(0.1 + job.budget.left / (3 * SECOND), self.most_effort)
        forms = structure.forms(source.link.spec, effort)
        links = (source.link.then(Gates(*form)) for form in forms)
        return pool + job.until_stopped(mapped for link in links for mapped in mappings(job, link))


@dataclass(frozen=True)
class MapOtherOrders:
    """Add mappings of the BDD under other variable orders, as many as the budget can anneal."""

    starts: MultiStart = MultiStart()

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if not (job.mapper and job.budget.left):
            return pool
        source = job.source_of(best := job.best(pool))
        wanted = self.starts.starts_wanted(job.search, job.budget.left, len(best.network.nodes))
        forms = islice(source.forms.reordered(job.options.seed), max(0, wanted - len(pool)))
        more = job.until_stopped(next(mappings(job, source.link.then(form))) for form in forms)
        return pool + more if more else pool
