import itertools
import pickle
import random
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import bddsyn
from bddsyn.design import evaluation
from bddsyn.formats.libraries import read_library
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import AND_GATE, FREE_NOT, XOR_GATE, formulas_of, lut
from bddsyn.network.formulas import table_of
from bddsyn.network.mapped import ONE, ZERO, Builder
from tests.circuits import adder
from tests.oracles import random_table

INPUTS = ("a", "b", "0", "n1")
POINTS = np.array(list(itertools.product((0, 1), repeat=len(INPUTS))))


@pytest.fixture(params=["library", "luts", "gates"])
def netlist(request, library):
    """Random networks of cells of each kind; the library's adders have both outputs in use."""
    rng, builder = random.Random(request.param), Builder(len(INPUTS))
    cells = {
        "library": list(read_library(library, DEFAULT_LIMITS).areas),
        "luts": [lut(rng.getrandbits(8), 3) for _ in range(8)],
        "gates": [AND_GATE, FREE_NOT, XOR_GATE] * 3,
    }[request.param]
    signals = [ZERO, ONE, *builder.inputs]
    for cell in cells:
        first = builder.add(cell, rng.choices(signals, k=len(cell.pins)))
        signals += range(first, first + len(cell.outputs))
    ports = Ports("random", INPUTS, tuple(f"y{j}" for j in range(len(signals))))
    return bddsyn.Netlist(ports, builder.finish(signals))


def net_values(netlist, point):
    """Every net's value, from the graph's cells and their tables."""
    values = {0: 0, 1: 1, **dict(zip(INPUTS, point.tolist()))}
    pins = {instance.name: instance.pins for instance in netlist.instances}
    for _, node in netlist.to_networkx().nodes(data=True):
        if cell := node.get("cell"):
            output = node.get("output", cell.outputs[0])
            assert pins[node["name"]][output] == node["net"]
            table = table_of(formulas_of(cell)[cell.outputs.index(output)], len(cell.pins))
            bits = "".join(str(values[pins[node["name"]][pin]]) for pin in cell.pins)
            values[node["net"]] = table >> int("0" + bits, 2) & 1
    return values


def test_values_and_bdds_of_every_net(netlist, bdd, monkeypatch):
    monkeypatch.setattr(evaluation, "_BITS_AT_ONCE", 100)
    expected = [net_values(netlist, point) for point in POINTS]
    nets = [net for net in expected[0] if isinstance(net, str)]
    bdd.declare("other", "n1", "a")
    arrays = netlist.evaluate(dict(zip(INPUTS, POINTS.T)), nets)
    inner, outer = netlist.to_function(bdd, nets), netlist.to_function(bdd)
    for row, (point, values) in enumerate(zip(POINTS, expected)):
        given = dict(zip(INPUTS, map(bool, point)))
        assert netlist.evaluate(given) == {y: values[net] for y, net in netlist.drivers.items()}
        for net in nets:
            assert arrays[net][row] == (bdd.let(given, inner.on[net]) == bdd.true) == values[net]
    assert all(outer.on[y] == inner.on[n] for y, n in netlist.drivers.items() if n in nets)
    assert [bdd.var_at_level(level) for level in range(3)] == ["other", "n1", "a"]


def test_a_graph_and_a_pickle_come_back_the_same(netlist):
    again = bddsyn.Netlist.from_networkx(netlist.to_networkx(), netlist.to_function())
    assert again.instances == netlist.instances == pickle.loads(pickle.dumps(netlist)).instances
    assert (again.counts, again.drivers) == (netlist.counts, netlist.drivers)


@pytest.fixture
def carry():
    return bddsyn.parse_expression("carry = a & b | c & (a ^ b)")


def test_instances_are_those_of_the_verilog(carry, tmp_path):
    tree = bddsyn.mux_tree(carry)
    tree.write(tmp_path / "carry.v")
    text = (tmp_path / "carry.v").read_text().replace("1'b", "")
    assert len(tree.instances) == tree.cells
    for name, cell, pins in tree.instances:
        line = re.search(rf"{cell.name} {name} ?\((.*)\);", text)[1]
        assert dict(re.findall(r"\.(\w+)\((\w+)\)", line)) == {p: str(n) for p, n in pins.items()}


