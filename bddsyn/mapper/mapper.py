"""Technology mapping: covering an and-inverter graph with cells, adders among them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.mapper import matching
from bddsyn.mapper.matching import (
    FIRST_MATCH,
    FUNCTION,
    LEAVES,
    RESERVE,
    SIZE,
    Functions,
    Graph,
    collect,
)
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Builder, Network, Traced
from bddsyn.optimise.cell_types import tables_on
from bddsyn.optimise.kernels.records import MATCH_HEADER, MAX_TABLE_PINS, NEVER, NONE, VARIABLES
from bddsyn.optimise.technology import LEAF_TABLES, MAX_LEAVES, LiveNode, Technology
from bddsyn.reporting import Progress, silent
from bddsyn.timing.offsets import Offsets

_MOST_FUNCTIONS = 1 << 17
"""Of cuts, whose matches are remembered. The table starts afresh when it is half full."""
_NODES_AT_ONCE = 2000
"""Between two reports of progress, and two looks at the clock."""


_PARITY = {2: VARIABLES[0] ^ VARIABLES[1], 3: VARIABLES[0] ^ VARIABLES[1] ^ VARIABLES[2]}


_PHASE_SWEEPS = 4
"""Each passes a choice on to the next adders; they settle within a few."""

_Rows = list[list[int]]
"""For the sum and for the carry, a row of `Graph.adders`."""


@dataclass(frozen=True)
class Covering:
    """The mapper's parameters.

    Each sweep learns from the last how signals are shared. "recover" saves area within the time
    reached. Aiming at time also finds covers that area flow misjudges, as in a barrel shifter.
    "exact" counts the cells that each choice adds to the cover of the sweep before.
    """

    for_time: str = "time recover recover exact exact"
    for_area: str = "area area exact time recover area exact exact"
    cuts: int = 16
    large: int = 10_000
    """A graph of more gates gets the following, which are quicker."""
    large_for_area: str = "area area exact exact"
    large_cuts: int = 10
    large_leaves: int = 6


class _Selection(NamedTuple):
    """The literals of a cover, fanins first, and a row with the choice for each."""

    literals: np.ndarray
    choices: np.ndarray


def _in_order(
    source: Aig, outputs: Sequence[int], choices: Mapping[int, int]
) -> tuple[Aig, list[int], dict[int, int]]:
    """Copy the live gates, each after its choice; return the old nodes too, and their literals."""
    aig, originals = Aig(len(source.inputs)), list(range(len(source.inputs) + 1))
    image = {node: 2 * node for node in originals}
    for gate in source.cone(outputs):
        ahead = source.cone([choices[gate]], image) if gate in choices else []
        for node in (*ahead, gate) if gate not in ahead else ahead:
            if node not in image:
                a, b = source.fanins[node]
                image[node] = aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
                originals.append(node)
    return aig, originals, image


class Mapper:
    """Covers graphs with a technology's cells, which must be able to express any function.

    Once `is_hurried` returns true, covers get only the cuts and sweeps that they cannot do without.
    """

    def __init__(
        self,
        technology: Technology,
        by_load: bool = False,
        is_hurried: Callable[[], bool] = bool,
        progress: Progress = silent,
        parameters: Covering = Covering(),
        offsets: Offsets = Offsets(),
    ) -> None:
        self._parameters, self._offsets = parameters, offsets
        self._technology, self._is_hurried, self._progress = technology, is_hurried, progress
        cell_types = technology.record
        self._delays = np.asarray(cell_types.delays) if by_load else ints(len(cell_types.costs)) + 1
        self._tick = technology.tick if by_load else 1
        self._functions = self._new_functions()
        inverter = [NONE, 0, 1, 2]
        if not cell_types.inverts_freely:
            inverter = technology.matches_of(~VARIABLES[0], 1)[0]
        self._inverter = np.array(inverter)

    def _new_functions(self) -> Functions:
        return Functions(
            matches=self._technology.new_matches(4 * _MOST_FUNCTIONS + 64 * RESERVE),
            rows=ints(_MOST_FUNCTIONS, FIRST_MATCH + 3),
            index=ints(2 * _MOST_FUNCTIONS) + NONE,
        )

    def cover(self, source: Aig, outputs: Sequence[int], latest: int | None = None) -> Traced:
        """Return a small cover; given a `latest`, one within it or else as early as was found."""
        return next(self.covers(source, outputs, latest))

    def dont_cares(self, circuit: Circuit) -> Network | None:
        """Return cells that compute the don't cares of each output, if there are any."""
        free = circuit.dont_care
        return self.cover(circuit.aig, free).network if any(free) else None

    def covers(
        self,
        source: Aig,
        outputs: Sequence[int],
        latest: int | None = None,
        choices: Mapping[int, int] = {},
    ) -> Iterator[Traced]:
        """Yield a cover, and another with adders if the library and the graph have some.

        `choices` has for some gates another literal of the same function, which nothing reads.
        """
        aig, originals, image = _in_order(source, outputs, choices)
        roots = [image[root >> 1] ^ root & 1 for root in outputs]
        alternatives = {
            image[gate] >> 1: image[literal >> 1] ^ literal & 1
            for gate, literal in choices.items()
            if literal >> 1 in image and image[literal >> 1] < image.get(gate, 0)
        }
        del image
        selections = self._selections(aig, roots, alternatives, latest)
        # With choices, the cuts are the peak of a run's memory, so they go before cells are built.
        for selection in list(selections) if choices else selections:
            yield self._built(aig, roots, originals, selection)

    def _selections(
        self, aig: Aig, roots: Sequence[int], alternatives: Mapping[int, int], latest: int | None
    ) -> Iterator[_Selection]:
        graph, tuning = self._new_graph(aig, roots), self._parameters
        for node, literal in alternatives.items():
            graph.alternatives[node] = literal
        is_large = len(aig) - len(aig.inputs) >= tuning.large
        aims = tuning.large_for_area if is_large else tuning.for_area
        sweeps = (aims if latest is None else tuning.for_time).split()
        yield self._chosen(graph, roots, sweeps, latest, True)
        if force_adders(graph, self._technology, aig, roots):
            yield self._chosen(graph, roots, sweeps, latest, False)

    def _chosen(
        self,
        graph: Graph,
        roots: Sequence[int],
        sweeps: Sequence[str],
        latest: int | None,
        enumerates: bool,
    ) -> _Selection:
        """Return the best sweep's cover."""
        required, shares, fanouts = map(np.asarray, (graph.required, graph.shares, graph.fanouts))
        run, nodes, outputs = self._technology.program.call, len(graph.fanins), np.array(roots)
        costs = np.append(np.asarray(self._technology.record.costs), 0)
        scores: list[tuple[int, int]] = []
        after = np.array(self._offsets.after, np.int64)
        for number, aim in enumerate(sweeps):
            if aim in ("time", "area") or (aim == "exact" and latest is None):
                required[:] = 0 if aim == "time" else NEVER
            for first in range(1, nodes, _NODES_AT_ONCE):
                if nodes > _NODES_AT_ONCE:
                    self._progress((number + first / nodes) / len(sweeps), "covering")
                    graph.most_leaves = min(graph.most_leaves, 3 if self._is_hurried() else 8)
                end = min(nodes, first + _NODES_AT_ONCE)
                if aim == "exact":
                    run(matching.choose_exactly, graph, first, end)
                else:
                    run(matching.choose_cells, graph, first, end, enumerates and number == 0)
            reached = int((np.asarray(graph.arrival)[outputs] + after).max(initial=latest or 0))
            required[:] = NEVER
            np.minimum.at(required, outputs, min([reached, *(time for time, _ in scores)]) - after)
            fanouts[:] = np.bincount(outputs, minlength=2 * nodes)
            literals = ints(2 * nodes)
            literals = literals[: run(collect, graph, literals)][::-1]
            choices = np.asarray(graph.choices)[literals]
            scores.append((reached, int(costs[choices[:, 0]].sum())))
            if scores[-1] == min(scores, key=lambda s: s[::-1] if latest is None else s):
                kept = _Selection(literals, choices)
            sharers = fanouts.copy()
            if self._technology.record.inverts_freely:
                sharers = np.repeat(fanouts[0::2] + fanouts[1::2], 2)
                sharers[literals[choices[:, 0] == NONE] ^ 1] -= 1
            shares[:] = np.maximum(1, (shares + 2 * sharers) / 3)
            if nodes > _NODES_AT_ONCE and self._is_hurried():
                break
        return kept

    def _built(
        self,
        aig: Aig,
        roots: Sequence[int],
        originals: Sequence[int],
        selection: _Selection,
    ) -> Traced:
        """The graph's literals serve as the numbers of the nodes."""
        builder = Builder(len(aig.inputs))
        nodes = {
            literal: LiveNode(choice[0], choice[1], choice[MATCH_HEADER : MATCH_HEADER + choice[2]])
            for literal, choice in zip(selection.literals.tolist(), selection.choices.tolist())
        }
        inputs = {literal: 2 * signal for literal, signal in zip(aig.inputs, builder.inputs)}
        outputs = [2 * root for root in roots]
        signals, image = self._technology.translator.build(builder, inputs, nodes, outputs)
        found = {image[x] >> 1: 2 * originals[x >> 1] + ((x ^ image[x]) & 1) for x in nodes}
        return builder.traced(signals, found)

    def _new_graph(self, aig: Aig, roots: Sequence[int]) -> Graph:
        cell_types = self._technology.record
        nodes = len(aig)
        fanins = np.array(aig.fanins, np.int64)
        is_large = nodes - len(aig.inputs) >= self._parameters.large
        leaves = MAX_LEAVES if cell_types.takes_constants else MAX_TABLE_PINS
        leaves = min(cell_types.width, self._parameters.large_leaves if is_large else leaves)
        rows = 1 + (self._parameters.large_cuts if is_large else self._parameters.cuts)
        cuts = ints(nodes * rows, LEAVES + max(leaves, 2))
        cuts[::rows, SIZE], cuts[::rows, LEAVES] = 1, np.arange(nodes)
        tables = np.concatenate([ints(nodes, BLOCK_WORDS), LEAF_TABLES])
        fanouts = np.bincount(np.append(fanins[aig.cone(roots)], roots) >> 1, minlength=nodes)
        if self._functions.count > _MOST_FUNCTIONS // 2:
            self._functions = self._new_functions()
        literals = ints(2 + 2 * MAX_LEAVES)
        literals[1] = 1
        arrival = ints(2 * nodes)
        arrival[aig.inputs] = self._offsets.before
        return Graph(
            cell_types=cell_types,
            delays=self._delays,
            tick=self._tick,
            functions=self._functions,
            input_count=len(aig.inputs),
            fanins=fanins,
            most_leaves=max(leaves, 2),
            cuts_per_node=rows,
            cuts=cuts,
            cut_counts=ints(nodes) + 1,
            ranks=np.zeros(rows),
            seen=ints(rows * rows),
            stack=ints(256),
            stamps=ints(nodes),
            tables=tables,
            words=tables,
            flow=np.zeros(2 * nodes),
            shares=np.maximum(1.0, fanouts.repeat(2)),
            arrival=arrival,
            required=ints(2 * nodes),
            choices=ints(2 * nodes, MATCH_HEADER + cell_types.width),
            fanouts=ints(2 * nodes),
            pending=ints(2 * nodes + 1),
            scores=np.zeros(2),
            literals=literals,
            inverter=self._inverter,
            alternatives=2 * np.arange(nodes),
            adder_of=ints(nodes) + NONE,
        )


