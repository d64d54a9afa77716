"""The proof of a move, against trying it on every minterm."""

import random
from collections import Counter

from bddsyn.optimise.kernels import care, resubstitution, timing, validation
from bddsyn.optimise.kernels import editing as network
from bddsyn.optimise.kernels.records import NEVER, NONE
from bddsyn.optimise.kernels.resubstitution import PROVED, REFUTED, UNDECIDED
from tests.optimise.model import ALL, EVERY_MINTERM, Model, call


def test_a_proved_move_is_right_and_a_refuted_one_has_a_counterexample(technology):
    rng, seen = random.Random(4), Counter()
    for _ in range(25):
        model = Model(rng, technology, exhaustive=False, cells=rng.choice([10, 40]))
        net, state = model.net, model.state
        for cell in rng.sample(model.cells(), min(5, len(model.cells()))):
            reach = rng.choice([3, 8, NEVER])
            call(network.begin_move, net)
            call(care.find_care_set, net, state.care, cell, reach)
            literal = rng.choice(model.look_alikes(cell) or [NONE])
            if literal == NONE or rng.random() < 0.3:
                literal = model.new_look_alike(rng, cell)
            if literal == NONE:
                continue
            verdict = call(resubstitution.check_move, state, literal)
            # That may have ended on a small cut, without asking the solver.
            assert validation.PROGRAM.call(validation.validate, state) in (verdict, UNDECIDED)
            seen[verdict, state.check.changes_values] += 1

            value = model.values(EVERY_MINTERM)
            replacement = value(literal >> 1) ^ -(literal & 1)
            shown = model.shown(EVERY_MINTERM, cell, replacement) & ALL
            differing = (replacement ^ value(cell)) & ALL
            if verdict == PROVED:
                assert not shown and (state.check.changes_values or not differing)

            call(timing.settle, net)
            if verdict == REFUTED:
                assert_the_counterexample_holds(model, cell, literal, reach)
            call(network.release, net, literal >> 1)
            call(timing.settle, net)
        model.assert_sound()
    assert seen.keys() >= {(PROVED, 0), (PROVED, 1), (REFUTED, 0), (REFUTED, 1)}
    assert seen[UNDECIDED, 0] + seen[UNDECIDED, 1] < seen.total() / 10


def assert_the_counterexample_holds(model, cell, literal, reach):
    pattern = model.state.check.pattern
    call(resubstitution.adopt_counterexample, model.state)
    value = model.values(model.patterns())
    replacement = value(literal >> 1) ^ -(literal & 1)
    assert (replacement ^ value(cell)) >> pattern & 1
    if model.state.check.changes_values and reach == NEVER:
        assert model.shown(model.patterns(), cell, replacement) >> pattern & 1
