"""Timing constraints as plain data, in the library's units."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from bddsyn.errors import check_choice
from bddsyn.network.library import FALL, RISE, Library, WireModel
from bddsyn.timing.placed_wires import AUTO, growth, placed_model, share_of_limits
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

    kind: Literal["port", "cell", "pin", "net", "clock", "design", "module", "lib_cell", "lib_pin"]
    name: str = ""
    pin: str = ""


DESIGN = Target("design")


class ClockEdge(NamedTuple):
    clock: str
    edge: int


Mark = tuple[Target, int]
"""An edge at a point of a path, or of one of its clocks."""


class Latency(NamedTuple):
    """When a clock's edges arrive: at the earliest, which captures, and at the latest."""

    early: Pair = (0.0, 0.0)
    late: Pair = (0.0, 0.0)


class Clock(NamedTuple):
    period: float
    edges: Pair
    """When it rises and falls, as shares of the period."""
    sources: tuple[Target, ...] | None = ()
    """A virtual clock has no source. None stands for whatever clocks the registers."""
    slews: Pair = (0.0, 0.0)
    capture_slews: Pair = (0.0, 0.0)
    master: str | None = None
    """The clock that it is generated from."""


class PortDelay(NamedTuple):
    """The time that one edge of a port takes outside the design."""

    port: str
    edge: int
    clock: ClockEdge | None
    has_source_latency: bool = False
    has_network_latency: bool = False
    """Whether the time includes these latencies of the clock."""


class Driver(NamedTuple):
    """What is behind an input port: a cell with these slews at its pin, or the slews alone."""

    kind: Kind | None = None
    slews: Pair = (0.0, 0.0)


class Rule(NamedTuple):
    """An exception for the paths from a start, through each set in turn, to an end.

    No starts, or no ends, stands for any.
    """

    kind: Literal["false", "delay", "cycles"]
    value: float = 0.0
    starts: frozenset[Mark] = frozenset()
    throughs: tuple[frozenset[Mark], ...] = ()
    ends: frozenset[Mark] = frozenset()
    end_edges: tuple[int, ...] = (RISE, FALL)
    priority: tuple[bool, ...] = ()
    """Among the rules of its kind: the more exactly it names its paths, the higher."""
    wording: frozenset[str] = frozenset()
    """The options that name edges, and the kinds of object that gave the `throughs`."""
    counts_launches: bool = False
    """Whether the cycles are those of the launching clock."""
    ignores_latency: bool = False


class Limit(NamedTuple):
    kind: LimitKind
    target: Target


@dataclass(frozen=True)
class Sdc:
    """What the timer knows of a design's clocks and ports."""

    clocks: Mapping[str, Clock] = field(default_factory=dict)
    source_latencies: Mapping[Target, Latency] = field(default_factory=dict)
    network_latencies: Mapping[Target, Latency] = field(default_factory=dict)
    uncertainties: Mapping[Target, float] = field(default_factory=dict)
    """Each of a clock, or of all clocks from a port or a pin on."""
    crossing_uncertainties: Mapping[tuple[ClockEdge, ClockEdge], float] = field(
        default_factory=dict
    )
    clock_groups: Sequence[Sequence[frozenset[str]]] = ()
    """No path is timed between two groups of one list. A lone group stands against all others."""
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
    """The name of a model; None for the library's default."""
    wire_scale: tuple[float, ...] | None = None
    """What the model's loads are multiplied by. By default `auto` follows the netlist's area."""
    share_of_limits: float = 1.0
    """What a search may use of those on slew and load, as estimated wires can come out longer."""
    clockless_delay: str = field(default="", compare=False)
    """The file and line of the first delay of a port that names no clock."""
    dont_use: frozenset[str] = frozenset()
    """The cells that synthesis must not pick."""
    dont_touch: frozenset[str] = frozenset()
    """The instances that it must not change."""
    spellings: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What the file calls some instances, where the design as it was read has another name."""

    @cached_property
    def points(self) -> set[Target]:
        """The ports and pins at which something happens to a clock or a path that passes."""
        throughs = (target for rule in self.rules for marks in rule.throughs for target, _ in marks)
        sources = (source for clock in self.clocks.values() for source in clock.sources or ())
        settings = *self.source_latencies, *self.network_latencies, *self.uncertainties
        named = {*throughs, *sources, *settings, *self.cases, *self.ideal}
        return {target for target in named if target.kind in ("port", "pin")}

    @property
    def needed_instances(self) -> set[str]:
        """Those that must outlast synthesis, for the constraints to mean the same afterwards."""
        named = {*self.points, *(limit.target for limit in self.limits)}
        named.update(target for target, _, _ in self.disabled)
        return {target.name for target in named if target.kind != "port"} | self.dont_touch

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

    def for_area(self, library: Library, area: float) -> "Sdc":
        """Fix the wires at those of a design of this area."""
        if self.wire_load != AUTO:
            return replace(self, wire_scale=(1.0,))
        share = share_of_limits(library, area)
        return replace(self, wire_scale=growth(library, area), share_of_limits=share)

    def limit(self, kind: LimitKind) -> float:
        """Return a limit that holds on the whole design."""
        return self.limits.get(Limit(kind, DESIGN), math.inf)


@lru_cache(16)
def _with_wires(library: Library, name: str | None) -> Library:
    if name is not None:
        check_choice("wire load", name, [*filter(None, library.wire_models), AUTO, NO_WIRES])
    model = library.wire_models.get(name or "", WireModel())
    loads, resistance = placed_model(library) if name == AUTO else model
    if (list(loads), resistance) == (list(library.wire_loads), library.wire_resistance):
        return library
    return replace(library, wire_loads=loads, wire_resistance=resistance)
