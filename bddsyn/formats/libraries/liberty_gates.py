"""Liberty's integrated clock gates: a latch on the enable, and a gate on the clock."""

from collections.abc import Mapping
from itertools import product

from bddsyn.formats.libraries.cell_functions import names_in, tables_of
from bddsyn.formats.libraries.liberty_syntax import Group
from bddsyn.network.library import ClockGate

_MOST_TEST_PINS = 2
"""Each combination of them is tried, and real cells have one at most."""

_Values = dict[str, bool]


def clock_gate_of(cell: Group, pins: Mapping[str, Group]) -> ClockGate | None:
    """Return a gate's pins by their roles, unless it has others or works in another way."""
    style = cell.get("clock_gating_integrated_cell")
    clocks, enables, outputs, tests = (
        [name for name, pin in pins.items() if pin.has(f"clock_gate_{role}_pin")]
        for role in ("clock", "enable", "out", "test")
    )
    outer = {name for name, pin in pins.items() if pin.get("direction") != "internal"}
    is_plain = len(clocks) == len(enables) == len(outputs) == 1 and len(tests) <= _MOST_TEST_PINS
    is_plain &= outer == {*clocks, *enables, *outputs, *tests}
    if not (is_plain and style.startswith(("latch_posedge", "latch_negedge"))):
        return None
    is_falling, is_barred = style.startswith("latch_negedge"), cell.has("dont_use")
    gate = ClockGate(clocks[0], enables[0], outputs[0], tuple(tests), is_falling, is_barred)
    return None if _is_contradicted(gate, cell, pins) else gate


def _is_contradicted(gate: ClockGate, cell: Group, pins: Mapping[str, Group]) -> bool:
    """The attributes do not tell an enable that is active low, but the cell's functions do."""
    output, enables = pins[gate.output], (gate.enable, *gate.tests)
    function = output.get("function") or output.get("state_function")
    for levels in product((False, True), repeat=len(enables)):
        values = {gate.clock: gate.is_falling, **dict(zip(enables, levels))}
        values |= _latched(cell, values)
        for name, pin in pins.items():
            if pin.get("internal_node") in values:
                values[name] = values[pin.get("internal_node")]
        shown = _value(cell, function, values | {gate.clock: not gate.is_falling})
        if shown is not None and (shown != gate.is_falling) != any(levels):
            return True
    return False


def _latched(cell: Group, values: _Values) -> _Values:
    """Return what the latch takes in while the clock rests, as far as the cell says."""
    for latch in cell.named("latch"):
        if (state := _value(cell, latch.get("data_in"), values)) is not None:
            return dict(zip(latch.name.replace(",", " ").split(), (state, not state)))
    for table in cell.named("statetable"):
        inputs, _, states = (part.split() for part in table.name.partition(","))
        letters = ["LH"[values[name]] if name in values else "?" for name in inputs]
        for row in table.get("table").replace("\\", " ").split(","):
            given, *_, following = (part.split() for part in f"{row}:".split(":", 2))
            if all(wanted in (letter, "-") for wanted, letter in zip(given, letters)):
                pairs = zip(states, (word.rstrip(":") for word in following))
                return {name: letter == "H" for name, letter in pairs if letter in ("L", "H")}
    return {}


def _value(cell: Group, function: str, values: _Values) -> bool | None:
    """None if there is no function, or if it reads something else."""
    names = set(names_in(function))
    if not (names and values.keys() >= names):
        return None
    functions = {name: (cell.line, str(int(values[name]))) for name in names}
    return bool(tables_of(cell.source, cell.name, [], functions | {"": (cell.line, function)})[""])
