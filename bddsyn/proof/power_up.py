"""Random runs of a design from its unknown first state, through a reset and beyond."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.jit import BLOCK_WORDS
from bddsyn.proof.unknowns import TernaryMachine, known

Levels = Mapping[int, int]
"""The active level of some resets, by their place among the primary inputs."""

RESET_CYCLES = 8
"""Enough for a reset to pass a synchroniser, and a short pipeline after it."""
MOST_RESETS = BLOCK_WORDS - 1
"""A block has a word for each alone, and one for all."""
RUNS = 64 * BLOCK_WORDS
"""Each run is one bit of a block."""
BLIND, BRIEF = 0x01, 0xF0
"""In each word: the run whose other inputs are x under reset, and those reset for one cycle."""
_MOST_CYCLES = 160
"""Enough for a small processor to fill its pipeline, and to load some of its registers."""


class Trace(NamedTuple):
    """Rows, as in `unknowns`, for each cycle."""

    free: np.ndarray
    states: np.ndarray
    """One more than there are cycles."""
    outputs: np.ndarray


def first_state(machine: TernaryMachine, words: int = BLOCK_WORDS) -> np.ndarray:
    """Return x for each register, unless it has a first value."""
    state = np.zeros((2 * len(machine.registers), words), np.int64)
    for index, register in enumerate(machine.registers.values()):
        if register.initial in (0, 1):
            state[2 * index + register.initial] = -1
    return state


def run(machine: TernaryMachine, free: np.ndarray, ends_when_known: bool = False) -> Trace:
    """Simulate from the first state, with the given inputs in each cycle."""
    states, outputs = [first_state(machine, free.shape[-1])], []
    for cycle, inputs in enumerate(free):
        if ends_when_known and cycle > RESET_CYCLES and (known(states[-1]) == -1).all():
            break
        state, shown = machine.step(inputs, states[-1])
        states.append(state)
        outputs.append(shown)
    return Trace(free[: len(outputs)], np.array(states), np.array(outputs))


def stimulus(machine: TernaryMachine, resets: Levels, rng: np.random.Generator) -> np.ndarray:
    """Return the inputs of each cycle. The words of a block try all the resets, and each alone."""
    a, b, c, d = _random(rng, 4, _MOST_CYCLES, machine.free_count, BLOCK_WORDS)
    # Some runs have mostly 0s, mostly 1s or steady inputs, which reach states that noise does not.
    a &= b & c & d | ~(0xFF << 8)
    a |= b & c & d & 0xFF << 16
    a ^= (a ^ a[0]) & 0xFF << 24
    free = _rows(a)
    free[:RESET_CYCLES] &= ~BLIND
    alone = [{index: level} for index, level in resets.items()]
    for word, levels in enumerate([resets, *alone, *alone[:1] * BLOCK_WORDS][:BLOCK_WORDS]):
        _hold(free[:1, :, word], levels, -1)
        _hold(free[1:RESET_CYCLES, :, word], levels, ~BRIEF)
        _hold(free[RESET_CYCLES:, :, word], alone[0] if word and alone else levels, 0)
    return free


def _random(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.integers(-(2**63), 2**63, shape)


def _rows(values: np.ndarray) -> np.ndarray:
    cycles, count, words = values.shape
    return np.stack([~values, values], axis=2).reshape(cycles, 2 * count, words)


def _hold(word: np.ndarray, levels: Levels, active: int) -> None:
    """Make resets active in some runs of a word, and idle in the others."""
    for index, level in levels.items():
        word[:, 2 * index + level], word[:, 2 * index + 1 - level] = active, ~active


def telling_moments(trace: Trace, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Return a block's worth of cycles and runs, which show each event about equally often.

    An event is a register's first 0 or 1, a change of a register, or an output's 0 or 1. Only runs
    that still have an unknown register count. The rarest event is served first.
    """
    before, after = trace.states[:-1], trace.states[1:]
    was_known = known(before)
    events = np.concatenate([after & ~was_known.repeat(2, 1), after & ~before, trace.outputs], 1)
    events &= np.bitwise_or.reduce(~was_known, axis=1, keepdims=True)
    rarity = np.count_nonzero(events, axis=(0, 2))
    order = np.argsort(rarity, kind="stable")[np.count_nonzero(rarity == 0) :]
    served = np.zeros(len(order), np.int64)
    # The blind runs stand for all others under reset, for as long as they still change.
    changes = np.argwhere((before != after)[:RESET_CYCLES].any(axis=1)).tolist()
    moments = [(cycle, 64 * word) for cycle, word in changes if word < 2 or cycle == 0]
    while len(order) and len(moments) < RUNS:
        event = served.argmin()
        found = np.flatnonzero(bits_of(events[:, order[event]]))
        # Early cycles have the most unknowns, so they are favoured.
        cycle, number = divmod(int(found[int(len(found) * rng.random() ** 3)]), RUNS)
        moments.append((cycle, number))
        served += events[cycle, order, number // 64] >> number % 64 & 1
    return moments


def patterns_at(
    machine: TernaryMachine, trace: Trace, moments: Sequence[tuple[int, int]]
) -> np.ndarray:
    """Return a block of what the logic reads at some cycles of some runs, repeated to fill it."""
    cycles, numbers = np.resize(np.array(moments), (RUNS, 2)).T

    def block(rows: np.ndarray) -> np.ndarray:
        bits = rows[cycles, :, numbers // 64] >> numbers[:, None] % 64 & 1
        return np.ascontiguousarray(np.packbits(bits.T, 1, "little")).view(np.int64)

    return machine.logic_inputs(block(trace.free), block(trace.states))


def bits_of(words: np.ndarray) -> np.ndarray:
    """Return a 0 or a 1 for each pattern."""
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), -1, bitorder="little")
