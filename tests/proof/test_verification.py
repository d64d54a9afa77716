import itertools
import json
import random

import pytest

import bddsyn
from bddsyn import parse_expression
from tests.formats.support import CASES, tool
from tests.oracles import needs

PAIRS = json.loads((CASES / "verify" / "expected.json").read_text())


@pytest.fixture
def design(tmp_path):
    def read(text, suffix=".blif"):
        (tmp_path / f"design{suffix}").write_text(text)
        return bddsyn.read(tmp_path / f"design{suffix}")

    return read


@pytest.mark.parametrize("pair", PAIRS)
def test_case(cli, pair):
    done = cli("verify", *(CASES / "verify" / name for name in pair.split()), "--json")
    equivalent = PAIRS[pair]["equivalent"]
    assert (done.code, done.json["equivalent"]) == (int(not equivalent), equivalent)
    assert equivalent or {"output", "counterexample", "matched_by"} <= done.json.keys()


def test_namesakes_are_partners_and_the_rest_go_in_order():
    rng = random.Random(0)
    for _ in range(100):
        ours, theirs = rng.sample("abcde", 3), rng.sample("abcde", 3)
        rest = iter(name for name in theirs if name not in ours)
        partners = [name if name in theirs else next(rest) for name in ours]
        shared = len(set(ours) & set(theirs))
        spec = parse_expression("y = {} ? {} : {}".format(*ours), inputs=ours)
        for order in itertools.permutations(theirs):
            netlist = parse_expression("y = {} ? {} : {}".format(*order), inputs=theirs)
            verdict = bddsyn.verify(spec, netlist)
            assert bool(verdict) == (list(order) == partners)
            assert verdict.matched_by == ("name" if shared == 3 else "mixed")


def test_one_rule_can_be_asked_for(cli, tmp_path):
    (tmp_path / "f.pla").write_text(".i 2\n.o 1\n.ilb b a\n.ob y\n01 1\n")
    assert cli("verify", "--expr", "y = a & ~b", "f.pla").out.split()[-1] == "name"
    done = cli("verify", "--expr", "y = a & ~b", "f.pla", "--match", "position", "--json")
    assert (done.code, done.json["matched_by"]) == (1, "position")
    done = cli("verify", "--expr", "y = a & ~c", "f.pla", "--match", "name")
    assert done.code == 2 and "none of the netlist's inputs is 'c'" in done.err
    assert "by position: c = b" in cli("verify", "--expr", "y = a & ~c", "f.pla").err
    with pytest.raises(bddsyn.InputError, match="name, position"):
        bddsyn.verify(parse_expression("a"), parse_expression("a"), match="order")


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".pla", ".i 2\n.o 1\n10 1"),
        (".truth", "0010"),
        (".csv", "1,0,1"),
        (".aag", "aag 3 2 0 1 1\n2\n4\n6\n6 2 5"),
    ],
)
def test_a_name_that_a_reader_made_up_is_no_name(design, suffix, text):
    spec, netlist = design(text, suffix), parse_expression("y0 = x1 & ~x0")
    assert (bddsyn.verify(spec, netlist).matched_by, spec.inputs) == ("position", ("x0", "x1"))
    assert bddsyn.verify(spec, netlist) and bddsyn.verify(netlist, spec)
    assert not bddsyn.verify(spec, netlist, match="name")


HEAD = ".inputs c k d\n.outputs q\n.names c n\n0 1\n.names c k g\n11 1\n.names n k h\n01 1\n"
HEAD += ".names c k o\n00 0\n"
CLOCKS = {"c": "0011", "k": "0101", "n": "1100", "g": "0001", "h": "0001", "o": "0111"}


def test_latches_are_equal_only_if_they_load_at_the_same_times(design):
    def loading(trigger, clock):
        is_active_high = trigger in ("re", "ah")
        return trigger[1] == "e", [(bit == "1") == is_active_high for bit in CLOCKS[clock]]

    kinds = list(itertools.product(["re", "fe", "ah", "al"], CLOCKS))
    designs = {kind: design(f"{HEAD}.latch d q {' '.join(kind)} 0\n") for kind in kinds}
    for ours, theirs in itertools.product(kinds, kinds):
        verdict = bddsyn.verify(designs[ours], designs[theirs])
        assert bool(verdict) == (loading(*ours) == loading(*theirs)), (ours, theirs)
        assert verdict.latch == (None if verdict else "q")


