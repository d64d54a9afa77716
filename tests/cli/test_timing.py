"""`timing`, and what `map` and `batch` report under a clock."""

import csv
from pathlib import Path

import pytest

pytest.importorskip("tkinter")

FIGURES = "chip_area", "period", "slack", "violations"
TABLES = "wire_load", "area_by_cell", "area_by_module", "clocks"
NO_WIRES = "--wire-load", "none"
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
        return cli("timing", "top.v", "--library", library, *constraints, *NO_WIRES, *options)

    return run


def test_a_path_by_hand(timing):
    """The flip-flop rises in 0.2 + 7 * 0.002, with a slew of 0.034, into 0.02 + 0.2 * 0.034 +
    4.5 * 0.002 for the inverter's fall. The other way, 0.209 + 0.0398, is 0.001 shorter."""
    found = timing(TOGGLE, "--period", 1, "--json")
    assert found.code == 0
    assert list(found.json) == [*FIGURES, "untimed_ports", *TABLES, "path"]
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


def test_the_report_has_every_cell_each_module_and_a_path_for_each_clock(cli, library):
    Path("top.v").write_text("""module pair (input clk, a, b, output reg q, r);
          always @(posedge clk) q <= ~(a & b); always @(posedge clk) r <= ~q;
        endmodule
        module top (input fast, slow, a, b, c, output y, z);
          wire p, q; pair one (fast, a, b, p, y); pair two (slow, b, c, q, z);
        endmodule""")
    clocks = "create_clock -period 1 fast\ncreate_clock -period 3 slow\n"
    Path("top.sdc").write_text(clocks)
    flags = "map", "top.v", "--target", library, "--sdc", "top.sdc", "--steps", 200
    found = cli(*flags, "--json").json
    assert found["wire_load"] == "auto" and found["area_by_cell"]["DFF"]["cells"] == 4
    assert sum(x["area"] for x in found["area_by_cell"].values()) == found["chip_area"]
    half = {"cells": 4, "area": found["chip_area"] / 2}
    assert list(found["area_by_module"].items())[1:] == [("top/one", half), ("top/two", half)]
    fast, slow = found["clocks"].values()
    assert (fast["path"][-1]["point"], slow["path"][-1]["point"]) == ("y_reg/D", "z_reg/D")
    assert slow["slack"] == pytest.approx(fast["slack"] + 2)
    assert "worst path to slow" in cli(*flags).out


def test_estimated_wires_grow_with_the_design_and_yield_to_a_named_model(cli, library):
    def load(spare_cells, *options):
        spare = "".join(f"DFF s{i} (.CK(clk), .D(1'b0));" for i in range(spare_cells))
        Path("top.v").write_text(TOGGLE.replace("endmodule", spare + "endmodule"))
        found = cli("timing", "top.v", "--library", library, "--json", *options).json
        return found["path"][0]["load"]

    assert load(0, "--wire-load", "none") < load(0) < load(300) == load(300, "--wire-load", "auto")
