"""From a function to a proved netlist: cover, optimise, prove."""

from collections.abc import Sequence

from bddsyn.design.specification import Specification
from bddsyn.flow.bounds import depth_bounds, is_by_load
from bddsyn.flow.finishing import finished
from bddsyn.flow.keeping import Keep
from bddsyn.flow.options import Search
from bddsyn.flow.programs import technology_of
from bddsyn.flow.result import MappedNetlist, check_bounds
from bddsyn.flow.run import Run
from bddsyn.flow.stages import STAGES
from bddsyn.mapper.expansion import expand
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise.cell_types import family_of
from bddsyn.proof import prove
from bddsyn.reporting import Progress, silent


def synthesise(
    spec: Specification,
    target: Library,
    search: Search,
    progress: Progress = silent,
    starts: Sequence[Network] = (),
    keep: Keep | None = None,
) -> MappedNetlist:
    """Return a small, proved netlist. `starts` compete with the covers that are made here."""
    if family_of(target) is None:
        smallest = min(
            starts or [expand(spec, target)], key=lambda network: target.area_of(network.counts)
        )
        return as_it_is(spec, target, search, smallest)
    run = Run(spec, technology_of(target, progress), search, progress, starts, keep)
    with run.budget.stopping_on_interrupt():
        for stage in STAGES:
            stage(run)
    return check_bounds(run.result())


def as_it_is(
    spec: Specification, target: Library, search: Search, network: Network
) -> MappedNetlist:
    """Prove a network of modules that is not to be optimised."""
    is_by_load(target, search)
    network = finished(spec, target, network, search.buffer_ports)
    bounds = depth_bounds(search, network.depth)
    return check_bounds(MappedNetlist(prove(spec, network), target, bounds))
