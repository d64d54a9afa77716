"""Mapping designs of words. The netlists are compared with Python's own arithmetic."""

from random import Random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.errors import BddsynError
from tests.formats.support import yosys
from tests.oracles import needs
from tests.words import Design


def two_words(folder, kind, width, result, sign=0):
    design = Design(2 * width)
    design.show(design.operation(kind, result, sign, design.inputs[:width], design.inputs[width:]))
    return bddsyn.read(design.write(folder / "words.json"))


def assert_computes(netlist, width, formula):
    circuit, rng = spec_of(netlist).circuit, Random(0)
    for a, b in [
        (2**width - 1, 1),
        *((rng.getrandbits(width), rng.getrandbits(width)) for _ in range(8)),
    ]:
        inputs = [(b << width | a) >> int(name[2:-1]) & 1 for name in circuit.ports.inputs]
        bits = zip(circuit.ports.outputs, circuit.aig.evaluate(circuit.on, inputs, 1))
        assert sum(bit << int(name[3:-1]) for name, bit in bits) == formula(a, b)


def gates_built(netlist, name="BuildArithmetic"):
    [(_, _, size, depth, _)] = (row for row in netlist.passes if row.name == name)
    return size, depth


def test_a_multiplier_of_64_bits_is_built_and_proved(tmp_path):
    netlist = bddsyn.map_cells(two_words(tmp_path, "$mul", 64, 128), "xaig", steps=0)
    assert netlist.verified and gates_built(netlist)[1] < 70
    assert_computes(netlist, 64, lambda a, b: a * b)


def test_an_adder_follows_the_bound_on_depth(tmp_path):
    adder = two_words(tmp_path, "$add", 32, 33)
    slow, usual, fast = (
        bddsyn.map_cells(adder, "lut4", max_depth=bound, steps=0) for bound in ("any", None, 6)
    )
    assert fast.depth <= 6 and slow.area <= 64 < fast.area
    assert gates_built(usual)[1] < 20 and gates_built(slow)[1] > 60
    for netlist in (slow, usual, fast):
        assert_computes(netlist, 32, lambda a, b: a + b)


def test_an_adder_follows_the_clock(tmp_path, library):
    adder, options = two_words(tmp_path, "$add", 24, 25), {"steps": 3000, "wire_load": "none"}
    fastest = bddsyn.map_cells(adder, library, period="min", **options)
    netlists = [fastest]
    for times in (2.5, 30):
        netlists.append(
            bddsyn.map_cells(adder, library, period=times * fastest.timing.period, **options)
        )
        assert netlists[-1].is_met
        assert_computes(netlists[-1], 24, lambda a, b: a + b)
    sizes, depths = zip(*map(gates_built, netlists))
    assert sizes[0] > sizes[1] > sizes[2] and depths[0] < depths[1] < depths[2]


@pytest.mark.parametrize("target", ["act1", "aig"])
def test_other_targets_take_words(tmp_path, target):
    netlist = bddsyn.map_cells(two_words(tmp_path, "$mul", 4, 8), target, steps=200)
    assert_computes(netlist, 4, lambda a, b: a * b)


def test_a_wrong_tree_ends_in_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr("bddsyn.arithmetic.trees.signed_powers", lambda weight: [abs(weight)])
    with pytest.raises(BddsynError, match="the result is wrong"):
        bddsyn.map_cells(two_words(tmp_path, "$mul", 6, 12, sign=1), "lut4", steps=0)


@needs("yosys")
def test_sums_are_found_behind_inverted_registers_and_kept_cells(tmp_path, library):
    (tmp_path / "top.v").write_text(
        "module top(input clk, rst, input [15:0] a, output reg [15:0] q);"
        "wire late; BUF_X1 placed(.A(a[0]), .Y(late));"
        "always @(posedge clk, posedge rst) if (rst) q <= 16'h5555; else q <= q + {a[15:1], late};"
        "endmodule"
    )
    (tmp_path / "top.sdc").write_text(
        "create_clock -period 0.1 [get_ports clk]\nset_dont_touch [get_cells placed]\n"
    )
    yosys(tmp_path, "read_verilog top.v; proc; opt; write_json words.json")
    design = bddsyn.read(tmp_path / "words.json", library=library)
    netlist = bddsyn.map_cells(
        design, library, sdc=tmp_path / "top.sdc", dont_use=["DFFS*"], steps=0
    )
    assert "q[0]_inverted" in netlist.inputs and gates_built(netlist)[1] < 16
    assert bddsyn.verify(design, netlist)


def test_chains_of_xors_are_shortened_for_the_clock(tmp_path, library):
    names = [f"x{index}" for index in range(40)]
    parity = bddsyn.parse_expression("(" * 39 + ") ^ ".join(names))
    netlist = bddsyn.map_cells(parity, library, period="min", steps=0)
    assert gates_built(netlist, "BuildXors") == (3 * 39, 12) and bddsyn.verify(parity, netlist)


def test_verify_soon_says_that_it_cannot_prove_a_multiplier(cli, tmp_path, monkeypatch):
    """The later rounds would take hours, and here they would fail at once."""
    monkeypatch.setattr("bddsyn.proof.equivalence._ROUNDS", ((0, 10, 10), (0, 10, 10), None))
    bddsyn.map_cells(two_words(tmp_path, "$mul", 14, 28), "lut4", steps=0).write("luts.blif")
    ran = cli("verify", "words.json", "luts.blif")
    assert ran.code == 3 and "cannot prove a 14-bit multiplier" in ran.err
    assert cli("convert", "words.json", "-o", "plain.blif").code == 0
    assert cli("verify", "words.json", "plain.blif").code == 0
