import itertools
import json
import re
from xml.etree import ElementTree

import pytest

import bddsyn
from bddsyn.network.cells import ACT1
from tests.formats.support import tool
from tests.formats.test_writing import NAMES, named_netlist, random_netlist
from tests.oracles import needs


def texts(svg):
    return [node.text.strip() for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def laid_out(path):
    return json.loads(tool(path.parent, "dot", "-Tjson0", path.name))


@needs("dot")
@pytest.mark.parametrize("complement_edges", [False, True])
def test_following_the_drawn_edges_gives_the_function(tmp_path, complement_edges):
    function = bddsyn.parse_expression("p = a ^ b ^ c; q = ~(a & c); r = 1")
    bddsyn.draw(function, tmp_path / "f.dot", complement_edges=complement_edges)
    graph = laid_out(tmp_path / "f.dot")
    label = {n["_gvid"]: re.sub("<.*?>", "", n.get("label", "")) for n in graph["objects"]}
    edges = {(edge["tail"], edge["style"]): edge for edge in graph["edges"]}
    assert any(style == "dotted" for _, style in edges) == complement_edges
    # As in CUDD, there is no 0 then, and every decision has an unmarked then-edge.
    assert ("0" in label.values()) != complement_edges
    assert all((node, "solid") in edges for node in label if label[node] in ("a", "b", "c"))
    for output in function.outputs:
        values = ""
        for bits in itertools.product((0, 1), repeat=3):
            [node], flips = [key for key, text in label.items() if text == output], 0
            while label[node] not in ("0", "1"):
                high = dict(zip("abc", bits)).get(label[node], 1)
                edge = edges.get((node, "solid" if high else "dashed")) or edges[node, "dotted"]
                node, flips = edge["head"], flips + (edge["style"] == "dotted")
            values += str((int(label[node]) + flips) % 2)
        assert values == function.table(output)


@needs("dot")
def test_a_tree_has_a_column_for_each_level(tmp_path):
    tree = bddsyn.mux_tree(bddsyn.parse_expression("a^b^c^d^e^f^g"), 2, effort="paper")
    tree.write(tmp_path / "t.dot")
    nodes = [node for node in laid_out(tmp_path / "t.dot")["objects"] if "pos" in node]
    assert sum(" NOT<" in node["label"] for node in nodes) == tree.inverters > 0
    places = []
    for number, (first, second) in enumerate(tree.levels, 1):
        [title] = [n for n in nodes if n["label"] == f"level {number}<BR/><B>{first} {second}</B>"]
        places.append(float(title["pos"].split(",")[0]))
        [module] = [n for n in nodes if "MUX2" in n["label"] and f">{first}<" in n["label"]]
        assert float(module["pos"].split(",")[0]) == places[-1]
        assert re.findall(r"D\d", module["label"]) == ["D0", "D1", "D2", "D3"]
    assert places == sorted(places, reverse=True)


@needs("dot")
def test_names_stay_text_in_pictures(tmp_path, bdd):
    outputs = [f"{name}\\" for name in NAMES]
    named_netlist(NAMES, outputs).write(tmp_path / "n.svg")
    assert {*NAMES, *outputs} <= set(texts((tmp_path / "n.svg").read_text()))
    bdd.declare(*NAMES)
    function = bddsyn.Function({output: bdd.var(name) for name, output in zip(NAMES, outputs)})
    assert {*NAMES, *outputs} <= set(texts(function._repr_mimebundle_()["image/svg+xml"]))


@needs("dot")
def test_a_notebook_shows_cells_with_their_pins():
    assert set(ACT1.pins) <= set(
        texts(random_netlist(0, [ACT1])._repr_mimebundle_()["image/svg+xml"])
    )


@needs("dot")
def test_a_huge_graph_is_written_but_not_laid_out(tmp_path, monkeypatch):
    monkeypatch.setattr("bddsyn.drawing.pictures.MAX_LAYOUT_POINTS", 2000)
    netlist = named_netlist([f"x{i}" for i in range(500)], [f"y{i}" for i in range(500)])
    with pytest.raises(bddsyn.LimitError, match=r"write a \.dot file"):
        netlist.write(tmp_path / "n.svg")
    netlist.write(tmp_path / "n.dot")
    assert [path.name for path in tmp_path.iterdir()] == ["n.dot"]
    assert list(netlist._repr_mimebundle_()) == ["text/plain"]


def test_only_dot_files_can_be_drawn_without_graphviz(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli("draw", "--expr", "a & b", "-o", "f.dot").code == 0
    assert (tmp_path / "f.dot").read_text().startswith("digraph")
    done = cli("draw", "--expr", "a & b", "-o", "f.svg")
    assert done.code == 2 and "needs Graphviz" in done.err
    assert list(bddsyn.parse_expression("a")._repr_mimebundle_()) == ["text/plain"]
    assert cli("draw", "--expr", "a").code == cli("draw", "--expr", "a", "-o", "f.v").code == 2
