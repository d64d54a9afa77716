"""Muzio's transform: every wiring of a module, and how much each resembles a function."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import NamedTuple

from bddsyn.bdd.managers import Node
from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError, LimitError
from bddsyn.mux.greedy import minterms
from bddsyn.network import truth
from bddsyn.network.library import Library
from bddsyn.reporting import note
from bddsyn.technology.small_gates import Tie, complements_in, ties
from bddsyn.technology.targets import TargetLike, resolve

MAX_ROW_VARIABLES = 6
"""A row's table doubles with each."""
MAX_ROWS, MAX_ENTRIES = 1_000_000, 1 << 24
"""They bound the memory of R and of T."""
_MOST_TIES = 20_000
"""More than in a step, as a transform is listed once."""

Pins = tuple[str | int, ...]
"""What each pin of a module is tied to: an input's name, 0 or 1."""


class Pattern(NamedTuple):
    """A function that one module gives, and that depends on all of its few variables."""

    table: int
    tie: Tie
    inverters: int


@lru_cache(maxsize=64)
def patterns(
    target: Library, count: int, most: int, constants: bool = True, complements: bool = False
) -> list[Pattern]:
    """Return the patterns of `count` variables in both phases, as far as the module gives them."""
    variables = truth.variables(count)
    return [
        Pattern(table, tie, complements_in(tie.pins))
        for table, tie in ties(target, count, most, constants, complements).by_table.items()
        if all((table ^ table << (1 << count - 1 - i)) & x for i, x in enumerate(variables))
    ]


def surpluses(on: Node, off: Node, names: Sequence[str], count: int) -> list[int]:
    """Return, for each assignment of `names`, ON less OFF vertices; there are `count` variables."""
    bdd, layer = on.bdd, [on, off]
    for name in names:
        layer = [bdd.let({name: value}, node) for node in layer for value in (False, True)]
    sizes = [minterms(node, count - len(names)) for node in layer]
    return [a - b for a, b in zip(sizes, sizes[len(sizes) // 2 :])]


def correlations(surplus: Sequence[int], tables: Sequence[int]) -> list[int]:
    """Return agreements less disagreements with each table, given the `surpluses`."""
    totals = [-sum(surplus)] * len(tables)
    for start in range(0, len(surplus), 4):  # Four minterms at a time, from a table of their sums.
        sums = [0]
        for value in surplus[start : start + 4]:
            sums += [known + 2 * value for known in sums]
        totals = [total + sums[table >> start & 15] for total, table in zip(totals, tables)]
    return totals


def module_transform(
    module: TargetLike, inputs: Sequence[str], *, constants: bool = True
) -> dict[Pins, tuple[int, ...]]:
    """Return the matrix T: for each way to tie the module's pins to `inputs`, its truth vector.

    Values are +1 for false and −1 for true, minterm 0 first. Rows that are constant, or that equal
    or complement another, are left out, as are rows of more than six inputs. `constants` lets pins
    take 0 and 1. See J. C. Muzio, Nonorthogonal Transforms for Logical Design, 1977.

    >>> module_transform("nand2", ["a", "b"])
    {('a', 'b'): (-1, -1, -1, 1), (1, 'a'): (-1, -1, 1, 1), (1, 'b'): (-1, 1, -1, 1)}
    """
    named = isinstance(inputs, Sequence) and all(isinstance(name, str) for name in inputs)
    if isinstance(inputs, str) or not named or len(set(inputs)) < len(inputs):
        raise InputError(f"the inputs are a list of distinct names, not {inputs!r}")
    count, matrix = len(inputs), {}
    for chosen, rows in _rows(_one_module(module), count, constants, MAX_ENTRIES >> count):
        points = [0]
        for index in range(count):
            weight = 1 << len(chosen) - 1 - chosen.index(index) if index in chosen else 0
            points = [point + step for point in points for step in (0, weight)]
        for row in rows:
            vector = tuple(1 - 2 * (row.table >> point & 1) for point in points)
            matrix[_pins(row, [inputs[index] for index in chosen])] = vector
    return matrix


def correlation_vector(
    function: Design, module: TargetLike, *, constants: bool = True
) -> dict[str, dict[Pins, int]]:
    """Return R = T·F for each output: agreements less disagreements with each row, where it cares.

    The rows are those of `module_transform`. R is exact, and is counted on the BDD, so the function
    may be far too wide for T.

    >>> from bddsyn import parse_expression
    >>> list(correlation_vector(parse_expression("a & b"), "nand2").values())
    [{('a', 'b'): -4, (1, 'a'): -2, (1, 'b'): -2}]
    """
    spec = spec_of(function)
    count, most = len(spec.inputs), MAX_ROWS // len(spec.outputs)
    groups = list(_rows(_one_module(module), count, constants, most))
    space = spec.workspace()
    vectors: dict[str, dict[Pins, int]] = {output: {} for output in spec.outputs}
    with space.guard():
        for vector, on, off in zip(vectors.values(), space.on, space.off):
            for chosen, rows in groups:
                surplus = surpluses(on, off, [space.names[index] for index in chosen], count)
                values = correlations(surplus, [row.table for row in rows])
                names = [spec.inputs[index] for index in chosen]
                vector.update(zip((_pins(row, names) for row in rows), values))
    return vectors


def _one_module(module: TargetLike) -> Library:
    target = resolve(module)
    if len(target.cells) != 1:
        raise InputError(f"the transform is that of one module, not of {target.name}")
    return target


def _rows(
    target: Library, count: int, constants: bool, most: int
) -> Iterator[tuple[tuple[int, ...], list[Pattern]]]:
    """Yield each set of inputs with the rows that depend on just those, larger sets first."""
    sizes = range(min(count, target.width, MAX_ROW_VARIABLES), 0, -1)
    kept = {size: _one_phase(patterns(target, size, _MOST_TIES, constants), size) for size in sizes}
    if (total := sum(comb(count, size) * len(rows) for size, rows in kept.items())) > most:
        raise LimitError(
            f"{target.name} has {total:,} rows over {count} inputs, and {most:,} can be listed"
        )
    too_wide = min(count, target.width) > MAX_ROW_VARIABLES
    if too_wide or any(ties(target, size, _MOST_TIES, constants, False).pruned for size in sizes):
        note(f"{target.name} has too many wirings to list, so some rows are left out")
    for size, rows in kept.items():
        if rows:
            yield from ((chosen, rows) for chosen in combinations(range(count), size))


def _one_phase(rows: list[Pattern], count: int) -> list[Pattern]:
    """Of a row and its complement, keep the one that is false on minterm 0."""
    tables = {row.table for row in rows}
    return [r for r in rows if not (r.table & 1 and r.table ^ truth.ones(count) in tables)]


def _pins(row: Pattern, names: Sequence[str]) -> Pins:
    return tuple(pin if pin < 2 else names[pin // 2 - 1] for pin in row.tie.pins)
