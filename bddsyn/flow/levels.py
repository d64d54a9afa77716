"""The clock as levels of ANDs, for the passes that build gates before anything is mapped."""

import math

import numpy as np

from bddsyn.arithmetic.levels import AMPLE, Schedule
from bddsyn.flow.job import Job
from bddsyn.network.controls import control_outputs
from bddsyn.network.mapped import FIRST_INPUT, ZERO, Network
from bddsyn.proof.chain import Link
from bddsyn.timing.surroundings import Surroundings
from bddsyn.timing.tables import tables_of


def level_time(job: Job, ticks_per_level: float) -> float:
    """A tick is the usual delay of the library's smallest gates."""
    return float(ticks_per_level * job.search.technology.tick * tables_of(job.target).time_unit)


def clock_in_levels(job: Job, link: Link, ticks_per_level: float) -> Schedule:
    """Time the design with mere wires for its logic, which shows the time that is left for it."""
    roots, count, clock = link.gates.roots, len(link.ports.inputs), job.clock
    assert clock
    level = level_time(job, ticks_per_level)

    def around(wires: list[int]) -> Surroundings:
        return clock.times(link.ports, Network(count, (), tuple(wires))).surroundings

    # First only the clocks and resets are wired, so that no input is slowed by a load.
    controls, wires = set(control_outputs(link.circuit)), _wires(link, [True] * count)
    starts = around([x if at in controls else ZERO for at, x in enumerate(wires)]).arrivals
    starts = starts[:count].max(axis=1)
    arrivals = np.maximum(np.nan_to_num(starts) / level, 0).round().astype(int).tolist()
    if job.goal.minimise == "period":
        return Schedule(arrivals, [0] * len(roots))
    wired = around(wires := _wires(link, np.isfinite(starts).tolist()))
    ends = [
        float((slack + wired.arrivals[wire - FIRST_INPUT]).min()) if wire else math.inf
        for wire, slack in zip(wires, wired.slacks)
    ]
    # One false path must not make an output count as untimed.
    last = max(filter(math.isfinite, ends), default=AMPLE * level)
    return Schedule(arrivals, [int((x if math.isfinite(x) else last) / level) for x in ends])


def _wires(link: Link, is_allowed: list[bool]) -> list[int]:
    """Return for each output the signal of an input that it reads: one with few other readers."""
    aig, roots = link.gates
    fanouts, none = aig.fanouts(roots), (math.inf, ZERO)
    best = [none]
    best += ((fanouts[at + 1], FIRST_INPUT + at) if x else none for at, x in enumerate(is_allowed))
    for a, b in aig.fanins[len(best) :]:
        best.append(min(best[a >> 1], best[b >> 1]))
    return [best[root >> 1][1] for root in roots]
