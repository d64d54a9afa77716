"""Libraries: the one description of the cells that a netlist may use."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from bddsyn.network.cells import NOT, Cell, standard_cell
from bddsyn.network.registers import RegisterCell

RISE, FALL = range(2)
_DEAREST = 1_000_000
_CHEAPEST_OVER_FREE = 64
"""Costs stay small enough for their sums, and a free cell costs less than any other."""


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
    """How an edge at one pin makes an edge at another."""

    source: str
    source_edge: int
    sink: str
    edge: int
    delay: Table
    slew: Table
    is_clocked: bool = False
    """Whether the source is a clock, at whose edge a new path starts."""
    when: int | None = None
    """The table, over the pins of a logic cell, of the values under which it holds."""


class Check(NamedTuple):
    """How long before a clock's edge a pin must have made its own."""

    pin: str
    edge: int
    clock: str
    clock_edge: int
    time: Table
    """By the pin's slew and, in the load's place, the clock's."""
    kind: Literal["setup", "recovery", "data"] = "setup"
    """Recovery is that of an asynchronous pin. A check of data is against another signal."""


@dataclass(frozen=True, eq=False)
class Timing:
    """The loads and delays of one cell."""

    loads: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Of each pin, as it rises and as it falls. The bits of a bus are `D[0]`, `D[1]`, …."""
    arcs: Sequence[Arc] = ()
    slew_limits: Mapping[str, float] = field(default_factory=dict)
    load_limits: Mapping[str, float] = field(default_factory=dict)
    fanout_limits: Mapping[str, float] = field(default_factory=dict)
    """By pin, where the library sets one, for the pin or as its default."""
    checks: Sequence[Check] = ()
    nominal_loads: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """What `loads` would be without the ranges of capacitance, whose upper ends it has."""
    is_latch: bool = False
    """Whether data pass only while a clock lets them. Through a macro they pass at any time."""

    def scaled(self, time: float, load: float) -> "Timing":
        """Return it in other units."""
        arcs = [
            arc._replace(delay=arc.delay.scaled(time, load), slew=arc.slew.scaled(time, load))
            for arc in self.arcs
        ]
        loads, nominal = (
            {pin: (load * rise, load * fall) for pin, (rise, fall) in pairs.items()}
            for pairs in (self.loads, self.nominal_loads)
        )
        return replace(
            self,
            loads=loads,
            nominal_loads=nominal,
            arcs=arcs,
            checks=[check._replace(time=check.time.scaled(time, time)) for check in self.checks],
            slew_limits={pin: time * limit for pin, limit in self.slew_limits.items()},
            load_limits={pin: load * limit for pin, limit in self.load_limits.items()},
        )


class WireModel(NamedTuple):
    """A guess at the wires of a design that is not placed yet."""

    loads: Sequence[float] = (0.0, 0.0)
    """As `Library.wire_loads`."""
    resistance: float = 0.0
    """Of a wire with one unit of load, in units of time by load."""

    def scaled(self, time: float, load: float) -> "WireModel":
        return WireModel([load * x for x in self.loads], self.resistance * time / load**2)


class ClockGate(NamedTuple):
    """The pins of a cell that passes a clock's edge on if the enable was 1 just before it."""

    clock: str
    enable: str
    output: str
    tests: tuple[str, ...] = ()
    """Each acts as a further enable."""
    is_falling: bool = False
    """Whether that edge is the falling one, so that the output rests at 1."""
    is_barred: bool = False


class Datasheet(NamedTuple):
    """What a library says of one cell."""

    cell: Cell | None
    """Its function, if it is plain logic."""
    area: Fraction = Fraction(1)
    use: Literal["free", "barred", "special"] = "free"
    """Only a free cell is picked, unless the user allows it. A special one, such as a pad or a
    delay cell, also stays where it is placed."""
    timing: Timing = Timing()
    directions: Mapping[str, str] = {}
    buses: Mapping[str, range] = {}
    """The indices of the pins that are buses, low bit first; empty if they are not known."""
    supplies: tuple[str, ...] = ()
    """The power pins."""
    register: RegisterCell | None = None
    clock_gate: ClockGate | None = None


