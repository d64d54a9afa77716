"""Annealing one network under a clock, and steering the price of delay towards that clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bddsyn.jit import Program, ints
from bddsyn.network.library import Timing
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.optimise.annealer import Annealer, Score
from bddsyn.optimise.context import Context
from bddsyn.optimise.detours import Detours
from bddsyn.optimise.kernels import annealing, closure
from bddsyn.optimise.kernels.paths import NOTHING
from bddsyn.optimise.kernels.records import NEVER, Paths
from bddsyn.optimise.technology import Technology
from bddsyn.technology.registers import sizes_of
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, SHARE_BITS
from bddsyn.timing.shares import Bound
from bddsyn.timing.surroundings import Surroundings
from bddsyn.timing.tables import Kind

PROGRAM = Program(
    "clocked",
    [closure.analyse, closure.sweep, annealing.save],
    family="bddsyn.optimise.families.clocked",
)
_NO_DRIVER, _IDEAL = Kind("", "port", ()), Kind("", "ideal", ())
_TIDYING_SWEEPS = 10
"""After the last violation is gone, to take back the buffers that are not needed after all."""
_MOST_DETOURS_IN_A_ROW = 8
"""A path that leaves the logic more often catches up in later sweeps."""
_AMPLE = 20
"""The periods of slack at an output that is timed only by its detours."""


@dataclass(frozen=True)
class Pricing:
    """How the price of delay follows the slack. At a price of 1, 1% of the period is 1% of area."""

    first_tau: float = 0.03
    last_tau: float = 0.006
    """`Paths.tau`, as shares of the period."""
    first: float = 0.1
    lowest: float = 0.001
    highest: float = 20.0
    cheap: float = 0.08
    """Up to this price, slack is bought against the doubt in estimated wires."""
    rate: float = 0.1
    """The most that the logarithm of a price changes in one sweep."""
    spread: float = 2.5
    """How far the logarithm of one output's price may stray from the others'."""
    logic_percent: int = 70
    critical_percent: int = 60
    fast_every: int = 3
    """One sweep in so many rebuilds only critical cells, and with quick cells alone."""
    headroom: float = 0.98
    """The share of each limit that is used."""
    window_tau: float = 0.5
    """A window has a part of each path, so its `tau` is this share of the above."""
    steepest: float = 4.0
    """The most that lateness adds to the logarithm of the price at a window's output."""
    repair_sweeps: int = 0
    """How often the end of a run may visit the signals that are past a limit."""


