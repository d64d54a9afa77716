"""`bddsyn-abc`, as Yosys calls it."""

import re
import sys
from pathlib import Path

import pytest

from bddsyn.cli import abc
from bddsyn.cli.abc.script import request_in
from bddsyn.cli.abc.targets import sdc_text, target_of
from tests.formats.support import yosys
from tests.oracles import needs

DESIGN = """
module top(input clk, en, input [2:0] a, b, output reg [3:0] q = 5, output y, zero, copy);
  always @(posedge clk) if (en) q <= a + b + q[3];
  assign y = a[0] ? q[1] : b[2] ^ q[0];
  assign zero = (a[0] & b[0]) & ~(a[0] | b[1]), copy = ~(~a[1] | ~a[1]);
endmodule
"""
PROOF = (
    "design -stash gate; read_verilog top.v; prep; rename top gold; "
    "design -copy-from gate -as gate top; dffunmap; "
    "miter -equiv -flatten -make_assert gold gate m; sat -verify -prove-asserts -seq 4 m"
)
LOGIC = ".model netlist\n.inputs a b\n.outputs y\n.latch d q 2\n.names a q d\n11 1\n"
LOGIC += ".names b q y\n01 1\n10 1\n.end\n"


@pytest.fixture
def program(tmp_path, monkeypatch):
    """The console script, which need not be installed."""
    path, root = tmp_path / "bddsyn-abc", str(Path(__file__).parents[2])
    code = f"import sys; sys.path.insert(0, {root!r}); from bddsyn.cli.abc import main; main()"
    path.write_text(f"#!{sys.executable}\n{code}\n")
    path.chmod(0o755)
    monkeypatch.setenv("BDDSYN_OPTIONS", "--steps 0 --jobs 1")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    return path


@needs("yosys")
@pytest.mark.usefixtures("each_yosys")
@pytest.mark.parametrize(
    ("flags", "kinds"),
    [
        ("-dff -D 500", r"\$_[A-Z]+_"),
        ("-lut 3", r"\$lut"),
        ("-liberty {library} -constr {folder}/loads -D 2000", "[A-Z]+[0-9X]*"),
    ],
    ids=["gates", "luts", "cells"],
)
def test_yosys_gets_an_equal_netlist(tmp_path, library, program, flags, kinds):
    (tmp_path / "top.v").write_text(DESIGN)
    (tmp_path / "loads").write_text("set_driving_cell BUF/Y\nset_load 5\n")
    flags = flags.format(library=library, folder=tmp_path)
    yosys(
        tmp_path,
        f"read_verilog top.v; synth -noabc; tee -o log abc -exe {program} {flags}; opt_clean; "
        f"write_json out.json; read_liberty {library}; hierarchy -top top; flatten; {PROOF}",
    )
    used = set(re.findall(r'"type": "(.*)"', (tmp_path / "out.json").read_text()))
    assert all(re.fullmatch(kinds, kind) for kind in used if "DFF" not in kind), used


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs a script between the reading and the writing; gives the exit code and the output."""
    monkeypatch.chdir(tmp_path)
    Path("in.blif").write_text(LOGIC)

    def run(body, options=""):
        monkeypatch.setenv("BDDSYN_OPTIONS", f"--steps 0 --jobs 1 {options}")
        Path("abc.script").write_text(f'read_blif "in.blif";\n{body};\nwrite_blif out.blif')
        return abc.run(["-s", "-f", "abc.script"]), "".join(capsys.readouterr())

    return run


def test_saved_libraries_keep_their_paths_and_exclusions(call, library):
    Path("more cells").write_text(library.read_text().replace("cell (", "cell (other_"))
    reading = f'read_lib -X X*OR2 -w "{library}" ; read_lib -X other_* -m -w "more cells"'
    assert abc.run(["-c", f'{reading} ; write_scl "saved"']) == 0
    assert call('read_scl "saved"')[0] == 0
    text = Path("out.blif").read_text()
    assert ".latch d q 2" in text and not re.search("XOR2|XNOR2|other_", text)


def test_cells_can_be_left_out_without_yosys_knowing(call, library):
    assert call(f'read_lib -w "{library}"', "--dont-use X*OR2")[0] == 0
    assert not re.search("XOR2|XNOR2", Path("out.blif").read_text())


def test_a_missed_delay_is_a_warning(call, library):
    code, printed = call(f'read_lib -w "{library}"; &nf -D 1')
    assert code == 0 and "warning: the timing constraints are not met" in printed
    assert ".latch d q 2" in Path("out.blif").read_text()


def test_a_flows_script_gives_its_loads_and_its_fanout(tmp_path, library):
    (tmp_path / "loads").write_text("set_driving_cell BUF/Y\nset_load 33.5\n")
    body = f"# area\nread_constr {tmp_path}/loads\nmfs2 -D 7\nretime {{D}}\nbuffer -c -N 10;topo"
    (tmp_path / "AREA 0.abc").write_text(body)
    request = request_in(f'read_lib -w "{library}"; source {tmp_path}/AREA 0.abc')
    assert request.picoseconds is None
    assert sdc_text(request, target_of(request), 1).splitlines()[3:] == [
        "set_max_fanout 10 [current_design]",
        "set_driving_cell -lib_cell {BUF} [all_inputs]",
        "set_load 0.0335 [all_outputs]",
    ]


@pytest.mark.parametrize(
    ("body", "options", "cause"),
    [
        ("read_lut luts; cover", "", "sums of products"),
        ("read_lut luts; read_box in.box; &read in.xaig", "", "abc9"),
        ("read_lut luts; write_verilog x.v", "", "write_verilog"),
        ("read_lut luts; source retiming", "", "moves no registers"),
        ("read_scl luts", "", "not from this bddsyn-abc"),
        ("read_lut retiming", "", "width and its cost"),
        ("source abc.script", "", "without end"),
        ("source missing", "", "missing: No such file"),
        ("strash", "", "neither a library nor"),
        ("read_lut luts", "--sdc a.sdc", "--sdc needs the design's names"),
        ("read_lut luts", "--fast", "BDDSYN_OPTIONS: No such option"),
    ],
)
def test_what_cannot_be_done_is_refused_in_one_line(call, body, options, cause):
    Path("luts").write_text("1 1.00 1.00\n2 1.00 1.00\n")
    Path("retiming").write_text("retime -o\n")
    code, printed = call(body, options)
    assert code == 2 and cause in printed and printed.count("\n") == 1
    assert not Path("out.blif").exists()
