from dataclasses import replace

import networkx as nx
import pytest

import bddsyn
from bddsyn.flow import result

# The cheapest way to the box's input is y ^ z, both of which read its output.
DESIGN = """module top (input a, b, c, d, output y, z, p, q); wire x;
  assign y = (x ^ a) ^ b, z = (x ^ c) ^ d, p = x ^ a, q = x ^ c;
  through box (.i(a ^ b ^ c ^ d), .o(x));
endmodule
module through (input i, output o); endmodule"""


def closes_the_loop(netlist):
    return nx.has_path(netlist.to_networkx(), ("input", "x"), ("output", netlist.outputs[-1]))


@pytest.mark.parametrize("target", ["xaig", "library"])
def test_mapping_closes_no_loop_through_a_box(tmp_path, monkeypatch, library, target):
    (tmp_path / "top.v").write_text(DESIGN)
    design = bddsyn.read(tmp_path / "top.v")
    target = library if target == "library" else target
    options = {"steps": 2000, "max_depth": "any", "jobs": 1}
    netlist = bddsyn.map_cells(design, target, **options)
    assert bddsyn.verify(design, netlist) and not closes_the_loop(netlist)
    monkeypatch.setattr(result, "without_new_loops", lambda spec, network: network)
    assert closes_the_loop(bddsyn.map_cells(design, target, **options))


# The box's pin may be its own output wherever the specification cares.
LOOSE = """.model top\n.inputs a b\n.outputs z\n.names a b y\n11 1\n.subckt box i=y o=x
.names x z\n1 1\n.exdc\n.inputs a b x\n.outputs y\n.names a b x y\n110 1\n0-1 1\n-01 1\n.end
.model box\n.inputs i\n.outputs o\n.blackbox\n.end\n"""


@pytest.mark.parametrize(
    "method",
    [
        lambda design: bddsyn.map_cells(design, "aig", steps=500),
        lambda design: bddsyn.decompose(design, "nand2", steps=500),
        lambda design: bddsyn.decompose(design, "nand2", effort="paper"),
        bddsyn.mux_tree,
        bddsyn.reed_muller,
    ],
)
def test_dont_cares_close_no_loop(tmp_path, method):
    (tmp_path / "top.blif").write_text(LOOSE)
    netlist = method(bddsyn.read(tmp_path / "top.blif"))
    assert netlist.verified and not closes_the_loop(netlist)
    assert netlist.to_function().table("y") == "00000011"


def test_a_wrong_last_change_is_caught(tmp_path, monkeypatch):
    (tmp_path / "top.v").write_text(DESIGN)

    def spoil(spec, network):
        return replace(network, outputs=network.outputs[::-1])

    monkeypatch.setattr(result, "without_new_loops", spoil)
    for steps in (0, 200):
        with pytest.raises(bddsyn.BddsynError, match="result is wrong"):
            bddsyn.map_cells(bddsyn.read(tmp_path / "top.v"), "xaig", steps=steps)
