"""Whatever is not logic passes through every format that can hold it."""

import json
import random
import re
from itertools import product

import pytest

import bddsyn
from bddsyn.network.registers import yosys_register
from tests.formats.support import tool, yosys
from tests.oracles import needs

DESIGN = """
(* blackbox *)
module macro #(parameter MODE = "a", N = 3) (input [1:0] a, output [1:0] y, inout p); endmodule
module stage (input clk, rn, input [1:0] d, output reg [1:0] q, output [1:0] m, inout p);
  always @(posedge clk or negedge rn) if (!rn) q <= 1; else q <= d + q;
  macro #(.MODE("hi \\"you\\""), .N(-5)) inner (.a({d[0] & q[1], 1'b1}), .y(m), .p(p));
endmodule
module top (input clk, rn, en, output [1:0] y, input [4:1] a, input [0:1] b, inout pad, t,
            output reg [1:0] r = 2, output reg l, output seen, output [1:0] word);
  wire [1:0] q;
  stage u (clk, rn, a[2:1] ^ b, q, y, pad);
  always @(posedge clk) if (en) r <= r ^ a[4:3] ^ q;
  always @* if (!en) l = a[1] | q[0];
  assign t = en ? r[0] : 1'bz, seen = t ^ pad;
  reg [1:0] memory [0:3];
  always @(posedge clk) memory[b] <= r & q;
  assign word = memory[a[2:1]];
endmodule
"""
SUFFIXES = (".json", ".v", ".blif")


def top_of(path):
    return json.loads(path.read_text())["modules"]["top"]


def boxes_of(module):
    cells = module["cells"].items()
    is_gate = re.compile(r"\$(lut|_(AND|OR|X|NOT|MUX))").match
    return {name: (c["type"], c["parameters"]) for name, c in cells if not is_gate(c["type"])}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    (folder / "source.v").write_text(DESIGN)
    yosys(
        folder,
        "read_verilog source.v; hierarchy -top top; proc; tribuf; opt; memory -nomap; techmap; "
        "opt; write_json top.json; write_blif -cname -param top.blif; "
        "flatten; opt_clean; write_json flat.json",
    )
    return folder


@needs("yosys")
def test_json_keeps_ports_names_and_instances(cli, folder, tmp_path):
    outcome = cli("map", folder / "top.json", "--target", "lut4", "--steps", 0, "-o", "out.json")
    assert "the hierarchy under top is flattened" in outcome.err
    yosys(tmp_path, "read_json out.json; hierarchy -top top; write_json back.json")
    source, result = top_of(folder / "flat.json"), top_of(tmp_path / "out.json")

    def shapes(module):
        return [(n, p | {"bits": len(p["bits"])}) for n, p in module["ports"].items()]

    assert shapes(result) == shapes(source)
    before, after = boxes_of(source), boxes_of(result)
    assert sorted(map(repr, after.values())) == sorted(map(repr, before.values()))
    assert {"u.inner", "memory"} <= after.keys()
    assert result["cells"]["u.inner"]["connections"]["p"] == result["ports"]["pad"]["bits"]
    assert result["netnames"]["r"]["attributes"]["init"] == "10"
    assert result["netnames"]["u.q"]["bits"] == result["netnames"]["q"]["bits"]
    assert bddsyn.verify(bddsyn.read(folder / "flat.json"), bddsyn.read(tmp_path / "back.json"))


@needs("yosys")
@pytest.mark.parametrize(("first", "second"), list(product(SUFFIXES, repeat=2)))
def test_any_format_leads_to_any_other(folder, tmp_path, first, second):
    source = design = bddsyn.read(folder / "top.json")
    for number, suffix in enumerate((first, second)):
        bddsyn.mux_tree(design, effort="paper").write(tmp_path / f"{number}{suffix}", buses=True)
        design = bddsyn.read(tmp_path / f"{number}{suffix}")
        assert bddsyn.verify(source, design) and bddsyn.verify(design, source)
    if second != ".blif":  # Yosys cannot read a memory from BLIF, not even from its own.
        yosys(tmp_path, f"read_{'json' if second == '.json' else 'verilog'} 1{second}")
    assert bddsyn.verify(bddsyn.read(folder / "top.blif"), design)


def swap_bits(module):
    module["cells"]["memory"]["connections"]["WR_DATA"].reverse()


def swap_outputs(module):
    module["cells"]["u.inner"]["connections"]["y"].reverse()


def retype(old, new):
    return lambda module: next(c for c in module["cells"].values() if c["type"] == old).update(
        type=new
    )


def connect(cell, pin, bits):
    return lambda module: module["cells"][cell]["connections"].update({pin: bits})


