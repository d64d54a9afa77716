"""Liberty's loads, delays, setup times and limits."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Literal

from bddsyn.formats.libraries.cell_functions import edges_into, names_in, number_in, tables_of
from bddsyn.formats.libraries.liberty_syntax import Group
from bddsyn.network.cells import Cell
from bddsyn.network.library import FALL, RISE, Arc, Check, Table, Timing, WireModel

_EDGES = {RISE: "rise", FALL: "fall"}
_CLOCK_EDGES = {"rising_edge": RISE, "falling_edge": FALL}
_CHECKS: dict[str, tuple[Literal["setup", "recovery", "data"], int]] = {
    "setup_rising": ("setup", RISE),
    "setup_falling": ("setup", FALL),
    "recovery_rising": ("recovery", RISE),
    "recovery_falling": ("recovery", FALL),
    "non_seq_setup_rising": ("data", RISE),
    "non_seq_setup_falling": ("data", FALL),
}
_LIMITS = "max_transition", "max_capacitance", "max_fanout"
_HIGHEST_FANOUT = 1000
"""A wire model has an entry for each fanout, so past this one it follows its slope."""
_NOTHING = Table((0.0,), (0.0,), (0.0,))
_SLICE = re.compile(r"(.+)\[(\d{1,9}):(\d{1,9})\]")

_Buses = Mapping[str, range]


def number_of(group: Group, text: str) -> float:
    return number_in(group.source, group.line, text)


def _numbers(group: Group, text: str) -> list[float]:
    return [number_of(group, word) for word in text.replace(",", " ").split()]


def _bits(name: str, buses: _Buses) -> list[str]:
    """Return the bits of a bus or of a slice such as `D[7:0]`, or else the pin itself."""
    if found := _SLICE.fullmatch(name):
        low, high = sorted(map(int, found.groups()[1:]))
        return [f"{found[1]}[{i}]" for i in buses.get(found[1], ()) if low <= i <= high]
    return [f"{name}[{index}]" for index in buses.get(name, ())] or [name]


def _bit_groups(cell: Group, buses: _Buses) -> dict[str, Group]:
    """Return a group for each bit of each pin. It has what its bus says, and then its own."""
    found: dict[str, Group] = {}
    for outer in (group for group in cell.groups if group.kind in ("pin", "bus", "bundle")):
        for group in (outer, *outer.named("pin")):
            for bit in (b for name in group.name.split(",") for b in _bits(name.strip(), buses)):
                merged = found.setdefault(bit, Group("pin", bit, group.source, group.line))
                is_member = group is not outer and not merged.attributes and not merged.groups
                for part in (outer, group) if is_member else (group,):
                    merged.attributes += part.attributes
                    merged.groups += part.named("timing")
    return found


def _related(timing: Group, pin: str, buses: _Buses) -> Iterator[str]:
    """Yield the pins that a pin is timed from. Buses of one width are related bit by bit."""
    own = _bits(pin.partition("[")[0], buses)
    for name in timing.get("related_pin").split():
        bits = _bits(name, buses)
        yield from [bits[own.index(pin)]] if len(bits) == len(own) and pin in own else bits
    for name in timing.get("related_bus_pins").split():
        yield from _bits(name, buses)


def _causes(timing: Group, edge: int) -> list[int]:
    """Return the related pin's edges that make an edge, if the group tells."""
    kind = timing.get("timing_type")
    if kind in _CLOCK_EDGES:
        return [_CLOCK_EDGES[kind]]
    same = RISE if kind.startswith("three_state") else edge  # An enable makes either edge.
    senses = {"positive_unate": [same], "negative_unate": [1 - same], "non_unate": [RISE, FALL]}
    return senses.get(timing.get("timing_sense"), [])


def _condition(timing: Group, cell: Cell | None) -> int | None:
    """Return the table of a group's `when`, if that is about the inputs of a logic cell."""
    text = timing.get("when")
    if not (text and cell and set(names_in(text)) <= set(cell.pins)):
        return None
    return tables_of(timing.source, cell.name, cell.pins, {"": (timing.line, text)})[""]


