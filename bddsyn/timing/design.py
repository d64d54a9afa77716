"""The timing of a whole design: its logic, registers, macros and ports, under its constraints."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bddsyn.network.boundary import Ports
from bddsyn.network.library import FALL, RISE
from bddsyn.network.mapped import FIRST_INPUT, ZERO, Network
from bddsyn.network.naming import named_nodes
from bddsyn.network.registers import yosys_register
from bddsyn.timing.areas import Share, area_by_cell, area_by_module, chip_area
from bddsyn.timing.clocks import ClockTree
from bddsyn.timing.constants import settle_constants
from bddsyn.timing.delays import Delays, Loads
from bddsyn.timing.detours import Detours
from bddsyn.timing.endpoints import Endpoints
from bddsyn.timing.nets import NO_OUTPUT, Nets
from bddsyn.timing.path_kernels import PROGRAM, lengthen
from bddsyn.timing.placed_wires import AUTO, DOUBT
from bddsyn.timing.sdc.model import Sdc, Target
from bddsyn.timing.search import Search, lengthen_backwards
from bddsyn.timing.surroundings import SignalTimes, Surroundings
from bddsyn.timing.tables import Kind
from bddsyn.timing.violations import (
    broken_limits,
    ideal_signals,
    limits_on_nets,
    pin_slew_limits,
)

_DIGITS = 6
"""Of reported figures; no library has more."""
_ROUNDING = 9
"""The decimals of a slack that are more than the noise of floating point."""


class PathStep(NamedTuple):
    """One point on a path."""

    point: str
    """A port, or a pin as `instance/pin`."""
    cell: str
    """Empty at a port."""
    edge: str
    """`rise` or `fall`."""
    delay: float
    """What this step adds. At the last step it is the setup time, or the delay outside."""
    arrival: float
    """Counted from the start of the launching clock's first cycle."""
    slew: float
    load: float
    """Of the net's pins and wire."""
    fanout: int


