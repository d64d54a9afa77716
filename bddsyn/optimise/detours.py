"""Joining the two halves of a path that leaves the logic and comes back, between two sweeps."""

import numpy as np

from bddsyn.optimise.kernels.paths import NOTHING
from bddsyn.optimise.kernels.records import NEVER, LiveNetwork
from bddsyn.timing.surroundings import Surroundings
from bddsyn.timing.tables import Tables


class Detours:
    """An input follows the outputs that lead to it, and they bear the price of its delay."""

    def __init__(
        self, net: LiveNetwork, around: Surroundings, tables: Tables, signals: np.ndarray
    ) -> None:
        """The netlist must be the one that `around` describes, and have been timed."""
        rows, paths = np.array(around.detours, float).reshape(-1, 3), net.timing.paths
        self._paths, self._arrival = paths, np.asarray(net.timing.arrival)
        self._outputs = net.first_output + rows[:, 0].astype(np.int64)
        self._inputs, self._places = np.unique(
            signals[rows[:, 1].astype(np.int64)], return_inverse=True
        )
        leads = tables.times(rows[:, 2])
        self._due = self._arrival[self._outputs] + leads
        # An input whose latest path is no detour cannot come sooner.
        self._floors = np.zeros(len(self._inputs), np.int64)
        self._floors[self._places[leads <= 0]] = -NEVER
        self._shifts = np.zeros(len(self._inputs), np.int64)
        self._weights = np.full(len(self._inputs), NOTHING)

    def pass_on_arrivals(self) -> bool:
        """Move the inputs as their outputs have moved, and tell whether any has."""
        shifts = self._floors.copy()
        np.maximum.at(shifts, self._places, self._arrival[self._outputs] - self._due)
        changes, self._shifts = shifts - self._shifts, shifts
        np.asarray(self._paths.offsets)[self._inputs] += changes[:, None]
        return bool(changes.any())

    def weigh(self) -> None:
        """Note what the paths from each input cost in the sweep that has ended."""
        before, after = np.asarray(self._paths.before), np.asarray(self._paths.after)
        self._weights = before[self._inputs] + after[self._inputs]

    def pass_back_weights(self) -> None:
        paths, outputs = self._paths, self._outputs
        lateness = (self._arrival[outputs] - self._due - self._shifts[self._places]) / paths.tau
        after = self._weights[self._places] + lateness - np.asarray(paths.before)[outputs]
        np.logaddexp.at(np.asarray(paths.after), outputs, after)
