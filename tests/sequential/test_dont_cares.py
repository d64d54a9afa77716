import random
from itertools import product
from pathlib import Path

import pytest

import bddsyn
from bddsyn.bdd.diagram import Diagram
from bddsyn.sequential import dont_cares
from tests.sequential.explicit import (
    of_netlist,
    random_machine,
    shortest_difference,
    verilog,
    words,
)


def test_the_netlist_is_smaller_and_equal_over_time(tmp_path):
    machine = random_machine(random.Random(0), 4)
    design = bddsyn.read(machine.write(tmp_path / "m.blif"))
    plain, freed = (bddsyn.map_cells(design, "aig", steps=3000, reachable=x) for x in (False, True))
    assert freed.verified and freed.area < 0.7 * plain.area
    assert shortest_difference(machine, of_netlist(freed, machine)) is None


def test_a_reset_works_from_every_state(tmp_path):
    machine = random_machine(random.Random(2), 4)
    steps = {(q, x): (machine.first, "00") for q, x in machine.steps if x[0] == "1"}
    machine = machine._replace(first="3333", steps=machine.steps | steps)
    design = bddsyn.read(machine.write(tmp_path / "m.blif"))
    with pytest.raises(bddsyn.InputError, match="--reset"):
        bddsyn.map_cells(design, "aig", reachable=True)
    netlist = bddsyn.map_cells(design, "aig", steps=3000, reachable=True, reset=["x0=1"])
    built = of_netlist(netlist, machine)
    assert built.steps.items() >= steps.items() and built.steps != machine.steps
    pairs = product(words(4), repeat=2)
    starts = [(machine.steps[p, "10"][0], built.steps[q, "10"][0]) for p, q in pairs]
    assert shortest_difference(machine, built, starts) is None


def test_a_reset_between_edges_is_allowed_for(tmp_path):
    # After any edge p implies q, but a pulse on rst clears q alone.
    body = """reg p = 0, q = 0; assign y = p & ~q & ~rst;
        always @(posedge clk) p <= a & ~rst;
        always @(posedge clk or posedge rst) if (rst) q <= 0; else q <= a;"""
    design = bddsyn.read(verilog(tmp_path / "m.v", body))
    assert bddsyn.states(design).reachable == 2
    netlist = bddsyn.map_cells(design, "aig", steps=500, reachable=True)
    assert netlist.evaluate({"clk": 0, "rst": 0, "a": 0, "p": 1, "q": 0})["y"] == 1


@pytest.mark.parametrize("event", ["", "or posedge rst"])
def test_under_a_clock(cli, library, event):
    lines = ["reg p, q, r; assign y = p & ~q & ~r & a | q & r;"]
    for name, value, data in ("p", 1, "r & ~q & ~p"), ("q", 0, "p & ~q & ~r"), ("r", 0, "q & ~p"):
        lines.append(f"always @(posedge clk {event}) if (rst) {name} <= {value};")
        lines.append(f"else {name} <= {data};")
    path = verilog(Path("m.v"), "\n".join(lines))
    flags = ["map", path, "--target", library, "--period", 5, "--reset", "rst=1", "--steps", 500]
    plain, freed = cli(*flags, "--json"), cli(*flags, "--reachable", "-o", "n.v", "--json")
    assert freed.code == 0 and freed.json["area"] < plain.json["area"]
    check = ["verify", path, "n.v", "--library", library]
    assert cli(*check).code == 1
    assert cli(*check, "--sequential", "--reset", "rst=1").code == 0


@pytest.mark.parametrize("wrong", ["empty", "not closed"])
def test_a_wrong_set_is_caught(tmp_path, monkeypatch, wrong):
    nodes = [(-1, 0, 0), (0, 0, 1)]
    states = Diagram([0], nodes, [0 if wrong == "empty" else 3], [0])
    monkeypatch.setattr(dont_cares, "_reached", lambda *_: states)
    body = "reg q = 0; assign y = q; always @(posedge clk) q <= a;"
    with pytest.raises(bddsyn.BddsynError, match="reachable states"):
        bddsyn.map_cells(bddsyn.read(verilog(tmp_path / "m.v", body)), "aig", reachable=True)