def force_adders(graph: Graph, technology: Technology, aig: Aig, roots: Sequence[int]) -> bool:
    """Make the graph's next cover use adders wherever they replace all of some gates."""
    adders = sorted(_adders(graph, technology, aig, roots), key=lambda ways: ways[0][0][0])
    rows = [row for rows in _with_few_inverters(adders, aig, roots) for row in rows]
    graph.adders = np.array(rows, np.int64).reshape(-1, 1 + MATCH_HEADER + 3)
    np.asarray(graph.adder_of)[[row[0] >> 1 for row in rows]] = np.arange(len(rows))
    return bool(rows)


def _adders(
    graph: Graph, technology: Technology, aig: Aig, roots: Sequence[int]
) -> Iterator[list[_Rows]]:
    """Yield the ways to wire each adder. A full one can also work on the complements."""
    fanouts = np.bincount(np.append(np.asarray(graph.fanins), roots) >> 1).tolist()
    claimed: set[int] = set()
    for sum_type, carry_type in _cheapest_adders(technology):
        arity, carry_table = technology.cell_types[carry_type][2:4]
        sum_table = technology.cell_types[sum_type].table
        phases = np.array(list(product((0, 1), repeat=arity)))
        carries = tables_on(carry_table, np.array(VARIABLES[:arity]) ^ -phases).tolist()
        for leaves, (total, parity), (carry, table) in _candidates(graph, arity, carries):
            inner = _inner_gates(aig, fanouts, leaves, (total, carry))
            if inner is None or inner & claimed:
                continue
            claimed |= inner
            ways = []
            for flips, given in zip(phases.tolist(), carries):
                if given in (table, ~table):
                    pins = [2 * leaf + flip for leaf, flip in zip(leaves, flips)] + [0] * (
                        3 - arity
                    )
                    sum_literal = 2 * total + ((sum(flips) ^ sum_table ^ parity) & 1)
                    sum_row = [sum_literal, sum_type, sum_table, arity, *pins]
                    carry_row = [
                        2 * carry + (given != table),
                        carry_type,
                        carry_table,
                        arity,
                        *pins,
                    ]
                    ways.append([sum_row, carry_row])
            yield ways


