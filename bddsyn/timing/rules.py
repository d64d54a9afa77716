"""How much time a path has, by its clocks and the exceptions that it meets."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

from bddsyn.timing.clocks import Pulse
from bddsyn.timing.sdc.model import ClockEdge, Mark, Rule, Sdc, Target

_STRENGTHS = {"false": 3, "delay": 2, "cycles": 1}
_SAME_TIME = 1e-7
"""Times that differ by less than this share are one, as those of a period of 10 / 3.0 are."""
_NONE: frozenset[int] = frozenset()

Place = Literal["register", "port", "other"]
"""A port counts as one if it has a delay."""


class Tag(NamedTuple):
    """What the paths with one end have in common, as far as their time goes."""

    pulse: Pulse | None
    place: Place
    rules: frozenset[int]
    """Those that name its pins."""
    passed: frozenset[tuple[int, int]] = frozenset()
    """At a start: rules, each with a number of its `throughs` that the paths have met."""
    edge: int = 0
    """At an end: that of the data."""


class Allowance(NamedTuple):
    """The time from the launching edge to the capturing one."""

    span: float
    """The part that grows with the periods."""
    fixed: float


_UNTIMED = Allowance(0.0, math.inf)


class Rules:
    """Sorts the ends of paths into tags, since paths with equal tags can be timed together."""

    def __init__(self, sdc: Sdc) -> None:
        self._sdc = sdc
        self._starts: dict[Mark | None, set[int]] = defaultdict(set)
        self._ends: dict[Mark | None, set[int]] = defaultdict(set)
        """The rules that name each mark at that end; under None, those that name none."""
        self.throughs: dict[Mark, list[tuple[int, int]]] = defaultdict(list)
        """The rules that name each mark on the way, and how many others come before it."""
        for number, rule in enumerate(sdc.rules):
            for index, marks in (self._starts, rule.starts), (self._ends, rule.ends):
                for key in marks or [None]:
                    index[key].add(number)
            for position, marks in enumerate(rule.throughs):
                for mark in marks:
                    self.throughs[mark].append((number, position))
        self._direct = {number for number, rule in enumerate(sdc.rules) if not rule.throughs}
        self._groups: dict[str, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for number, groups in enumerate(sdc.clock_groups):
            for place, group in enumerate(groups):
                for clock in group:
                    self._groups[clock][number].add(place)
        self._by_clocks = lru_cache(None)(self._rules_by_clocks)

    def tag(self, pulse: Pulse | None, place: Place, marks: Iterable[Mark], is_end: bool) -> Tag:
        index = self._ends if is_end else self._starts
        return Tag(pulse, place, _NONE.union(*(index.get(mark, ()) for mark in marks)))

    def after(self, tag: Tag, marks: Iterable[Mark]) -> Tag:
        """Return a start's tag once its paths have passed a point."""
        named = self._named(tag, self._starts)
        passed = [
            (number, position + 1)
            for mark in marks
            for number, position in self.throughs.get(mark, ())
            if (number, position) in tag.passed
            or (not position and any(number in rules for rules in named))
        ]
        return tag._replace(passed=tag.passed.union(passed))

    def time_of(self, pulse: Pulse | None) -> float:
        """Return when a clock makes an edge in its first cycle."""
        if pulse is None:
            return 0.0
        clock = self._sdc.clocks[pulse.edge.clock]
        return clock.period * clock.edges[pulse.edge.edge]

    def width_before(self, edge: ClockEdge) -> float:
        """Return how long before an edge its clock makes the other one."""
        clock = self._sdc.clocks[edge.clock]
        return clock.period * ((clock.edges[edge.edge] - clock.edges[1 - edge.edge]) % 1)

    def allowance(self, start: Tag, end: Tag, is_bounded: bool = True) -> Allowance:
        """Return the time between two tags. It is infinite if the paths are not timed.

        Unless it `is_bounded`, bounds on delay are passed over.
        """
        launch, capture = start.pulse, end.pulse
        rules = (
            rule for rule in self._exceptions(start, end) if is_bounded or rule.kind != "delay"
        )
        rule = max(rules, key=_precedence, default=None)
        if (rule and rule.kind == "false") or (launch and capture and self._apart(launch, capture)):
            return _UNTIMED
        fixed = capture.early - self._uncertainty(launch, capture) if capture else 0.0
        if rule and rule.kind == "delay":
            if rule.ignores_latency:
                fixed = launch.late if launch and start.place == "register" else 0.0
            elif capture and end.place == "port":
                fixed -= capture.early
            return Allowance(0.0, rule.value + fixed)
        if not capture or not (launch or (end.place == "port" and start.place != "register")):
            return _UNTIMED
        first = second = self._sdc.clocks[capture.edge.clock].period
        # An input without a clock has a whole cycle to reach an output, as in most timers.
        span = self.time_of(capture) + second
        if launch:
            first = self._sdc.clocks[launch.edge.clock].period
            span = _closest(first, second, self.time_of(capture) - self.time_of(launch))
            fixed += _shared_doubt(launch, capture) * (start.place == end.place == "register")
        if rule:
            span += (rule.value - 1) * (first if rule.counts_launches else second)
        return Allowance(span, fixed)

    def _named(self, tag: Tag, index: dict[Mark | None, set[int]]) -> list[Collection[int]]:
        """Return the rules that fit a tag: by its pins, by its clock, and by naming nothing."""
        edge = tag.pulse.edge if tag.pulse else None
        return [tag.rules, *self._by_clock(edge, index)]

    def _by_clock(
        self, edge: ClockEdge | None, index: dict[Mark | None, set[int]]
    ) -> list[set[int]]:
        keys = [None, (Target("clock", edge.clock), edge.edge)] if edge else [None]
        return [index[key] for key in keys if key in index]

    def _rules_by_clocks(self, launch: ClockEdge | None, capture: ClockEdge | None) -> set[int]:
        pairs = product(self._by_clock(launch, self._starts), self._by_clock(capture, self._ends))
        return {number for starts, ends in pairs for number in starts & ends & self._direct}

    def _exceptions(self, start: Tag, end: Tag) -> Iterator[Rule]:
        """Only the rules that name either tag are looked at, so many others cost nothing."""
        if not (rules := self._sdc.rules):
            return
        starts, ends = self._named(start, self._starts), self._named(end, self._ends)
        found = set(self._by_clocks(*(tag.pulse and tag.pulse.edge for tag in (start, end))))
        for own, others in (start.rules, ends), (end.rules, starts):
            found.update(*(own.intersection(other) & self._direct for other in others))
        for number, count in start.passed:
            if count == len(rules[number].throughs) and any(number in other for other in ends):
                found.add(number)
        yield from (rules[n] for n in sorted(found) if end.edge in rules[n].end_edges)

    def _apart(self, launch: Pulse, capture: Pulse) -> bool:
        first, second = (self._groups.get(pulse.edge.clock, {}) for pulse in (launch, capture))
        for number in {*first, *second} if launch.edge.clock != capture.edge.clock else ():
            ours, theirs = first.get(number, set()), second.get(number, set())
            is_lone = len(self._sdc.clock_groups[number]) == 1
            if ours != theirs if is_lone else ours and theirs and len(ours | theirs) > 1:
                return True
        return False

    def _uncertainty(self, launch: Pulse | None, capture: Pulse) -> float:
        known = self._sdc.crossing_uncertainties
        return (
            known.get((launch.edge, capture.edge), capture.uncertainty)
            if launch
            else capture.uncertainty
        )


