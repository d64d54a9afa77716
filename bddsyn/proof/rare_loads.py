"""Inputs that load the registers which random runs leave at x, found by SAT.

A register behind a 20-bit address is loaded once in a million cycles, and must leave x even so.
"""

from collections.abc import Callable, Mapping

import numpy as np

from bddsyn.jit import BLOCK_WORDS
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.proof.power_up import RUNS, Trace, bits_of
from bddsyn.proof.sat import Prover
from bddsyn.proof.unknowns import TernaryMachine, known

_CONFLICTS = 300
"""A load is a matter of decoding, which takes hardly any."""
_MOST_GATES = 3_000_000
"""The gates of the design times the questions, which comes to a few seconds."""


def rare_loads(
    machine: TernaryMachine, trace: Trace, is_stopped: Callable[[], bool]
) -> Trace | None:
    """Return blocks of inputs and states, as cycles, in which each such register gets a 0 and a 1.

    Only the registers that the runs make known are known at first. Those that can then be loaded
    join them, and so on.
    """
    wanted = ~trace.states.any(axis=(0, 2))
    wanted &= ~(known(trace.states[-1]) == -1).all(axis=1).repeat(2)
    is_known = bits_of(known(trace.states[-1])).mean(axis=1) >= 0.5
    rng, columns = np.random.default_rng(0), list[np.ndarray]()
    questions = _MOST_GATES // len(machine.design.aig)
    while wanted.any() and questions > 0:
        given = np.concatenate([np.ones(machine.free_count, bool), is_known])
        aig, rails = _rails(machine, given)
        prover, before = Prover(aig), wanted.copy()
        for row in np.flatnonzero(wanted & ~is_known.repeat(2)).tolist():
            if not wanted[row] or rails[row] == FALSE or questions <= 0 or is_stopped():
                continue
            questions -= 1
            if isinstance(found := prover.difference(rails[row], FALSE, _CONFLICTS), str):
                continue
            columns.append(pair := _filled(_reasons(aig, rails[row], found), given, rng))
            free, state = np.split(pair.astype(np.int64), [2 * machine.free_count])
            wanted &= ~machine.step(free, state)[0].any(axis=1)
        loaded = ~is_known & (before != wanted).reshape(-1, 2).any(axis=1)
        loaded |= ~is_known & trace.states.any(axis=(0, 2)).reshape(-1, 2).any(axis=1)
        if not loaded.any():
            break
        is_known |= loaded
    return _as_cycles(np.hstack(columns), machine.free_count) if columns else None


def _rails(machine: TernaryMachine, is_known: np.ndarray) -> tuple[Aig, list[int]]:
    """Return gates that say where each register's next value is surely 0, and where it is 1."""
    source = machine.design.aig
    aig, rails = Aig(len(source.inputs)), [FALSE, TRUE]
    for literal, is_given in zip(aig.inputs, is_known.tolist()):
        rails += (literal, literal ^ 1) if is_given else (FALSE, FALSE)
    for a, b in source.fanins[len(source.inputs) + 1 :]:
        rails += aig.and_(rails[a], rails[b]), aig.or_(rails[a ^ 1], rails[b ^ 1])
    return aig, [rails[literal ^ phase] for literal in machine.following for phase in (1, 0)]


def _reasons(aig: Aig, root: int, values: Mapping[int, bool]) -> list[int]:
    """Return literals of inputs that make the root true, given values of the inputs that do."""
    is_true = {FALSE: False, TRUE: True}
    for node in (*range(1, len(aig.inputs) + 1), *aig.cone([root])):
        a, b = aig.fanins[node]
        value = is_true[a] and is_true[b] if aig.is_and(node) else values.get(node - 1, False)
        is_true[2 * node], is_true[2 * node + 1] = value, not value
    seen, stack = set(), [root]
    while stack:
        if (literal := stack.pop()) not in seen:
            seen.add(literal)
            a, b = aig.fanins[literal >> 1]
            if aig.is_and(literal >> 1):
                stack += [a ^ 1 if is_true[a ^ 1] else b ^ 1] if literal & 1 else [a, b]
    return sorted(literal for literal in seen if literal > TRUE and not aig.is_and(literal >> 1))


def _filled(reasons: list[int], is_known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the rows of two patterns with these literals, in which all else that is known differs.

    So the other bits of a word get both their values at once.
    """
    values = rng.integers(2, size=len(is_known), dtype=bool)[:, None] ^ np.array([False, True])
    for literal in reasons:
        values[(literal >> 1) - 1] = not literal & 1
    return np.asarray(np.stack([~values, values], axis=1) & is_known[:, None, None]).reshape(-1, 2)


def _as_cycles(columns: np.ndarray, free_count: int) -> Trace:
    """Pack patterns into blocks, of which the last is filled up with the first patterns again."""
    count = -(-columns.shape[1] // RUNS) * RUNS
    padded = np.ascontiguousarray(columns[:, np.arange(count) % columns.shape[1]])
    words = np.packbits(padded, 1, "little").view(np.int64).reshape(len(columns), -1, BLOCK_WORDS)
    free, states = np.split(words.swapaxes(0, 1), [2 * free_count], axis=1)
    return Trace(free, states, free[:, :0])
