"""The scripts for OpenROAD-flow-scripts, around a small flow that has the same variables."""

import os
import re
import subprocess
import sys

import pytest

from tests.integration.support import (
    ROOT,
    behaves_as_the_uart,
    slack_by_opensta,
    write_files_of_the_manual,
)
from tests.oracles import needs

pytestmark = needs("yosys", "iverilog", "sta", "make")

MAKEFILE = """include $(shell bddsyn orfs)/bddsyn.mk
export DESIGN_NAME = uart
export SDC_FILE = clock.sdc
export DONT_USE_CELLS = NAND3 AOI2*
export ABC_DRIVER_CELL = BUF
export ABC_LOAD_IN_FF = 30
export SYNTH_INSBUF = 1
export SWAP_ARITH_OPERATORS = 1
export SYNTH_SCRIPT ?= synth.tcl
export FLOW_VARIANT ?= base
export SCRIPTS_DIR = .
export OBJECTS_DIR = .
export REPORTS_DIR = .
export RESULTS_DIR = $(FLOW_VARIANT)
BDDSYN_OPTIONS = --steps 2000 --dont-use 'OAI2*'
all:
\tmkdir -p $(RESULTS_DIR) && yosys -c $(SYNTH_SCRIPT)
"""
SCRIPT = """yosys -import
read_liberty -wb $::env(LIB_FILES)
read_verilog uart.v
synth -top uart -flatten -run :fine
synth -top uart -run fine: -noabc
dfflibmap -liberty $::env(LIB_FILES)
%s
opt_clean -purge
check -assert -mapped
write_verilog -noattr $::env(RESULTS_DIR)/1_2_yosys.v
"""
MAPPING = """if {$::env(SWAP_ARITH_OPERATORS) ne ""} { yosys abc_new }
abc -liberty $::env(LIB_FILES)"""
CLOCK = "create_clock -period 1.8 clk\nset_output_delay 0.4 -clock clk [all_outputs]\n"


@pytest.fixture
def make(tmp_path, library):
    write_files_of_the_manual(tmp_path)
    (tmp_path / "Makefile").write_text(MAKEFILE)
    (program := tmp_path / "bin" / "bddsyn").parent.mkdir()
    program.write_text(f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m bddsyn "$@"\n')
    program.chmod(0o755)

    def run(*settings, mapping=MAPPING, sdc=CLOCK):
        """Return the netlist or None, and what was printed."""
        (tmp_path / "synth.tcl").write_text(SCRIPT % mapping)
        (tmp_path / "clock.sdc").write_text(sdc)
        path = os.pathsep.join([str(program.parent), os.environ["PATH"]])
        env = os.environ | {"PATH": path, "LIB_FILES": str(library)}
        command = ["make", *settings]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        netlist = tmp_path / "bddsyn" / "1_2_yosys.v"
        assert netlist.exists() == (done.returncode == 0), done.stderr
        return netlist if netlist.exists() else None, done.stdout + done.stderr

    return run


@pytest.mark.usefixtures("each_yosys")
def test_the_flow_gets_a_netlist_that_meets_its_sdc(make, tmp_path, library):
    # OpenSTA takes both these lines, and so the flow's designs have them.
    netlist, printed = make(
        sdc=f"{CLOCK}set_input_delay 1 -clock clk {{}}\nset_propagated_clock clk"
    )
    assert netlist, printed
    assert "its list of objects is empty" in printed and "Executing ABC" not in printed
    assert behaves_as_the_uart(tmp_path, netlist, library)
    assert slack_by_opensta(tmp_path, netlist, library, CLOCK + "set_load 0.03 [all_outputs]") >= 0
    text = netlist.read_text()
    assert "frame_reg[3]" in text and not re.search("NAND3|AOI2|OAI2|assign", text)
    assert '"$add"' in (tmp_path / "bddsyn.json").read_text()


def test_a_missed_clock_is_a_warning(make):
    netlist, printed = make(sdc="create_clock -period 0.1 clk")
    assert netlist and "the constraints are not met" in printed


@pytest.mark.parametrize(
    ("setting", "mapping", "reason"),
    [
        ("SYNTH_USE_SYN=1", MAPPING, "SYNTH_USE_SYN would bypass"),
        ("SYNTH_NETLIST_FILES=uart.v", MAPPING, "SYNTH_NETLIST_FILES would bypass"),
        ("BDDSYN_OPTIONS=--no-such-option", MAPPING, "No such option"),
        ("all", "abc -dff", "what bddsyn does not do"),
        ("all", "yosys abc_new", "what bddsyn does not do"),
        ("all", "yosys synth_ice40 -top uart", "ABC.*fail"),
        ("all", "delete t:*; setundef -undriven -zero", "never came to the step"),
    ],
)
def test_the_flow_stops_rather_than_go_on_without_bddsyn(make, setting, mapping, reason):
    netlist, printed = make(setting, mapping=mapping)
    assert netlist is None and re.search(reason, printed)
