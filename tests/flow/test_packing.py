import itertools
import random

import networkx as nx
import pytest

import bddsyn
from bddsyn.flow import independent_sets
from tests.oracles import assert_implements, from_tables, random_table


def pack(design, target="act0", **options):
    return bddsyn.map_cells(design, target, effort="paper", **options)


@pytest.mark.parametrize("name", ["act0", "act1", "act2", "mux1", "mux2", "mux3", "mux4"])
def test_packings_are_right_and_hold_only_the_target(bdd, name):
    rng, k = random.Random(name), int(name[3]) if name[0] == "m" else 1 + (name == "act2")
    for count in (1, 3, 6):
        tables = [random_table(rng, count, 0.1) for _ in range(3)]
        function = from_tables(bdd, *tables)
        netlist = pack(function, name)
        assert_implements(netlist, *tables)
        assert set(netlist.counts) <= {name.upper().replace("T0", "T1")}
        assert netlist.cells <= bddsyn.mux_tree(function, k, effort="paper").cells
        assert name != "act0" or all(cell.pins["S1"] == 0 for cell in netlist.instances)
        for width, xor in ((1, True), (2, False), (3, True)):
            assert_implements(pack(bddsyn.mux_tree(function, width, xor=xor), name), *tables)


@pytest.mark.parametrize(
    ("expression", "cells"),
    [
        ("a ^ b ^ c ^ d ^ e", 4),  # As published: each multiplexer takes its inverter along.
        ("a & b & c & d & e", 2),  # A chain of four multiplexers, two to a cell.
        ("~a", 1),
        ("a", 0),
    ],
)
def test_cell_counts(expression, cells):
    assert pack(bddsyn.parse_expression(expression)).cells == cells


def fewest_cells(tree):
    """Try every set of cells to hide: no output, no select, and no two that touch."""
    cells = {cell.pins["Y"]: cell.pins for cell in tree.instances}
    selects = {pins.get("S0", pins.get("A")) for pins in cells.values()}
    free = sorted(cells.keys() - selects - set(tree.drivers.values()))
    for size in range(len(free), -1, -1):
        for hidden in map(set, itertools.combinations(free, size)):
            if not any({cells[net].get("D0"), cells[net].get("D1")} & hidden for net in hidden):
                return len(cells) - size


def test_the_given_tree_gets_its_best_packing():
    rng = random.Random(0)
    for _ in range(12):
        function = bddsyn.Function.from_tables([random_table(rng, 5)])
        levels = [[name] for name in rng.sample(function.inputs, 5)]
        tree = bddsyn.mux_tree(function, levels=levels)
        assert pack(tree).cells == pack(function, levels=levels).cells == fewest_cells(tree)


def test_independent_sets_are_largest(monkeypatch):
    for seed in range(40):
        graph = nx.gnm_random_graph(24, 30 + seed, seed)
        largest = nx.max_weight_clique(nx.complement(graph), weight=None)[1]
        found, is_exact = independent_sets.largest_independent_set(graph)
        assert is_exact and len(found) == largest and not graph.subgraph(found).edges
    monkeypatch.setattr(independent_sets, "_MOST_VISITS", 0)
    found, is_exact = independent_sets.largest_independent_set(graph)
    assert not is_exact and len(found) >= largest - 2 and not graph.subgraph(found).edges


def test_other_cells_are_refused():
    with pytest.raises(bddsyn.InputError, match="not nand2"):
        pack(bddsyn.parse_expression("a & b"), "nand2")


def test_act2_takes_one_module_of_the_published_tree_in_each_cell(bdd):
    """The paper's 9sym has 11 modules for k = 2, and they need 3 inverters."""
    table = "".join("01"[3 <= minterm.bit_count() <= 6] for minterm in range(512))
    netlist = pack(from_tables(bdd, table), "act2")
    assert netlist.counts == {"ACT2": 14}
    assert_implements(netlist, table)
