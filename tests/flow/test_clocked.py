"""Whole designs under a clock, against OpenSTA and simulation."""

import random
import re
import subprocess
from collections import Counter
from dataclasses import replace

import pytest

import bddsyn
from bddsyn.cli.example_library import example_library
from bddsyn.cli.examples import counter
from bddsyn.flow.clocked import CloseTiming, Persistence, ReadClock
from bddsyn.flow.initial import Map
from bddsyn.flow.job import Job
from bddsyn.flow.options import MapOptions
from bddsyn.flow.registers import ChooseRegisters
from bddsyn.technology.targets import resolve
from tests.circuits import multiplier
from tests.timing.designs import library_text

STEPS = 6000


@pytest.fixture
def design(tmp_path):
    (tmp_path / "counter.blif").write_text(re.sub(r"(?m)^(\.latch .*) 0$", r"\1 3", counter(16)))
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


def test_each_clock_from_the_fastest_on_is_met_and_a_looser_one_costs_less(
    design, library, tmp_path
):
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


@pytest.mark.parametrize("factor", [1.15, 1.5])
def test_windows_meet_a_clock_alike_in_any_number_of_processes(
    library, small_windows, factor, tmp_path
):
    product = multiplier(6)
    fastest = bddsyn.map_cells(product, library, period="min", steps=STEPS, jobs=1)
    period = factor * fastest.timing.period
    one, two = (
        bddsyn.map_cells(product, library, period=period, steps=STEPS, jobs=j) for j in (1, 2)
    )
    assert one.is_met and one.area < fastest.area and one.instances == two.instances
    assert bddsyn.verify(product, one)


def test_windows_give_the_same_netlist_on_a_cluster(design, library, small_windows):
    distributed = pytest.importorskip("distributed")
    options = {"period": 1.1, "steps": 2000, "jobs": 1}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, dashboard_address=None) as far:
        there = bddsyn.map_cells(design, library, scheduler=far.scheduler_address, **options)
        assert far.scheduler.n_tasks > 2
    assert there.instances == bddsyn.map_cells(design, library, **options).instances


def test_the_result_does_not_depend_on_the_threads(design, library):
    one, two = (bddsyn.map_cells(design, library, period="min", steps=3000, jobs=j) for j in (1, 2))
    assert one.instances == two.instances


@pytest.mark.parametrize("period", [None, 100])
def test_a_limit_on_fanout_holds_with_a_clock_or_without(tmp_path, period):
    limited = example_library().replace(
        "{", "{ default_max_fanout : 4; default_fanout_load : 1;", 1
    )
    (tmp_path / "cells.lib").write_text(limited)
    lines = [f"y{i} = (a ^ b) & x{i}" for i in range(30)]
    function = bddsyn.parse_expression("; ".join(lines))
    netlist = bddsyn.map_cells(function, tmp_path / "cells.lib", period=period, steps=3000)
    for driver in netlist.instances:
        net = driver.pins[driver.cell.outputs[0]]
        assert sum(x.pins[pin] == net for x in netlist.instances for pin in x.cell.pins) <= 4
    values = {name: random.Random(name).getrandbits(1) for name in function.inputs}
    wanted = {f"y{i}": (values["a"] ^ values["b"]) & values[f"x{i}"] for i in range(30)}
    assert netlist.evaluate(values) == wanted


HIERARCHY = """(* keep_hierarchy *) module parity (input [7:0] v, output y, output first);
  assign y = ^v; assign first = v[0];
endmodule
module top (input clk, input [7:0] a, output reg q, output reg r, output t);
  wire p, f, s;
  parity one (.v(a), .y(p), .first(f));
  parity two (.v({a[6:0], p}), .y(s), .first(t));
  always @(posedge clk) q <= s;
  always @(posedge clk) r <= f;
endmodule
"""


def test_paths_through_kept_modules_are_timed_and_met(library, tmp_path):
    (tmp_path / "top.v").write_text(HIERARCHY)
    design = bddsyn.read(tmp_path / "top.v")
    fastest = bddsyn.map_cells(design, library, period="min", steps=2000)
    (tmp_path / "top.sdc").write_text(
        f"create_clock -period {1.1 * fastest.timing.period} clk\n"
        "set_input_delay 0 -clock clk [get_ports a*]\n"
    )
    netlist = bddsyn.map_cells(design, library, sdc=tmp_path / "top.sdc", steps=2000)
    netlist.write(tmp_path / "n.v")
    written = bddsyn.read(tmp_path / "n.v", library=library)
    times = bddsyn.time_netlist(written, sdc=tmp_path / "top.sdc")
    assert netlist.is_met and times.is_met and len(times.path) > 6
    assert netlist.timing.period == pytest.approx(times.period)
    assert netlist.timing.chip_area == pytest.approx(times.chip_area)


