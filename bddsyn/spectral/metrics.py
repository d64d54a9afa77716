"""What people compute from spectra: probability, influences, degree, nonlinearity and the like."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bddsyn.bdd.probability import HALF, Chances, Point, point_of, scaled_arrivals
from bddsyn.bdd.specification import Specification
from bddsyn.design.base import Design, spec_of
from bddsyn.errors import LimitError
from bddsyn.reporting import note
from bddsyn.spectral.annihilators import MAX_ANNIHILATOR_INPUTS, algebraic_immunity
from bddsyn.spectral.basis import basis_for
from bddsyn.spectral.butterfly import butterflies, peak_of
from bddsyn.spectral.dense import autocorrelated, check_fits, fits, term_sizes
from bddsyn.spectral.derivatives import algebraic_degree, node_differences
from bddsyn.spectral.layers import Array, layers_of, truth_vector
from bddsyn.spectral.sparse import nonzero_terms
from bddsyn.spectral.spectra import QUICK_DENSE_INPUTS, Selection
from bddsyn.spectral.walker import Cone

_SPARSE_ATTEMPT_TERMS = 20_000
"""Few, since every wide output makes this attempt."""
_ROW_INPUTS = 16
"""A scan's temporary arrays then take 64 KB."""
_IMMUNITY_WORK = 150 * 10**9  # Shared by the outputs; it allows any S-box of 13 bits.
_LEAST_IMMUNITY_WORK = 10**9  # It allows any function of 12 inputs.


@dataclass(frozen=True)
class Measures:
    """The exact figures of one output, with don't cares taken as 0. None means out of reach."""

    probability: Fraction
    """That the output is 1."""
    influences: dict[str, Fraction] | None
    """For each input, the probability that flipping it flips the output."""
    support: tuple[str, ...]
    """The inputs that it depends on."""
    balanced: bool
    """It is 1 on exactly half of all assignments."""
    degree: int | None
    """The most inputs in a term of its Reed–Muller form; 0 for a constant."""
    nonlinearity: int | None
    """The fewest minterms in which it differs from an affine function."""
    correlation_immunity: int | None
    """The largest m for which the Walsh coefficients of orders 1 to m are all 0."""
    resiliency: int | None
    """The correlation immunity if it is balanced, else −1."""
    bent: bool | None
    """All its Walsh coefficients have the same magnitude."""
    algebraic_immunity: int | None
    """The least degree of a nonzero function that is 0 on all its ON-set, or all its OFF-set."""


