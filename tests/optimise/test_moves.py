"""Uphill moves, their undoing and whole runs keep a netlist's function and its books."""

import random

import pytest

from bddsyn.flow.programs import technology_of
from bddsyn.optimise.kernels import editing as network
from bddsyn.optimise.kernels import timing, uphill
from bddsyn.optimise.kernels.records import NONE, Moves
from bddsyn.technology.targets import resolve
from bddsyn.timing.delay_models import Bounded
from bddsyn.timing.shares import Bound
from tests.optimise.model import Model, call, outputs_of

UPHILLS = {
    "act1": "split unshare complement invent",
    "mux2": "split unshare complement invent",
    "lut4": "split unshare",
    "xaig": "unshare",
    "library": "unshare complement resize share_load",
}


@pytest.fixture
def technology(target, library):
    return technology_of(resolve(library if target == "library" else target))


@pytest.mark.parametrize(
    ("target", "name"), [(target, n) for target, names in UPHILLS.items() for n in names.split()]
)
def test_an_uphill_move_changes_no_function_and_undoing_it_restores_every_node(technology, name):
    rng, taken = random.Random(5), 0
    for _ in range(4):
        model = Model(rng, technology, bound=Bound(3, by_load=True))
        net, state = model.net, model.state
        for _ in range(5):
            before, cost = model.nodes(), net.cost
            call(network.begin_move, net)
            for _ in range(rng.randint(1, 3)):  # One move may touch a node several times.
                state.planned, tied_pin = 0, [NONE] * (name == "invent")
                call(getattr(uphill, name), state, rng.choice(model.cells()), *tied_pin)
                call(timing.settle, net)
                taken += model.nodes() != before
                for cell in state.invented[: state.invented_count]:
                    call(network.release, net, cell)
                state.invented_count = 0
                call(timing.settle, net)
            model.assert_sound()
            if rng.random() < 0.6:
                call(network.undo_move, net)
                assert (model.nodes(), net.cost) == (before, cost)
                model.assert_sound()
    assert taken


@pytest.mark.parametrize("exhaustive", [True, False])
@pytest.mark.parametrize(
    "target",
    ["act0", "act1", "act2", "mux1", "mux3", "lut2", "lut6", "aig", "xaig", "maj3,not", "library"],
)
def test_a_hot_run_stays_sound(technology, exhaustive):
    rng, steps = random.Random(6), 0
    for bound in (Bound(), Bound(4), Bound(0, by_load=True)):
        model = Model(rng, technology, exhaustive, 30, bound)
        first = model.annealer.score
        for temperature in (3, 0.5, 0):
            steps += model.annealer.advance(temperature, steps=300)[1]
            model.assert_sound()
        model.annealer.tidy()
        model.assert_sound()
        model.assert_meets_its_specification(outputs_of(model.annealer.best()))
        assert model.annealer.score.negative_slack <= first.negative_slack
    assert steps


@pytest.mark.parametrize("target", ["lut4", "library"])
def test_the_short_cuts_of_a_large_netlist_leave_its_function_and_its_score_exact(technology):
    rng, moves = random.Random(7), Moves(many_cells=0, drift_percent=50, near_variables=0)
    for bound in (Bound(12), Bound(40 * technology.tick, by_load=True)):
        model = Model(rng, technology, False, 60, bound, moves)
        for temperature in (1, 0.5, 0):
            model.annealer.advance(temperature, steps=500)
            model.assert_sound()
        best = model.annealer.best()
        model.assert_meets_its_specification(outputs_of(best))
        timer = Bounded(bound, technology.target if bound.by_load and technology.tables else None)
        assert (timer.times(best).negative_slack, technology.cost_of(best)) <= model.annealer.score
