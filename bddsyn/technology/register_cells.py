"""The ways in which a library's flip-flops and latches can be used, found from their functions."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

from bddsyn.network import formulas
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.formulas import Formula
from bddsyn.network.library import Library
from bddsyn.network.registers import HIGH, RegisterCell
from bddsyn.network.truth import cofactors, ones, variables

Mode = Literal["plain", "enable", "multiplexer"]
SELECT, LOW_DATA, HIGH_DATA, STATE = 2, 4, 6, 8
"""The literals in which `Usage.data_pins` is written. A plain cell loads `HIGH_DATA`."""

_MOST_DATA_PINS = 4
"""Every connection of them is tried, and a scan flip-flop with an enable has four."""


class Control(NamedTuple):
    """A pin that acts by itself, on an edge or on a level."""

    pin: str
    is_active_low: bool


class Usage(NamedTuple):
    """One way to connect a cell."""

    kind: str
    area: float
    is_latch: bool
    clock: Control
    resets: Mapping[int, Control]
    """By the value that each loads; the first wins."""
    mode: Mode
    data_pins: Mapping[str, int]
    output: str
    setups: Mapping[str, float] = {}
    """Roughly, by pin."""
    has_priority: bool = True
    """Whether the first of `resets` does win. If not, the two must never be on together."""


def usages_in(library: Library) -> list[Usage]:
    """Return the ways to use the free cells, cheapest first; of those that work alike, one."""
    best: dict[object, Usage] = {}
    for name, sheet in sorted(library.sheets.items(), key=lambda item: item[1].area):
        if sheet.register and library.is_free(name):
            checks = sorted(sheet.timing.checks, key=lambda check: check.time.values[0])
            setups = {check.pin: check.time.values[0] for check in checks}
            for usage in _usages(name, float(sheet.area), sheet.register.upright()):
                resets = tuple((value, x.is_active_low) for value, x in usage.resets.items())
                phases = frozenset(x for x in usage.data_pins.values() if x > TRUE)
                key = usage.is_latch, usage.clock.is_active_low, resets, usage.mode, phases
                usage = usage._replace(setups=setups, has_priority=sheet.register.has_priority)
                best.setdefault(key, usage)
    return list(best.values())


def _usages(kind: str, area: float, cell: RegisterCell) -> Iterator[Usage]:
    register, count = cell.register, len(cell.pins)
    clock = _control(cell, register.clock, register.trigger in ("fe", "al"))
    found = {int(value == HIGH): _control(cell, when, False) for when, value in register.resets}
    resets = {value: control for value, control in found.items() if control}
    outputs = [pin for pin, formula in cell.outputs.items() if formula == count]
    if not clock or not outputs or len(resets) < len(register.resets):
        return
    controls = {control.pin for control in (clock, *resets.values())}
    rest = tuple(index for index, pin in enumerate(cell.pins) if pin not in controls)
    if len(controls) == 1 + len(resets) and len(rest) <= _MOST_DATA_PINS:
        for mode, literals in _modes(register.data, count, rest).items():
            pins = {cell.pins[index]: literal for index, literal in zip(rest, literals)}
            yield Usage(kind, area, register.is_latch, clock, resets, mode, pins, outputs[0])


def _control(cell: RegisterCell, formula: Formula | None, is_low: bool) -> Control | None:
    """Return the pin that a formula is, or is the inverse of."""
    if formula is not None and not isinstance(formula, int) and formula.operator == "not":
        return _control(cell, formula.operands[0], not is_low)
    if isinstance(formula, int) and formula < len(cell.pins):
        return Control(cell.pins[formula], is_low)
    return None


@lru_cache(256)
def _modes(data: Formula, count: int, pins: tuple[int, ...]) -> dict[Mode, Sequence[int]]:
    """Try every connection of the data pins; return for each mode one with the fewest inverters."""
    table, controls = formulas.table_of(data, count + 1), set(range(count)) - set(pins)
    if any(len(set(cofactors(table, pin, count + 1))) > 1 for pin in controls):
        return {}
    aig, mask = Aig(4), ones(4)
    loaded: dict[Mode, int] = {
        "plain": HIGH_DATA,
        "enable": aig.mux(SELECT, STATE, HIGH_DATA),
        "multiplexer": aig.mux(SELECT, LOW_DATA, HIGH_DATA),
    }
    modes = dict(zip(aig.evaluate(loaded.values(), variables(4), mask), loaded))
    found: dict[Mode, Sequence[int]] = {}
    for invert_data, invert_select in product((0, 1), repeat=2):
        signals = LOW_DATA ^ invert_data, HIGH_DATA ^ invert_data, SELECT ^ invert_select
        choices = list(product((FALSE, TRUE, *signals), repeat=len(pins)))
        roots = []
        for choice in choices:
            on_pins = dict(zip(pins, choice))
            values = [*(on_pins.get(index, FALSE) for index in range(count)), STATE]
            roots.append(formulas.build(data, aig, values))
        for choice, table in zip(choices, aig.evaluate(roots, variables(4), mask)):
            if table in modes:
                found.setdefault(modes[table], choice)
    return found
