"""Algebraic immunity: the least degree of a nonzero g for which f·g or ¬f·g is always 0."""

import numpy as np

from bddsyn.jit import number_in
from bddsyn.network import truth
from bddsyn.spectral.dense import term_sizes
from bddsyn.spectral.layers import Array

MAX_ANNIHILATOR_INPUTS = 22
"""Each equation then takes half a megabyte."""


def algebraic_immunity(values: Array, degree: int, work: int) -> int | None:
    """Take a truth vector of booleans and its degree. Return None if a step is past `work`.

    Work is counted in the bits of truth tables that are combined.

    >>> majority = np.array([m.bit_count() > 2 for m in range(32)])
    >>> algebraic_immunity(values=majority, degree=4, work=10**6)
    3
    """
    count = len(values).bit_length() - 1
    weights = term_sizes(count)
    # ¬f annihilates f, and at half the inputs there are more unknowns than equations.
    bound = min(degree, (count + 1) // 2)
    for trial in range(1, bound):
        light = weights <= trial
        unknowns = int(np.count_nonzero(light)) // 2
        if unknowns * (unknowns // 4 + 4 * count) * len(values) > work:
            return None
        if _has_annihilator(values, light) or _has_annihilator(~values, light):
            return trial
    return bound


def _has_annihilator(values: Array, light: Array) -> bool:
    """A function of degree d is free on the `light` minterms, of at most d ones, and fixed by them.

    So an annihilator is a sum of interpolants of the light minterms at which f is 0. There is one
    if these, cut down to the ON-set, are linearly dependent.
    """
    count, on, terms = len(values).bit_length() - 1, _packed(values), _packed(light)
    basis: dict[int, int] = {}
    for minterm in np.flatnonzero(light & ~values).tolist():
        row = _interpolant(minterm, terms, count) & on
        while (lead := row.bit_length()) in basis:
            row ^= basis[lead]
        if not row:
            return True
        basis[lead] = row
    return False


def _interpolant(minterm: int, terms: int, count: int) -> int:
    """Return the function of these Reed–Muller terms that is 1 on just this light minterm.

    It is the XOR of the terms that hold all of the minterm's ones.
    """
    table = terms
    for bit, variable in enumerate(reversed(truth.variables(count))):
        if minterm >> bit & 1:
            table &= variable
        else:
            table ^= (table << (1 << bit)) & variable
    return table


def _packed(values: Array) -> int:
    return number_in(np.packbits(values, bitorder="little"))
