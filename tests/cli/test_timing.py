"""`timing`, and what `map` and `batch` report under a clock."""

import csv
from pathlib import Path

import pytest

pytest.importorskip("tkinter")

FIGURES = "chip_area", "period", "slack", "violations"
TOGGLE = """module top (input clk, output q);
  wire d;
  DFF state (.CK(clk), .D(d), .Q(q));
  INV flip (.A(q), .Y(d));
endmodule
"""
CLOCK = "create_clock -period 1 clk\n"
COUNTER = """module counter (input clk, output reg [2:0] q);
  always @(posedge clk) q <= {q[2] ^ (q[1] & q[0]), q[1] ^ q[0], ~q[0]};
endmodule
"""


@pytest.fixture
def timing(cli, library):
    def run(netlist, *options, sdc=None):
        Path("top.v").write_text(netlist)
        Path("top.sdc").write_text(sdc or "")
        constraints = ["--sdc", "top.sdc"] * (sdc is not None)
        return cli("timing", "top.v", "--library", library, *constraints, *options)

    return run


def test_a_path_by_hand(timing):
    """The flip-flop rises in 0.2 + 7 * 0.002, with a slew of 0.034, into 0.02 + 0.2 * 0.034 +
    4.5 * 0.002 for the inverter's fall. The other way, 0.209 + 0.0398, is 0.001 shorter."""
    found = timing(TOGGLE, "--period", 1, "--json")
    assert found.code == 0
    assert list(found.json) == [*FIGURES, "untimed_ports", "path"]
    assert [found.json[key] for key in FIGURES] == pytest.approx([18, 0.3498, 0.6502, 0], abs=5e-4)
    steps = [(step["point"], step["edge"]) for step in found.json["path"]]
    assert steps == [("state/Q", "rise"), ("flip/Y", "fall"), ("state/D", "fall")]
    assert "INV   flip/Y" in timing(TOGGLE).out


def test_a_missed_constraint_gives_the_exit_code_1(timing):
    late = timing(TOGGLE, "--period", 0.3, "--json")
    assert (late.code, late.json["slack"]) == (1, pytest.approx(-0.0498, abs=5e-4))
    assert "from state/Q to state/D is late by 0.04" in late.err
    loaded = timing(TOGGLE, "--json", sdc=CLOCK + "set_max_fanout 1 [current_design]")
    assert (loaded.code, loaded.json["violations"]) == (1, 1)


def test_what_is_not_timed_is_noted(timing):
    found = timing(TOGGLE, "--json", sdc="")
    assert (found.code, found.json["slack"], found.json["path"]) == (1, None, [])
    assert "no clock reaches" in found.err
    assert "1 DFF" in found.err.partition("not timed")[2]
    boxed = TOGGLE.replace("endmodule", "BOX box (.A(d)); endmodule")
    assert "1 BOX" in timing(boxed).err.partition("not timed")[2]


def test_paths_lead_through_kept_modules_and_cells(timing):
    part = "(* keep_hierarchy *) module part (input A, output Y); INV i (.A(A), .Y(Y)); endmodule\n"
    period = timing(TOGGLE, "--json").json["period"]
    for kept in (part + TOGGLE.replace("INV", "part"), TOGGLE.replace("INV", "(* keep *) INV")):
        assert timing(kept, "--json").json["period"] == period


def test_a_netlist_without_logic(timing):
    shift = TOGGLE.replace("INV flip (.A(q), .Y(d))", "DFF next (.CK(clk), .D(q), .Q(d))")
    assert timing(shift, "--json").json["period"] == pytest.approx(0.314, abs=5e-4)


@pytest.mark.parametrize(
    ("netlist", "options", "cause"),
    [
        (COUNTER, [], "map it first"),
        (TOGGLE, ["--period", "nan"], "above 0"),
        (TOGGLE, ["--wire-load", "long"], "wire load is one of"),
        (TOGGLE, ["--sdc", "missing.sdc"], "missing.sdc"),
    ],
)
def test_timing_refuses(timing, netlist, options, cause):
    found = timing(netlist, *options)
    assert found.code == 2
    assert cause in found.err.splitlines()[-1]


@pytest.mark.parametrize(("period", "code"), [(2, 0), (0.1, 1)])
def test_map_reports_what_timing_finds_in_its_netlist(cli, library, period, code):
    Path("counter.v").write_text(COUNTER)
    clock = "--period", period, "--json"
    mapped = cli("map", "counter.v", "--target", library, "--steps", 0, "-o", "out.v", *clock)
    timed = cli("timing", "out.v", "--library", library, *clock)
    assert mapped.code == timed.code == code
    assert [mapped.json[key] for key in FIGURES] == [timed.json[key] for key in FIGURES]
    assert mapped.err.count("the constraints are not met") == code
    assert "kept" not in mapped.err


def test_map_gives_valid_json_if_no_path_is_timed(cli, library):
    Path("top.sdc").write_text("set_load 0.01 [all_outputs]")
    found = cli(
        "map", "--expr", "a & b", "--target", library, "--sdc", "top.sdc", "--steps", 0, "--json"
    )
    assert (found.code, found.json["period"], found.json["slack"]) == (0, None, None)
    assert "time no path" in found.err


def test_map_refuses_a_clock_that_it_cannot_use(cli, library):
    for options, cause in (
        (["--target", "lut4"], "Liberty"),
        (["--target", "act1", "--effort", "paper"], "Liberty"),
        (["--target", library, "--effort", "paper"], "packing"),
        (["--target", library, "--max-delay", 3], "--max-delay"),
    ):
        found = cli("map", "--expr", "a & b", "--period", 1, *options)
        assert (found.code, found.err.count("\n")) == (2, 1)
        assert cause in found.err


def test_a_batch_keeps_a_late_netlist_and_follows_its_constraints(cli, library):
    Path("counter.v").write_text(COUNTER)
    Path("top.sdc").write_text("source clock.sdc\n")
    Path("clock.sdc").write_text("create_clock -period 0.1 clk\n")
    options = "--target", library, "--sdc", "top.sdc", "--steps", 0, "--out-dir", "out"
    line = "batch", "counter.v", *options, "--csv", "rows.csv", "--resume", "--json"
    late = cli(*line)
    [row] = csv.DictReader(Path("rows.csv").read_text().splitlines())
    assert (late.code, row["status"]) == (1, "infeasible")
    assert float(row["slack"]) == pytest.approx(0.1 - float(row["period"]), abs=1e-4)
    assert Path("out/counter.blif").exists()
    resumed = cli(*line)
    assert (resumed.json, "1 of 1 rows are done" in resumed.err) == (late.json, True)
    Path("clock.sdc").write_text("create_clock -period 2 clk\n")
    assert cli(*line).json["rows"][0]["status"] == "ok"
