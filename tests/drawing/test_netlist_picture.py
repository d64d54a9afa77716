import re
from xml.etree import ElementTree

import networkx as nx
import pytest

import bddsyn
from bddsyn.drawing.labels import shortened
from bddsyn.drawing.pictures import RED
from bddsyn.network.cells import ACT1, ACT2, AND2, NOT, Cell, multiplexer
from tests.drawing.test_pictures import laid_out, texts
from tests.formats.test_writing import named_netlist, random_netlist
from tests.oracles import needs

pytestmark = needs("dot")
CELLS = [ACT1, ACT2, NOT, AND2, multiplexer(2), Cell.from_table("odd", "01101000")]


def instances_in(verilog):
    found = re.findall(r"^  (\w+) (g\d+) \((.*)\);", verilog.replace("1'b", ""), re.M)
    return {name: (cell, dict(re.findall(r"\.(\w+)\((\w+)\)", pins))) for cell, name, pins in found}


def drawn_cells(path):
    return {n["name"]: n["label"] for n in laid_out(path)["objects"] if n["name"][0] == "g"}


@pytest.mark.parametrize("seed", range(4))
def test_cells_pins_and_wires_are_those_of_the_verilog(tmp_path, seed):
    netlist = random_netlist(seed, CELLS)
    netlist.write(tmp_path / "n.v")
    netlist.write(tmp_path / "n.dot")
    written, drawn = instances_in((tmp_path / "n.v").read_text()), drawn_cells(tmp_path / "n.dot")
    assert written.keys() == drawn.keys() != set()
    drivers, wires = {nets["Y"]: name for name, (_, nets) in written.items()}, set()
    for name, (cell, nets) in written.items():
        assert f">{name} {cell}<" in drawn[name]
        tags = dict(re.findall(r'PORT="(p\d+|y)\d*"[^>]*><FONT[^>]*>(\w+)<', drawn[name]))
        ports = [*(f"p{index}" for index in range(len(nets) - 1)), "y"]
        assert tags == dict(zip(ports, nets.values()))
        wires |= {(drivers[tags[p]], name, p) for p in ports[:-1] if tags[p] in drivers}
    source = (tmp_path / "n.dot").read_text()
    assert set(re.findall(r"(g\d+):y\d+:e -> (g\d+):(p\d+):w", source)) == wires


@pytest.mark.parametrize("seed", range(4))
def test_a_cone_has_its_own_cells_and_a_longest_path(tmp_path, seed):
    netlist = random_netlist(seed, CELLS)
    netlist.write(tmp_path / "n.dot", cone="p")
    graph = netlist.to_networkx()
    cone = graph.subgraph(
        node for node in nx.ancestors(graph, ("output", "p")) if node[0] == "cell"
    )
    assert set(drawn_cells(tmp_path / "n.dot")) == {f"g{number}" for _, number in cone}
    picture = laid_out(tmp_path / "n.dot")
    red = nx.DiGraph((e["tail"], e["head"]) for e in picture["edges"] if e["color"] == RED)
    assert len(red.edges) == nx.dag_longest_path_length(red) == len(nx.dag_longest_path(cone))


def test_a_net_is_one_class_in_the_svg(tmp_path):
    named_netlist(["a<", "b", "c"], ["p", "q", "r"]).write(tmp_path / "n.svg")
    svg, classes = ElementTree.parse(tmp_path / "n.svg"), {}
    for group in svg.findall(".//{*}g[@class]"):
        if group.get("class").startswith("net "):
            classes.setdefault(group.find("{*}title").text, []).append(group.get("class")[4:])
    # An input is at two pins; a cell's net has a tag, a wire and an output.
    assert {name: len(uses) for name, uses in classes.items()} == {
        **dict.fromkeys(["a<", "b", "c"], 2),
        **dict.fromkeys(["p", "q", "r"], 3),
    }
    for (name,) in map(set, classes.values()):
        assert f"svg:has(.{name}:hover) .{name}" in svg.find("{*}style").text


def test_long_names_do_not_stretch_the_page(tmp_path):
    names = [f"{'x' * 150}{letter}{'y' * 150}" for letter in "abc"]
    netlist = named_netlist(names, [f"{name}_out" for name in names])
    for design in (netlist, netlist.to_function()):
        bddsyn.draw(design, tmp_path / "n.svg")
        assert int(ElementTree.parse(tmp_path / "n.svg").getroot().get("width")[:-2]) < 1000
        assert set(shortened(names)) <= set(texts((tmp_path / "n.svg").read_text()))
    assert len(set(shortened(names))) == 3


def test_an_act_cell_opens_into_three_multiplexers(cli, tmp_path):
    def shapes(*flags):
        assert cli("map", "--expr", "a & b", "--steps", 0, "-o", "n.svg", *flags).code == 0
        graph = ElementTree.parse(tmp_path / "n.svg").find("{*}g")
        return sum(shape.get("fill") == "#e8f0fb" for shape in graph.findall("{*}polygon"))

    assert (shapes(), shapes("--muxes")) == (1, 3)


def test_registers_show_their_nets_and_have_cones(cli, tmp_path):
    cli("examples")
    assert cli("mux", "examples/counter.blif", "--cone", "q1", "-o", "n.svg").code == 0
    assert "register, starts as 0" not in texts((tmp_path / "n.svg").read_text())
    assert cli("mux", "examples/counter.blif", "-o", "n.svg").code == 0
    shown = texts((tmp_path / "n.svg").read_text())
    assert shown.count("register, starts as 0") == shown.count("clk") == 4
    (tmp_path / "r.blif").write_text(
        ".model r\n.inputs a b\n.outputs y\n.latch d s 1\n.names a s d\n11 1\n.names b y\n0 1\n"
    )
    assert cli("mux", "r.blif", "--cone", "s", "-o", "n.svg").code == 0
    shown = set(texts((tmp_path / "n.svg").read_text()))
    assert {"register, starts as 1", "a", "s"} <= shown and not {"b", "y"} & shown


def test_an_adder_is_one_cell_with_two_nets(cli, library, tmp_path):
    cli("examples")
    netlist = bddsyn.map_cells(bddsyn.read("examples/adder4.blif"), library, steps=0)
    netlist.write(tmp_path / "n.dot")
    drawn = drawn_cells(tmp_path / "n.dot")
    assert len(drawn) == netlist.cells
    assert max(label.count('PORT="y') for label in drawn.values()) == 2


def test_a_bdd_has_cones_too(cli, tmp_path):
    assert cli("draw", "--expr", "p = a & b; q = c", "--cone", "p", "-o", "f.svg").code == 0
    shown = set(texts((tmp_path / "f.svg").read_text()))
    assert {"p", "a", "b"} <= shown and not {"q", "c"} & shown


@pytest.mark.parametrize("command", ["draw", "map", "mux", "rm", "decompose --module nand2"])
def test_a_wrong_cone_is_refused_before_any_file(cli, tmp_path, command):
    done = cli(*command.split(), "--expr", "a & b", "--cone", "z", "-o", "n.dot")
    assert done.code == 2 and "no output or register 'z'" in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("flags", ["--cone y0 -o n.v", "--muxes -o n.dot", "--muxes"])
def test_a_choice_that_no_file_shows_is_refused(cli, flags):
    done = cli("map", "--expr", "a & b", *flags.split())
    assert done.code == 2 and ".svg" in done.err
