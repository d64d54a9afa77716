"""Cutting a large netlist into windows that can be changed at the same time.

A window keeps the function of each signal that is read outside it. So a later window may read any
such signal, and may rely on the logic behind it, whatever becomes of that logic. Only an output of
the netlist that no other window reads may change, on its don't cares.
"""

import random
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bddsyn.network.aig import FALSE
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network
from bddsyn.optimise.annealer import Annealer, Cooling, Score, Search
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.context import Context, all_patterns, some_patterns
from bddsyn.optimise.kernels.records import NEVER, Moves
from bddsyn.proof.chain import Link, Patch, ProvedPatch
from bddsyn.proof.unknowns import signal_rows
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS
from bddsyn.timing.timer import pin_loads

_FANOUTS_SEEN = 20
_MOST_EXHAUSTIVE_LEAVES = 12


class Window(NamedTuple):
    """Signals of the whole netlist."""

    leaves: list[int]
    context: list[int]
    """Cells of earlier windows, over the leaves."""
    inputs: list[int]
    """What the window reads or may read, among the leaves and the context."""
    cells: list[int]
    outputs: list[int]


def part_of(
    whole: Network, inputs: Sequence[int], cells: Sequence[int], outputs: Sequence[int]
) -> Network:
    """Return some cells as a network of their own."""
    builder = Builder(len(inputs), keeps_copies=True)
    image = dict(zip([ZERO, ONE, *inputs], range(builder.inputs.stop)))
    builder.copy(dict.fromkeys(whole.drivers[cell] for cell in cells), image)
    return builder.finish([image[output] for output in outputs])


