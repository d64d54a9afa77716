"""Gates made of one module each, and any circuit rebuilt from those."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.cells import ACT2, NOT
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.technology.ties import Tie, restrictions, ties

A, B, C = truth.variables(3)
ALL = truth.ones(3)
_MOST_TIES = 1000


class SmallGates:
    """The functions of up to three variables A, B and C that one cell of a target gives."""

    def __init__(self, target: Library) -> None:
        areas = target.areas
        self.ties: dict[int, Tie] = dict(ties(target, 3, _MOST_TIES).by_table)
        for values, tie in restrictions(target):
            stretched = "".join(value * (8 // len(values)) for value in reversed(values))
            known = self.ties.setdefault(int(stretched, 2), tie)
            if known.cell == tie.cell:
                self.ties[int(stretched, 2)] = tie
        if NOT in target.cells and areas[NOT] <= areas[self.ties[A ^ ALL].cell]:
            self.ties[A ^ ALL] = Tie(NOT, (2,))
        self.inverts = A ^ ALL in self.ties

    def has(self, *tables: int) -> bool:
        """Tell whether one cell gives any of these functions."""
        return any(table in self.ties for table in tables)

    def add(self, builder: Builder, table: int, signals: Sequence[int]) -> int:
        """Add the cell that computes `table` of the signals."""
        padded = [*signals, ZERO, ZERO]
        cell, pins = self.ties[table]
        return builder.add(cell, [pin if pin < 2 else padded[pin // 2 - 1] for pin in pins])

    def invert(self, builder: Builder, signal: int) -> int:
        return self.add(builder, A ^ ALL, [signal])

    def rebuild(self, aig: Aig, roots: Sequence[int]) -> Network | None:
        """Return the gates as cells, or None if that takes a gate that the module cannot make.

        Each node is built in whichever phase takes the fewest new inverters.
        """
        builder = Builder(len(aig.inputs))
        signals = {0: ZERO, 1: ONE, **dict(zip(aig.inputs, builder.inputs))}

        def reachable(literal: int) -> bool:
            return literal in signals or (self.inverts and literal ^ 1 in signals)

        def signal(literal: int) -> int:
            if literal not in signals:
                signals[literal] = self.invert(builder, signals[literal ^ 1])
            return signals[literal]

        for node in aig.cone(roots):
            ways = [
                (rank + sum(literal not in signals for literal in literals), phase, table, literals)
                for rank, shape, operands in _shapes(aig, node)
                for table, phase, flips in self._matches(shape, len(operands))
                for literals in [[operand ^ flip for operand, flip in zip(operands, flips)]]
                if all(map(reachable, literals))
            ]
            if ways:
                _, phase, table, literals = min(ways)
                signals[2 * node + phase] = self.add(builder, table, [*map(signal, literals)])
        return builder.finish([*map(signal, roots)]) if all(map(reachable, roots)) else None

    def _matches(self, shape: int, count: int) -> list[tuple[int, int, tuple[int, ...]]]:
        return [variant for variant in _variants(shape, count) if variant[0] in self.ties]


@lru_cache(maxsize=16)
def small_gates_of(target: Library) -> SmallGates:
    return SmallGates(target)


def in_target_cells(tree: Network, target: Library) -> Network:
    """Return a tree of the target's multiplexers, or of `MUX2` for ACT2, in that cell alone."""
    small_gates, builder = small_gates_of(target), Builder(tree.input_count)
    image = list(range(tree.first_cell))
    for cell, pins, _ in tree.nodes:
        drivers = [image[pin] for pin in pins]
        if cell == NOT:
            image.append(small_gates.invert(builder, drivers[0]))
        elif target.only_module == ACT2:
            low, high, *data = drivers
            image.append(builder.add(ACT2, [*data, low, low, high, high]))
        else:
            image.append(builder.add(cell, drivers))
    return builder.finish([image[output] for output in tree.outputs])


def _shapes(aig: Aig, node: int) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    """Yield the node as an AND and perhaps an XOR or multiplexer: extra cells, table, operands."""
    a, b = aig.fanins[node]
    yield 2, A & B, (a, b)
    if a & b & 1 and aig.is_and(a >> 1) and aig.is_and(b >> 1):
        for select, high in (aig.fanins[a >> 1], aig.fanins[a >> 1][::-1]):
            for other, low in (aig.fanins[b >> 1], aig.fanins[b >> 1][::-1]):
                if other == select ^ 1:
                    yield 0, (A & C | ~A & B) ^ ALL, (select, low, high)
                    if low == high ^ 1:
                        yield 0, A ^ B, (select, high)


@lru_cache
def _variants(shape: int, count: int) -> list[tuple[int, int, tuple[int, ...]]]:
    """Return the table of a shape in each phase of its output and operands, with those phases."""
    variants = []
    for phase, *flips in product((0, 1), repeat=count + 1):
        mask = sum(flip << 2 - position for position, flip in enumerate(flips))
        table = sum((shape >> (minterm ^ mask) & 1 ^ phase) << minterm for minterm in range(8))
        variants.append((table, phase, tuple(flips)))
    return variants
