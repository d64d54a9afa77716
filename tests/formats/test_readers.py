import itertools
import random
import re

import pytest

import bddsyn
from bddsyn.formats.pla import rows_as_pla
from bddsyn.formats.reading import read_cell
from tests.formats.support import CASES, latches, tables, tool
from tests.oracles import needs

AB = ".model m\n.inputs a b\n.outputs y\n"
BENCH = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\n"


@pytest.mark.parametrize(
    ("suffix", "text", "expected"),
    [
        (".pla", ".i 2\n.o 1\n.type esop\n1- 1\n-1 1\n11 1\n11 1\n", ["0110"]),
        (".pla", ".i 2\n.o 1\n.type dr\n00 0\n01 -\n", ["0-11"]),
        (".pla", ".i 2\n.o 2\n.phase 01\n11 11\n", ["0001", "0001"]),
        (".pla", ".i 2\n.o 1\n.ilb a\n b\n.p 7\n11 1\n.e\nmore", ["0001"]),
        (".pla", ".i 0\n.o 2\n10\n", ["1", "0"]),
        (".blif", AB + ".subckt XOR2 A=a B=b Y=y\n", ["0110"]),
        (".blif", AB + ".gate $_ORNOT_ A=a B=$true Y=y\n.default_input_arrival 0 0", ["0011"]),
        (".blif", AB + ".names a b y\n11 1\n.exdc\n.names a b y\n00 1\n.end", ["-001"]),
        (".blif", AB + ".outputs y\n.names a b y\n11 1\n", ["0001", "0001"]),
        (".bench", BENCH + "y = LUT 0x2 ( a, b )\n", ["0010"]),
        (".bench", BENCH + "OUTPUT(z(1))\ny = XNOR(a, b, vdd)\nz(1) = gnd", ["0110", "0000"]),
        (".aag", "aag 9 2 0 0 2 1\n4\n2\n19\n18 6 4\n6 3 4\n", ["1101"]),
        (".aig", b"aig 3 2 0 1 1\n6\n\x01\x03c\xff", ["0010"]),
        (".truth", "0010\n1-00\n", ["0010", "0-01"]),
        (".truth", "0x2\n0X1\n", ["0010", "1000"]),
        (".truth", "10\nf0\n", ["01000000", "01010101"]),
        (".pla", "7-segment\nby me\n.i 2\n.o 2\n.ob p\nx1 1X\n", ["0101", "0-0-"]),
        (".pla", ".i 2# two\n.o 1\n.ilb a b \\\n\n11 1#and\n", ["0001"]),
        (".esop", ".i 2\n.o 1\n.type f\n1- 1\n-1 1\n", ["0111"]),
        (".blif", AB + ".names a b y \\\n\n11 1\n00 1\n", ["1001"]),
        (".blif", AB + ".names a \\\n# b\n\n b y\n11 1\n", ["0001"]),
        (".blif", AB + ".outputs $true\n.subckt NOT A=a Y=$true\n.conn $true y", ["1100"] * 2),
        (".blif", AB + ".gate NOT A=a Y=unconn\n" * 2 + ".gate XOR2 A=b B=unconn Y=y", ["0101"]),
        (".blif", ".inputs a\n.outputs unconn\n.subckt NOT A=a Y=unconn\n", ["10"]),
        (
            ".eqn",
            "INORDER = 7 a.b$; # c\nOUTORDER = y' 7;\ny' = !(7 +\n0) ^ a.b$;",
            ["1001", "0011"],
        ),
    ],
)
def test_value(read_text, suffix, text, expected):
    assert tables(read_text(suffix, text)) == expected


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".pla", "", "1: a PLA starts with .i and .o"),
        (".pla", ".i 3\n.o 1\n0 1\n1 1\n", "3: the row does not have 3 inputs"),
        (".pla", ".i 2\n.o 1\n.p 2\n11 1\n", "3: .p promises 2 rows"),
        (".pla", ".i 2\n.o 1\n.ilb a b c\n11 1\n", "3: .ilb has 3 names, not 2"),
        (".pla", "title\n11 1\n.i 2\n.o 1\n", "2: a PLA starts with .i and .o"),
        (".pla", ".i 2\n.o 1\n.ilb a a\n", "3: .ilb has the name 'a' twice"),
        (".pla", ".i 2\n.o 1\n1y 1\n", "3: 'y' is not allowed"),
        (".pla", ".i 2\n.o 1\n14 1\n", "3: '4' is not allowed among a row's inputs"),
        (".pla", ".mv 3 2 4\n", "1: .mv: multiple-valued"),
        (".pla", ".i 1\n.o 1\n.type fr\n1 1\n0 1\n1 0\n", "6: this row and line 4"),
        (".blif", AB + ".names a b y\n11 1\n00 0\n", "6: a cover mixes"),
        (".blif", AB + ".names a b y\n1 11\n", "5: a row needs 2 inputs"),
        (".blif", AB + ".names a b y\n11\n", "5: a row needs 2 inputs"),
        (".blif", AB + ".gate nand2 a=a b=b O=y\n", "4: the file does not define the cell 'nand2'"),
        (".blif", AB + ".subckt m a=a b=b y=y\n", "4: 'm' contains itself"),
        (".blif", AB + ".subckt AND2 A=a Y=y\n", "4: the pin 'B' of 'AND2' is not connected"),
        (".blif", AB + ".subckt NOT A=a Q=y\n", "4: 'NOT' has no pin 'Q'"),
        (".blif", AB + ".subckt NOT A=y Y=y\n", "4: a combinational loop"),
        (".blif", AB + ".subckt NOT A=a Y=b\n", "4: 'b' has two drivers"),
        (".blif", AB + ".subckt $_DFF_PN0_ C=a D=b Q=y\n", "4: $_DFF_PN0_ takes one net on"),
        (".blif", AB + ".subckt x A=a Y=y\n", "4: the file does not define the cell 'x'; name its"),
        (".blif", AB + ".latch a y up b\n", "4: expected .latch"),
        (".blif", AB + ".search other.blif\n", "4: .search is not supported"),
        (".blif", AB + ".end\n.names a y\n", "5: '.names' comes after .end"),
        (".bench", BENCH + "y = NOT(a, b)\n", "4: NOT cannot take 2 inputs"),
        (".bench", BENCH + "y = AND(a b)\n", "4: a gate's inputs are names between commas"),
        (".bench", BENCH + "y = MUX(a, b, a)\n", "4: tools disagree"),
        (".aag", "aag 2 1 0 1 1\n2\n4\n4 4 2\n", "4: a combinational loop"),
        (".aag", "aag 2 1 0 1 0\n2\n4\n", "3: nothing defines the literal 4"),
        (".aag", "aag 3 1 0 1 1\n2\n4\n4 2 2\n6 2 3\n", "5: expected a symbol"),
        (".aag", "aag 1 1 0 1 0 0 1\n2\n2\n2\n", "1: constraints"),
        (".aig", b"aig 3 2 0 1 1\n6\n\x09\x01", "2: the binary AND gate 6"),
        (".truth", "0110\n01\n", "2: this table has 2 bits"),
        (".truth", "F\n0\n1\n1\n0\n", "1: this is a column of single values"),
        (".truth", "0x8\n01-g\n", "2: a table holds 0, 1 and -, or else hexadecimal"),
        (".eqn", "INORDER = a;\nOUTORDER = y;\ny = a * b;", "3: nothing drives 'b'"),
        (".eqn", "INORDER = a;\nOUTORDER = y;\ny = a", "3: expected an operator or ';'"),
        (".eqn", "y = a;", "1: the file has no INORDER"),
        (".blif", ".inputs a\n.names a b y\n11 1\n", "2: nothing drives 'b'"),
        (".truth", "011\n", "1: a table's length is a power of two"),
    ],
)
def test_refusal_names_line_and_cause(read_text, suffix, text, message):
    with pytest.raises(bddsyn.InputError, match=re.escape(f"design{suffix}:{message}")):
        read_text(suffix, text)