def test_arrays_broadcast_and_keep_their_type(carry):
    tree, pair = bddsyn.mux_tree(carry), np.array([False, True])
    found = tree.evaluate({"a": pair[:, None], "b": pair, "c": 1})["carry"]
    assert (found.dtype, found.tolist()) == (bool, [[False, True], [True, True]])
    assert tree.evaluate({"a": [], "b": 0, "c": 1})["carry"].shape == (0,)
    for values, cause in [
        ({"a": 1, "b": 1}, "input 'c'"),
        ({"a": 1, "b": 1, "c": 1, "d": 1}, "no input 'd'"),
        ({"a": 1, "b": 2, "c": 1}, "'b' is 0 or 1"),
        ({"a": 1, "b": "1", "c": 1}, "'b' is 0 or 1"),
        ({"a": [0, 1], "b": [0, 1, 1], "c": 1}, "shape"),
        ([1, 1, 1], "mapping"),
    ]:
        with pytest.raises(bddsyn.InputError, match=cause):
            tree.evaluate(values)
    with pytest.raises(bddsyn.InputError, match="no net 'n9'"):
        tree.to_function(signals=["n9"])


def invert_output(graph, node):
    [(driver, output)] = graph.in_edges([("output", "carry")])
    graph.remove_edge(driver, output)
    graph.add_node(node, cell="NOT")
    graph.add_edge(driver, node, pin="A")
    graph.add_edge(node, output)


def test_an_edited_graph_is_proved_again(carry):
    tree = bddsyn.mux_tree(carry)
    graph = tree.to_networkx()
    invert_output(graph, "first")
    with pytest.raises(bddsyn.InfeasibleError, match="at output carry, on a="):
        bddsyn.Netlist.from_networkx(graph, carry)
    invert_output(graph, "second")
    graph.add_node("idle", cell="ACT1")
    assert bddsyn.Netlist.from_networkx(graph, carry).counts == {**tree.counts, "NOT": 2}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda g: g.remove_node(("output", "carry")), "needs one edge"),
        (lambda g: g.add_edge(("input", "a"), ("output", "carry")), "has 2"),
        (lambda g: g.add_edge(("input", "a"), ("output", "sum")), "no output 'sum'"),
        (lambda g: g.remove_node(("input", "a")), "no edge leads"),
        (lambda g: g.add_edge(("constant", 0), ("cell", 0), pin="S0"), "two edges"),
        (lambda g: g.add_edge(("input", "a"), ("cell", 0), pin="Q"), "no input pin 'Q'"),
        (lambda g: g.add_edge(("input", "q"), ("cell", 0)), "no input or constant"),
        (lambda g: g.add_edge(("input", "a"), ("input", "b")), "not a cell"),
        (lambda g: g.add_edge(("cell", 2), ("cell", 0)), "cycle"),
        (lambda g: g.add_node(("cell", 0), cell="nonsense"), "not 'nonsense'"),
    ],
)
def test_a_malformed_graph_names_its_fault(carry, edit, cause):
    graph = bddsyn.mux_tree(carry).to_networkx()
    edit(graph)
    with pytest.raises(bddsyn.InputError, match=cause):
        bddsyn.Netlist.from_networkx(graph, carry)


def test_latches_survive_the_graph(cli):
    cli("examples")
    counter = bddsyn.read("examples/counter.blif")
    tree = bddsyn.mux_tree(counter)
    assert tree.evaluate(dict.fromkeys(tree.inputs, 1))["wrap"] == 1
    bddsyn.Netlist.from_networkx(tree.to_networkx(), counter).write("counter.v")
    assert cli("verify", "examples/counter.blif", "counter.v").code == 0


@pytest.mark.parametrize(
    "call",
    [
        bddsyn.measures,
        lambda f: bddsyn.autocorrelation(f)["y0"].tolist(),
        lambda f: bddsyn.spectrum(f, max_order=2),
        lambda f: bddsyn.local_spectrum(f, ["x0"]),
        lambda f: bddsyn.correlation_vector(f, "nand2"),
        lambda f: bddsyn.cube_spectrum(bddsyn.disjoint_cubes(f, "y0")[0], "walsh").tolist(),
        lambda f: bddsyn.reed_muller(f).products,
        lambda f: bddsyn.mux_tree(f, 2).modules,
        lambda f: bddsyn.decompose(f, "nand2", effort="paper").to_function().table("y0"),
        lambda f: bddsyn.map_cells(f, effort="paper").to_function().table("y0"),
        lambda f: bddsyn.decompose(bddsyn.parse_table("8"), f, effort="paper").inputs,
    ],
)
def test_a_netlist_stands_in_for_a_function(call):
    function = bddsyn.Function.from_tables(random_table(random.Random(2), 3))
    assert call(bddsyn.mux_tree(function)) == call(function)


