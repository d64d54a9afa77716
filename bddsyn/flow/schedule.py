"""The flow of `map`: which passes run, and in what order."""

from collections.abc import Iterator

from bddsyn.flow import annealing, bounds, clocked, initial, modules, registers, restructuring
from bddsyn.flow.arithmetic import BuildArithmetic, BuildXors
from bddsyn.flow.fpga import MapAroundCarries
from bddsyn.flow.gating import GateClocks
from bddsyn.flow.job import Job, Pass
from bddsyn.flow.result import MappedNetlist
from bddsyn.flow.tables import EncodeStates

_LONG_RUN = 10
"""A run of so many default efforts begins with one, in case it is cut short."""


def schedule(job: Job) -> Iterator[Pass]:
    """Yield each pass when its turn has come. One that finds nothing to do drops out by itself."""
    # Registers, and what else surrounds the logic.
    yield from (EncodeStates(), registers.KeepPlacedCells(), modules.MapModules(synthesise))
    yield from (registers.ChooseRegisters(), registers.FreeUnreachableStates(), GateClocks())
    yield from (registers.SeparatePins(), registers.HoldControlCones(), clocked.ReadClock())

    # Initial networks.
    yield from (BuildArithmetic(), BuildXors())
    yield from (initial.Pack(), initial.TakeOwnCells(), initial.Expand(), initial.Map())
    if not job.can_search:
        return
    yield from (annealing.StartWorkers(), clocked.TryClock())
    first, quick = job.leader, annealing.quick_work(job)
    yield from (annealing.PlanEffort(quick), restructuring.Restructure())
    is_small = not job.search.is_large(job.leader)
    has_clock = job.goal.has_clock
    if not has_clock:
        yield from (annealing.KeepResets(), bounds.SetBound(first), MapAroundCarries())
    if is_small:
        yield initial.MapStructures()
        if job.budget.left > _LONG_RUN * quick and not has_clock:
            yield from (annealing.Anneal(work=quick), restructuring.ChangeRepresentation())
        yield initial.MapOtherOrders()

    # Networks that are fast enough.
    if has_clock:
        yield from (annealing.ProbeResets(), clocked.AimAt(0.3), clocked.MapForClock())
        yield from (modules.SpeedUpModules(synthesise), clocked.AimAt(0.75))
    elif is_small:
        yield from (bounds.Balance(), annealing.AnnealWithFreeInverters())
    else:
        yield bounds.MapForDelay()

    # Least area, and timing closure.
    if is_small or not has_clock:
        yield annealing.KeepResets()
    if has_clock:
        yield annealing.Anneal(share=0.92 if job.goal.minimise == "area" else 0.85)
        yield annealing.ShareInverters()
    else:
        yield from (annealing.ProbeResets(), annealing.Anneal(), annealing.ShareInverters())
        yield from (annealing.TieIdlePins(), clocked.MeetLimits())
    yield from (clocked.AimAt(1.003), clocked.CloseTiming())
    for _ in clocked.Persistence().rounds(job):
        yield from (
            annealing.PlanEffort(quick),
            annealing.Anneal(share=0.85),
            clocked.CloseTiming(),
        )


def synthesise(job: Job) -> MappedNetlist:
    """Return the best netlist that the schedule finds, proved."""
    return job.result(job.run(schedule(job)))
