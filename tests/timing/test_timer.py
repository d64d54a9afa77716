"""The compiled timer against its plain twin."""

import random

import numpy as np
import pytest

from bddsyn.flow.job import technology_of
from bddsyn.optimise.annealer import Constraint
from bddsyn.technology.targets import resolve
from bddsyn.timing import Constraints, analyse, levels
from tests.optimise.model import INPUTS, Model, random_network
from tests.timing import twin


@pytest.mark.parametrize("seed", range(12))
def test_arrivals_and_slacks_are_those_of_the_twin(library, seed):
    rng, target = random.Random(seed), resolve(library)
    network = random_network(rng, target, 30, 4)
    scale = max(twin.times(network, target, Constraints())[0])
    drivers = [cell for cell in target.cells if cell.pins and len(cell.outputs) == 1]
    load = max(max(pair) for pair in target.sheets["INV"].timing.loads.values())
    constraints = Constraints(
        arrivals=[rng.uniform(0, scale / 2) for _ in range(INPUTS)],
        drivers={index: rng.choice(drivers) for index in rng.sample(range(INPUTS), seed % 5)},
        loads=[rng.uniform(0, 5 * load) for _ in network.outputs],
        required=[rng.uniform(0, 2 * scale) for _ in network.outputs],
    )
    arrival, slack = map(np.array, twin.times(network, target, constraints))
    times, is_read = analyse(network, target, constraints), np.isfinite(slack)
    assert times.arrival * times.unit == pytest.approx(arrival, abs=scale / 100)
    assert times.slack[is_read] * times.unit == pytest.approx(slack[is_read], abs=scale / 100)
    missed = np.maximum(arrival[list(network.outputs)] - constraints.required, 0).sum()
    assert times.negative_slack * times.unit == pytest.approx(missed, abs=scale / 50)


def test_the_annealer_and_the_timer_agree_to_the_last_unit(library):
    technology, bound = technology_of(resolve(library)), Constraint(1, by_load=True)
    for seed in range(8):
        model = Model(random.Random(seed), technology, cells=30, bound=bound)
        assert model.annealer.score == bound.score(technology, model.start)


def test_slack_in_levels_is_what_the_longest_path_through_a_signal_leaves():
    network = random_network(random.Random(0), resolve("lut3"), 30, 4)

    def height(signal):
        fanouts = [1 + height(node.signal) for node in network.nodes if signal in node.fanins]
        return max([0] * (signal in network.outputs) + fanouts)

    times = levels(network, 5)
    for node in network.nodes:
        assert times.slack[node.signal] == 5 - network.depths[node.signal] - height(node.signal)
