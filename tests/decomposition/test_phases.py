import random

import pytest

import bddsyn
from bddsyn.decomposition.phases import with_fewer_inverters
from bddsyn.design.base import spec_of
from bddsyn.mapper.expansion import expand
from bddsyn.network.cells import NOT
from bddsyn.network.mapped import ONE, ZERO, Builder, Node
from bddsyn.technology.targets import resolve
from tests.oracles import assert_implements, from_tables, random_table


def test_three_inverters_round_a_majority_vanish():
    majority, builder = resolve("maj3").only_module, Builder(2)
    a, b = (builder.add(NOT, [signal]) for signal in builder.inputs)
    network = builder.finish([builder.add(NOT, [builder.add(majority, [a, b, ZERO])])])
    assert with_fewer_inverters(network, majority).nodes == (Node(majority, (2, 3, ONE), 4),)


@pytest.mark.parametrize("module", ["maj3", "wesselkamper", "mux1", "nand2"])
def test_the_function_is_kept(bdd, module):
    rng, target = random.Random(0), resolve(module, inverters=True)
    tables = [random_table(rng, 5) for _ in range(3)]
    function = from_tables(bdd, *tables)
    network = expand(spec_of(function), target)
    smaller = with_fewer_inverters(network, target.only_module)
    assert len(smaller.nodes) <= len(network.nodes)
    assert_implements(bddsyn.Netlist(spec_of(function).ports, smaller), *tables)
