"""The functions that one cell gives when its pins are tied to variables and constants.

A tie has one literal for each pin, numbered as in an `Aig`: 0 and 1 are the constants, 2 + 2i is
variable i, and 3 + 2i its complement.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, product
from random import Random
from typing import NamedTuple

from bddsyn.network import truth
from bddsyn.network.cells import ACT1, MAX_TABLE_PINS, Cell, formula_of, multiplexer
from bddsyn.network.library import Library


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
