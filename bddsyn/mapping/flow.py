"""From a function to a proved netlist: cover, optimise, prove."""

from collections.abc import Sequence

from bddsyn.cover.expansion import expand
from bddsyn.design.specification import Specification
from bddsyn.design.wiring import Wiring
from bddsyn.mapping.bounds import depth_bounds, is_by_load
from bddsyn.mapping.finishing import finished
from bddsyn.mapping.keeping import Keep
from bddsyn.mapping.options import Search
from bddsyn.mapping.programs import technology_of
from bddsyn.mapping.result import MappedNetlist, check_bounds
from bddsyn.mapping.run import Run
from bddsyn.mapping.stages import STAGES
from bddsyn.optimise.kinds import family_of
from bddsyn.proof import prove
from bddsyn.reporting import Progress, silent
from bddsyn.targets.target import Target


def synthesise(
    spec: Specification,
    target: Target,
    search: Search,
    progress: Progress = silent,
    starts: Sequence[Wiring] = (),
    keep: Keep | None = None,
) -> MappedNetlist:
    """Return a small, proved netlist. `starts` compete with the covers that are made here."""
    if family_of(target) is None:
        smallest = min(starts or [expand(spec, target)], key=target.library.area_of)
        return as_it_is(spec, target, search, smallest)
    run = Run(spec, technology_of(target, progress), search, progress, starts, keep)
    with run.budget.stopping_on_interrupt():
        for stage in STAGES:
            stage(run)
    return check_bounds(run.result())


def as_it_is(spec: Specification, target: Target, search: Search, wiring: Wiring) -> MappedNetlist:
    """Prove a wiring of modules that is not to be optimised."""
    is_by_load(target, search)
    wiring = finished(spec, target, wiring, search.buffer_ports)
    bounds = depth_bounds(search, wiring.depth)
    return check_bounds(MappedNetlist(prove(spec, wiring), target, bounds))
