"""Truth tables of few variables, held as Python integers.

Bit m is the value on minterm m, and variable 0 is the most significant bit of m.
"""

from collections.abc import Iterator
from functools import cache

Cube = tuple[int, ...]
"""A product of literals; a literal is twice its variable, plus 1 if complemented."""


def ones(count: int) -> int:
    """Return the constant 1 over `count` variables."""
    return (1 << (1 << count)) - 1


@cache
def variables(count: int) -> tuple[int, ...]:
    """Return the table of each of `count` variables.

    >>> [f"{table:04b}" for table in variables(2)]
    ['1100', '1010']
    """
    if count == 0:
        return ()
    half = 1 << (count - 1)
    return (ones(count - 1) << half, *(table << half | table for table in variables(count - 1)))


def cofactors(table: int, variable: int, count: int) -> tuple[int, int]:
    """Return the table with a variable set to 0 and to 1, still over all variables."""
    mask, distance = variables(count)[variable], 1 << (count - 1 - variable)
    low, high = table & ~mask, table & mask
    return low | low << distance, high | high >> distance


def blocks(count: int, most: int = 14) -> Iterator[tuple[list[int], int]]:
    """Yield all minterms in order, 2^width at a time: each variable's table, and that width."""
    width = min(count, most)
    fixed = count - width
    for block in range(1 << fixed):
        constants = [ones(width) * (block >> bit & 1) for bit in reversed(range(fixed))]
        yield [*constants, *variables(width)], width


def to_text(table: int, count: int) -> str:
    """Return the values as 0s and 1s, minterm 0 first."""
    return f"{table:0{1 << count}b}"[::-1]


def irredundant_cover(table: int, count: int) -> list[Cube]:
    """Return an irredundant sum of prime products, by the method of Minato and Morreale.

    >>> irredundant_cover(0b1110, 2)
    [(0,), (2,)]
    """
    return _cover_between(table, table, 0, count)[0]


def _cover_between(lower: int, upper: int, variable: int, left: int) -> tuple[list[Cube], int]:
    """Cover all of `lower` and nothing outside `upper`; return the cubes and their table."""
    if lower == 0:
        return [], 0
    if upper == ones(left):
        return [()], upper
    half, mask, rest = 1 << (left - 1), ones(left - 1), (variable + 1, left - 1)
    lower0, lower1, upper0, upper1 = lower & mask, lower >> half, upper & mask, upper >> half
    cubes0, covered0 = _cover_between(lower0 & ~upper1, upper0, *rest)
    cubes1, covered1 = _cover_between(lower1 & ~upper0, upper1, *rest)
    shared, covered = _cover_between(
        lower0 & ~covered0 | lower1 & ~covered1, upper0 & upper1, *rest
    )
    cubes = [(2 * variable + 1, *cube) for cube in cubes0]
    cubes += [(2 * variable, *cube) for cube in cubes1]
    return cubes + shared, covered0 | covered | (covered1 | covered) << half


def members(mask: int) -> tuple[int, ...]:
    """Return the positions of the 1s, from the lowest."""
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return tuple(found)
