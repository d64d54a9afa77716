"""Mapped networks: cells over numbered signals.

Signals 0 and 1 are the constants. The inputs follow, and then the outputs of each node in turn. So
a list of values by signal grows node by node, as in `Network.to_aig`.
"""

from collections import Counter
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from bddsyn.network import formulas
from bddsyn.network.aig import Aig
from bddsyn.network.cells import Cell, formulas_of, instantiate, is_free

ZERO, ONE, FIRST_INPUT = 0, 1, 2


class Node(NamedTuple):
    """One cell of a network."""

    cell: Cell
    fanins: tuple[int, ...]
    """The signal on each of its pins."""
    signal: int
    """That of its first output."""

    @property
    def signals(self) -> range:
        return range(self.signal, self.signal + len(self.cell.outputs))


@dataclass(frozen=True)
class Network:
    """Nodes in topological order, and the signal at each output."""

    input_count: int
    nodes: tuple[Node, ...]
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
        """The first signal that a cell drives."""
        return FIRST_INPUT + self.input_count

    @property
    def signal_count(self) -> int:
        return self.nodes[-1].signals.stop if self.nodes else self.first_cell

    @cached_property
    def drivers(self) -> dict[int, Node]:
        """The node of each signal that a cell drives."""
        return {signal: node for node in self.nodes for signal in node.signals}

    @cached_property
    def counts(self) -> dict[str, int]:
        """The number of cells of each name, without free inverters."""
        return dict(Counter(node.cell.name for node in self.nodes if not is_free(node.cell)))

    @cached_property
    def depths(self) -> list[int]:
        """For each signal, the most cells on a path to it."""
        return self.levels_after(())

    def levels_after(self, arrivals: Iterable[int]) -> list[int]:
        """Return `depths`, with the inputs at these depths if any are given."""
        depths = [0, 0, *(list(arrivals) or [0] * self.input_count)]
        for cell, fanins, _ in self.nodes:
            deepest = max(map(depths.__getitem__, fanins), default=0)
            depths += [deepest + (not is_free(cell))] * len(cell.outputs)
        return depths

    @property
    def depth(self) -> int:
        return max((self.depths[output] for output in self.outputs), default=0)

    @cached_property
    def ties(self) -> dict[int, int]:
        """The signal of a tie cell, for each constant that has one."""
        tied = (node for node in self.nodes if not node.fanins)
        return {c: s for node in tied for c, s in zip(constants_of(node.cell), node.signals)}

    def cone(self, signals: Iterable[int], known: Container[int] = ()) -> list[Node]:
        """Return the nodes that some signals depend on, in order, down to the `known` signals."""
        seen, stack, drivers = dict[int, Node](), list(signals), self.drivers
        while stack:
            signal = stack.pop()
            if signal not in known and (node := drivers.get(signal)) and node.signal not in seen:
                seen[node.signal] = node
                stack += node.fanins
        return [seen[signal] for signal in sorted(seen)]

    def with_ties(self, ties: Sequence[Cell], more: Collection[int] = ()) -> "Network":
        """Return the network with each constant from a tie cell, and with those of `more`."""
        used = {*self.outputs, *(fanin for node in self.nodes for fanin in node.fanins)}
        if not ties or not (more or used & {ZERO, ONE}):
            return self
        builder, constants = Builder(self.input_count, keeps_copies=True), [ZERO, ONE]
        for cell in reversed(ties):
            for signal, constant in enumerate(constants_of(cell), builder.add(cell, [])):
                constants[constant] = signal
        outputs = builder.splice(self, builder.inputs, constants)
        network = builder.finish([*outputs, *(constants[constant] for constant in more)])
        return replace(network, outputs=network.outputs[: len(outputs)])

    def to_aig(self, aig: Aig, inputs: Sequence[int]) -> list[int]:
        """Build the outputs in `aig`, on the literals `inputs`."""
        literals = self.literals_in(aig, inputs)
        return [literals[output] for output in self.outputs]

    def literals_in(self, aig: Aig, inputs: Sequence[int]) -> list[int]:
        """Build every signal in `aig`, on the literals `inputs`."""
        literals = [ZERO, ONE, *inputs]
        for cell, fanins, _ in self.nodes:
            literals += instantiate(cell, aig, [literals[fanin] for fanin in fanins])
        return literals


