"""Mapping, judged by simulating the netlist with the cells' definitions."""

import itertools
import os
import random
import signal

import pytest

import bddsyn
from tests.circuits import adder, multiplier, random_pla, sums_of
from tests.oracles import assert_implements, from_tables, random_table, simulate

TARGETS = {"act0": "ACT1", "act1": "ACT1", "act2": "ACT2", "mux1": "MUX1", "mux2": "MUX2"}
TARGETS |= {"mux3": "MUX3", "mux4": "MUX4", "mux5": "MUX5", "nand2": "nand2"}


def wires(netlist):
    return list(netlist.to_networkx().edges(keys=True))


@pytest.mark.parametrize("target", TARGETS)
def test_random_functions_with_dont_cares(bdd, target):
    rng = random.Random(target)
    for count in (1, 3, 5, 7):
        tables = [random_table(rng, count, dont_care) for dont_care in (0, 0.3, 0.8)]
        netlist = bddsyn.map_cells(from_tables(bdd, *tables), target, steps=400)
        assert_implements(netlist, *tables)
        assert set(netlist.counts) <= {TARGETS[target]}
        assert netlist.depth <= netlist.depth_bound


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("inverters", [False, True])
def test_random_cells(bdd, seed, inverters):
    rng = random.Random(seed)
    # Its first four values are a NAND, so it can express anything.
    cell = bddsyn.Cell.from_table("odd", "1110" + random_table(rng, 3 + seed % 4)[4:])
    tables = [random_table(rng, 4, 0.2) for _ in range(2)]
    netlist = bddsyn.map_cells(from_tables(bdd, *tables), cell, inverters=inverters, steps=300)
    assert_implements(netlist, *tables)
    assert set(netlist.counts) <= ({"odd", "NOT"} if inverters else {"odd"})


@pytest.mark.parametrize(
    ("target", "expression", "cells"),
    [
        ("act1", "(s | t) & (p & a | ~p & b) | ~(s | t) & (q & c | ~q & d)", 1),
        ("act2", "(s | t) & (p & q & a | ~(p & q) & b) | ~(s | t) & (p & q & c | ~(p & q) & d)", 1),
        ("act1", "a ^ b", 1),
        ("act1", "a | b | c | d", 1),
        ("act0", "a | b | c | d", 2),
        ("act2", "a & b & c & d", 1),
        ("mux1", "a ^ b", 2),
    ],
)
def test_the_cover_uses_the_whole_cell(target, expression, cells):
    assert bddsyn.map_cells(bddsyn.parse_expression(expression), target, steps=0).cells == cells


def test_act0_ties_its_or_gate():
    netlist = bddsyn.map_cells(adder(4), "act0", steps=2000)
    assert {source for source, _, pin in wires(netlist) if pin == "S1"} == {("constant", 0)}


@pytest.mark.parametrize("tables", [["0000"], ["1111", "0011"], ["----"], ["0-1-", "0-1-"]])
def test_constants_and_wires_need_no_cell(bdd, tables):
    netlist = bddsyn.map_cells(from_tables(bdd, *tables))
    assert (netlist.cells, netlist.depth) == (0, 0)
    assert_implements(netlist, *tables)


def test_dont_cares_are_used_past_the_reach_of_truth_tables(bdd):
    names = [f"x{i}" for i in range(24)]
    bdd.declare(*names)
    parity = bdd.add_expr(" ^ ".join(names[1:]))
    function = bddsyn.Function({"y": bdd.var("x0") & parity}, names, {"y": ~parity})
    netlist = bddsyn.map_cells(function, steps=500)
    assert wires(netlist) == [(("input", "x0"), ("output", "y"), "y")]


def test_a_bad_order_in_the_users_manager_does_not_spoil_the_cover(bdd):
    bdd.declare(*(f"{word}{i}" for word in "ab" for i in range(8)))
    pairs = bdd.add_expr(" | ".join(f"(a{i} & b{i})" for i in range(8)))
    assert len(pairs) > 500
    assert bddsyn.map_cells(bddsyn.Function({"y": pairs}), steps=0).cells <= 16