@needs("yosys")
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (swap_bits, "its pin WR_DATA[0] gets another value"),
        (swap_outputs, None),
        (connect("u.inner", "p", []), "its pin p is connected on one side only"),
        (connect("u.inner", "p", [999]), "its pin p gets another value"),
        (connect("memory", "RD_EN", ["0"]), "its pin RD_EN gets another value"),
        (lambda m: m["cells"]["u.inner"]["parameters"].update(N="1"), "its parameter N differs"),
        (lambda m: m["cells"].pop("memory"), "this $mem_v2 has no partner in the netlist"),
        (lambda m: m["netnames"]["r"]["attributes"].update(init="11"), "it starts as 0"),
        (retype("macro", "other"), "it is a macro in the specification, but a other"),
        (retype("$_DFF_PN0_", "$_DFF_PN1_"), "its asynchronous set or reset differs"),
        (retype("$_DFF_PN0_", "$_SDFF_PN0_"), "its asynchronous set or reset differs"),
        (retype("$_DFF_PN0_", "$_DFF_NN0_"), "it loads on a rising edge"),
        (retype("$_DFFE_PP_", "$_DFFE_PN_"), "it stores another value"),
    ],
)
def test_verify_sees_any_change(cli, folder, tmp_path, change, reason):
    document = json.loads((folder / "flat.json").read_text())
    change(document["modules"]["top"])
    (tmp_path / "changed.json").write_text(json.dumps(document))
    outcome = cli("verify", folder / "flat.json", "changed.json", "--json")
    assert outcome.code == 1
    assert outcome.json["reason"].startswith(reason) if reason else outcome.json["output"] == "y[1]"


def some_flip_flops():
    """Two of each family that Yosys has, with letters by chance."""
    rng = random.Random(0)
    shapes = (
        "DFF_. DFF_..v DFFE_.. DFFE_..v. SDFF_..v SDFFE_..v. SDFFCE_..v. DFFSR_... DFFSRE_.... "
    )
    shapes += "ALDFF_.. ALDFFE_... DLATCH_. DLATCH_..v DLATCHSR_... SR_.."
    letters = {".": "NP", "v": "01"}
    return [f"$_{''.join(rng.choice(letters.get(c, c)) for c in s)}_" for s in shapes.split() * 2]


@needs("yosys", "iverilog")
def test_flip_flops_behave_as_yosys_models_them(tmp_path):
    kinds, pins = some_flip_flops(), ["C", "D", "E", "R", "S", "L", "AD"]
    lines = [f"module top (input {', '.join(pins)}, output [{len(kinds) - 1}:0] q);"]
    for number, kind in enumerate(kinds):
        connections = "".join(f".{pin}({pin}), " for pin in yosys_register(kind).pins)
        lines.append(f"\\{kind} f{number} ({connections}.Q(q[{number}]));")
    (tmp_path / "cells.v").write_text("\n".join([*lines, "endmodule"]))
    (tmp_path / "bench.v").write_text(
        f"module bench; reg [6:0] i = 0; wire [{len(kinds) - 1}:0] q; integer k;"
        f"top dut ({', '.join(f'i[{n}]' for n in range(len(pins)))}, q);"
        "initial repeat (2000) begin"
        '#1 k = {$random} % 7; i[k] = !i[k]; #1 $display("%b", q); end endmodule'
    )
    source = bddsyn.read(tmp_path / "cells.v")
    source.write(tmp_path / "same.v")
    assert all(
        f"\\{kind}  f{n} (" in (tmp_path / "same.v").read_text() for n, kind in enumerate(kinds)
    )
    source.write(tmp_path / "cells.json")
    bddsyn.read(tmp_path / "cells.json").write(tmp_path / "blocks.v")
    assert bddsyn.verify(source, bddsyn.read(tmp_path / "blocks.v"))
    yosys(tmp_path, "write_file models.v +/simcells.v")
    traces = []
    for files in (["blocks.v"], ["cells.v", "models.v"]):
        tool(tmp_path, "iverilog", "-s", "bench", "-o", "simulation", "bench.v", *files)
        traces.append(tool(tmp_path, "vvp", "simulation").split()[200:])
    assert traces[0] == traces[1] and "x" not in traces[0][0]


@needs("yosys")
def test_yosys_own_blocks_for_asynchronous_resets_are_read(tmp_path):
    (tmp_path / "top.v").write_text(
        """module top (input c, rn, s, e, input [1:0] d, output reg [1:0] q, p = 1, output reg b);
          always @(posedge c, negedge rn) begin if (~rn) p <= 2; else if (e) p <= d ^ q; end
          always @(negedge c, posedge s) if (s) q <= d; else q <= ~p;
          always @(posedge c, negedge rn) if (!rn) b <= 1; else b <= ^d;
        endmodule"""
    )
    yosys(tmp_path, "read_verilog top.v; synth; write_verilog gates.v; write_json gates.json")
    bddsyn.read(tmp_path / "gates.json").write(tmp_path / "gates.blif")
    yosys(tmp_path, "read_blif gates.blif; check -assert")
    for name in ("top.v", "gates.v", "gates.blif"):
        assert bddsyn.verify(bddsyn.read(tmp_path / "gates.json"), bddsyn.read(tmp_path / name))


