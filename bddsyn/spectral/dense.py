"""Whole spectra as arrays: their orderings, their inverses and the memory that they need."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from bddsyn.bdd.diagram import Diagram
from bddsyn.errors import InputError, LimitError, check_choice, check_count
from bddsyn.spectral.basis import Basis, Kind, basis_for
from bddsyn.spectral.butterfly import butterflies, peak_of
from bddsyn.spectral.layers import Array, Layers, layers_of, reindexed, truth_vector

Order = Literal["natural", "sequency", "dyadic", "rademacher"]
ORDERS: tuple[Order, ...] = get_args(Order)
MAX_DENSE_INPUTS = 28
"""One output's spectrum in `int64` then takes 2 GB."""
_PROGRAM_BYTES = 600 << 20  # Address space of the interpreter and the compiler.
_INVERSES: dict[Kind, Kind] = {"arithmetic": "adding", "adding": "arithmetic"}


class Scaled(NamedTuple):
    """Exact values: integers of a narrow type, over a power of two."""

    numerators: Array
    divisor: int

    def widened(self) -> Array:
        """Return the values as `int64`, or as `float64` if some are not whole."""
        if self.divisor == 1:
            return self.numerators.astype(np.int64, copy=False)
        bits = int(np.bitwise_or.reduce(self.numerators))
        if bits % self.divisor == 0:
            return np.right_shift(self.numerators, self.divisor.bit_length() - 1, dtype=np.int64)
        if peak_of(self.numerators) >= (bits & -bits) << 53:
            raise LimitError("the result has fractions that are too long for float64")
        return self.numerators / self.divisor


def whole_spectrum(diagram: Diagram, output: int, basis: Basis, jobs: int | None = None) -> Scaled:
    """Return all the coefficients of an output, in natural order."""
    on, free = diagram.on[output], diagram.dont_care[output]
    codes, divisor = basis.codes(free != 0)
    vector = truth_vector(layers_of(diagram, on, free, diagram.order), codes, basis.flips)
    return Scaled(butterflies(vector, basis.kind, jobs), divisor)


def autocorrelated(layers: Layers, jobs: int | None = None) -> Array:
    """Return the inverse Walsh transform of an output's squared spectrum."""
    power = np.square(butterflies(truth_vector(layers, (1, -1, 0)), "walsh", jobs), dtype=np.int64)
    return np.right_shift(butterflies(power, "walsh", jobs), len(layers.levels), out=power)


def transform(
    values: ArrayLike,
    kind: Kind,
    *,
    polarity: str | None = None,
    order: Order = "natural",
    inverse: bool = False,
    jobs: int | None = None,
) -> Array:
    """Return the exact spectrum of a vector of 2^n integers or halves, which is left as it is.

    The vector is multiplied by the Kronecker power of the kind's matrix: [[1, 1], [1, −1]] for
    `walsh`, [[1, 0], [−1, 1]] for `arithmetic`, and [[1, 0], [1, 1]] for `adding` and, modulo 2,
    for `rm`. A 1 in `polarity` swaps that input's columns. With `inverse`, `values` is a spectrum
    in the given polarity and order, and the vector comes back. `jobs` threads share a large
    transform; the default is one for each core.

    >>> walsh = transform([1, 1, 1, -1], "walsh")
    >>> walsh, transform(walsh, "walsh", inverse=True)
    (array([ 2,  2,  2, -2]), array([ 1,  1,  1, -1]))
    """
    vector, divisor = _exact(values)
    count = len(vector).bit_length() - 1
    basis = basis_for(count, kind, None, polarity)
    check_choice("order", order, ORDERS)
    check_count("jobs", jobs, 1)
    if kind == "rm" and (divisor > 1 or vector.min() < 0 or vector.max() > 1):
        raise InputError("the Reed–Muller transform takes only 0s and 1s")
    if not inverse:
        spectrum = butterflies(_flipped(vector, basis.flips), kind, jobs)
        return Scaled(ordered(spectrum, order), divisor).widened()
    if order != "natural":
        vector[ordered(np.arange(len(vector)), order)] = vector.copy()
    vector = _flipped(butterflies(vector, _INVERSES.get(kind, kind), jobs), basis.flips)
    return Scaled(vector, divisor << count if kind == "walsh" else divisor).widened()


def _exact(values: ArrayLike) -> Scaled:
    """Return a private copy in integers."""
    try:
        vector = np.array(values)
    except ValueError:
        vector = np.array([])
    if vector.ndim != 1 or len(vector).bit_count() != 1 or vector.dtype.kind not in "biuf":
        raise InputError("a transform takes a flat vector of 1, 2, 4, 8, … numbers")
    if vector.dtype.kind != "f":
        return Scaled(vector.view(np.int8) if vector.dtype.kind == "b" else vector, 1)
    doubled = vector.astype(np.float64) * 2
    if not (np.abs(doubled) < 2**53).all() or (doubled != np.rint(doubled)).any():
        raise InputError("an exact transform takes integers and halves, as floats below 2^52")
    if (doubled % 2).any():
        return Scaled(doubled.astype(np.int64), 2)
    return Scaled(vector.astype(np.int64), 1)


def _flipped(vector: Array, flips: Sequence[int]) -> Array:
    if not any(flips):
        return vector
    axes = tuple(axis for axis, flip in enumerate(flips) if flip)
    return np.flip(vector.reshape((2,) * len(flips)), axes).flatten()


def ordered(spectrum: Array, order: Order) -> Array:
    """Rearrange a spectrum that is in natural order."""
    count = len(spectrum).bit_length() - 1
    if order == "natural":
        return spectrum
    if order == "rademacher":
        sizes = term_sizes(count)
        return np.concatenate([spectrum[sizes == size][::-1] for size in range(count + 1)])
    # Dyadic order reverses the bits of the index, and sequency order those of its Gray code.
    pattern = 1 if order == "dyadic" else 3
    return reindexed(spectrum, [(pattern << bit) % len(spectrum) for bit in range(count)])


def term_sizes(count: int) -> Array:
    """Return the order of each of 2^count coefficients."""
    sizes = np.zeros(1, np.uint8)
    for _ in range(count):
        sizes = np.concatenate([sizes, sizes + 1])
    return sizes


def fits(count: int, bytes_each: int) -> bool:
    """Tell whether 2^count coefficients of this size can be held."""
    return count <= MAX_DENSE_INPUTS and bytes_each << count <= _usable_bytes()


def check_fits(where: str, count: int, bytes_each: int) -> None:
    if not fits(count, bytes_each):
        raise LimitError(
            f"{where}: whole spectra of 2^{count} coefficients are too large for memory;"
            " select coefficients with --max-order, --term or --nonzero"
        )


def _usable_bytes() -> int:
    """Return the least of the machine's memory, a container's share and this process's cap."""
    caps = [1 << 62]
    with suppress(AttributeError, OSError, ValueError):
        caps.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        caps.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        caps.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    least = min(cap for cap in caps if cap > 0)
    return max(least - _PROGRAM_BYTES, least // 8)
