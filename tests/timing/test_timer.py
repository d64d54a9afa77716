"""The compiled timer against its plain twin."""

import random

import numpy as np
import pytest

from bddsyn.flow.programs import technology_of
from bddsyn.technology.targets import resolve
from bddsyn.timing.delay_models import Bounded
from bddsyn.timing.shares import Bound
from bddsyn.timing.tables import tables_of
from bddsyn.timing.timer import analyse, levels, whole_time
from tests.optimise.model import Model, random_network
from tests.timing import twin


@pytest.mark.parametrize("seed", range(12))
def test_arrivals_and_slacks_are_those_of_the_twin(library, seed):
    rng, target = random.Random(seed), resolve(library)
    network = random_network(rng, target, 30, 4)
    scale = max(twin.times(network, target, 0)[0])
    required = rng.uniform(0, 2 * scale)
    arrival, slack = map(np.array, twin.times(network, target, required))
    times = analyse(network, target, whole_time(required, tables_of(target).time_unit))
    is_read = np.isfinite(slack)
    assert times.arrival * times.unit == pytest.approx(arrival, abs=scale / 100)
    assert times.slack[is_read] * times.unit == pytest.approx(slack[is_read], abs=scale / 100)
    missed = np.maximum(arrival[list(network.outputs)] - required, 0).sum()
    assert times.negative_slack * times.unit == pytest.approx(missed, abs=scale / 50)


def test_the_annealer_and_the_timer_agree_to_the_last_unit(library):
    technology, bound = technology_of(resolve(library)), Bound(1, by_load=True)
    for seed in range(8):
        model = Model(random.Random(seed), technology, cells=30, bound=bound)
        missed = Bounded(bound, technology.target).times(model.start).negative_slack
        assert model.annealer.score == (missed, technology.cost_of(model.start))


def test_slack_in_levels_is_what_the_longest_path_through_a_signal_leaves():
    network = random_network(random.Random(0), resolve("lut3"), 30, 4)

    def height(signal):
        fanouts = [1 + height(node.signal) for node in network.nodes if signal in node.fanins]
        return max([0] * (signal in network.outputs) + fanouts)

    times = levels(network, 5)
    for node in network.nodes:
        assert times.slack[node.signal] == 5 - network.depths[node.signal] - height(node.signal)
