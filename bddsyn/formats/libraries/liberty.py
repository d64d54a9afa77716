"""Liberty: the functions, areas, loads and delays of a library's cells."""

import hashlib
import re
from functools import reduce

from bddsyn.formats.libraries.cell_functions import area_in, names_in, tables_of, use_by_name
from bddsyn.formats.libraries.liberty_gates import clock_gate_of
from bddsyn.formats.libraries.liberty_syntax import Group, parse_groups
from bddsyn.formats.libraries.liberty_timing import TimingReader, number_of, wire_model_of
from bddsyn.formats.names import span
from bddsyn.formats.source import Source, quoted
from bddsyn.network.cells import MAX_TABLE_PINS, Cell, cell_of_tables
from bddsyn.network.formulas import Formula, Gate, short_formula
from bddsyn.network.library import Datasheet, Library, WireModel
from bddsyn.network.registers import HIGH, LOW, UNKNOWN, Register, RegisterCell

_STATE = ("ff", "ff_bank", "latch", "latch_bank", "statetable", "memory", "bus", "bundle")
_SPECIAL = (
    "always_on",
    "is_isolation_cell",
    "is_level_shifter",
    "is_macro_cell",
    "is_pad",
    "pad_cell",
    "is_clock_cell",
    "clock_gating_integrated_cell",
    "switch_cell_type",
    "retention_cell",
)
_SCAN_PIN = re.compile(r"(?i)sc[de]|[st][ei]|scan.*")
_RESETS = {"clear": LOW, "preset": HIGH}
_UNIT = re.compile(r"(?i)([0-9.]+)[\s,]*([fpnum]?)[sf]")
_OHMS = re.compile(r"(?i)(\d+)\s*(k?)ohm")
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}


def read_liberty(source: Source) -> Library:
    libraries = [_Reader(top).library() for top in parse_groups(source).named("library")]
    if not libraries:
        raise source.error(1, "a Liberty file starts with library (NAME) {")
    return reduce(Library.joined, libraries)


def _pins(cell: Group) -> dict[str, Group]:
    groups = (group for group in cell.groups if group.kind in ("pin", "bus", "bundle"))
    return {name.strip(): group for group in groups for name in group.name.split(",")}


def _direction(pin: Group) -> str:
    """Return a pin's direction. A bus may leave that to its bits."""
    return pin.get("direction") or next((bit.get("direction") for bit in pin.named("pin")), "")


def _supplies(cell: Group) -> tuple[str, ...]:
    pins = cell.named("pg_pin")
    return tuple(pin.name for pin in pins if not pin.get("pg_type").startswith("internal"))


def _is_scan_register(cell: Group) -> bool:
    pins = _pins(cell)
    kinds = (pin.get(key) for pin in pins.values() for key in ("nextstate_type", "signal_type"))
    is_marked = any(cell.named("test_cell")) or any("scan" in kind for kind in kinds)
    return is_marked or sum(bool(_SCAN_PIN.fullmatch(name)) for name in pins) > 1


def _functions(cell: Group) -> tuple[list[str], dict[str, tuple[int, str]]] | None:
    """Return the input pins, and the line and function of every other pin, if all have one."""
    pins = _pins(cell)
    inputs = [name for name, pin in pins.items() if pin.get("direction") == "input"]
    driven = {name: pin for name, pin in pins.items() if name not in inputs}
    for pin in driven.values():
        is_driven = pin.get("direction") in ("output", "internal") and not pin.get("three_state")
        if not (is_driven and pin.get("function")):
            return None
    if len(inputs) > MAX_TABLE_PINS or not _outputs(cell):
        return None
    return inputs, {name: (pin.line, pin.get("function")) for name, pin in driven.items()}


def _outputs(cell: Group) -> list[str]:
    return [name for name, pin in _pins(cell).items() if pin.get("direction") == "output"]


def _logic_of(cell: Group) -> Cell | None:
    if any(group.kind in _STATE for group in cell.groups) or not (found := _functions(cell)):
        return None
    tables = tables_of(cell.source, cell.name, *found)
    return cell_of_tables(cell.name, found[0], {y: tables[y] for y in _outputs(cell)}, "library")