def pla_value(kind, rows, bits, output):
    """A minterm's value by Espresso's definitions, or None if the PLA contradicts itself."""
    marks = [v[output] for cube, v in rows if all(c in ("-", b) for c, b in zip(cube, bits))]
    if kind == "esop":
        return str(marks.count("1") % 2)
    if "r" in kind and "1" in marks and "0" in marks:
        return None
    if "d" in kind and "-" in marks:
        return "-"
    return "1" if "1" in marks else "0" if "0" in marks or "r" not in kind else "-"


@pytest.mark.parametrize("kind", ["f", "fd", "fr", "fdr", "esop"])
def test_random_plas_follow_the_definition(read_text, kind):
    rng, minterms = random.Random(kind), list(itertools.product("01", repeat=3))
    for _ in range(100):
        rows = [(rng.choices("01-", k=3), rng.choices("01-~", k=2)) for _ in range(4)]
        text = f".i 3\n.o 2\n.type {kind}\n" + "".join(
            "".join([*c, " ", *v, "\n"]) for c, v in rows
        )
        values = [[pla_value(kind, rows, bits, j) for bits in minterms] for j in range(2)]
        if None in values[0] + values[1]:
            with pytest.raises(bddsyn.InputError, match="both 1 and 0"):
                read_text(".pla", text)
        else:
            assert tables(read_text(".pla", text)) == list(map("".join, values))