def test_only_an_unknown_initial_value_in_the_specification_allows_any(design):
    for ours, theirs in itertools.product(range(4), repeat=2):
        spec, netlist = (design(f"{HEAD}.latch d q {value}\n") for value in (ours, theirs))
        assert bool(bddsyn.verify(spec, netlist)) == (ours > 1 or ours == theirs)


@pytest.mark.parametrize(
    ("first", "second", "equivalent"),
    [
        ("re c", "re c", True),
        ("re c", "re k", False),
        ("re c", "", False),
        ("fe c", "fe c", False),
        ("ah c", "ah c", False),
        ("re d", "re d", False),
        ("re g", "re g", False),
    ],
)
def test_the_implicit_clock_is_one_rising_clock(design, first, second, equivalent):
    unnamed = design(f"{HEAD}.latch d p 0\n.latch p q 0\n")
    named = design(f"{HEAD}.latch d p {first} 0\n.latch p q {second} 0\n")
    assert bool(bddsyn.verify(unnamed, named)) == bool(bddsyn.verify(named, unnamed)) == equivalent


def test_an_added_input_must_be_nothing_but_the_implicit_clock(design):
    def netlist(data, edge="posedge"):
        always = f"always @({edge} clock) q <= {data};"
        return design(f"module m(input clock, c, d, output reg q); {always} endmodule", ".v")

    spec = design(".inputs c d\n.outputs q\n.latch d q\n")
    assert bddsyn.verify(spec, netlist("d")) and bddsyn.verify(netlist("d"), spec)
    assert not bddsyn.verify(spec, netlist("d", "negedge"))
    clocked = design(".inputs c d\n.outputs q\n.latch d q re c\n")
    for pair in ((spec, netlist("d | clock")), (clocked, netlist("d"))):
        with pytest.raises(bddsyn.InputError, match="'clock' has no namesake"):
            bddsyn.verify(*pair)


def test_the_latch_that_differs_is_named(cli, tmp_path):
    (tmp_path / "spec.blif").write_text(f"{HEAD}.latch d p re c 1\n.latch p q re c 0\n")
    for latches, reason in [
        ("p q re c 0\n.latch d p re c 0", "it starts as 1 in the specification, but starts as 0"),
        ("p q re c 0\n.latch d p re k 1", "but loads on a rising edge of k in the netlist"),
        ("p q re c 0\n.latch k p re c 1", "it stores another value"),
    ]:
        (tmp_path / "netlist.blif").write_text(f"{HEAD}.latch {latches}\n")
        done = cli("verify", "spec.blif", "netlist.blif")
        assert (done.code, done.out.split()[2:4]) == (1, ["latch", "p"]) and reason in done.out


def test_renamed_latches_are_found_by_the_outputs_that_they_drive(design):
    spec = design(".inputs a b\n.outputs p q\n.latch a p 0\n.latch b q 1\n")
    text = ".inputs a b\n.outputs p q\n.latch b s 1\n.latch a r 0\n.conn r p\n.conn s q\n"
    assert bddsyn.verify(spec, design(text))


def test_a_lost_latch_is_allowed_only_in_a_format_that_has_none(design):
    spec = design(".inputs a\n.outputs y\n.latch a s 0\n.names s y\n0 1\n")
    assert bddsyn.verify(spec, design(".i 2\n.o 2\n-0 10\n1- 01\n", ".pla"))
    with pytest.raises(bddsyn.InputError, match="1 inputs, but the netlist has 2"):
        bddsyn.verify(spec, design(".inputs a s\n.outputs y a\n.names s y\n0 1\n"))


@needs("berkeley-abc")
def test_a_clocked_design_survives_abc(cli, tmp_path):
    cli("examples", ".")
    writes = "write_blif a.blif; write_aiger -s a.aig; write_verilog a.v; write_eqn a.eqn"
    script = f"read counter.blif; strash; dc2; {writes}; if -K 4; write_verilog -K 4 k.v"
    tool(tmp_path, "berkeley-abc", "-c", script)
    for name in ("a.blif", "a.aig", "a.v", "k.v", "a.eqn"):
        assert cli("verify", "counter.blif", name).code == 0, name


def test_a_bare_bdd_is_told_how_to_become_a_function(bdd):
    for call in (bddsyn.spectrum, bddsyn.mux_tree, lambda node: bddsyn.draw(node, "f.dot")):
        with pytest.raises(bddsyn.InputError, match=r'bddsyn\.Function\(\{"y": node\}\)'):
            call(bdd.true)


