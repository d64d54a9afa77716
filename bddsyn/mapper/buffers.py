"""First trees of buffers for the nets that many pins read, which the annealer then refines."""

from collections import Counter

from bddsyn.network.cells import Cell
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, Builder, Network


def repeaters(target: Library, table: str) -> list[Cell]:
    """Return the buffers (`01`) or the inverters (`10`), cheapest first."""
    return [cell for cell in target.cells if len(cell.pins) == 1 and cell.table == table]


def strong_buffer(target: Library, times_smallest: float) -> Cell | None:
    """Return the largest buffer that takes at most so many times the area of the smallest."""
    buffers = repeaters(target, "01")
    fitting = (x for x in buffers if target.areas[x] <= times_smallest * target.areas[buffers[0]])
    return max(fitting, key=target.areas.__getitem__, default=None)


def with_buffer_trees(network: Network, buffer: Cell, most: int, exempt: set[int]) -> Network:
    """Return the network with at most so many readers on each net. Neighbours share a buffer.

    The signals `exempt` stay as they are.
    """
    readers = Counter([*(x for node in network.nodes for x in node.fanins), *network.outputs])
    builder, image = (
        Builder(network.input_count, keeps_copies=True),
        list(range(network.first_cell)),
    )
    leaves = dict[int, list[int]]()
    taken = Counter[int]()

    def tree(signal: int, pins: int) -> list[int]:
        """Return enough copies of a signal for so many pins."""
        if pins <= most:
            return [signal]
        sources = tree(signal, copies := -(-pins // most))
        return [builder.add(buffer, [sources[i * len(sources) // copies]]) for i in range(copies)]

    def read(signal: int) -> int:
        if readers[signal] <= most or signal <= ONE or signal in exempt:
            return image[signal]
        if signal not in leaves:
            leaves[signal] = tree(image[signal], readers[signal])
        taken[signal] += 1
        place: int = (taken[signal] - 1) * len(leaves[signal]) // readers[signal]
        copies: list[int] = leaves[signal]
        return copies[place]

    for node in network.nodes:
        first = builder.add(node.cell, list(map(read, node.fanins)))
        image += range(first, first + len(node.signals))
    return builder.finish(list(map(read, network.outputs)))
