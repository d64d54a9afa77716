"""Whole designs under a clock, against OpenSTA and simulation."""

import random
import re
import subprocess

import pytest

import bddsyn
from bddsyn.cli.example_library import example_library
from bddsyn.cli.examples import counter

STEPS = 6000


@pytest.fixture
def design(tmp_path):
    (tmp_path / "counter.blif").write_text(counter(16))
    return bddsyn.read(tmp_path / "counter.blif")


def opensta_slack(netlist, library, period, folder):
    netlist.write(folder / "n.v")
    clock = re.search(r"\.CL?K\((\w+)\)", (folder / "n.v").read_text())[1]
    script = f"""read_liberty {library}; read_verilog n.v; link_design {netlist.name}
        create_clock -name clk -period {period} [get_ports {clock}]
        set_output_delay 0 -clock clk [all_outputs]; puts "SLACK [worst_slack -max]" """
    (folder / "s.tcl").write_text(script)
    command = ["sta", "-no_splash", "-exit", "s.tcl"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return float(re.search(r"SLACK (\S+)", said)[1])


def test_each_clock_from_the_fastest_on_is_met_and_a_looser_one_costs_less(design, library, tmp_path):
    fastest = bddsyn.map_cells(design, library, period="min", steps=STEPS)
    loosest = bddsyn.map_cells(design, library, period=1000, steps=STEPS)
    assert fastest.is_met and fastest.timing.period < 0.8 * loosest.timing.period
    assert loosest.timing.chip_area < fastest.timing.chip_area
    for factor in (1.1, 1.25, 1.5):
        period = factor * fastest.timing.period
        netlist = bddsyn.map_cells(design, library, period=period, steps=STEPS)
        assert netlist.is_met and netlist.verified and bddsyn.verify(design, netlist)
        assert netlist.timing.chip_area <= fastest.timing.chip_area
        assert opensta_slack(netlist, library, period, tmp_path) >= -0.01 * period


def test_a_missed_clock_still_writes_the_best_netlist(cli, design, library, tmp_path):
    flags = "--target", library, "--period", 0.01, "--steps", 2000, "-o", "n.v", "--json"
    outcome = cli("map", "counter.blif", *flags)
    assert outcome.code == 1 and outcome.json["slack"] < 0 < outcome.json["period"]
    assert bddsyn.verify(design, bddsyn.read(tmp_path / "n.v", library=library))


def test_the_result_does_not_depend_on_the_threads(design, library):
    one, two = (bddsyn.map_cells(design, library, period="min", steps=3000, jobs=j) for j in (1, 2))
    assert one.instances == two.instances


@pytest.mark.parametrize("period", [None, 100])
def test_a_limit_on_fanout_holds_with_a_clock_or_without(tmp_path, period):
    limited = example_library().replace("{", "{ default_max_fanout : 4; default_fanout_load : 1;", 1)
    (tmp_path / "cells.lib").write_text(limited)
    lines = [f"y{i} = (a ^ b) & x{i}" for i in range(30)]
    function = bddsyn.parse_expression("; ".join(lines))
    netlist = bddsyn.map_cells(function, tmp_path / "cells.lib", period=period, steps=3000)
    for driver in netlist.instances:
        net = driver.pins[driver.cell.output]
        assert sum(x.pins[pin] == net for x in netlist.instances for pin in x.cell.pins) <= 4
    values = {name: random.Random(name).getrandbits(1) for name in function.inputs}
    wanted = {f"y{i}": (values["a"] ^ values["b"]) & values[f"x{i}"] for i in range(30)}
    assert netlist.evaluate(values) == wanted
