"""Designs and libraries as people have them: the cases in `designs/`, and others of their kinds."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import bddsyn
from tests.formats.support import tool, yosys
from tests.oracles import needs

DESIGNS = Path(__file__).with_name("designs")
CASES = json.loads((DESIGNS / "expected.json").read_text())
FORMATS = ["v", "json", "blif"]
QUICK = "--steps", 300, "--jobs", 1


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(DESIGNS, tmp_path, dirs_exist_ok=True)


def assert_figures(wanted, found):
    for key, value in wanted.items():
        if isinstance(value, dict):
            assert_figures(value, found[key])
        else:
            assert found[key] == pytest.approx(value, rel=0.02)


@pytest.mark.parametrize("name", CASES)
def test_case(cli, name):
    for step in CASES[name]:
        words = shlex.split(step["run"])
        outcome = cli(*words, *QUICK * (words[0] == "map"), "--json")
        assert outcome.code in step.get("exit", [0]), outcome.err
        assert re.search(step.get("says", ""), outcome.err)
        if outcome.code == 0:
            text = Path(words[words.index("-o") + 1]).read_text() if "-o" in words else ""
            assert all(re.search(pattern, text) for pattern in step.get("has", []))
            assert not any(re.search(pattern, text) for pattern in step.get("lacks", []))
            assert_figures(step.get("json", {}), outcome.json)
            assert all(outcome.json[key] <= most for key, most in step.get("at_most", {}).items())


def mapped(cli, source, suffix, *options, target="base.lib"):
    """Map a file, and then the result again; return the text, once `verify` accepts both."""
    if not Path(source[:99]).is_file():
        Path("top.v").write_text(source)
        source = "top.v"
    names, library = [source, f"first.{suffix}", f"second.{suffix}"], ["--library", "base.lib"]
    for before, after in zip(names, names[1:]):  # noqa: RUF007
        outcome = cli("map", before, "--target", target, *library, *options, *QUICK, "-o", after)
        assert outcome.code == 0, outcome.err
        verdict = cli("verify", source, after, *library)
        assert verdict.code == 0, verdict.out + verdict.err
    return Path(names[-1]).read_text()


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("name", "stays"),
    [
        ("kept-cell.v", "width"),
        ("own-and2.v", "hard"),
        ("signed-pin.v", "BB"),
        ("pin-range.v", "BB"),
        ("minus-one.v", "BB"),
        ("string-0011.v", "0011"),
        ("real-parameter.v", "2.5e-07"),
        ("partial-bus.blif", "BB"),
        ("tie-pin.v", "TIE1"),
        ("fillers.v", "gap_1"),
        ("constant-reset.v", "q"),
    ],
)
def test_instances_keep_their_meaning_in_every_format(cli, name, stays, suffix):
    assert stays in mapped(cli, name, suffix)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_black_box_and_a_cell_of_one_name_stay_apart(cli, suffix):
    Path("top.v").write_text(Path("own-and2.v").read_text().replace("~b", "a & b"))
    assert "AND2_1" in mapped(cli, "top.v", suffix, target="and2")


@pytest.mark.parametrize("suffix", ["v", "json"])
@pytest.mark.parametrize("mark", ["keep", 'dont_touch = "true"', 'DONT_TOUCH = "yes"', "keep = 1"])
def test_kept_wires_and_gates(cli, mark, suffix):
    text = mapped(
        cli,
        f"""module top (input [1:0] a, output y); (* {mark} *) wire [1:0] seen = ~a;
          wire late; (* {mark} *) not slow (late, a[0]); assign y = a[0] & late; endmodule""",
        suffix,
    )
    assert "seen" in text and "slow" in text and "TIE0" not in text


@pytest.mark.parametrize("mark", ["keep = 0", 'keep = "false"', "keeper"])
def test_other_attributes_protect_nothing(cli, mark):
    text = (
        f"module top (input a, output y); (* {mark} *) INV i (.A(a), .Y(n)); INV j (.A(n), .Y(y));"
    )
    assert "INV" not in mapped(cli, f"{text} endmodule\n", "v")


def test_verify_misses_a_kept_cell_but_not_its_attribute(cli):
    text = mapped(cli, "kept-cell.v", "v")
    Path("bare.v").write_text(text.replace("(* keep *)", ""))
    Path("lost.v").write_text("module pulse (input a, output p); assign p = 0; endmodule")
    assert cli("verify", "kept-cell.v", "bare.v", "--library", "base.lib").code == 0
    assert cli("verify", "bare.v", "kept-cell.v", "--library", "base.lib").code == 0
    assert "width" in cli("verify", "kept-cell.v", "lost.v", "--library", "base.lib").out


HIERARCHY = """(* keep_hierarchy *) module vote (input [2:0] v, output y);
  assign y = v[0] & v[1] | v[2] & (v[0] | v[1]); endmodule