@pytest.mark.parametrize("target", ["act1", "act2", "mux2", "nand2"])
@pytest.mark.parametrize("seed", [0, -1])
def test_wide_control_logic(tmp_path, target, seed):
    """Random patterns miss its rare minterms, so every move rests on SAT."""
    rng = random.Random(seed)
    path, rows = random_pla(tmp_path, rng, inputs=26, outputs=3, cubes=14)
    function = bddsyn.read(path)
    netlist = bddsyn.map_cells(function, target, steps=1500, seed=seed)
    assert netlist.steps >= 1500
    assert netlist.cells <= bddsyn.map_cells(function, target, steps=0).cells
    near = [[rng.choice("01") if c == "-" else c for c in cube] for cube, _ in rows * 10]
    for point in near[::2]:
        point[rng.randrange(26)] = rng.choice("01")
    for point, values in zip(near, simulate(netlist, [[*map(int, point)] for point in near])):
        hit = [marks for cube, marks in rows if all(c in ("-", x) for c, x in zip(cube, point))]
        for j, value in enumerate(values):
            marks = {row[j] for row in hit}
            assert "-" in marks or value == ("1" in marks)


@pytest.mark.parametrize("max_depth", [None, "any"])
def test_windows_shrink_a_multiplier(small_windows, max_depth):
    function, rng = multiplier(9), random.Random(0)
    cover = bddsyn.map_cells(function, steps=0)
    one, two = (bddsyn.map_cells(function, steps=6000, jobs=j, max_depth=max_depth) for j in (1, 2))
    assert wires(one) == wires(two)
    assert one.cells < cover.cells
    assert max_depth or one.depth <= cover.depth
    pairs = [(rng.getrandbits(9), rng.getrandbits(9)) for _ in range(50)]
    assert sums_of(one, pairs) == [a * b for a, b in pairs]


def test_the_default_bound_is_the_depth_of_the_cover():
    cover, netlist = bddsyn.map_cells(adder(4), steps=0), bddsyn.map_cells(adder(4), steps=300)
    assert netlist.depth <= netlist.depth_bound == cover.depth
    assert bddsyn.map_cells(adder(4), steps=0, max_depth="any").depth_bound is None


def test_a_ripple_adder_is_restructured_to_meet_a_depth():
    function, rng = adder(32), random.Random(0)
    assert bddsyn.map_cells(function, steps=0).depth > 15
    netlist = bddsyn.map_cells(function, steps=2000, max_depth=7)
    assert netlist.depth <= netlist.depth_bound == 7
    pairs = [(2**32 - 1, 1), *((rng.getrandbits(32), rng.getrandbits(32)) for _ in range(30))]
    assert sums_of(netlist, pairs) == [a + b for a, b in pairs]


def test_an_impossible_depth_is_refused_with_the_best_one():
    nine = bddsyn.parse_expression(" | ".join(f"x{i}" for i in range(9)))  # One too many pins.
    with pytest.raises(bddsyn.InfeasibleError, match=r"depth 1 was not met.* reached is 2"):
        bddsyn.map_cells(nine, max_depth=1)


@pytest.mark.parametrize("options", [{}, {"steps": 30_000, "seed": 7}])
def test_runs_repeat_whatever_the_number_of_jobs(options):
    one, three = (bddsyn.map_cells(adder(4), jobs=jobs, **options) for jobs in (1, 3))
    assert wires(one) == wires(three)


def test_a_seed_gives_another_netlist():
    one, other = (bddsyn.map_cells(adder(4), steps=500, seed=seed) for seed in (1, -2))
    assert wires(one) != wires(other)


def test_ctrl_c_keeps_the_best_netlist_so_far(caplog):
    states = []

    def interrupt(done, state):
        states.append(state)
        if sum(state.startswith("area") for state in states) == 2 and state.startswith("area"):
            os.kill(os.getpid(), signal.SIGINT)

    netlist = bddsyn.map_cells(adder(3), effort="best", seconds=3600, progress=interrupt)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert "interrupted" in caplog.text
    pairs = list(itertools.product(range(8), repeat=2))
    assert sums_of(netlist, pairs) == [a + b for a, b in pairs]


@pytest.mark.parametrize(
    "options",
    [
        {"effort": "hard"},
        {"seconds": 1, "steps": 1},
        {"seconds": float("nan")},
        {"steps": -1},
        {"jobs": 0},
        {"max_depth": "deep"},
        {"seed": "x"},
        {"target": "act9"},
    ],
)
def test_bad_options(options):
    with pytest.raises(bddsyn.InputError):
        bddsyn.map_cells(adder(1), **options)
