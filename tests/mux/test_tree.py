import itertools
import random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.design.netlist import contents_of
from bddsyn.mux.candidates import condition_4
from bddsyn.mux.graph import Level, build_graph
from bddsyn.mux.parts import Parts
from bddsyn.mux.search import completed_diagram
from tests.oracles import assert_implements, from_tables, random_table

EXAMPLE = "01100010011011100100010001110111"


def ones_counter(count):
    weights = [minterm.bit_count() for minterm in range(2**count)]
    return ["".join(str(w >> bit & 1) for w in weights) for bit in range(count.bit_length())]


def random_tables(rng, most_inputs=6):
    count, share = rng.randint(1, most_inputs), rng.choice([0, 0.2, 0.7])
    return [random_table(rng, count, share) for _ in range(rng.randint(1, 3))]


@pytest.mark.parametrize(
    ("selects", "counts", "total"),
    [
        ("x0 x1", [3, 5, 2, 6], 48),
        ("x0 x3", [4, 4, 4, 4], 0),
        ("x1 x4", [2, 3, 5, 6], 48),
        ("x2 x4", [3, 5, 4, 4], 16),
        ("x3 x4", [1, 7, 6, 2], 80),
    ],
)
def test_published_local_spectra(bdd, selects, counts, total):
    [spectrum] = bddsyn.local_spectrum(from_tables(bdd, EXAMPLE), selects.split()).values()
    assert spectrum == [(count, 0) for count in counts]
    assert condition_4(spectrum, 8, 2) == total


def test_local_spectrum_counts_the_table(bdd):
    table = random_table(random.Random(1), 5, 0.3)
    function = from_tables(bdd, table)
    for selects in [(), (4,), (3, 0), (1, 4, 2), (0, 1, 2, 3, 4)]:
        values = dict.fromkeys(itertools.product((0, 1), repeat=len(selects)), "")
        for bits, value in zip(itertools.product((0, 1), repeat=5), table):
            values[tuple(bits[i] for i in selects)] += value
        expected = [(text.count("1"), text.count("-")) for text in values.values()]
        assert bddsyn.local_spectrum(function, [f"x{i}" for i in selects]) == {"y0": expected}


def test_local_spectrum_is_exact_for_wide_functions():
    function = bddsyn.parse_expression(" | ".join(f"x{i}" for i in range(80)))
    assert list(bddsyn.local_spectrum(function, ["x7"]).values()) == [[(2**79 - 1, 0), (2**79, 0)]]


def test_published_example(bdd):
    tree = bddsyn.mux_tree(from_tables(bdd, EXAMPLE), 2, effort="paper")
    assert (tree.counts, tree.depth) == ({"MUX2": 2, "NOT": 1}, 2)
    assert tree.levels == [["x0", "x3"], ["x1", "x2"]]
    assert_implements(tree, EXAMPLE)


def test_the_score_decides_between_equal_numbers_of_modules(bdd):
    # (x0 | x1) & x2: each select leaves one module; x2 scores 12, and the others 4.
    assert bddsyn.mux_tree(from_tables(bdd, "00010101"), effort="paper").levels[0] == ["x2"]


@pytest.mark.parametrize(
    ("count", "k", "per_level"),
    [(5, 1, [3, 5, 4, 3]), (5, 2, [3, 4]), (7, 1, [3, 5, 6, 7, 5, 3]), (7, 2, [3, 6, 5])],
)
def test_published_counts_of_symmetric_functions(bdd, count, k, per_level):
    tree = bddsyn.mux_tree(from_tables(bdd, *ones_counter(count)), k, effort="paper")
    selects = [pins["S0"] for _, cell, pins in tree.instances if cell.name == f"MUX{k}"]
    assert [selects.count(level[-1]) for level in tree.levels] == per_level


@pytest.mark.parametrize("seed", range(12))
def test_random_trees_are_right_and_keep_to_their_levels(bdd, seed):
    rng = random.Random(seed)
    tables, k = random_tables(rng), rng.randint(1, 4)
    function = from_tables(bdd, *tables)
    trees = {
        (effort, xor): bddsyn.mux_tree(function, k, effort=effort, xor=xor)
        for effort in ("paper", "quick")
        for xor in (False, True)
    }
    for (effort, xor), tree in trees.items():
        assert_implements(tree, *tables)
        assert set(tree.counts) <= {f"MUX{k}", "NOT", "XOR2" if xor else "NOT"}
        assert tree.modules + tree.xors <= trees[effort, False].modules
        assert tree.modules <= trees["paper", False].modules
        _, network = contents_of(tree)
        for cell, pins, _ in network.nodes:
            if cell.name.startswith("MUX"):
                assert tuple(pin - 2 for pin in pins[:k] if pin)[::-1] in network.levels


