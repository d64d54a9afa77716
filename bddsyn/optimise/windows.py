"""Cutting a large netlist into windows that can be changed at the same time.

A window keeps the function of each signal that is read outside it. So a later window may read any
such signal, and may rely on the logic behind it, whatever becomes of that logic.
"""

import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Instance, Network
from bddsyn.optimise.annealer import Annealer, Constraint, Score, cooling, timed
from bddsyn.optimise.budget import SECOND, Budget
from bddsyn.optimise.context import Context, all_patterns, some_patterns
from bddsyn.optimise.kernels.loads import ARRIVAL, EDGE_FIELDS
from bddsyn.optimise.kernels.records import NEVER
from bddsyn.optimise.technology import Technology
from bddsyn.proof.derivation import Derivation, Patch, ProvedPatch

_CELLS_PER_CONTEXT, _CELLS_PER_NEIGHBOUR = 2, 4
_FANOUTS_SEEN = 20
_MOST_EXHAUSTIVE_LEAVES = 12
_WINDOW_CELLS = 2000
_MOST_ROUNDS = 30
_ONE_ROUND_WORK_PER_CELL = SECOND // 2000
"""Any more goes equally into more rounds, which move the seams, and into longer ones."""
_REPAIRS = 4
_REPAIR_WORK_PER_CELL = SECOND // 5000
_MARGIN = 0.02
"""A window does not see how its load delays the others, so it leaves this share of time free."""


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
    local = {signal: index for index, signal in enumerate([ZERO, ONE, *inputs, *cells])}
    instances = (whole.nodes[cell - whole.first_cell] for cell in cells)
    renumbered = tuple(
        Instance(cell, tuple(local[pin] for pin in pins)) for cell, pins, _ in instances
    )
    return Network(len(inputs), renumbered, tuple(local[output] for output in outputs))


class Partition:
    """Clusters of at most about `size` cells, each of which reads only those before it."""

    def __init__(self, network: Network, size: int, rng: random.Random) -> None:
        self._first = network.first_cell
        self._fanins: list[Sequence[int]] = [()] * self._first
        self._fanins += [list(dict.fromkeys(cell.pins)) for cell in network.nodes]
        self._fanouts: list[list[int]] = [[] for _ in self._fanins]
        for cell, signals in enumerate(self._fanins):
            for signal in signals:
                self._fanouts[signal].append(cell)
        self.clusters = list(self._clusters(network.parts(), size, rng))[::-1]
        self.home = [-1] * len(self._fanins)
        """The cluster of each signal."""
        for index, cells in enumerate(self.clusters):
            for cell in cells:
                self.home[cell] = index
        self._kept = set(network.outputs) | set(range(FIRST_INPUT, self._first))
        for cell, signals in enumerate(self._fanins):
            self._kept.update(s for s in signals if self.home[s] != self.home[cell])

    def _clusters(
        self, parts: Sequence[list[int]], size: int, rng: random.Random
    ) -> Iterator[list[int]]:
        """Grow clusters from the outputs down. A physical cell is ready after all its fanouts."""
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

    def window(self, index: int) -> Window:
        """Return a cluster with the logic just behind it, and the neighbours that it may read."""
        cells, room = self.clusters[index], len(self.clusters[index]) // _CELLS_PER_CONTEXT
        read = [s for cell in cells for s in self._fanins[cell] if self.home[s] != index]
        known = dict.fromkeys([ZERO, ONE, *read], False)  # Whether each is defined by its cell.
        behind = list(known)
        for signal in behind:
            if signal >= self._first and room > 0:
                known[signal], room = True, room - 1
                behind += (new := [s for s in self._fanins[signal] if s not in known])
                known.update(dict.fromkeys(new, False))
        room = len(cells) // _CELLS_PER_NEIGHBOUR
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


class _Times:
    """When each signal of a netlist arrives, and by when a window must deliver it."""

    def __init__(self, technology: Technology, network: Network, bound: Constraint) -> None:
        annealer = timed(technology, network, bound)
        self.score, self._net, self._bound = annealer.score, annealer.net, bound
        self._nodes = np.array(annealer.literals) >> 1
        self._arrival = np.asarray(annealer.net.timing.arrival)[self._nodes]
        self.slack = np.asarray(annealer.net.timing.required)[self._nodes] - self._arrival

    def divide_slack(self, share: float, first_cell: int) -> None:
        """Give a share of each signal's slack to its own window, and the rest to its fanouts."""
        margin = int(_MARGIN * self._bound.time) * self._bound.by_load
        if self.score.negative_slack:
            slack = self.slack - min(margin, -self.slack.min())
        else:
            slack = np.maximum(self.slack - margin, 0)
        self._delay = np.where(slack < 0, slack, (share * slack).astype(np.int64))
        self._delay[:first_cell] = 0

    def required_times(self, signals: list[int]) -> list[int]:
        return list((self._arrival + self._delay)[signals].tolist())

    def arrivals(self, signals: list[int]) -> np.ndarray:
        """Return the rows of `Context.arrivals`."""
        edges = np.asarray(self._net.timing.edges)[self._nodes[signals]]
        delay = np.maximum(self._delay[signals], 0)
        edges[:, ARRIVAL::EDGE_FIELDS] += delay[:, None]
        return np.column_stack([self._arrival[signals] + delay, edges])

    def outside_loads(self, home: list[int]) -> np.ndarray:
        """Return, for each signal, the row of `Timing.outside_loads` that other windows cause."""
        net = self._net
        loads, cluster = np.zeros((net.capacity, 3), np.int64), np.full(net.capacity, -1)
        cluster[self._nodes] = home
        pins, cell_types, arities = map(np.asarray, (net.pins, net.cell_type, net.arity))
        loads[pins[net.first_output : net.first_cell, 0], 2] = 1
        for pin in range(net.cell_types.width if self._bound.by_load else 0):
            fanouts = np.flatnonzero((arities > pin) & (cluster != cluster[pins[:, pin]]))
            fanouts = fanouts[fanouts >= net.first_cell]
            own = np.asarray(net.timing.arcs.pin_loads)[cell_types[fanouts], 2 * pin : 2 * pin + 2]
            np.add.at(loads, pins[fanouts, pin], np.column_stack([own, np.ones(len(own), int)]))
        return np.asarray(loads[self._nodes])


