"""Where timed paths start and end."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bddsyn.network.library import FALL, RISE, Check
from bddsyn.timing.clocks import ClockTree
from bddsyn.timing.constants import restricted
from bddsyn.timing.delays import Delays
from bddsyn.timing.nets import NO_OUTPUT, Nets, Placed
from bddsyn.timing.rules import Rules, Tag
from bddsyn.timing.sdc.model import ClockEdge, PortDelay, Sdc, Target
from bddsyn.timing.tables import values_at
from bddsyn.timing.wires import wire_delays

_NUDGE = 1.05
"""A setup time's slope is taken between its slew and so many times that."""


class Start(NamedTuple):
    tag: Tag
    event: int
    time: float
    """After the clock's edge."""


class End(NamedTuple):
    tag: Tag
    event: int
    margin: float
    """How long before the clock's edge the event is due."""
    target: Target
    output: int = NO_OUTPUT
    """The logic's output that the paths leave by."""
    slope: float = 0.0
    """Of the margin, by the slew."""


class Passage(NamedTuple):
    """A way through an open latch, from one of the ends to a new start."""

    end: int
    tag: Tag
    event: int
    delay: float
    width: float
    """How long the latch is open."""


class Endpoints:
    def __init__(self, nets: Nets, sdc: Sdc, tree: ClockTree, delays: Delays) -> None:
        self._nets, self._sdc, self._tree, self._delays = nets, sdc, tree, delays
        self.rules = Rules(sdc)
        self._cut = {target for target, _, _ in sdc.disabled if target.kind != "cell"}
        # A bound on delay also holds between points that have no clock.
        self._unclocked = [None] * any(rule.kind == "delay" for rule in sdc.rules)
        self.starts = [*self._input_starts(), *self._register_starts(), *self._clock_starts()]
        ends = (*self._output_ends(), *self._register_ends(), *self._gating_ends())
        self.ends = [end for end in ends if end.target not in self._cut]
        self.passages = list(self._passages())

    def _latency(self, edge: ClockEdge | None) -> float:
        return self._sdc.clocks[edge.clock].latency(is_late=True) if edge else 0.0

    def _tag(self, clock: ClockEdge | None, placed: Placed, is_end: bool, *pins: str) -> Tag:
        if not self._sdc.rules:
            return self.rules.tag(clock, (), is_end)
        targets = [Target("cell", placed.name), *[Target("pin", placed.name, p) for p in pins]]
        return self.rules.tag(clock, targets, is_end)

    def _port_delays(self, is_output: bool) -> dict[PortDelay, float]:
        sdc, ports = self._sdc, self._nets.ports
        given = sdc.output_delays if is_output else sdc.input_delays
        names = ports.primary_outputs if is_output else ports.primary_inputs
        timed = {key.port for key in given}
        others = [name for name in names if name not in timed and self._unclocked]
        return {**given, **{PortDelay(n, edge, None): 0.0 for n in others for edge in (RISE, FALL)}}

    def _input_starts(self) -> Iterator[Start]:
        for (port, edge, clock), delay in self._port_delays(is_output=False).items():
            signal, target = self._nets.inputs[port], Target("port", port)
            if signal not in self._tree.sources and target not in self._cut:
                time = self._latency(clock) + delay + self._delays.port_delay(port, edge)
                yield Start(self.rules.tag(clock, [target], False), 2 * signal + edge, time)

    def _register_starts(self) -> Iterator[Start]:
        for source, event, delay, place, driver in zip(
            *(c.tolist() for c in self._delays.launches)
        ):
            placed, drive = self._nets.owners[driver]
            pins = drive.kind.pins[place][0], drive.kind.output
            if event >> 1 not in self._tree.sources:
                for clock in self._tree.at(source >> 1, source & 1) or self._unclocked:
                    tag = self._tag(clock, placed, False, *pins)
                    yield Start(tag, event, self._latency(clock) + delay)

    def _clock_starts(self) -> Iterator[Start]:
        """A clock may be read as data too."""
        for signal, names in self._tree.sources.items():
            for clock in (ClockEdge(name, edge) for name in names for edge in (RISE, FALL)):
                tag = self.rules.tag(clock, self._sdc.clocks[clock.clock].sources or (), False)
                yield Start(tag, 2 * signal + clock.edge, self._latency(clock))

    def _output_ends(self) -> Iterator[End]:
        for (port, edge, clock), delay in self._port_delays(is_output=True).items():
            target, output = Target("port", port), self._nets.outputs[port]
            signal, load = self._nets.network.outputs[output], self._sdc.loads.get(port, (0, 0))
            margin = delay + float(self._wire_delays([signal], load[edge])[0])
            yield End(
                self.rules.tag(clock, [target], True), 2 * signal + edge, margin, target, output
            )

    def _wire_delays(self, signals: list[int], load: float) -> np.ndarray:
        return wire_delays(self._nets.library, self._delays.fanouts[signals], load)

    def _register_ends(self) -> Iterator[End]:
        by_cell = defaultdict(list)
        for placed in self._nets.instances:
            by_cell[placed.cell].append(placed)
        for instances in by_cell.values():
            for check in instances[0].model.timing.checks:
                yield from self._checked(check, instances)

    def _checked(self, check: Check, instances: list[Placed]) -> Iterator[End]:
        """Yield the ends that one check makes on all instances of a cell."""
        pin, edge, clocks = check.pin, check.edge, self._sdc.clocks
        cases = [
            (placed, clock)
            for placed in instances
            if pin in placed.signals and check.clock in placed.signals
            for clock in self._tree.at(placed.signals[check.clock], check.clock_edge)
            or self._unclocked
        ]
        signals = [placed.signals[pin] for placed, _ in cases]
        slews = self._delays.slews[signals, edge]
        clock_slews = [clocks[c.clock].slews[c.edge] if c else 0.0 for _, c in cases]
        margins = values_at(check.time, slews, clock_slews) * self._sdc.check_derate
        steps = np.maximum(slews * (_NUDGE - 1), 1e-6)
        nudged = values_at(check.time, slews + steps, clock_slews) * self._sdc.check_derate
        load = instances[0].model.timing.loads.get(pin, (0, 0))[edge]
        slopes, margins = (nudged - margins) / steps, margins + self._wire_delays(signals, load)
        figures = zip(cases, signals, margins.tolist(), slopes.tolist())
        for (placed, clock), signal, margin, slope in figures:
            tag, target = self._tag(clock, placed, True, pin), Target("pin", placed.name, pin)
            output = placed.outputs.get(pin, NO_OUTPUT)
            yield End(tag, 2 * signal + edge, margin, target, output, slope)

    def _gating_ends(self) -> Iterator[End]:
        """What gates a clock in plain logic must settle while that clock holds the gate shut."""
        nets, signals = self._nets, self._tree.signals
        for signal in sorted(signals - self._tree.sources.keys()):
            kind, fanins = nets.kinds[signal], nets.fanins[signal]
            if (
                not kind
                or signal in nets.owners
                or not (cell := nets.library.cell_named(kind.name))
            ):
                continue
            enables = [(pin, fanins[i]) for pin, i in kind.pins if fanins[i] not in signals]
            for level, opening in ((0, RISE), (1, FALL)):
                for gated in signals.intersection(fanins):
                    values = tuple(level if fanin == gated else None for fanin in fanins)
                    if restricted(cell, kind.output, values)[0] is not None:
                        for clock in self._tree.at(gated, opening):
                            yield from self._gated(clock, signal, enables)

    def _gated(self, clock: ClockEdge, gate: int, enables: list[tuple[str, int]]) -> Iterator[End]:
        kind, tag = self._nets.kinds[gate], self.rules.tag(clock, (), True)
        output = self._output_after(gate)
        for pin, enable in enables:
            target = Target("pin", kind.name if kind else "", pin)
            for edge in (RISE, FALL):
                yield End(tag, 2 * enable + edge, self._sdc.gating_setup, target, output)

    def _output_after(self, signal: int) -> int:
        network = self._nets.network
        while signal not in network.outputs:
            later = [reader for reader in self._nets.readers.get(signal, ()) if reader > signal]
            if not later:
                return NO_OUTPUT
            signal = later[0]
        return network.outputs.index(signal)

    def _passages(self) -> Iterator[Passage]:
        ends = defaultdict(list)
        for index, end in enumerate(self.ends if len(self._delays.latches.sinks) else ()):
            ends[end.target, end.event].append((index, end.tag.clock))
        for source, event, delay, place, driver in zip(*(c.tolist() for c in self._delays.latches)):
            placed, drive = self._nets.owners[driver]
            pin = drive.kind.pins[place][0]
            pins = placed.model.latched[pin].clock, pin, drive.kind.output
            for index, closing in ends[Target("pin", placed.name, pin), source]:
                if closing:
                    tag = self._tag(closing._replace(edge=1 - closing.edge), placed, False, *pins)
                    yield Passage(index, tag, event, delay, self.rules.pulse_before(closing))
