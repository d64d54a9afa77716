"""The passes for kept modules, each of which is mapped by itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bddsyn.design.function import function_from
from bddsyn.design.netlist import contents_of
from bddsyn.flow.gating import constrained_registers
from bddsyn.flow.job import EachLink, Job, Pool
from bddsyn.flow.options import MapOptions, Period
from bddsyn.flow.result import MappedNetlist
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import controls_of
from bddsyn.proof.chain import Link
from bddsyn.reporting import without_notes
from bddsyn.timing.inlining import with_parts_opened

Synthesise = Callable[[Job], MappedNetlist]


@dataclass(frozen=True)
class MapModules(EachLink):
    """Map each kept module; under a clock, with the whole period to itself."""

    synthesise: Synthesise

    def apply(self, job: Job, link: Link) -> Link:
        if not link.ports.boundary.modules:
            return link
        if job.keep:  # Something whole must be at hand before any module is searched.
            at_once = replace(job.options, seconds=None, steps=0)
            with without_notes():
                job.keep(self.synthesise(job.part(job.design, at_once)))
        period = job.options.period or job.sdc.period or "min"
        modules = _mapped(job, link.circuit, period, self.synthesise)
        return link.with_ports(link.ports.with_boundary(modules=modules))


@dataclass(frozen=True)
class SpeedUpModules:
    """If the clock is missed on a path through a kept module, give each its shortest period."""

    synthesise: Synthesise

    def __call__(self, job: Job, pool: Pool) -> Pool:
        link = min(pool, key=job.search.outlook)
        boundary = link.ports.boundary
        if not boundary.modules or job.goal.minimise == "period":
            return pool
        times = job.times(link)
        inside = tuple(f"{x.name}/" for x in boundary.instances if x.kind in boundary.modules)
        if times.slack >= 0 or not any(step.point.startswith(inside) for step in times.path):
            return pool
        modules = _mapped(job, link.circuit, "min", self.synthesise)
        return [link.with_ports(link.ports.with_boundary(modules=modules)) for link in pool]


def _mapped(
    job: Job, around: Circuit, period: Period, synthesise: Synthesise
) -> dict[str, Circuit]:
    """Return the modules of a circuit in cells. They share the seconds that are left by size."""
    options: MapOptions = replace(job.options, levels=None, reset=(), reachable=False)
    if options.is_clocked:  # Each output needs its own cell, for the timer to follow paths.
        options = replace(options, sdc=None, period=period, buffer_ports=True)
    if options.clock_gating:  # A module's own job does not see what must stay ungated in it.
        own_instances = {instance.name for instance in around.ports.boundary.instances}
        barred = constrained_registers(with_parts_opened(around.ports), job.sdc) | job.ungated
        options = replace(options, clock_gating=barred <= own_instances)
    modules, controls = dict(around.ports.boundary.modules), controls_of(around).in_parts
    gates = sum(len(circuit.aig) for circuit in (around, *modules.values()))
    seconds_per_gate = job.budget.seconds_left() / gates
    for name, module in modules.items():
        own = module.with_boundary(control_outputs=frozenset(controls[name]))
        share = replace(options, seconds=options.seconds and seconds_per_gate * len(own.aig))
        netlist = synthesise(job.part(function_from(own, job.spec.limits), share))
        ports, network = contents_of(netlist)
        modules[name] = replace(Circuit.of_network(ports, network), mapped=network)
    return modules
