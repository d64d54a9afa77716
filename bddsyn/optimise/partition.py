"""Cutting a large netlist into windows that can be changed at the same time.

A window keeps the function of each signal that is read outside it. So a later window may read any
such signal, and may rely on the logic behind it, whatever becomes of that logic. Only an output of
the netlist that no other window reads may change, on its don't cares.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network

_FANOUTS_SEEN = 20
"""Of one signal, so that a reset with thousands does not slow the search for neighbours."""


class Region(NamedTuple):
    """The place of a window, in signals of the whole netlist."""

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
        """Grow clusters from the outputs down. A cell is taken after all its fanouts.

        The next signal is the one that has the fewest readers left among those that the cluster
        reads, so that few signals cross a seam.
        """
        part_of = {signal: part for part in parts for signal in part}
        waiting, is_taken = list(map(len, self._fanouts)), [False] * len(self._fanouts)
        start = rng.randrange(len(parts) + 1)
        others = [part.start for part in (*parts[start:], *parts[:start])]
        frontier, cluster = list[tuple[int, int, int]](), list[int]()
        limit = rng.randint(size // 3, size)  # So that the seams move from round to round.
        while frontier or others:
            stack = [heappop(frontier)[2] if frontier else others.pop()]
            while stack:
                if is_taken[signal := stack.pop()]:
                    continue
                part = part_of.get(signal, (signal,))
                if any(waiting[x] for x in part):
                    stack += (signal, *(y for x in part for y in self._fanouts[x]))
                    continue
                for cell in part:
                    is_taken[cell] = True
                    for fanin in self._fanins[cell]:
                        waiting[fanin] -= 1
                        heappush(frontier, (waiting[fanin], -len(cluster), fanin))
                cluster += part if signal >= self._first else ()
                if len(cluster) >= limit:
                    yield sorted(cluster)
                    cluster, limit = [], size
                    frontier.clear()
        if cluster:
            yield sorted(cluster)

    def region(self, index: int, behind_share: float, neighbour_share: float) -> Region:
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
        return Region(
            [signal for signal in signals if not known[signal]],
            [signal for signal in signals if known[signal]],
            [signal for signal in signals if signal in self._kept],
            cells,
            [cell for cell in cells if cell in self._kept or cell in self.ports],
        )
