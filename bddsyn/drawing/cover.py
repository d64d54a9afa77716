"""The tree of multiplexers under a packing into ACT1 cells, as the cells' pins give it back."""

from typing import NamedTuple

from bddsyn.errors import InputError
from bddsyn.network.cells import ACT1, NOT, multiplexer
from bddsyn.network.mapped import ONE, ZERO, Builder, Network


class Cover(NamedTuple):
    tree: Network
    """In `MUX1` and `NOT`. One that is hidden in several cells is there once for each."""
    members: dict[int, list[int]]
    """For each cell's signal, the signals of its multiplexers in the tree."""
    originals: dict[int, int]
    """For each multiplexer, the first that has the same pins."""


def cover_of(network: Network) -> Cover:
    """Undo `flow.packing.packed`: open each cell, and drop what only passes a signal on."""
    builder, image = Builder(network.input_count, keeps_copies=True), [*range(network.first_cell)]
    members: dict[int, list[int]] = {}
    originals: dict[int, int] = {}
    first: dict[tuple[int, ...], int] = {}

    def add(cell: int, *pins: int) -> int:
        inverts = pins[1:] == (ONE, ZERO)
        signal = builder.add(NOT, pins[:1]) if inverts else builder.add(multiplexer(1), pins)
        members.setdefault(cell, []).append(signal)
        originals[signal] = first.setdefault(pins, signal)
        return signal

    for cell, fanins, signal in network.nodes:
        if cell != ACT1 or fanins[-1] != ZERO:
            raise InputError(
                "a cover is of ACT1 cells whose S1 is 0, as map --effort paper makes them"
            )
        a0, a1, sa, b0, b1, sb, s0, _ = (image[fanin] for fanin in fanins)
        data = [
            (low, high)[select] if select in (ZERO, ONE) else add(signal, select, low, high)
            for select, low, high in ((sa, a0, a1), (sb, b0, b1))
        ]
        image.append(add(signal, s0, *data))
    # `finish` renumbers if it drops a multiplexer, so all of them are held as outputs.
    whole = builder.finish(list(originals))
    outputs = tuple(image[output] for output in network.outputs)
    return Cover(Network(whole.input_count, whole.nodes, outputs), members, originals)