def _register_of(cell: Group) -> RegisterCell | None:
    """Return what a cell does, if it is one `ff` or `latch` group whose outputs show its state."""
    states = [group for group in cell.groups if group.kind in _STATE]
    if [group.kind for group in states] not in (["ff"], ["latch"]) or not (
        found := _functions(cell)
    ):
        return None
    (inputs, functions), [group] = found, states
    state, *inverses = (name.strip() for name in group.name.split(","))
    is_latch, count = group.kind == "latch", len(inputs) + 1
    keys = ("enable", "data_in") if is_latch else ("clocked_on", "next_state")
    functions |= dict.fromkeys(inverses, (group.line, f"!{state}"))
    for key in (*keys, "clear", "preset"):
        functions[f".{key}"] = group.line, group.get(key, "0")
    read = {name for _, text in functions.values() for name in names_in(text)}
    if not read <= {*inputs, state, *functions} or any(
        key.endswith("also") for key, _ in group.attributes
    ):
        return None
    tables = tables_of(cell.source, cell.name, [*inputs, state], functions)
    formula = {name: short_formula(table, count) for name, table in tables.items()}
    outputs = {pin: formula[pin] for pin in _outputs(cell)}
    if not set(outputs.values()) <= {count - 1, Gate("not", (count - 1,))}:
        return None
    resets = [(formula[f".{key}"], value) for key, value in _RESETS.items() if group.get(key)]
    if_both = group.get("clear_preset_var1")
    resets = resets[::-1] if if_both == "H" else resets
    clock, data = (formula[f".{key}"] for key in keys)
    triggers = ("ah", "al") if is_latch else ("re", "fe")
    trigger = triggers[0]
    if isinstance(clock, Gate) and clock.operator == "not":
        trigger, clock = triggers[1], clock.operands[0]
    register = Register[Formula](count - 1, data, UNKNOWN, trigger, clock, tuple(resets))
    # Many cells show the same value on both outputs then, so only the state's own can be trusted.
    is_defined = if_both in ("L", "H") and count - 1 in outputs.values()
    return RegisterCell(tuple(inputs), register, outputs, is_defined or len(resets) < 2)


class _Reader:
    def __init__(self, top: Group) -> None:
        self._top = top
        self._timings = TimingReader(top)
        self._types = {group.name: group for group in top.named("type")}

    def library(self) -> Library:
        top, groups = self._top, list(self._top.named("cell"))
        has_areas = any(group.get("area") for group in groups)
        if groups and not has_areas:
            top.source.note(top.line, "no cell has an area, so the cells are only counted")
        sheets = {group.name: self._sheet(group, has_areas) for group in groups}
        units = self._unit("time_unit", "1ns"), self._unit("capacitive_load_unit", "1pf")
        sums = dict.fromkeys(group.source for group in (top, *groups))
        digest = hashlib.sha256(b"".join(source.data for source in sums)).hexdigest()
        name = top.name or top.source.name
        models = self._wire_models(units)
        return Library(
            name,
            sheets,
            wire_loads=list(models.get("", WireModel()).loads),
            units=units,
            digest=digest,
            wire_models=models,
            slew_thresholds=self._thresholds(),
        )

    def _wire_models(self, units: tuple[float, float]) -> dict[str, WireModel]:
        found = _OHMS.fullmatch(self._top.get("pulling_resistance_unit"))
        ohms = float(found[1]) * (1e3 if found[2] else 1) if found else 1e3
        groups, ohm = self._top.named("wire_load"), ohms * units[1] / units[0]
        models = {group.name: wire_model_of(group, ohm) for group in groups}
        default = models.get(self._top.get("default_wire_load"))
        return models | {"": default} if default else models

    def _thresholds(self) -> tuple[float, float]:
        keys = {"slew_lower_threshold_pct_rise": "20", "slew_upper_threshold_pct_rise": "80"}
        low, high = (number_of(self._top, self._top.get(*item)) / 100 for item in keys.items())
        return (low, high) if 0 < low < 0.5 < high < 1 else (0.2, 0.8)

    def _sheet(self, group: Group, has_areas: bool) -> Datasheet:
        cell, register, buses = _logic_of(group), _register_of(group), self._buses(group)
        is_barred = group.has("dont_use") or bool(register and _is_scan_register(group))
        if (cell or register) and has_areas and not group.get("area"):
            group.source.note(group.line, f"{quoted(group.name)} has no area, so it is not used")
            is_barred = True
        use = use_by_name(group.name, cell)
        if any(group.has(key) for key in _SPECIAL):
            use = "special"
        return Datasheet(
            cell,
            area_in(group.source, group.line, group.get("area", "0")),
            "barred" if is_barred and use == "free" else use,
            self._timings.timing(group, cell, buses),
            {name: _direction(pin) for name, pin in _pins(group).items()},
            buses,
            _supplies(group),
            register,
            clock_gate_of(group, _pins(group)),
        )

    def _unit(self, key: str, default: str) -> float:
        top = self._top
        if not (found := _UNIT.fullmatch(text := top.get(key, default))):
            raise top.source.error(top.line, f"{key} cannot be {quoted(text)}")
        return number_of(top, found[1]) * _PREFIXES[found[2].lower()] or 1.0

    def _buses(self, cell: Group) -> dict[str, range]:
        types, found = self._types | {group.name: group for group in cell.named("type")}, {}
        for bus in cell.named("bus"):
            found[bus.name] = range(0)
            if shape := types.get(bus.get("bus_type")):
                last = str(number_of(shape, shape.get("bit_width", "1")) - 1)
                left = int(number_of(shape, shape.get("bit_from", "0")))
                right = int(number_of(shape, shape.get("bit_to", "0" if left else last)))
                shape.source.enforce("ports", abs(left - right))
                found[bus.name] = span(left, right)
        return found | {bundle.name: range(0) for bundle in cell.named("bundle")}
