import random

import pytest

import bddsyn
from bddsyn.network.aig import Aig
from tests.circuits import multiplier, of_gates


def products(netlist, pairs):
    bits = len(netlist.inputs) // 2
    for a, b in pairs:
        values = {name: (a | b << bits) >> i & 1 for i, name in enumerate(netlist.inputs)}
        yield sum(bit << i for i, bit in enumerate(netlist.evaluate(values).values()))


def test_an_array_multiplier_is_its_adders_with_few_inverters(library):
    bits, rng = 9, random.Random(0)
    netlist = bddsyn.map_cells(multiplier(bits), library, steps=0)
    pairs = [(rng.getrandbits(bits), rng.getrandbits(bits)) for _ in range(20)]
    assert list(products(netlist, pairs)) == [a * b for a, b in pairs]
    assert netlist.counts["FA"] == bits * (bits - 2)
    assert netlist.counts.get("INV", 0) <= 4 * bits


@pytest.mark.parametrize("width", [3, 4, 6])
def test_a_chain_fills_its_luts(width):
    aig, luts = Aig(1 + 12 * (width - 1)), 12
    signal, *others = aig.inputs
    for index, other in enumerate(others):
        signal = aig.and_(signal, other) ^ index % 2
    assert bddsyn.map_cells(of_gates(aig, [signal]), f"lut{width}", steps=0).cells == luts
