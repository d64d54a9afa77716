"""A target in the form that the kernels use."""

from functools import cached_property

import numpy as np

from bddsyn.jit import BLOCK_WORDS, Program, ints
from bddsyn.network import truth
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise import layout
from bddsyn.optimise.cell_types import cell_types_of, cell_types_record, family_of
from bddsyn.optimise.database import database_of, known_matches
from bddsyn.optimise.kernels.family import match_table
from bddsyn.optimise.kernels.records import MATCH_HEADER, VARIABLES, Database, Matches
from bddsyn.optimise.translation import Translator
from bddsyn.timing.tables import tables_of

MAX_LEAVES = 8
"""Of a cut, whose table is one block."""
LEAF_TABLES = np.array(
    [
        np.frombuffer(table.to_bytes(8 * BLOCK_WORDS, "little"), "<i8")
        for table in reversed(truth.variables(MAX_LEAVES))
    ],
    np.int64,
)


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

    @cached_property
    def database(self) -> Database:
        if self.family != "gates":
            return Database()
        return database_of(self.cell_types, self.record, self.program)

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