def _with_few_inverters(
    adders: Sequence[list[_Rows]], aig: Aig, roots: Sequence[int]
) -> list[_Rows]:
    """Wire each adder in turn to suit its neighbours, and then mend what the later ones spoilt.

    A signal needs an inverter if both its literals are in use. Other gates can give either.
    """
    uses = Counter([*aig.inputs, *roots])

    def literals(rows: _Rows) -> list[int]:
        return [rows[0][0], rows[1][0], *filter(None, rows[0][1 + MATCH_HEADER :])]

    def inverters(rows: _Rows) -> float:
        # A NAND is smaller than an AND, which settles ties.
        return sum(
            0 if uses[x] else 1 if uses[x ^ 1] else 0.1 * (1 - (x & 1)) for x in literals(rows)
        )

    chosen: list[_Rows] = []
    for ways in adders:
        chosen.append(min(ways, key=inverters))
        uses.update(literals(chosen[-1]))
    for _ in range(_PHASE_SWEEPS):
        for index, ways in enumerate(adders):
            uses.subtract(literals(chosen[index]))
            chosen[index] = min(ways, key=inverters)
            uses.update(literals(chosen[index]))
    return chosen


def _cheapest_adders(technology: Technology) -> list[tuple[int, int]]:
    """Return the types of sum and carry of a full adder, and of a half adder if it pays."""
    cell_types, record = technology.cell_types, technology.record
    found: dict[int, tuple[int, int]] = {}
    for index, cell_type in enumerate(cell_types):
        if record.other_half[index] != NONE and _is_parity(cell_type.table, cell_type.arity):
            found.setdefault(cell_type.arity, (index, record.other_half[index]))
    xors = [
        record.costs[index]
        for index, cell_type in enumerate(cell_types)
        if _is_parity(cell_type.table, 2) and record.other_half[index] == NONE
    ]
    if 2 in found and xors and record.costs[found[2][0]] >= min(xors) + record.unit:
        del found[2]
    return [found[arity] for arity in sorted(found, reverse=True)]


