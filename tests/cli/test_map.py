import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import bddsyn
from bddsyn.cli import commands, options
from bddsyn.flow.options import MapOptions
from tests.oracles import needs

CHECKER = Path(__file__).parents[2] / "bench" / "check_netlist.py"


@needs("berkeley-abc")
@pytest.mark.parametrize("effort", ["paper", "quick"])
@pytest.mark.parametrize(("target", "cell"), [("act0", "act0"), ("act1", "ACT1"), ("act2", "ACT2")])
def test_abc_proves_the_written_netlist(cli, target, cell, effort):
    cli("examples")
    spec = "examples/seven_segment.pla"
    figures = cli("map", spec, "--target", target, "--effort", effort, "-o", "out.blif", "--json")
    assert set(figures.json) == {
        "cells",
        "area",
        "by_cell",
        "steps",
        "depth",
        "depth_bound",
        "seconds",
        "verified",
    }
    assert Path("out.blif").read_text().count(".subckt") == figures.json["cells"]
    command = [sys.executable, CHECKER, spec, "out.blif", "--cell", cell]
    assert subprocess.run(command, check=False).returncode == 0


def test_a_cell_from_a_file(cli):
    Path("aoi.blif").write_text(
        ".model aoi\n.inputs a b c\n.outputs y\n.names a b c y\n11- 0\n--1 0\n"
    )
    assert cli("map", "--expr", "p ^ q", "--target", "aoi.blif", "-o", "out.blif").code == 0
    assert Path("out.blif").read_text().count(".subckt aoi") == 2
    assert cli("verify", "--expr", "p ^ q", "out.blif").code == 0


def test_an_unmet_depth_writes_nothing(cli):
    outcome = cli("map", "--expr", "a ^ b ^ c ^ d", "--max-depth", 1, "-o", "out.v")
    assert (outcome.code, outcome.out, Path("out.v").exists()) == (1, "", False)
    assert "best depth reached is 2" in outcome.err


@pytest.mark.parametrize(
    "flags",
    [("--max-depth", "-1"), ("--seconds", "inf"), ("--jobs", 0), ("-o", "x.txt"), ("-o", "no/x.v")],
)
def test_bad_usage_is_one_line(cli, flags):
    outcome = cli("map", "--expr", "a & b", *flags)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)


def test_verify_shows_a_counterexample(cli):
    cli("map", "--expr", "a ^ b", "-o", "out.v")
    outcome = cli("verify", "--expr", "a | b", "out.v", "--json")
    assert outcome.code == 1
    assert outcome.json["equivalent"] is False
    assert outcome.json["counterexample"] == {"a": 1, "b": 1}


def test_a_note_says_how_to_get_cudd(cli, monkeypatch):
    monkeypatch.setattr(options, "CUDD_INSTALLED", False)
    assert "DD_CUDD=1" in cli("info", "--expr", "a").err


def test_a_format_that_cannot_hold_the_design_is_refused_before_the_search(cli, tmp_path):
    (tmp_path / "box.v").write_text(
        "module top(input a, b, output y); wire n; and (n, a, b); pad p(.i(n), .o(y)); endmodule"
    )
    refused = cli("map", "box.v", "--target", "aig", "--steps", 10**15, "-o", "top.aig")
    assert refused.code == 2 and "AIGER cannot hold pad" in refused.err


def test_verbose_shows_the_passes_on_stderr_and_for_one_run_only(cli):
    line = "map", "--expr", "a & b | c ^ d", "--steps", 10, "--json"
    loud, quiet = cli(*line, "--verbose"), cli(*line)
    assert loud.json.keys() == quiet.json.keys()
    assert "area" in loud.err and "note: " not in loud.err.splitlines()[-1]
    assert quiet.err == ""


@pytest.mark.parametrize(("command", "call"), [("map", bddsyn.map_cells), ("batch", bddsyn.batch)])
def test_every_option_is_a_flag_and_a_keyword(command, call):
    names = vars(MapOptions()).keys()
    assert names <= {option.name for option in commands.get_command(None, command).params}
    assert names <= inspect.signature(call).parameters.keys()
    with pytest.raises(TypeError, match="stepz"):
        call("f.pla", stepz=1)