@pytest.mark.parametrize(
    ("lists", "inputs", "outputs"),
    [
        (".ilb WE# a#b # two\n.ob p# q", ("WE#", "a#b"), ("p#", "q")),
        (".ilb a b# no space\n.ob y1", ("a", "b"), ("y1", "y1_1")),
        (".ilb\nx1 x2\n.ob p\nx0", ("x1", "x2"), ("p", "x0")),
        (".ilb a \\\n1b\n.ob", ("a", "1b"), ("y0", "y1")),
    ],
)
def test_names_in_a_pla(read_text, lists, inputs, outputs):
    function = read_text(".pla", f".i 2\n.o 2\n{lists}\nx1 10\n")
    assert (function.inputs, function.outputs) == (inputs, outputs)
    assert tables(function) == ["0101", "0000"]


def test_ports_are_inferred_through_a_hierarchy(read_text, caplog):
    text = ".model m\n.subckt s y=t q=b p=a\n.latch t r\n.names r $true z\n11 1\n.end\n"
    function = read_text(".blif", text + ".model s\n.names p q y\n10 1\n")
    assert (function.inputs, function.outputs) == (("b", "a", "r"), ("z", "t"))
    assert tables(function) == ["01010101", "00110000"]
    assert "'m' has no .inputs" in caplog.text


def test_digits_that_could_be_binary_or_hexadecimal_get_a_note(read_text, caplog):
    assert len(read_text(".truth", "0x1000").inputs) == 4 and not caplog.text
    assert len(read_text(".truth", "1000").inputs) == 2 and "read as binary" in caplog.text
    assert len(read_text(".truth", "1200").inputs) == 4 and "read as hexadecimal" in caplog.text


@needs("berkeley-abc")
def test_abcs_hexadecimal_tables_equations_and_look_up_tables(tmp_path):
    table = f"{random.Random(6).getrandbits(128):0128b}"
    (tmp_path / "f.truth").write_text(table + "\n")
    script = "read_truth -xf f.truth; write_truth bare.truth; write_eqn flat.eqn; strash; "
    script += "write_eqn deep.eqn; &get; &write_truths marked.truth; if -K 3; "
    script += "write_verilog -K 3 k3.v; write_verilog -K 5 k5.v; write_verilog -f -K 6 fixed.v"
    tool(tmp_path, "berkeley-abc", "-c", script)
    expected = "".join(table[-1 - int(f"{m:07b}"[::-1], 2)] for m in range(128))
    for name in ("bare.truth", "marked.truth", "flat.eqn", "deep.eqn", "k3.v", "k5.v", "fixed.v"):
        assert tables(bddsyn.read(tmp_path / name)) == [expected], name


