from random import Random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.structure import forms
from bddsyn.structure.bands import bands_of
from bddsyn.structure.remainder import Remainder, Work
from bddsyn.structure.thresholds import aligned_weights, least_weights, summed
from tests.circuits import multiplier, random_pla
from tests.structure.planted import bits_of, checked_sizes, function_of, lookup, points


def test_a_count_of_seven_is_four_full_adders(bdd):
    count = function_of(7, lambda x: bits_of(sum(x) + 1 - 2 * x[2], 3))
    assert min(checked_sizes(count)) == 4 * 7


def test_a_sorter_of_five_is_nine_comparators():
    assert min(checked_sizes(function_of(5, sorted))) == 9 * 2


def test_a_tree_of_gates_is_recovered():
    def tree(x):
        return [(x[0] & x[4] ^ (x[1] | x[6])) & (x[2] & x[7] ^ (x[3] | x[5]))]

    assert min(checked_sizes(function_of(8, tree))) == 4 + 2 * 3 + 1


def test_xors_of_inputs_are_undone():
    def hidden(x):
        return [(x[0] ^ x[3] ^ x[5]) & (x[1] ^ x[3] ^ x[4]) & (x[2] ^ x[4] ^ x[5])]

    assert min(checked_sizes(function_of(6, hidden))) <= 6 * 3 + 2


def test_an_output_is_built_from_another():
    first = lookup(Random(0), 8)
    alone = Remainder.of(spec_of(function_of(8, lambda x: [first(*x)])).diagram).sifted()
    both = function_of(8, lambda x: [first(*x), first(*x) ^ (sum(x) > 3)])
    assert min(checked_sizes(both)) <= alone.size(alone.finished()) + 45


@pytest.mark.parametrize("seed", range(4))
def test_even_steps_are_read_from_the_top_digits(seed):
    rng = Random(seed)
    weights = [rng.choice((-1, 1)) * rng.randint(3, 30) for _ in range(8)]

    def neuron(x):
        total = sum(weight * bit for weight, bit in zip(weights, x)) - sum(weights) // 2
        return bits_of(min(max(total // 11 + 4, 0), 7), 3)

    rest, work = Remainder.of(spec_of(function_of(8, neuron)).diagram), Work(10**7)
    bands = bands_of(rest, work)
    least = least_weights(bands, work)
    plain, aligned = (
        summed(rest, bands, least),
        summed(rest, bands, *aligned_weights(bands, least, work)),
    )
    assert len(aligned.signals) <= 5
    for form in (plain.finished(), aligned.finished()):
        assert all(rest.aig.evaluate(form, x, 1) == neuron(x) for x in points(8))


@pytest.mark.parametrize("seed", range(12))
def test_mixed_structures_keep_their_function(seed):
    rng = Random(seed)
    inner, order, flips = lookup(rng, 3, (0, 1, 2)), rng.sample(range(9), 9), rng.choice(points(9))
    outer = {key: rng.choice(points(3)) for key in points(2)}
    table = [[rng.choice(points(2)) for _ in range(3)] for _ in range(5)]

    def mixed(x):
        x = [x[i] ^ flips[i] for i in order]
        a, b = table[sum(x[:4])][inner(*x[4:7])]
        return [*outer[a, x[7] ^ x[8]], b, 1, x[0] & seed]

    assert checked_sizes(function_of(9, mixed), effort=7 if seed < 2 else 1)


def test_dont_cares_and_trivial_outputs_are_no_obstacle(tmp_path):
    rng, sizes = Random(0), []
    for _ in range(25):
        path, _ = random_pla(tmp_path, rng, rng.randint(1, 7), rng.randint(1, 4), rng.randint(1, 6))
        sizes += checked_sizes(bddsyn.read(path))
    assert sizes


def test_the_same_forms_come_every_time():
    first, second = (
        [(aig.fanins, roots) for aig, roots in forms(spec_of(function_of(6, sorted)))]
        for _ in range(2)
    )
    assert first == second != []


def test_a_function_without_a_small_bdd_is_skipped():
    assert not list(forms(spec_of(multiplier(12))))
