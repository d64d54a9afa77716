"""Yosys's cells on whole words, against its own `techmap`."""

import json
import os
from random import Random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.formats.yosys import word_arithmetic, word_logic
from bddsyn.formats.yosys.word_registers import REGISTERS
from bddsyn.network.words import plain_gates
from tests.formats.support import tables, yosys
from tests.oracles import needs
from tests.words import Design

pytestmark = needs("yosys")
INPUTS = 12
CELLS = int(os.environ.get("WORD_CELLS", 4))
"""Of each type. Yosys takes about 30 ms for each."""
LOGIC = {*word_logic.OPERATIONS, *word_arithmetic.OPERATIONS, *word_arithmetic.WITH_SEVERAL_OUTPUTS}
NEWER = {"$buf", "$bweqx", "$bwmux", "$macc_v2"}
UNARY = ("$not", "$pos", "$neg", "$reduce", "$logic_not")


def add_random_cell(design, rng, kind):
    def word(width):
        """Mostly inputs, but also constants, and bits that repeat."""
        return [
            rng.choice("01") if rng.random() < 0.1 else rng.choice(design.inputs)
            for _ in range(width)
        ]

    a, b, y, sign = rng.randint(1, 7), rng.randint(1, 5), rng.randint(1, 10), rng.randint(0, 1)
    selects = rng.randint(1, 3)
    shapes = {
        "$buf": ({"A": y}, {"Y": y}, {"WIDTH": y}),
        "$mux": ({"A": y, "B": y, "S": 1}, {"Y": y}, {"WIDTH": y}),
        "$bwmux": ({"A": y, "B": y, "S": y}, {"Y": y}, {"WIDTH": y}),
        "$bweqx": ({"A": y, "B": y}, {"Y": y}, {"WIDTH": y}),
        "$pmux": ({"A": y, "B": y * b, "S": b}, {"Y": y}, {"WIDTH": y, "S_WIDTH": b}),
        "$bmux": ({"A": y << selects, "S": selects}, {"Y": y}, {"WIDTH": y, "S_WIDTH": selects}),
        "$demux": ({"A": a, "S": b}, {"Y": a << b}, {"WIDTH": a, "S_WIDTH": b}),
        "$concat": ({"A": a, "B": b}, {"Y": a + b}, {"A_WIDTH": a, "B_WIDTH": b}),
        "$slice": ({"A": a + y}, {"Y": y}, {"A_WIDTH": a + y, "Y_WIDTH": y, "OFFSET": a // 2}),
        "$fa": ({"A": y, "B": y, "C": y}, {"X": y, "Y": y}, {"WIDTH": y}),
        "$lcu": ({"P": y, "G": y, "CI": 1}, {"CO": y}, {"WIDTH": y}),
        "$lut": ({"A": b}, {"Y": 1}, {"WIDTH": b, "LUT": "".join(rng.choices("01", k=1 << b))}),
        "$sop": (
            {"A": a},
            {"Y": 1},
            {"WIDTH": a, "DEPTH": b, "TABLE": "".join(rng.choices(["00", "01", "10"], k=a * b))},
        ),
    }
    if kind in shapes:
        inputs, outputs, parameters = shapes[kind]
        design.show(
            *design.cell(kind, {x: word(n) for x, n in inputs.items()}, outputs, parameters)
        )
    elif kind.startswith(UNARY):
        design.show(design.operation(kind, y, sign, word(a)))
    elif kind == "$alu":
        pins = {"A": word(a), "B": word(b), "CI": word(1), "BI": word(1)}
        widths = {"A_WIDTH": a, "B_WIDTH": b, "Y_WIDTH": y, "A_SIGNED": sign, "B_SIGNED": sign}
        design.show(*design.cell(kind, pins, {"X": y, "Y": y, "CO": y}, widths))
    elif kind.startswith(("$sh", "$ssh")):
        signs = sign * (kind != "$shiftx"), rng.randint(0, 1) * kind.startswith("$shift")
        distance = word(b + rng.choice([0, 0, 4]))
        shifted = design.operation(kind, y, signs, word(a), distance)
        if kind == "$shiftx":  # Outside its word it gives x.
            inside = design.operation("$shift", y, signs, ["1"] * a, distance)
            shifted = design.operation("$and", y, 0, shifted, inside)
        design.show(shifted)
    else:
        divisor = word(b)
        if kind.startswith(("$div", "$mod")):  # Division by zero gives x.
            divisor[rng.randrange(b)] = "1"
        design.show(design.operation(kind, y, sign, word(a), divisor))


def assert_read_as_techmap_does(folder, design, first=""):
    design.write(folder / "given.json")
    yosys(
        folder,
        f"read_json given.json; {first}; write_json words.json; techmap; write_json gates.json",
    )
    words, gates = (bddsyn.read(folder / name) for name in ("words.json", "gates.json"))
    assert "$_" not in (folder / "words.json").read_text()
    assert all(x.kind.startswith("$_") for x in spec_of(words).ports.boundary.instances)
    verdict = bddsyn.verify(words, gates)
    assert verdict, verdict


@pytest.mark.parametrize("each_yosys", ["yosys"], indirect=True)
@pytest.mark.parametrize("kind", sorted((LOGIC | {"$lut"}) - NEWER - {"$pow", "$macc"}))
def test_each_cell_means_what_techmap_makes_of_it(tmp_path, each_yosys, kind):
    design, rng = Design(INPUTS), Random(kind)
    for _ in range(CELLS // 2 if kind.startswith(("$div", "$mod")) else CELLS):
        add_random_cell(design, rng, kind)
    assert_read_as_techmap_does(tmp_path, design)


@pytest.mark.parametrize("each_yosys", ["newer-yosys"], indirect=True)
def test_the_cells_of_a_newer_yosys(tmp_path, each_yosys):
    design, rng = Design(INPUTS), Random(0)
    for kind in ["$buf", "$bweqx", "$bwmux", "$shift", "$shiftx"] * 5:
        add_random_cell(design, rng, kind)
    assert_read_as_techmap_does(tmp_path, design)


def test_what_alumacc_makes(tmp_path, each_yosys):
    design, rng = Design(INPUTS), Random(0)
    for _ in range(12):
        width, total = rng.randint(3, 9), None
        for _ in range(rng.randint(1, 4)):
            a, b = (rng.sample(design.inputs, rng.randint(1, 5)) for _ in "ab")
            sign = rng.randint(0, 1)
            term = design.operation("$mul", width, sign, a, b) if rng.random() < 0.5 else a
            kind = rng.choice(["$add", "$sub"])
            total = design.operation(kind, width, sign, total, term) if total else term
        design.show(total, design.operation(rng.choice(["$lt", "$ge"]), 1, sign, a, b))
    assert_read_as_techmap_does(tmp_path, design, "alumacc")
    assert all(kind in (tmp_path / "words.json").read_text() for kind in ('"$alu"', '"$macc'))


@pytest.mark.parametrize("signs", [(0, 0), (0, 1), (1, 0), (1, 1)])
@pytest.mark.parametrize("width", [1, 2, 7])
def test_powers_are_those_of_python(tmp_path, signs, width):
    """`techmap` has no rule for `$pow`."""
    design = Design(6)
    design.show(design.operation("$pow", width, signs, design.inputs[:3], design.inputs[3:]))
    columns = tables(bddsyn.read(design.write(tmp_path / "power.json")))
    for minterm in range(64):
        bits = f"{minterm:06b}"[::-1]
        base, exponent = (
            int(word[::-1], 2) - 8 * (sign and word[2] == "1")
            for word, sign in zip((bits[:3], bits[3:]), signs)
        )
        if base or exponent >= 0:
            found = sum(int(column[minterm]) << place for place, column in enumerate(columns[::-1]))
            assert found == int(base**exponent) % 2**width, (base, exponent)


@pytest.mark.parametrize("kind", sorted(REGISTERS))
def test_each_register_is_what_techmap_makes_of_it(tmp_path, kind):
    design, rng = Design(INPUTS), Random(kind)
    controls = REGISTERS[kind][1].split()
    for first in range(0, INPUTS, 3):
        width = rng.randint(1, 3)
        data = design.inputs[first : first + width]  # No bit is a copy of another.
        wide = [*["D"] * (kind != "$sr"), *["AD"] * ("ALOAD" in controls), "SET", "CLR"]
        pins = {x: rng.sample(design.inputs, 1) for x in controls}
        pins |= {x: rng.sample(design.inputs, width) for x in wide if x in pins or "D" in x}
        pins |= {"SET" if kind == "$sr" else "D": data}
        parameters = {"WIDTH": width} | {f"{x}_POLARITY": rng.randint(0, 1) for x in controls}
        for reset in {"ARST", "SRST"}.intersection(controls):
            parameters[f"{reset}_VALUE"] = "".join(rng.choices("01", k=width))
        design.show(*design.cell(kind, pins, {"Q": width}, parameters))
    assert_read_as_techmap_does(tmp_path, design)


SOURCE = """
module part(input [3:0] a, output [3:0] y); assign y = a * a - 3; endmodule
module top(input clk, rst, en, input [3:0] a, input [1:0] at, output reg [7:4] count = 5,
           output [3:0] read, output [3:0] pad, output [3:0] other, output [4:0] chain);
  reg [3:0] memory [0:3];
  wire [3:0] y;
  part u(a, y);
  always @(posedge clk) if (rst) count <= 0; else if (en) count <= count + y;
  always @(posedge clk) if (en) memory[at] <= a;
  assign read = memory[count[5:4]], pad = en ? a : 4'bz, other = en ? 4'bz : y;
  assign chain = {chain[3:0] + a, rst};
endmodule
"""


def test_a_design_needs_no_synthesis_in_yosys(cli, tmp_path, each_yosys, library):
    (tmp_path / "top.v").write_text(SOURCE)
    words = (
        "read_verilog top.v; hierarchy -top top; proc; flatten; opt; memory; write_json words.json"
    )
    gates = "tribuf; opt -full; techmap; opt_clean; write_json gates.json"
    yosys(tmp_path, f"{words}; {gates}")
    assert cli("convert", "words.json", "-o", "plain.v").code == 0
    assert cli("map", "words.json", "--target", "lut4", "--steps", 500, "-o", "luts.json").code == 0
    cells = json.loads((tmp_path / "luts.json").read_text())["modules"]["top"]["cells"].values()
    kinds = [cell["type"] for cell in cells]
    assert kinds.count("$_TBUF_") == 8 and sum("DFF" in kind for kind in kinds) == 20
    for name in ("plain.v", "luts.json"):
        assert cli("verify", "words.json", name, "--json").json["equivalent"]


def test_registers_are_called_after_their_nets(cli, tmp_path, library):
    (tmp_path / "top.v").write_text(
        "module top(input clk, input [3:0] a, output reg [7:4] q);"
        "always @(posedge clk) q <= q + a; endmodule"
    )
    yosys(tmp_path, "read_verilog top.v; proc; opt; rename -wire t:$dff; write_json words.json")
    flags = "--target", library, "--period", 10, "--steps", 100
    assert cli("map", "words.json", *flags, "-o", "cells.v").code == 0
    assert all(f"\\q_reg[{bit}] " in (tmp_path / "cells.v").read_text() for bit in range(4, 8))


def test_the_record_of_a_sum_finds_its_gates_in_each_instance(tmp_path):
    (tmp_path / "top.v").write_text(
        "module part(input [2:0] a, b, output [5:0] y); assign y = a * ~b; endmodule "
        "module top(input [2:0] a, b, output [5:0] x, y); part u(a, b, x), v(b, 3'd5, y); endmodule"
    )
    yosys(tmp_path, "read_verilog top.v; hierarchy -top top; proc; write_json words.json")
    circuit = spec_of(bddsyn.read(tmp_path / "words.json")).circuit
    found = [bit for word in circuit.words for bit in plain_gates(circuit.aig.copy(), word)]
    assert sorted(found) == sorted(circuit.on)


def test_cells_that_are_no_logic_or_are_kept_pass_through(cli, tmp_path):
    (tmp_path / "top.v").write_text(
        "module top(input clk, input [1:0] a, b, output [1:0] y); reg [1:0] m [0:3];"
        "always @(posedge clk) m[a] <= a + b; assign y = m[b] - a; endmodule"
    )
    marks = "setattr -set keep 1 t:$sub"
    yosys(tmp_path, f"read_verilog top.v; proc; opt; memory -nomap; {marks}; write_json words.json")
    ran = cli("map", "words.json", "--target", "lut4", "--steps", 0, "-o", "luts.json")
    cells = json.loads((tmp_path / "luts.json").read_text())["modules"]["top"]["cells"].values()
    assert {cell["type"] for cell in cells} == {"$lut", "$mem_v2", "$sub"}
    assert "is marked to be kept" in ran.err


@pytest.mark.parametrize("kind", ["$mul", "$div", "$pow", "$shl"])
def test_a_cell_past_the_limit_is_refused_before_it_is_built(cli, tmp_path, monkeypatch, kind):
    design = Design(4)
    design.show(design.operation(kind, 50_000, 0, *[design.inputs * 12_500] * 2)[-1:])
    monkeypatch.setattr("bddsyn.formats.yosys.lowering.LogicCell", None)
    ran = cli("info", design.write(tmp_path / "huge.json"))
    assert ran.code == 3 and ran.err.count("\n") == 1 and "--max-gates" in ran.err


@pytest.mark.parametrize(
    ("kind", "pins", "parameters", "cause"),
    [
        ("$add", {"A": 2}, {"A_SIGNED": 0, "B_SIGNED": 0}, "has no pin B"),
        ("$add", {"A": 2, "B": 2}, {}, "needs a number as its parameter A_SIGNED"),
        ("$mux", {"A": 2, "B": 3, "S": 1}, {}, "has 3 bits on its pin B"),
        ("$bmux", {"A": 2, "S": 4}, {}, "has 2 bits on its pin A"),
        ("$macc", {"A": 2, "B": 0}, {"CONFIG": "0011000010"}, "fewer bits on its pins"),
        ("$dff", {"D": 2, "CLK": 1}, {}, "has no pin Q"),
    ],
)
def test_a_malformed_cell_is_named(cli, tmp_path, kind, pins, parameters, cause):
    design = Design(4)
    inputs = {pin: design.inputs[:width] for pin, width in pins.items()}
    design.show(*design.cell(kind, inputs, {"Y": 2}, parameters))
    ran = cli("info", design.write(tmp_path / "bad.json"))
    assert ran.code == 2 and cause in ran.err and f"the {kind} 'cell0'" in ran.err


def test_register_bits_that_hold_nothing_go_as_they_do_in_yosys(tmp_path):
    (tmp_path / "top.v").write_text(
        "module top(input clk, en, input [2:0] a, output [5:0] y);"
        "reg [7:0] first; reg [7:0] second = 8'b00xx_x1xx; always @(posedge clk) if (en) begin "
        "first <= {a[2], 1'b0, a[1] & a[0], a[0] & a[1], a[0], a[0], a[1:0]}; second <= first; end "
        "assign y = {second[6:1]}; endmodule"
    )
    words = "read_verilog top.v; proc; opt_dff; write_json words.json"
    yosys(tmp_path, f"{words}; techmap; write_json all.json; opt; write_json gates.json")
    words, every, gates = (bddsyn.read(tmp_path / f"{x}.json") for x in ("words", "all", "gates"))
    counts = [len(spec_of(design).ports.boundary.instances) for design in (words, gates, every)]
    assert counts[0] == counts[1] < counts[2] - 5
    assert bddsyn.verify(every, words, sequential=True, initial=0)