def test_an_undefined_module_is_a_black_box(read_text, tmp_path, caplog):
    design = read_text(
        ".v",
        """module top (input [1:0] a, output y); wire [1:0] w, v;
          ram #(.T(-2.5), .I(4'sb1x01), .S("a#b")) first (.in({a[0] & a[1], 1'b0}), .out(w), .n());
          rom #(7) second (w, , v); assign y = ^v; endmodule""",
    )
    assert "design.v:2: nothing defines 'ram', so it is a black box" in caplog.text
    assert design.inputs == ("a[1]", "a[0]", "w[0]", "w[1]", "v[0]", "v[1]")
    design.write(tmp_path / "out.v")
    text = (tmp_path / "out.v").read_text()
    assert """ram #(.T(-2.5), .I(4'sb1x01), .S("a\\043b")) first (.in({n""" in text
    assert "rom #(32'sh7) second ({w[1], w[0]}, , {v[1], v[0]});" in text
    with pytest.raises(bddsyn.InputError, match="AIGER cannot hold ram"):
        design.write(tmp_path / "out.aig")


@pytest.mark.parametrize("suffix", [".v", ".json"])
def test_floating_bits_and_a_register_that_feeds_a_black_box(read_text, tmp_path, suffix):
    design = read_text(
        ".v",
        """module top (input c, r, output y, output [1:0] z, inout pad); reg q;
          always @(posedge c, posedge r) if (r) q <= 0; else q <= ~y;
          unknown u (.a({q, 1'bz}), .y(y)); assign z = {1'bz, q}, pad = 1'bz; endmodule""",
    )
    design.write(tmp_path / f"out{suffix}")
    assert bddsyn.verify(design, bddsyn.read(tmp_path / f"out{suffix}"))
    assert re.search(
        r"""z\[1\] = 1'bz|"bits": \[\d+, "z"\]""", (tmp_path / f"out{suffix}").read_text()
    )


@needs("yosys")
def test_latches_and_modules_are_written_as_json(read_text, tmp_path):
    text = (
        ".model m\n.inputs c a\n.outputs y\n.names a q y\n10 1\n.latch y q fe c 1\n.latch a r 0\n"
    )
    design = read_text(".blif", text)
    bddsyn.mux_tree(design).write(tmp_path / "m.json")
    yosys(tmp_path, "read_json m.json; hierarchy -check; flatten; write_blif back.blif")
    for name in ("m.json", "back.blif"):
        assert bddsyn.verify(design, bddsyn.read(tmp_path / name))


def netlist_with(cell=(), port=()):
    ports = {"a": {"direction": "input", "bits": [2]}, "y": {"direction": "output", "bits": [3]}}
    gate = {"type": "$_NOT_", "connections": {"A": [2], "Y": [3]}} | dict(cell)
    ports["a"] |= port
    return json.dumps({"modules": {"m": {"ports": ports, "cells": {"g": gate}}}}, indent=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (netlist_with()[:60], r"\d+: this is not JSON"),
        ("[" * 100_000, "1: this JSON is nested too deeply"),
        ("[]", "1: this JSON has neither"),
        ('{"modules": {"m": 3}}', "1: expected an object"),
        (netlist_with(port={"bits": [[2]]}), "3: 'bits' lists numbers"),
        (netlist_with(port={"direction": "up"}), "3: a port of 'm' is not"),
        (netlist_with({"type": None}), "19: 'type' is missing"),
        (netlist_with({"type": "$lut"}), "19: a .lut has a table"),
        (netlist_with({"type": "m"}), "19: 'm' contains itself"),
        (netlist_with({"parameters": {"P": []}}), "19: 'P' is neither"),
        (netlist_with({"connections": {"A": [3], "Y": [3]}}), r"\d+: a combinational loop"),
        (netlist_with({"connections": {"A": [2], "Y": [2]}}), "19: 'a' has two drivers"),
        (netlist_with({"connections": {"A": ["z"], "Y": [3]}}), "3: logic reads the value z"),
    ],
    ids=lambda value: value[:30],
)
def test_malformed_json_gets_line_and_cause(read_text, text, message):
    with pytest.raises(bddsyn.InputError, match=rf"design\.json:{message}"):
        read_text(".json", text)
