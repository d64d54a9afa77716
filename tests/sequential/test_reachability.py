import random
import subprocess
from pathlib import Path

import pytest

import bddsyn
from bddsyn.sequential import traversal
from tests.oracles import needs
from tests.sequential.explicit import counter, random_machine, verilog, words


@pytest.mark.parametrize("cluster", [1, 1000])
def test_the_set_is_that_of_an_explicit_search(bdd, tmp_path, monkeypatch, cluster):
    monkeypatch.setattr(traversal, "_CLUSTER_NODES", cluster)
    bdd.declare("q3", "other", "q0")
    for seed in range(6):
        machine = random_machine(random.Random(seed), 4, 1 + seed % 2, used=11)
        starts = [machine.first]
        if seed > 3:
            machine = machine._replace(first="3" + machine.first[1:])
            starts = [bit + machine.first[1:] for bit in "01"]
        found = bddsyn.states(bddsyn.read(machine.write(tmp_path / "m.blif")), bdd)
        rings, expected = machine.rings(starts), bdd.false
        for state in set().union(*rings):
            expected |= bdd.cube({f"q{i}": bit == "1" for i, bit in enumerate(state)})
        assert (found.reachable, found.depth) == (sum(map(len, rings)), len(rings) - 1)
        assert found.reached == expected
    assert [bdd.var_at_level(level) for level in range(3)] == ["q3", "other", "q0"]


def test_the_count_is_exact_and_the_manager_is_the_designs(bdd, tmp_path):
    # Sixty bits load inputs, and one more tells that they have: 2^60 + 1 states.
    lines = [".model m", ".inputs " + " ".join(f"x{i}" for i in range(60)), ".outputs on"]
    lines += [f".latch x{i} q{i} 0" for i in range(60)] + [".latch one on 0", ".names one", "1"]
    (tmp_path / "m.blif").write_text("\n".join(lines))
    found = bddsyn.states(bddsyn.read(tmp_path / "m.blif", bdd))
    assert found.reachable == 2**60 + 1 and found.bdd is bdd


RING = """reg p, q, r; assign y = r;
always @(posedge clk {0}) if (rst) p <= 1; else p <= r;
always @(posedge clk {0}) if (rst) q <= 0; else q <= p;
always @(posedge clk {0}) if (rst) r <= 0; else r <= q;"""


@pytest.mark.parametrize("event", ["", "or posedge rst"])
def test_a_reset_or_an_initial_value_gives_the_start(cli, event):
    path = verilog(Path("m.v"), RING.format(event))
    refused = cli("states", path)
    assert refused.code == 2 and "--reset" in refused.err
    found = cli("states", path, "--reset", "rst=1", "--json")
    assert found.json == {"reachable": 3, "depth": 2, "registers": 3} and "cut" not in found.err
    assert cli("states", path, "--initial", 0, "--json").json["reachable"] == 4


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("always @(posedge clk) p <= a; always @(negedge clk) q <= p;", "different clocks"),
        ("always @(posedge clk) p <= a; always @(posedge rst) q <= p;", "different clocks"),
        ("wire g = clk & a; always @(posedge g) p <= a; always @(posedge g) q <= p;", "gated"),
        ("always @(posedge clk) p <= a; always @* if (clk) q <= p;", "latch"),
        (
            "always @(posedge clk) p <= a; "
            "always @(posedge clk or posedge p) if (p) q <= 0; else q <= a;",
            "asynchronous",
        ),
    ],
)
def test_what_is_not_synchronous_is_refused(cli, body, cause):
    path = verilog(Path("m.v"), f"reg p = 0, q = 0; assign y = q; {body}")
    for command in ["states"], ["map", "--reachable"], ["verify", "--sequential", path]:
        outcome = cli(*command, path)
        assert outcome.code == 2 and cause in outcome.err.splitlines()[-1]


def test_a_black_box_may_drive_anything(cli):
    body = "reg q = 0; wire n; assign y = q; box b(.i(q), .o(n)); always @(posedge clk) q <= n;"
    path = verilog(Path("m.v"), body)
    path.write_text(path.read_text() + "(* blackbox *) module box(input i, output o); endmodule")
    outcome = cli("states", path, "--json")
    assert outcome.json["reachable"] == 2 and "black boxes" in outcome.err
    assert cli("verify", path, path, "--sequential").code == 2


def test_a_written_table_has_the_machines_steps(bdd, tmp_path):
    machine = random_machine(random.Random(1), 4, 3)
    bddsyn.states(bddsyn.read(machine.write(tmp_path / "m.blif"))).write(tmp_path / "m.kiss2")
    lines, steps = (tmp_path / "m.kiss2").read_text().splitlines(), {}
    for cube, state, after, outputs in (line.split() for line in lines if line[0] != "."):
        for inputs in (x for x in words(3) if all(c in ("-", b) for c, b in zip(cube, x))):
            assert steps.setdefault((state, inputs), (after, outputs)) == (after, outputs)
    reached = set().union(*machine.rings([machine.first]))
    assert steps == {key: step for key, step in machine.steps.items() if key[0] in reached}
    assert f".r {machine.first}" in lines


@needs("dot")
def test_a_table_is_counted_and_drawn_with_its_names_as_text(cli):
    rows = ["0 <b>a <b>a 0", '1 <b>a "\\N& 1', '0 "\\N& <b>a -', "- lost <b>a 1"]
    Path("t.kiss2").write_text("\n".join(rows))
    outcome = cli("states", "t.kiss2", "-o", "t.dot", "-o", "t.svg", "--monochrome", "--json")
    assert outcome.json == {"reachable": 2, "depth": 1, "registers": 2}
    svg = Path("t.svg").read_text()
    assert "&lt;b&gt;a" in svg and "&quot;\\N&amp;" in svg and "lost" not in svg
    assert "#1a56a8" not in svg
    subprocess.run(["dot", "-Tcanon", "t.dot"], check=True, capture_output=True)


def test_limits_end_with_exit_code_3(cli):
    path = counter(Path("c.blif"), 32)
    table = cli("states", path, "-o", "c.kiss2")
    assert table.code == 3 and "1,024 states" in table.err and not Path("c.kiss2").exists()
    endless = cli("states", path, "--max-nodes", 3000)
    assert endless.code == 3 and "300 cycles" in endless.err
    assert cli("states", path, "--max-nodes", 20).code == 3
