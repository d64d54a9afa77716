"""Yosys's one-bit flip-flops and latches, whose names say what they do.

`$_DFFE_PN0P_` has a clock (P: its rising edge), a reset (N: while low; it loads 0) and an enable.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from bddsyn.network.boundary import Level

# What each letter of the name is about: a pin, or with v the value that the reset loads.
_LETTERS = {
    "DFF": ("C", "CRv"),
    "DFFE": ("CE", "CRvE"),
    "SDFF": ("CRv",),
    "SDFFE": ("CRvE",),
    "SDFFCE": ("CRvE",),
    "DFFSR": ("CSR",),
    "DFFSRE": ("CSRE",),
    "ALDFF": ("CL",),
    "ALDFFE": ("CLE",),
    "DLATCH": ("E", "ERv"),
    "DLATCHSR": ("ESR",),
    "SR": ("SR",),
}


class Control(NamedTuple):
    pin: str
    is_active_low: bool


class Rule(NamedTuple):
    """If all the controls are active, the register takes a level, or the value of a pin."""

    controls: tuple[Control, ...]
    value: Level | str


class FlipFlop(NamedTuple):
    """Its output is `Q`. Of the rules that apply, the first wins; if none does, it holds."""

    clock: Control | None
    """None for a latch."""
    at_once: tuple[Rule, ...]
    on_edge: tuple[Rule, ...]

    @property
    def controls(self) -> list[Control]:
        """The controls that act without waiting: the clock, and then the asynchronous ones."""
        asynchronous = [control for rule in self.at_once for control in rule.controls]
        return [self.clock, *asynchronous] if self.clock else asynchronous

    @property
    def inputs(self) -> list[str]:
        rules = (*self.at_once, *self.on_edge)
        pins = [control.pin for control in self.controls]
        pins += (control.pin for rule in rules for control in rule.controls)
        pins += (rule.value for rule in rules if isinstance(rule.value, str))
        return sorted(set(pins))

    @property
    def trigger(self) -> str | None:
        """As in BLIF, if all that it does is to load `D`."""
        rules = (*self.at_once, *self.on_edge)
        if len(self.inputs) != 2 or rules[0].value != "D":
            return None
        return (("re", "fe") if self.clock else ("ah", "al"))[self.controls[0].is_active_low]


@lru_cache(1024)
def flip_flop(kind: str) -> FlipFlop | None:
    """Return the behaviour of a cell, if it is one of these.

    >>> flip_flop("$_DFF_PN0_").controls
    [Control(pin='C', is_active_low=False), Control(pin='R', is_active_low=True)]
    """
    if not (found := re.fullmatch(r"\$_([A-Z]+)_([NP]+(?:[01][NP]?)?)_", kind)):
        return None
    family, letters = found.groups()
    shape = re.sub("[01]", "v", re.sub("[NP]", ".", letters))
    fitting = [roles for roles in _LETTERS.get(family, ()) if re.sub("[A-Z]", ".", roles) == shape]
    if not fitting:
        return None
    letter = dict(zip(fitting[0], letters))
    control = {pin: Control(pin, letter[pin] == "N") for pin in letter}
    values: dict[str, Level | str] = {"R": Level(letter.get("v", "0")), "S": Level.HIGH, "L": "AD"}
    forced = [Rule((control[pin],), value) for pin, value in values.items() if pin in letter]
    enable = (control["E"],) if "E" in letter else ()
    loads = [] if family == "SR" else [Rule(enable, "D")]
    if "C" not in letter:
        return FlipFlop(None, (*forced, *loads), ())
    if family == "SDFFCE":  # Its reset waits for the enable.
        forced = [Rule((*enable, *rule.controls), rule.value) for rule in forced]
    if family.startswith("SDFF"):
        return FlipFlop(control["C"], (), (*forced, *loads))
    return FlipFlop(control["C"], tuple(forced), tuple(loads))
