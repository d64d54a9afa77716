"""The files written for libraries, LUTs and gates, as other tools read them."""

import re

import pytest

import bddsyn
from bddsyn.design.files import write
from tests.formats.support import latches, tool, yosys
from tests.oracles import needs

# An adder's two outputs, both constants, an input passed on, and one output twice.
SPEC = "s = a ^ b ^ c; k = a & b | c & (a | b); z = 0; u = 1; p = d; n = ~(d & s); m = n"


@needs("berkeley-abc", "yosys", "iverilog")
@pytest.mark.parametrize("target", ["library", "lut3", "aig", "xaig", "and2=100,xor2=1,not=0"])
def test_other_tools_read_every_format_alike(tmp_path, library, target):
    spec = bddsyn.parse_expression(SPEC)
    netlist = bddsyn.map_cells(spec, library if target == "library" else target, steps=0)
    write(netlist, [tmp_path / f"n.{suffix}" for suffix in ("blif", "v", "json", "aig", "aag")])
    spec.write(tmp_path / "spec.pla")
    cells = f"read_liberty {library};" * (target == "library")
    readers = {"v": f"{cells} read_verilog", "json": f"{cells} read_json", "aag": "read_aiger"}
    script = (
        f"{r} n.{x}; synth -noabc -flatten -auto-top; write_blif {x}.blif"
        for x, r in readers.items()
    )
    yosys(tmp_path, "; design -reset; ".join(script))
    files = ["n.blif", "n.aig", *(f"{suffix}.blif" for suffix in readers)]
    checks = tool(tmp_path, "berkeley-abc", "-c", "; ".join(f"cec spec.pla {f}" for f in files))
    assert checks.count("Networks are equivalent") == len(files)
    blif = (tmp_path / "n.blif").read_text()
    if target == "library":
        assert {"FA", "TIELO", "TIEHI"} <= netlist.counts.keys()
        assert (tmp_path / "n.v").read_text().count("endmodule") == 1
    else:
        tool(tmp_path, "iverilog", "n.v")
    counted = r"\.names \S+ \S+ \S" if target in ("lut3", "aig", "xaig") else r"\.subckt"
    assert len(re.findall(counted, blif)) == netlist.cells


@pytest.mark.parametrize("suffix", [".aig", ".aag"])
def test_aiger_keeps_latches_and_many_gates(read_text, tmp_path, suffix):
    text = "".join(f".names i{n} w{n} w{n + 1}\n01 1\n10 1\n" for n in range(70))
    text += ".latch w70 w0 1\n.latch w9 p 0\n.latch p q\n.outputs q w70\n"
    spec = read_text(".blif", text)
    spec.write(tmp_path / f"n{suffix}")
    back = bddsyn.read(tmp_path / f"n{suffix}")
    assert (back.inputs, latches(back)) == (spec.inputs, latches(spec))
    assert bddsyn.verify(spec, back)
    with pytest.raises(bddsyn.InputError, match="only flip-flops on one input's rising edge"):
        read_text(".blif", text + ".latch p r fe i0\n").write(tmp_path / f"n{suffix}")
