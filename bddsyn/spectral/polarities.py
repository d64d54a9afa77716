"""The polarity at which a spectrum has the fewest nonzero coefficients.

Take a truth vector apart by one input into f0, f1 and a third part: f0 ⊕ f1 for Reed–Muller, their
difference for the arithmetic spectrum, and their sum for the adding one. Over all inputs that gives
3^n entries. Every coefficient of every polarity is one of them, up to its sign.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bddsyn.bdd.diagram import Diagram, support_of
from bddsyn.bdd.probability import chow_parameters
from bddsyn.errors import LimitError
from bddsyn.reporting import note
from bddsyn.spectral.basis import Basis
from bddsyn.spectral.butterfly import butterflies
from bddsyn.spectral.layers import Array, layers_of, truth_vector
from bddsyn.spectral.sparse import nonzero_terms

_KEPT = {"0": (0, 2), "1": (1, 2), "S": (0, 1)}
"""The two parts that each mark of a polarity keeps."""
_THIRD_PARTS: dict[str, np.ufunc] = {
    "rm": np.bitwise_xor,
    "arithmetic": np.subtract,
    "adding": np.add,
}
_CACHED_ROWS = 1 << 11
"""These extend to 3^11 entries, which fit the cache."""
_MOST_ENTRIES = 3**19
"""Over all outputs; so many take a few seconds."""
_MOST_TABULATED_INPUTS = 22
"""A count for each polarity, or a truth vector, then takes 32 MB."""
_SEARCH_WORK = 400_000_000
"""In entries of dense spectra; a few seconds again."""
_SPARSE_TERM_WORK, _MOST_SPARSE_TERMS = 200, 200_000
"""What a term of a sparse spectrum costs beside an entry, and the most that a trial may hold."""


def all_costs(table: Array, marks: str, third: np.ufunc = np.bitwise_xor) -> Array:
    """Return the terms that are nonzero in some row of a table of truth vectors, for each polarity.

    The polarity is read as a number whose digits are `marks`.
    """
    size = table.shape[1]
    if not table.any():
        return np.zeros(len(marks) ** (size.bit_length() - 1), np.uint32)
    if size <= _CACHED_ROWS:
        return _small_costs(table, marks, third).astype(np.uint32)
    low, high = table[:, : size // 2], table[:, size // 2 :]
    parts = [all_costs(part, marks, third) for part in (low, high, third(low, high))]
    return _summed(parts, marks, 0).ravel()


def _small_costs(table: Array, marks: str, third: np.ufunc) -> Array:
    words, count = len(table), table.shape[1].bit_length() - 1
    for done in range(count):
        pairs = table.reshape(-1, 2, 3**done)
        table = np.empty((len(pairs), 3, 3**done), table.dtype)
        table[:, :2] = pairs
        third(pairs[:, 0], pairs[:, 1], out=table[:, 2])
    used = table.reshape(words, -1) != 0
    costs: Array = (used.any(axis=0) if words > 1 else used).astype(np.uint16)
    for _ in range(count):
        # The top digit is summed and becomes the bottom one, so all reads are long runs.
        costs = _summed(list(costs.reshape(3, -1)), marks, 1)
    return costs.ravel()


def _summed(parts: Sequence[Array], marks: str, axis: int) -> Array:
    shape = (len(parts[0]), len(marks)) if axis else (len(marks), len(parts[0]))
    result = np.empty(shape, parts[0].dtype)
    for mark, row in zip(marks, result.T if axis else result):
        one, other = _KEPT[mark]
        np.add(parts[one], parts[other], out=row)
    return result


def sparsest_basis(diagram: Diagram, outputs: Sequence[int], basis: Basis) -> Basis:
    """Return a polarity with few nonzero coefficients over some outputs; on a tie, the lowest."""
    if basis.kind == "walsh":  # A polarity changes only signs.
        return basis
    spectra = [_OutputSpectra(diagram, output, basis) for output in outputs]
    used = sorted({variable for spectrum in spectra for variable in spectrum.support})
    entries = sum(3 ** len(spectrum.support) for spectrum in spectra)
    if len(used) > _MOST_TABULATED_INPUTS or entries > _MOST_ENTRIES:
        flips = _searched(diagram, spectra, used)
        note("there are too many polarities to try, so this one may not be the best")
        return replace(basis, flips=flips)
    totals = np.zeros((2,) * len(used), np.int64)
    for spectrum in spectra:
        costs = all_costs(spectrum.vector(basis.flips)[None].astype(np.int32), "01", spectrum.third)
        shape = [1 + (variable in spectrum.support) for variable in used]
        totals += costs.reshape(shape).astype(np.int64) * spectrum.copies(len(used))
    best = dict(zip(used, np.unravel_index(totals.argmin(), totals.shape)))
    return replace(basis, flips=tuple(int(best.get(i, 0)) for i in range(len(basis.flips))))


class _OutputSpectra:
    """One output's spectra at any polarity, over the inputs that it depends on."""

    def __init__(self, diagram: Diagram, output: int, basis: Basis) -> None:
        self._diagram, self._output, self._basis = diagram, output, basis
        self.root, free = diagram.on[output], diagram.dont_care[output]
        self.support = support_of(diagram, [self.root, free])
        self._layers = layers_of(diagram, self.root, free, self.support)
        self._codes, self.third = basis.codes(free != 0)[0], _THIRD_PARTS[basis.kind]

    def vector(self, flips: Sequence[int]) -> Array:
        return truth_vector(self._layers, self._codes, flips)

    def copies(self, input_count: int) -> int:
        """An idle input doubles the terms of an adding spectrum, and of no other."""
        return 1 << input_count - len(self.support) if self._basis.kind == "adding" else 1

    def count(self, flips: tuple[int, ...]) -> tuple[float, int]:
        """Return the nonzero coefficients, or infinity if they are too many; and the work."""
        is_dense = self._basis.kind == "adding" or len(self.support) <= 16
        if is_dense and len(self.support) <= _MOST_TABULATED_INPUTS:
            spectrum = butterflies(self.vector(flips), self._basis.kind)
            work = len(spectrum) + 50 * _SPARSE_TERM_WORK * len(self.support)
            return int(np.count_nonzero(spectrum)) * self.copies(len(flips)), work
        basis = replace(self._basis, flips=flips)
        try:
            terms = len(nonzero_terms(self._diagram, self._output, basis, None, _MOST_SPARSE_TERMS))
        except LimitError:
            return float("inf"), _SPARSE_TERM_WORK * _MOST_SPARSE_TERMS
        return terms, _SPARSE_TERM_WORK * (terms + len(self._diagram.nodes))


