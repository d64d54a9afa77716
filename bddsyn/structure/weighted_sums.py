"""A step function of a weighted sum as gates: adders, and then a function of the sum's digits."""

from collections.abc import Sequence

from bddsyn.bdd.diagram import Diagram
from bddsyn.network.aig import TRUE
from bddsyn.structure.arithmetic import added, signed_powers, sums_of
from bddsyn.structure.bands import Bands, Values
from bddsyn.structure.remainder import Remainder, selected

_MOST_DIGITS = 14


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
    empty = Diagram(range(len(digits)), [(-1, 0, 0)], [], [])
    space = Remainder(rest.aig, digits, empty).workspace()
    constants = space.bdd.false, space.bdd.true
    roots = [
        selected(space.variables, [constants[row[output]] if row else None for row in table])
        for output in range(len(rest.diagram.on))
    ]
    return rest.becomes(space, roots, digits)
