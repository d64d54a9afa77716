"""Rewriting against truth tables, and the check of its history against histories that lie."""

import random
from functools import partial, reduce

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.flow.programs import technology_of
from bddsyn.mapper.mapper import Mapper
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replay import LITERAL, History, Packed, replayed
from bddsyn.rewrite import scripts
from bddsyn.rewrite.graph import BALANCE, REFACTOR, RESUBSTITUTE, REWRITE, Step
from bddsyn.technology.targets import resolve
from tests.circuits import of_gates, random_gates

STEPS = [*scripts.COMPRESS, *scripts.SHUFFLE, *scripts.CLIMB, scripts.SPEED_UP]


def tables(aig, roots):
    count = len(aig.inputs)
    return aig.evaluate(roots, truth.variables(count), truth.ones(count))


def depth(aig, roots):
    return max(aig.levels[root >> 1] for root in roots)


def some_gates(seed):
    return Link.of(spec_of(random_gates(random.Random(seed), inputs=11, gates=300, outputs=10)))


@pytest.mark.parametrize("seed", range(15))
def test_passes_in_any_order_keep_the_functions_and_the_depth(seed):
    source, rng = some_gates(seed), random.Random(seed)
    link = source.rewritten(partial(scripts.run, rng.choice(STEPS), seed=n) for n in range(12))
    assert tables(*link.gates) == tables(*source.gates)
    link = source.rewritten(partial(scripts.run, step) for step in scripts.COMPRESS)
    assert link.gates.size < source.gates.size and depth(*link.gates) <= depth(*source.gates)


@pytest.mark.parametrize("method", [REWRITE, RESUBSTITUTE, REFACTOR])
def test_each_method_takes_out_a_common_factor(method):
    aig = Aig(3)
    a, b, c = aig.inputs
    graph = Packed.of(aig, [aig.or_(aig.and_(a, b), aig.and_(a, c))])
    assert replayed(graph, scripts.run(Step(method, 4), graph)).size == 2


def test_balancing_makes_a_tree_of_a_chain():
    aig = Aig(8)
    graph = Packed.of(aig, [reduce(aig.and_, aig.inputs)])
    assert depth(*replayed(graph, scripts.run(Step(BALANCE), graph)).unpacked()) == 3


def test_flattening_shortens_a_carry_chain():
    aig = Aig(13)
    carry, *bits = aig.inputs
    for generate, propagate in zip(bits[::2], bits[1::2]):
        carry = aig.or_(generate, aig.and_(propagate, carry))
    steps = [partial(scripts.run, step) for step in [scripts.SPEED_UP] * 3]
    link = Link.of(spec_of(of_gates(aig, [carry]))).rewritten(steps)
    assert depth(*link.gates) <= 7 and tables(*link.gates) == tables(aig, [carry])


def test_flattening_takes_a_long_chain_over_few_inputs():
    rng, aig = random.Random(0), Aig(5)
    chain, *others = aig.inputs
    for step in range(1500):
        chain = aig.and_(chain ^ 1, others[step % 4] ^ rng.getrandbits(1))
    graph = Packed.of(aig, [chain])
    flat = replayed(graph, scripts.run(scripts.SPEED_UP, graph)).unpacked()
    assert tables(*flat) == tables(aig, [chain]) and depth(*flat) < 30


def test_a_history_is_refused_unless_it_is_right():
    rng, refused = random.Random(0), 0
    gates = some_gates(0).gates
    graph = Packed.of(*gates)
    history = scripts.run(Step(REWRITE, 4), graph)
    for _ in range(300):
        spoilt = History(history.gates.copy(), history.steps.copy())
        rows = rng.choice(spoilt)
        column = rng.randrange(2) if rows is spoilt.gates else rng.choice([0, LITERAL, 3])
        rows[rng.randrange(len(rows)), column] += rng.choice([-2, -1, 1, 2, 10**6])
        result = replayed(graph, spoilt)
        refused += result is None
        assert result is None or tables(*result.unpacked()) == tables(*gates)
    assert refused > 100


@pytest.mark.parametrize("target", ["lut4", "act1", "library"])
def test_choices_make_mappings_smaller_and_leave_them_right(target, library):
    mapper, saved = Mapper(technology_of(resolve(library if target == "library" else target))), 0
    for seed in range(6):
        aig, roots = some_gates(seed).gates
        plain, choices = mapper.cover(aig, roots), scripts.add_choices(scripts.CHOICES, aig, roots)
        chosen = next(mapper.covers(aig, roots, None, choices))
        assert tables(*Gates.of(chosen.network)) == tables(aig, roots)
        saved += len(plain.network.nodes) - len(chosen.network.nodes)
    assert saved > 0


def test_a_wide_function_is_restructured_and_a_long_search_changes_representation():
    function = random_gates(random.Random(3), inputs=40, gates=60, outputs=6)
    netlist = bddsyn.map_cells(function, "lut4", effort="best")
    areas = {row.name: row.area for row in netlist.passes}
    assert areas["Map"] >= areas["Restructure"] >= areas["ChangeRepresentation"] >= netlist.area
    assert bddsyn.verify(function, netlist)


def test_gates_that_dwarf_their_bdd_are_not_rewritten():
    pairs = [f"(x{i} & x{j})" for i in range(34) for j in range(i)]
    at_least_two = bddsyn.parse_expression(" | ".join(pairs))
    netlist = bddsyn.map_cells(at_least_two, "lut4", steps=500)
    assert spec_of(at_least_two).has_own_gates
    assert "Restructure" not in [row.name for row in netlist.passes]