class ClockedAnnealer(Annealer):
    """Seeks the least area at which every output is in time, and no limit is broken.

    `around` must be that of the start.
    """

    def __init__(
        self,
        technology: Technology,
        context: Context,
        start: Network,
        around: Surroundings,
        seed: int = 0,
        pricing: Pricing = Pricing(),
    ) -> None:
        taps = tuple(FIRST_INPUT + index for index in around.taps)
        self._output_count, start = len(start.outputs), replace(start, outputs=start.outputs + taps)
        super().__init__(technology, context, start, Bound(), seed)
        assert technology.tables
        self._tables, self._pricing, self._around = technology.tables, pricing, around
        self._period, self._keeps_copies = max(1, int(self._tables.times(around.period))), True
        net, self._signals = self.net, np.array(self._inputs, np.int64) >> 1
        self._outputs = slice(net.first_output, net.first_cell)
        self._paths = net.timing.paths = _new_paths(net.capacity)
        self._paths.first_tap = net.first_output + self._output_count
        self._set_types()
        self._calibrate()
        self._detours = Detours(net, around, self._tables, self._signals)
        self._searches = (self.state.database, self.state.memo)
        self.price = pricing.first
        self._biases, self._sweeps = np.zeros(len(start.outputs)), 0
        self._least = Score(NEVER, NEVER)
        self._next_sweep()

    def _set_types(self) -> None:
        """List the cells' types, and after them a ring of sizes for each kind of driver."""
        technology, around, paths = self._technology, self._around, self._paths
        self._kinds = kinds = [cell_type.kind for cell_type in technology.cell_types]
        following = np.asarray(technology.record.next_size).tolist()
        costs, rings, types = np.asarray(technology.record.costs).tolist(), {}, []
        for kind, instance, is_ideal in zip(around.drivers, around.instances, around.is_ideal):
            kind = _IDEAL if is_ideal else kind or _NO_DRIVER
            kind = kind._replace(pins=tuple((pin, 0) for pin, _ in kind.pins))
            names = sizes_of(technology.target, kind.name) if instance else (kind.name,)
            if (key := (kind.output, kind.pins, names)) not in rings:
                rings[key] = first = len(kinds)
                kinds += [kind._replace(name=name) for name in names]
                following += [*range(first + 1, len(kinds)), first]
                areas = [technology.target.area_of({name: 1}) for name in names]
                costs += [round(float(area - areas[0]) / technology.area_unit) for area in areas]
            types.append(rings[key] + names.index(kind.name))
        paths.costs, paths.next_size = np.array(costs, np.int64), np.array(following, np.int64)
        paths.is_oversized = _oversized(costs, following)
        paths.limits = np.array(list(map(self._limits, kinds)), np.int64)
        np.asarray(self.net.cell_type)[self._signals] = types
        self.net.cost += sum(costs[index] for index in types)
        self.net.timing.arcs = self._tables.record(kinds, around.wire_scale)
        self.net.timing.tick = technology.tick

    def _limits(self, kind: Kind) -> list[float]:
        around, tables, sheet = (
            self._around,
            self._tables,
            self._technology.target.sheets.get(kind.name),
        )
        own = sheet.timing if sheet else Timing()
        slew = min(own.slew_limits.get(kind.output, math.inf), around.most_slew)
        load = min(own.load_limits.get(kind.output, math.inf), around.most_load)
        fanouts = min(own.fanout_limits.get(kind.output, math.inf), around.most_fanouts)
        slew, load = (
            self._pricing.headroom * around.headroom * x
            for x in (slew / tables.time_unit, load / tables.load_unit)
        )
        return [NEVER if kind == _IDEAL else max(1, min(x, NEVER)) for x in (slew, load, fanouts)]

    def _calibrate(self) -> None:
        """Make the start's arrivals and slacks those of the whole design.

        All times are a period later, so that what is not timed can arrive at 0.
        """
        timing, paths, around, tables = self.net.timing, self._paths, self._around, self._tables
        timing.edges = edges = tables.ideal_edges(self.net.capacity)
        outside, offsets = np.asarray(timing.outside_loads), np.asarray(paths.offsets)
        for rows, loads in (
            (self._signals, around.input_loads),
            (self._outputs, around.output_loads),
        ):
            outside[rows] = np.column_stack([tables.loads(loads[:, :2]), loads[:, 2]])
        np.asarray(paths.slopes)[self._outputs] = around.slopes * (1 << SHARE_BITS)
        paths.tau, arrivals = 1, edges[:, ARRIVAL::EDGE_FIELDS]
        PROGRAM.call(closure.analyse, self.state)
        wanted = tables.times(np.nan_to_num(around.arrivals)) + self._period
        offsets[self._signals] = wanted * np.isfinite(around.arrivals) - arrivals[self._signals]
        PROGRAM.call(closure.analyse, self.state)
        slacks = np.minimum(around.slacks / tables.time_unit, NEVER >> 2).astype(np.int64)
        leaving = [detour.output for detour in around.detours]
        slacks[leaving] = np.minimum(slacks[leaving], _AMPLE * self._period)
        offsets[self._outputs] = 2 * self._period - slacks - arrivals[self._outputs]
        offsets[self._signals] += tables.times(around.input_delays)
        PROGRAM.call(closure.analyse, self.state)

    def _next_sweep(self) -> None:
        """Time the netlist, keep it if it is the best, and set the prices for the next sweep."""
        net, paths, pricing = self.net, self._paths, self._pricing
        tau = pricing.first_tau * (pricing.last_tau / pricing.first_tau) ** self.share
        tau *= 1 if self._around.weights is None else pricing.window_tau
        if self._sweeps:
            self._detours.weigh()
        paths.tau = max(1, int(tau * self._period))
        for _ in range(_MOST_DETOURS_IN_A_ROW):
            PROGRAM.call(closure.analyse, self.state)
            if not self._detours.pass_on_arrivals():
                break
        slacks = 2 * self._period - np.asarray(net.timing.arrival)[self._outputs]
        worst = int(slacks.min(initial=self._period))
        excess = np.asarray(paths.excess)[np.asarray(paths.order)[: paths.listed]].sum()
        score = Score(max(0, -worst) + math.ceil(excess * self._period), net.cost)
        is_window = self._around.weights is not None
        if is_window or score <= self._least:
            self._least, self._types = score, np.asarray(net.cell_type)[self._signals]
            PROGRAM.call(annealing.save, self.state)
        weights = self._given_weights(slacks) if is_window else self._steered_weights(slacks, worst)
        after = np.maximum(weights - np.asarray(paths.before)[self._outputs], NOTHING)
        np.asarray(paths.after)[self._outputs] = np.where(slacks < NEVER >> 3, after, NOTHING)
        self._detours.pass_back_weights()
        self._choose_moves()

    def _steered_weights(self, slacks: np.ndarray, worst: int) -> np.ndarray:
        """Move the price towards the clock, and return the logarithm of each output's part."""
        pricing, tau = self._pricing, self._paths.tau
        doubt = self._around.doubt * self._period
        spare = worst - doubt * (self.price < pricing.cheap)
        self.price *= math.exp(pricing.rate * np.clip(-2 * spare / tau, -1, 1))
        self.price = min(max(self.price, pricing.lowest), pricing.highest)
        lateness = (worst - slacks) / tau
        self._biases += pricing.rate * np.clip(lateness + 0.5, -0.5, 0.5)
        self._biases = np.clip(self._biases - self._biases.max(initial=0), -pricing.spread, 0)
        weights = self._biases + lateness
        weights -= np.logaddexp.reduce(weights, initial=-pricing.spread)
        # Outputs with slack to spare must still get dear as they near the clock.
        total = math.log(self.price * max(1, self.net.cost) / self._period)
        return np.asarray(weights + total - max(0, worst - doubt) / tau)

    def _given_weights(self, slacks: np.ndarray) -> np.ndarray:
        """A window pays the whole design's price, so that time goes where it saves most area."""
        assert self._around.weights is not None
        costs = np.maximum(self._around.weights / self._technology.area_unit, 1)
        lateness = np.minimum(-slacks / self._paths.tau, self._pricing.steepest)
        return np.asarray(np.log(self.price * costs / self._period) + lateness)

    def _choose_moves(self) -> None:
        paths, pricing, state = self._paths, self._pricing, self.state
        self._sweeps += 1
        is_fast = pricing.critical_percent and self._sweeps % pricing.fast_every == 0
        paths.logic_percent = 0 if is_fast else pricing.logic_percent
        paths.critical_percent = pricing.critical_percent
        state.database, state.memo = self._searches
        if is_fast:
            state.database = self._technology.fast_database
            state.memo = np.zeros_like(self._searches[1])

    def advance(self, temperature: float, work: int = NEVER, steps: int = NEVER) -> tuple[int, int]:
        net, state, paths = self.net, self.state, self._paths
        worked, stepped = net.work, state.steps
        limits = stepped + min(steps, NEVER), worked + min(work, NEVER)
        scaled = int(temperature * annealing.TEMPERATURE_SCALE * net.cell_types.unit)
        while paths.listed and state.steps < limits[0] and net.work < limits[1]:
            PROGRAM.call(closure.sweep, state, *limits, scaled)
            if paths.cursor == paths.listed:
                state.steps += 1
                self._next_sweep()
        return net.work - worked, state.steps - stepped

    def _repair(self, sweeps: int) -> None:
        """Change the signals that are past a limit until none is, and then take back any excess."""
        tidied = 0
        for _ in range(sweeps):
            self._paths.only_violations = self._least.negative_slack > 0
            tidied += not self._paths.only_violations
            if tidied > _TIDYING_SWEEPS:
                break
            PROGRAM.call(closure.sweep, self.state, NEVER, NEVER, 0)
            self._next_sweep()

    def finish(self) -> None:
        if self._paths.cursor:
            self._next_sweep()
        self._repair(self._pricing.repair_sweeps)

    @property
    def score(self) -> Score:
        return self._least

    def best(self) -> Network:
        network = super().best()
        return replace(network, outputs=network.outputs[: self._output_count])

    def sizes(self) -> dict[str, str]:
        pairs = zip(self._around.instances, self._types.tolist())
        return {name: self._kinds[i].name for name, i in pairs if name and self._kinds[i].name}


def _oversized(costs: Sequence[int], following: Sequence[int]) -> np.ndarray:
    """Mark the types whose ring has a cheaper one."""
    least = np.array(costs)
    for _ in range(len(costs)):
        if (least <= least[following]).all():
            break
        least = np.minimum(least, least[following])
    return np.asarray(least < costs, np.int64)


def _new_paths(size: int) -> Paths:
    paths = Paths(offsets=ints(size, 2), slopes=ints(size, 2))
    for name in ("before", "after", "excess", "old_before", "old_excess"):
        setattr(paths, name, np.zeros(size))
    for name in ("slews", "old_slews", "touched", "touched_in", "order"):
        setattr(paths, name, ints(size))
    return paths
