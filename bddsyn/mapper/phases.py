"""From a graph with free inverters to two-input gates that absorb nearly all of them.

With AND, OR and AND-NOT, any AND of two signals or their complements is one gate, if its output may
come in either phase. Only the outputs of the netlist have no such choice. One inverter on a
well-chosen inner signal often puts them all right, since each of its fanouts may read either phase.
"""

import random
from collections.abc import Container, Mapping
from typing import NamedTuple

from bddsyn.mapper.buffers import repeaters
from bddsyn.network.cells import Cell, is_free
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network

_OPPOSITE = str.maketrans("01", "10")
_WORK = 200_000
"""How many gates the search for phases may visit."""

_Flips = Mapping[int, Container[int]]
"""For some signals, the gates that read them through an inverter."""


class TwoInputGates(NamedTuple):
    by_table: Mapping[str, tuple[Cell, int]]
    """A cell for each table, and 1 or -1 for the order of its pins."""
    inverter: Cell

    @staticmethod
    def of(target: Library) -> "TwoInputGates | None":
        """Return a target's gates, if they all cost the same and give every AND in some phase."""
        gates = [cell for cell in target.cells if len(cell.pins) > 1]
        inverters = repeaters(target, "10")
        is_uniform = len({(len(cell.pins), target.areas[cell]) for cell in gates}) == 1
        if not (target.style == "modules" and is_uniform and inverters and target.width == 2):
            return None
        by_table = {x.table[0] + x.table[2:0:-1] + x.table[3]: (x, -1) for x in gates}
        found = TwoInputGates(by_table | {x.table: (x, 1) for x in gates}, inverters[0])
        return found if all(map(found.gives, ("1000", "0100", "0001"))) else None

    def gives(self, table: str) -> bool:
        return table in self.by_table or table.translate(_OPPOSITE) in self.by_table


def with_few_inverters(graph: Network, gates: TwoInputGates, rng: random.Random) -> Network:
    """Return a gate for each of the graph's, and as few inverters as a short search finds."""
    phases, flips = _Phases(graph, gates), dict[int, set[int]]()
    least = phases.inverters(flips)
    signals = sorted(phases.readers)
    for _ in range(_WORK // max(20, len(graph.nodes)) if signals and least else 0):
        # Choose anew for one signal's fanouts, and perhaps do without another's inverter.
        trial, signal = dict(flips), rng.choice(signals)
        if trial and rng.random() < 0.5:
            del trial[rng.choice(list(trial))]
        trial[signal] = {gate for gate in phases.readers[signal] if rng.random() < 0.5}
        trial = {signal: readers for signal, readers in trial.items() if readers}
        if (count := phases.inverters(trial)) <= least:
            flips, least = trial, count
    return phases.network(flips)


class _Phases:
    """The phase in which each gate gives its signal follows from those that it reads."""

    def __init__(self, graph: Network, gates: TwoInputGates) -> None:
        self._graph, self._gates, self._reads = graph, gates, dict[int, tuple[str, int, int]]()
        self.readers: dict[int, list[int]] = {}
        literals = [0, 1, *(2 * signal for signal in range(2, graph.first_cell))]
        for cell, fanins, signal in graph.nodes:
            literals.append(literals[fanins[0]] ^ 1 if is_free(cell) else 2 * signal)
            if not is_free(cell):
                self._reads[signal] = cell.table, literals[fanins[0]], literals[fanins[1]]
                for fanin in fanins:
                    self.readers.setdefault(literals[fanin] >> 1, []).append(signal)
        self._outputs = [literals[signal] for signal in graph.outputs]

    def _wired(self, flips: _Flips) -> tuple[dict[int, int], dict[int, tuple[str, int, int]]]:
        """Return the phase of each signal, and for each gate its table and literals."""
        phases, wiring = dict.fromkeys(range(self._graph.first_cell), 0), {}
        for gate, (table, *wanted) in self._reads.items():
            a, b = (x & ~1 | phases[x >> 1] ^ (gate in flips.get(x >> 1, ())) for x in wanted)
            flip = 2 * ((a ^ wanted[0]) & 1) + ((b ^ wanted[1]) & 1)
            table = "".join(table[minterm ^ flip] for minterm in range(4))
            phases[gate] = int(table not in self._gates.by_table)
            wiring[gate] = table.translate(_OPPOSITE) if phases[gate] else table, a, b
        return phases, wiring

    def inverters(self, flips: _Flips) -> int:
        phases = self._wired(flips)[0]
        wrong = {x >> 1 for x in self._outputs if x > ONE and x & 1 != phases[x >> 1]}
        return len(wrong.union(flips))

    def network(self, flips: _Flips) -> Network:
        (phases, wiring), builder = self._wired(flips), Builder(self._graph.input_count)
        image = {0: ZERO, 1: ONE} | {2 * signal: signal for signal in builder.inputs}

        def signal_of(literal: int) -> int:
            if literal in image:
                return image[literal]
            return builder.add(self._gates.inverter, [image[literal ^ 1]])

        for gate, (table, *pins) in wiring.items():
            cell, order = self._gates.by_table[table]
            image[2 * gate + phases[gate]] = builder.add(cell, map(signal_of, pins[::order]))
        return builder.finish(list(map(signal_of, self._outputs)))
