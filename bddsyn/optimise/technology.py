"""A target in the form that the kernels use, and networks translated into that form and back.

Where inversion is free, the kernels hold it in their tables and on their outputs, and a network
holds it in free inverters or in the tables of its LUTs.
"""

import pickle
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from bddsyn.jit import BLOCK_WORDS, Program, ints
from bddsyn.network import truth
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import AND_GATE, FREE_NOT, XOR_GATE, Cell, is_free, lut
from bddsyn.network.circuit import cell_counts
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.optimise import layout
from bddsyn.optimise.cell_types import (
    CellType,
    cell_types_of,
    cell_types_record,
    depends_on,
    family_of,
    plain_cell_type,
    signed,
)
from bddsyn.optimise.database import database_of, known_matches
from bddsyn.optimise.kernels.basics import match_table
from bddsyn.optimise.kernels.records import MATCH_HEADER, NONE, VARIABLES, Database, Matches
from bddsyn.technology.register_cells import usages_in
from bddsyn.timing.tables import tables_of

_QUICK = 1.6
"""A quick cell takes at most this many typical cells' time."""
_GATES_PER_REGISTER = 4
"""About what a flip-flop takes in the libraries that have one."""
MAX_LEAVES = 8
"""Of a cut, whose table is one block."""
LEAF_TABLES = np.array(
    [
        np.frombuffer(table.to_bytes(8 * BLOCK_WORDS, "little"), "<i8")
        for table in reversed(truth.variables(MAX_LEAVES))
    ],
    np.int64,
)


_XOR = VARIABLES[0] ^ VARIABLES[1]


class Technology:
    """`program` holds the kernels of the target's family."""

    def __init__(self, target: Library, program: Program) -> None:
        self.target, self.program, self.family = target, program, family_of(target)
        self.cell_types = cell_types_of(target)
        self.record = cell_types_record(target, self.cell_types)
        self.tables = tables_of(target) if target.has_delays else None
        if self.tables:
            kinds = [cell_type.kind for cell_type in self.cell_types]
            self.record.delays, self.arcs = self.tables.typical(kinds), self.tables.record(kinds)
        inverter = []
        if self.record.takes_constants:
            select, low, high = VARIABLES[:3]
            inverter = self._pins_for(~select, 1)
            self.record.inverter = np.array(inverter)
            self.record.multiplexer = np.array(self._pins_for(~select & low | select & high, 3))
        elif self.family == "gates" and not self.record.inverts_freely:
            for match in self.matches_of(~VARIABLES[0], 1)[:1]:
                self.record.inverter_cell_type, self.record.inverter = match[0], np.array([2])
        self.translator = Translator(target, self.cell_types, inverter)

    def __reduce__(self) -> tuple[object, ...]:
        """Another process makes it once, however many tasks carry it."""
        return _unpickled, (self._pickled,)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.target, self.program))

    @cached_property
    def database(self) -> Database:
        if self.family != "gates":
            return Database()
        return database_of(self.cell_types, self.record, self.program)

    @cached_property
    def fast_database(self) -> Database:
        """That of the quick cells alone, for critical paths."""
        return database_of(self.cell_types, self.record, self.program, int(_QUICK * self.tick))

    @cached_property
    def area_unit(self) -> float:
        """The area that a cost of 1 stands for."""
        areas, costs = self.target.areas, self.target.costs
        return (
            1.0 if self.record.inverts_freely else float(max(areas.values()) / max(costs.values()))
        )

    def cost_of(self, network: Network) -> int:
        """Return a network's cost as the kernels count it."""
        if self.record.inverts_freely:
            return sum(network.counts.values())
        costs, inverter = self.target.costs, self.record.unit
        return sum(costs.get(node.cell, inverter) for node in network.nodes if node.fanins)

    @cached_property
    def register_area(self) -> float:
        """That of the plainest flip-flop, or a guess if the target has none."""
        plain = [x.area for x in usages_in(self.target) if x.mode == "plain" and not x.is_latch]
        cells = _GATES_PER_REGISTER if self.family == "gates" else 1
        return min(plain, default=cells * self.record.unit * self.area_unit)

    def area_around(self, ports: Ports) -> float:
        """Return the area of the registers and other instances, as far as the target has them."""
        counts = cell_counts(ports, Network(0, (), ()))
        counts.update(x.kind for x in ports.boundary.instances if x.kind in self.target.sheets)
        return float(self.target.area_of(counts)) + len(ports.latches) * self.register_area

    @cached_property
    def tick(self) -> int:
        """The delay of a typical small cell."""
        costs, delays = np.asarray(self.record.costs), np.asarray(self.record.delays)
        return int(np.median(delays[costs == self.record.unit]))

    @cached_property
    def _known_matches(self) -> tuple[np.ndarray, np.ndarray]:
        return known_matches(self.cell_types, self.record)

    def new_matches(self, room: int) -> Matches:
        """Return a record with room for so many matches."""
        found = ints(room, MATCH_HEADER + self.record.width)
        matches = Matches(
            table=ints(BLOCK_WORDS), found=found, searches=self.record.takes_constants
        )
        if self.family == "gates":
            matches.known_tables, matches.known = self._known_matches
        elif matches.searches:
            rows = np.stack([LEAF_TABLES, ~LEAF_TABLES], axis=1).reshape(-1, BLOCK_WORDS)
            matches.state = layout.new_annealing(layout.new_network(self.record, rows, 0, 0, 1))
            matches.state.care.cell = matches.state.net.first_cell
        return matches

    def matches_of(self, table: int, leaves: int) -> list[list[int]]:
        """Return the matches of a function, of at most six leaves, that invert no leaf."""
        matches = self.new_matches(1 << 10)
        matches.table, matches.leaves = ints(BLOCK_WORDS) + table, leaves
        self.program.call(match_table, matches)
        found = np.asarray(matches.found)[: matches.count].tolist()
        return [m for m in found if not any(pin > 1 and pin & 1 for pin in m[MATCH_HEADER:])]

    def _pins_for(self, table: int, leaves: int) -> list[int]:
        """Return the pins that give a function of the signals 2, 3, …."""
        return [
            s if s < 2 else 1 + s // 2 for s in self.matches_of(table, leaves)[0][MATCH_HEADER:]
        ]


@lru_cache(4)
def _unpickled(data: bytes) -> Technology:
    return Technology(*pickle.loads(data))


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
                literals = [image[pin] for pin in pins]
                (cell_type, table) = self._type_of(cell, output)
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