def test_the_search_finds_the_best_order(bdd):
    rng = random.Random(5)
    tables = [random_table(rng, 5) for _ in range(2)]

    def modules(order):
        """Distinct cofactors, up to complement, that depend on their level's select and more."""
        total = 0
        for depth in range(5):
            found = set()
            for table, fixed in itertools.product(tables, range(2**depth)):
                rest = range(fixed << 5 - depth, fixed + 1 << 5 - depth)
                points = [sum((m >> 4 - p & 1) << 4 - v for p, v in enumerate(order)) for m in rest]
                found.add(tuple(table[point] != table[points[0]] for point in points))
            half = 2 ** (4 - depth)
            literal = (False,) * half + (True,) * half
            total += sum(f[:half] != f[half:] and f != literal for f in found)
        return total

    best = min(map(modules, itertools.permutations(range(5))))
    assert bddsyn.mux_tree(from_tables(bdd, *tables)).modules == best


@pytest.mark.parametrize(
    ("tables", "counts"),
    [
        (["0--1-0-1"], {}),  # x2
        (["1-0-1-0-"], {"NOT": 1}),  # ~x1
        (["0001-001", "-00100-1", "1110111-"], {"MUX1": 1, "NOT": 1}),  # x1 & x2 and its complement
    ],
)
def test_dont_cares_make_modules_vanish(bdd, tables, counts):
    tree = bddsyn.mux_tree(from_tables(bdd, *tables), effort="paper")
    assert tree.counts == counts
    assert_implements(tree, *tables)


def test_xor_detection():
    parity = bddsyn.mux_tree(bddsyn.parse_expression("a ^ b ^ c ^ d"), effort="paper", xor=True)
    assert parity.counts == {"XOR2": 3}


@pytest.mark.parametrize("k", [1, 2])
def test_davio_levels_shrink_a_multiplier(bdd, k):
    products = [a * b for a in range(8) for b in range(8)]
    tables = ["".join(str(product >> bit & 1) for product in products) for bit in range(6)]
    function = from_tables(bdd, *tables)
    mixed = bddsyn.mux_tree(function, k, xor=True)
    assert mixed.modules + mixed.xors <= bddsyn.mux_tree(function, k).modules - (k == 1)
    assert_implements(mixed, *tables)


@pytest.mark.parametrize("pivot", range(4))
@pytest.mark.parametrize("sparing", [False, True])
def test_every_davio_level_is_right(bdd, pivot, sparing):
    tables = [random_table(random.Random(seed), 5) for seed in range(3)]
    function = from_tables(bdd, *tables)
    levels = [Level((1, 3), pivot, sparing), Level((0,), pivot & 1), Level((2, 4), 3 - pivot)]
    graph = build_graph(Parts(spec_of(function).diagram, bddsyn.Limits(), ""), levels, xor=True)
    netlist = bddsyn.Netlist(spec_of(function).ports, graph.to_network(2))
    assert netlist.counts["XOR2"] > 0
    assert_implements(netlist, *tables)


@pytest.mark.parametrize("effort", ["paper", "quick"])
def test_deep_functions(effort):
    function = bddsyn.parse_expression(" & ".join(f"x{i}" for i in range(1100)))
    assert bddsyn.mux_tree(function, 2, effort=effort).modules == 550


def test_completed_diagram_fits_the_care_set(bdd):
    rng = random.Random(3)
    tables = [random_table(rng, 6, 0.5) for _ in range(3)]
    function = from_tables(bdd, *tables)
    diagram = completed_diagram(spec_of(function), seed=1)
    on, free = diagram.to_manager(bdd, [bdd.var(name) for name in function.inputs])
    assert free == [bdd.false] * 3
    for name, node in zip(function.outputs, on):
        assert node & ~function.dont_care[name] == function.on[name]
    assert len(diagram.nodes) < len(spec_of(function).diagram.nodes) / 2


@pytest.mark.parametrize(
    "call",
    [
        lambda f: bddsyn.mux_tree(f, 0),
        lambda f: bddsyn.mux_tree(f, 1.5),
        lambda f: bddsyn.mux_tree(f, effort="fast"),
        lambda f: bddsyn.mux_tree("f.pla"),
        lambda f: bddsyn.local_spectrum(f, "a"),
        lambda f: bddsyn.local_spectrum(f, ["a", "a"]),
        lambda f: bddsyn.local_spectrum(f, ["z"]),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(bddsyn.InputError):
        call(bddsyn.parse_expression("a & b"))


def test_command(cli, tmp_path):
    done = cli("mux", "--expr", "s & a | ~s & ~b", "--json", "-o", "out.blif")
    figures = {"modules": 1, "inverters": 1, "xors": 0, "depth": 2, "levels": [["s"]]}
    assert done.json == figures | {"verified": True}
    assert (tmp_path / "out.blif").read_text().count(".subckt") == 2
    assert cli("mux", "--expr", "a & b", "-k", 0).code == 2
    assert cli("mux", "--expr", "a & b", "-k", 17).code == 3
