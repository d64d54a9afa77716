"""Between a `Network` and the kernels' nodes.

Where inversion is free, the kernels hold it in their tables and on their outputs, and a network
holds it in free inverters or in the tables of its LUTs.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from bddsyn.network.cells import AND_GATE, FREE_NOT, XOR_GATE, Cell, is_free, lut
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.optimise.cell_types import CellType, depends_on, plain_cell_type, signed
from bddsyn.optimise.kernels.records import NONE, VARIABLES

_XOR = VARIABLES[0] ^ VARIABLES[1]


class LiveNode(NamedTuple):
    """One output of a cell, as the kernels hold it."""

    cell_type: int
    """`NONE` for a free inverter."""
    table: int
    pins: Sequence[int]


class Translator:
    def __init__(
        self, target: Library, cell_types: Sequence[CellType], inverter: Sequence[int]
    ) -> None:
        self._style, self._cell_types, self._inverter = target.style, cell_types, inverter
        self._plain = {
            (cell_type.cell, cell_type.output): index
            for index, cell_type in enumerate(cell_types)
            if cell_type == plain_cell_type(cell_type.cell, cell_type.output)
        }
        self._type_of = lru_cache(None)(self._find_type)

    def _find_type(self, cell: Cell, output: int) -> tuple[int, int]:
        return self._plain.get((cell, output), NONE), plain_cell_type(cell, output).table

    def to_nodes(
        self, network: Network, inputs: Iterable[int], first: int
    ) -> tuple[list[LiveNode], list[int]]:
        """Return nodes numbered from `first`, and the literal of each of the network's signals."""
        nodes: list[LiveNode] = []
        image = [2 * ZERO, 2 * ONE, *inputs]
        used = {*network.outputs, *(fanin for node in network.nodes for fanin in node.fanins)}
        for cell, pins, signal in network.nodes:
            for output in range(len(cell.outputs)):
                literals, (cell_type, table) = (
                    [image[pin] for pin in pins],
                    self._type_of(cell, output),
                )
                if not pins or is_free(cell) or signal + output not in used:
                    image.append(literals[0] ^ 1 if is_free(cell) else 2 * (table & 1))
                    continue
                if self._style in ("luts", "gates"):
                    cell_type = max(cell_type, 0)
                    table = _with_inversions(table, [literal & 1 for literal in literals])
                elif cell_type == NONE:  # A NOT beside the only module, which can invert too.
                    cell_type = 0
                    literals = [literals[0] if s > 1 else 2 * s for s in self._inverter]
                image.append(2 * (first + len(nodes)))
                nodes.append(LiveNode(cell_type, table, [literal >> 1 for literal in literals]))
        return nodes, image

    def build(
        self,
        builder: Builder,
        inputs: Mapping[int, int],
        nodes: Mapping[int, LiveNode],
        outputs: Sequence[int],
    ) -> tuple[list[int], dict[int, int]]:
        """Add nodes, given in order by their numbers; return the signals of the literals `outputs`.

        `inputs` gives the builder's literal for each other number, and the second result for all.
        """
        image = {ZERO: 2 * ZERO, ONE: 2 * ONE, **inputs}
        if self._style not in ("luts", "gates"):
            for number, (cell_type, _, pins) in nodes.items():
                cell, tie, _, _, output = self._cell_types[cell_type]
                signals = [s if s < 2 else image[pins[s // 2 - 1]] >> 1 for s in tie]
                image[number] = 2 * (builder.add(cell, signals) + output)
            return [image[literal >> 1] >> 1 for literal in outputs], image
        # A LUT is built in the phase that an output wants.
        wanted = {}
        for literal in reversed(outputs):
            number, phase = literal >> 1, literal & 1
            if number in nodes and nodes[number].cell_type == NONE:
                number, phase = nodes[number].pins[0], phase ^ 1
            wanted[number] = phase
        tables: dict[int, tuple[int, list[int]]] = {}
        for number, (cell_type, table, pins) in nodes.items():
            literals = [image[pin] for pin in pins]
            table, signals = _simplified(~VARIABLES[0] if cell_type == NONE else table, literals)
            if len(signals) < 2:
                image[number] = 2 * signals[0] + (table & 1) if signals else 2 * (table & 1)
            elif self._style == "gates":
                image[number] = _add_gate(builder, table, signals)
            else:
                phase = wanted.get(number, 0)
                image[number] = 2 * _add_lut(builder, table ^ -phase, signals) + phase
                tables[image[number] >> 1] = table ^ -phase, signals
        found = [image[literal >> 1] ^ literal & 1 for literal in outputs]
        return [self._signal_of(builder, literal, tables) for literal in found], image

    def _signal_of(
        self, builder: Builder, literal: int, tables: Mapping[int, tuple[int, list[int]]]
    ) -> int:
        signal = literal >> 1
        if signal in (ZERO, ONE) or not literal & 1:
            return signal ^ literal & 1
        if self._style == "gates":
            return builder.add(FREE_NOT, [signal])
        table, signals = tables.get(signal, (VARIABLES[0], [signal]))
        return _add_lut(builder, ~table, signals)


def _add_lut(builder: Builder, table: int, signals: Sequence[int]) -> int:
    return builder.add(lut(table & (1 << (1 << len(signals))) - 1, len(signals)), signals)


def _add_gate(builder: Builder, table: int, signals: Sequence[int]) -> int:
    """Return the literal of a function of two signals."""
    if table in (_XOR, ~_XOR):
        return 2 * builder.add(XOR_GATE, sorted(signals)) + (table & 1)
    phase = (table & 15).bit_count() == 3
    minterm = ((table ^ -phase) & 15).bit_length() - 1
    pins = [s if minterm >> i & 1 else builder.add(FREE_NOT, [s]) for i, s in enumerate(signals)]
    return 2 * builder.add(AND_GATE, sorted(pins)) + phase


def _with_inversions(table: int, phases: Sequence[int]) -> int:
    if not any(phases):
        return table
    return _substituted(table, tuple(2 + 2 * pin + phase for pin, phase in enumerate(phases)))


@lru_cache(1 << 16)
def _substituted(table: int, literals: tuple[int, ...]) -> int:
    """Put 0, 1, or a literal of a variable (2 + twice its index, plus 1) on each pin."""
    layer = [-(table >> minterm & 1) for minterm in range(1 << len(literals))]
    for literal in literals:
        value = (VARIABLES[literal // 2 - 1] if literal > 1 else 0) ^ -(literal & 1)
        layer = [low & ~value | high & value for low, high in zip(layer[::2], layer[1::2])]
    return signed(layer[0])


def _simplified(table: int, literals: Sequence[int]) -> tuple[int, list[int]]:
    """Return the same function over the distinct signals that it depends on."""
    signals = list(dict.fromkeys(literal >> 1 for literal in literals if literal >> 1 > ONE))
    places = {signal: 2 + 2 * place for place, signal in enumerate(signals)} | {ZERO: 0, ONE: 1}
    if len(signals) < len(literals) or any(literal & 1 for literal in literals):
        table = _substituted(table, tuple(places[x >> 1] ^ x & 1 for x in literals))
    needed = [2 * s if depends_on(table, pin) else 2 * ZERO for pin, s in enumerate(signals)]
    return (table, signals) if all(needed) else _simplified(table, needed)