@dataclass(frozen=True, eq=False)
class Library:
    """Cells by name, and the rules for using them. Every target of `map` is one."""

    name: str
    sheets: Mapping[str, Datasheet]
    style: Literal["modules", "library", "luts", "gates"] = "library"
    """Modules take constants on their pins. LUTs hold any table. Gates are inverted for nothing."""
    without_or: bool = False
    """Whether `ACT1` has its `S1` tied to 0, as in act0."""
    excluded: tuple[str, ...] = ()
    """The cells that the user leaves out."""
    allowed: tuple[str, ...] = ()
    """Those that the user lets in, though they are barred or special."""
    wire_loads: Sequence[float] = (0.0, 0.0)
    """What a net adds for 0, 1, 2, … fanouts; beyond the last, it goes on in a straight line."""
    units: tuple[float, float] | None = None
    """Of time in seconds and of load in farads, if the file gives them."""
    digest: str = ""
    """A sum of the files that it was read from."""
    wire_models: Mapping[str, WireModel] = field(default_factory=dict)
    """By name. The default one also has the empty name."""
    wire_resistance: float = 0.0
    """As in `WireModel`. It is 0 until constraints choose a model."""
    slew_thresholds: tuple[float, float] = (0.2, 0.8)
    """The shares of the supply between which a slew is measured."""

    @cached_property
    def has_limits(self) -> bool:
        """Whether it has delays, and limits on slew, load or fanout."""
        timings = (sheet.timing for sheet in self.sheets.values())
        limits = (t.slew_limits or t.load_limits or t.fanout_limits for t in timings)
        return self.has_delays and any(limits)

    def is_free(self, name: str) -> bool:
        """Tell whether synthesis may pick a cell."""
        is_usable = self.sheets[name].use == "free" or name in self.allowed
        return is_usable and name not in self.excluded

    @cached_property
    def areas(self) -> dict[Cell, Fraction]:
        """The logic that synthesis may pick."""
        return {s.cell: s.area for name, s in self.sheets.items() if s.cell and self.is_free(name)}

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """The same cells, cheapest first."""
        return tuple(sorted(self.areas, key=self.areas.__getitem__))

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
    def has_delays(self) -> bool:
        return any(sheet.cell and sheet.timing.arcs for sheet in self.sheets.values())

    @property
    def tie_cells(self) -> list[Cell]:
        return [cell for cell in self.cells if not cell.pins]

    @property
    def width(self) -> int:
        """The most pins that a cell has."""
        return max((len(cell.pins) for cell in self.cells), default=0)

    @cached_property
    def only_module(self) -> Cell | None:
        """The module, if there is just one besides `NOT`, and they cost the same."""
        modules = [cell for cell in self.cells if cell != NOT]
        is_plain = self.style == "modules" and len(set(self.areas.values())) == 1
        return modules[0] if is_plain and len(modules) == 1 else None

    @property
    def selects(self) -> int:
        """The k if the only module is `MUXk`, and else 0."""
        cell = self.only_module
        is_standard = cell and cell.name.startswith("MUX") and standard_cell(cell.name) == cell
        return int(cell.name[3:]) if cell and is_standard else 0

    def cell_named(self, name: str) -> Cell | None:
        """Return the logic of a name, whether it may be picked or not."""
        return self.sheets[name].cell if name in self.sheets else None

    def area_of(self, counts: Mapping[str, int]) -> Fraction:
        """Return the area of so many cells of each name. One that it lacks counts as 1."""
        areas = (self.sheets[name].area if name in self.sheets else 1 for name in counts)
        return Fraction(sum(area * count for area, count in zip(areas, counts.values())))

    def with_inverters(self) -> "Library":
        """Allow `NOT` too, at the cost of the cheapest module."""
        if self.style != "modules" or NOT in self.cells:
            return self
        inverter = Datasheet(NOT, min(self.areas.values()))
        return replace(self, sheets={**self.sheets, NOT.name: inverter})

    def joined(self, other: "Library | None") -> "Library":
        """Return both libraries as one, in this one's units. Of two namesakes, its own stays."""
        if other is None or other.sheets.keys() <= self.sheets.keys():
            return self
        sheets, time, load = dict(self.sheets), 1.0, 1.0
        if self.units and other.units:
            time, load = (theirs / ours for theirs, ours in zip(other.units, self.units))
        for name, sheet in other.sheets.items():
            if name not in sheets:
                sheets[name] = sheet._replace(timing=sheet.timing.scaled(time, load))
        wires = self.wire_loads if any(self.wire_loads) else [load * x for x in other.wire_loads]
        units, digest = self.units or other.units, self.digest + other.digest
        models = {name: model.scaled(time, load) for name, model in other.wire_models.items()}
        models |= self.wire_models
        return replace(
            self, sheets=sheets, wire_loads=wires, wire_models=models, units=units, digest=digest
        )


NO_LIBRARY = Library("", {})
