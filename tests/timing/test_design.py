"""Whole designs, against OpenSTA."""

import pickle
import re
import subprocess

import pytest

import bddsyn
from tests.oracles import needs
from tests.timing.designs import pipeline

pytest.importorskip("tkinter")

PORTS = """create_clock -name clk -period $period [get_ports clk]
set_input_delay 0.1 -clock clk [get_ports a*]
set_output_delay 0.2 -clock clk [all_outputs]
set_driving_cell -lib_cell BUF [get_ports a*]
set_load 0.01 [all_outputs]
"""
SECOND = "create_clock -name other -period [expr 1.5 * $period] [get_ports clk2]\n"
FLOP, OTHER = ("DFF", "clk"), ("DFF", "clk2")
CASES = {
    "flip-flops": ([FLOP, FLOP], ""),
    "both edges": ([FLOP, ("DFFN", "clk"), FLOP, ("DFF", "inverted")], ""),
    "latches": ([FLOP, ("LATCHN", "clk"), ("LATCH", "clk"), ("LATCHN", "clk"), FLOP], ""),
    "open latch": ([FLOP, ("LATCH", "1'b1"), FLOP], ""),
    "clock gate": ([FLOP, ("DFF", "gated")], ""),
    "macro": ([FLOP, ("RAM", "clk"), FLOP], ""),
    "two clocks": ([FLOP, OTHER, FLOP], SECOND),
    "groups": ([FLOP, OTHER, FLOP], SECOND + "set_clock_groups -async -group clk -group other"),
    "wires": ([FLOP, FLOP], "set_wire_load_model -name long"),
    "margins": (
        [FLOP, FLOP],
        "set_clock_uncertainty 0.2 clk; set_clock_transition 0.3 clk; set_timing_derate -late 1.1",
    ),
    "false path": ([FLOP, FLOP], "set_false_path -from [get_cells r0_*]"),
    "multicycle": ([FLOP, FLOP], "set_multicycle_path 2 -to [get_pins r1_*/D]"),
    "constants": ([FLOP], "set_case_analysis 0 {a[0]}; set_false_path -to [all_outputs]"),
}
LEAST_PERIOD = """
set low 0; set high 16
while {$high - $low > 0.002} {
    set period [expr ($low + $high) / 2.0]; source constraints.sdc
    if {[worst_slack -max] < -1e-6} {set low $period} else {set high $period}
}
puts "period $high"
"""


@needs("sta")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("case", CASES)
def test_the_least_period_is_that_of_opensta(registers, tmp_path, case, seed):
    stages, more = CASES[case]
    (tmp_path / "top.v").write_text(pipeline(seed, stages))
    (tmp_path / "constraints.sdc").write_text(PORTS + more + "\n")
    script = f"read_liberty {registers}; read_verilog top.v; link_design top\n{LEAST_PERIOD}"
    (tmp_path / "run.tcl").write_text(script)
    command = ["sta", "-no_splash", "-exit", "run.tcl"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Error" not in report.stdout + report.stderr
    period = float(re.search(r"period (\S+)", report.stdout)[1])

    (tmp_path / "top.sdc").write_text(f"set period {period * 1.03}; source constraints.sdc")
    netlist = bddsyn.read(tmp_path / "top.v", library=registers)
    wires = None if case == "wires" else "none"
    times = bddsyn.time_netlist(netlist, sdc=tmp_path / "top.sdc", wire_load=wires)
    assert times.period == pytest.approx(period, rel=0.02 if case == "wires" else 0.005)
    assert times.is_met
    assert not times.untimed


@pytest.mark.parametrize("case", ["flip-flops", "both edges", "latches", "clock gate", "macro"])
def test_the_least_period_is_met_and_a_shorter_one_is_not(registers, tmp_path, case):
    (tmp_path / "top.v").write_text(pipeline(0, CASES[case][0]))
    netlist = bddsyn.read(tmp_path / "top.v", library=registers)
    times = bddsyn.time_netlist(netlist)
    assert times.is_met
    assert bddsyn.time_netlist(netlist, period=times.period).is_met
    assert not bddsyn.time_netlist(netlist, period=times.period * 0.999).is_met
    assert pickle.loads(pickle.dumps(times)).path == times.path


def test_a_mapped_netlist_is_timed_as_its_file_is(registers, tmp_path):
    netlist = bddsyn.map_cells(bddsyn.parse_expression("a & b ^ (c | d)"), registers, steps=0)
    netlist.write(tmp_path / "top.v")
    again = bddsyn.read(tmp_path / "top.v", library=registers)
    assert bddsyn.time_netlist(netlist).path == bddsyn.time_netlist(again).path
