"""What a design says of its registers and cells outlasts `map`, or `map` refuses."""

import json
import re
import subprocess
from pathlib import Path

import pytest

import bddsyn
from bddsyn.cli.example_library import example_library
from tests.oracles import needs

CLOCK = "create_clock -name c -period 0.4 [get_ports clk]\n"


@pytest.fixture
def run(cli, library):
    def mapped(text, *flags, sdc=None, source="top.v", target=library):
        Path("top.v").write_text(text)
        Path("n.v").unlink(missing_ok=True)
        if sdc is not None:
            pytest.importorskip("tkinter")
            Path("top.sdc").write_text(sdc)
            flags = *flags, "--sdc", "top.sdc"
        return cli("map", source, "--target", target, "--steps", 200, "-o", "n.v", *flags)

    return mapped


def started(body, ports="rst"):
    head = f"module top (input clk, {ports}, d, output y); reg [1:0] n = 0; assign y = n[1];"
    return f"{head} always @(posedge clk) {body} endmodule"


@pytest.mark.parametrize(
    ("text", "is_kept"),
    [
        (started("n <= {n[0], 1'b1};"), False),
        (started("n <= {n[0], d};"), False),
        (started("if (en) n <= {n[0], d};", "en"), False),
        (started("n <= {n[0] | k, d | k} | {2{j}};", "k, j").replace("d |", "~n[1] |"), False),
        (started("if (rst) n[1] <= 0; else n <= {n[0], ~n[0]};"), False),
        (started("if (rst) n <= 0; else n <= {n[0], d};"), True),
        (started("if (rst) n <= 3; else n <= {n[0], d};"), True),
        (started("if (k) n <= 0; else n <= {n[0], d ^ n[1]};", "k"), True),
    ],
)
def test_an_initial_value_needs_a_reset_to_replace_it(run, cli, library, text, is_kept):
    done = run(text, "--period", 5)
    assert (done.code, Path("n.v").exists()) == ((0, True) if is_kept else (1, False))
    assert is_kept or re.search(r"no reset sets 'n\[\d\]'|no reset sets 'y'", done.err)
    assert run(text, "--period", 5, "--drop-initial-values").code == 0
    assert "init" not in Path("n.v").read_text()
    verify = "verify", "top.v", "n.v", "--library", library
    assert cli(*verify).code == (0 if is_kept else 1)
    assert cli(*verify, "--drop-initial-values").code == 0
    assert cli(*verify, "--sequential").code == 1


def test_unreachable_states_do_not_rest_on_dropped_values(run):
    done = run(
        started("n <= {n[0], ~n[0]};"), "--period", 5, "--reachable", "--drop-initial-values"
    )
    assert done.code == 2 and "--reachable needs --reset" in done.err


TOTAL = """module sum (input clk, input [3:0] step, output [3:0] value); reg [3:0] total;
      always @(posedge clk) total <= total + step; assign value = total;
    endmodule
    module top (input clk, input [3:0] step, output [3:0] shown); sum u (clk, step, shown);
    endmodule"""


@needs("yosys", "sta")
@pytest.mark.parametrize("pattern", ["u/total_reg*", "u.total_reg*", "shown_reg*"])
def test_opensta_finds_the_registers_by_the_same_constraints(run, library, each_yosys, pattern):
    Path("top.v").write_text(TOTAL)
    script = "read_verilog top.v; synth -flatten -noabc -top top; write_json top.json"
    subprocess.run(["yosys", "-q", "-p", script], check=True)
    sdc = CLOCK + f"set_multicycle_path 4 -to [get_cells {pattern}]"
    assert run(TOTAL, sdc=sdc, source="top.json").code == 0
    script = f"read_liberty {library}; read_verilog n.v; link_design top; source top.sdc"
    Path("s.tcl").write_text(f"{script}; report_checks -format end")
    said = subprocess.run(["sta", "-no_splash", "-exit", "s.tcl"], capture_output=True, text=True)
    assert "(MET" in said.stdout and not re.search(
        "Error|not found|VIOL", said.stdout + said.stderr
    )


def test_a_register_has_its_name_though_a_net_has_it_too_or_it_holds_the_inverse(run, cli, library):
    text = """module top (input clk, rn, a, output y); reg q, q_reg; assign y = q ^ q_reg;
        always @(posedge clk or negedge rn) if (!rn) {q_reg, q} <= 3; else {q_reg, q} <= {q, a};
        endmodule"""
    assert run(text, "--period", 5).code == 0
    assert set(re.findall(r"DFF\w* (\w+) ", Path("n.v").read_text())) == {"q_reg", "q_reg_reg"}
    assert cli("verify", "top.v", "n.v", "--library", library).code == 0


