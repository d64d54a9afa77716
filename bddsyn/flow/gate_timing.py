"""Which clock gate can serve an enable in time, judged before anything is mapped."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from bddsyn.flow.job import Job
from bddsyn.flow.levels import clock_in_levels, level_time
from bddsyn.network.boundary import FixedInstance
from bddsyn.network.formulas import pins_in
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
        depth, start = max(1, link.gates.depth), median(arrivals)
        if job.goal.minimise == "period":
            required = [int(start + flattest * depth)] * len(required)
        self._required = dict(zip(link.ports.outputs, required))
        self._usual = median(required or [0])
        self._step = max(flattest, min(1, (self._usual - start) / depth))

    def fit(self, enable: int, names: Sequence[str], is_falling: bool) -> Fit | None:
        """Return small gates for some registers; None if the enable is too late for all."""
        holders = [self._design.holders[name] for name in names]
        timings = {self._library.sheets[x.kind].timing for x in holders}
        spare = (max(map(self._due, holders)) - self._arrival(enable)) * self._level
        spare += min(map(_setup, timings))
        pins = (max(x.loads.get(check.clock, (0, 0))) for x in timings for check in x.checks)
        pin, fits = max(pins, default=0), dict[Fit, float]()
        for kind in (x for x, gate in self._gates.items() if gate.is_falling == is_falling):
            for count in range(1, len(names) // self._fewest + 1):
                if (lead := self._lead(kind, math.ceil(len(names) / count), pin)) < spare:
                    area = count * float(self._library.sheets[kind].area)
                    # The time that a weak gate takes has to be made up by larger logic.
                    fits[Fit(kind, count, area)] = area * (1 + lead / spare)
                    break
        return min(fits, key=fits.__getitem__, default=None)

    def _due(self, register: FixedInstance) -> float:
        """Return when a register's data are due. The estimate is too early for a busy pin."""
        cell, bits = self._design.ports.register_in(register), register.first_bits
        assert cell
        pins = (cell.pins[x] for x in pins_in(cell.register.data) if x < len(cell.pins))
        return max((self._required.get(str(bits[pin]), self._usual) for pin in pins), default=0)

    def _lead(self, kind: str, registers: int, pin: float) -> float:
        """Return how long before the registers' edge the enable is due; endless if overloaded."""
        timing, gate = self._library.sheets[kind].timing, self._gates[kind]
        wires = wire_loads(np.array(self._library.wire_loads), np.array([registers]))
        if (load := registers * pin + float(wires[0])) > timing.load_limits.get(gate.output, load):
            return math.inf
        slew = max((max(clock.slews) for clock in self._sdc.clocks.values()), default=0)
        return gate_delay(timing, gate, slew, load) * self._sdc.derate + _setup(timing)

    def _arrival(self, literal: int) -> float:
        times = self._times
        for a, b in self._design.aig.fanins[len(times) :]:
            times.append(self._step + max(times[a >> 1], times[b >> 1]))
        return times[literal >> 1]


def _setup(timing: Timing) -> float:
    """Return the longest setup time of a cell, at the sharpest edges."""
    return max((x.time.values[0] for x in timing.checks if x.kind == "setup"), default=0.0)
