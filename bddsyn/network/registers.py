"""Registers, as every format describes them, and the cells that hold one."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from bddsyn.network.formulas import Formula, Gate

T = TypeVar("T")
U = TypeVar("U")

LOW, HIGH = Gate("or", ()), Gate("and", ())
UNKNOWN = 3
INVERTED = "_inverted"
"""Ends the name of a register that holds the inverse of the one that it stands for."""

# What each letter of a Yosys cell's name is about: a pin, or with v the value that a reset loads.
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


class Register(NamedTuple, Generic[T]):
    """A flip-flop or a latch. Its signals are nets, names, literals or formulas over pins."""

    state: T
    data: T
    """What it loads. An enable or a synchronous reset is a multiplexer in this."""
    initial: int = UNKNOWN
    """As in BLIF: 0, 1, 2 for don't care, or 3 for unknown."""
    trigger: str | None = None
    """As in BLIF: re or fe for an edge, ah or al for a level, or as; None for a rising edge."""
    clock: T | None = None
    """None on the design's one implicit clock."""
    resets: tuple[tuple[T, T], ...] = ()
    """Conditions under which it takes a value at once, and those values; the first wins."""

    @property
    def is_latch(self) -> bool:
        return self.trigger in ("ah", "al")

    def on(self, convert: Callable[[T], U]) -> "Register[U]":
        """Return the register with each signal converted."""
        clock = None if self.clock is None else convert(self.clock)
        resets = tuple((convert(when), convert(value)) for when, value in self.resets)
        state, data = convert(self.state), convert(self.data)
        return Register(state, data, self.initial, self.trigger, clock, resets)


class RegisterCell(NamedTuple):
    """A cell around a register. Its formulas are over the pins and, after them, the state."""

    pins: tuple[str, ...]
    register: Register[Formula]
    outputs: Mapping[str, Formula]
    has_priority: bool = True
    """Whether the state is defined while both the set and the reset are on."""

    @property
    def is_plain(self) -> bool:
        """Whether all that it does is to load a pin."""
        return isinstance(self.register.data, int) and len(self.pins) == 2

    def upright(self) -> "RegisterCell":
        """Return the cell with its state defined so that an output shows it without inversion."""
        state = len(self.pins)
        if not self.outputs or state in self.outputs.values():
            return self

        def seen(formula: Formula) -> Formula:
            if isinstance(formula, int):
                return Gate("not", (state,)) if formula == state else formula
            return Gate(formula.operator, tuple(map(seen, formula.operands)))

        resets = tuple((when, LOW if x == HIGH else HIGH) for when, x in self.register.resets)
        data = Gate("not", (seen(self.register.data),))
        register = self.register._replace(data=data, resets=resets)
        return self._replace(register=register, outputs=dict.fromkeys(self.outputs, state))


def stands_for(name: str) -> tuple[str, bool]:
    """Return the register that one of this name stands for, and whether it holds the inverse.

    >>> stands_for("q_inverted"), stands_for("q_inverted_inverted")
    (('q', True), ('q', False))
    """
    is_inverted = False
    while name.endswith(INVERTED):
        name, is_inverted = name.removesuffix(INVERTED), not is_inverted
    return name, is_inverted


def instance_name_for(net: str) -> str:
    """Return what timing constraints call the register that drives a net.

    >>> instance_name_for("q[3]")
    'q_reg[3]'
    """
    return re.sub(r"((\[\d+\])*)$", r"_reg\1", net, count=1)


@lru_cache(1024)
def yosys_register(kind: str) -> RegisterCell | None:
    """Return one of Yosys's flip-flops or latches, whose names say what they do.

    `$_DFFE_PN0P_` has a clock (P: rising), a reset (N: while low; it loads 0) and an enable.

    >>> yosys_register("$_DFFE_PN0P_").pins
    ('C', 'D', 'E', 'R')
    """
    if not (found := re.fullmatch(r"\$_([A-Z]+)_([NP]+(?:[01][NP]?)?)_", kind)):
        return None
    family, letters = found.groups()
    shape = re.sub("[01]", "v", re.sub("[NP]", ".", letters))
    fitting = [roles for roles in _LETTERS.get(family, ()) if re.sub("[A-Z]", ".", roles) == shape]
    if not fitting:
        return None
    letter = dict(zip(fitting[0], letters))
    pins = sorted({*letter, *["D"] * (family != "SR"), *["AD"] * ("L" in letter)} - {"v"})
    state = len(pins)
    values: dict[str, Formula] = {"R": HIGH if letter.get("v") == "1" else LOW, "S": HIGH}
    values["L"] = 0  # The pin AD sorts first.

    def active(pin: str) -> Formula:
        return Gate("not", (pins.index(pin),)) if letter[pin] == "N" else pins.index(pin)

    resets = [(active(pin), value) for pin, value in values.items() if pin in letter]
    if family == "SR":
        latch = Register[Formula](state, state, UNKNOWN, "ah", LOW, tuple(resets))
        return RegisterCell(tuple(pins), latch, {"Q": state})
    data: Formula = pins.index("D")
    order = "RE" if family == "SDFFCE" else "ER" if family.startswith("SDFF") else "E"
    for pin in (pin for pin in order if pin in letter and "C" in letter):
        operands = (state, data) if pin == "E" else (data, resets.pop()[1])
        data = Gate("mux", (active(pin), *operands))
    clock, triggers = ("C", ("re", "fe")) if "C" in letter else ("E", ("ah", "al"))
    trigger = triggers[letter[clock] == "N"]
    register = Register[Formula](state, data, UNKNOWN, trigger, pins.index(clock), tuple(resets))
    return RegisterCell(tuple(pins), register, {"Q": state})
