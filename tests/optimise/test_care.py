"""The care set and `commit`, against simulating the whole netlist twice."""

import random

from bddsyn.optimise.kernels import care, timing
from bddsyn.optimise.kernels import editing as network
from bddsyn.optimise.kernels.records import NEVER, NONE
from bddsyn.timing.shares import Bound
from tests.optimise.model import Model, call

PATTERNS = (1 << 512) - 1


def test_the_care_set_is_where_inverting_the_cell_shows(technology):
    rng = random.Random(1)
    for size in (8, 16, 16, 120):
        model = Model(rng, technology, cells=size)
        net, found, patterns = model.net, model.state.care, model.patterns()
        value, cells = model.values(patterns), model.cells()
        for cell in cells[:: 1 + len(cells) // 8]:
            exact = model.shown(patterns, cell, ~value(cell)) & PATTERNS
            dependants = model.dependants(cell)
            for reach in (1, 4, 12, NEVER):
                call(care.find_care_set, net, found, cell, reach)
                zeros, ones = map(model.number, found.words)
                assert not zeros & value(cell) and not ones & ~value(cell)
                assert not exact & ~(zeros | ones)
                readable = {c for c in cells if call(care.is_independent, net, found, c)}
                assert not readable & dependants
            assert zeros | ones == exact
            assert readable == set(cells) - dependants


def test_a_wrong_pattern_is_found_if_there_is_one(technology):
    model = Model(random.Random(2), technology)
    value = model.values(model.patterns())
    for cell in model.cells():
        cared = model.shown(model.patterns(), cell, ~value(cell)) & PATTERNS
        call(care.find_care_set, model.net, model.state.care, cell, NEVER)
        for signal in (0, 2, *model.cells()):
            for phase in (0, 1):
                wrong = (value(signal) ^ -phase ^ value(cell)) & cared
                pattern = call(care.wrong_pattern, model.net, model.state.care, 2 * signal + phase)
                assert wrong == 0 if pattern == NONE else wrong >> pattern & 1


def test_commit_keeps_the_function_and_the_books_and_can_be_undone(technology):
    rng, seen = random.Random(3), set()
    for _ in range(10):
        model = Model(rng, technology, bound=Bound(3, by_load=True))
        net = model.net
        for _ in range(12):
            before, cell = model.nodes(), rng.choice(model.cells() or [NONE])
            if cell == NONE:
                break
            call(network.begin_move, net)
            call(care.find_care_set, net, model.state.care, cell, rng.choice([2, 6, NEVER]))
            literal = rng.choice(model.look_alikes(cell) or [NONE])
            if literal == NONE or rng.random() < 0.3:
                literal = model.new_look_alike(rng, cell)
            if literal == NONE:
                continue
            old, new = (model.number(net.words[signal]) for signal in (cell, literal >> 1))
            seen.add((literal >> 1 in before, (old ^ new ^ -(literal & 1)) & PATTERNS != 0))
            call(care.commit, net, model.state.care, literal)
            call(timing.settle, net)
            model.assert_sound()
            if rng.random() < 0.5:
                call(network.undo_move, net)
                assert model.nodes() == before
                model.assert_sound()
    assert len(seen) == 4, "old and new signals are to be tried, with the same and other values"
