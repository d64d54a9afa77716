"""Kernels: hot loops in plain Python, which numba turns into machine code once.

`language` says what a kernel may use, and `program` compiles, keeps and calls kernels. Only the
process that compiles imports numba.
"""

from bddsyn.jit.language import (
    BLOCK_WORDS,
    HASH_FACTOR,
    Block,
    BlockRows,
    Floats,
    Instruction,
    IntRows,
    Ints,
    Record,
    call_at,
    count_ones,
    ints,
    number_in,
    rows_of,
    shift_right,
    splat,
    trailing_zeros,
)
from bddsyn.jit.program import Program

__all__ = [
    "BLOCK_WORDS",
    "HASH_FACTOR",
    "Block",
    "BlockRows",
    "Floats",
    "Instruction",
    "IntRows",
    "Ints",
    "Program",
    "Record",
    "call_at",
    "count_ones",
    "ints",
    "number_in",
    "rows_of",
    "shift_right",
    "splat",
    "trailing_zeros",
]