class DesignTimes:
    """The timing of a netlist under its constraints, in its library's units."""

    def __init__(
        self, ports: Ports, network: Network, sdc: Sdc, names: Mapping[int, str] | None = None
    ) -> None:
        """`names` are those of the logic's instances, by the signals that they drive.

        By default they are those of the written Verilog.
        """
        self._nets = nets = Nets(ports, network, sdc.library(ports.library), sdc.points)
        if sdc.wire_scale is None:
            sdc = sdc.for_area(ports.library, self.chip_area)
        self._sdc, self._names = sdc, names
        settle_constants(nets, sdc)
        self._tree, self._loads = ClockTree(nets, sdc), Loads(nets, sdc)
        self._delays = delays = Delays(nets, sdc, self._tree, self._loads)
        self._points = Endpoints(nets, sdc, self._tree, delays)
        self._search = search = Search(self._points, delays.logic, 2 * len(nets.kinds))
        self._found = search.arrivals()
        self._slacks = search.slacks_before_latches(self._found).round(_ROUNDING)

    def __repr__(self) -> str:
        figures = f"period {self.period}, slack {self.slack:.6g}, {self.violations} violations"
        return f"<DesignTimes {self._nets.ports.name}: {figures}>"

    def __reduce__(self) -> tuple[object, ...]:
        return DesignTimes, (self._nets.ports, self._nets.network, self._sdc, self._names)

    @cached_property
    def period(self) -> float | None:
        """The least period of the fastest clock, with the others in step; None without a clock."""
        if self._sdc.period is None:
            return None
        period = self._search.least_scale() * self._sdc.period
        decimals = _DIGITS - 1 - math.floor(math.log10(period or 1))
        return round(math.ceil(round(period * 10.0**decimals, 4)) / 10.0**decimals, decimals)

    @property
    def slack(self) -> float:
        """The time to spare on the worst path; infinite if no path is timed.

        It is 0 where a path borrows time from a latch.
        """
        return float(self._slacks.min(initial=math.inf)) + 0.0

    @property
    def headroom(self) -> float:
        """The slack, counting what latches could still lend."""
        return float(self._found.slacks.min(initial=math.inf))

    @property
    def is_met(self) -> bool:
        """Whether every register has a clock, every path is in time, and no limit is broken."""
        return self.slack >= 0 and not self.violations and not self.unclocked

    @cached_property
    def negative_slack(self) -> float:
        """By how much the pins and ports that are late are so, in all. It is never below 0."""
        missed: dict[object, float] = {}
        for index in np.flatnonzero(self._slacks < 0).tolist():
            target = self._points.ends[self._search.ends[index]].target
            missed[target] = max(missed.get(target, 0.0), -float(self._slacks[index]))
        return math.fsum(missed.values())

    @cached_property
    def late_instances(self) -> set[str]:
        """The registers, macros and clock gates with a pin that is late."""
        ends = (self._points.ends[self._search.ends[x]] for x in np.flatnonzero(self._slacks < 0))
        return {end.target.name for end in ends if end.target.pin}

    @cached_property
    def violations(self) -> int:
        """How often a net is past a limit on slew, load or fanout, outside the clock networks."""
        return int(broken_limits(self._delays, self._limits).sum())

    @property
    def is_near_limits(self) -> bool:
        """Whether a net is past a limit, or would be if its estimated wire came out long."""
        share = self._sdc.share_of_limits
        return bool(broken_limits(self._delays, self._limits * (share, share, 1)).any())

    @cached_property
    def chip_area(self) -> float:
        """The area of every cell: logic, registers and macros."""
        return chip_area(self._nets.ports, self._nets.network)

    @property
    def area_by_cell(self) -> dict[str, Share]:
        """The `cells` and the `area` of each of the library's cells, the largest first."""
        return area_by_cell(self._nets.ports, self._nets.network)

    @property
    def area_by_module(self) -> dict[str, Share]:
        """The same for each instance of a module, by its registers and the logic for them alone."""
        return area_by_module(self._nets.ports, self._nets.network)

    @property
    def wire_load(self) -> str:
        """The wires that are assumed: `auto`, `none`, or the name of a library's model."""
        return self._sdc.wire_load or "default"

    @cached_property
    def unclocked(self) -> tuple[str, ...]:
        """The registers and macros with a clock pin that no clock reaches, and that can change."""
        nets, found = self._nets, []
        for instance, placed in zip(nets.ports.boundary.instances, nets.instances):
            pins = (placed.signals.get(pin, ZERO) for pin in placed.model.clock_pins)
            lacks = any(x not in self._tree.signals and x not in nets.constants for x in pins)
            if (lacks and placed.name not in nets.open_latches) or yosys_register(instance.kind):
                found.append(placed.name)
        return (*found, *nets.ports.states)

    @cached_property
    def untimed(self) -> dict[str, int]:
        """How many instances of each cell have no clock, or no timing in the library."""
        ports, unclocked, found = self._nets.ports, set(self.unclocked), Counter[str]()
        for instance in ports.boundary.instances:
            is_known = instance.kind in ports.library.sheets or instance.is_inert
            found[instance.kind] += instance.name in unclocked or not is_known
        found["unmapped register"] = len(ports.latches)
        return dict(+found)

    @cached_property
    def untimed_ports(self) -> tuple[str, ...]:
        """The ports that are no clocks or constants, and that no delay or exception is about."""
        nets, sdc = self._nets, self._sdc
        named = {point for rule in sdc.rules for point, _ in (*rule.starts, *rule.ends)}
        inputs = {name: nets.inputs[name] for name in nets.ports.primary_inputs}
        found: dict[str, None] = {}
        for signals, delays in (inputs, sdc.input_delays), (nets.at_outputs, sdc.output_delays):
            timed = {key.port for key in delays} | {*nets.ports.boundary.supplies.values()}
            for name, signal in signals.items():
                is_exempt = signal in self._tree.sources or signal in nets.constants
                if not (is_exempt or name in timed or Target("port", name) in named):
                    found[name] = None
        return tuple(found)

    @cached_property
    def path(self) -> tuple[PathStep, ...]:
        """The path with the least slack, from a port, a register or an open latch on."""
        return self._path_to(int(self._slacks.argmin())) if self.slack < math.inf else ()

    @cached_property
    def clocks(self) -> dict[str, tuple[float, tuple[PathStep, ...]]]:
        """The slack and the path of the worst that each clock captures; the worst comes first."""
        worst: dict[str, int] = {}
        for check in np.argsort(self._slacks)[: np.isfinite(self._slacks).sum()].tolist():
            pulse = self._points.ends[self._search.ends[check]].tag.pulse
            worst.setdefault(pulse.edge.clock if pulse else "", check)
        slacks = {name: float(f"{self._slacks[x] + 0.0:.{_DIGITS}g}") for name, x in worst.items()}
        return {name: (slacks[name], self._path_to(check)) for name, check in worst.items()}

    @cached_property
    def _instance_names(self) -> Mapping[int, str]:
        if self._names is not None:
            return self._names
        nodes = named_nodes(self._nets.ports, self._nets.network).items()
        return {signal: name for name, node in nodes for signal in node.signals}

    def _path_to(self, check: int) -> tuple[PathStep, ...]:
        search, times = self._search, self._found.times
        node, end = search.nodes[check], self._points.ends[search.ends[check]]
        launch = self._points.rules.time_of(search.graph.tags[search.graph.rows[node]].pulse)
        steps, last = list[PathStep](), 0.0
        for step in search.path_to(node, times):
            event = int(search.graph.events[step])
            if not steps or event >> 1 not in self._nets.branches:
                steps.append(self._step(event, times[step] - last, launch + times[step]))
            last = times[step]
        _, name, pin = end.target
        cell = self._nets.named[name].cell if pin and name in self._nets.named else name * bool(pin)
        final = self._step(end.event, end.margin, launch + last + end.margin)
        return (*steps, final._replace(point=f"{name}/{pin}" if pin else name, cell=cell))

    def _step(self, event: int, delay: float, arrival: float) -> PathStep:
        nets, delays, (signal, edge) = self._nets, self._delays, divmod(event, 2)
        kind = nets.kinds[signal := nets.net_of(signal)]
        point = kind.output if kind else nets.ports.inputs[signal - FIRST_INPUT]
        if (
            name := nets.owners[signal][0].name
            if signal in nets.owners
            else self._instance_names.get(signal)
        ):
            point = f"{name}/{point}"
        figures = delay, arrival, delays.slews[signal, edge], delays.loads[signal, edge]
        added, arrival, slew, load = (float(f"{figure:.{_DIGITS}g}") for figure in figures)
        cell, word = kind.name if kind else "", "rise" if edge == RISE else "fall"
        return PathStep(point, cell, word, added, arrival, slew, load, int(delays.fanouts[signal]))

    @cached_property
    def ideal(self) -> set[int]:
        """The signals whose loads are left to the placer, who also gives each pin its own tie."""
        return ideal_signals(
            self._nets, self._sdc, self._tree.signals | self._nets.constants.keys()
        )

    @cached_property
    def _slew_limits(self) -> np.ndarray:
        return pin_slew_limits(self._nets)

    @cached_property
    def _limits(self) -> np.ndarray:
        return limits_on_nets(self._nets, self._sdc, self._slew_limits, self.ideal)

    @cached_property
    def surroundings(self) -> Surroundings:
        """What all but the logic means for the logic. The optimiser works from this."""
        nets, sdc = self._nets, self._sdc
        inputs = range(FIRST_INPUT, nets.network.first_cell)
        is_ideal = np.array([signal in self.ideal for signal in inputs], bool)
        latest = self._latest
        arrivals = latest.reshape(-1, 2)[inputs.start : inputs.stop]
        slacks, slopes, ends = self._output_slacks()
        detours = Detours(nets, self._delays.logic, latest)
        for output, slack in detours.slacks(ends).items():
            slacks[output] = np.minimum(slacks[output], slack)
        limits = np.delete(self._slew_limits, list(self.ideal))
        return Surroundings(
            drivers=list(map(self._driver, inputs)),
            instances=[nets.owners[s][0].name if s in nets.owners else None for s in inputs],
            arrivals=np.where(np.isfinite(arrivals), arrivals, np.nan),
            input_loads=self._loads.on_signals[inputs.start : inputs.stop],
            output_loads=self._loads.on_outputs,
            slacks=slacks,
            slopes=slopes,
            is_ideal=is_ideal,
            detours=detours.back_into_logic(),
            most_slew=min(sdc.limit("slew"), float(limits.min(initial=math.inf))),
            most_load=sdc.limit("load"),
            most_fanouts=sdc.limit("fanout"),
            wire_scale=sdc.wire_scale or (1.0,),
            headroom=sdc.share_of_limits,
            doubt=DOUBT if sdc.wire_load == AUTO else 0.0,
        )

    @cached_property
    def _latest(self) -> np.ndarray:
        """The arrival of each event."""
        graph, latest = self._search.graph, np.full(2 * len(self._nets.kinds), -math.inf)
        launches = np.array([self._points.rules.time_of(tag.pulse) for tag in graph.tags])
        np.maximum.at(latest, graph.events, self._found.times + launches[graph.rows])
        return latest

    def signals(self, tau: float) -> SignalTimes:
        """The timing of each signal, from which windows get their surroundings."""
        count, logic = len(self._latest), self._delays.logic
        before, after = np.zeros(count), np.zeros(count)
        PROGRAM.call(lengthen, logic.sources, logic.sinks, logic.delays, before)
        lengthen_backwards(logic.sources, logic.sinks, logic.delays, after)
        slacks, weights = self._search.by_event(self._found, count, tau)
        pairs = [column.reshape(-1, 2) for column in (self._latest, slacks, before, after, weights)]
        is_overloaded = broken_limits(self._delays, self._limits).any(axis=1)
        return SignalTimes._make([*pairs, self._delays.pin_loads, is_overloaded, self.ideal])

    def _driver(self, signal: int) -> Kind | None:
        if signal in self._nets.owners:
            kind, clocks, _ = self._nets.owners[signal][1]
            return kind._replace(pins=kind.pins[:1]) if clocks else kind
        driver = self._sdc.drivers.get(self._nets.ports.inputs[signal - FIRST_INPUT])
        return driver.kind if driver else None

    def _output_slacks(self) -> tuple[np.ndarray, np.ndarray, dict[int, float]]:
        """Return the slacks and slopes of the ends on outputs, and the other ends' by signal."""
        shape = len(self._nets.network.outputs), len((RISE, FALL))
        slacks, slopes, others = np.full(shape, math.inf), np.zeros(shape), dict[int, float]()
        at_checks = self._search.slacks_beyond_latches(self._found)
        at_ends = self._search.by_end(at_checks, len(self._points.ends))
        for end, slack in zip(self._points.ends, at_ends.tolist()):
            if end.output == NO_OUTPUT:
                net = self._nets.net_of(end.event >> 1)
                others[net] = min(slack, others.get(net, math.inf))
            elif slack < slacks[place := (end.output, end.event & 1)]:
                slacks[place], slopes[place] = slack, end.slope
        return slacks, slopes, others