def measures(
    function: Design,
    *,
    output: str | None = None,
    probabilities: Chances | None = None,
) -> dict[str, Measures]:
    """Return the `Measures` of each output, or of `output` alone, by the output's name.

    `probabilities` gives the chance that an input is 1, where that is not ½; a float is read as
    the decimal that it prints as. It affects `probability` and `influences` only. The Walsh
    figures need a support of at most 28 inputs or a sparse spectrum, and may otherwise be None.
    So may the algebraic immunity, past a support of 12 inputs.

    >>> from bddsyn import parse_expression
    >>> [m] = measures(parse_expression("a & b ^ c & d"), probabilities={"a": 0.1}).values()
    >>> m.probability, m.degree, m.nonlinearity, m.bent
    (Fraction(11, 40), 2, 6, True)
    """
    spec = spec_of(function)
    selection = Selection(spec, output)
    point = point_of(spec.inputs, {} if probabilities is None else probabilities)
    diagram = selection.spec.diagram
    if selection.has_dont_cares:
        note("the measures take don't cares as 0")
    cones = {name: Cone(diagram, diagram.on[j]) for name, j in selection.outputs.items()}
    nodes = sorted({node for cone in cones.values() for node, *_ in cone.nodes})
    try:
        differences = node_differences(diagram, nodes, point, spec.limits)
    except LimitError as error:
        note(f"the influences are left out, because {error}")
        differences = None
    even, found = point_of(spec.inputs, {}), {}
    for name, cone in cones.items():
        weight = Fraction(cone.derivative(even), even.scale)
        walsh, degree = _walsh_figures(cone, weight), _degree(cone, weight)
        found[name] = Measures(
            probability=Fraction(cone.derivative(point), point.scale),
            influences=_influences(selection.spec, cone, point, differences),
            support=tuple(spec.inputs[i] for i in sorted(cone.support)),
            balanced=weight == HALF,
            degree=degree,
            algebraic_immunity=_immunity(cone, degree, _IMMUNITY_WORK // len(cones)),
            resiliency=walsh["correlation_immunity"] if weight == HALF else -1,
            **walsh,
        )
    return found


def autocorrelation(function: Design, *, output: str | None = None) -> dict[str, Array]:
    """Return, for each output and each shift u, the sum over x of (−1)^(f(x) ⊕ f(x ⊕ u)).

    It is the inverse Walsh transform of the squared spectrum. A don't care contributes 0.

    >>> from bddsyn import parse_expression
    >>> list(autocorrelation(parse_expression("a ^ b")).values())
    [array([ 4, -4, -4,  4])]
    """
    spec = spec_of(function)
    selection = Selection(spec, output)
    check_fits(spec.name, len(spec.inputs), 14 + 8 * len(selection.outputs))
    diagram, found = selection.spec.diagram, {}
    for name, j in selection.outputs.items():
        layers = layers_of(diagram, diagram.on[j], diagram.dont_care[j], diagram.order)
        found[name] = autocorrelated(layers)
    return found


def _vector(cone: Cone, codes: tuple[int, int] = (0, 1)) -> Array:
    return truth_vector(layers_of(cone.diagram, cone.root, 0, cone.support), codes)


def _influences(
    spec: Specification, cone: Cone, point: Point, differences: Mapping[int, int] | None
) -> dict[str, Fraction] | None:
    """An input matters where the path reaches one of its nodes, and that node's children differ."""
    if differences is None:
        return None
    sums, arrived = [0] * len(spec.inputs), scaled_arrivals(spec.diagram, cone.root, point)
    for node, variable, _, _ in cone.nodes:
        sums[variable] += (arrived[2 * node] + arrived[2 * node + 1]) * differences[node]
    whole = point.scale**2
    return {name: Fraction(total, whole) for name, total in zip(spec.inputs, sums)}


def _degree(cone: Cone, weight: Fraction) -> int | None:
    width = len(cone.support)
    if weight.denominator == 1 << width:  # The top coefficient is the parity of the ON-set.
        return width
    dense = fits(width, 4)
    if width > QUICK_DENSE_INPUTS or not dense:
        degree = algebraic_degree(cone.diagram.of_edges([cone.root]))
        if degree is not None or not dense:
            return degree
    return _order_range(butterflies(_vector(cone), "rm"))[1]


def _immunity(cone: Cone, degree: int | None, work: int) -> int | None:
    if degree is None or degree <= 1:
        return degree
    if len(cone.support) > MAX_ANNIHILATOR_INPUTS:
        return None
    return algebraic_immunity(_vector(cone) == 1, degree, max(work, _LEAST_IMMUNITY_WORK))


def _walsh_figures(cone: Cone, weight: Fraction) -> dict[str, Any]:
    count, width = len(cone.diagram.order), len(cone.support)
    if fits(width, 7):
        walsh = butterflies(_vector(cone, (1, -1)), "walsh")
        peak = peak_of(walsh) << count - width
        walsh[0] = 0
        lowest = _order_range(walsh)[0] if width else count + 1
    else:
        alone, basis = cone.diagram.of_edges([cone.root]), basis_for(count, "walsh", "S", None)
        try:
            terms = nonzero_terms(alone, 0, basis, None, _SPARSE_ATTEMPT_TERMS)
        except LimitError:
            correlated = any(cone.gradient(Point([HALF] * count)).values())
            may_be_bent = (1 - 2 * weight) ** 2 * (1 << count) == 1
            return {
                "nonlinearity": None,
                "correlation_immunity": 0 if correlated else None,
                "bent": None if may_be_bent else False,
            }
        peak = max(abs(int(value)) for value in terms.values())
        lowest = min(len(t) for t in terms if t)
    return {
        "nonlinearity": ((1 << count) - peak) // 2,
        "correlation_immunity": lowest - 1,
        "bent": count > 0 and peak**2 == 1 << count,
    }


def _order_range(spectrum: Array) -> tuple[int, int]:
    """Return the least and the greatest order of a nonzero coefficient; 0 and 0 if none is."""
    sizes = term_sizes(min(len(spectrum).bit_length() - 1, _ROW_INPUTS))
    orders = []
    for index, row in enumerate(spectrum.reshape(-1, len(sizes))):
        if (present := row != 0).any():
            least, most = (sizes | ~present * np.uint8(64)).min(), (sizes * present).max()
            orders += [index.bit_count() + int(least), index.bit_count() + int(most)]
    return min(orders, default=0), max(orders, default=0)
