"""How much time a path has, by its clocks and the exceptions that it meets."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from bddsyn.timing.sdc.model import ClockEdge, Mark, Rule, Sdc, Target

_STRENGTHS = {"false": 3, "delay": 2, "cycles": 1, "launch cycles": 1}
_MOST_CYCLES = 1000
"""Two clocks are taken to repeat together after so many cycles at the latest."""
_SAME_EDGE = 1e-9


class Tag(NamedTuple):
    """One end of some paths: its clock's edge, and the rules whose conditions on it hold."""

    clock: ClockEdge | None
    rules: frozenset[int]


class Allowance(NamedTuple):
    """The time from the launching edge to the capturing one."""

    span: float
    """The part that grows with the periods."""
    fixed: float


class Rules:
    """Sorts the ends of paths into tags, since paths with equal tags can be timed together."""

    def __init__(self, sdc: Sdc) -> None:
        self._sdc = sdc
        groups = (group for rule in sdc.rules for group in (*rule.starts, *rule.ends))
        self._named = frozenset[Mark]().union(*groups)
        self._tags: dict[tuple[bool, ClockEdge | None, frozenset[Mark]], Tag] = {}

    def tag(self, clock: ClockEdge | None, targets: Iterable[Target], is_end: bool) -> Tag:
        marks = self._named.intersection(targets) if self._named else self._named
        if (key := (is_end, clock, marks)) not in self._tags:
            known = {clock, *marks}
            sides = (rule.ends if is_end else rule.starts for rule in self._sdc.rules)
            held = (i for i, side in enumerate(sides) if all(known & group for group in side))
            self._tags[key] = Tag(clock, frozenset(held))
        return self._tags[key]

    def time_of(self, edge: ClockEdge | None) -> float:
        """Return when a clock makes an edge in its first cycle."""
        if edge is None:
            return 0.0
        clock = self._sdc.clocks[edge.clock]
        return clock.period * clock.edges[edge.edge]

    def pulse_before(self, edge: ClockEdge) -> float:
        """Return how long before an edge its clock makes the other one."""
        clock = self._sdc.clocks[edge.clock]
        return clock.period * ((clock.edges[edge.edge] - clock.edges[1 - edge.edge]) % 1)

    def allowance(self, start: Tag, end: Tag) -> Allowance:
        """Return the time between two tags. It is infinite if the paths are not timed."""
        rules = [self._sdc.rules[index] for index in sorted(start.rules & end.rules, reverse=True)]
        exceptions = (rule for rule in rules if rule.kind in _STRENGTHS)
        rule, fixed = max(exceptions, key=_priority, default=None), 0.0
        if end.clock:
            capture = self._sdc.clocks[end.clock.clock]
            doubts = (other.value for other in rules if other.kind == "uncertainty")
            fixed = capture.latency(is_late=False) - next(doubts, capture.uncertainty)
        if rule and rule.kind == "delay":
            return Allowance(0.0, rule.value + fixed)
        if not (start.clock and end.clock) or (rule and rule.kind == "false"):
            return Allowance(0.0, math.inf)
        span = self._closest(start.clock, end.clock)
        if rule:
            counted = end.clock if rule.kind == "cycles" else start.clock
            span += (rule.value - 1) * self._sdc.clocks[counted.clock].period
        return Allowance(span, fixed)

    def _closest(self, launch: ClockEdge, capture: ClockEdge) -> float:
        """Return the least time from a launching edge to a later capturing one."""
        first, second = (self._sdc.clocks[edge.clock].period for edge in (launch, capture))
        grain = second / Fraction(first / second).limit_denominator(_MOST_CYCLES).denominator
        share = ((self.time_of(capture) - self.time_of(launch)) / grain) % 1
        return grain * (share if share > _SAME_EDGE else 1)


def _priority(rule: Rule) -> tuple[int, ...]:
    """Of two exceptions of a kind, one that names pins wins over one that names clocks."""
    sides = rule.starts, rule.ends
    pins = (any(isinstance(mark, Target) for group in side for mark in group) for side in sides)
    return _STRENGTHS[rule.kind], *pins, *map(bool, sides)