def _searched(
    diagram: Diagram, spectra: Sequence[_OutputSpectra], used: Sequence[int]
) -> tuple[int, ...]:
    """Change one input at a time, from the best of a few polarities, while the work lasts."""
    work = 0

    def cost(flips: tuple[int, ...]) -> float:
        nonlocal work
        total = 0.0
        for spectrum in spectra:
            if total < float("inf"):
                count, spent = spectrum.count(flips)
                total, work = total + count, work + spent
        return total

    # A product is sparse in its own literals, and a sum in their complements.
    slopes = chow_parameters(diagram, [(spectrum.root, 1) for spectrum in spectra])
    inputs = range(len(slopes))
    starts = [[False for _ in inputs], [i in used for i in inputs]]
    starts += [slope < 0 for slope in slopes], [slope > 0 for slope in slopes]
    least, best = min((cost(s), s) for s in {tuple(map(int, start)) for start in starts})
    if least == float("inf"):
        raise LimitError(f"no polarity with at most {_MOST_SPARSE_TERMS:,} terms was found")
    idle, turn, work = 0, 0, 0
    while idle < len(used) and work < _SEARCH_WORK:
        variable, turn, idle = used[turn % len(used)], turn + 1, idle + 1
        other = (*best[:variable], 1 - best[variable], *best[variable + 1 :])
        if (found := cost(other)) < least:
            least, best, idle = found, other, 0
    return best
