"""The input patterns on which the optimiser simulates a netlist, and what surrounds the netlist."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bddsyn.jit import BLOCK_WORDS
from bddsyn.network import truth
from bddsyn.network.aig import FALSE
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, Network

MAX_EXHAUSTIVE_INPUTS = 16
"""With more, simulating every pattern takes longer than proving each move by SAT."""
_SAMPLED_WORDS = 32
"""Enough that SAT is seldom asked about a wrong move, and few enough to stay in the cache."""
_BLOCK_BITS = 64 * BLOCK_WORDS


@dataclass(frozen=True)
class Context:
    """Everything about a netlist's place that the annealer cannot change."""

    rows: np.ndarray
    """The patterns of each input of the context."""
    exhaustive: bool
    """Whether they are all that matter."""
    logic: Network
    """Fixed logic. Its outputs feed the netlist's inputs; any more are its outputs' don't cares."""
    ternary: np.ndarray | None = None
    """Three-valued patterns on which no output may turn unknown; see `kernels.unknowns`.

    Input i of the netlist has two rows of blocks: 2i where it is 0, and 2i + 1 where it is 1.
    """

    def more_rows(self, seed: int) -> np.ndarray:
        """Return `rows` with as many random patterns again, so that counterexamples last longer."""
        return np.hstack([self.rows, some_patterns(len(self.rows), seed + 1)])


def _handing_on(count: int, more: Sequence[int] = (), extra_inputs: int = 0) -> Network:
    """Return a context that hands on its first `count` inputs, and then the signals `more`."""
    return Network(count + extra_inputs, (), (*range(FIRST_INPUT, FIRST_INPUT + count), *more))


def all_patterns(count: int, dont_cares: Sequence[int] = ()) -> np.ndarray:
    """Return rows for the inputs and for some tables, in a random order that fills whole blocks.

    Minterms on which all the tables are 1 are left out.
    """
    size = max(1, (1 << count) // 8)
    tables = [*truth.variables(count), *dont_cares]
    packed = np.frombuffer(b"".join(table.to_bytes(size, "little") for table in tables), np.uint8)
    bits = np.unpackbits(packed.reshape(-1, size), axis=1, bitorder="little")[:, : 1 << count]
    cared = np.flatnonzero(~bits[count:].all(axis=0)) if dont_cares else np.arange(1 << count)
    cared = np.random.default_rng(0).permutation(cared)
    cared = np.resize(cared, max(1, -(-len(cared) // _BLOCK_BITS)) * _BLOCK_BITS)
    return np.ascontiguousarray(np.packbits(bits[:, cared], 1, "little")).view(np.int64)


def some_patterns(count: int, seed: int) -> np.ndarray:
    """Return random rows. Some words are mostly 0s or mostly 1s, which excites wide gates."""
    shape = 3, count, _SAMPLED_WORDS
    a, b, c = np.random.default_rng(abs(seed)).integers(-(2**63), 2**63, shape)
    a[:, 0::4] &= (b & c)[:, 0::4]
    a[:, 1::4] |= (b | c)[:, 1::4]
    return np.asarray(a)


def _exhaustive(spec: Circuit) -> Context:
    """Each distinct set of don't cares is one more input of the context."""
    count = len(spec.aig.inputs)
    if all(literal == FALSE for literal in spec.dont_care):
        return Context(all_patterns(count), True, _handing_on(count))
    free = spec.aig.evaluate(spec.dont_care, truth.variables(count), truth.ones(count))
    signals = {table: FIRST_INPUT + count + i for i, table in enumerate(dict.fromkeys(free))}
    context = _handing_on(count, [signals[table] if table else 0 for table in free], len(signals))
    return Context(all_patterns(count, list(signals)), True, context)


def context_of(
    spec: Circuit, dont_cares: Callable[[], Network | None], seed: int, most_words: float = math.inf
) -> Context:
    """Return the context of a whole circuit: all its patterns if they fit, and else a sample.

    `dont_cares` returns cells that compute those of each output.
    """
    count = len(spec.aig.inputs)
    if count <= MAX_EXHAUSTIVE_INPUTS and (whole := _exhaustive(spec)).rows.shape[1] <= most_words:
        return whole
    logic = _handing_on(count)
    if (cells := dont_cares()) is not None:
        logic = Network(count, cells.nodes, logic.outputs + cells.outputs)
    return Context(some_patterns(count, seed), False, logic)
