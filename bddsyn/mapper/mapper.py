"""Technology mapping: covering an and-inverter graph with cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.mapper import matching
from bddsyn.mapper.adders import force_adders
from bddsyn.mapper.cuts import FIRST_MATCH, LEAVES, RESERVE, SIZE, Functions, Graph
from bddsyn.mapper.matching import collect
from bddsyn.network.aig import Aig
from bddsyn.network.mapped import Builder, Traced
from bddsyn.optimise.kernels.records import MATCH_HEADER, MAX_TABLE_PINS, NEVER, NONE, VARIABLES
from bddsyn.optimise.technology import LEAF_TABLES, MAX_LEAVES, Technology
from bddsyn.optimise.translation import LiveNode
from bddsyn.reporting import Progress, silent

_MOST_FUNCTIONS = 1 << 17
_NODES_AT_ONCE = 2000


@dataclass(frozen=True)
class Covering:
    """The mapper's parameters.

    Each sweep learns from the last how signals are shared. "recover" saves area within the time
    reached. Aiming at time also finds covers that area flow misjudges, as in a barrel shifter.
    "exact" counts the cells that each choice adds to the cover of the sweep before.
    """

    for_time: tuple[str, ...] = ("time", "recover", "recover", "exact", "exact")
    for_area: tuple[str, ...] = (
        "area",
        "area",
        "exact",
        "time",
        "recover",
        "area",
        "exact",
        "exact",
    )
    cuts: int = 16
    large: int = 10_000
    """A graph of more gates gets the following, which are quicker."""
    large_for_area: tuple[str, ...] = ("area", "area", "exact", "exact")
    large_cuts: int = 10
    large_leaves: int = 6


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
    ) -> None:
        self._parameters = parameters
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

    def covers(
        self, source: Aig, outputs: Sequence[int], latest: int | None = None
    ) -> Iterator[Traced]:
        """Yield a cover, and another with adders if the library and the graph have some."""
        # The copy has no dead gates. Its nodes are those of the cone, in the same order.
        aig, originals = (
            Aig(len(source.inputs)),
            [*range(len(source.inputs) + 1), *source.cone(outputs)],
        )
        roots = aig.copy_from(source, outputs, aig.inputs)
        graph = self._new_graph(aig, roots)
        tuning = self._parameters
        is_large = len(aig) - len(aig.inputs) >= tuning.large
        sweeps = tuning.large_for_area if is_large else tuning.for_area
        sweeps = sweeps if latest is None else tuning.for_time
        yield self._built(aig, roots, originals, self._chosen(graph, roots, sweeps, latest, True))
        if force_adders(graph, self._technology, aig, roots):
            yield self._built(
                aig, roots, originals, self._chosen(graph, roots, sweeps, latest, False)
            )

    def _chosen(
        self,
        graph: Graph,
        roots: Sequence[int],
        sweeps: Sequence[str],
        latest: int | None,
        enumerates: bool,
    ) -> dict[int, list[int]]:
        """Return the choice for each literal of the best sweep's cover, fanins first."""
        required, shares, fanouts = map(np.asarray, (graph.required, graph.shares, graph.fanouts))
        run, nodes, outputs = self._technology.program.call, len(graph.fanins), np.array(roots)
        costs = np.append(np.asarray(self._technology.record.costs), 0)
        scores: list[tuple[int, int]] = []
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
            reached = int(np.asarray(graph.arrival)[outputs].max(initial=latest or 0))
            required[:] = NEVER
            required[outputs] = min([reached, *(earlier for earlier, _ in scores)])
            fanouts[:] = np.bincount(outputs, minlength=2 * nodes)
            literals = ints(2 * nodes)
            literals = literals[: run(collect, graph, literals)][::-1]
            choices = np.asarray(graph.choices)[literals]
            scores.append((reached, int(costs[choices[:, 0]].sum())))
            if scores[-1] == min(scores, key=lambda s: s[::-1] if latest is None else s):
                kept = literals, choices
            sharers = fanouts.copy()
            if self._technology.record.inverts_freely:
                sharers = np.repeat(fanouts[0::2] + fanouts[1::2], 2)
                sharers[literals[choices[:, 0] == NONE] ^ 1] -= 1
            shares[:] = np.maximum(1, (shares + 2 * sharers) / 3)
            if nodes > _NODES_AT_ONCE and self._is_hurried():
                break
        return dict(zip(kept[0].tolist(), kept[1].tolist()))

    def _built(
        self,
        aig: Aig,
        roots: Sequence[int],
        originals: Sequence[int],
        choices: dict[int, list[int]],
    ) -> Traced:
        """The graph's literals serve as the numbers of the nodes."""
        builder = Builder(len(aig.inputs))
        nodes = {
            literal: LiveNode(choice[0], choice[1], choice[MATCH_HEADER : MATCH_HEADER + choice[2]])
            for literal, choice in choices.items()
        }
        inputs = {literal: 2 * signal for literal, signal in zip(aig.inputs, builder.inputs)}
        outputs = [2 * root for root in roots]
        signals, image = self._technology.translator.build(builder, inputs, nodes, outputs)
        found = {image[x] >> 1: 2 * originals[x >> 1] + ((x ^ image[x]) & 1) for x in nodes}
        return builder.traced(signals, found)

    def _new_graph(self, aig: Aig, roots: Sequence[int]) -> Graph:
        cell_types, nodes, fanins = (
            self._technology.record,
            len(aig),
            np.array(aig.fanins, np.int64),
        )
        is_large = nodes - len(aig.inputs) >= self._parameters.large
        leaves = MAX_LEAVES if cell_types.takes_constants else MAX_TABLE_PINS
        leaves = min(cell_types.width, self._parameters.large_leaves if is_large else leaves)
        rows = 1 + (self._parameters.large_cuts if is_large else self._parameters.cuts)
        cuts = ints(nodes * rows, LEAVES + max(leaves, 2))
        cuts[::rows, SIZE], cuts[::rows, LEAVES] = 1, np.arange(nodes)
        tables = np.concatenate([ints(nodes, BLOCK_WORDS), LEAF_TABLES])
        fanouts = np.bincount(np.append(fanins, roots) >> 1, minlength=nodes)
        if self._functions.count > _MOST_FUNCTIONS // 2:
            self._functions = self._new_functions()
        literals = ints(2 + 2 * MAX_LEAVES)
        literals[1] = 1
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
            arrival=ints(2 * nodes),
            required=ints(2 * nodes),
            choices=ints(2 * nodes, MATCH_HEADER + cell_types.width),
            fanouts=ints(2 * nodes),
            pending=ints(2 * nodes + 1),
            scores=np.zeros(2),
            literals=literals,
            inverter=self._inverter,
            adder_of=ints(nodes) + NONE,
        )
