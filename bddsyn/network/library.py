"""Libraries: the cells that a netlist may use, with their areas and delays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from bddsyn.network.cells import Cell
from bddsyn.network.mapped import Network

RISE, FALL = range(2)
_DEAREST = 1_000_000
_CHEAPEST_OVER_FREE = 64


class Table(NamedTuple):
    """Values over an input's slew and the output's load. An axis may have a single point."""

    slews: Sequence[float]
    loads: Sequence[float]
    values: Sequence[float]
    """Row by row, one row for each slew."""

    def scaled(self, time: float, load: float) -> "Table":
        slews, values = ([time * x for x in row] for row in (self.slews, self.values))
        return Table(slews, [load * x for x in self.loads], values)


class Arc(NamedTuple):
    """How an edge of one pin makes an edge of the output."""

    pin: int
    pin_edge: int
    edge: int
    delay: Table
    slew: Table


class Timing(NamedTuple):
    loads: Sequence[tuple[float, float]]
    """Of each pin, as it rises and as it falls."""
    arcs: Sequence[Arc]

    def scaled(self, time: float, load: float) -> "Timing":
        """Return it in other units."""
        arcs = [
            arc._replace(delay=arc.delay.scaled(time, load), slew=arc.slew.scaled(time, load))
            for arc in self.arcs
        ]
        return Timing([(load * rise, load * fall) for rise, fall in self.loads], arcs)


@dataclass(frozen=True, eq=False)
class Library:
    """An adder is two cells of one name, one for each output, and each has its whole area."""

    name: str
    areas: Mapping[Cell, Fraction]
    """The cells that synthesis may pick."""
    timings: Mapping[Cell, Timing] = field(default_factory=dict)
    """Empty where delay is counted in cells."""
    wire_loads: Sequence[float] = (0.0, 0.0)
    """What a net adds for 0, 1, 2, … readers; beyond the last, it goes on in a straight line."""
    barred: Sequence[Cell] = ()
    """Logic that a netlist may hold when it is read, but that is never picked."""
    boxes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The direction of each pin of the cells that are not logic, such as flip-flops."""
    buses: Mapping[str, Mapping[str, range]] = field(default_factory=dict)
    """The indices of those of their pins that are buses, low bit first."""
    special: frozenset[str] = frozenset()
    """The logic that is placed by hand for more than its function: pads, level shifters, …."""
    supplies: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each cell's power pins."""
    units: tuple[float, float] | None = None
    """Of time in seconds and of load in farads, if the file gives them."""

    @cached_property
    def costs(self) -> dict[Cell, int]:
        """The areas as positive whole numbers, so that even a free cell is not used for nothing."""
        areas = self.areas.values()
        scale = math.lcm(*(area.denominator for area in areas))
        grain = Fraction(math.gcd(*(int(area * scale) for area in areas)) or 1, scale)
        if not all(areas):
            grain /= _CHEAPEST_OVER_FREE
        grain = max(grain, max(areas, default=grain) / _DEAREST)
        return {cell: max(1, round(area / grain)) for cell, area in self.areas.items()}

    @cached_property
    def logic(self) -> dict[str, list[Cell]]:
        """The cells of each name, one for each output, whether they may be picked or not."""
        found: dict[str, list[Cell]] = {}
        for cell in (*self.areas, *self.barred):
            found.setdefault(cell.name, []).append(cell)
        return found

    def joined(self, other: "Library") -> "Library":
        """Return both libraries as one, in this one's units. Of two namesakes, its own stays."""
        known = {*self.logic, *self.boxes}
        areas = {cell: area for cell, area in other.areas.items() if cell.name not in known}
        time, load = 1.0, 1.0
        if self.units and other.units:
            time, load = (theirs / ours for theirs, ours in zip(other.units, self.units))
        timings = {**self.timings}
        for cell in areas.keys() & other.timings.keys():
            timings[cell] = other.timings[cell].scaled(time, load)
        areas = {**self.areas, **areas}
        for cell in areas if timings else ():
            timings.setdefault(cell, Timing([(0.0, 0.0)] * len(cell.pins), ()))
        return Library(
            self.name,
            areas,
            timings,
            self.wire_loads if any(self.wire_loads) else [load * x for x in other.wire_loads],
            [*self.barred, *(cell for cell in other.barred if cell.name not in known)],
            {**self.boxes, **{n: pins for n, pins in other.boxes.items() if n not in known}},
            {**other.buses, **self.buses},
            self.special | other.special,
            {**other.supplies, **self.supplies},
            self.units or other.units,
        )

    def area_of(self, network: Network) -> Fraction:
        return self.total_area(network.counts)

    def total_area(self, counts: Mapping[str, int]) -> Fraction:
        """Return the area of so many of each of the library's cells."""
        by_name = {cell.name: area for cell, area in self.areas.items()}
        return sum((by_name[name] * count for name, count in counts.items()), Fraction(0))
