from random import Random

import pytest

from bddsyn.network.aig import Aig
from bddsyn.network.words import full_adder
from bddsyn.structure.arithmetic import added, signed_powers, sorted_bits
from tests.structure.planted import points


def test_a_full_adder_takes_seven_ands():
    aig = Aig(3)
    outputs = full_adder(aig, *aig.inputs)
    assert len(aig.cone(outputs)) == 7
    for point in points(3):
        assert aig.evaluate(outputs, point, 1) == [sum(point) % 2, sum(point) // 2]


@pytest.mark.parametrize("bits_per_column", [1, 2])
def test_adders_keep_the_sum(bits_per_column):
    rng = Random(bits_per_column)
    for count in range(1, 7):
        aig, weights = Aig(count), [rng.randint(1, 20) for _ in range(count)]
        literals, places = zip(*added(aig, zip(aig.inputs, weights), bits_per_column))
        assert max(map(places.count, places)) <= bits_per_column
        for point in points(count):
            total = sum(bit * place for bit, place in zip(aig.evaluate(literals, point, 1), places))
            assert total == sum(bit * weight for bit, weight in zip(point, weights))


@pytest.mark.parametrize("count", range(1, 11))
def test_the_network_sorts(count):
    aig = Aig(count)
    wires = sorted_bits(aig, aig.inputs)
    for point in points(count):
        assert aig.evaluate(wires, point, 1) == sorted(point, reverse=True)


def test_signed_powers_add_up():
    for number in range(-300, 300):
        powers = signed_powers(number)
        assert sum(powers) == number
        assert all(power.bit_count() == 1 for power in powers)
        assert len(powers) <= min(number.bit_count(), number.bit_length() // 2 + 1)