class Rounds:
    """Spends a budget on one large netlist. `offer` gets the result of each round."""

    def __init__(
        self,
        technology: Technology,
        budget: Budget,
        bound: Constraint,
        seed: int,
        offer: Callable[[Score, Derivation], None],
    ) -> None:
        self._technology, self._budget, self._bound, self._offer = technology, budget, bound, offer
        self._rng = random.Random(seed)

    def shrink(self, start: Derivation) -> Derivation:
        """Return a netlist that scores no worse than the start."""
        best, current = start, start
        times = _Times(self._technology, start.network, self._bound)
        least = times.score
        per_cell = self._budget.left // max(1, len(start.network.nodes))
        count = max(1, min(_MOST_ROUNDS, round((per_cell / _ONE_ROUND_WORK_PER_CELL) ** 0.5)))
        for done in range(count + _REPAIRS):
            is_repair = done >= count
            if is_repair and not (times.score.negative_slack and times.score.cost < least.cost):
                break
            if not is_repair and not (self._budget.left and current.network.nodes):
                continue
            current = self._round(current, times, None if is_repair else count - done)
            times = _Times(self._technology, current.network, self._bound)
            if times.score <= least:
                best, least = current, times.score
                self._offer(least, best)
        return best

    def _round(self, current: Derivation, times: _Times, rounds_left: int | None) -> Derivation:
        """Walk in every window, or as a repair in those with late cells."""
        network, budget = current.network, self._budget
        partition = Partition(network, _WINDOW_CELLS, self._rng)
        if self._bound.time < NEVER:
            times.divide_slack(self._rng.uniform(0.3, 0.7), network.first_cell)
        loads = times.outside_loads(partition.home)
        left, unvisited = budget.left, len(network.nodes)
        reserve, tasks = left - left // (rounds_left or 1), []

        def visit(index: int, seed: int, unvisited: int) -> ProvedPatch | None:
            cells = partition.clusters[index]
            if rounds_left is None:
                work = _REPAIR_WORK_PER_CELL * len(cells) * (times.slack[cells].min() < 0)
            elif budget.is_timed:  # Proofs and conversions take time too, so ask the clock again.
                work = (
                    (budget.left - reserve) * len(cells) // max(unvisited, budget.jobs * len(cells))
                )
            else:
                work = (left - reserve) * len(cells) // len(network.nodes)
            if work <= 0:
                return None
            window = partition.window(index)
            annealer = self._annealer(network, window, times, loads, seed)
            first = annealer.score
            temperature = cooling(self._technology, work / len(cells) * (rounds_left is not None))
            for _ in budget.walk(annealer, work, temperature, rounds_left is None):
                pass
            if annealer.score > first:
                return None
            return current.check(
                Patch(window.leaves, window.inputs, window.outputs, annealer.best())
            )

        for index, cells in enumerate(partition.clusters):
            tasks.append(partial(visit, index, self._rng.getrandbits(62), unvisited))
            unvisited -= len(cells)
        return current.patched(filter(None, budget.run(tasks)), self._bound.by_load)

    def _annealer(
        self, whole: Network, window: Window, times: _Times, loads: np.ndarray, seed: int
    ) -> Annealer:
        leaves, context, inputs, cells, outputs = window
        is_small, is_bounded = len(leaves) <= _MOST_EXHAUSTIVE_LEAVES, self._bound.time < NEVER
        surroundings = Context(
            all_patterns(len(leaves)) if is_small else some_patterns(len(leaves), seed),
            is_small,
            part_of(whole, leaves, context, inputs),
            times.arrivals(inputs) if is_bounded else None,
            loads[outputs],
        )
        start = part_of(whole, inputs, cells, outputs)
        required_times = times.required_times(outputs) if is_bounded else ()
        return Annealer(self._technology, surroundings, start, self._bound, seed, required_times)
