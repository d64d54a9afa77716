"""Small netlists under constraints on which timers go wrong. The slacks are OpenSTA's."""

from pathlib import Path

import pytest

import bddsyn

pytest.importorskip("tkinter")

CASES = Path(__file__).with_name("cases")
ONE = "create_clock -name c -period 5 {c1 c2}"
TEN, FIVE = (f"create_clock -name c -period {period} c1" for period in (10, 5))
MAIN = "create_clock -name main -period 2 [get_ports clk]"
ROUND_DELAYS = {
    "a macro is no latch": (-3, "macro", TEN),
    "a kept clock gate is checked": (-2.5, "kept-gate", TEN),
    "a much slower clock": (
        -2,
        "divider",
        FIVE,
        "create_generated_clock -name s -source c1 -divide_by 2048 div/Q",
    ),
    "a clock on an output stays there": (
        -3,
        "forwarded",
        FIVE,
        "set_clock_uncertainty 1 c",
        "create_generated_clock -name s -source c1 -divide_by 1 [get_ports cout]",
    ),
    "the tighter of two equals wins": (
        -2,
        "two",
        ONE,
        "set_multicycle_path 1 -to r2/D",
        "set_multicycle_path 3 -to [get_cells r*]",
    ),
    "the later on the same points wins": (
        8,
        "two",
        ONE,
        "set_multicycle_path 1 -to r2/D",
        "set_multicycle_path 3 -to r2/D",
    ),
    "-setup beats a plain one": (
        -2,
        "two",
        ONE,
        "set_multicycle_path 1 -setup -to r2/D",
        "set_multicycle_path 3 -to r2/D",
    ),
    "-to beats -through": (
        -2,
        "two",
        ONE,
        "set_multicycle_path 1 -to r2/D",
        "set_multicycle_path 3 -through r1/Q",
    ),
    "-reset_path": (
        -2,
        "two",
        ONE,
        "set_false_path -to r2/D",
        "set_max_delay 5 -reset_path -to r2/D",
    ),
    "the least latency captures": (
        -4,
        "two",
        ONE,
        "set_clock_latency -min 1 c",
        "set_clock_latency -max 3 c",
    ),
    "an output is no start": (-2, "two", ONE, "set_multicycle_path 2 -from r1/Q"),
    "a star stops at the hierarchy": (-2, "hierarchy", FIVE, "set_false_path -to [get_pins */D]"),
    "a slash names a level": (4, "hierarchy", FIVE, "set_false_path -to [get_cells u/r2]"),
    "a clock in two groups meets itself": (
        -2,
        "two",
        ONE,
        "create_clock -name cv -period 5",
        "set_clock_groups -asynchronous -group [get_clocks c*] -group c",
    ),
    "a clock keeps its uncertainty": (
        -1,
        "two",
        ONE,
        "set_clock_uncertainty 1 c",
        "create_clock -name c -period 7 {c1 c2}",
    ),
    "a bound to an output gains no latency": (
        -2.5,
        "two",
        ONE,
        "set_false_path -to r2/D; set_output_delay 1 -clock c y",
        "set_clock_latency 2 c; set_max_delay 1 -to y",
    ),
    "a driving cell stays": (
        2.5,
        "two",
        ONE,
        "set_false_path -to r2/D; set_input_delay 1 -clock c a",
        "set_driving_cell -lib_cell WEAK a; set_input_transition 0.1 a",
    ),
    "a constant picks an arc": (8, "when", TEN, "set_case_analysis 0 mode"),
    "a constant picks a clock's sense": (3, "polarity", TEN, "set_case_analysis 0 mode"),
    "a constant clock": (3.5, "two", ONE, "set_output_delay 1 -clock c y; set_case_analysis 0 c1"),
    "a disabled check": (
        3.5,
        "two",
        ONE,
        "set_output_delay 1 -clock c y; set_disable_timing -from CK -to D [get_cells r2]",
    ),
}
EXAMPLE_CELLS = {
    "inout output": (
        -0.128,
        "inout-output",
        MAIN,
        "set_output_delay 1.6 -clock main [all_outputs]",
    ),
    "inout only": (1.1, "inout-only", MAIN, "set_input_delay 0.5 -clock main [get_ports drive]"),
    "latency range": (
        -0.4,
        "block",
        MAIN,
        "set_clock_latency -source -max 1.5 [get_clocks main]",
        "set_clock_latency -source -min 0.6 [get_clocks main]",
        "set_input_delay 1.4 -clock main [get_ports din]",
    ),
    "latency common": (
        1.3858,
        "block",
        MAIN,
        "set_clock_latency -source -early 0.2 [get_clocks main]",
        "set_clock_latency -source -late 1.8 [get_clocks main]",
    ),
    "clock redefined": (
        -0.1,
        "block",
        "create_clock -name main -period 10 [get_ports clk]",
        "create_generated_clock -name halved -source [get_ports clk] -divide_by 2 [get_pins div/Q]",
        MAIN,
        "set_output_delay 3.9 -clock halved [get_ports slow]",
    ),
    "reset path": (
        -0.1142,
        "block",
        "create_clock -name main -period 0.5 [get_ports clk]",
        "set_false_path -to [get_cells second]",
        "set_multicycle_path 1 -reset_path -to [get_cells second]",
    ),
    "lone group": (
        1.3858,
        "block",
        MAIN,
        "set_clock_groups -asynchronous -group [get_clocks main]",
        "create_clock -name other -period 2.1 [get_ports aux]",
    ),
    "clock polarity": (
        0.7,
        "clock-polarity",
        MAIN,
        "set_case_analysis 0 [get_ports cpol]",
        "set_input_delay 1.2 -clock main [get_ports d]",
    ),
    "ignore latency": (
        -0.0906,
        "block",
        MAIN,
        "set_clock_latency 0.6 [get_clocks main]",
        "set_max_delay 0.15 -ignore_clock_latency -from [get_ports mode] -to [all_registers]",
    ),
    "latency included": (
        1.0,
        "block",
        MAIN,
        "set_clock_latency -source 0.8 main",
        "set_input_delay 1.7 -source_latency_included -clock main [get_ports din]",
    ),
    "latency edge": (
        -0.256,
        "block",
        MAIN,
        "create_clock -name other -period 2 [get_ports aux]",
        "set_clock_latency -rise 1.9 [get_clocks main]",
        "set_clock_latency -fall 1.8 [get_clocks main]",
    ),
    "clock setting on port": (-0.2142, "block", MAIN, "set_clock_uncertainty 1.6 [get_ports clk]"),
    "unset": (
        1.3858,
        "block",
        MAIN,
        "set_output_delay 1.9 -clock main [get_ports dout]",
        "unset_output_delay -clock main [get_ports dout]",
    ),
    "gate pin": (
        0.0898,
        "block",
        "create_clock -name main -period 0.5 [get_ports clk]",
        "set_multicycle_path 2 -through [get_pins u1/Y]",
    ),
    "query": (
        -0.056,
        "block",
        MAIN,
        "create_clock -name other -period 2 [get_ports aux]",
        "set_max_delay 0.3 -from [all_registers -clock main] -to [all_registers -clock other]",
    ),
    "unnamed clock": (
        0.8,
        "block",
        MAIN,
        "create_generated_clock -source [get_ports clk] -divide_by 2 [get_pins div/Q]",
        "set_output_delay 3 -clock div/Q [get_ports slow]",
    ),
    "pin load": (
        0.086,
        "block",
        MAIN,
        "set_output_delay 1 -clock main [get_ports dout]",
        "set_load [expr 50 * [get_property [get_lib_pins example/INV/A] capacitance]] [ge"
        "t_ports dout]",
    ),
    "vivado groups": (
        1.3858,
        "block",
        MAIN,
        "create_clock -name other -period 2.1 [get_ports aux]",
        "create_generated_clock -name halved -source [get_ports clk] -divide_by 2 [get_pins div/Q]",
        "set_clock_groups -asynchronous -group [get_clocks -include_generated_clocks main"
        "] -group [get_clocks other]",
    ),
}


