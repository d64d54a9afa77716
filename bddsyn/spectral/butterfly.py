"""The one dense transform behind every whole spectrum."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bddsyn.errors import LimitError
from bddsyn.jit import Program
from bddsyn.limits import cores
from bddsyn.spectral.basis import Kind
from bddsyn.spectral.butterfly_kernels import (
    FIRST_PASS_SPAN,
    LANES,
    first_pass,
    later_pass,
    program_for,
)
from bddsyn.spectral.layers import Array

# Up to here NumPy is done before the compiled passes could be loaded.
LARGEST_UNCOMPILED = 1 << 20
_RADIX = 8  # With 16, the rows of a pass evict each other from the first-level cache.
_CHUNK = 1 << 19  # It stays in the cache through its five passes.


def narrowest(bound: int) -> type[np.signedinteger]:
    """Return the smallest integer type that holds ±`bound`."""
    for dtype in (np.int8, np.int16, np.int32, np.int64):
        if bound <= np.iinfo(dtype).max:
            return dtype
    raise LimitError("the values are too large to transform exactly in 64 bits")


def peak_of(values: Array) -> int:
    """Return the largest magnitude, without a copy of the values."""
    return max(int(values.max()), -int(values.min()))


def butterflies(values: Array, kind: Kind, jobs: int | None = None) -> Array:
    """Return the transform at polarity 0, in the narrowest type that is sure to be exact.

    `values` holds 2^n integers, and may be overwritten. If there are few enough for NumPy, it may
    hold 2^n rows instead, and each column is transformed.
    """
    bound = 1 if kind == "rm" else peak_of(values) * len(values)
    if bound >> 63:
        # Every intermediate value is a sum of distinct entries, with signs.
        bound = int(np.abs(values, dtype=np.float64).sum() * (1 + 1e-9))
    dtype = narrowest(bound)
    if len(values) <= LARGEST_UNCOMPILED:
        return _with_numpy(values.astype(dtype, copy=False), kind)
    values = np.ascontiguousarray(values, np.int8 if values.dtype == np.int8 else dtype)
    target = values if values.dtype == dtype else np.empty(len(values), dtype)
    compiled_transform(values, target, kind, jobs or cores())
    return target


def _with_numpy(values: Array, kind: Kind) -> Array:
    """Each level reads neighbours and writes halves, so n levels restore the order."""
    other, half = np.empty_like(values), len(values) // 2
    combine = {"rm": np.bitwise_xor, "adding": np.add}.get(kind, np.subtract)
    for _ in range(half.bit_length()):
        a, b = values[0::2], values[1::2]
        if kind == "walsh":
            np.add(a, b, out=other[:half])
            np.subtract(a, b, out=other[half:])
        else:
            other[:half] = a
            combine(b, a, out=other[half:])
        values, other = other, values
    return values


def compiled_transform(source: Array, target: Array, kind: Kind, jobs: int) -> None:
    """Transform at least 2^19 values into `target`, which may be `source`."""
    assert source.flags.c_contiguous and target.flags.c_contiguous
    run = program_for(kind, 8 * source.itemsize, 8 * target.itemsize).call
    chunks = len(source) // _CHUNK
    jobs = min(jobs, chunks)

    def lower_levels(job: int) -> None:
        for chunk in range(chunks * job // jobs, chunks * (job + 1) // jobs):
            part = slice(chunk * _CHUNK, (chunk + 1) * _CHUNK)
            address = target[part].ctypes.data
            run(first_pass, source[part].ctypes.data, address, _CHUNK)
            for radix, stride in _schedule(FIRST_PASS_SPAN, _CHUNK):
                run(later_pass, address, _CHUNK, radix, stride, 0, stride)

    def upper_levels(job: int) -> None:
        # The columns of the chunks never mix, so each thread takes its own through all levels.
        first, last = (_CHUNK // LANES * end // jobs * LANES for end in (job, job + 1))
        for radix, stride in _schedule(_CHUNK, len(source)):
            for start in range(0, stride, _CHUNK):
                columns = start + first, start + last
                run(later_pass, target.ctypes.data, len(target), radix, stride, *columns)

    with ThreadPoolExecutor(jobs) as pool:
        for stage in (lower_levels, upper_levels):
            list(pool.map(stage, range(jobs)) if jobs > 1 else map(stage, [0]))


def usual_programs() -> list[Program]:
    """Return the compiled passes that the spectra of functions use."""
    widths = {"rm": (8, 8), "walsh": (8, 32), "arithmetic": (8, 32), "adding": (8, 32)}
    programs = [program_for(kind, *bits) for kind, bits in widths.items()]
    return [*programs, program_for("walsh", 64, 64)]


def _schedule(stride: int, size: int) -> Iterator[tuple[int, int]]:
    """Yield the radix and stride of each pass that takes runs of `stride` to runs of `size`."""
    while stride < size:
        yield min(_RADIX, size // stride), stride
        stride *= _RADIX
