"""Monochrome pictures, and the published cover."""

import random
import re

import pytest

import bddsyn
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.drawing.cover import cover_of
from bddsyn.network.cells import ACT1
from tests.drawing.test_pictures import laid_out, texts
from tests.formats.test_writing import NAMES, named_netlist
from tests.oracles import needs, random_table

pytestmark = needs("dot")
PARITY = "p = a ^ b ^ c ^ d ^ e ^ f ^ g ^ h"


def random_function(seed, inputs):
    rng = random.Random(seed)
    return bddsyn.Function.from_tables([random_table(rng, inputs) for _ in range(2)])


@pytest.mark.parametrize(
    "command",
    [
        "draw",
        "draw --complement-edges",
        "mux -k 2 --effort paper",
        "rm",
        "decompose --module nand2 --effort paper",
        "map --effort paper --muxes",
        "map --effort paper --cover",
    ],
)
def test_monochrome_has_no_colour_and_no_internal_name(cli, tmp_path, command):
    done = cli(*command.split(), "--expr", "p = a ^ b ^ (c & d)", "--monochrome", "-o", "n.svg")
    assert done.code == 0
    svg = (tmp_path / "n.svg").read_text()
    colours = set(re.findall(r'(?:fill|stroke)="(.*?)"', svg))
    assert colours <= {"#000000", "#ffffff", "black", "white", "none", "transparent"}
    assert not re.search(r">[gn]\d+\b", svg) and set("pabcd") <= set(texts(svg))


def test_without_names_every_wire_is_drawn(tmp_path):
    tree = bddsyn.mux_tree(random_function(0, 8), effort="paper")
    tree.write(tmp_path / "n.dot", monochrome=True)
    wires = [edge for edge in tree.to_networkx().edges if edge[0][0] == "cell"]
    assert (tmp_path / "n.dot").read_text().count(":e -> ") == len(wires) > 80


def test_names_stay_text_in_print(tmp_path):
    outputs = [f"{name}\\" for name in NAMES]
    named_netlist(NAMES, outputs).write(tmp_path / "n.svg", monochrome=True)
    assert {*NAMES, *outputs} <= set(texts((tmp_path / "n.svg").read_text()))


@pytest.mark.parametrize(
    ("flags", "count"), [("", 2), ("--shared-terminals", 1), ("--monochrome", 1)]
)
def test_a_large_bdd_can_have_one_pair_of_terminals(cli, tmp_path, flags, count):
    cli("draw", "--expr", PARITY, "-o", "f.svg", *flags.split())
    shown = texts((tmp_path / "f.svg").read_text())
    assert shown.count("0") == shown.count("1") == count


def test_an_opened_cell_has_its_pins_and_an_outline(cli, tmp_path):
    cli("map", "--expr", "a & b", "--effort", "paper", "--muxes", "-o", "n.svg")
    svg = (tmp_path / "n.svg").read_text()
    assert set(ACT1.pins) <= set(texts(svg)) and '<polygon fill="none" stroke="#c92a2a"' in svg


@pytest.mark.parametrize("seed", range(5))
def test_the_cover_is_the_tree_with_a_box_for_each_cell(tmp_path, seed):
    function = random_function(seed, 5)
    tree = bddsyn.mux_tree(function, effort="paper")
    netlist = bddsyn.map_cells(tree, "act0", effort="paper")
    ports, network = contents_of(netlist)
    cover = cover_of(network)
    assert bddsyn.verify(function, Netlist(ports, cover.tree))
    assert len(set(cover.originals.values())) == tree.cells
    netlist.write(tmp_path / "n.dot", cover=True)
    boxes = [box for box in laid_out(tmp_path / "n.dot")["objects"] if "bb" in box]
    assert {box["label"] for box in boxes} == {cell.name for cell in netlist.instances}
    assert sorted(len(box["nodes"]) for box in boxes) == sorted(map(len, cover.members.values()))


@pytest.mark.parametrize(
    "command",
    [
        "map --cover -o n.svg",
        "map --cover --effort paper --target act2 -o n.svg",
        "map --cover --effort paper --muxes -o n.svg",
        "map --cover --effort paper -o n.v",
        "mux --monochrome -o n.v",
        "draw --cover -o n.svg",
    ],
)
def test_a_picture_that_cannot_be_had_is_refused(cli, tmp_path, command):
    assert cli(*command.split(), "--expr", "a & b").code == 2 and not list(tmp_path.iterdir())


def test_other_cells_have_no_cover(tmp_path):
    with pytest.raises(bddsyn.InputError, match="ACT1"):
        bddsyn.mux_tree(bddsyn.parse_expression("a & b")).write(tmp_path / "n.dot", cover=True)