def _precedence(rule: Rule) -> tuple[object, ...]:
    """The stronger kind wins, then the more exact naming, and then the tighter bound."""
    return _STRENGTHS[rule.kind], rule.priority, -rule.value


def _shared_doubt(launch: Pulse, capture: Pulse) -> float:
    """The way to one clock's source cannot be both slow for a launch and quick for a capture."""
    if launch.edge.clock != capture.edge.clock:
        return 0.0
    return max(0.0, min(pulse.source[1] - pulse.source[0] for pulse in (launch, capture)))


@lru_cache(1 << 12)
def _closest(first: float, second: float, offset: float) -> float:
    """Return the least time from an edge of one period to a later one of another.

    All their edges lie on a grid, which is the greatest time that divides both periods.

    >>> _closest(5, 10240, 0), round(_closest(3.333, 10, 0), 6), round(_closest(10 / 3, 10, 0), 6)
    (5.0, 0.001, 3.333333)
    """
    ratio = Fraction(min(first, second)) / Fraction(max(first, second))
    simple = (ratio.limit_denominator(10**digits) for digits in range(1, 30))
    steps = next(x for x in simple if abs(x - ratio) <= _SAME_TIME * ratio).denominator
    grain = max(first, second) / steps
    share = (offset / grain) % 1
    return grain * (share if share > _SAME_TIME else 1)
