"""Files of plain gates as netlists, wide gates as files, and the inputs of inline functions."""

import re
import subprocess
from pathlib import Path

import pytest

import bddsyn
from tests.oracles import assert_implements, needs

INPUTS = [str(i) for i in range(1, 10)]
BENCH = "".join(f"INPUT({name})\n" for name in INPUTS) + (
    f"OUTPUT(y)\nOUTPUT(z)\n10 = NAND({', '.join(INPUTS)})\nn0 = NOT(1)\ng1 = BUFF(n0)\n"
    "wire = XNOR(g1, 2)\ny = NOR(10, wire)\nz = OR(wire, wire)\n"
)


def test_a_bench_file_keeps_its_gates_and_names(cli):
    Path("f.bench").write_text(BENCH)
    netlist, f = bddsyn.Netlist.read("f.bench"), bddsyn.read("f.bench")
    gates = {x.pins["Y"]: x.cell.name for x in netlist.instances}
    kinds = {"10": "NAND9", "n0": "NOT", "g1": "BUF", "wire": "XNOR2", "y": "NOR2", "z": "OR2"}
    assert gates == kinds and not gates.keys() & {x.name for x in netlist.instances}
    assert_implements(netlist, f.table("y"), f.table("z"))
    assert netlist.evaluate(dict.fromkeys(INPUTS, 1), ["10", "g1"]) == {"10": 0, "g1": 0}
    assert bddsyn.map_cells(netlist, steps=0).instances[0].pins["Y"] not in ("10", "g1", "wire")


@needs("berkeley-abc", "iverilog")
def test_the_names_are_written(cli):
    Path("f.bench").write_text(BENCH)
    for name in "f.blif", "f.v", "f.c":
        bddsyn.Netlist.read("f.bench").write(name)
    assert " Y=10\n" in Path("f.blif").read_text() and "wire \\wire ;" in Path("f.v").read_text()
    subprocess.run(["iverilog", "-o", "f.out", "f.v"], check=True)
    said = subprocess.run(["berkeley-abc", "-q", "cec f.bench f.blif"], capture_output=True).stdout
    assert b"are equivalent" in said


def test_equations_become_luts_on_their_own_nets(cli):
    Path("f.v").write_text(
        "module f(input a, b, c, output y); wire t, u; nand (t, a, b);\n"
        "assign u = t & (b | ~c) ^ 1'b1; assign y = u ? a : c; endmodule\n"
    )
    netlist = bddsyn.Netlist.read("f.v")
    gates = [(x.pins["Y"], x.cell.name) for x in netlist.instances]
    assert gates == [("t", "NAND2"), ("u", "LUT3"), ("y", "LUT3")]
    assert_implements(netlist, bddsyn.read("f.v").table("y"))


@needs("berkeley-abc", "dot")
def test_an_and_xor_form_in_wide_gates(cli):
    Path("f.eqn").write_text("INORDER = a b c d e;\nOUTORDER = y;\ny = !(a + b + c + d + e);\n")
    files = "-o", "f.blif", "-o", "f.svg"
    found = cli("rm", "f.eqn", "--polarity", "positive", "--wide", *files, "--json").json
    assert (found["products"], found["cells"], found["depth"]) == (32, 27, 2)
    assert ".subckt XOR32 " in Path("f.blif").read_text()
    said = subprocess.run(["berkeley-abc", "-q", "cec f.eqn f.blif"], capture_output=True).stdout
    assert b"are equivalent" in said


@needs("dot")
def test_each_cell_of_a_monochrome_dot_file_is_framed(cli):
    assert cli("mux", "--expr", "a ^ b ^ c", "--monochrome", "-o", "f.dot").code == 0
    drawn = subprocess.run(["dot", "-Tsvg", "f.dot"], capture_output=True, text=True, check=True)
    cells = re.findall(r"<title>g\d+</title>(.*?)</g>", drawn.stdout, re.S)
    assert len(cells) >= 3 and not drawn.stderr
    assert all(re.search(r'<poly\w+ fill="none" stroke="(black|#000000)"', x) for x in cells)


@needs("dot")
def test_a_notebook_shows_the_users_order(bdd):
    def levels(f):
        svg = f._repr_mimebundle_()["image/svg+xml"]
        rows = sorted(re.findall(r' y="(-[\d.]+)"[^>]*>([ab]\d)<', svg), key=lambda x: float(x[0]))
        return list(dict.fromkeys(name for _, name in rows))

    names, text = ["a0", "a1", "a2", "b0", "b1", "b2"], "(a0 & b0) | (a1 & b1) | (a2 & b2)"
    bdd.declare(*names)
    f = bddsyn.Function({"y": bdd.add_expr(text)})
    assert levels(f) == names != list(f.variable_order)
    assert levels(bddsyn.parse_expression(text, inputs=names[::-1])) == names[::-1]
    assert levels(f.with_variable_order("best")) == list(
        f.with_variable_order("best").variable_order
    )


def test_inputs_order_an_expression_and_name_a_table(cli):
    found = cli("info", "--expr", "b & ~a", "--inputs", "a,b,c", "--tables", "--json").json
    assert (found["inputs"], found["outputs"][0]["table"]) == (["a", "b", "c"], "00110000")
    for source in ["--table", "2"], ["--sbox", "0,1,0,0"]:
        assert cli("sop", *source, "--inputs", "p,q", "--json").json["expressions"] == {
            "y0": "~p & q"
        }


@pytest.mark.parametrize(
    "line",
    ["--expr a&b --inputs a", "--expr a --inputs a,a", "--table 8 --inputs a", "f.pla --inputs a"],
)
def test_bad_inputs_are_refused(cli, line):
    outcome = cli("info", *line.split())
    assert outcome.code == 2 and len(outcome.err.splitlines()) == 1
