"""The default on an FPGA counts the carry chains."""

import json
import random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.design.netlist import contents_of
from bddsyn.network.circuit import gate_network
from bddsyn.timing.carries import Paths
from bddsyn.timing.delay_models import Bounded
from tests.circuits import random_gates


class Design:
    """Writes Yosys's JSON, cell by cell. A net is a number; the first 30 are inputs."""

    def __init__(self):
        self.inputs, self.cells = list(range(2, 32)), {}

    def add(self, kind, output, **pins):
        net = 100 + len(self.cells)
        connections = {pin: [bit] for pin, bit in (pins | {output: net}).items()}
        directions = dict.fromkeys(pins, "input") | {output: "output"}
        cell = {"type": kind, "connections": connections, "port_directions": directions}
        self.cells[f"c{net}"] = cell
        return net

    def chain(self, kind, first, others):
        for other in others:
            first = self.add(kind, "Y", A=first, B=other)
        return first

    def carries(self, first, count):
        carry = self.add("SB_CARRY", "CO", I0=first, I1=self.inputs[0], CI="0")
        for other in self.inputs[1:count]:
            carry = self.add("SB_CARRY", "CO", I0=other, I1="1", CI=carry)
        return carry

    def unknown_carries(self, first, count):
        """Return the sums of a chain whose cells and pins have names that say nothing."""
        carry, sums = "0", []
        for operand in [first, *self.inputs[1:count]]:
            sums.append(total := self.add("P", "W", U=operand, V=carry))
            cell, carry = self.cells[f"c{total}"], total + 1000
            cell["connections"]["X"], cell["port_directions"]["X"] = [carry], "output"
        return sums

    def read(self, folder, *outputs):
        ports = {"a": {"direction": "input", "bits": self.inputs}}
        ports["y"] = {"direction": "output", "bits": outputs}
        module = {"attributes": {"top": 1}, "ports": ports, "cells": self.cells, "netnames": {}}
        (folder / "design.json").write_text(json.dumps({"modules": {"top": module}}))
        return bddsyn.read(folder / "design.json")


def paths_of_gates(function):
    circuit = spec_of(function).circuit
    network = gate_network(circuit.aig, circuit.on)
    return Paths(circuit.ports, network), network


def test_a_path_runs_through_the_logic_and_a_chain_and_the_logic_again(tmp_path):
    design = Design()
    carry = design.carries(design.chain("$_AND_", design.inputs[0], design.inputs[1:3]), 11)
    after = design.chain("$_AND_", carry, design.inputs[3:4])
    beside = design.chain("$_AND_", design.inputs[5], design.inputs[6:7])
    paths, network = paths_of_gates(design.read(tmp_path, after, beside))
    assert paths.period == pytest.approx(2 + 0.85 + 10 * 0.15 + 1)
    bound = paths.bound()
    # A bus's last bit comes first: `beside`, then `after`, and then the chain's input.
    assert bound.required == [5, 5, 2]
    assert Bounded(bound).times(network).slack[list(network.outputs)].tolist() == [4, 0, 0]


@pytest.mark.parametrize(("flip_flops", "required"), [(1, 5), (16, 3)])
def test_an_enable_is_required_earlier_than_data(flip_flops, required, tmp_path):
    design = Design()
    data = design.chain("$_AND_", design.inputs[0], design.inputs[1:7])
    enable = design.chain("$_AND_", design.inputs[7], design.inputs[8:9])
    pins = {"C": design.inputs[9], "D": data, "E": enable}
    states = [design.add("SB_DFFE", "Q", **pins) for _ in range(flip_flops)]
    paths, _ = paths_of_gates(design.read(tmp_path, *states))
    assert sorted(paths.bound().required[-2:]) == [required, 6]


def test_the_chain_of_an_unknown_fpga_is_found_from_its_wiring(tmp_path):
    design = Design()
    sums = design.unknown_carries(design.chain("$_AND_", design.inputs[0], design.inputs[1:3]), 12)
    sums = design.unknown_carries(sums[-1], 2)
    paths, _ = paths_of_gates(design.read(tmp_path, design.chain("$_AND_", sums[1], sums[:1])))
    assert paths.period == pytest.approx(2 + (0.85 + 10 * 0.08 + 0.55) + (0.85 + 0.55) + 1)


@pytest.mark.parametrize(
    ("output", "pins", "period"),
    [
        ("Q", "C D", 2),  # A flip-flop.
        ("Q", "CLK CE", 2.6),
        ("Z", "C D", 5),  # A LUT.
        ("DO", "WCK RAD", 5),  # A LUT RAM's read, and its write.
        ("DO", "WCK WAD", 2),
        ("DO", "CLKA CLKB ADDRA", 2),  # A block RAM.
    ],
)
def test_which_unknown_cells_pass_a_path_on(output, pins, period, tmp_path):
    design, (*others, last) = Design(), pins.split()
    before = design.chain("$_AND_", design.inputs[0], design.inputs[1:3])
    middle = design.add("P", output, **dict.fromkeys(others, design.inputs[9]), **{last: before})
    after = design.chain("$_AND_", middle, design.inputs[3:5])
    assert paths_of_gates(design.read(tmp_path, after))[0].period == pytest.approx(period)


def test_long_paths_from_and_to_ports_give_the_registers_no_slack(tmp_path):
    design, clock = Design(), Design().inputs[0]
    state = design.add("P", "Q", CLK=clock, D=design.inputs[1])
    long = design.chain("$_AND_", design.inputs[2], design.inputs[3:9])
    last = design.add("P", "Q", CLK=clock, D=design.chain("$_AND_", long, [state]))
    paths, _ = paths_of_gates(
        design.read(tmp_path, design.chain("$_AND_", last, design.inputs[9:14]))
    )
    bound = paths.bound()
    assert paths.period == 1 and bound.arrivals[-2:, 0].tolist() == [6, 6]
    assert bound.required == [6 + 5, 6 + 1]


def test_the_late_sum_of_an_unknown_chain_passes_one_lut(tmp_path):
    design = Design()
    row = design.unknown_carries(design.inputs[0], 20)[-1]
    for at, other in enumerate(design.inputs[20:29]):
        row = design.add("$_OR_" if at % 2 else "$_AND_", "Y", A=row, B=other)
    function = design.read(tmp_path, row)
    netlist = bddsyn.map_cells(function, "lut4", jobs=1)
    assert bddsyn.verify(function, netlist)
    assert Paths(*contents_of(netlist)).period == pytest.approx(0.85 + 18 * 0.08 + 0.55 + 1)


@pytest.fixture
def late_carry(tmp_path):
    """A carry that enters a long row of gates at its far end."""
    design = Design()
    row = design.chain("$_AND_", design.carries(design.inputs[0], 20), design.inputs[20:29])
    return design.read(tmp_path, row)


def test_it_applies_only_to_luts_without_a_bound(late_carry):
    def applies(function, target="lut4", **options):
        passes = bddsyn.map_cells(function, target, steps=0, **options).passes
        return "MapAroundCarries" in [row.name for row in passes]

    assert applies(late_carry)
    assert not applies(late_carry, max_depth=9)
    assert not applies(late_carry, "aig")
    assert not applies(random_gates(random.Random(0), inputs=4, gates=9, outputs=2))


def test_the_default_lets_a_late_carry_through_one_lut(late_carry):
    netlist = bddsyn.map_cells(late_carry, "lut4", steps=3000, jobs=1)
    assert bddsyn.verify(late_carry, netlist)
    assert Paths(*contents_of(netlist)).period == pytest.approx(0.85 + 19 * 0.15 + 1)
    assert netlist.cells == 3
