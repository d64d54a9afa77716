"""Choosing phases, against truth tables."""

import random

import pytest

import bddsyn
from bddsyn.design.netlist import contents_of
from bddsyn.mapper.phases import TwoInputGates, with_few_inverters
from bddsyn.network import truth
from bddsyn.proof.chain import Gates
from bddsyn.technology.targets import resolve

GATES = "and2,or2,xor2,andnot,not"


def tables(network):
    aig, roots = Gates.of(network)
    return aig.evaluate(roots, truth.variables(5), truth.ones(5))


@pytest.mark.parametrize("target", [GATES, "nand2,nor2,ornot,xnor2,not"])
@pytest.mark.parametrize("seed", range(3))
def test_phases_keep_the_function_and_need_fewer_inverters_than_outputs(target, seed):
    rng = random.Random(seed)
    entries = [15, *rng.choices(range(16), k=30), 0]
    graph = bddsyn.map_cells(bddsyn.Function.from_sbox(entries), "xaig", steps=300)
    network = with_few_inverters(contents_of(graph)[1], TwoInputGates.of(resolve(target)), rng)
    assert tables(network) == tables(contents_of(graph)[1])
    assert len(network.nodes) - network.counts.get("NOT", 0) == graph.cells
    assert network.counts.get("NOT", 0) <= 2


@pytest.mark.parametrize(
    "target", ["and2,or2,not", "and2,or2,andnot", "and2=9,or2,andnot,not", "aig"]
)
def test_other_targets_keep_their_inverters_in_the_search(target):
    assert TwoInputGates.of(resolve(target)) is None


def test_map_searches_with_free_inverters_only_without_a_bound():
    function = bddsyn.Function.from_sbox(random.Random(0).sample(range(16), 16))
    for depth, is_used in ("any", True), (None, False):
        netlist = bddsyn.map_cells(function, GATES, steps=2000, max_depth=depth)
        assert ("AnnealWithFreeInverters" in [row.name for row in netlist.passes]) == is_used
        assert bddsyn.verify(function, netlist)
