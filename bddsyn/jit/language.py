"""What a kernel may use.

A kernel is an annotated function of 64-bit integers, floats, blocks, arrays and records. It may
call itself, other kernels, `range`, `len`, `min` and `max` of two, and the instructions below. It
allocates nothing, and its indices are never negative.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, Protocol, TypeVar, get_type_hints, overload

import numpy as np

T = TypeVar("T")

HASH_FACTOR = 0x2545_F491_4F6C_DD1D
BLOCK_WORDS = 4
"""One AVX2 register, or a table of eight variables."""
Block = Annotated[int, "block"]
"""256 bits that `&`, `|`, `^` and `~` work on at once. It is true if any bit is set."""


class _Array(Protocol[T]):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...


class _Rows(Protocol[T]):
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> _Array[T]: ...
    @overload
    def __getitem__(self, index: tuple[int, int], /) -> T: ...
    def __setitem__(self, index: tuple[int, int], value: T, /) -> None: ...


class Shape(NamedTuple):
    item: str
    dimensions: int


# In Python these are NumPy arrays with contiguous rows; a block takes `BLOCK_WORDS` integers.
Ints = Annotated[_Array[int], Shape("int", 1)]
IntRows = Annotated[_Rows[int], Shape("int", 2)]
Floats = Annotated[_Array[float], Shape("float", 1)]
BlockRows = Annotated[_Rows[int], Shape("block", 2)]


def ints(*shape: int) -> Any:
    """Return an array of zeros that starts on a cache line."""
    size = int(np.prod(shape))
    padded = np.zeros(size + 8, np.int64)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + size].reshape(shape)


def rows_of(numbers: Sequence[int], words: int) -> Any:
    """Return each of some long numbers as a row of words, the lowest first."""
    data = b"".join(number.to_bytes(8 * words, "little") for number in numbers)
    return np.frombuffer(data, "<i8").astype(np.int64).reshape(len(numbers), words)


def number_in(row: Any) -> int:
    """Return the number whose words or bytes these are."""
    return int.from_bytes(row.tobytes(), "little")


def shape_of(hint: Any) -> Shape | None:
    mark = getattr(hint, "__metadata__", (None,))[0]
    return mark if isinstance(mark, Shape) else None


def words_of(hint: Any, value: Any) -> list[int]:
    """Return a value as a kernel takes it. An array is its address, and then its shape."""
    if isinstance(value, Record):
        return [value._header.ctypes.data]
    if (shape := shape_of(hint)) is None:
        return [int(value)]
    dtype = np.float64 if shape.item == "float" else np.int64
    assert value.dtype == dtype and value.ndim == shape.dimensions and value.flags.c_contiguous
    *outer, length = value.shape
    return [value.ctypes.data, *outer, length // (BLOCK_WORDS if shape.item == "block" else 1)]


class Field(NamedTuple):
    offset: int
    hint: Any


def _fields_of(record: type) -> dict[str, Field]:
    fields, offset = {}, 0
    for name, hint in get_type_hints(record, include_extras=True).items():
        fields[name] = Field(offset, hint)
        shape = shape_of(hint)
        offset += 1 + (shape.dimensions if shape else 0)
    return fields


fields_of: Callable[[type], dict[str, Field]] = cache(_fields_of)


class Record:
    """State that Python and kernels share. A subclass lists its fields as annotations.

    They are integers, which start as 0, and arrays and records, which only Python may set.
    """

    def __init__(self, **values: Any) -> None:
        vars(self)["_header"] = np.zeros(3 * len(fields_of(type(self))), np.int64)
        for name, value in values.items():
            setattr(self, name, value)

    def __post_init__(self) -> None:
        """Let a frozen dataclass of integers be a record too."""
        vars(self)["_header"] = np.array([vars(self)[f] for f in fields_of(type(self))], np.int64)

    def __setattr__(self, name: str, value: Any) -> None:
        offset, hint = fields_of(type(self))[name]
        words = words_of(hint, value)
        self._header[offset : offset + len(words)] = words
        if hint is not int:
            vars(self)[name] = value

    def __getattr__(self, name: str) -> Any:
        field = fields_of(type(self)).get(name)
        if field is None or field.hint is not int:
            raise AttributeError(name)
        return int(self._header[field.offset])


@dataclass(frozen=True)
class Instruction:
    """An operation from integers to an integer. `emit` takes an llvmlite builder and the values."""

    emit: Callable[..., Any]

    def __call__(self, *values: int) -> int:
        raise NotImplementedError("an instruction runs in kernels only")


def _trailing_zeros(builder: Any, word: Any) -> Any:
    return builder.cttz(word, builder.trunc(word.type(0), type(word.type)(1)))


trailing_zeros = Instruction(_trailing_zeros)
"""The position of the lowest 1 of a word, or 64 if it has none."""
count_ones = Instruction(lambda builder, word: builder.ctpop(word))
shift_right = Instruction(lambda builder, word, places: builder.lshr(word, places))
"""A shift by 0 to 63 places that brings in 0s, where `>>` repeats the sign."""


def splat(word: int) -> Block:
    """Return the block that repeats a word."""
    raise NotImplementedError("an instruction runs in kernels only")


def call_at(address: int, record: Record) -> int:
    """Call a kernel of another program, which takes one record; see `Program.address`."""
    raise NotImplementedError("an instruction runs in kernels only")