def _is_parity(table: int, arity: int) -> bool:
    return table in (_PARITY[arity], ~_PARITY[arity])


_Output = tuple[int, int]
"""A node, and its table over a cut."""


def _candidates(
    graph: Graph, arity: int, carries: Sequence[int]
) -> Iterator[tuple[tuple[int, ...], _Output, _Output]]:
    """Yield the leaves, the sum and the carry of each pair of cuts that could be an adder."""
    cuts, rows = np.asarray(graph.cuts), graph.cuts_per_node
    places, counts = np.arange(rows), np.asarray(graph.cut_counts)
    is_kept = ((places > 0) & (places < counts[:, None])).ravel()
    chosen = np.flatnonzero(is_kept & (cuts[:, SIZE] == arity) & (cuts[:, FUNCTION] != NONE))
    tables = np.asarray(graph.functions.rows)[cuts[chosen, FUNCTION], 0]

    def having(wanted: Sequence[int]) -> Iterator[tuple[tuple[int, ...], _Output]]:
        fits = np.isin(tables, wanted) | np.isin(~tables, wanted)
        leaves = map(tuple, cuts[chosen[fits], LEAVES : LEAVES + arity].tolist())
        return zip(leaves, zip((chosen[fits] // rows).tolist(), tables[fits].tolist()))

    sums = dict(having([_PARITY[arity]]))
    yield from (
        (leaves, sums[leaves], carry) for leaves, carry in having(carries) if leaves in sums
    )


def _inner_gates(
    aig: Aig, fanouts: Sequence[int], leaves: Sequence[int], outputs: Sequence[int]
) -> set[int] | None:
    """Return the gates from the leaves to the outputs, unless anything else needs one of them."""
    gates, reads = list(outputs), Counter[int]()
    for gate in gates:
        for node in (literal >> 1 for literal in aig.fanins[gate]):
            reads[node] += 1
            if node not in leaves and node not in gates:
                gates.append(node)
    is_private = all(reads[gate] == fanouts[gate] for gate in gates[len(outputs) :])
    is_useful = all(reads[output] < fanouts[output] for output in outputs)
    return set(gates) if is_private and is_useful else None