module top (input [2:0] a, output y, z); vote one (a, y); vote two (a, z); endmodule"""


@needs("yosys")
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_kept_hierarchy_is_mapped_in_place(cli, tmp_path, suffix):
    text = mapped(cli, HIERARCHY, suffix)
    assert "one" in text and "two" in text and "&" not in text
    Path("flat.v").write_text(HIERARCHY.replace("(* keep_hierarchy *)", ""))
    Path("wrong.v").write_text(HIERARCHY.replace("v[2] &", "v[2] ^"))
    for other, code in (("flat.v", 0), ("wrong.v", 1)):
        assert cli("verify", other, f"second.{suffix}", "--library", "base.lib").code == code
        assert cli("verify", "top.v", other).code == code
    whole = bddsyn.map_cells(bddsyn.read("top.v"), "aig", steps=300)
    assert (whole.cells, whole.area, whole.verified) == (8, 8, True)
    if suffix == "v":
        yosys(tmp_path, "read_liberty base.lib; read_verilog second.v; hierarchy -check -top top")


def test_pads_and_level_shifters_stay(cli):
    cell = """cell (%s) { area : 1; %s : true; pin (A) { direction : input; }
              pin (Y) { direction : output; function : "A"; } }"""
    kinds = {"UP": "is_level_shifter", "PAD": "pad_cell", "OLD": "dont_use"}
    Path("io.lib").write_text(f"library (io) {{ {' '.join(cell % k for k in kinds.items())} }}")
    Path("top.v").write_text(
        "module top (input a, output y); UP u (a, s); OLD o (s, t); PAD p (t, y); endmodule"
    )
    assert cli("map", "top.v", "--target", "base.lib,io.lib", "-o", "out.v", *QUICK).code == 0
    assert re.findall(r"(?m)^  ([A-Z]+) ", Path("out.v").read_text()) == ["UP", "PAD"]


def test_power_pins_are_connected_again(cli):
    lines = re.findall(r"(?m)^  [A-Z].*", mapped(cli, "power-pins.v", "v"))
    assert lines and all(".VDD(VDD), .VSS(VSS)" in line for line in lines)


@pytest.mark.parametrize("target", ["base.lib", "split-gates.lib", "act1"])
def test_buffers_leave_no_assign(cli, target):
    source = """module top (input a, b, output [5:0] y);
      assign y = {a, a & b, a & b, 2'b11, b}; endmodule"""
    Path("top.v").write_text(source)
    assert cli("map", "top.v", "--target", target, "--buffer-ports", "-o", "out.v").code == 0
    assert "assign" not in Path("out.v").read_text().partition("endmodule")[0]
    library = ["--library", target] * target.endswith(".lib")
    assert cli("verify", "top.v", "out.v", *library).code == 0


@needs("iverilog")
@pytest.mark.parametrize(
    "pins", [".I(a), .O(y)", ".I(-2'sd1), .O(y[1:0])", ".I(a[0]), .O({z, y})", ".I(+a)"]
)
@pytest.mark.parametrize("is_declared", [False, True])
def test_pins_are_widened_as_icarus_widens_them(cli, tmp_path, pins, is_declared):
    model = 'module BB (input [3:0] I, output [3:0] O); always @* $display("%b", I); endmodule'
    source = f"""module top (input signed [1:0] a, output [3:0] y, output z, w);
      BB u ({pins}); assign w = ~a[0]; {"" if "z" in pins else "assign z = 0;"}
      {"assign y[3:2] = 0;" * ("1:0" in pins)} {"assign y = 0;" * ("O" not in pins)} endmodule"""
    Path("top.v").write_text(source + f"(* blackbox *) {model}" * is_declared)
    assert cli("map", "top.v", "-o", "out.v", *QUICK).code == 0
    bench = "module bench; reg [1:0] a; top t (.a(a)); initial begin #1 a = 2; #1 a = 1; end"
    Path("source.v").write_text(source)
    Path("rest.v").write_text(f"{model} {bench} endmodule")
    printed = []
    for name in ("source.v", "out.v"):
        tool(tmp_path, "iverilog", "-o", "run", name, "rest.v")
        printed.append(tool(tmp_path, "vvp", "run"))
    assert printed[0] == printed[1]


@pytest.mark.parametrize(
    ("expression", "table"),
    [("a & (2 / K)", "00"), ("a & (-3 / K)", "00"), ("a & (3 % K)", "01"), ("a & ~(2 / K)", "01")],
)
def test_an_unsigned_operand_makes_a_quotient_unsigned(read_text, expression, table):
    source = f"module top (input a, output y); parameter K = -2; assign y = {expression}; endmodule"
    assert read_text(".v", source).table("y") == table


def test_dont_cares_beside_a_box_are_not_those_of_its_equal_neighbour(cli):
    head = ".model top\n.inputs a b\n.outputs z\n.subckt box i=y j=w o=z\n"
    box = ".end\n.model box\n.inputs i j\n.outputs o\n.blackbox\n.end\n"
    both, free = ".names a b y\n11 1\n.names a b w\n11 1\n", ".exdc\n.names a b y\n10 1\n"
    Path("spec.blif").write_text(head + both + free + box)
    for loose, code in (("y", 0), ("w", 1)):
        Path("net.blif").write_text(head + both.replace(f"{loose}\n11", f"{loose}\n1-") + box)
        assert cli("verify", "spec.blif", "net.blif").code == code


def test_libraries_are_joined_in_the_units_of_the_first(cli):
    whole = Path("no-sense.lib").read_text()
    head, inverter, nand = re.split(r"(?=  cell \()", whole)
    Path("one.lib").write_text(head + inverter + "}")
    in_ps = re.sub(r'values \("(.*?), (.*?)"', r'values ("\1e3, \2e3"', nand)
    Path("two.lib").write_text(head.replace("1ns", "1ps") + in_ps)
    delays = [
        cli("map", "--expr", "a & b & c", "--target", target, *QUICK, "--json").json["delay"]
        for target in ("no-sense.lib", "one.lib,two.lib")
    ]
    assert delays[0] == pytest.approx(delays[1])


def test_cells_to_leave_out_come_from_a_file(cli):
    Path("unused.cells").write_text("# Too slow\nAND4*\nNOT_THERE XOR2SLOW\n")
    options = "--target", "base.lib", "--dont-use", "@unused.cells", "--json"
    outcome = cli("map", "--expr", "a & b & c & d; a ^ b", *options, *QUICK)
    assert not any("SLOW" in name for name in outcome.json["by_cell"]) and not outcome.err


def test_a_macros_buses_have_their_declared_bits(cli):
    Path("ram.lib").write_text(
        """library (ram) { type (two) { bit_width : 2; bit_from : 1; bit_to : 2; }
        cell (RAM) { bus (A) { bus_type : two; pin (A[1:2]) { direction : input; } }
        pin (Q) { direction : output; } } }"""
    )
    Path("top.v").write_text("module top (input a, output y); RAM m (.A(a), .Q(y)); endmodule")
    assert cli("map", "top.v", "--target", "base.lib,ram.lib", "-o", "out.blif").code == 0
    assert re.search(r"RAM A\[2\]=a A\[1\]=n0 Q=y", Path("out.blif").read_text())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("int s[4] = {010, 0x3u, 0b10, 10U};", ()),
        ("S = np.array([[8, 3], [0b10, 1_0]], dtype=np.uint8)", ()),
        ("bytes((0o10, 3, 2, 10))", ()),
        ("[8, 3, 2, a]", ()),
        ("8 3 2 10", ("--sbox-base", 10)),
        ("[8, 3, 2, 0a]", ("--sbox-base", 16)),
    ],
)
def test_an_array_is_read_as_its_language_reads_it(cli, text, options):
    bddsyn.Function.from_sbox([8, 3, 2, 10]).write("box.blif")
    assert cli("verify", "--sbox", text, *options, "box.blif").code == 0
