"""Timing constraints as plain data, in the library's units."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from bddsyn.errors import check_choice
from bddsyn.network.library import Library, WireModel
from bddsyn.timing.tables import Kind

Pair = tuple[float, float]
"""For the rising and the falling edge."""
LimitKind = Literal["slew", "load", "fanout"]
NO_WIRES = "none"


def with_value(pair: Pair, places: Container[int], value: float) -> Pair:
    """Return a pair with a new value in some of its places."""
    return value if 0 in places else pair[0], value if 1 in places else pair[1]


class Target(NamedTuple):
    """What a constraint is about. Only the names of ports and instances outlast synthesis."""

    kind: Literal["port", "cell", "pin", "clock", "design"]
    name: str = ""
    pin: str = ""


DESIGN = Target("design")


class ClockEdge(NamedTuple):
    clock: str
    edge: int


Mark = Target | ClockEdge
"""What one end of a path is known by."""


class Clock(NamedTuple):
    period: float
    edges: Pair
    """When it rises and falls, as shares of the period."""
    sources: tuple[Target, ...] | None = ()
    """A virtual clock has no source. None stands for whatever clocks the registers."""
    slews: Pair = (0.0, 0.0)
    source_latency: Pair = (0.0, 0.0)
    network_latency: Pair = (0.0, 0.0)
    """The earliest, which captures, and the latest, which launches."""
    uncertainty: float = 0.0
    master: str | None = None
    """The clock that it is generated from."""

    def latency(self, is_late: bool) -> float:
        return self.source_latency[is_late] + self.network_latency[is_late]


class PortDelay(NamedTuple):
    """The time that one edge of a port takes outside the design."""

    port: str
    edge: int
    clock: ClockEdge | None


class Driver(NamedTuple):
    """What is behind an input port: a cell with these slews at its pin, or the slews alone."""

    kind: Kind | None = None
    slews: Pair = (0.0, 0.0)


class Rule(NamedTuple):
    """An exception for the paths that start in each set of `starts`, and end in each of `ends`."""

    kind: Literal["false", "delay", "cycles", "launch cycles", "uncertainty"]
    starts: tuple[frozenset[Mark], ...]
    ends: tuple[frozenset[Mark], ...]
    value: float = 0.0


class Limit(NamedTuple):
    kind: LimitKind
    target: Target


@dataclass(frozen=True)
class Sdc:
    """What the timer knows of a design's clocks and ports."""

    clocks: Mapping[str, Clock] = field(default_factory=dict)
    input_delays: Mapping[PortDelay, float] = field(default_factory=dict)
    output_delays: Mapping[PortDelay, float] = field(default_factory=dict)
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    loads: Mapping[str, Pair] = field(default_factory=dict)
    """On ports."""
    rules: Sequence[Rule] = ()
    limits: Mapping[Limit, float] = field(default_factory=dict)
    ideal: frozenset[Target] = frozenset()
    """Where the networks start that no limit applies to."""
    cases: Mapping[Target, int] = field(default_factory=dict)
    """The ports and pins that are taken as constant."""
    disabled: frozenset[tuple[Target, str, str]] = frozenset()
    """A port, a pin, or a cell's arcs from one pin to another; an empty name means any."""
    derate: float = 1.0
    check_derate: float = 1.0
    """The factors of the cells' delays, and of their setup times."""
    gating_setup: float = 0.0
    wire_load: str | None = None

    @property
    def period(self) -> float | None:
        """That of the fastest clock."""
        return min((clock.period for clock in self.clocks.values()), default=None)

    def with_period(self, period: float) -> "Sdc":
        """Scale all clocks, so that the fastest has this period. The ports' delays stay."""
        fastest = self.period or period
        clocks = {
            name: clock._replace(period=period * (clock.period / fastest))
            for name, clock in self.clocks.items()
        }
        return replace(self, clocks=clocks)

    def library(self, library: Library) -> Library:
        """Return a library with the chosen wire loads."""
        return _with_wires(library, self.wire_load)

    def limit(self, kind: LimitKind) -> float:
        """Return a limit that holds on the whole design."""
        return self.limits.get(Limit(kind, DESIGN), math.inf)


@lru_cache(16)
def _with_wires(library: Library, name: str | None) -> Library:
    if name is not None:
        check_choice("wire load", name, [*filter(None, library.wire_models), NO_WIRES])
    loads, resistance = library.wire_models.get(name or "", WireModel())
    if (list(loads), resistance) == (list(library.wire_loads), library.wire_resistance):
        return library
    return replace(library, wire_loads=loads, wire_resistance=resistance)