class TimingReader:
    """Reads cells under one library's templates and defaults."""

    def __init__(self, top: Group) -> None:
        self._templates = {group.name: group for group in top.named("lu_table_template")}
        self._defaults = {key: top.get(key) for key, _ in top.attributes if "default_" in key}
        self._tables: dict[Group, Table] = {}

    def timing(self, group: Group, cell: Cell | None, buses: _Buses) -> Timing:
        pins = _bit_groups(group, buses)
        pins = {name: pin for name, pin in pins.items() if pin.get("direction") != "internal"}
        arcs, checks = list[Arc](), list[Check]()
        for name, pin in pins.items():
            for timing in pin.groups:
                sources = [source for source in _related(timing, name, buses) if source in pins]
                if timing.get("timing_type") in _CHECKS:
                    checks += self._checks(timing, name, sources)
                # As in other timers, no path leads through an asynchronous set or reset.
                elif cell or timing.get("timing_type") not in ("clear", "preset"):
                    arcs += self._arcs(timing, name, sources, cell)
        nominal = {name: self._load(pin) for name, pin in pins.items()}
        loads = {name: _highest(pin, nominal[name]) for name, pin in pins.items()}
        loads = {n: pair for n, pair in loads.items() if any(pair) or not _is_output(pins[n])}
        slews, most_loads, fanouts = (self._limits(pins, key) for key in _LIMITS)
        is_latch = any(inner.kind in ("latch", "latch_bank") for inner in group.groups)
        return Timing(loads, arcs, slews, most_loads, fanouts, checks, nominal, is_latch)

    def _load(self, pin: Group) -> tuple[float, float]:
        default = self._defaults.get(f"default_{pin.get('direction')}_pin_cap", "0")
        either = pin.get("capacitance", default)
        rise, fall = (pin.get(f"{edge}_capacitance", either) for edge in _EDGES.values())
        return number_of(pin, rise), number_of(pin, fall)

    def _limits(self, pins: Mapping[str, Group], key: str) -> dict[str, float]:
        """Slew is limited at every pin, and load and fanout at those that drive."""
        limits = {}
        for name, pin in pins.items():
            text = pin.get(key, self._defaults.get(f"default_{key}", ""))
            is_limited = key == "max_transition" or pin.get("direction") != "input"
            if text and is_limited and (limit := number_of(pin, text)) > 0:
                limits[name] = limit
        return limits

    def _checks(self, timing: Group, pin: str, clocks: list[str]) -> Iterator[Check]:
        tables = {group.kind: group for group in timing.groups}
        kind, clock_edge = _CHECKS[timing.get("timing_type")]
        for (edge, word), clock in product(_EDGES.items(), clocks):
            time = self._table(tables.get(f"{word}_constraint"))
            if time is _NOTHING and (fixed := timing.get(f"intrinsic_{word}")):
                time = Table((0.0,), (0.0,), (number_of(timing, fixed),))
            if time is not _NOTHING:
                yield Check(pin, edge, clock, clock_edge, time, kind)

    def _arcs(self, timing: Group, sink: str, pins: list[str], cell: Cell | None) -> Iterator[Arc]:
        tables, kind = {group.kind: group for group in timing.groups}, timing.get("timing_type")
        if kind.startswith(("hold", "removal", "min", "non_seq", "nochange", "skew")):
            return
        when = _condition(timing, cell)
        for edge, word in _EDGES.items():
            delay, slew = (
                self._table(tables.get(k)) for k in (f"cell_{word}", f"{word}_transition")
            )
            if delay is _NOTHING and timing.get(f"intrinsic_{word}"):
                keys = f"intrinsic_{word}", f"{word}_resistance"
                fixed, slope = (number_of(timing, timing.get(key, "0")) for key in keys)
                delay = Table((0.0,), (0.0, 1.0), (fixed, fixed + slope))
            for pin in pins if delay is not _NOTHING else ():
                causes = _causes(timing, edge)
                if not causes and cell and pin in cell.pins and sink in cell.outputs:
                    causes = edges_into(cell, pin, sink, edge)
                for cause in causes or (RISE, FALL):
                    yield Arc(pin, cause, sink, edge, delay, slew, kind in _CLOCK_EDGES, when)

    def _table(self, group: Group | None) -> Table:
        if group is None:
            return _NOTHING
        if group not in self._tables:  # The bits of a bus share their tables.
            self._tables[group] = _table_of(group, self._templates.get(group.name, group))
        return self._tables[group]


def _is_output(pin: Group) -> bool:
    return pin.get("direction") == "output"


def _highest(pin: Group, nominal: tuple[float, float]) -> tuple[float, float]:
    """Return the upper ends of a pin's ranges of capacitance, which the latest paths see."""
    ranges = (_numbers(pin, pin.get(f"{edge}_capacitance_range")) for edge in _EDGES.values())
    rise, fall = (max(ends, default=load) for ends, load in zip(ranges, nominal))
    return rise, fall


def _table_of(group: Group, template: Group) -> Table:
    """In a table of setup times, the clock's slew takes the place of the load."""
    axes: dict[str, list[float]] = {}
    sign = "related_pin" if group.kind.endswith("constraint") else "capacitance"
    values = _numbers(group, group.get("values"))
    for number in "123":
        if index := group.get(f"index_{number}", template.get(f"index_{number}")):
            variable, axis = template.get(f"variable_{number}"), _numbers(group, index)
            if number == "3" and len(axes) == 2:  # The load of another output: take the least.
                values = values[:: len(axis) or 1]
            else:
                is_load = sign in variable if variable else number == "2"
                axes["load" if is_load else "slew"] = axis
    slews, loads = axes.get("slew", [0.0]), axes.get("load", [0.0])
    if len(values) != len(slews) * len(loads):
        cause = f"{group.kind} has {len(values)} values for {len(slews)} by {len(loads)} points"
        raise group.source.error(group.line, cause)
    if any(sorted(set(axis)) != axis for axis in axes.values()):
        raise group.source.error(group.line, f"an index of {group.kind} does not rise")
    if list(axes) == ["load", "slew"]:
        values = [value for row in range(len(slews)) for value in values[row :: len(slews)]]
    return Table(slews, loads, values)


def wire_model_of(model: Group, ohm: float) -> WireModel:
    """`ohm` is the file's unit of resistance, in its units of time by load."""
    pairs = [_numbers(model, text) for text in model.every("fanout_length")]
    known = {int(x[0]): x[1] for x in pairs if len(x) > 1 and 1 <= x[0] <= _HIGHEST_FANOUT}
    lengths, slope = [0.0], number_of(model, model.get("slope", "0"))
    for fanout in sorted(known):
        first, steps = lengths[-1], fanout + 1 - len(lengths)
        lengths += [first + (known[fanout] - first) * (i + 1) / steps for i in range(steps)]
    lengths.append(lengths[-1] + slope)
    load = number_of(model, model.get("capacitance", "0"))
    resistance = ohm * number_of(model, model.get("resistance", "0"))
    return WireModel([load * length for length in lengths], resistance / load if load else 0.0)
