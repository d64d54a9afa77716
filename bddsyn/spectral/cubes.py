"""Spectra from disjoint cubes.

B. J. Falkowski and C.-H. Chang, "An Efficient Algorithm for the Calculation of Generalized Adding
and Arithmetic Transforms from Disjoint Cubes of Boolean Functions", VLSI Design 9(2), 1999.
"""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

import numpy as np

from bddsyn.bdd.diagram import Diagram
from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError, LimitError, check_choice, check_count
from bddsyn.spectral.basis import (
    Basis,
    Coding,
    Coefficients,
    Kind,
    Number,
    Term,
    basis_for,
    check_term_count,
    term_of,
    terms_up_to,
)
from bddsyn.spectral.dense import ORDERS, Order, Scaled, check_fits, ordered
from bddsyn.spectral.layers import Array

MAX_CUBES = 200_000
"""A BDD can have exponentially many paths."""


def disjoint_cubes(function: Design, output: str) -> tuple[list[str], list[str]]:
    """Return an output's ON cubes and don't-care cubes: the paths of its BDDs, so none overlap.

    >>> from bddsyn import parse_expression
    >>> f = parse_expression("a & ~b")
    >>> disjoint_cubes(f, f.outputs[0])
    (['10'], [])
    """
    spec = spec_of(function)
    index = spec.output_index(output)
    diagram = spec.diagram
    return paths(diagram, diagram.on[index]), paths(diagram, diagram.dont_care[index])


def paths(diagram: Diagram, root: int) -> list[str]:
    """Return the cube of each path from an edge to true."""
    counts = [0, 1]
    for _, low, high in diagram.nodes[1:]:
        counts += (counts[low] + counts[high], counts[low ^ 1] + counts[high ^ 1])
    if counts[root] > MAX_CUBES:
        raise LimitError(f"the BDD has more than {MAX_CUBES:,} paths, too many to list as cubes")
    cubes, stack = [], [(root, "-" * len(diagram.order))]
    while stack:
        edge, cube = stack.pop()
        if edge == 1:
            cubes.append(cube)
        elif edge:
            variable, low, high = diagram.nodes[edge >> 1]
            for child, value in ((high, "1"), (low, "0")):
                stack.append((child ^ edge & 1, cube[:variable] + value + cube[variable + 1 :]))
    return cubes


def cube_spectrum(
    on: Iterable[str],
    kind: Kind,
    *,
    dont_care: Iterable[str] = (),
    polarity: str | None = None,
    coding: Coding | None = None,
    max_order: int | None = None,
    term: Iterable[int] | None = None,
    order: Order = "natural",
) -> Any:
    """Return the spectrum of the function that some disjoint cubes describe.

    A cube has `0`, `1`, and `-` or `X`, one for each input. Its part of a coefficient is a product
    of one factor for each input, and a coefficient is the sum of the parts (Falkowski and Chang,
    1999). The options and results are as in `spectrum` for one output, with positions from 0 in
    place of the inputs' names. Raises `InputError` if two cubes overlap.

    >>> cube_spectrum(["X10", "011"], "arithmetic")
    array([ 0,  0,  1,  0,  0,  0,  0, -1])
    >>> cube_spectrum(["X10", "011"], "adding", term=[0, 1])
    2
    """
    covers = _checked(on), _checked(dont_care)
    count = _common_width([*covers[0], *covers[1]], polarity)
    _check_disjoint([*covers[0], *covers[1]])
    basis = basis_for(count, kind, coding, polarity)
    check_count("max_order", max_order, 0)
    check_choice("order", order, ORDERS)
    if term is not None and max_order is not None:
        raise InputError("give term or max_order, not both")
    if term is None and max_order is None:
        check_fits("the cubes", count, 24)
        values, divisor = _scattered(basis, *weighted(basis, *covers))
        return Scaled(ordered(values, order), divisor).widened()
    if order != "natural":
        raise InputError("an order applies to whole spectra only")
    factors = [[factors_of(basis, cube) for cube in cover] for cover in covers]

    def coefficient(term: Term) -> Number:
        rows = [variable in term for variable in range(count)]
        sums = (sum(prod(map(tuple.__getitem__, c, rows)) for c in cover) for cover in factors)
        return basis.coded(term, *sums)

    if max_order is None:
        return coefficient(term_of(() if term is None else term, range(count)))
    check_term_count(count, max_order, 1)
    terms = terms_up_to(range(count), max_order)
    return Coefficients({term: coefficient(term) for term in terms}, range(count))


def factors_of(basis: Basis, cube: str) -> list[tuple[int, ...]]:
    """For each input, the cube's factor if the input is outside the term, and if it is inside."""
    return [
        tuple(sum(row) if mark == "-" else row[int(mark)] for row in basis.matrix(variable))
        for variable, mark in enumerate(cube)
    ]


def weighted(
    basis: Basis, on: Sequence[str], dont_care: Sequence[str]
) -> tuple[list[tuple[str, int]], int]:
    """Return the coded function as a sum of cubes with weights, and the weights' divisor.

    In S coding, a cube of all minterms first gives each its +1.
    """
    (false, true, free), divisor = basis.codes(bool(dont_care))
    sets = (["-" * len(basis.flips)], false), (on, true - false), (dont_care, free - false)
    return [(cube, weight) for cubes, weight in sets if weight for cube in cubes], divisor


def _scattered(basis: Basis, cubes: Sequence[tuple[str, int]], divisor: int) -> Scaled:
    """Add each cube to just those coefficients for which none of its factors is 0."""
    total = np.zeros((2,) * len(basis.flips), np.int64)
    for cube, weight in cubes:
        factors = factors_of(basis, cube)
        window = tuple(slice(None) if all(pair) else int(not pair[0]) for pair in factors)
        part: Array = np.array(weight)
        for pair in factors:
            part = np.multiply.outer(part, pair if all(pair) else sum(pair))
        total[window] += part
    return Scaled(total.ravel() & 1 if basis.kind == "rm" else total.ravel(), divisor)


def _checked(cubes: Iterable[str]) -> list[str]:
    if isinstance(cubes, str) or not isinstance(cubes, Iterable):
        raise InputError(f"cubes come as a list of strings, not as {cubes!r}")
    listed = list(cubes)
    for cube in listed:
        if not isinstance(cube, str) or set(cube) - set("01-xX"):
            raise InputError(f"a cube is a string of 0, 1, and - or X, not {cube!r}")
    return [cube.upper().replace("X", "-") for cube in listed]


def _common_width(cubes: Sequence[str], polarity: str | None) -> int:
    widths = set(map(len, cubes))
    if len(widths) > 1:
        raise InputError(f"the cubes differ in length: {min(widths)} and {max(widths)}")
    if not widths and not (isinstance(polarity, str) and set(polarity) <= set("01")):
        raise InputError("without any cube, a polarity must give the number of inputs")
    return widths.pop() if widths else len(polarity or "")


def _check_disjoint(cubes: Sequence[str]) -> None:
    # For each input and mark, the cubes that do not contradict it, as the bits of an integer.
    columns = ("".join(column)[::-1] for column in zip(*cubes))
    tables = {"0": str.maketrans("01-", "101"), "1": str.maketrans("01-", "011")}
    agreeing = [{mark: int(c.translate(t), 2) for mark, t in tables.items()} for c in columns]
    for index, cube in enumerate(cubes):
        earlier = (1 << index) - 1
        for mark, sets in zip(cube, agreeing):
            if mark != "-":
                earlier &= sets[mark]
        if earlier:
            other = cubes[earlier.bit_length() - 1]
            raise InputError(f"the cubes {other} and {cube} overlap; they must be disjoint")
