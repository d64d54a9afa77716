"""The storage behind a netlist: cell instances over numbered signals.

Signals 0 and 1 are the constants. The inputs follow, and then one signal for each instance.
"""

from collections import Counter
from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from bddsyn.network.aig import Aig
from bddsyn.network.cells import Cell, instantiate, is_free, packaging_of

ZERO, ONE, FIRST_INPUT = 0, 1, 2


class Instance(NamedTuple):
    cell: Cell
    pins: tuple[int, ...]
    level: int | None = None
    """In a multiplexer tree, an index into `Network.levels`."""


@dataclass(frozen=True)
class Network:
    """Instances, each after those that it reads, and the signal at each output."""

    input_count: int
    nodes: tuple[Instance, ...]
    outputs: tuple[int, ...]
    levels: tuple[tuple[int, ...], ...] = ()
    """In a multiplexer tree, each level's select inputs by index, from the outputs down."""
    is_proved: bool = field(default=False, init=False, compare=False)
    """Set by `proved` alone. A changed copy does not inherit it."""

    def proved(self) -> "Network":
        """Return a copy that is marked as proved. Only a proof calls this."""
        marked = replace(self)
        object.__setattr__(marked, "is_proved", True)
        return marked

    @property
    def first_cell(self) -> int:
        return FIRST_INPUT + self.input_count

    def arrivals(self) -> list[int]:
        """Return, for each signal, the most cells on a path to it."""
        times = [0] * self.first_cell
        for cell, pins, _ in self.nodes:
            times.append((not is_free(cell)) + max(map(times.__getitem__, pins), default=0))
        return times

    def parts(self) -> list[list[int]]:
        """Return the signals of each physical cell: the outputs of an adder share one."""
        found: dict[object, list[int]] = {}
        for signal, (cell, pins, _) in enumerate(self.nodes, self.first_cell):
            key = (cell.name, pins) if packaging_of(cell).other_outputs else signal
            found.setdefault(key, []).append(signal)
        return list(found.values())

    @cached_property
    def counts(self) -> dict[str, int]:
        """The number of physical cells of each name, without free inverters."""
        cells = (self.nodes[part[0] - self.first_cell].cell for part in self.parts())
        return dict(Counter(cell.name for cell in cells if not is_free(cell)))

    @property
    def depth(self) -> int:
        times = self.arrivals()
        return max((times[output] for output in self.outputs), default=0)

    def cone(self, signals: Iterable[int], known: Container[int]) -> list[int]:
        """Return the cells that some signals depend on, operands first, down to `known` ones."""
        seen, stack, first = set(), list(signals), self.first_cell
        while stack:
            signal = stack.pop()
            if signal >= first and signal not in seen and signal not in known:
                seen.add(signal)
                stack += self.nodes[signal - first].pins
        return sorted(seen)

    @cached_property
    def ties(self) -> dict[int, int]:
        """The signal of a tie cell, for each constant that has one."""
        numbered = enumerate(self.nodes, self.first_cell)
        return {int(cell.table): signal for signal, (cell, pins, _) in numbered if not pins}

    def with_ties(self, ties: Sequence[Cell], more: Collection[int] = ()) -> "Network":
        """Return the network with each constant from a pinless cell, and with those of `more`."""
        used = {*self.outputs, *(pin for instance in self.nodes for pin in instance.pins)}
        if not ties or not (more or used & {ZERO, ONE}):
            return self
        builder = Builder(self.input_count, keeps_twins=True)
        givers = {int(cell.table): cell for cell in reversed(ties)}
        constants = [builder.add(givers[c], []) if c in givers else c for c in (ZERO, ONE)]
        outputs = builder.splice(self, builder.inputs, constants)
        network = builder.finish([*outputs, *(constants[constant] for constant in more)])
        return replace(network, outputs=network.outputs[: len(outputs)])

    def to_aig(self, aig: Aig, inputs: Sequence[int]) -> list[int]:
        """Build the outputs in `aig`, on the literals `inputs`."""
        literals = [ZERO, ONE, *inputs]
        for cell, pins, _ in self.nodes:
            literals.append(instantiate(cell, aig, [literals[pin] for pin in pins]))
        return [literals[output] for output in self.outputs]


class Builder:
    """Collects instances in order, sharing equal ones.

    If it `keeps_twins`, which may be there to divide a load, only equal adders are shared.
    """

    def __init__(self, input_count: int, keeps_twins: bool = False) -> None:
        self._keeps_twins = keeps_twins
        self.inputs = range(FIRST_INPUT, FIRST_INPUT + input_count)
        self._instances: list[Instance] = []
        self._known: dict[tuple[Cell, tuple[int, ...]], int] = {}

    def add(self, cell: Cell, pins: Iterable[int], level: int | None = None) -> int:
        """Return the output signal of `cell` with these signals on its pins."""
        key = cell, tuple(pins)
        if key not in self._known or (self._keeps_twins and not packaging_of(cell).other_outputs):
            self._known[key] = self.inputs.stop + len(self._instances)
            self._instances.append(Instance(*key, level))
        return self._known[key]

    def splice(
        self, network: Network, inputs: Iterable[int], constants: Sequence[int] = (ZERO, ONE)
    ) -> list[int]:
        """Add the cells of another network, on these input signals; return its outputs' signals."""
        image = [*constants, *inputs]
        for cell, pins, _ in network.nodes:
            image.append(self.add(cell, [image[pin] for pin in pins]))
        return [image[output] for output in network.outputs]

    def finish(self, outputs: Sequence[int], levels: Iterable[Sequence[int]] = ()) -> Network:
        """Return the network, without the instances that no output needs."""
        return self.finish_with_numbers(outputs, levels)[0]

    def finish_with_numbers(
        self, outputs: Sequence[int], levels: Iterable[Sequence[int]] = ()
    ) -> tuple[Network, dict[int, int]]:
        """Also return the new number of each signal that is left."""
        numbered, needed = list(enumerate(self._instances, self.inputs.stop)), set(outputs)
        for signal, instance in reversed(numbered):
            if signal in needed:
                needed.update(instance.pins)
        image, kept = {signal: signal for signal in range(self.inputs.stop)}, []
        for signal, (cell, pins, level) in numbered:
            if signal in needed:
                image[signal] = len(image)
                kept.append(Instance(cell, tuple(image[pin] for pin in pins), level))
        drivers = tuple(image[output] for output in outputs)
        return Network(len(self.inputs), tuple(kept), drivers, tuple(map(tuple, levels))), image
