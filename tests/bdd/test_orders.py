from itertools import permutations
from random import Random

import pytest

import bddsyn
from bddsyn.bdd import exact_order
from bddsyn.bdd.sifting import PlainSifter
from bddsyn.design.base import spec_of
from bddsyn.network.aig import Aig
from tests import circuits
from tests.oracles import random_table


def nodes(function):
    return len(spec_of(function).diagram.nodes)


def tables(function):
    return [function.table(name) for name in function.outputs]


def counted(function, order):
    """Count from the tables: the distinct cofactors, up to complement, and the terminal."""
    count = len(order)
    bits = [1 << count - 1 - function.inputs.index(name) for name in order]
    minterms = [0]
    for bit in bits:
        minterms = [minterm | value for minterm in minterms for value in (0, bit)]
    found = set()
    for table in tables(function):
        for mark in "1-":
            column = [table[minterm] == mark for minterm in minterms]
            for width in (2 << k for k in range(count)):
                for at in range(0, len(column), width):
                    part = tuple(value != column[at] for value in column[at : at + width])
                    if part[: width // 2] != part[width // 2 :]:
                        found.add(part)
    return len(found) + 1


def random_function(seed, count):
    rng = Random(seed)
    if seed % 2:
        return circuits.random_gates(rng, inputs=count, gates=20, outputs=3)
    return bddsyn.Function.from_tables([random_table(rng, count, 0.2) for _ in range(2)])


def pairs(bdd, half):
    """The OR of pairs whose halves are declared apart."""
    bdd.configure(reordering=False)
    bdd.declare(*(f"{side}{i}" for side in "ab" for i in range(half)))
    return bdd.add_expr(" | ".join(f"(a{i} & b{i})" for i in range(half)))


@pytest.mark.parametrize("seed", range(12))
def test_best_is_the_least_of_all_orders(bdd, seed):
    function = random_function(seed, 5)
    worst = function.with_variable_order(function.variable_order[::-1])
    least = min(counted(function, order) for order in permutations(function.inputs))
    for start in (function, worst):
        best = start.with_variable_order("best")
        assert nodes(best) == counted(function, best.variable_order) == least
        assert best.optimal_order and len(best.on) == len(function.outputs)
        assert best.minterms() == function.minterms()
        assert not start.optimal_order or nodes(start) == least


@pytest.mark.parametrize("seed", range(6))
def test_swaps_keep_the_functions_and_the_count(seed):
    function, rng = random_function(seed, 7), Random(seed)
    diagram, aig = spec_of(function).diagram, Aig(7)
    sifter = PlainSifter(diagram, diagram.order)
    for _ in range(3):
        sifter.reorder(rng.sample(range(7), 7))
        before = sifter.size
        sifter.sift()
        found = sifter.export()
        order = [function.inputs[index] for index in found.order]
        assert len(found.nodes) == sifter.size == counted(function, order) <= before
        fixed = spec_of(function.with_variable_order(order)).diagram
        assert found.to_aig(aig) == fixed.to_aig(aig)


def test_a_users_bad_order_is_mended_in_private(bdd):
    node = pairs(bdd, 8)
    levels = dict(bdd.var_levels)
    function = bddsyn.Function({"y": node, "z": bdd.var("a0")})
    assert nodes(function.select("y")) == 17 and function.select("y").optimal_order
    assert nodes(function) <= 18 and nodes(function.with_variable_order("best")) == 17
    assert (dict(bdd.var_levels), len(node), function.on["y"]) == (levels, 2**9 - 1, node)
    assert function.inputs == tuple(sorted(levels, key=levels.get))


def test_idle_variables_do_not_use_up_the_work(bdd):
    node = pairs(bdd, 5)
    bdd.declare(*(f"idle{i}" for i in range(300)))
    function = bddsyn.Function({"y": node})
    assert nodes(function) == 11 and sorted(function.variable_order) == sorted(function.inputs)


def test_an_order_that_is_as_good_as_any_is_kept(bdd):
    bdd.declare("c", "a", "b")
    majority = bddsyn.Function({"y": bdd.add_expr("(a & b) | (c & (a | b))")}, ["a", "b", "c"])
    assert majority.variable_order == majority.with_variable_order("best").variable_order
    assert majority.variable_order == ("c", "a", "b")


def test_a_search_that_is_not_exact_repeats_and_claims_no_proof(bdd, monkeypatch):
    monkeypatch.setattr(exact_order, "_MOST_WORK", 0)
    first, second = (random_function(2, 5).with_variable_order("best") for _ in range(2))
    assert first.variable_order == second.variable_order and not first.optimal_order
    assert nodes(first) == counted(first, first.variable_order) <= nodes(random_function(2, 5))


def test_a_proof_does_not_pass_to_other_outputs_or_orders():
    best = random_function(2, 5).with_variable_order("best")
    assert not best.select("y0").optimal_order
    assert not best.with_variable_order(best.variable_order[::-1]).optimal_order


@pytest.mark.parametrize("text", ["0", "a", "a & ~a"])
def test_the_smallest_functions(text):
    assert bddsyn.parse_expression(text).with_variable_order("best").optimal_order
