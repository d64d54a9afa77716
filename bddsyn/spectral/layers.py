"""One output of a diagram, level by level, and its truth vector."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddsyn.bdd.diagram import Diagram

Array = NDArray[Any]

_BLOCK_INPUTS = 14
"""A block's index then takes 128 KB."""


class Layers(NamedTuple):
    """A diagram with three values and no skipped level. The root is state 0 of the top level."""

    levels: list[tuple[int, list[tuple[int, int]]]]
    """From the top down: the input, and each state's two successors on the next level."""
    leaves: list[int]
    """For each state below the last level: 0 for false, 1 for true and 2 for don't care."""


def layers_of(diagram: Diagram, on: int, dont_care: int, variables: Sequence[int]) -> Layers:
    """Unfold an output over `variables`, which include its support."""
    states, levels, wanted = [(on, dont_care)], [], set(variables)
    for variable in (variable for variable in diagram.order if variable in wanted):
        number: dict[tuple[int, int], int] = {}
        successors = []
        for a, b in states:
            (a0, a1), (b0, b1) = diagram.cofactors(a, variable), diagram.cofactors(b, variable)
            low = number.setdefault((a0, b0), len(number))
            successors.append((low, number.setdefault((a1, b1), len(number))))
        levels.append((variable, successors))
        states = list(number)
    return Layers(levels, [a + 2 * b for a, b in states])


def truth_vector(layers: Layers, codes: Sequence[int], flips: Sequence[int] | None = None) -> Array:
    """Return the coded values, with the inputs in ascending order and flipped where asked."""
    tables = np.array([[codes[leaf]] for leaf in layers.leaves], np.int8)
    for variable, successors in reversed(layers.levels):
        step = -1 if flips and flips[variable] else 1
        tables = tables[np.array(successors)[:, ::step]].reshape(len(successors), -1)
    order = [variable for variable, _ in layers.levels]
    weight = {variable: 1 << place for place, variable in enumerate(reversed(order))}
    return reindexed(tables[0], [weight[variable] for variable in sorted(order)])


def reindexed(values: Array, images: Sequence[int]) -> Array:
    """Return `values[j]` at index i, where j is the XOR of the images of the bits of i.

    The first image is that of the top bit. Working in blocks saves an index as large as the array.
    """
    if all(image == 1 << bit for bit, image in enumerate(reversed(images))):
        return values
    outer, inner = _span(images[:-_BLOCK_INPUTS]), _span(images[-_BLOCK_INPUTS:])
    result = np.empty_like(values)
    for start, block in zip(outer, result.reshape(len(outer), -1)):
        values.take(inner ^ start, out=block, mode="wrap")
    return result


def _span(images: Sequence[int]) -> Array:
    indices = np.zeros(1, np.intp)
    for image in reversed(images):
        indices = np.concatenate([indices, indices ^ image])
    return indices