class Partition:
    """Clusters of at most about `size` cells, each of which reads only those before it."""

    def __init__(
        self, network: Network, size: int, rng: random.Random, loose: Iterable[int] = ()
    ) -> None:
        """`loose` are the outputs, by position, that have don't cares."""
        self._first = network.first_cell
        self._fanins: list[Sequence[int]] = [()] * self._first
        for node in network.nodes:
            self._fanins += [list(dict.fromkeys(node.fanins))] * len(node.signals)
        self._fanouts: list[list[int]] = [[] for _ in self._fanins]
        for cell, signals in enumerate(self._fanins):
            for signal in signals:
                self._fanouts[signal].append(cell)
        parts = [node.signals for node in network.nodes]
        self.clusters = list(self._clusters(parts, size, rng))[::-1]
        self.home = [-1] * len(self._fanins)
        """The cluster of each signal."""
        for index, cells in enumerate(self.clusters):
            for cell in cells:
                self.home[cell] = index
        self._kept, drives = set(range(FIRST_INPUT, self._first)), Counter(network.outputs)
        for cell, signals in enumerate(self._fanins):
            self._kept.update(s for s in signals if self.home[s] != self.home[cell])
        alone = ((network.outputs[port], port) for port in loose)
        self.ports = {s: port for s, port in alone if drives[s] == 1 and s not in self._kept}
        """The output of each signal that may change on that output's don't cares."""
        self._kept.update(drives.keys() - self.ports.keys())

    def _clusters(
        self, parts: Sequence[range], size: int, rng: random.Random
    ) -> Iterator[list[int]]:
        """Grow clusters from the outputs down. A cell is ready after all its fanouts."""
        part_of = {signal: index for index, part in enumerate(parts) for signal in part}
        waiting = [sum(len(self._fanouts[signal]) for signal in part) for part in parts]
        ready = deque(index for index, count in enumerate(waiting) if not count)
        ready.rotate(rng.randrange(len(ready) + 1))
        ready = deque(reversed(ready)) if rng.random() < 0.5 else ready
        near: deque[int] = deque()
        limit = rng.randint(size // 3, size)  # So that the seams move from round to round.
        while ready:
            cluster: list[int] = []
            while len(cluster) < limit and (near or ready):
                part = parts[(near or ready).popleft()]
                cluster += part
                for signal in (s for cell in part for s in self._fanins[cell] if s >= self._first):
                    waiting[part_of[signal]] -= 1
                    if not waiting[part_of[signal]]:
                        near.append(part_of[signal])
            ready.extendleft(near)
            near.clear()
            limit = size
            yield sorted(cluster)

    def window(self, index: int, behind_share: float, neighbour_share: float) -> Window:
        """Return a cluster with the logic just behind it, and the neighbours that it may read."""
        cells = self.clusters[index]
        room = int(len(cells) * behind_share)
        read = [s for cell in cells for s in self._fanins[cell] if self.home[s] != index]
        known = dict.fromkeys([ZERO, ONE, *read], False)  # Whether each is defined by its cell.
        behind = list(known)
        for signal in behind:
            if signal >= self._first and room > 0:
                known[signal], room = True, room - 1
                behind += (new := [s for s in self._fanins[signal] if s not in known])
                known.update(dict.fromkeys(new, False))
        room = int(len(cells) * neighbour_share)
        for signal in behind[2:]:
            for fanout in self._fanouts[signal][:_FANOUTS_SEEN] if room > 0 else ():
                is_neighbour = self.home[fanout] < index and fanout in self._kept
                if (
                    is_neighbour
                    and not known.get(fanout)
                    and all(s in known for s in self._fanins[fanout])
                ):
                    known[fanout], room = True, room - 1
        signals = sorted(known)[2:]
        return Window(
            [signal for signal in signals if not known[signal]],
            [signal for signal in signals if known[signal]],
            [signal for signal in signals if signal in self._kept],
            cells,
            [cell for cell in cells if cell in self._kept or cell in self.ports],
        )


class _Shares:
    """When each signal of a netlist arrives, and by when a window must deliver it."""

    def __init__(self, search: Search, network: Network) -> None:
        self.times, self._network = search.bound.times(search.technology, network), network
        self.score = Score(self.times.negative_slack, search.technology.cost_of(network))

    def divide(self, bound: int, margin: int, home: list[int]) -> None:
        """Divide each signal's slack between the logic before and after it, as their delays are."""
        slack, network = self.times.slack, self._network
        share = np.minimum(1, self.times.arrival / np.maximum(1, bound - slack))
        if self.score.negative_slack:
            slack = slack - min(margin, -slack.min())
        else:
            slack = np.maximum(slack - margin, 0)
        self._delay = np.where(slack < 0, slack, (share * slack).astype(np.int64))
        self._delay[: network.first_cell] = 0
        self.outside_loads = np.zeros((len(slack), 3), np.int64)
        """For each signal, the row of `Timing.outside_loads` that other windows cause."""
        if graph := self.times.graph:
            cells = np.array([node.signal for node in network.nodes], np.int64)
            self.outside_loads = pin_loads(graph, cells, np.array(home))
            self.outside_loads[list(network.outputs), 2] += 1

    def required_times(self, signals: list[int]) -> list[int]:
        return list((self.times.arrival[signals] + self._delay[signals]).tolist())

    def arrivals(self, signals: list[int]) -> np.ndarray:
        """Return the rows of `Context.arrivals`."""
        edges = np.zeros((len(signals), 2 * EDGE_FIELDS), np.int64)
        if graph := self.times.graph:
            edges = np.asarray(graph.edges)[signals]
        delay = np.maximum(self._delay[signals], 0)
        edges[:, ARRIVAL::EDGE_FIELDS] += delay[:, None]
        return np.column_stack([self.times.arrival[signals] + delay, edges])


class DontCares:
    """Cells that compute where each output does not matter."""

    def __init__(self, spec: Circuit, logic: Network | None) -> None:
        self._spec, self._logic = spec, logic or Network(0, (), ())
        self.ports = [port for port, x in enumerate(spec.dont_care) if logic and x != FALSE]

    def inputs_of(self, ports: Iterable[int]) -> set[int]:
        """Return the input signals that the don't cares of some outputs read."""
        aig, roots = self._spec.aig, [self._spec.dont_care[port] for port in ports]
        read = {x >> 1 for gate in aig.cone(roots) for x in aig.fanins[gate]}
        read.update(root >> 1 for root in roots)
        return {FIRST_INPUT + node - 1 for node in read if node and not aig.is_and(node)}

    def beside(self, context: Network, leaves: list[int], ports: list[int | None]) -> Network:
        """Return a context with one more output for each of a window's: its don't cares."""
        logic, builder = self._logic, Builder(len(leaves), keeps_copies=True)
        handed = builder.splice(context, builder.inputs)
        image = {ZERO: ZERO, ONE: ONE}
        image |= {s: new for s, new in zip(leaves, builder.inputs) if s < logic.first_cell}
        free = [ZERO if port is None else logic.outputs[port] for port in ports]
        builder.copy(logic.cone(free), image)
        return builder.finish([*handed, *(image[signal] for signal in free)])


@dataclass(frozen=True)
class Rounds:
    """How to divide work among the windows of one large netlist."""

    window_cells: int = 2000
    behind_share: float = 0.5
    neighbour_share: float = 0.25
    """How many cells behind it, and beside it, a window sees for each of its own."""
    most_rounds: int = 30
    one_round_work_per_cell: int = SECOND // 2000
    """Any more goes equally into more rounds, which move the seams, and into longer ones."""
    least_gain: float = 0.0005
    """Without a clock, the search ends after a round that saves less than this share."""
    repairs: int = 4
    repair_work_per_cell: int = SECOND // 5000
    margin: float = 0.02
    """A window does not see how its load delays the others, so it leaves this share of time."""
    moves: Moves = Moves()
    cooling: Cooling | None = None

    def shrink(self, search: Search, start: Link, dont_cares: Network | None = None) -> Link:
        """Return a netlist that scores no worse than the start, proved window by window.

        `dont_cares` computes those of each output.
        """
        best = current = start
        shares, budget = _Shares(search, start.network), search.budget
        least, free = shares.score, DontCares(start.spec.circuit, dont_cares)
        count, is_stalled = self._count(budget.left, start.network), False
        for done in range(count + self.repairs):
            is_repair, before = done >= count, shares.score
            if is_repair and not (before.negative_slack and before.cost < least.cost):
                break
            if not is_repair and (is_stalled or not (budget.left and current.network.nodes)):
                continue
            work = None if is_repair else budget.left // (count - done)
            current = _Round(self, search, current, shares, free).run(work)
            shares = _Shares(search, current.network)
            is_stalled = self._is_stalled(search, before, shares.score)
            if shares.score <= least:
                best, least = current, shares.score
                search.watch(least, partial(copy, best))
        return best

    def _count(self, work: int, network: Network) -> int:
        per_cell = work // max(1, len(network.nodes))
        count: int = round((per_cell / self.one_round_work_per_cell) ** 0.5)
        return max(1, min(self.most_rounds, count))

    def _is_stalled(self, search: Search, before: Score, after: Score) -> bool:
        is_futile = not before.negative_slack and after.cost > (1 - self.least_gain) * before.cost
        return is_futile and not search.budget.is_timed


class _Round:
    """One partition of a netlist, and a run of the annealer on each of its windows."""

    def __init__(
        self, rounds: Rounds, search: Search, link: Link, shares: _Shares, free: DontCares
    ) -> None:
        self._rounds, self._search, self._link = rounds, search, link
        self._shares, self._free, bound = shares, free, search.bound
        self._partition = Partition(link.network, rounds.window_cells, search.rng, free.ports)
        margin = int(rounds.margin * bound.time) * bound.by_load
        shares.divide(bound.time, margin, self._partition.home)
        ports, self._ternary = link.spec.ports, None
        if (ports.latches or ports.boundary.instances) and search.context.ternary is not None:
            self._ternary = signal_rows(link.network, search.context.ternary)

    def run(self, work: int | None) -> Link:
        """Anneal every window; or if no work is given, repair those with negative slack."""
        search, budget, clusters = self._search, self._search.budget, self._partition.clusters
        reserve, total = budget.left - (work or 0), sum(map(len, clusters))

        def visit(index: int, seed: int, unvisited: int) -> ProvedPatch | None:
            size = len(clusters[index])
            if work is None:
                is_late = self._shares.times.slack[clusters[index]].min() < 0
                share = self._rounds.repair_work_per_cell * size * is_late
            elif budget.is_timed:  # Proofs and conversions take time too, so ask the clock again.
                share = (budget.left - reserve) * size // max(unvisited, budget.jobs * size)
            else:
                share = work * size // total
            return self._anneal(index, seed, share, work is None) if share > 0 else None

        tasks, unvisited = [], total
        for index, cells in enumerate(clusters):
            tasks.append(partial(visit, index, search.rng.getrandbits(62), unvisited))
            unvisited -= len(cells)
        return self._link.patched(filter(None, budget.run(tasks)), search.bound.by_load)

    def _anneal(self, index: int, seed: int, work: int, is_repair: bool) -> ProvedPatch | None:
        rounds, partition, search = self._rounds, self._partition, self._search
        window = partition.window(index, rounds.behind_share, rounds.neighbour_share)
        ports = {s: partition.ports[s] for s in window.outputs if s in partition.ports}
        leaves = sorted({*window.leaves, *self._free.inputs_of(ports.values())})
        annealer = self._annealer(window._replace(leaves=leaves), ports, seed)
        first, cooling = annealer.score, rounds.cooling or Cooling.of(search.technology)
        schedule = cooling.schedule(0 if is_repair else work / len(window.cells))
        for _ in search.budget.slices(annealer, work, schedule, is_repair):
            pass
        if annealer.score > first:
            return None
        patch = Patch(leaves, window.inputs, window.outputs, annealer.best(), ports)
        return self._link.check(patch)

    def _annealer(self, window: Window, ports: dict[int, int], seed: int) -> Annealer:
        search, shares, whole = self._search, self._shares, self._link.network
        leaves, behind, inputs, cells, outputs = window
        is_small, is_bounded = len(leaves) <= _MOST_EXHAUSTIVE_LEAVES, search.bound.time < NEVER
        logic = part_of(whole, leaves, behind, inputs)
        context = Context(
            all_patterns(len(leaves)) if is_small else some_patterns(len(leaves), seed),
            is_small,
            self._free.beside(logic, leaves, list(map(ports.get, outputs))) if ports else logic,
            shares.arrivals(inputs) if is_bounded else None,
            shares.outside_loads[outputs],
            None if self._ternary is None else self._ternary[inputs].reshape(2 * len(inputs), -1),
        )
        start, moves = part_of(whole, inputs, cells, outputs), self._rounds.moves
        required = shares.required_times(outputs) if is_bounded else ()
        annealer = Annealer(search.technology, context, start, search.bound, seed, required, moves)
        if is_bounded and not shares.score.negative_slack:
            annealer.accept_times()  # Both edges of a signal get one share, so it may seem late.
        return annealer
