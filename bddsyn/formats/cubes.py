"""Rows of cubes, which PLAs, BLIF covers and truth tables share."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from bddsyn.formats.source import Source
from bddsyn.network.aig import Aig

Plane = dict[int, list[int]]
"""The products of each output."""


class CubeRow(NamedTuple):
    """A `0`, `1` or `-` for each input, and one of these or `~` for each output."""

    cube: str
    values: str
    line: int


def product(aig: Aig, cube: str, literals: Sequence[int]) -> int:
    """Return the AND that a string of `0`, `1` and `-` stands for."""
    return aig.all_of([x ^ (mark == "0") for x, mark in zip(literals, cube) if mark != "-"])


def bit_columns(texts: Sequence[str], width: int, marks: str) -> list[int]:
    """Return, for each position, the set of texts that have one of `marks` there, as bits."""
    table = str.maketrans({mark: "01"[mark in marks] for mark in "01-~"})
    joined = "".join(reversed(texts)).translate(table)
    return [int(joined[position::width] or "0", 2) for position in range(width)]


def _find_clash(
    rows: Sequence[CubeRow], inputs: int, outputs: int
) -> tuple[CubeRow, CubeRow] | None:
    """Return two rows that put one minterm in both the ON-set and the OFF-set of an output."""
    cubes, values = [row.cube for row in rows], [row.values for row in rows]
    meets = {mark: bit_columns(cubes, inputs, mark + "-") for mark in "01"}
    opposes = {mark: bit_columns(values, outputs, other) for mark, other in ("01", "10")}
    alike: dict[str, dict[tuple[int, str], CubeRow]] = {}
    repeated = {cube for cube, count in Counter(cubes).items() if count > 1}
    for row in rows:
        marks = [(j, mark) for j, mark in enumerate(row.values) if mark in "01"]
        if "-" in row.cube:
            others = 0
            for j, mark in marks:
                others |= opposes[mark][j]
            for i, mark in enumerate(row.cube):
                if mark != "-":
                    others &= meets[mark][i]
            if others:
                return row, rows[others.bit_length() - 1]
        elif row.cube in repeated:  # Two minterms meet only if they are equal.
            seen = alike.setdefault(row.cube, {})
            for j, mark in marks:
                if other := seen.get((j, "10"[int(mark)])):
                    return row, other
                seen[j, mark] = row
    return None


def check_no_clash(source: Source, rows: Sequence[CubeRow], inputs: int, outputs: int) -> None:
    if clash := _find_clash(rows, inputs, outputs):
        first, second = sorted(row.line for row in clash)
        raise source.error(second, f"this row and line {first} make one minterm both 1 and 0")


def planes_of(source: Source, aig: Aig, rows: Sequence[CubeRow], marks: str) -> dict[str, Plane]:
    """Return, for each mark and output, the products of the rows that have it there."""
    planes: dict[str, Plane] = {mark: defaultdict(list) for mark in marks}
    terms = 0
    for cube, values, _ in rows:
        if marked := [(j, mark) for j, mark in enumerate(values) if mark in marks]:
            literal = product(aig, cube, aig.inputs)
            for j, mark in marked:
                planes[mark][j].append(literal)
            terms += len(marked)
            source.enforce("gates", len(aig) - len(aig.inputs) + terms - len(values))
    return planes