PORTS = "module m (input c, rn, e, d, output q); wire n, x;"
YOSYS_CELL = rf"{PORTS} \$_DFFE_PN0P_ f (.C(c), .R(rn), .E(e), .D(d), .Q(q)); endmodule"
BLOCK = """module m (input c, rn, e, d, output reg q);
  always @(posedge c, negedge rn) if (!rn) q <= 0; else if (e) q <= d; endmodule"""
CELLS = f"""{PORTS} INV i (.A(c), .Y(n)); MUX m (.A(q), .B(d), .S(e), .Y(x));
  DFFR r (.CK(c), .RN(rn), .D(x), .Q(q)); endmodule"""


@pytest.fixture
def of_cells(tmp_path, library):
    def read(text, library=library):
        (tmp_path / "cells.v").write_text(text)
        return bddsyn.read(tmp_path / "cells.v", library=library)

    return read


@pytest.mark.parametrize("text", [YOSYS_CELL, BLOCK, CELLS], ids=["yosys", "block", "library"])
@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("", "", None),
        (".CK(c)", ".CK(n)", "it loads on a rising edge of c in the specification, but"),
        ("DFFR r (.CK(c), .RN", "DFFS r (.CK(c), .SN", "its asynchronous set or reset differs"),
        (".RN(rn)", ".RN(e)", "its asynchronous set or reset differs"),
        (".A(q), .B(d)", ".A(d), .B(q)", "it stores another value"),
    ],
    ids=["right", "edge", "reset value", "reset net", "enable"],
)
def test_a_library_flip_flop_is_a_register(of_cells, text, old, new, reason):
    spec, netlist = of_cells(text), of_cells(CELLS.replace(old, new))
    verdict = bddsyn.verify(spec, netlist)
    assert bool(verdict) == bool(bddsyn.verify(netlist, spec)) == (reason is None)
    if reason:
        assert (verdict.latch, verdict.instance) == ("q", "r") and verdict.reason.startswith(reason)
        assert tuple(verdict.counterexample) == spec.inputs
    if reason == "it stores another value":
        assert verdict.counterexample["d"] != verdict.counterexample["q"]


OTHER_CELLS = """library (other) {
  cell (FALL) { area : 1; ff (S, SN) { clocked_on : "!C"; next_state : "D"; }
    pin (C, D) { direction : input; } pin (QN) { direction : output; function : "SN"; } }
  cell (LOW) { area : 1; latch (S, SN) { enable : "!C"; data_in : "D"; }
    pin (C, D) { direction : input; } pin (QN) { direction : output; function : "SN"; } } }"""


@pytest.mark.parametrize("trigger", ["re", "fe", "ah", "al"])
@pytest.mark.parametrize(("cell", "right"), [("FALL", "fe"), ("LOW", "al")])
def test_a_blif_latch_equals_a_cell_of_its_trigger(
    design, of_cells, tmp_path, cell, right, trigger
):
    (tmp_path / "other.lib").write_text(OTHER_CELLS)
    text = f"module m (input c, d, output y); {cell} r (.C(c), .D(d), .QN(y)); endmodule"
    spec = design(f".inputs c d\n.outputs y\n.latch d q {trigger} c\n.names q y\n0 1\n")
    assert bool(bddsyn.verify(spec, of_cells(text, tmp_path / "other.lib"))) == (trigger == right)


def test_one_side_may_be_read_without_the_library(of_cells):
    text = f"{PORTS} DFF r (.CK(c), .D(n), .Q(q)); assign n = e & d; endmodule"
    assert bddsyn.verify(of_cells(text, None), of_cells(text))
    assert not bddsyn.verify(of_cells(text, None), of_cells(text.replace("D(n)", "D(d)")))


@pytest.mark.parametrize("pin", [".D()", ".D(1'bx)"])
def test_an_open_or_unknown_pin_of_a_flip_flop_is_not_0(of_cells, pin):
    text = f"{PORTS} DFF r (.CK(c), .D(1'b0), .Q(q)); endmodule"
    assert not bddsyn.verify(of_cells(text), of_cells(text.replace(".D(1'b0)", pin)))


def test_a_lost_flip_flop_of_a_library_is_named(of_cells):
    verdict = bddsyn.verify(of_cells(CELLS), of_cells(f"{PORTS} assign q = d; endmodule"))
    assert (verdict.instance, verdict.reason) == ("r", "this DFFR has no partner in the netlist")
