"""No glitch reaches a clock or an asynchronous pin that the source did not have."""

import itertools
import random
import re
from pathlib import Path

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.design.netlist import contents_of
from bddsyn.network.cells import AND2, NOT, XOR2
from bddsyn.network.mapped import Builder
from bddsyn.proof.equivalence import prove
from tests.timing.designs import library_text

X = 0.5
"""Kleene's logic: AND is the least value, OR the greatest, and NOT is 1 - value."""
INPUTS = ["clk", "a", "b", "c"]
OPERATORS = {
    "({} & {})": min,
    "({} | {})": max,
    "(~{} & {})": lambda a, b: min(1 - a, b),
    "({} ^ {})": lambda a, b: X if X in (a, b) else a ^ b,
    "({} ? {} : {})": lambda s, a, b: a if s == 1 or a == b else b if s == 0 else X,
}


def random_expression(rng, depth):
    """Its text, and its value in three-valued logic."""
    if depth == 0:
        return (name := rng.choice(INPUTS)), lambda values: values[name]
    text, operator = rng.choice(list(OPERATORS.items()))
    parts = [random_expression(rng, rng.randrange(depth)) for _ in range(text.count("{}"))]
    return text.format(*(x for x, _ in parts)), lambda v: operator(*(f(v) for _, f in parts))


def cell_value(cell, pins):
    """A cell is steady if its table has one value wherever the changing pins may be."""
    rows = itertools.product(*([0, 1] if pin == X else [pin] for pin in pins))
    values = {int(cell.table[int("0" + "".join(map(str, row)), 2)]) for row in rows}
    return values.pop() if len(values) == 1 else X


def values_at_pins(netlist, point):
    """The value on the clock and on the reset of the one register with both."""
    ports, network = contents_of(netlist)
    values = [0, 1, *(point.get(name, X) for name in ports.inputs)]
    for cell, fanins, _ in network.nodes:
        is_single = len(cell.outputs) == 1
        values += [cell_value(cell, [values[x] for x in fanins])] if is_single else [X, X]
    nets = dict(zip(ports.outputs, (values[signal] for signal in network.outputs)))
    nets |= dict(zip(ports.inputs, values[2:]))
    [register] = ports.boundary.instances
    pins = {
        pin: nets.get(bit, getattr(bit, "value", X)) for pin, bit in register.first_bits.items()
    }
    clock = pins.get("C", pins.get("CK"))
    return float(clock), float(pins["R"]) if "R" in pins else 1 - float(pins.get("RN", 1))


@pytest.mark.parametrize(
    ("target", "period"),
    [("library", 20), ("library", None), *((x, None) for x in ("lut4", "aig", "act1", "nand2"))],
)
def test_random_logic_before_clocks_and_resets_gains_no_hazard(tmp_path, library, target, period):
    for seed in range(8):
        rng = random.Random(seed)
        (clock, clock_value), (reset, reset_value) = (random_expression(rng, 4) for _ in "cr")
        (tmp_path / "top.v").write_text(f"""
            module top (input {", ".join(INPUTS)}, output reg q, output y, z);
              wire ck = {clock}, r = {reset};
              always @(posedge ck or posedge r) if (r) q <= 0; else q <= a;
              assign y = ck ^ {random_expression(rng, 2)[0]}, z = r ^ ck ^ b;
            endmodule""")
        cells = library if target == "library" else target
        netlist = bddsyn.map_cells(bddsyn.read(tmp_path / "top.v"), cells, period=period, steps=300)
        assert netlist.verified
        for values in itertools.product([0, 1, X], repeat=len(INPUTS)):
            point = dict(zip(INPUTS, values))
            wanted = clock_value(point), reset_value(point)
            for before, after in zip(wanted, values_at_pins(netlist, point)):
                assert before in (X, after), (seed, point)


GATED = """module top (input clk, en, d, output reg q);
  wire gated = clk & en; always @(posedge gated) q <= d;
endmodule"""


def test_an_equal_network_that_could_glitch_is_not_proved(tmp_path):
    (tmp_path / "top.v").write_text(GATED)
    spec = spec_of(bddsyn.read(tmp_path / "top.v"))
    builder = Builder(len(spec.inputs))
    clk, en, d, q = builder.inputs
    same = builder.add(NOT, [builder.add(XOR2, [clk, en])])
    assert prove(spec, builder.finish([q, d, builder.add(AND2, [clk, en])])).is_proved
    with pytest.raises(bddsyn.InfeasibleError, match="could glitch"):
        prove(spec, builder.finish([q, d, builder.add(AND2, [clk, same])]))


def mapped(cli, library, text, *flags):
    Path("top.v").write_text(text)
    done = cli("map", "top.v", "--target", library, "--steps", 300, "-o", "n.v", *flags)
    assert done.code == 0, done.err
    assert cli("verify", "top.v", "n.v", "--library", library).code == 0
    return Path("n.v").read_text()


def test_a_gate_that_is_always_open_takes_no_cells_and_needs_no_clock(tmp_path):
    (tmp_path / "cells.lib").write_text(library_text())
    (tmp_path / "top.v").write_text("""module top (input a, b, d, output q);
          LATCH held (.CK(a & b | a & ~b | ~a & b | ~a & ~b), .D(d), .Q(q));
        endmodule""")
    design = bddsyn.read(tmp_path / "top.v", library=tmp_path / "cells.lib")
    netlist = bddsyn.map_cells(design, tmp_path / "cells.lib", period=5, steps=300)
    assert netlist.is_met and not any(x.cell.pins for x in netlist.instances)


@pytest.mark.parametrize("flags", [(), ("--period", 5)])
@pytest.mark.parametrize("mark", ["", "(* keep_hierarchy *)"])
def test_cells_placed_on_a_clock_or_to_make_a_pulse_stay(cli, library, flags, mark):
    text = f"""{mark} module tree (input i, output o); wire n;
          INV first (.A(i), .Y(n)); INV second (.A(n), .Y(o));
        endmodule
        module top (input clk, a, d, output q, pulse); wire ck, late, later, data;
          tree u (.i(clk), .o(ck)); DFF r (.CK(ck), .D(data), .Q(q));
          BUF one (.A(a), .Y(late)); BUF two (.A(late), .Y(later)); assign pulse = a & ~later;
          BUF idle (.A(d), .Y(data));
        endmodule"""
    names = set(re.findall(r"(?:INV|BUF) \\?(?:u\.)?([a-z]+) ", mapped(cli, library, text, *flags)))
    assert names == {"first", "second", "one", "two"}


def test_logic_that_clocks_a_kept_module_or_leaves_one_as_a_clock_is_left_alone(cli, library):
    text = """(* keep_hierarchy *) module gate (input i, e, output o, y);
          assign o = i & e, y = i ^ e;
        endmodule
        (* keep_hierarchy *) module store (input ck, d, output reg q);
          always @(posedge ck) q <= d;
        endmodule
        module top (input clk, e, f, d, output q, y, z); wire g;
          gate u (clk, e, g, y); store v (g & f, d, q); assign z = g ^ f;
        endmodule"""
    written = mapped(cli, library, text, "--period", 5)
    assert len(re.findall(r"\bAND2 ", written)) == 2