@pytest.fixture
def timed(tmp_path):
    def run(name, library, *lines):
        (tmp_path / "case.sdc").write_text("\n".join([*lines, ""]))
        netlist = bddsyn.read(CASES / f"{name}.v", library=library)
        return bddsyn.time_netlist(netlist, sdc=tmp_path / "case.sdc", wire_load="none")

    return run


@pytest.mark.parametrize("case", ROUND_DELAYS)
def test_slacks_with_round_delays(timed, case):
    slack, name, *lines = ROUND_DELAYS[case]
    assert timed(name, CASES / "round.lib", *lines).slack == pytest.approx(slack, abs=0.01)


@pytest.mark.parametrize("case", EXAMPLE_CELLS)
def test_slacks_with_the_example_cells(timed, library, case):
    slack, name, *lines = EXAMPLE_CELLS[case]
    found = timed(name, [library, CASES / "extra.lib"], *lines)
    assert found.slack == pytest.approx(slack, abs=0.01)


def test_a_sum_sees_the_load_of_its_carry_as_an_instance_and_as_logic(timed, tmp_path):
    lines = "create_clock -name v -period 10", "set_input_delay 0 -clock v [all_inputs]"
    lines += "set_output_delay 0 -clock v sum", "set_load 0.1 carry"
    assert timed("adder", CASES / "adder.lib", *lines).slack == pytest.approx(-1, abs=0.01)
    read = bddsyn.read(CASES / "adder.v", library=CASES / "adder.lib")
    logic = bddsyn.Netlist.from_networkx(read.to_networkx(), read)
    assert bddsyn.time_netlist(
        logic, sdc=tmp_path / "case.sdc", wire_load="none"
    ).slack == pytest.approx(-1, abs=0.01)


def test_periods_that_nearly_fit_and_checks_between_signals_are_not_met(timed, library):
    near = "create_clock -period 3.333 clk", "create_clock -period 10 aux"
    assert timed("block", library, *near).slack < 0
    assert timed("non-seq-setup", [library, CASES / "extra.lib"], MAIN).slack < 0


def test_registers_and_ports_that_are_not_timed_are_named(timed, library):
    found = timed("block", library, MAIN, "set_input_delay 0 -clock main din")
    assert found.slack > 0 and not found.is_met and found.unclocked == ("late", "other")
    assert found.untimed_ports == ("aux", "mode", "dout", "slow", "side")


def test_many_exceptions_each_reach_only_their_own_path(tmp_path, library):
    count = 300
    cells = (f"wire q{i + 1}; DFF r{i} (.CK(clk), .D(q{i}), .Q(q{i + 1}));" for i in range(count))
    text = f"module top (input clk, q0, output y); {' '.join(cells)} assign y = q{count}; endmodule"
    (tmp_path / "top.v").write_text(text)
    lines = [f"set_multicycle_path {2 + i} -from r{i} -to r{i + 1}" for i in range(count - 1)]
    (tmp_path / "top.sdc").write_text("\n".join([MAIN, *lines]))
    netlist = bddsyn.read(tmp_path / "top.v", library=library)
    found = bddsyn.time_netlist(netlist, sdc=tmp_path / "top.sdc")
    assert [step.point for step in found.path] == ["r0/Q", "r1/D"] and 3 < found.slack < 4
    assert len(found._search.graph.events) < 10 * count
