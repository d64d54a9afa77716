"""The nonzero coefficients of a spectrum, listed from the diagram without the 2^n vector."""

from bddsyn.bdd.diagram import Diagram, support_of
from bddsyn.errors import LimitError
from bddsyn.network.truth import members
from bddsyn.spectral.basis import Basis, Number, Term, divided
from bddsyn.spectral.layers import layers_of

MAX_HELD_TERMS = 1_000_000
"""It bounds the memory: a whole level is held at once."""

Sparse = dict[int, int]
"""Nonzero coefficients by term, which is a mask with bit i for input i."""


def nonzero_terms(
    diagram: Diagram, output: int, basis: Basis, order: int | None, most: int = MAX_HELD_TERMS
) -> dict[Term, Number]:
    """Return the nonzero coefficients up to an order, in Rademacher order.

    The spectrum of a state is one butterfly of those of its two cofactors. Raises `LimitError` if
    the states of one level hold more than `most` terms.
    """
    count, edges = len(basis.flips), (diagram.on[output], diagram.dont_care[output])
    codes, divisor = basis.codes(edges[1] != 0)
    # Only the adding spectrum has nonzero terms outside the support.
    variables = range(count) if basis.kind == "adding" else support_of(diagram, edges)
    layers = layers_of(diagram, *edges, variables)
    scale = 1 << count - len(variables) if basis.kind == "walsh" else 1
    spectra = [{0: codes[leaf] * scale} if codes[leaf] else {} for leaf in layers.leaves]
    for variable, successors in reversed(layers.levels):
        below, spectra, held = spectra, [], 0
        for low, high in successors:
            spectra.append(_butterfly(basis, variable, below[low], below[high], order))
            held += len(spectra[-1])
            if held > most:
                raise LimitError(
                    f"listing the nonzero coefficients takes more than {most:,} terms;"
                    " select some with --max-order or --term"
                )
    found = {members(mask): divided(value, divisor) for mask, value in spectra[0].items()}
    return dict(sorted(found.items(), key=lambda item: (len(item[0]), item[0])))


def _butterfly(basis: Basis, variable: int, low: Sparse, high: Sparse, order: int | None) -> Sparse:
    result, (outside, inside) = {}, basis.matrix(variable)
    for mask in low.keys() | high.keys():
        a, b = low.get(mask, 0), high.get(mask, 0)
        if value := outside[0] * a + outside[1] * b:
            result[mask] = value
        value = a ^ b if basis.kind == "rm" else inside[0] * a + inside[1] * b
        if value and (order is None or mask.bit_count() < order):
            result[mask | 1 << variable] = value
    return result
