"""`verify` across clock gates, against brute force and the gates of Yosys."""

import random

import pytest

import bddsyn
from bddsyn.technology.targets import resolve
from tests.formats.support import tool, yosys
from tests.gated import FALLING, RISING, gate_cell, write_library
from tests.oracles import needs

PLAIN = "always @({edge} clk) if ({enable}) q <= d;"
GATE = "ICG g(.CK(clk), .E(a), .TE(1'b0), .G(k));"


@pytest.fixture
def read(tmp_path):
    library = write_library(tmp_path / "gates.lib", RISING, FALLING)

    def design(body):
        kind = "reg" if "always" in body else ""
        ports = f"input clk, input a, input b, input c, input d, output {kind} q, output y"
        shown = "" if "assign y" in body else "assign y = d;"
        text = f"module top({ports}); wire k, m; {body} {shown} endmodule"
        (tmp_path / "top.v").write_text(text)
        return bddsyn.read(tmp_path / "top.v", library=library)

    return design


@pytest.mark.parametrize("sequential", [False, True])
def test_a_chain_of_gates_equals_an_enable_just_if_their_tables_agree(read, sequential):
    rng, verdicts = random.Random(0), set()
    tables = {"a": 0xAA, "b": 0xCC, "c": 0xF0, "0": 0}
    for _ in range(40):
        first, test, second = rng.choices(list(tables), k=3)
        wanted = [first, test, second]
        wanted[rng.randrange(3)] = rng.choice(list(tables))
        cell, flop, edge = rng.choice([("ICG", "DFF", "posedge"), ("ICGN", "DFFN", "negedge")])
        pins = ["1'b0" if x == "0" else x for x in (first, test, second, *wanted)]
        gated = f"""{cell} g(.CK(clk), .E({pins[0]}), .TE({pins[1]}), .G(k));
            {cell} h(.CK(k), .E({pins[2]}), .TE(1'b0), .G(m));
            {flop} q_reg(.CK(m), .D(d), .Q(q));"""
        plain = PLAIN.format(edge=edge, enable="({} | {}) & {}".format(*pins[3:]))
        ours, theirs = (
            (tables[x] | tables[y]) & tables[z] for x, y, z in ((first, test, second), wanted)
        )
        for pair in ((plain, gated), (gated, plain)):
            verdict = bddsyn.verify(*map(read, pair), sequential=sequential)
            assert bool(verdict) == (ours == theirs)
            verdicts.add(bool(verdict))
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("edge", "gated", "is_equal"),
    [
        ("posedge", GATE + "DFF r(.CK(k), .D(d), .Q(q));", True),
        ("posedge", GATE + "DFF r(.CK(k), .D(d & a), .Q(q));", True),
        ("posedge", GATE + "DFFN r(.CK(~k), .D(d), .Q(q));", True),
        ("negedge", GATE.replace("clk", "~clk") + "DFF r(.CK(k), .D(d), .Q(q));", True),
        # The enable of the falling edge would be that of half a cycle before.
        ("negedge", GATE + "DFFN r(.CK(k), .D(d), .Q(q));", False),
        ("posedge", GATE + "LATCH r(.CK(k), .D(d), .Q(q));", False),
        ("posedge", GATE + "DFF r(.CK(k), .D(d), .Q(q)); assign y = k;", False),
        ("posedge", GATE.replace(".TE(1'b0), ", "") + "DFF r(.CK(k), .D(d), .Q(q));", False),
        ("posedge", GATE.replace("(clk)", "(k)") + "DFF r(.CK(k), .D(d), .Q(q));", False),
        ("posedge", "DFF r(.CK(clk & a), .D(d), .Q(q));", False),
    ],
)
def test_a_gate_is_an_enable_only_for_flip_flops_of_its_own_edge(edge, gated, is_equal, read):
    assert bool(bddsyn.verify(read(PLAIN.format(edge=edge, enable="a")), read(gated))) == is_equal


def test_gates_of_one_name_may_differ_unless_they_are_protected(read):
    first = GATE + "DFF r(.CK(k), .D(b ? d : q), .Q(q));"
    second = GATE.replace("(a)", "(a & b)") + "DFF r(.CK(k), .D(d), .Q(q));"
    assert bddsyn.verify(read(first), read(second))
    assert bddsyn.verify(read("(* keep *) " + first), read(second)).instance == "g"


@pytest.mark.parametrize(
    "behaviour",
    [
        'latch (IQ, IQN) { enable : "!CK"; data_in : "!E | TE"; }',
        'statetable ("CK E TE", "IQ") { table : "L H L : - : L, L - - : - : H, H - - : - : N"; }',
    ],
)
def test_a_cell_whose_enable_is_active_low_is_not_taken_for_a_gate(behaviour, tmp_path):
    path = write_library(tmp_path / "low.lib", RISING, gate_cell("LOW", behaviour=behaviour))
    sheets = resolve(path).sheets
    assert sheets["ICG"].clock_gate and not sheets["LOW"].clock_gate


@needs("yosys")
def test_the_gates_that_yosys_inserts_are_proved(tmp_path, each_yosys):
    if "clockgate" not in tool(tmp_path, "yosys", "-p", "help"):
        pytest.skip("this Yosys has no clockgate")
    library = write_library(tmp_path / "gates.lib", RISING)
    (
        tmp_path / "top.v"
    ).write_text("""module top(input clk, a, b, input [3:0] d, output reg [3:0] q);
        always @(posedge clk) if (a) q <= d; else if (b) q <= q + 1; endmodule""")
    steps = f"clockgate -liberty {library}; write_json gated.json"
    yosys(tmp_path, f"read_verilog top.v; synth -noabc; write_json plain.json; {steps}")
    assert '"ICG"' in (tmp_path / "gated.json").read_text()
    sides = (bddsyn.read(tmp_path / f"{x}.json", library=library) for x in ("plain", "gated"))
    assert bddsyn.verify(*sides)
