from bisect import bisect
from itertools import combinations
from random import Random

import pytest

import bddsyn
from bddsyn.network.aig import Aig
from bddsyn.structure import findings
from bddsyn.structure.arithmetic import sorted_bits
from tests.circuits import of_gates
from tests.structure.planted import function_of, lookup, points


def indices(names):
    return [int(name[1:]) for name in names]


@pytest.mark.parametrize("seed", range(20))
def test_symmetric_pairs_are_those_of_brute_force(seed):
    rng = Random(seed)
    table, order = [lookup(rng, 2) for _ in range(4)], rng.sample(range(5), 5)

    def planted(x):
        x = [x[i] for i in order]
        return [table[x[0] + x[1] + (x[2] ^ seed & 1)](x[3], x[4])]

    def swaps(i, j, flip):
        def swapped(x):
            return [{i: x[j] ^ flip, j: x[i] ^ flip}.get(k, x[k]) for k in range(5)]

        return all(planted(x) == planted(swapped(x)) for x in points(5))

    function, found = function_of(5, planted), set()
    for group in bddsyn.find_structure(function).symmetric_groups:
        flipped = indices(group.complemented)
        for i, j in combinations(indices(group.inputs), 2):
            assert swaps(i, j, (i in flipped) != (j in flipped))
            found.add((i, j))
    support = sorted(indices(function.on["y0"].support))
    assert found == {p for p in combinations(support, 2) if swaps(*p, 0) or swaps(*p, 1)}


@pytest.mark.parametrize("seed", range(10))
def test_a_scattered_bound_set_is_found_with_its_classes(seed):
    rng = Random(seed)
    order, inner, outer = rng.sample(range(8), 8), lookup(rng, 4), lookup(rng, 5)

    def planted(x):
        return [outer(inner(*(x[i] for i in order[:4])), *(x[i] for i in order[4:]))]

    function = function_of(8, planted)
    bounds = bddsyn.find_structure(function).bound_sets
    wanted = sorted(set(order[:4]) & set(indices(function.on["y0"].support)))
    assert (wanted, 2) in [(indices(bound.inputs), bound.classes) for bound in bounds]
    for bound in bounds:
        columns = {}
        for x in points(8):
            columns.setdefault(tuple(x[i] for i in indices(bound.inputs)), []).extend(planted(x))
        assert len(set(map(tuple, columns.values()))) == bound.classes


@pytest.mark.parametrize("seed", range(16))
def test_planted_steps_are_found_whatever_their_code(seed):
    rng = Random(seed)
    weights = [rng.choice((-1, 1)) * rng.randint(1, 12) for _ in range(8)]
    borders = sorted(sum(weights) // 2 + b for b in rng.sample(range(-9, 10, 3), 1 + seed % 4))
    codes = rng.sample(points(3), len(borders) + 1)

    def planted(x):
        return codes[bisect(borders, sum(weight * bit for weight, bit in zip(weights, x)))]

    (found,) = bddsyn.find_structure(function_of(8, planted)).thresholds
    assert sum(map(abs, found.weights.values())) <= 2 * sum(map(abs, weights))
    for x in points(8):
        total = sum(weight * x[int(name[1:])] for name, weight in found.weights.items())
        assert found.values[bisect(found.thresholds, total)] == "".join(map(str, planted(x)))


def test_of_the_functions_of_three_inputs_104_are_thresholds():
    found = [
        bddsyn.find_structure(function_of(3, lambda x, t=t: [t >> points(3).index(x) & 1]))
        for t in range(256)
    ]
    constants_and_literals = 2 + 6
    assert sum(len(structure.thresholds) for structure in found) == 104 - constants_and_literals


def test_a_unate_function_need_not_be_a_threshold(bdd):
    assert not bddsyn.find_structure(bddsyn.parse_expression("a & b | c & d")).thresholds


def test_a_wide_majority_needs_no_table():
    aig = Aig(41)
    found = bddsyn.find_structure(of_gates(aig, [sorted_bits(aig, aig.inputs)[20]]))
    assert [len(group.inputs) for group in found.symmetric_groups] == [41]
    assert set(found.thresholds[0].weights.values()) == {1}
    assert found.thresholds[0].thresholds == (21,)


def test_what_holds_for_one_output_names_it():
    found = bddsyn.find_structure(function_of(3, lambda x: [x[0] & x[1], x[1] ^ x[2]]))
    groups = [(group.inputs, group.outputs) for group in found.symmetric_groups]
    assert groups == [(("x0", "x1"), ("y0",)), (("x1", "x2"), ("y1",))]
    assert [threshold.outputs for threshold in found.thresholds] == [("y0",)]
    assert found.and_xor_products == 3


def test_xors_of_inputs_and_of_outputs():
    table = lookup(Random(1), 5)

    def planted(x):
        first = table(x[0] ^ x[5], *x[1:5])
        return [first, first ^ x[1]]

    found = bddsyn.find_structure(function_of(6, planted))
    assert ("x0", "x5") in found.input_xors
    assert [sorted(pair) for pair in found.output_xors] == [["y0", "y1"]]


def test_running_out_of_work_is_reported(cli, monkeypatch):
    arguments = "info", "--expr", "a & b", "--structure", "--json"
    assert not cli(*arguments).json["structure"]["cut_short"]
    monkeypatch.setattr(findings, "_WORK", 10)
    outcome = cli(*arguments)
    assert outcome.json["structure"]["cut_short"]
    assert "cut short" in outcome.err


def test_the_command_prints_text_and_json(cli):
    arguments = "info", "--expr", "a & (b | ~c)", "--structure"
    text = cli(*arguments).out
    assert all(part in text for part in ("b ~c", "b c (2 classes)", "2*a + b - c >= 2"))
    structure = cli(*arguments, "--json").json["structure"]
    assert structure["thresholds"][0]["weights"] == {"a": 2, "b": 1, "c": -1}
    assert structure["symmetric_groups"][0]["complemented"] == ["c"]
    assert "structure" not in cli(*arguments[:-1], "--json").json
