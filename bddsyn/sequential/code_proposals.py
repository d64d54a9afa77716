"""Codes that are worth mapping: states that behave alike get codes that are near each other.

Logic is small when flipping one bit, of the state or of the input, changes few outputs and few bits
of the next code. Those changes are counted on a sample of inputs. No one weighing of them suits
every machine, so each proposal draws its own, and the mapper is the judge.
"""

from random import Random

import numpy as np

from bddsyn.network.state_logic import Codes, code_of
from bddsyn.network.state_table import StateTable
from bddsyn.sequential.code_kernels import NOBODY, PROGRAM, Placement, anneal

MOST_STATES = 300
"""The estimate holds figures for every pair of states."""
_SAMPLES, _SCALE, _PROBES = 256, 1000, 200
"""Inputs that estimate the weights; their unit; and moves that set the temperature."""
_MOVES_PER_PAIR, _WORK_PER_STATE = 150, 20
"""The most moves for each state and code, and the work that a move takes for each state."""
_WEIGHTS = 1, 1.3, 1.5, 0.8, 0.8
_HEAT = 0.22
"""Of the terms of the cost, which each proposal varies; and of a typical move, at first."""
"""At first, as a share of what a typical move costs."""


class Proposer:
    def __init__(self, table: StateTable, rng: Random) -> None:
        self._states, self._rng, count = table.states, rng, len(table.states)
        samples = _samples(table, rng)
        after, values = _behaviour(table, samples)
        ones, zeros = (values == 1).astype(float), (values == 0).astype(float)
        differing = np.einsum("sio,tio->sto", ones, zeros, optimize=True)
        # A difference on a few inputs takes nearly as many gates as one on many.
        differing = np.sqrt((differing + differing.transpose(1, 0, 2)) / len(samples))
        self._outputs = differing.sum(axis=2)

        keys, hits = np.hstack([_next_pairs(after, state) for state in range(count)])
        pair, u, v = keys // count**2, keys // count % count, keys % count
        share = np.sqrt(hits / len(samples))
        self._joins = np.bincount(pair, share * (u == v), count**2).reshape(count, count)
        self._parts = np.bincount(pair, share * (u != v), count**2).reshape(count, count)
        self._forks = np.column_stack([u, v, _SCALE * share])[u != v]
        self._first_fork = np.searchsorted(pair[u != v], np.arange(count**2 + 1))

        steps = np.zeros((count, count + 1))  # The last column takes `NOBODY`.
        np.add.at(steps, (np.arange(count)[:, None], after), 1 / len(samples))
        steps = np.sqrt(steps[:, :count])
        self._steps, self._siblings = steps + steps.T, steps.T @ steps
        self._sources = np.full((count, count + 2), NOBODY)
        for state in range(count):
            found = [state, *np.flatnonzero(steps[:, state])]
            self._sources[state, : len(found)] = found

    def propose(self, width: int, work: int, near: Codes | None = None) -> dict[str, str]:
        """Return codes of so many bits, or else codes like those of `near`, for about this work."""
        rng, count = self._rng, len(self._states)
        numbers = rng.sample(range(1 << width), count)
        if near is not None:
            numbers, width = (
                [int(near[state], 2) for state in self._states],
                len(near[self._states[0]]),
            )
        outputs, forks, likeness, siblings, steps = (
            w * rng.lognormvariate(0, 0.6) for w in _WEIGHTS
        )
        # States that do the same pull each other, as do those that follow one state, or each other.
        pulls = likeness * (self._joins * width / 2 - self._outputs) / count
        pulls = _centred(pulls + siblings * self._siblings + steps * self._steps)
        # Without its mean, this cost would drive all states apart, next to unused codes.
        expected = forks * self._parts * width / 2
        contrasts = _centred(outputs * self._outputs + expected) - expected
        codes, holders = np.array(numbers), np.full(1 << width, NOBODY)
        holders[codes] = np.arange(count)
        place = Placement(
            width=width,
            random=rng.getrandbits(62) | 1,
            codes=codes,
            holders=holders,
            pulls=_whole(_SCALE * pulls),
            contrasts=_whole(_SCALE * contrasts),
            first_fork=self._first_fork,
            forks=_whole(self._forks * [1, 1, forks]),
            sources=self._sources,
            touched=np.zeros(count, np.int64),
            is_touched=np.zeros(count, np.int64),
        )
        typical = PROGRAM.call(anneal, place, _PROBES, 0) // _PROBES
        moves = min(_MOVES_PER_PAIR * count << width, work // (_WORK_PER_STATE * count))
        heat = _HEAT if near is None else _HEAT * rng.uniform(0.1, 0.5)
        PROGRAM.call(anneal, place, moves, int(typical * heat))
        return {state: code_of(code, width) for state, code in zip(self._states, codes.tolist())}


def _next_pairs(after: np.ndarray, state: int) -> np.ndarray:
    """Return each (state, other, its next, the other's next) as one number, and how often it is."""
    count = len(after)
    other, sample = np.nonzero((after[state] != NOBODY) & (after != NOBODY))
    keys = ((state * count + other) * count + after[state, sample]) * count + after[other, sample]
    return np.array(np.unique(keys, return_counts=True))


def _whole(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.rint(values), np.int64)


def _centred(values: np.ndarray) -> np.ndarray:
    """Return figures for pairs of states less their mean, and with 0 for a state and itself."""
    is_pair = ~np.eye(len(values), dtype=bool)
    return np.asarray((values - values[is_pair].mean()) * is_pair)


def _marks(cubes: list[str], width: int) -> np.ndarray:
    """Return a row for each cube, with 2 for a dash."""
    return np.array([list(map("01-".index, cube)) for cube in cubes], np.int8).reshape(
        len(cubes), width
    )


def _samples(table: StateTable, rng: Random) -> np.ndarray:
    """Return inputs that lie in random rows, so that a row of few inputs is seen too."""
    rows = rng.sample(table.rows * (_SAMPLES // len(table.rows) + 1), _SAMPLES)
    cubes = ["".join(rng.choice("01") if x == "-" else x for x in row.inputs) for row in rows]
    return _marks(cubes, len(table.inputs))


def _behaviour(table: StateTable, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the next state and the outputs, by state and sample."""
    index = {state: i for i, state in enumerate(table.states)}
    after = np.full((len(index), len(samples)), NOBODY)
    values = np.full((*after.shape, len(table.outputs)), 2, np.int8)
    for state, rows in table.rows_by_state().items():
        cubes = _marks([row.inputs for row in rows], len(table.inputs))
        outputs = _marks([row.outputs for row in rows], len(table.outputs))
        for row, cube, given in zip(rows, cubes, outputs):
            inside = (samples + cube != 1).all(axis=1)
            values[index[state], inside] = np.minimum(values[index[state], inside], given)
            if row.next_state is not None:
                after[index[state], inside] = index[row.next_state]
    return after, values
