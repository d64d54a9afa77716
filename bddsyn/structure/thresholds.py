"""Threshold functions, and other step functions of a weighted sum: their weights and gates.

The Chow parameters suggest the order of the bands and the signs. A linear program then finds the
weights, with the lightest and heaviest path of each band as its constraints. The same paths confirm
the result in whole numbers.
"""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import selected
from bddsyn.network.aig import TRUE
from bddsyn.structure.arithmetic import added, signed_powers, sums_of
from bddsyn.structure.bands import Bands, Values
from bddsyn.structure.remainder import Remainder, Work

_SIMPLEX_TOLERANCE, _TOLERANCE = 1e-6, 1e-4
"""The second is wider, so that the solver's answers pass it."""
_SCALES, _COARSEST_ROUNDING = 5, 4
"""Powers of two to try; each try is a linear program."""
_MOST_DIGITS = 14
"""They index a table of 2^n rows."""


class LeastSum:
    """Minimises the sum of `count` unknowns from 0 up, by the dual simplex method."""

    def __init__(self, count: int) -> None:
        self._rows, self._bounds = np.eye(count), np.zeros(count)
        self._vertex = np.zeros(count)
        self._edges = np.eye(count)
        """For each constraint that is tight at the vertex, the direction that loosens only it."""

    def require(self, rows: ArrayLike, bounds: ArrayLike) -> None:
        """Add the constraints rows · unknowns ≥ bounds."""
        self._rows = np.vstack([self._rows, rows])
        self._bounds = np.append(self._bounds, bounds)

    def confine(self, unknown: int, least: int, most: int | None = None) -> None:
        self.require(self._rows[unknown], least)
        if most is not None:
            self.require(-self._rows[unknown], -most)

    def solve(self, work: Work) -> NDArray[np.float64] | None:
        """Return the best vertex, or None if there is none or the work runs out."""
        # Products are written out: on such small ones, BLAS's threads cost more than they save.
        while work.affords(40 + self._rows.size // 100):
            slack = (self._rows * self._vertex).sum(axis=1) - self._bounds
            violated = slack.argmin()
            if slack[violated] > -_SIMPLEX_TOLERANCE:
                return self._vertex
            gains = (self._edges * self._rows[violated]).sum(axis=1)
            (helpful,) = np.nonzero(gains > _SIMPLEX_TOLERANCE)
            if not len(helpful):
                return None
            cheapest = helpful[(self._edges[helpful].sum(axis=1) / gains[helpful]).argmin()]
            edge = self._edges[cheapest] / gains[cheapest]
            self._vertex = self._vertex - slack[violated] * edge
            self._edges -= np.outer(gains, edge)
            self._edges[cheapest] = edge
        return None


def least_weights(bands: Bands, work: Work) -> list[int] | None:
    """Return small whole weights that put each band above the one before, if any are found."""
    program = LeastSum(len(bands.signs))
    while (sizes := _separated(bands, program, 0, work)) is not None:
        (fractional,) = np.nonzero(abs(sizes - sizes.round()) > _TOLERANCE)
        if not len(fractional):
            return _confirmed(bands, sizes)
        smallest = int(fractional[sizes[fractional].argmin()])
        program.confine(smallest, math.ceil(sizes[smallest]))
    return None


def aligned_weights(bands: Bands, least: Sequence[int], work: Work) -> tuple[list[int], int] | None:
    """Return weights that put the borders a power of two apart, and that power, if any are found.

    The top digits of such a sum number the bands, so nothing has to be compared.
    """
    starts = [start for start, _ in bands.ranges(least)[1:]]
    if len(starts) < 2 or starts[-1] - starts[0] == len(starts) - 1:
        return None
    first = math.ceil(math.log2((starts[-1] - starts[0]) / (len(starts) - 1)))
    for power in range(first, first + _SCALES):
        if weights := _round_weights(bands, 1 << power, work):
            return weights, 1 << power
    return None


def _round_weights(bands: Bands, step: int, work: Work) -> list[int] | None:
    """Fix the weights, the largest first, each at the roundest number that leaves a solution."""
    program = LeastSum(len(bands.signs))
    if (sizes := _separated(bands, program, step, work)) is None:
        return None
    for variable in np.argsort(-sizes, kind="stable").tolist():
        for value in _roundings(sizes[variable]):
            trial = deepcopy(program)
            trial.confine(variable, value, value)
            if (found := _separated(bands, trial, step, work)) is not None:
                program, sizes = trial, found
                break
        else:
            return None
    return _confirmed(bands, sizes)


def _roundings(number: float) -> list[int]:
    """Return the nearest multiples of powers of two, those with the fewest signed digits first."""
    near = {
        rounded(number / (1 << power)) << power
        for power in range(_COARSEST_ROUNDING + 1)
        for rounded in (math.floor, math.ceil)
    }
    return sorted(near, key=lambda value: ((value ^ 3 * value).bit_count(), abs(value - number)))


def _separated(
    bands: Bands, program: LeastSum, step: int, work: Work
) -> NDArray[np.float64] | None:
    """Add constraints until the weights' sizes put each band above the one before.

    With a `step`, all pairs of bands are constrained, so that the borders can be that far apart.
    """
    borders = range(len(bands.edges) - 1)
    above, below = np.array([(i, j) for i in borders for j in borders if step or i == j]).T
    needed = 1 + step * (above - below)
    while (sizes := program.solve(work)) is not None:
        if not work.affords(200 + 3 * len(bands.diagram.nodes)):
            break
        weights = (sizes * bands.signs).tolist()
        lightest, heaviest = np.array(bands.lightest(weights)), np.array(bands.heaviest(weights))
        gaps = (lightest[above + 1] - heaviest[below]) * bands.signs
        violated = gaps @ sizes < needed - _TOLERANCE
        if not violated.any():
            return sizes
        program.require(gaps[violated], needed[violated])
    return None


def _confirmed(bands: Bands, sizes: NDArray[np.float64]) -> list[int] | None:
    weights = [sign * round(size) for sign, size in zip(bands.signs, sizes.tolist())]
    is_exact = all(below[1] < above[0] for below, above in pairwise(bands.ranges(weights)))
    return weights if is_exact else None


def summed(
    rest: Remainder, bands: Bands, weights: Sequence[int], step: int = 1
) -> Remainder | None:
    """Build the sum, and return the outputs over its digits, unless those are too many.

    The sum is shifted to put the borders at multiples of `step`, so lower digits are not needed.
    """
    terms, shift, ranges = [], 0, bands.ranges(weights)
    for signal, weight in zip(rest.signals, weights):
        for power in signed_powers(weight):
            # -w·x is w·¬x less w.
            terms.append((signal ^ (power < 0), abs(power)))
            shift -= min(power, 0)
    border = min(least - step * band for band, (least, _) in enumerate(ranges[1:]))
    constant = -(border + shift) % step
    shift += constant
    digits = [
        (literal, weight // step)
        for literal, weight in added(rest.aig, [(TRUE, constant), *terms])
        if weight >= step
    ]
    if len(digits) > _MOST_DIGITS:
        return None
    values_at: dict[int, Values] = {}
    for (least, most), values in zip(ranges, bands.values):
        for total in range((least + shift) // step, (most + shift) // step + 1):
            if values_at.setdefault(total, values) != values:
                return None
    table = [values_at.get(total) for total in sums_of(digits)]
    return _decoded(rest, [literal for literal, _ in digits], table)


def _decoded(rest: Remainder, digits: Sequence[int], table: Sequence[Values | None]) -> Remainder:
    space = replace(rest, diagram=Diagram(range(len(digits)))).workspace()
    constants = space.bdd.false, space.bdd.true
    roots = [
        selected(space.variables, [constants[row[output]] if row else None for row in table])
        for output in range(len(rest.diagram.on))
    ]
    return rest.becomes(space, roots, digits)
