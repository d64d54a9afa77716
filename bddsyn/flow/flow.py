"""The flow of `map`: which passes run, in what order, and for how long."""

from collections.abc import Sequence

from bddsyn.design.specification import Specification
from bddsyn.flow import passes
from bddsyn.flow.annealing import Anneal, TieIdlePins, quick_work
from bddsyn.flow.job import Job, Keep, Pass, Pool, load_together, programs_for, technology_of
from bddsyn.flow.options import MapOptions
from bddsyn.flow.restructuring import ChangeRepresentation, Restructure
from bddsyn.flow.result import MappedNetlist, bounds_for, check_bounds, finished
from bddsyn.mapper.expansion import expand
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise.budget import STEP
from bddsyn.optimise.cell_types import family_of
from bddsyn.proof.equivalence import prove
from bddsyn.reporting import Progress, silent

_BEST_OVER_QUICK, _LONG_RUN = 20, 10
_MOST_CELLS_AT_ONCE = 6000


def synthesise(
    spec: Specification,
    target: Library,
    options: MapOptions,
    progress: Progress = silent,
    starts: Sequence[Network] = (),
    keep: Keep | None = None,
) -> MappedNetlist:
    """Return a small, proved netlist. `starts` compete with the mappings that are made here."""
    if family_of(target) is None:
        starts = starts or [expand(spec, target)]
        return as_it_is(spec, target, options, min(starts, key=lambda n: target.area_of(n.counts)))
    load_together(programs_for(target, spec, options), progress)
    job = Job(spec, technology_of(target, progress), options, progress, keep)
    with job.budget.stopping_on_interrupt():
        given = job.run([passes.TakeOwnCells()], [])
        pool = job.run([passes.Expand(), passes.Map()], [*map(job.source.then, starts), *given])
        plain = smallest(target, pool)
        quick = plan(job, len(plain.nodes))
        pool = job.run([Restructure(), passes.KeepResets()], pool)
        job.constrain([plain, smallest(target, pool)], [link.network for link in given])
        pool = job.run(schedule(job, quick, len(smallest(target, pool).nodes)), pool)
    return check_bounds(job.result(pool))


def smallest(target: Library, pool: Pool) -> Network:
    networks = (link.network for link in pool)
    return min(networks, key=lambda network: (target.area_of(network.counts), network.depth))


def plan(job: Job, cells: int) -> int:
    """Set the budget for a netlist of so many cells, and return that of the default effort."""
    quick, options = quick_work(job, cells), job.options
    effort = _BEST_OVER_QUICK if options.effort == "best" else 1
    job.budget.total = quick * effort if options.steps is None else options.steps * STEP
    return quick


def schedule(job: Job, quick: int, cells: int) -> list[Pass]:
    """Return the passes that spend the rest of the budget."""
    if cells > _MOST_CELLS_AT_ONCE:
        return [passes.MapForDelay(), passes.KeepResets(), Anneal()]
    # A long run begins with a default one, in case it is cut short, and goes on from its result.
    is_long = job.budget.left > _LONG_RUN * quick
    brief: list[Pass] = [Anneal(work=quick), ChangeRepresentation()] if is_long else []
    return [
        passes.MapStructures(),
        *brief,
        passes.MapOtherOrders(),
        passes.Balance(),
        passes.KeepResets(),
        Anneal(),
        TieIdlePins(),
    ]


def as_it_is(
    spec: Specification, target: Library, options: MapOptions, network: Network
) -> MappedNetlist:
    """Prove a network of modules that is not to be optimised."""
    network = finished(spec, target, network, options.buffer_ports)
    bounds = bounds_for(target, options, network)
    return check_bounds(MappedNetlist(prove(spec, network), target, bounds))