def test_an_esop_reads_back(read_text):
    text = rows_as_pla(["a b", "#"], ["y"], "esop", [("1-", "1"), ("-1", "1")])
    function = read_text(".pla", text)
    assert (function.inputs, tables(function)) == (("a_b", "_"), ["0110"])


def test_latches_keep_their_values_and_clocks(read_text):
    assert latches(bddsyn.read(CASES / "latches.blif")) == [
        ("s", 1, "re", "clk"),
        ("r", 0, None, None),
    ]
    function = read_text(".aag", "aag 3 0 3 0 0\n2 3\n4 2 1\n6 4 6\nl1 q\n")
    assert [latch[:2] for latch in latches(function)] == [("x0", 0), ("q", 1), ("x2", 3)]
    twice = AB + ".subckt r d=a q=t\n.subckt r d=t q=y\n.end\n"
    twice += ".model r\n.inputs d\n.outputs q\n.latch d m 1\n.latch m q 0\n"
    function = read_text(".blif", twice)
    assert function.inputs == ("a", "b", "r_0.m", "t", "r_1.m", "y")
    assert function.outputs == ("y", "a", "r_0.m", "t", "r_1.m")


@needs("berkeley-abc")
def test_what_abc_writes_is_read_as_abc_means_it(tmp_path):
    rng = random.Random(3)
    (tmp_path / "f.truth").write_text("".join(f"{rng.getrandbits(64):064b}\n" for _ in range(3)))
    writes = "write_blif f.blif; write_bench -l f.bench; write_aiger -s f.aig; write_verilog f.v"
    more = "write_bench lut.bench; collapse; write_pla f.pla"
    tool(tmp_path, "berkeley-abc", "-c", f"read_truth -xf f.truth; strash; {writes}; if; {more}")
    expected = tables(bddsyn.read(tmp_path / "f.truth"))
    for name in ("f.blif", "f.bench", "f.aig", "f.v", "lut.bench", "f.pla"):
        assert tables(bddsyn.read(tmp_path / name)) == expected, name


def test_reading_into_a_users_manager(bdd):
    bdd.declare("c", "extra")
    function = bddsyn.read(CASES / "windows.pla", bdd)
    assert function.on["f"] == bdd.add_expr("(~a & b) | (a & ~b & ~c)")
    assert bdd.level_of_var("c") == 0


def test_equations_and_tables():
    function = bddsyn.parse_expression("s = b ^ a[0]; s ? 0 : y1")
    assert (function.inputs, function.outputs) == (("b", "a[0]", "y1"), ("s", "y1_1"))
    assert tables(bddsyn.parse_table("0xF0, 0_2")) == ["00001111", "01000000"]


@pytest.mark.parametrize(
    "call",
    [
        *(lambda t=t: bddsyn.parse_expression(t) for t in ("", "a b", "a & & b", "2", 5)),
        lambda: bddsyn.parse_expression("a = a & b"),
        lambda: bddsyn.parse_expression("a & b", inputs=["a"]),
        *(lambda t=t: bddsyn.parse_table(t) for t in ("", "abc", "g")),
        lambda: bddsyn.read(None),
        lambda: bddsyn.read(CASES),
        lambda: bddsyn.read(CASES / "expected.json"),
        lambda: bddsyn.read(CASES / "windows.pla", "cudd"),
        lambda: read_cell(CASES / "off-set.blif"),
        lambda: read_cell(CASES / "dff.bench"),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(bddsyn.InputError):
        call()


def test_a_cell_takes_its_names_from_its_file(tmp_path):
    (tmp_path / "less.pla").write_text(".i 2\n.o 1\n01 1\n")
    cell = read_cell(tmp_path / "less.pla")
    assert (cell.name, cell.pins, cell.table) == ("less", ("I0", "I1"), "0100")
    (tmp_path / "file.blif").write_text(AB + ".names b a y\n01 1\n")
    cell = read_cell(tmp_path / "file.blif")
    assert (cell.name, cell.pins, cell.table) == ("m", ("a", "b"), "0010")
