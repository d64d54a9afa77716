"""All outputs taken as one value, as in an S-box: its components, tables and figures."""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from bddsyn.bdd.specification import Specification, ports_with
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function, function_from
from bddsyn.errors import InputError, LimitError
from bddsyn.limits import enforce
from bddsyn.network.circuit import Circuit
from bddsyn.reporting import Progress, note, silent
from bddsyn.spectral.butterfly import butterflies
from bddsyn.spectral.dense import term_sizes
from bddsyn.spectral.layers import Array

MAX_SBOX_BITS, MAX_TABLE_BITS = 16, 24
"""Values are `uint16`, and the largest table takes 128 MB."""
_BLOCK_ENTRIES = 1 << 19  # A block stays in the cache.
_LEAST_COLUMNS = 32  # NumPy is slow on shorter rows.


@dataclass(frozen=True)
class VectorialMeasures:
    """The exact figures of all outputs together, with don't cares taken as 0."""

    nonlinearity: int
    """The least nonlinearity of a component, which is an XOR of one or more outputs."""
    differential_uniformity: int
    """The largest entry of the difference table, outside the row of the input difference 0."""
    degree: int
    """The greatest algebraic degree of an output."""
    bijective: bool
    """It takes each value exactly once."""


def vectorial_measures(function: Design, *, progress: Progress = silent) -> VectorialMeasures:
    """Return the figures of an S-box, or of any function of at most 16 inputs and 16 outputs.

    >>> from bddsyn import Function
    >>> vectorial_measures(Function.from_sbox([0, 1, 3, 6, 7, 4, 5, 2]))
    VectorialMeasures(nonlinearity=2, differential_uniformity=2, degree=2, bijective=True)
    """
    spec = spec_of(function)
    values, width = _values(spec), len(spec.outputs)
    peak = uniformity = 0
    for masks, walsh in _walsh_blocks(values, width):
        progress(masks[0] / (2 << width), "linear approximations")
        peak = max(peak, int(np.abs(walsh).max(axis=0)[masks > 0].max()))
    for shift in range(1, len(values)):
        progress((1 + shift / len(values)) / 2, "differences")
        uniformity = max(uniformity, int(_differences(values, shift, width).max()))
    return VectorialMeasures(
        nonlinearity=(len(values) - peak) // 2,
        differential_uniformity=uniformity,
        degree=_degree(values, width),
        bijective=len(spec.inputs) == width and len(set(values.tolist())) == len(values),
    )


def linear_approximation_table(function: Design) -> Array:
    """Return, in row a and column b, the number of x with a·x = b·f(x), less half of all x.

    That is half the Walsh coefficient a of the component b. The first input and the first output
    are the top bits of the masks. The table has at most 2^24 entries; don't cares are taken as 0.

    >>> from bddsyn import parse_expression
    >>> linear_approximation_table(parse_expression("a & b")).tolist()
    [[2, 1], [0, 1], [0, 1], [0, -1]]
    """
    spec = spec_of(function)
    table = _empty_table(spec)
    for masks, walsh in _walsh_blocks(_values(spec), len(spec.outputs)):
        table[:, masks] = walsh // 2
    return table


def difference_table(function: Design) -> Array:
    """Return, in row a and column b, the number of x with f(x) ⊕ f(x ⊕ a) = b.

    The table has at most 2^24 entries; don't cares are taken as 0.

    >>> from bddsyn import parse_expression
    >>> difference_table(parse_expression("a & b")).tolist()
    [[4, 0], [2, 2], [2, 2], [2, 2]]
    """
    spec = spec_of(function)
    table, values = _empty_table(spec), _values(spec)
    for shift, row in enumerate(table):
        row[:] = _differences(values, shift, len(spec.outputs))
    return table


def component_functions(function: Design, masks: Iterable[int] | None = None) -> Function:
    """Return, for each mask, the XOR of the outputs that it picks; the first output is its top bit.

    The default is all masks but 0. A component is named by its mask in hexadecimal, and does not
    care where one of its outputs does not.

    >>> from bddsyn import Function
    >>> component_functions(Function.from_sbox([0, 3, 1, 2]), [3]).table("component_3")
    '0011'
    """
    spec = spec_of(function)
    whole, aig, width = spec.circuit, spec.circuit.aig.copy(), len(spec.outputs)
    if masks is None:
        enforce(spec.limits, "ports", (1 << width) - 1, f"the components of {spec.name}")
        masks = range(1, 1 << width)
    names, on, free = [], [], []
    for mask in _checked_masks(masks, width):
        picked = [j for j in range(width) if mask >> (width - 1 - j) & 1]
        names.append(f"component_{mask:x}")
        on.append(aig.parity(whole.on[j] for j in picked))
        free.append(aig.any_of(whole.dont_care[j] for j in picked))
    return function_from(Circuit(ports_with(spec.ports, names), aig, on, free), spec.limits)


def _checked_masks(masks: Iterable[int], width: int) -> list[int]:
    try:
        listed = list(dict.fromkeys(map(operator.index, masks)))
    except TypeError:
        raise InputError(f"masks is a list of whole numbers, not {masks!r}") from None
    if strays := [mask for mask in listed if not 0 < mask < 1 << width]:
        raise InputError(f"a mask is from 0x1 to {(1 << width) - 1:#x}, not {strays[0]:#x}")
    return listed


def _values(spec: Specification) -> Array:
    """Return the value on each minterm, whose top bit is the first output."""
    if not spec.inputs:
        raise InputError(f"{spec.name}: an S-box needs at least one input")
    if max(len(spec.inputs), len(spec.outputs)) > MAX_SBOX_BITS:
        raise LimitError(
            f"{spec.name}: an S-box has at most {MAX_SBOX_BITS} inputs and as many outputs, "
            f"not {len(spec.inputs)} and {len(spec.outputs)}"
        )
    tables = [spec.table(output) for output in spec.outputs]
    if any("-" in table for table in tables):
        note("an S-box's tables and figures take don't cares as 0")
    rows = ("".join(bits).replace("-", "0") for bits in zip(*tables))
    return np.array([int(row, 2) for row in rows], np.uint16)


def _empty_table(spec: Specification) -> Array:
    if (bits := len(spec.inputs) + len(spec.outputs)) > MAX_TABLE_BITS:
        raise LimitError(
            f"{spec.name}: a table has at most 2^{MAX_TABLE_BITS} entries, not 2^{bits}"
        )
    return np.empty((1 << len(spec.inputs), 1 << len(spec.outputs)), np.int64)


def _components(values: Array, masks: Array) -> Array:
    """Return a column of 0s and 1s for each mask."""
    parities: Array = np.bitwise_count(values[:, None] & masks) & 1
    return parities.view(np.int8)


def _walsh_blocks(values: Array, width: int) -> Iterator[tuple[Array, Array]]:
    """Yield some masks at a time, with the spectrum of each one's component as a column."""
    step = max(_BLOCK_ENTRIES // len(values), _LEAST_COLUMNS)
    for start in range(0, 1 << width, step):
        masks = np.arange(start, min(start + step, 1 << width), dtype=np.uint16)
        yield masks, butterflies(1 - 2 * _components(values, masks), "walsh")


def _differences(values: Array, shift: int, width: int) -> Array:
    shifted = values[np.arange(len(values)) ^ shift]
    return np.bincount(values ^ shifted, minlength=1 << width)


def _degree(values: Array, width: int) -> int:
    outputs = _components(values, (1 << np.arange(width)).astype(np.uint16))
    has_term = butterflies(outputs, "rm").any(axis=1)
    return int(term_sizes(len(values).bit_length() - 1)[has_term].max(initial=0))