def test_black_boxes_are_cut_and_survive_the_graph(cli):
    Path("boxed.blif").write_text(
        ".model top\n.inputs a b\n.outputs y\n.names a b d\n11 1\n.subckt store D=d Q=q\n"
        ".names q a y\n10 1\n.end\n.model store\n.inputs D\n.outputs Q\n.blackbox\n.end\n"
    )
    design = bddsyn.read("boxed.blif")
    tree = pickle.loads(pickle.dumps(bddsyn.mux_tree(design)))
    assert list(tree.evaluate({"a": 0, "b": 1, "q": 1}).values()) == [1, 0]
    bddsyn.Netlist.from_networkx(tree.to_networkx(), design).write("graph.blif")
    tree.to_function().write("gates.blif")
    for name in ("graph.blif", "gates.blif"):
        assert ".subckt store" in Path(name).read_text()
        assert cli("verify", "boxed.blif", name).code == 0
    design.select("y").write("part.blif")
    assert bddsyn.read("part.blif").inputs == ("a", "b", "q")


@pytest.fixture(scope="module")
def mapped(library):
    netlist = bddsyn.map_cells(adder(4), library, steps=2000)
    assert netlist.delay > 0 and any(len(x.cell.outputs) == 2 for x in netlist.instances)
    return netlist


def figures(netlist):
    """Area, delay, and each instance with the logic on its pins, whatever its nets are called."""
    logic = {net: net for net in (0, 1, *netlist.inputs)}
    found = Counter()
    for _, cell, pins in netlist.instances:
        found[key := (cell.name, *(logic[pins[pin]] for pin in cell.pins))] += 1
        logic |= {pins[pin]: hash((key, pin)) for pin in cell.outputs if pin in pins}
    return netlist.area, round(netlist.delay, 9), netlist.depth, found


@pytest.mark.parametrize("read", [bddsyn.Netlist.read, bddsyn.read])
@pytest.mark.parametrize("suffix", [".v", ".blif", ".json"])
def test_a_netlist_from_a_file_is_the_mapped_one(mapped, library, tmp_path, read, suffix):
    mapped.write(tmp_path / f"cells{suffix}")
    again = read(tmp_path / f"cells{suffix}", library=library)
    assert figures(again) == figures(mapped) == figures(pickle.loads(pickle.dumps(again)))
    areas = dict(re.findall(r"cell \((\w+)\) \{ area : (\d+)", library.read_text()))
    assert again.area == sum(int(areas[x.cell.name]) for x in again.instances)
    assert mapped.verified and not again.verified
    bddsyn.draw(again, tmp_path / "cells.dot")
    picture = (tmp_path / "cells.dot").read_text()
    assert all(name in picture and cell.name in picture for name, cell, _ in again.instances)


def test_a_graph_may_name_the_cells_of_a_library(mapped, library):
    graph = mapped.to_networkx()
    for _, node in graph.nodes(data=True):
        if cell := node.get("cell"):
            node.update(cell=cell.name)
    again = bddsyn.Netlist.from_networkx(graph, adder(4))
    assert (again.instances, figures(again)) == (mapped.instances, figures(mapped))
    del graph.graph["library"]
    assert figures(bddsyn.Netlist.from_networkx(graph, adder(4), library)) == figures(mapped)


def test_an_edited_netlist_has_its_own_area_and_delay(mapped):
    graph = mapped.to_networkx()
    for output in mapped.outputs:
        [(driver, port)] = graph.in_edges([("output", output)])
        graph.remove_edge(driver, port)
        graph.add_node(output, cell="BUF")
        graph.add_edges_from([(driver, output, "A", {}), (output, port, output, {})])
    buffered = bddsyn.Netlist.from_networkx(graph, adder(4))
    assert buffered.area == mapped.area + 4 * len(mapped.outputs)
    assert buffered.verified and buffered.delay > mapped.delay


def test_a_file_of_wide_equations_is_no_netlist(tmp_path):
    (tmp_path / "wide.blif").write_text(
        f".inputs {' '.join('abcdefghijklm')}\n.outputs y\n"
        f".names {' '.join('abcdefghijklm')} y\n{'1' * 13} 1\n"
    )
    assert not isinstance(bddsyn.read(tmp_path / "wide.blif"), bddsyn.Netlist)
    with pytest.raises(bddsyn.InputError, match="neither in cells nor in LUTs"):
        bddsyn.Netlist.read(tmp_path / "wide.blif")