def test_a_net_that_many_registers_read_gets_a_tree_of_buffers(tmp_path):
    limits = "{ default_max_fanout : 4; default_fanout_load : 1;"
    (tmp_path / "cells.lib").write_text(example_library().replace("{", limits, 1))
    latches = [f".latch d q{i} re clk 3\n.outputs q{i}" for i in range(30)]
    text = "\n".join([".model wide\n.inputs a b clk\n.names a b d\n11 1", *latches, ".end\n"])
    (tmp_path / "wide.blif").write_text(text)
    design = bddsyn.read(tmp_path / "wide.blif")
    netlist = bddsyn.map_cells(design, tmp_path / "cells.lib", period=100, steps=3000)
    netlist.write(tmp_path / "n.v")
    nets = Counter(re.findall(r"\.D\(([^)]+)\)", (tmp_path / "n.v").read_text()))
    assert netlist.is_met and nets.total() == 30 and max(nets.values()) <= 4
    assert bddsyn.verify(design, bddsyn.read(tmp_path / "n.v", library=tmp_path / "cells.lib"))


def test_a_path_through_a_latch_that_is_always_open_is_held_to_the_clock(tmp_path):
    (tmp_path / "cells.lib").write_text(library_text())
    lines = ["module top (input clk, input [11:0] a, output reg q); wire m;"]
    lines += ["LATCH open (.CK(1'b1), .D(^a[5:0]), .Q(m));"]
    lines += ["always @(posedge clk) q <= ((m ^ a[6]) & a[7] ^ a[8]) & a[9] ^ a[10];", "endmodule"]
    (tmp_path / "top.v").write_text("\n".join(lines))
    design = bddsyn.read(tmp_path / "top.v", library=tmp_path / "cells.lib")
    fastest = bddsyn.map_cells(design, tmp_path / "cells.lib", period="min", steps=2000).timing
    assert "open/Q" in [step.point for step in fastest.path]
    for factor in 1.05, 1.2:
        period = factor * fastest.period
        assert bddsyn.map_cells(design, tmp_path / "cells.lib", period=period, steps=2000).is_met


@pytest.mark.parametrize(
    ("misses", "options", "rounds"),
    [
        ([0.2, 0.1, 0.05, 0], {}, 3),
        ([0.2, 0.1, 0.099, 0], {}, 2),
        ([0], {}, 0),
        ([0.2, 0], {"steps": 10}, 0),
        ([0.2, 0], {"seconds": 10}, 0),
    ],
)
def test_the_default_effort_goes_on_while_the_clock_comes_closer(
    design, library, misses, options, rounds
):
    job = Job(design, resolve(library), MapOptions(period=1, **options))
    job.goal = replace(job.goal, bound=1)
    job.negative_slack, done = misses[0], 0
    for done, _ in enumerate(Persistence().rounds(job), 1):
        job.negative_slack = misses[done]
    assert done == rounds


def test_a_loose_clock_leaves_a_margin_on_slew_for_estimated_wires(library, tmp_path):
    function = bddsyn.parse_expression("; ".join(f"y{i} = (a ^ b) & x{i}" for i in range(60)))

    def worst_slew(limit):
        (tmp_path / "c.sdc").write_text(
            "create_clock -name clk -period 1000\nset_input_delay 0 -clock clk [all_inputs]\n"
            "set_output_delay 0 -clock clk [all_outputs]\n"
            f"set_max_transition {limit} [current_design]"
        )
        netlist = bddsyn.map_cells(function, library, sdc=tmp_path / "c.sdc", steps=3000)
        return max(step.slew for step in netlist.timing.path)

    unbounded = worst_slew(100)
    assert worst_slew(1.01 * unbounded) < 0.95 * unbounded


def test_a_net_that_many_windows_read_is_mended_though_none_is_late(small_windows, tmp_path):
    limits = "{ default_max_fanout : 9; default_fanout_load : 1;"
    (tmp_path / "cells.lib").write_text(example_library().replace("{", limits, 1))
    lines = [f"y{i} = ((a ^ b ^ c) & x{i}) ^ ((b ^ d ^ e) | x{i + 1})" for i in range(100)]
    function = bddsyn.parse_expression("; ".join(lines))
    job = Job(
        function, resolve(tmp_path / "cells.lib"), MapOptions(period=1000, steps=3000, jobs=1)
    )
    netlist = job.result(job.run([ChooseRegisters(), ReadClock(), Map(), CloseTiming()]))
    readers = Counter(x.pins[pin] for x in netlist.instances for pin in x.cell.pins)
    assert netlist.is_met and max(readers[x] for x in readers if x not in function.inputs) <= 9
