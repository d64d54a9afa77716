"""The gates that one module gives when its pins are tied, and any circuit rebuilt from those.

A tie has one literal for each pin, numbered as in an `Aig`: 0 and 1 are the constants, 2 + 2i is
variable i, and 3 + 2i its complement.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from random import Random
from typing import NamedTuple

from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.cells import ACT1, ACT2, MAX_TABLE_PINS, NOT, Cell, formula_of, multiplexer
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network

A, B, C = truth.variables(3)
ALL = truth.ones(3)
_MOST_TIES = 1000
"""Partial ties that are followed. Only a module of many pins has more, and gets a sample."""


class Tie(NamedTuple):
    cell: Cell
    pins: tuple[int, ...]


class Ties(NamedTuple):
    by_table: dict[int, Tie]
    """For each function, a tie of the cheapest cell, with fewest complements."""
    pruned: bool


def _usable(target: Library, cell: Cell) -> tuple[str, list[int]]:
    """Return the pins worth tying and the table over them, with all other pins at 0."""
    if len(cell.pins) > MAX_TABLE_PINS:  # Only a multiplexer is that wide.
        narrow = multiplexer(3)
        return narrow.table, [cell.pins.index(pin) for pin in narrow.pins]
    if target.without_or and cell == ACT1:
        return cell.table[::2], list(range(len(cell.pins) - 1))
    return cell.table, list(range(len(cell.pins)))


def _on_all_pins(cell: Cell, positions: list[int], tie: tuple[int, ...]) -> Tie:
    pins = [0] * len(cell.pins)
    for position, literal in zip(positions, tie):
        pins[position] = literal
    return Tie(cell, tuple(pins))


def complements_in(tie: tuple[int, ...]) -> int:
    return len({literal for literal in tie if literal > 1 and literal & 1})


@lru_cache(maxsize=64)
def ties(
    target: Library, count: int, most: int, constants: bool = True, complements: bool = False
) -> Ties:
    """Return the functions of `count` variables that any of the target's cells gives."""
    found = [
        _ties_of(target, cell, count, most, constants, complements) for cell in _distinct(target)
    ]
    by_table: dict[int, Tie] = {}
    for table, tie in (item for one in found for item in one.by_table.items()):
        by_table.setdefault(table, tie)
    return Ties(by_table, any(one.pruned for one in found))


def _distinct(target: Library) -> list[Cell]:
    """Return the cheapest cell of each function."""
    cheapest: dict[object, Cell] = {}
    for cell in target.cells:
        cheapest.setdefault((len(cell.pins), formula_of(cell)), cell)
    return [cell for cell in cheapest.values() if cell.pins]


def _ties_of(
    target: Library, cell: Cell, count: int, most: int, constants: bool, complements: bool
) -> Ties:
    """Tie one pin after another.

    Partial ties that leave the same function are followed once, and if more than `most` remain, a
    fixed sample of them.
    """
    table, positions = _usable(target, cell)
    block, ones = 1 << count, truth.ones(count)
    values = {2 * i + 2: variable for i, variable in enumerate(truth.variables(count))}
    values = ({0: 0, 1: ones} if constants else {}) | values
    if complements:
        values |= {literal + 1: value ^ ones for literal, value in values.items() if literal > 1}
    # What is left of the cell is a table over the pins still free, and below those the variables.
    partial: dict[int, tuple[int, ...]] = {
        int("".join(bit * block for bit in reversed(table)), 2): ()
    }
    pruned = False
    for free in reversed(range(len(positions))):
        if len(partial) > most:
            partial, pruned = dict(Random(0).sample(list(partial.items()), most)), True
        half = block << free
        mask = (1 << half) - 1
        repeated = [(literal, value * (mask // ones)) for literal, value in values.items()]
        previous, partial = partial, {}
        for rest, tie in previous.items():
            low, change = rest & mask, (rest ^ rest >> half) & mask
            for literal, value in repeated:
                left, longer = low ^ change & value, (*tie, literal)
                known = partial.setdefault(left, longer)
                if complements and complements_in(longer) < complements_in(known):
                    partial[left] = longer
    return Ties({t: _on_all_pins(cell, positions, tie) for t, tie in partial.items()}, pruned)


def restrictions(target: Library) -> Iterator[tuple[str, Tie]]:
    """Yield each table of one or two pins that constants on all the others leave, with its tie.

    These are never pruned, and they decide what the cell can express.
    """
    for cell in _distinct(target):
        yield from _restrictions_of(target, cell)


def _restrictions_of(target: Library, cell: Cell) -> Iterator[tuple[str, Tie]]:
    table, positions = _usable(target, cell)
    count = len(positions)
    for size in (1, 2):
        seen = set()
        for chosen in combinations(range(count), size):
            steps = [(0, 1 << count - 1 - pin) for pin in chosen]
            offsets = [sum(bits) for bits in product(*steps)]
            for base in range(len(table)):
                if base & offsets[-1]:
                    continue
                if (values := "".join(table[base + offset] for offset in offsets)) not in seen:
                    seen.add(values)
                    tie = [base >> count - 1 - pin & 1 for pin in range(count)]
                    for variable, pin in enumerate(chosen):
                        tie[pin] = 2 * variable + 2
                    yield values, _on_all_pins(cell, positions, tuple(tie))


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
    yield 2, A & B, aig.fanins[node]
    for select, low, high in aig.multiplexers(node):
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
