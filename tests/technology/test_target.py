from fractions import Fraction

import pytest

from bddsyn import InputError
from bddsyn.technology.targets import resolve


def costs_of(target):
    return {cell.name: area for cell, area in resolve(target).areas.items()}


@pytest.mark.parametrize(
    "target",
    [
        "and2=10,xor2,not=0.5",
        " and2=10, xor2=1, not=.5",
        ["and2=10", "xor2", "not=0.5"],
        {"and2": 10, "xor2": 1, "not": 0.5},
    ],
)
def test_costs_may_be_given_in_several_ways(target):
    assert costs_of(target) == {"AND2": 10, "XOR2": 1, "NOT": Fraction(1, 2)}


@pytest.mark.parametrize("target", ["and2=-1", "and2=x", "and2,and2", "and2,", "lut7", [], 3])
def test_bad_targets(target):
    with pytest.raises(InputError):
        resolve(target)


def test_a_pattern_leaves_cells_out(library, caplog):
    everything = {cell.name for cell in resolve(library).cells}
    left = {cell.name for cell in resolve(library, dont_use=["X*", "none"]).cells}
    assert left == {name for name in everything if not name.startswith("X")} != everything
    assert "'none' matches no cell" in caplog.text


@pytest.mark.parametrize("pattern", ["*", "[!T]*"])
def test_a_library_needs_a_cell_with_pins(library, pattern):
    with pytest.raises(InputError, match="has no logic cell that may be used"):
        resolve(library, dont_use=[pattern])
