import random
import subprocess
from pathlib import Path

import pytest

import bddsyn
from tests.oracles import needs
from tests.sequential.explicit import (
    counter,
    random_machine,
    reencoded,
    shortest_difference,
    verilog,
    words,
)


def mutant_pair(seed):
    """A machine, and one with other or the same codes in which one step has been changed."""
    rng = random.Random(seed)
    machine = random_machine(rng, 3, 1 + seed % 2, used=7)
    other = reencoded(rng, machine, 4) if seed % 3 else machine
    key = rng.choice(sorted(other.steps))
    step = rng.choice(words(len(other.first))), other.steps[key][1]
    return machine, other._replace(steps=other.steps | {key: step})


def over_time(a, b, **options):
    return bddsyn.verify(bddsyn.read(a), bddsyn.read(b), sequential=True, **options)


def test_traces_show_a_difference_and_none_is_shorter(bdd, tmp_path):
    lengths = set()
    for seed in range(30):
        a, b = mutant_pair(seed)
        verdict = over_time(a.write(tmp_path / "a.blif"), b.write(tmp_path / "b.blif"))
        lengths.add(cycles := shortest_difference(a, b))
        assert verdict.equivalent == (cycles is None)
        if cycles:
            index = int(verdict.output[1:])
            assert len(verdict.trace) == cycles
            assert a.last_outputs(verdict.trace)[index] != b.last_outputs(verdict.trace)[index]
    assert None in lengths and len(lengths) > 4


@needs("berkeley-abc")
def test_verdicts_agree_with_abc(tmp_path):
    ours, commands = [], []
    for seed in range(30, 50):
        paths = [x.write(tmp_path / f"{n}{seed}.blif") for n, x in zip("ab", mutant_pair(seed))]
        ours.append(over_time(*paths).equivalent)
        commands.append(f"dsec a{seed}.blif b{seed}.blif")
    command = ["berkeley-abc", "-q", "; ".join(commands)]
    lines = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True
    ).stdout.splitlines()
    theirs = ["are equivalent" in line for line in lines if line.startswith("Networks are")]
    assert ours == theirs and set(ours) == {False, True}


def test_twin_registers_need_no_traversal_and_a_limit_is_no_verdict(cli):
    long, other = counter(Path("a.blif"), 40), counter(Path("b.blif"), 40, wraps_at=39)
    assert cli("verify", long, long, "--sequential", "--json").json["equivalent"]
    outcome = cli("verify", long, other, "--sequential", "--json", "--max-nodes", 3000)
    assert outcome.code == 3 and not outcome.out
    short, other = counter(Path("a.blif"), 5), counter(Path("b.blif"), 5, wraps_at=4)
    outcome = cli("verify", short, other, "--sequential", "--json")
    assert outcome.code == 1 and outcome.json["trace"] == [{"en": 1}] * 16 + [{"en": 0}]


@pytest.mark.parametrize(
    ("rows", "cycles"),
    [
        ("0 a a 0, 1 a b 1, 0 b c 1, 1 b c 0, - c c 0", None),
        ("0 a a 0, 1 a b 0, 0 b a 1, 1 b a 1", 3),
        ("0 a a 0, 1 a b 0, 0 b c 1, 1 b c 1, - c c 0", 3),
        ("0 a a 0, 1 a b 0, 0 b a -", 2),
        ("0 a a 0, 1 a * 0", 2),
    ],
)
def test_a_table_asks_only_for_what_it_specifies(tmp_path, rows, cycles):
    spec = "0 a a 0, 1 a b -, 0 b c 1, 1 b * -, - c c 0"
    if cycles == 3:
        spec = spec.replace("- c c 0", "0 c c 0, 1 c c 1")
    for name, text in ("a", spec), ("b", rows):
        (tmp_path / f"{name}.kiss2").write_text(text.replace(", ", "\n"))
    verdict = over_time(tmp_path / "a.kiss2", tmp_path / "b.kiss2")
    assert (verdict.trace and len(verdict.trace)) == cycles


def test_an_x_that_a_register_loads_frees_only_what_it_reaches(tmp_path):
    def design(name, loaded, shown):
        """q loads a, or else while `idle` a constant or an x; v tells which it was."""
        lines = [".model m", ".inputs idle a", ".outputs y", ".latch d q 0", ".latch idle v 0"]
        lines += [".names q v y", *shown, ".names idle a d", "01 1", *["1- 1"] * (loaded == "1")]
        lines += [".exdc", ".names idle d", "1 1"] * (loaded == "x")
        (tmp_path / name).write_text("\n".join([*lines, ".end"]))
        return tmp_path / name

    q, q_or_v = ["1- 1"], ["1- 1", "-1 1"]
    assert over_time(design("a.blif", "x", q), design("b.blif", "1", q))
    assert not over_time(design("a.blif", "1", q), design("b.blif", "x", q))
    assert len(over_time(design("a.blif", "x", q_or_v), design("b.blif", "0", q)).trace) == 2


def test_registers_without_first_values(cli):
    toggle = "reg {0}; assign y = {1}{0}; always @(posedge clk) {0} <= rst ? {2} : {0} ^ a;"
    a = verilog(Path("a.v"), toggle.format("q", "", "1'b0"))
    b = verilog(Path("b.v"), toggle.format("n", "~", "1'b1"))
    assert over_time(a, a) and over_time(a, b, reset=["rst=1"])
    assert not over_time(a, b, initial=0)
    found = cli("verify", a, b, "--sequential", "--json").json
    assert found["start"]["specification"]["q"] == found["start"]["netlist"]["n"]
    assert cli("verify", a, b, "--initial", 0).code == 2


def test_a_table_against_a_design_with_its_own_clock_and_reset(cli):
    Path("t.kiss2").write_text("0 e e 0\n1 e o 0\n0 o o 1\n1 o e 1\n")
    body = "reg q; assign y = q; always @(negedge clk) q <= rst ? 1'b{} : q ^ a;"
    right, wrong = (verilog(Path(f"{bit}.v"), body.format(bit)) for bit in "01")
    assert "--reset" in cli("verify", "t.kiss2", right, "--sequential").err
    assert over_time("t.kiss2", right, reset=["rst=1"])
    trace = over_time("t.kiss2", wrong, reset=["rst=1"]).trace
    assert trace == [{"x0": 0, "rst": 1}, {"x0": 0, "rst": 0}]
    rising = verilog(Path("r.v"), body.format(0).replace("negedge", "posedge"))
    assert "edges" in cli("verify", rising, right, "--sequential").err
