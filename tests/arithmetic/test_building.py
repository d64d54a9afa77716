from random import Random

import pytest

from bddsyn.network import truth
from bddsyn.proof.arithmetic import is_rebuilt
from tests.words import Design, constant, random_datapath, rebuilt


def tables(gates):
    count = len(gates.aig.inputs)
    return gates.aig.evaluate(gates.roots, truth.variables(count), truth.ones(count))


def full_adders(built):
    steps = (step for certificate in built.certificates for step in certificate.steps)
    return sum(step.adder.places == (0, 0, 0) for step in steps)


@pytest.mark.parametrize("recodes", [False, True])
def test_random_datapaths_keep_their_function_and_are_proved(tmp_path, recodes):
    rng, merges = Random(recodes), []
    for _ in range(150):
        circuit = random_datapath(rng, cells=rng.randint(1, 10)).circuit(tmp_path)
        old, built = rebuilt(circuit, recodes, rng.choice([0, 1, 1.3, 9]))
        assert tables(built.gates) == tables(old)
        assert is_rebuilt(old, built.gates, built.certificates)
        merges += (merge for certificate in built.certificates for merge in certificate.merges)
    assert any(x.shift for x in merges) and any(x.is_signed and x.weight < 0 for x in merges)


def words_of(count, width):
    design = Design(count * width)
    return design, *(design.inputs[at * width : (at + 1) * width] for at in range(count))


@pytest.mark.parametrize(("inner", "outer", "trees"), [(9, 12, 1), (8, 8, 1), (8, 12, 2)])
def test_a_sum_is_merged_unless_it_wraps_and_is_then_widened(tmp_path, inner, outer, trees):
    design, a, b, c = words_of(3, 8)
    design.show(design.operation("$sub", outer, 1, c, design.operation("$add", inner, 1, a, b)))
    assert len(rebuilt(design.circuit(tmp_path))[1].certificates) == trees


def test_a_sum_that_others_read_is_built_once(tmp_path):
    design, a, b, c = words_of(3, 6)
    product = design.operation("$mul", 12, 0, a, b)
    design.show(product, design.operation("$add", 12, 0, product, c))
    first, second = rebuilt(design.circuit(tmp_path))[1].certificates
    assert not first.merges and not second.merges


def test_a_rounded_product_is_one_tree_though_its_low_bits_are_read(tmp_path):
    design, a, b, c = words_of(3, 6)
    product = design.operation("$mul", 12, 1, a, b)
    design.show(product[:4], design.operation("$add", 9, 1, product[4:], c))
    old, built = rebuilt(design.circuit(tmp_path))
    assert len(built.certificates) == 1 and built.gates.depth < old.depth / 1.5


def test_a_comparison_shares_the_difference(tmp_path):
    design, a, b = words_of(2, 16)
    design.show(design.operation("$sub", 16, 0, a, b), design.operation("$ge", 1, 0, a, b))
    assert len(rebuilt(design.circuit(tmp_path))[1].certificates) == 1


def test_squares_and_booths_form_take_half_the_adders(tmp_path):
    def count(is_square, recodes):
        design, a, b = words_of(2, 16)
        design.show(design.operation("$mul", 32, 1, a, a if is_square else b))
        return full_adders(rebuilt(design.circuit(tmp_path), recodes)[1])

    assert max(count(True, False), count(False, True)) < 0.55 * count(False, False)


def test_constants_are_recoded_and_common_ones_applied_once(tmp_path):
    design, a = words_of(1, 8)
    design.show(design.operation("$mul", 16, 0, a, constant(255, 8)))
    assert full_adders(rebuilt(design.circuit(tmp_path))[1]) <= 1  # 256a - a is two rows.
    design, *words = words_of(8, 8)
    total = ["0"]
    for word in words:
        term = design.operation("$mul", 20, 0, word, constant(0b1010101, 7))
        total = design.operation("$add", 20, 0, total, term)
    design.show(total)
    # Multiplying first would give 32 rows of 8 bits, and an adder for nearly each bit.
    assert full_adders(rebuilt(design.circuit(tmp_path))[1]) < 128


def test_time_to_spare_buys_fewer_gates(tmp_path):
    design, a, b, c = words_of(3, 32)
    design.show(design.operation("$lt", 1, 0, design.operation("$add", 32, 0, a, b), c))
    circuit = design.circuit(tmp_path)
    stretches = 1, 1.5, 2, 9
    forms = [rebuilt(circuit, stretch=stretch)[1].gates for stretch in stretches]
    assert [x.size for x in forms] == sorted({x.size for x in forms}, reverse=True)
    assert all(x.depth <= stretch * forms[0].depth for x, stretch in zip(forms, stretches))
    assert forms[0].depth < 24 and forms[-1].size <= rebuilt(circuit)[0].size + 32
