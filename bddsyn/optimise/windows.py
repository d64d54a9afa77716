"""Cutting a large netlist into windows that can be changed at the same time.

A window keeps the function of each signal that is read outside it. So a later window may read any
such signal, and may rely on the logic behind it, whatever becomes of that logic.
"""

import random
from collections import deque
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network
from bddsyn.optimise.annealer import Annealer, Cooling, Score, Search
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.context import Context, all_patterns, some_patterns
from bddsyn.optimise.kernels.records import NEVER, Moves
from bddsyn.proof.chain import Link, Patch, ProvedPatch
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

    def __init__(self, network: Network, size: int, rng: random.Random) -> None:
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
        self._kept = set(network.outputs) | set(range(FIRST_INPUT, self._first))
        for cell, signals in enumerate(self._fanins):
            self._kept.update(s for s in signals if self.home[s] != self.home[cell])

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
            [cell for cell in cells if cell in self._kept],
        )


class _Shares:
    """When each signal of a netlist arrives, and by when a window must deliver it."""

    def __init__(self, search: Search, network: Network) -> None:
        self.times, self._network = search.bound.times(search.technology, network), network
        self.score = Score(self.times.negative_slack, search.technology.cost_of(network))

    def divide(self, share: float, margin: int, home: list[int]) -> None:
        """Give a share of each signal's slack to its own window, and the rest to its fanouts."""
        slack, network = self.times.slack, self._network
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
    repairs: int = 4
    repair_work_per_cell: int = SECOND // 5000
    margin: float = 0.02
    """A window does not see how its load delays the others, so it leaves this share of time."""
    moves: Moves = Moves()
    cooling: Cooling | None = None

    def shrink(self, search: Search, start: Link) -> Link:
        """Return a netlist that scores no worse than the start."""
        best = current = start
        shares, budget = _Shares(search, start.network), search.budget
        least = shares.score
        per_cell = budget.left // max(1, len(start.network.nodes))
        count = round((per_cell / self.one_round_work_per_cell) ** 0.5)
        count = max(1, min(self.most_rounds, count))
        for done in range(count + self.repairs):
            is_repair = done >= count
            if is_repair and not (shares.score.negative_slack and shares.score.cost < least.cost):
                break
            if not is_repair and not (budget.left and current.network.nodes):
                continue
            current = self._round(search, current, shares, None if is_repair else count - done)
            shares = _Shares(search, current.network)
            if shares.score <= least:
                best, least = current, shares.score
                search.watch(least, partial(copy, best))
        return best

    def _round(self, search: Search, link: Link, shares: _Shares, rounds_left: int | None) -> Link:
        """Anneal every window, or as a repair those with negative slack."""
        network, budget, bound = link.network, search.budget, search.bound
        partition = Partition(network, self.window_cells, search.rng)
        share = search.rng.uniform(0.3, 0.7) if bound.time < NEVER else 0
        shares.divide(share, int(self.margin * bound.time) * bound.by_load, partition.home)
        left, total = budget.left, network.signal_count - network.first_cell
        reserve, cooling = left - left // (rounds_left or 1), Cooling.of(search.technology)

        def visit(index: int, seed: int, unvisited: int) -> ProvedPatch | None:
            cells = partition.clusters[index]
            size = len(cells)
            if rounds_left is None:
                work = self.repair_work_per_cell * size * (shares.times.slack[cells].min() < 0)
            elif budget.is_timed:  # Proofs and conversions take time too, so ask the clock again.
                work = (budget.left - reserve) * size // max(unvisited, budget.jobs * size)
            else:
                work = (left - reserve) * size // total
            if work <= 0:
                return None
            window = partition.window(index, self.behind_share, self.neighbour_share)
            annealer = self._annealer(search, network, window, shares, seed)
            first = annealer.score
            schedule = (self.cooling or cooling).schedule(work / size * (rounds_left is not None))
            for _ in budget.slices(annealer, work, schedule, rounds_left is None):
                pass
            if annealer.score > first:
                return None
            return link.check(Patch(window.leaves, window.inputs, window.outputs, annealer.best()))

        tasks, unvisited = [], total
        for index, cells in enumerate(partition.clusters):
            tasks.append(partial(visit, index, search.rng.getrandbits(62), unvisited))
            unvisited -= len(cells)
        return link.patched(filter(None, budget.run(tasks)), bound.by_load)

    def _annealer(
        self, search: Search, whole: Network, window: Window, shares: _Shares, seed: int
    ) -> Annealer:
        leaves, behind, inputs, cells, outputs = window
        is_small, is_bounded = len(leaves) <= _MOST_EXHAUSTIVE_LEAVES, search.bound.time < NEVER
        context = Context(
            all_patterns(len(leaves)) if is_small else some_patterns(len(leaves), seed),
            is_small,
            part_of(whole, leaves, behind, inputs),
            shares.arrivals(inputs) if is_bounded else None,
            shares.outside_loads[outputs],
        )
        start = part_of(whole, inputs, cells, outputs)
        required = shares.required_times(outputs) if is_bounded else ()
        return Annealer(search.technology, context, start, search.bound, seed, required, self.moves)
