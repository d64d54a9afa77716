"""XORs that simplify a function: of inputs, by Karpovsky's linearisation, and of outputs.

The autocorrelation at a shift τ is large if flipping the inputs in τ together seldom changes the
outputs, or nearly always does. A change of basis that makes τ the flip of one variable leaves a
function that depends little on that variable.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bddsyn.spectral.dense import autocorrelated
from bddsyn.spectral.layers import layers_of
from bddsyn.structure.remainder import Remainder, Work

_MOST_VARIABLES = 16
"""Each step rearranges 2^n scores."""
_PRICE_OF_XOR = 0.02
"""The share of the peak by which a shift must be better, for each XOR that it takes."""
_PATIENCE = 4
"""Shifts in a row without a gain, as one may need several."""
_WORTHWHILE = 0.7
"""The share of an output's nodes that its XOR with another may have."""

Pair = tuple[int, int]
"""An output, and the one that is XORed into it."""


def linearised(rest: Remainder, work: Work) -> tuple[Remainder, list[list[int]]]:
    """Return the function over new variables, and the XORs of two or more old ones among them."""
    count, outputs = len(rest.signals), len(rest.diagram.on)
    if not 2 <= count <= _MOST_VARIABLES:
        return rest, []
    if not work.affords(outputs * (400 + (1 << count) // 10) + 5 * rest.nodes):
        return rest, []
    space, signals, scores = rest.workspace(), list(rest.signals), _autocorrelation(rest)
    shifts, bits = np.arange(1 << count), [1 << place for place in reversed(range(count))]
    sums = [{variable} for variable in range(count)]
    best, best_sums, least, xors, failures = rest, sums[:], rest.nodes, 0, 0
    while failures < _PATIENCE and work.affords(2 * rest.effort + len(shifts) // 20):
        if not (move := _best_shift(scores, bits)):
            break
        pivot, *others = move
        images = {}
        for other in others:
            pair = space.variables[other], space.variables[pivot]
            images[space.names[other]] = space.bdd.apply("xor", *pair)
            signals[other] = rest.aig.xor(signals[other], signals[pivot])
            sums[other] = sums[other] ^ sums[pivot]
        flipped = sum(bits[other] for other in others)
        scores = scores[np.where(shifts & bits[pivot], shifts ^ flipped, shifts)]
        after = rest.becomes(space, [space.bdd.let(images, root) for root in space.on], signals)
        xors, failures = xors + len(others), failures + 1
        # An XOR costs what a multiplexer does.
        if after.nodes + xors <= least:
            used = [parts for parts, signal in zip(sums, signals) if signal in after.signals]
            best, best_sums, least, failures = after, used, after.nodes + xors, 0
    return best, sorted(sorted(parts) for parts in best_sums if len(parts) > 1)


def _autocorrelation(rest: Remainder) -> NDArray[np.float64]:
    """Return the magnitudes, summed over the outputs, as shares of that at no shift."""
    diagram, total = rest.diagram, np.zeros(1 << len(rest.signals))
    for edge in diagram.on:
        total += abs(autocorrelated(layers_of(diagram, edge, 0, diagram.order), jobs=1))
    shares: NDArray[np.float64] = total / total[0]
    return shares


def _best_shift(scores: NDArray[np.float64], bits: list[int]) -> list[int]:
    """Return the variables of the shift that most outdoes one of them, with that one first."""
    weakest = np.array([np.inf])
    for bit in reversed(bits):
        weakest = np.concatenate([weakest, np.minimum(weakest, scores[bit])])
    xors = np.bitwise_count(np.arange(len(scores))) - 1.0
    # The best shifts go first, so that later ones do not undo them.
    worth = scores - _PRICE_OF_XOR * xors
    worth[worth <= weakest] = -np.inf
    shift = int(worth.argmax())
    variables = [variable for variable, bit in enumerate(bits) if shift & bit]
    return sorted(variables, key=lambda variable: scores[bits[variable]])


def differenced(rest: Remainder, work: Work) -> tuple[Remainder, list[Pair]]:
    """Replace outputs by such XORs, the largest first; a replaced output is no longer a partner."""
    if len(rest.diagram.on) < 2 or not work.affords(rest.effort):
        return rest, []
    space, pairs = rest.workspace(), []
    roots, sizes = list(space.on), [len(root) for root in space.on]
    waiting = sorted(range(len(roots)), key=sizes.__getitem__)
    while waiting and not work.ran_out:
        output = waiting.pop()
        partners = [
            other
            for other in waiting
            if roots[other] not in (roots[output], ~roots[output])
            and work.affords(3 + sizes[output])
        ]
        xors = {other: space.bdd.apply("xor", roots[output], roots[other]) for other in partners}
        other = min(xors, key=lambda other: len(xors[other]), default=None)
        if other is not None and len(xors[other]) + 1 < _WORTHWHILE * sizes[output]:
            roots[output] = xors[other]
            pairs.append((output, other))
    return (rest.becomes(space, roots, rest.signals) if pairs else rest), pairs


def restored(rest: Remainder, pairs: Sequence[Pair], roots: Sequence[int]) -> list[int]:
    """Return the outputs, given the gates of what `differenced` made of them."""
    outputs = list(roots)
    for output, other in reversed(pairs):
        outputs[output] = rest.aig.xor(outputs[output], outputs[other])
    return outputs
