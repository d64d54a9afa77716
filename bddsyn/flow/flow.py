"""The flow of `map`: which passes run, in what order, and for how long."""

from collections.abc import Sequence

from bddsyn.bdd.specification import Specification
from bddsyn.design.netlist import contents_of
from bddsyn.flow import ice40, passes
from bddsyn.flow.annealing import Anneal, ProbeResets, TieIdlePins, quick_work
from bddsyn.flow.clocked import (
    AimAt,
    AnnealForClock,
    ClockedJob,
    CloseTiming,
    MapForClock,
    MeetLimits,
)
from bddsyn.flow.free_inverters import AnnealWithFreeInverters
from bddsyn.flow.job import Job, Keep, Pass, Pool, load_together, programs_for, technology_of
from bddsyn.flow.options import MapOptions
from bddsyn.flow.preparation import proved_equal, with_registers
from bddsyn.flow.restructuring import ChangeRepresentation, Restructure
from bddsyn.flow.result import MappedNetlist, bounds_for, check_bounds, finished, steady
from bddsyn.mapper.control_cones import with_cones_held
from bddsyn.mapper.expansion import expand
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise.budget import STEP
from bddsyn.optimise.cell_types import family_of
from bddsyn.proof.equivalence import prove
from bddsyn.reporting import Progress, silent
from bddsyn.technology.register_pins import with_separate_pins
from bddsyn.timing.inlining import with_parts_opened
from bddsyn.timing.sdc import constraints_for

_FEW_PINS, _MANY_PINS = 3, 8
"""The most register pins that stay on one net, with a clock and without."""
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
        held = spec.with_circuit(with_cones_held(spec.circuit, target, None, spec.limits))
        best = min(starts or [expand(held, target)], key=lambda n: target.area_of(n.counts))
        return as_it_is(spec, held, target, options, best)
    if options.is_clocked:
        return for_clock(spec, target, options, progress, keep)
    if options.wire_load is not None:
        target = constraints_for(spec.ports, None, None, options.wire_load).library(target)
    if target.has_limits and spec.ports.boundary.instances:
        spec = proved_equal(spec, with_separate_pins(spec.circuit, _MANY_PINS))
    load_together(programs_for(target, spec, options), progress)
    job = Job(spec, technology_of(target, progress), options, progress, keep)
    with job.budget.stopping_on_interrupt():
        given = job.run([passes.TakeOwnCells()], [])
        pool = job.run([passes.Expand(), passes.Map()], [*map(job.source.then, starts), *given])
        plain = smallest(target, pool)
        quick = plan(job, len(plain.nodes))
        pool = job.run([Restructure(), passes.KeepResets()], pool)
        if ice40.applies(job):
            pool = job.run(ice40.schedule(job), pool)
        else:
            job.constrain([plain, smallest(target, pool)], [link.network for link in given])
            pool = job.run(schedule(job, quick, len(smallest(target, pool).nodes)), pool)
    return check_bounds(job.result(pool))


def for_clock(
    source: Specification,
    target: Library,
    options: MapOptions,
    progress: Progress,
    keep: Keep | None,
) -> MappedNetlist:
    """Return the smallest netlist that meets the clock, or else the one that comes nearest."""
    load_together(programs_for(target, source, options), progress)
    spec = with_registers(source, technology_of(target, progress), options)
    spec = proved_equal(spec, with_separate_pins(spec.circuit, _FEW_PINS))
    period = None if isinstance(options.period, str) else options.period
    period = period or (None if options.sdc else 1.0)  # For `min`, any clock will do at first.
    sdc = constraints_for(with_parts_opened(spec.ports), options.sdc, period, options.wire_load)
    job = ClockedJob(spec, technology_of(sdc.library(target)), options, progress, keep)
    job.hold_to(sdc, sdc.period or 1.0)
    with job.budget.stopping_on_interrupt():
        pool = job.run([passes.TakeOwnCells(), passes.Expand(), passes.Map()], [])
        plan(job, len(smallest(target, pool).nodes))
        pool = job.run([Restructure(share=0.05), ProbeResets()], pool)
        pool = job.run(clocked_schedule(options), pool)
    return job.result(pool)


def clocked_schedule(options: MapOptions) -> list[Pass[ClockedJob]]:
    """Return the passes that spend the rest of the budget under a clock."""
    if options.period != "min":
        return [MapForClock(), AnnealForClock(0.92), CloseTiming()]
    # An aim that is out of reach keeps the price of delay at its highest.
    return [
        AimAt(0.3),
        MapForClock(),
        AimAt(0.75),
        AnnealForClock(0.85),
        AimAt(1.003),
        CloseTiming(),
    ]


def smallest(target: Library, pool: Pool) -> Network:
    networks = (link.network for link in pool)
    return min(networks, key=lambda network: (target.area_of(network.counts), network.depth))


def plan(job: Job, cells: int) -> int:
    """Set the budget for a netlist of so many cells, and return that of the default effort."""
    quick, options = quick_work(job, cells), job.options
    effort = _BEST_OVER_QUICK if options.effort == "best" else 1
    job.budget.total = quick * effort if options.steps is None else options.steps * STEP
    return quick


def schedule(job: Job, quick: int, cells: int) -> list[Pass[Job]]:
    """Return the passes that spend the rest of the budget."""
    if cells > _MOST_CELLS_AT_ONCE:
        return [passes.MapForDelay(), passes.KeepResets(), Anneal(), MeetLimits()]
    # A long run begins with a default one, in case it is cut short, and goes on from its result.
    is_long = job.budget.left > _LONG_RUN * quick
    brief: list[Pass[Job]] = [Anneal(work=quick), ChangeRepresentation()] if is_long else []
    return [
        passes.MapStructures(),
        *brief,
        passes.MapOtherOrders(),
        passes.Balance(),
        AnnealWithFreeInverters(),
        passes.KeepResets(),
        ProbeResets(),
        Anneal(),
        TieIdlePins(),
        MeetLimits(),
    ]


def as_it_is(
    source: Specification,
    spec: Specification,
    target: Library,
    options: MapOptions,
    network: Network,
) -> MappedNetlist:
    """Prove a network of modules that is not to be optimised. `spec` may have cones held."""
    network = finished(spec, target, network, options.buffer_ports)
    netlist = steady(source, spec.ports, prove(spec, network))
    return check_bounds(
        MappedNetlist(netlist, target, bounds_for(target, options, contents_of(netlist)[1]))
    )
