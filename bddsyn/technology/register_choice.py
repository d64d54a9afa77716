"""Choosing for each register the cell that is cheapest together with the logic around it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import NamedTuple

from bddsyn.errors import InfeasibleError
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.library import Library
from bddsyn.network.registers import Register
from bddsyn.network.sequential import inverse_of
from bddsyn.technology.register_cells import HIGH_DATA, LOW_DATA, SELECT, Usage, usages_in

Price = Callable[[Aig, Sequence[int]], float]
"""Returns the area of the cells for some literals of a small graph."""

_PER_LATE_LEVEL, _MOST_LATE_LEVELS = 0.05, 10
"""The inverters that it is worth to get a late signal off a slow pin."""


class Choice(NamedTuple):
    """A cell for a register, and the literal on each of its inputs."""

    usage: Usage
    pins: Mapping[str, int]
    is_inverted: bool
    """Whether the cell holds the inverse of the register."""


class _Data(NamedTuple):
    """What a register loads, as `high` where `select` is true and else `low`."""

    select: int
    low: int
    high: int


class _Option(NamedTuple):
    choice: Choice
    own: list[int]
    """The logic that only this register needs."""
    shared: list[int]
    """Its controls, which other registers may need too."""
    leaves: Sequence[int]
    """Where the logic that is the same for every option ends."""


def gate_count_price(library: Library) -> Price:
    """Return a rough price: the cheapest gate for each AND, and for each inverter of an input."""
    gate, inverter = (
        float(min((area for c, area in library.areas.items() if len(c.pins) == n), default=1))
        for n in (2, 1)
    )

    def price(aig: Aig, roots: Sequence[int]) -> float:
        inverted = {root for root in roots if root & 1 and root ^ 1 in aig.inputs}
        return gate * len(aig.cone(roots)) + inverter * len(inverted)

    return price


class Chooser:
    """Picks cells. The logic that they need is added to `aig`, of which `roots` are in use."""

    def __init__(
        self, aig: Aig, roots: Sequence[int], library: Library, price: Price, absorbs: bool
    ) -> None:
        self._aig, self._library, self._price, self._absorbs = aig, library, price, absorbs
        self._usages = usages_in(library)
        self._readers = aig.fanouts(roots)
        self._prices: dict[object, float] = {}
        self._inverter = price(Aig(1), [Aig(1).inputs[0] ^ 1])

    def choose(self, registers: Mapping[str, Register[int]]) -> dict[str, Choice]:
        """Return a cell for each register, or raise `InfeasibleError`."""
        options = {name: self._options(name, register) for name, register in registers.items()}
        sharers = Counter(
            x for found in options.values() for x in {x for option in found for x in option.shared}
        )
        return {name: self._cheapest(registers[name], options[name], sharers) for name in options}

    def _cheapest(
        self, register: Register[int], options: Sequence[_Option], sharers: Mapping[int, int]
    ) -> Choice:
        """Return the best option. They come by the area of their cells, so most need no price."""
        best, least = options[0].choice, math.inf
        for choice, own, shared, leaves in options:
            if choice.usage.area >= least:
                break
            cost = choice.usage.area + self.area(own, leaves)
            cost += sum(self.area([literal], leaves) / sharers[literal] for literal in shared)
            # An inverter on a clock is charged in full, since it also costs skew.
            if (register.trigger in ("fe", "al")) != choice.usage.clock.is_active_low:
                cost += self._inverter
            cost += _PER_LATE_LEVEL * self._inverter * self._late_levels(choice)
            if cost < least:
                best, least = choice, cost
        return best

    def _late_levels(self, choice: Choice) -> int:
        """Return how much later the signal on the slower data pin is than that on the other."""
        pins = [pin for pin, x in choice.usage.data_pins.items() if x >= LOW_DATA]
        pins.sort(key=lambda pin: choice.usage.setups.get(pin, 0))
        levels = [self._aig.levels[choice.pins[pin] >> 1] for pin in pins]
        return min(max(0, levels[-1] - levels[0]), _MOST_LATE_LEVELS)

    def _options(self, name: str, register: Register[int]) -> list[_Option]:
        """Prefer the register as it is, and then its inverse.

        A latch's resets cannot be logic on its gate and data, since those two would race.
        """
        forms = [(register, False), (inverse_of(register), True)]
        if register.is_latch and register.data == register.state and register.resets:
            *first, (when, value) = register.resets  # With no data, the gate is free for one.
            gated = Register(register.state, value, register.initial, "ah", when, tuple(first))
            forms += (gated, False), (inverse_of(gated), True)
        for form, is_inverted in forms if register.trigger != "as" else ():
            if found := list(self._fitting(form, is_inverted)):
                return found
        needs = _described(register)
        raise InfeasibleError(f"{self._library.name} has no usable {needs}, which {name!r} needs")

    def _fitting(self, register: Register[int], is_inverted: bool) -> Iterator[_Option]:
        splits, leaves = self._splits(register, is_inverted)
        controls = [register.clock or FALSE, *(x for reset in register.resets for x in reset)]
        leaves = [*leaves, *controls]
        for usage in self._usages:
            if (pins := self._control_pins(register, usage)) is None:
                continue
            for data in [_Data(TRUE, FALSE, register.data)] if usage.mode == "plain" else splits:
                if usage.mode == "enable" and data.low != register.state:
                    continue
                values = {FALSE: FALSE, SELECT: data.select, LOW_DATA: data.low}
                values[HIGH_DATA] = data.high
                wired = {pin: values[x & ~1] ^ x & 1 for pin, x in usage.data_pins.items()}
                own = [wired[pin] for pin, x in usage.data_pins.items() if x >= LOW_DATA]
                shared = [wired[pin] for pin, x in usage.data_pins.items() if x & ~1 == SELECT]
                shared += (pins[reset.pin] for reset in usage.resets.values())
                yield _Option(Choice(usage, pins | wired, is_inverted), own, shared, leaves)

    def _control_pins(self, register: Register[int], usage: Usage) -> dict[str, int] | None:
        """Return what the clock, set and reset get, unless the cell lacks one of them."""
        aig = self._aig
        if usage.is_latch != register.is_latch:
            return None
        is_opposite = (register.trigger in ("fe", "al")) != usage.clock.is_active_low
        pins = {usage.clock.pin: (register.clock or FALSE) ^ is_opposite}
        for level in (0, 1):
            asked, wins = FALSE, FALSE
            for when, value in reversed(register.resets):
                asked = aig.or_(asked, aig.and_(when, value ^ level ^ 1))
                wins = aig.mux(when, wins, value ^ level ^ 1)
            if reset := usage.resets.get(level):
                # The pin that wins in the cell must stay off while the other one should win.
                is_gated = level == next(iter(usage.resets)) or not usage.has_priority
                pins[reset.pin] = (wins if is_gated else asked) ^ reset.is_active_low
            elif wins != FALSE:
                return None
        return pins

    def _splits(self, register: Register[int], is_inverted: bool) -> tuple[list[_Data], list[int]]:
        """Return the ways to see the data as a multiplexer, and the signals that they read."""
        data, state = register.data ^ is_inverted, register.state ^ is_inverted
        if not self._absorbs or register.is_latch or not self._is_private(data):
            return [], [data]
        if found := self._multiplexer(data):
            splits, leaves = _both_ways(found), [*found]
        else:
            splits, leaves = self._behind_reset(data, state)
        # Logic that is there anyway, as that of a counter, takes in a multiplexer for less.
        if any(self._is_private(x) for x in leaves[1:3]):
            return [], [data]
        return [_Data(s, a ^ is_inverted, b ^ is_inverted) for s, a, b in splits], leaves

    def _behind_reset(self, data: int, state: int) -> tuple[list[_Data], list[int]]:
        """Fold a reset into the select and one input, so that it wins over an unknown state."""
        aig, value = self._aig, data & 1
        first, second = aig.fanins[data >> 1]
        for running, inner in ((first, second), (second, first)):
            if not (found := self._multiplexer(inner ^ value)):
                continue
            # If `running` is itself unknown, the folded form can be unknown where this one is not.
            # That is harmless if it takes the place of a hold, and a plain signal is a true reset.
            ways = [way for way in _both_ways(found) if way.low == state]
            if not ways and not aig.is_and(running >> 1):
                ways = _both_ways(found)
            splits = [
                _Data(aig.or_(select, running ^ 1), low, aig.mux(running, value, high))
                for select, low, high in ways
            ]
            return splits, [*found, running]
        return [], [data]

    def _multiplexer(self, literal: int) -> _Data | None:
        """Return the parts of an OR of two ANDs that is a multiplexer, if nothing shares them."""
        fanins = self._aig.fanins
        if not all(x & 1 and self._is_private(x) for x in (literal, *fanins[literal >> 1])):
            return None
        return next(starmap(_Data, self._aig.multiplexers(literal >> 1)), None)

    def _is_private(self, literal: int) -> bool:
        return self._aig.is_and(literal >> 1) and self._readers[literal >> 1] == 1

    def area(self, roots: Sequence[int], leaves: Sequence[int]) -> float:
        """Return the price of the logic from `leaves` to `roots`.

        A leaf that is a gate can be had in either phase, so two opposite sets of phases are tried.
        """
        return min(self._shape_price(roots, leaves, flip) for flip in (0, 1))

    def _shape_price(self, roots: Sequence[int], leaves: Sequence[int], flip: int) -> float:
        aig, phases = self._aig, {x >> 1: x & 1 for x in leaves if x > TRUE}
        cone = aig.cone(roots, phases)
        read = [*(x >> 1 for node in cone for x in aig.fanins[node]), *(x >> 1 for x in roots)]
        sources = [node for node in dict.fromkeys(read) if node and node not in cone]
        small = Aig(len(sources))
        image = {0: FALSE}
        for node, literal in zip(sources, small.inputs):
            image[node] = literal ^ (phases[node] ^ flip if aig.is_and(node) else 0)
        wanted = tuple(sorted({*small.copy_onto(aig, roots, image)} - {FALSE, TRUE, *small.inputs}))
        key = tuple(small.fanins), wanted
        if wanted and key not in self._prices:
            self._prices[key] = self._price(small, wanted)
        return self._prices.get(key, 0.0)


def _both_ways(data: _Data) -> list[_Data]:
    return [data, _Data(data.select ^ 1, data.high, data.low)]


def _described(register: Register[int]) -> str:
    if register.trigger == "as":
        return "asynchronous latch"
    values = {value for _, value in register.resets}
    resets = (
        "" if not values else "set or reset" if values in ({FALSE}, {TRUE}) else "set and reset"
    )
    kind = "latch" if register.is_latch else "flip-flop"
    return f"{kind} with an asynchronous {resets}" if resets else kind
