"""Where timed paths start and end."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from bddsyn.network.library import FALL, RISE, Check
from bddsyn.timing.clocks import ClockTree, Pulse
from bddsyn.timing.constants import restricted
from bddsyn.timing.delays import Delays
from bddsyn.timing.models import gate_delay
from bddsyn.timing.nets import NO_OUTPUT, Nets, Placed
from bddsyn.timing.rules import Place, Rules, Tag
from bddsyn.timing.sdc.model import PortDelay, Sdc, Target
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
        ends = (
            *self._output_ends(),
            *self._register_ends(),
            *self._gating_ends(),
            *self._loose_ends(),
        )
        self.ends = [end for end in ends if end.target not in self._cut]
        self.passages = list(self._passages())

    def after(self, tag: Tag, event: int) -> Tag:
        """Return the tag of paths once they have passed an event."""
        points = self._nets.points.get(event >> 1)
        return self.rules.after(tag, [(point, event & 1) for point in points]) if points else tag

    @property
    def through_events(self) -> list[int]:
        """Those that may change the tag of a path."""
        points = self._nets.points.items()
        named = ((signal, point, edge) for signal, on in points for point in on for edge in (0, 1))
        return [2 * signal + edge for signal, x, edge in named if (x, edge) in self.rules.throughs]

    def _start(self, tag: Tag, event: int, delay: float) -> Start:
        return Start(self.after(tag, event), event, delay + (tag.pulse.late if tag.pulse else 0.0))

    def _launch_tag(self, pulse: Pulse | None, name: str, pins: Mapping[str, int]) -> Tag:
        """`pins` have their edges."""
        marks = [(Target("pin", name, pin), edge) for pin, edge in pins.items()]
        whole = [(Target("cell", name), edge) for edge in pins.values()]
        return self.rules.after(self.rules.tag(pulse, "register", marks + whole, False), marks)

    def _end_tag(self, pulse: Pulse | None, place: Place, target: Target, edge: int) -> Tag:
        marks = [(target, edge)] + [(Target("cell", target.name), edge)] * bool(target.pin)
        return self.rules.tag(pulse, place, marks, True)._replace(edge=edge)

    def _port_delays(
        self, given: Mapping[PortDelay, float], names: Mapping[str, int]
    ) -> Iterator[tuple[Target, int, Pulse | None, Place, float]]:
        """Yield each port with an edge, its clock and its delay."""
        for (port, edge, clock, has_source, has_network), delay in given.items():
            if pulse := clock and Pulse.at_ports(clock, self._sdc):
                pulse = pulse._replace(source=(0.0, 0.0)) if has_source else pulse
                pulse = pulse._replace(network=(0.0, 0.0)) if has_network else pulse
            yield Target("port", port), edge, pulse, "port", delay
        timed = {key.port for key in given}
        for port in (name for name in names if name not in timed):
            yield from ((Target("port", port), edge, None, "other", 0.0) for edge in (RISE, FALL))

    def _input_starts(self) -> Iterator[Start]:
        inputs = {name: self._nets.inputs[name] for name in self._nets.ports.primary_inputs}
        for port, edge, pulse, place, delay in self._port_delays(self._sdc.input_delays, inputs):
            own = self._tree.sources.get(signal := inputs[port.name], ())
            is_clock = own and (pulse is None or pulse.edge.clock in own)
            if not is_clock and port not in self._cut and signal not in self._nets.constants:
                tag = self.rules.tag(pulse, place, [(port, edge)], False)
                delay += self._delays.port_delay(port.name, edge)
                yield self._start(tag, 2 * signal + edge, delay)

    def _register_starts(self) -> Iterator[Start]:
        arcs = zip(*(column.tolist() for column in self._delays.launches))
        for source, event, delay, place, driver in arcs:
            placed, drive = self._nets.owners[driver]
            pins = {drive.kind.pins[place][0]: source & 1}
            if event >> 1 not in self._tree.sources and source >> 1 not in self._nets.constants:
                for pulse in self._tree.at(source >> 1, source & 1) or self._unclocked:
                    yield self._start(self._launch_tag(pulse, placed.name, pins), event, delay)

    def _clock_starts(self) -> Iterator[Start]:
        """A clock may be read as data too, and then it does not pass the clock tree."""
        for signal, edge in ((s, edge) for s in self._tree.sources for edge in (RISE, FALL)):
            marks = [(point, edge) for point in self._nets.points.get(signal, ())]
            for pulse in self._tree.at(signal, edge):
                tag = self.rules.tag(pulse._replace(network=(0.0, 0.0)), "other", marks, False)
                yield self._start(tag, 2 * signal + edge, 0.0)

    def _output_ends(self) -> Iterator[End]:
        nets, sdc = self._nets, self._sdc
        for port, edge, pulse, place, delay in self._port_delays(
            sdc.output_delays, nets.at_outputs
        ):
            signal, load = nets.at_outputs[port.name], sdc.loads.get(port.name, (0, 0))
            margin = delay + float(self._wire_delays([signal], load[edge])[0])
            tag, output = self._end_tag(pulse, place, port, edge), nets.outputs.get(port.name)
            yield End(tag, 2 * signal + edge, margin, port, NO_OUTPUT if output is None else output)

    def _loose_ends(self) -> Iterator[End]:
        """A bound on delay that names no end also holds up to each pin that leads nowhere."""
        nets = self._nets
        for signal, (placed, drive) in nets.owners.items() if self._unclocked else ():
            live = dict((nets.kinds[signal] or drive.kind).pins)
            pins = [pin for pin, _ in drive.kind.pins[drive.first_logic :] if pin not in live]
            pins += [drive.kind.output] * (not self._delays.fanouts[signal])
            for pin, edge in product(filter(placed.signals.get, pins), (RISE, FALL)):
                tag = self.rules.tag(None, "other", (), True)._replace(edge=edge)
                yield End(tag, 2 * placed.signals[pin] + edge, 0.0, Target("pin", placed.name, pin))

    def _wire_delays(self, signals: list[int], load: float) -> np.ndarray:
        return wire_delays(self._nets.library, self._delays.fanouts[signals], load)

    def _register_ends(self) -> Iterator[End]:
        by_cell = defaultdict(list)
        for placed in self._nets.instances:
            by_cell[placed.cell].append(placed)
        for instances in by_cell.values():
            for check in instances[0].model.timing.checks:
                yield from self._checked(check, instances)

    def _is_checked(self, placed: Placed, check: Check) -> bool:
        cell, disabled = Target("cell", placed.name), self._sdc.disabled
        ways = (check.clock, check.pin), (check.clock, ""), ("", check.pin)
        if disabled and any((cell, *way) in disabled for way in ways):
            return False
        clock = placed.signals.get(check.clock)
        return check.pin in placed.signals and not (clock is None or clock in self._nets.constants)

    def _checked(self, check: Check, instances: list[Placed]) -> Iterator[End]:
        """Yield the ends that one check makes on all instances of a cell."""
        pin, edge, clocks = check.pin, check.edge, self._sdc.clocks
        cases = [
            (placed, pulse)
            for placed in instances
            if self._is_checked(placed, check)
            for pulse in self._tree.at(placed.signals[check.clock], check.clock_edge)
            or self._unclocked * (check.kind != "data")
        ]
        signals = [placed.signals[pin] for placed, _ in cases]
        slews = self._delays.slews[signals, edge]
        clock_slews = [
            clocks[pulse.edge.clock].capture_slews[check.clock_edge] if pulse else 0.0
            for _, pulse in cases
        ]
        margins = values_at(check.time, slews, clock_slews) * self._sdc.check_derate
        steps = np.maximum(slews * (_NUDGE - 1), 1e-6)
        nudged = values_at(check.time, slews + steps, clock_slews) * self._sdc.check_derate
        load = instances[0].model.timing.loads.get(pin, (0, 0))[edge]
        slopes, margins = (nudged - margins) / steps, margins + self._wire_delays(signals, load)
        figures = zip(cases, signals, margins.tolist(), slopes.tolist())
        for (placed, pulse), signal, margin, slope in figures:
            target, output = Target("pin", placed.name, pin), placed.outputs.get(pin, NO_OUTPUT)
            tag = self._end_tag(pulse, "register", target, edge)
            margin += self._lead(placed, pulse) if placed.added_gate else 0.0
            yield End(tag, 2 * signal + edge, margin, target, output, slope)

    def _lead(self, placed: Placed, pulse: Pulse | None) -> float:
        """Return how much earlier a gate is clocked than its registers, in a balanced tree."""
        gate = placed.added_gate
        assert gate
        edge = FALL if gate.is_falling else RISE
        slew = self._sdc.clocks[pulse.edge.clock].slews[edge] if pulse else 0.0
        load = self._delays.loads[placed.signals[gate.output], edge]
        return gate_delay(placed.model.timing, gate, slew, load) * self._sdc.derate

    def _gating_ends(self) -> Iterator[End]:
        """What gates a clock in plain logic must settle while that clock holds the gate shut."""
        nets, clocked = self._nets, self._tree.signals
        for signal in sorted(self._tree.used()):
            kind = nets.kinds[signal]
            if not (kind and (cell := nets.library.cell_named(kind.name))):
                continue
            pins = nets.pins_of(signal, cell)
            live = {pin: pins[pin] for pin, _ in kind.pins if pin in pins}
            enables = {pin: fanin for pin, fanin in live.items() if fanin not in clocked}
            for level, opening in ((0, RISE), (1, FALL)):
                for gated in clocked.intersection(live.values()):
                    known = (level if x == gated else nets.constants.get(x) for x in pins.values())
                    if restricted(cell, kind.output, tuple(known))[0] is not None:
                        for pulse in self._tree.at(gated, opening):
                            yield from self._gated(pulse, signal, enables)

    def _gated(self, pulse: Pulse, gate: int, enables: Mapping[str, int]) -> Iterator[End]:
        nets = self._nets
        kind, placed = nets.kinds[gate], nets.owners[gate][0] if gate in nets.owners else None
        for pin, enable in enables.items():
            target = Target("pin", placed.name if placed else kind.name if kind else "", pin)
            output = placed.outputs.get(pin, NO_OUTPUT) if placed else nets.output_after(gate)
            for edge in (RISE, FALL):
                tag = self._end_tag(pulse, "register", target, edge)
                yield End(tag, 2 * enable + edge, self._sdc.gating_setup, target, output)

    def _passages(self) -> Iterator[Passage]:
        ends = defaultdict(list)
        for index, end in enumerate(self.ends if len(self._delays.latches.sinks) else ()):
            if end.tag.pulse:
                ends[end.target, end.event].append((index, end.tag.pulse))
        for source, event, delay, place, driver in zip(*(c.tolist() for c in self._delays.latches)):
            placed, drive = self._nets.owners[driver]
            pin = drive.kind.pins[place][0]
            check = placed.model.latched[pin]
            for index, closing in ends[Target("pin", placed.name, pin), source]:
                openings = self._tree.at(placed.signals[check.clock], 1 - check.clock_edge)
                for opening in (x for x in openings if x.edge.clock == closing.edge.clock):
                    pins = {pin: source & 1, check.clock: 1 - check.clock_edge}
                    tag = self._launch_tag(opening, placed.name, pins)._replace(place="other")
                    width = self.rules.width_before(closing.edge)
                    yield Passage(index, self.after(tag, event), event, delay, width)
