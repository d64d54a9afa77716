"""Keeping clock gates from costing a design its clock.

Gates are chosen before anything is mapped, on an estimate of when their enables arrive.
"""

from collections.abc import Callable
from dataclasses import replace

from bddsyn.design.netlist import contents_of
from bddsyn.flow.job import Job
from bddsyn.flow.options import MapOptions
from bddsyn.flow.result import MappedNetlist
from bddsyn.network.gated_clocks import added_gates
from bddsyn.reporting import note, without_notes


def with_gates_in_time(
    new_job: Callable[[MapOptions], Job],
    options: MapOptions,
    synthesise: Callable[[Job], MappedNetlist],
) -> MappedNetlist:
    """If a gated netlist misses its clock, map again without its late gates, and then without any.

    Return the first netlist that meets the clock, or else the nearest.
    """
    found = [first := synthesise(job := new_job(options))]
    if first.is_met or not (first.clock_gates and first.timing) or first.timing.unclocked:
        return first
    gates = added_gates(contents_of(first)[0])
    late = gates.keys() & first.timing.late_instances
    for has_gates in [True] * (0 < len(late) < len(gates)) + [False]:
        if found[-1].is_met or job.budget.is_interrupted():
            break
        job = new_job(replace(options, clock_gating=has_gates))
        job.ungated = frozenset(name for gate in late for name in gates[gate])
        with without_notes():
            found.append(synthesise(job))
    best = max(found, key=lambda x: (x.is_met, min(x.timing.slack, 0) if x.timing else 0))
    if best is not first:
        note(f"the clock was missed with {len(gates)} clock gates, so {best.clock_gates} are used")
    return best