class Traced(NamedTuple):
    """A network that was made from an AIG, and the AIG's literal for some of its signals."""

    network: Network
    literals: Mapping[int, int]


def with_gap(network: Network, at: int, count: int) -> Network:
    """Return the network with some more inputs, which nothing reads, before input `at`."""

    def moved(signal: int) -> int:
        return signal + count * (signal >= FIRST_INPUT + at)

    nodes = (Node(cell, tuple(map(moved, pins)), moved(x)) for cell, pins, x in network.nodes)
    return Network(network.input_count + count, tuple(nodes), tuple(map(moved, network.outputs)))


def constants_of(tie: Cell) -> list[int]:
    """Return the value at each output of a cell without pins."""
    return [formulas.table_of(formula, 0) for formula in formulas_of(tie)]


class Builder:
    """Collects nodes in order, sharing equal ones.

    If it `keeps_copies`, which may be there to divide a load, only equal adders are shared.
    """

    def __init__(self, input_count: int, keeps_copies: bool = False) -> None:
        self._keeps_copies = keeps_copies
        self.inputs = range(FIRST_INPUT, FIRST_INPUT + input_count)
        self._nodes: list[Node] = []
        self._known: dict[tuple[Cell, tuple[int, ...]], int] = {}
        self._signal_count = self.inputs.stop

    def add(self, cell: Cell, fanins: Iterable[int]) -> int:
        """Return the first output signal of `cell` with these signals on its pins."""
        key, outputs = (cell, tuple(fanins)), len(cell.outputs)
        if key not in self._known or (self._keeps_copies and outputs == 1):
            self._known[key] = self._signal_count
            self._nodes.append(Node(*key, self._signal_count))
            self._signal_count += outputs
        return self._known[key]

    def copy(self, nodes: Iterable[Node], image: dict[int, int]) -> None:
        """Add nodes of another network, given the `image` of its signals here, which grows."""
        for node in nodes:
            first = self.add(node.cell, [image[fanin] for fanin in node.fanins])
            for offset, signal in enumerate(node.signals):
                image.setdefault(signal, first + offset)

    def splice(
        self, network: Network, inputs: Iterable[int], constants: Sequence[int] = (ZERO, ONE)
    ) -> list[int]:
        """Add all of another network, on these input signals; return its outputs' signals."""
        image = dict(enumerate([*constants, *inputs]))
        self.copy(network.nodes, image)
        return [image[output] for output in network.outputs]

    def finish(self, outputs: Sequence[int], levels: Iterable[Sequence[int]] = ()) -> Network:
        """Return the network, without the nodes that no output needs."""
        return replace(self.traced(outputs, {}).network, levels=tuple(map(tuple, levels)))

    def traced(self, outputs: Sequence[int], literals: Mapping[int, int]) -> Traced:
        """Return the network as `finish` does, and `literals` by the signals' new numbers."""
        needed, live = set(outputs), []
        for node in reversed(self._nodes):
            if node.signal in needed or not needed.isdisjoint(node.signals):
                needed.update(node.fanins)
                live.append(node)
        image, nodes = {signal: signal for signal in range(self.inputs.stop)}, []
        for node in reversed(live):
            nodes.append(Node(node.cell, tuple(map(image.__getitem__, node.fanins)), len(image)))
            for signal in node.signals:
                image[signal] = len(image)
        network = Network(len(self.inputs), tuple(nodes), tuple(map(image.__getitem__, outputs)))
        first = self.inputs.stop
        return Traced(
            network, {image[s]: x for s, x in literals.items() if image.get(s, 0) >= first}
        )
