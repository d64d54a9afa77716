"""Area and delay on libraries, LUTs and gates."""

import itertools
import re
import subprocess

import pytest

import bddsyn
from tests.circuits import adder, multiplier
from tests.oracles import assert_implements, needs

PRESENT = [0xC, 5, 6, 0xB, 9, 0, 0xA, 0xD, 3, 0xE, 0xF, 8, 4, 7, 1, 2]


def delay_by_opensta(netlist, library, folder):
    netlist.write(folder / "cells.v")
    (folder / "time.tcl").write_text(
        f"read_liberty {library}\nread_verilog cells.v\nlink_design {netlist.name}\n"
        "set_max_delay 0 -from [all_inputs] -to [all_outputs]\nreport_checks -digits 4\n"
    )
    command = ["sta", "-no_splash", "-exit", "time.tcl"]
    report = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    return float(re.search(r"([\d.]+)\s+data arrival time", report)[1])


@needs("sta")
@pytest.mark.parametrize("share", [1, 0.8, 0.65])
def test_a_delay_is_met_as_opensta_counts_it(library, tmp_path, share):
    function = adder(9)
    bound = share * bddsyn.map_cells(function, library, steps=0).delay
    netlist = bddsyn.map_cells(function, library, steps=8000, max_delay=bound)
    assert netlist.delay <= netlist.delay_bound == bound
    assert delay_by_opensta(netlist, library, tmp_path) == pytest.approx(netlist.delay, rel=0.02)


def test_an_impossible_delay_is_refused_with_the_best_one(library):
    with pytest.raises(bddsyn.InfeasibleError, match=r"delay 0\.001 was not met; the best"):
        bddsyn.map_cells(adder(3), library, steps=500, max_delay=0.001)


def test_windows_keep_a_delay(library, small_windows):
    function, options = multiplier(9), {"dont_use": ["FA", "HA"]}
    cover = bddsyn.map_cells(function, library, steps=0, **options)
    netlist = bddsyn.map_cells(function, library, steps=20_000, **options)
    assert netlist.area < cover.area
    assert netlist.delay <= cover.delay


@pytest.mark.parametrize(
    ("target", "cell", "count"), [("and2=100,xor2=1,not=0", "AND2", 4), ("xaig", None, 13)]
)
def test_the_sbox_of_present(target, cell, count):
    function = bddsyn.Function.from_sbox(PRESENT)
    netlist = bddsyn.map_cells(function, target, steps=150_000, max_depth="any")
    assert (netlist.counts[cell] if cell else netlist.cells) == count
    tables = ["".join(str(entry >> bit & 1) for entry in PRESENT) for bit in (3, 2, 1, 0)]
    assert_implements(netlist, *tables)


def test_a_count_of_seven_bits_is_four_full_adders(library):
    ones = [sum(bits) for bits in itertools.product((0, 1), repeat=7)]
    netlist = bddsyn.map_cells(bddsyn.Function.from_sbox(ones), library, max_delay="any")
    assert netlist.counts == {"FA": 4}


def test_better_netlists_are_handed_over_as_the_search_goes(monkeypatch):
    monkeypatch.setattr("bddsyn.flow.job._LEAST_PAUSE", 0)
    monkeypatch.setattr("bddsyn.flow.job._PAUSE_OVER_COST", 0)
    function, kept = multiplier(4), []
    netlist = bddsyn.map_cells(function, "aig", steps=5000, jobs=1, keep=kept.append)
    sizes = [earlier.cells for earlier in kept]
    assert len(sizes) > 1 and sizes == sorted(set(sizes), reverse=True)
    assert netlist.cells <= sizes[-1]
    assert all(bddsyn.verify(function, earlier) for earlier in kept)
