"""LibreLane's own command line and scripts, from synthesis to the checkers that follow it."""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.integration.librelane_pdk import write_pdk
from tests.integration.support import (
    ROOT,
    behaves_as_the_uart,
    slack_by_opensta,
    write_files_of_the_manual,
)
from tests.oracles import needs

pytestmark = [
    needs("yosys", "iverilog", "sta"),
    pytest.mark.skipif(
        not (find_spec("librelane") and find_spec("pyosys")), reason="needs librelane and pyosys"
    ),
]
# The package pyosys has no program. This stands for `yosys -y SCRIPT -- ARGUMENTS`.
YOSYS = f'#!/bin/sh\nscript=$2\nshift 3\nexec "{sys.executable}" "$script" "$@"\n'


class Run:
    def __init__(self, folder, **settings):
        config = {"meta": {"flow": "Bddsyn"}, "DESIGN_NAME": "uart", "VERILOG_FILES": "dir::uart.v"}
        config |= {"CLOCK_PORT": "clk", "CLOCK_PERIOD": 10, "BDDSYN_OPTIONS": "--steps 2000"}
        (folder / "config.json").write_text(json.dumps(config | settings))
        (program := folder / "python-yosys").write_text(YOSYS)
        program.chmod(0o755)
        paths = os.pathsep.join([str(ROOT), *sys.path])
        env = os.environ | {"_LLN_OVERRIDE_YOSYS": str(program), "PYTHONPATH": paths}
        command = [sys.executable, "-m", "librelane", "--manual-pdk", "--pdk-root", str(folder)]
        command += "--pdk", "pdk", "--run-tag", "run", "--from", "Bddsyn.Synthesis"
        command += "--to", "Checker.NetlistAssignStatements", "config.json"
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        self.code, self.printed = done.returncode, done.stdout + done.stderr
        self.folder = folder / "runs" / "run"
        assert "Traceback" not in self.printed

    def file(self, pattern):
        [path] = self.folder.glob(f"*-bddsyn-synthesis/{pattern}")
        return path

    @property
    def netlist(self):
        assert self.code == 0, self.printed
        return self.file(json.loads(self.file("state_out.json").read_text())["nl"].split("/")[-1])


@pytest.fixture
def folder(tmp_path, library):
    write_files_of_the_manual(tmp_path)
    (tmp_path / "excluded.cells").write_text("# Too weak.\nNAND3\n")
    write_pdk(tmp_path / "pdk", library, SYNTH_EXCLUDED_CELL_FILE=tmp_path / "excluded.cells")
    return tmp_path


def test_the_netlist_meets_the_clock_and_the_checkers(folder, library):
    run = Run(folder, CLOCK_PERIOD=2.2, EXTRA_EXCLUDED_CELLS=["AOI2*"])
    text = run.netlist.read_text()
    assert behaves_as_the_uart(folder, run.netlist, library)
    constraints = """create_clock -period 2.2 clk; set_clock_uncertainty 0.25 clk
        set_output_delay 0.44 -clock clk [all_outputs]; set_load 0.03 [all_outputs]"""
    assert slack_by_opensta(folder, run.netlist, library, constraints) >= 0
    assert "frame_reg[3]" in text and not re.search("NAND3|AOI2", text)
    metrics = json.loads(run.file("state_out.json").read_text())["metrics"]
    assert metrics["design__instance__count"] == len(re.findall(r"^  [A-Z]\w+ ", text, re.M))
    assert metrics["design__instance_unmapped__count"] == 0
    assert metrics["synthesis__check_error__count"] == 0
    area = re.search(r"chip area +(\S+)", run.file("reports/bddsyn.rpt").read_text())[1]
    assert metrics["design__instance__area"] == float(area)
    assert "Executing ABC" not in run.file("bddsyn-synthesis.log").read_text()


def test_a_missed_clock_in_the_designs_own_sdc_is_a_warning(folder, library):
    sdc = "create_clock -period [expr $::env(CLOCK_PERIOD) / 50] clk\nset_propagated_clock clk\n"
    (folder / "own.sdc").write_text(sdc)
    run = Run(folder, PNR_SDC_FILE="dir::own.sdc")
    assert behaves_as_the_uart(folder, run.netlist, library)
    assert re.search(
        "bddsyn: the constraints are not met", (run.folder / "warning.log").read_text()
    )


@pytest.mark.parametrize(("mode", "modules"), [("keep", 2), ("deferred_flatten", 1)])
def test_the_modes_of_hierarchy(folder, library, mode, modules):
    run = Run(folder, SYNTH_HIERARCHY_MODE=mode)
    assert run.netlist.read_text().count("endmodule") == modules
    assert behaves_as_the_uart(folder, run.netlist, library)


def test_a_design_without_a_clock_gets_ties_and_buffers_and_keeps_what_it_places(folder):
    (folder / "wires.v").write_text(
        """module wires(input a, b, output [1:0] k, output same, y, z);
          assign k = 2, same = a;
          macro m(.a(a & b), .y(y));
          BUFX4 placed(.A(b), .Y(z));
        endmodule"""
    )
    (folder / "macro.v").write_text("(* blackbox *) module macro(input a, output y); endmodule")
    files = {"VERILOG_FILES": "dir::wires.v", "EXTRA_VERILOG_MODELS": "dir::macro.v"}
    text = Run(folder, DESIGN_NAME="wires", CLOCK_PORT=None, **files).netlist.read_text()
    assert all(part in text for part in ("TIEHI", "TIELO", "macro m ", "BUFX4 placed "))
    assert "assign" not in text


def test_a_refusal_stops_the_flow_with_its_reason(folder):
    run = Run(folder, BDDSYN_OPTIONS="--no-such-option")
    assert run.code and "--no-such-option" in (run.folder / "error.log").read_text()
    assert not list(run.folder.glob("*/*.nl.v"))
