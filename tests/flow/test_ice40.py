"""The default on an iCE40 counts the carry chains."""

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