BUFFERED = """module top (input clk, d, output q); wire m;
      BUF hold (.A(d), .Y(m)); DFF r (.CK(clk), .D(m), .Q(q));
    endmodule"""


@pytest.mark.parametrize(
    ("line", "stays"),
    [
        ("", False),
        ("set_dont_touch [get_cells hold]", True),
        ("set_dont_touch [get_nets m]", True),
        ("set_dont_touch [get_lib_cells */BUF]", True),
        ("set_false_path -through [get_pins hold/Y]", True),
    ],
)
def test_a_cell_that_the_constraints_name_stays(run, line, stays):
    assert run(BUFFERED, sdc=CLOCK + line).code == 0
    assert ("BUF hold" in Path("n.v").read_text()) == stays


def test_a_cell_to_protect_must_exist_and_one_to_avoid_is_avoided(run):
    assert "top.sdc:2: " in run(BUFFERED, sdc=CLOCK + "set_dont_touch nothing").err
    text = "module top (input clk, a, b, output reg q); always @(posedge clk) q <= a ^ b; endmodule"
    assert run(text, sdc=CLOCK + "set_dont_use [get_lib_cells {*/X*OR2 */HA}]").code == 0
    assert not re.search(
        "OR2 |HA ", Path("n.v").read_text().replace(" NOR2 ", "").replace(" OR2 ", "")
    )


def test_scan_clock_and_delay_cells_are_picked_only_if_they_are_allowed(run):
    pins = "".join(f"pin ({pin}) {{ direction : input; }} " for pin in ("CK", "D", "SI", "SE"))
    state = 'ff (IQ, IQN) { clocked_on : "CK"; next_state : "D & !SE | SI & SE"; }'
    pins += 'pin (Q) { direction : output; function : "IQ"; }'
    scan = f"cell (SFF) {{ area : 1; {state} {pins} }}"
    text = example_library().rstrip().removesuffix("}") + scan + "}"
    Path("more.lib").write_text(re.sub(r"cell \(INV\)", "cell (CLKINV)", text))
    design = """module top (input clk, e, d, output reg q, output y);
        assign y = ~d; always @(posedge clk) if (e) q <= d; endmodule"""
    for flags, found in ((), set()), (("--allow", "SF*", "--allow", "*/CLK*"), {"SFF", "CLKINV"}):
        assert run(design, "--period", 5, *flags, target="more.lib").code == 0
        assert set(re.findall("SFF|CLKINV", Path("n.v").read_text())) == found


@pytest.mark.parametrize("statement", ["(posedge clk) p <= a;", "* if (clk) p = a;"])
def test_keep_on_an_always_block_is_read_and_written(cli, statement):
    text = f"module top (input clk, a, output reg p); (* keep *) always @{statement} endmodule"
    Path("top.v").write_text(text)
    assert cli("map", "top.v", "--target", "lut4", "-o", "n.v", "-o", "n.json").code == 0
    assert re.search(r"\(\* keep \*\) always .* p <= a;", Path("n.v").read_text())
    [cell] = json.loads(Path("n.json").read_text())["modules"]["top"]["cells"].values()
    assert "keep" in cell["attributes"]


@needs("yosys")
def test_a_format_that_would_lose_a_memory_or_a_floating_port_is_refused(cli):
    Path("m.v").write_text("""module top (input clk, input [1:0] a, d, output [1:0] q);
        reg [1:0] m [0:3]; always @(posedge clk) m[a] <= d; assign q = m[a]; endmodule""")
    script = "read_verilog m.v; proc; opt_clean; techmap; write_json m.json"
    subprocess.run(["yosys", "-q", "-p", script], check=True)
    assert "memory_collect" in cli("map", "m.json", "--target", "lut4", "-o", "n.v").err
    assert cli("map", "m.json", "--target", "lut4", "-o", "n.json").code == 0
    Path("z.v").write_text("module top (input a, output y, z); assign y = ~a, z = 1'bz; endmodule")
    for suffix in ("aag", "pla", "py"):
        assert "floating port 'z'" in cli("convert", "z.v", "-o", f"n.{suffix}").err


def test_a_design_with_kept_modules_is_handed_over_before_they_are_searched(tmp_path, library):
    (tmp_path / "top.v").write_text("""
        (* keep_hierarchy *) module core (input clk, a, output reg q);
          always @(posedge clk) q <= q ^ a;
        endmodule
        module top (input clk, a, output y); core u (clk, ~a, y); endmodule""")
    kept, design = [], bddsyn.read(tmp_path / "top.v")
    bddsyn.map_cells(design, library, period=5, steps=100, keep=kept.append)
    assert kept[0].verified and bddsyn.verify(design, kept[0])
