"""Mapping a netlist again never gives a worse one."""

import random

import pytest

import bddsyn
from tests.oracles import assert_implements, random_table

RNG = random.Random(1)
TABLES = [random_table(RNG, 5) for _ in range(3)]


@pytest.mark.parametrize(
    "target", ["library", "act1", "act0", "mux2", "lut4", "aig", "xaig", "nand2"]
)
def test_a_netlist_is_its_own_start(tmp_path, library, target):
    target = library if target == "library" else target
    function = bddsyn.Function.from_tables(TABLES)
    first = bddsyn.map_cells(function, target, steps=20_000, max_depth="any", jobs=1)
    assert first.area < bddsyn.map_cells(function, target, steps=0, max_depth="any").area
    sources = [first]
    for suffix in (".blif", ".v", ".json"):
        first.write(tmp_path / f"n{suffix}")
        sources.append(bddsyn.read(tmp_path / f"n{suffix}", library=library))
    for source in sources:
        again = bddsyn.map_cells(source, target, steps=0)
        assert again.area <= first.area
        assert_implements(again, *TABLES)


@pytest.mark.parametrize(
    ("target", "body"),
    [
        ("act0", ".subckt ACT1 A0=a A1=b SA=e B0=f B1=g SB=h S0=c S1=d Y=y\n"),
        ("aig", ".names a b y\n01 1\n10 1\n"),
        ("lut3", ".names a b c d y\n1111 1\n"),
        ("nand2", ".subckt nand2 I0=a I1=b Y=y\n.end\n.model nand2\n.names I0 I1 Y\n01 1\n10 1\n"),
    ],
)
def test_a_cell_that_the_target_lacks_is_no_start(tmp_path, target, body):
    (tmp_path / "n.blif").write_text(f".model m\n.inputs a b c d e f g h\n.outputs y\n{body}")
    assert bddsyn.map_cells(bddsyn.read(tmp_path / "n.blif"), target, steps=0).cells > 1
