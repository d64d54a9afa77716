"""Which clock gate can serve an enable in time, judged before anything is mapped."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.flow.job import Job
from bddsyn.flow.levels import clock_in_levels, level_time
from bddsyn.network.library import Timing
from bddsyn.network.sequential import Sequential
from bddsyn.proof.chain import Link
from bddsyn.technology.clock_gates import usable_gates
from bddsyn.timing.models import gate_delay
from bddsyn.timing.wires import wire_loads


class Fit(NamedTuple):
    """The gates for one group of registers."""

    kind: str
    gates: int
    """Several share the registers that one could not drive."""
    area: float


class GateTimer:
    """Times are in levels of ANDs. Where the design is too deep for its clock, later passes will
    flatten it, so every AND counts for that much less than a level.
    """

    def __init__(
        self, job: Job, link: Link, design: Sequential, ticks_per_level: float, flattest: float
    ) -> None:
        """`flattest` is the least that an AND counts for."""
        assert job.clock
        self._design, self._sdc, self._gates = design, job.clock.sdc, usable_gates(job.target)
        self._library = self._sdc.library(link.ports.library)
        self._fewest = job.options.gate_at_least
        self.edges = {gate.is_falling for gate in self._gates.values()}
        """Those that the library has gates for; true for the falling one."""
        self._level = level_time(job, ticks_per_level)
        arrivals, required = clock_in_levels(job, link, ticks_per_level)
        self._times = [0.0] * (1 + len(design.aig.inputs))
        for name, arrival in zip(link.ports.inputs, arrivals):
            self._times[design.literal(name) >> 1] = arrival
        depths = [design.aig.levels[design.outputs[x][0] >> 1] for x in link.ports.outputs]
        if job.goal.minimise == "period":
            required = [int(max(arrivals) + flattest * max(depths))] * len(depths)
        shares = (time / depth for time, depth in zip(required, depths) if depth)
        self._step = max(flattest, min(1, min(shares, default=1)))
        self._required, self._latest = dict(zip(link.ports.outputs, required)), max(required)

    def fit(self, enable: int, names: Sequence[str], is_falling: bool) -> Fit | None:
        """Return the smallest gates for some registers; None if the enable is too late for all."""
        holders = [self._design.holders[name] for name in names]
        timings = [self._library.sheets[x.kind].timing for x in holders]
        bits = (bit for x in holders for bit in x.first_bits.values())
        due = min(self._required.get(str(bit), self._latest) for bit in bits)
        spare = (due - self._arrival(enable)) * self._level + min(map(_setup, timings))
        pin = max(max(x.loads.get(c.clock, (0, 0))) for x in timings for c in x.checks)
        slew = max((max(clock.slews) for clock in self._sdc.clocks.values()), default=0)
        kinds = [name for name, gate in self._gates.items() if gate.is_falling == is_falling]
        fits = []
        for kind in kinds:
            sheet, gate = self._library.sheets[kind], self._gates[kind]
            limit = sheet.timing.load_limits.get(gate.output, math.inf)
            for count in range(1, len(names) // self._fewest + 1):
                load = self._load(math.ceil(len(names) / count), pin)
                lead = gate_delay(sheet.timing, gate, slew, load) * self._sdc.derate
                if load <= limit and lead + _setup(sheet.timing) <= spare:
                    fits.append(Fit(kind, count, count * float(sheet.area)))
                    break
        return min(fits, key=lambda fit: fit.area, default=None)

    def _load(self, registers: int, pin: float) -> float:
        wires = wire_loads(np.array(self._library.wire_loads), np.array([registers]))
        return registers * pin + float(wires[0])

    def _arrival(self, literal: int) -> float:
        times = self._times
        for a, b in self._design.aig.fanins[len(times) :]:
            times.append(self._step + max(times[a >> 1], times[b >> 1]))
        return times[literal >> 1]


def _setup(timing: Timing) -> float:
    """Return the longest setup time of a cell, at the sharpest edges."""
    return max((x.time.values[0] for x in timing.checks if x.kind == "setup"), default=0.0)
