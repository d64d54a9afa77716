"""What a library's arcs say of a register, a clock gate or a macro."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from bddsyn.network.boundary import Pin
from bddsyn.network.library import FALL, RISE, Check, ClockGate, Timing
from bddsyn.timing.tables import Kind, values_at


class Drive(NamedTuple):
    """One output. Its kind's pins are the clocks, then a latch's data, and then plain logic."""

    kind: Kind
    clocks: int
    first_logic: int


class Model(NamedTuple):
    timing: Timing
    drives: Mapping[str, Drive]
    clock_pins: frozenset[str]
    latched: Mapping[str, Check]
    """The pins that pass through a latch while it is open, each with one of its setup checks."""

    @property
    def is_register(self) -> bool:
        return any(drive.clocks for drive in self.drives.values())


@lru_cache(1 << 12)
def model_of(name: str, timing: Timing) -> Model:
    """A latch's data have both a setup time, and a path to an output of that clock."""
    sources: dict[str, dict[str, bool]] = {}
    for arc in timing.arcs:
        pins = sources.setdefault(arc.sink, {})
        pins[arc.source] = arc.is_clocked or pins.get(arc.source, False)
    setups = {check.pin: check for check in timing.checks if check.kind == "setup"}
    drives, latched = dict[str, Drive](), dict[str, Check]()
    setups = setups if timing.is_latch else {}
    # A register's set and reset are checked against each other, and neither is a clock.
    checked = {check.pin for check in timing.checks}
    clock_pins = {x.clock for x in timing.checks if x.kind != "data" or x.clock not in checked}
    for output, pins in sources.items():
        clocks = [pin for pin, is_clocked in pins.items() if is_clocked]
        data = [pin for pin in pins if pin in setups and setups[pin].clock in clocks]
        ordered = dict.fromkeys([*clocks, *data, *pins])
        kind = Kind(name, output, tuple(zip(ordered, range(len(ordered)))))
        drives[output] = Drive(kind, len(clocks), len({*clocks, *data}))
        clock_pins.update(clocks)
        latched |= {pin: setups[pin] for pin in data}
    return Model(timing, drives, frozenset(clock_pins), latched)


def gate_delay(timing: Timing, gate: ClockGate, slew: float, load: float) -> float:
    """Return the time that a clock gate takes to pass on the edge which loads its registers."""
    way = gate.clock, gate.output, FALL if gate.is_falling else RISE
    arcs = (arc for arc in timing.arcs if (arc.source, arc.sink, arc.edge) == way)
    return max((float(values_at(arc.delay, [slew], [load])[0]) for arc in arcs), default=0.0)


def labels_of(pin: Pin, buses: Mapping[str, range]) -> list[str]:
    """Return what `Timing` calls each bit of an instance's pin."""
    indices = buses.get(pin.name)
    return [f"{pin.name}[{index}]" for index in indices] if indices else [pin.name]
