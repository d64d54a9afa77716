"""Matching, against trying every way to wire a cell."""

import itertools

import pytest

from bddsyn.flow.programs import technology_of
from bddsyn.network import truth
from bddsyn.optimise.cell_types import signed
from bddsyn.technology.targets import resolve


def mux(select, low, high):
    return select & high | ~select & low


DEFINITIONS = {
    "act1": lambda a, b, c, d, e, f, g, h: mux(g | h, mux(c, a, b), mux(f, d, e)),
    "act0": lambda a, b, c, d, e, f, g, h=0: mux(g | h, mux(c, a, b), mux(f, d, e)),
    "act2": lambda a, b, c, d, e, f, g, h: mux(g | h, mux(e & f, a, b), mux(e & f, c, d)),
    "mux2": lambda s, t, a, b, c, d: mux(t, mux(s, a, b), mux(s, c, d)),
}


@pytest.mark.parametrize(("target", "pins"), [("act1", 8), ("act0", 7), ("act2", 8), ("mux2", 6)])
def test_the_matcher_finds_every_function_of_three_variables_that_a_cell_gives(target, pins):
    cell, variables = DEFINITIONS[target], truth.variables(3)
    given = {cell(*tie) & 255 for tie in itertools.product([0, 255, *variables], repeat=pins)}
    technology = technology_of(resolve(target))
    signals = {0: 0, 1: 255, 2: variables[2], 4: variables[1], 6: variables[0]}
    for table in range(256):
        matches = technology.matches_of(signed(int.from_bytes(bytes([table]) * 8)), 3)
        assert bool(matches) == (table in given)
        for cell_type, _, _, *leaves in matches:
            tie = [
                pin if pin < 2 else leaves[pin // 2 - 1]
                for pin in technology.cell_types[cell_type].tie
            ]
            assert cell(*(signals[pin] for pin in tie)) & 255 == table
