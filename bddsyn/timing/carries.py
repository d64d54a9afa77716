"""When signals pass an FPGA's carry chains, which lie outside the logic that is mapped.

Time is counted in LUTs, each with the wire that leads to it: about 1 ns on an iCE40 HX.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from bddsyn.jit import ints
from bddsyn.network.boundary import Bit, Ports
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.timing.fpga_cells import arcs_of, fpga_cells, register_nets
from bddsyn.timing.kernels import EDGE_FIELDS
from bddsyn.timing.offsets import Offsets
from bddsyn.timing.shares import Bound

_TO_CONTROL_PIN = 0.6
"""A flip-flop's data come from the LUT in its own cell, but its enable and reset over a wire."""
_CONTROL_PIN = re.compile(r"(?i)CE|EN?A?|L?SR|[RS]|SCLR|(RE)?SET")
"""What the FPGAs call those pins."""
_MOST_LOCAL_PINS, _OVER_GLOBAL_NET = 15, 2.6
"""On an iCE40, an enable or a reset of more flip-flops passes a buffer at the chip's edge."""
_ROUNDING = 0.25
"""The delays are rough, so a path may be this much late for the sake of a whole LUT."""


class Paths:
    """The paths of a whole design, from registers and ports through LUTs and carries.

    Its points are the network's signals, and after them one for each output.
    """

    def __init__(self, ports: Ports, network: Network) -> None:
        self._network = network
        self._inputs = range(FIRST_INPUT, network.first_cell)
        self._outputs = range(network.signal_count, network.signal_count + len(ports.outputs))
        self._luts = {node.signal: dict.fromkeys(node.fanins, 1.0) for node in network.nodes}
        self._luts |= {end: {signal: 0.0} for end, signal in zip(self._outputs, network.outputs)}
        self._carries: dict[int, dict[int, float]] = defaultdict(dict)
        """Like `_luts`: for some points, the delay from each point before it."""
        points: dict[Bit, int] = dict(zip(ports.outputs, self._outputs))
        points |= zip(ports.inputs, self._inputs)
        for source, sink, delay in arcs_of(ports):
            before = self._carries[points[sink]]
            before[points[source]] = max(delay, before.get(points[source], 0))
        self._arcs = self._luts | self._carries
        self._order = _in_order(self._arcs)

        driven, read = ([points[net] for net in nets] for nets in register_nets(ports))
        driven = [x for x in driven if x not in self._carries]  # A LUT RAM follows its address.
        setups = dict.fromkeys(read, 0.0) | _control_setups(ports, points)
        everything = dict.fromkeys(range(self._outputs.stop), 0.0)
        from_anywhere = self._times_from(everything)
        self.period = _latest(self._times_from(dict.fromkeys(driven, 0.0)), setups)
        """Of the paths between registers, or of all if there are none."""
        if self.period < 0:
            self.period = _latest(from_anywhere, everything | setups)
        self.lead = math.ceil(max(0, _latest(from_anywhere, setups) - self.period - _ROUNDING))
        """A longer path from a port must give the others no slack, so registers start this late."""
        self._times = self._times_from(everything | dict.fromkeys(driven, self.lead))
        self._lag = max(0, max(self._times) - self.lead - self.period)
        """Likewise, the ports are due this much later than the registers."""
        self._setups = [setups.get(point, -self._lag) for point in everything]
        self.arrivals = [round(self._times[point]) for point in self._inputs]

    def _times_from(self, starts: Mapping[int, float]) -> list[float]:
        times = [starts.get(point, -math.inf) for point in range(self._outputs.stop)]
        for point in self._order:
            for before, delay in self._arcs.get(point, {}).items():
                times[point] = max(times[point], times[before] + delay)
        return times

    def offsets(self, scale: float) -> Offsets:
        """Return the time before each input and after each output, with `scale` units to a LUT."""
        tails = list(self._setups)
        for point in reversed(self._order):
            for before, delay in self._arcs.get(point, {}).items():
                tails[before] = max(tails[before], tails[point] + delay)
        arrivals = [round(scale * self._times[point]) for point in self._inputs]
        return Offsets(arrivals, [round(scale * tails[point]) for point in self._outputs])

    def bound(self, margin: float = 0) -> Bound:
        """Return times that this network meets, and that keep the period of any other that does.

        What the logic reads of a chain must come as early as it does now. Paths that allow it
        are held to a period that is shorter by the share `margin`.
        """
        read = {point for before in self._luts.values() for point in before}
        due = [self.lead + (1 - margin) * self.period - setup for setup in self._setups]
        arrivals = list(self.arrivals)
        for index, point in enumerate(self._inputs):
            if point in read:
                due[point] = self._times[point]
            elif point in self._carries:  # It may come late, so no LUT may start to read it.
                arrivals[index] = math.ceil(self.lead + self.period + self._lag)
        for point in reversed(self._order):
            for before, delay in self._carries.get(point, {}).items():
                due[before] = min(due[before], due[point] - delay)
        required = [math.floor(due[point] + _ROUNDING) for point in self._outputs]
        reached = self._network.levels_after(arrivals)
        required = [max(time, reached[s]) for time, s in zip(required, self._network.outputs)]
        rows = ints(len(arrivals), 1 + 2 * EDGE_FIELDS)
        rows[:, 0] = arrivals
        return Bound(max(required, default=0), required=required, arrivals=rows)


def _control_setups(ports: Ports, points: Mapping[Bit, int]) -> dict[int, float]:
    """Return how much earlier than their data the flip-flops need each enable and reset."""
    setups, on_ice40 = dict[int, float](), Counter[int]()
    for instance in fpga_cells(ports):
        pins = {pin: points[bit] for pin, bit in instance.first_bits.items() if bit in points}
        controls = [pins[pin] for pin in pins if "Q" in pins and _CONTROL_PIN.fullmatch(pin)]
        setups |= dict.fromkeys(controls, _TO_CONTROL_PIN)
        on_ice40.update(controls if instance.kind.startswith("SB_DFF") else ())
    return setups | {x: _OVER_GLOBAL_NET for x in on_ice40 if on_ice40[x] > _MOST_LOCAL_PINS}


def _latest(times: Sequence[float], setups: Mapping[int, float]) -> float:
    # There may be no global buffer left, so the other paths must not count on its delay.
    ends = (times[point] + min(setup, _TO_CONTROL_PIN) for point, setup in setups.items())
    return max(ends, default=-math.inf)


def _in_order(arcs: Mapping[int, Mapping[int, float]]) -> list[int]:
    """Return the points, each after those before it; but none that is on a loop or behind one."""
    sorter, order = TopologicalSorter(arcs), list[int]()
    with suppress(CycleError):
        sorter.prepare()
    while ready := sorter.get_ready():
        order += ready
        sorter.done(*ready)
    return order
