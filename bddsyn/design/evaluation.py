"""The values of gates on one assignment, or on NumPy arrays of assignments."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddsyn.errors import InputError
from bddsyn.network.circuit import Circuit

_BITS_AT_ONCE = 1 << 29  # Over all gates, each of which keeps its values on a block of assignments.


def evaluate(circuit: Circuit, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return each output as an `int`, or as an array if some input is one."""
    ports = circuit.ports
    if not isinstance(values, Mapping):
        raise InputError(f"the values are a mapping by input name, not {type(values).__name__}")
    if missing := [name for name in ports.inputs if name not in values]:
        raise InputError(f"no value is given for the input {missing[0]!r}")
    if strays := values.keys() - set(ports.inputs):
        raise InputError(f"{ports.name} has no input {min(strays, key=str)!r}")
    arrays = [_bits(name, values[name]) for name in ports.inputs]
    shape: tuple[int, ...] = ()
    for name, array in zip(ports.inputs, arrays):
        try:
            shape = np.broadcast_shapes(shape, array.shape)
        except ValueError:
            raise InputError(f"{name!r} has the shape {array.shape}, others {shape}") from None
    columns = [np.broadcast_to(array != 0, shape).ravel() for array in arrays]
    results = _simulate(circuit, columns, int(np.prod(shape)))
    if not shape:
        return {name: int(row[0]) for name, row in zip(ports.outputs, results)}
    dtype = np.result_type(*{array.dtype for array in arrays if array.ndim})
    return {name: row.reshape(shape).astype(dtype) for name, row in zip(ports.outputs, results)}


def _bits(name: str, value: Any) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf" and ((array == 0) | (array == 1)).all():
            return array
    except ValueError:  # Rows of different lengths.
        pass
    raise InputError(f"the value of {name!r} is 0 or 1, or an array of them")


def _simulate(circuit: Circuit, columns: list[NDArray[Any]], count: int) -> NDArray[np.uint8]:
    """Pack blocks of assignments into Python integers, so that a gate takes one operation."""
    results = np.empty((len(circuit.on), count), np.uint8)
    block = _BITS_AT_ONCE // len(circuit.aig) + 1
    for start in range(0, count, block):
        size = min(block, count - start)
        packed = [np.packbits(column[start : start + size]).tobytes() for column in columns]
        length = (size + 7) // 8
        words = circuit.aig.evaluate(
            circuit.on, [int.from_bytes(bits) for bits in packed], (1 << 8 * length) - 1
        )
        for row, word in zip(results, words):
            bits = np.frombuffer(word.to_bytes(length), np.uint8)
            row[start : start + size] = np.unpackbits(bits, count=size)
    return results
