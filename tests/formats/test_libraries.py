"""Reading Liberty and genlib, and netlists of their cells."""

import gzip
import random
import re

import pytest

import bddsyn
from bddsyn.formats.libraries import read_library
from bddsyn.network.cells import formulas_of
from bddsyn.network.formulas import table_of
from bddsyn.network.library import FALL, RISE
from tests.formats.support import tables, tool, yosys
from tests.oracles import needs

GENLIB = """# Of our own making.
GATE zero 0 O=CONST0;
GATE inv 1 O=!a; PIN * INV 1 999 0.9 0.3 0.8 0.2
GATE nand2 2.5 O=!(a*b);
  PIN a INV 1 999 1 0.2 1 0.2
  PIN b INV 2 999 1 0.2 1 0.2
GATE half 6 S=a*!b+!a*b; PIN * UNKNOWN 1 999 2 0 2 0
GATE half 6 C=a*b; PIN * NONINV 1 999 1 0 1 0
LATCH dff 9 Q=D; PIN D NONINV 1 999 1 0 1 0 SEQ Q ANY RISING_EDGE CONTROL CK 1 999 1 0 1 0
"""


def cell(name, function, pins="AB", own="", output=""):
    inputs = "".join(f"pin ({pin}) {{ direction : input; }}" for pin in pins)
    result = f'pin (Y) {{ direction : output; function : "{function}"; {output} }}'
    return f"cell ({name}) {{ area : 1.25; {own} {inputs} {result} }}\n"


def liberty(*cells):
    return f"library (own) {{\n{''.join(cells)}}}\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def random_function(rng, depth=3):
    if depth == 0:
        return rng.choice(["A", "B", "C", "!A", "B'"])
    a, b = random_function(rng, depth - 1), random_function(rng, rng.randrange(depth))
    text = f"{a}{rng.choice(['&', '*', '+', '|', '^', ' & '])}{b}"
    return rng.choice(["{}", "({})", "!({})", "({})'"]).format(text)


@needs("yosys")
def test_functions_mean_what_yosys_says(saved, tmp_path):
    rng = random.Random(0)
    cells = [cell(f"c{number}", random_function(rng), "ABC") for number in range(40)]
    path = saved("own.lib", liberty(*cells))
    uses = "".join(f"c{n} g{n} (.A(a), .B(b), .C(c), .Y(y[{n}]));" for n in range(len(cells)))
    netlist = saved("top.v", f"module top (input a, b, c, output [39:0] y); {uses} endmodule")
    yosys(
        tmp_path,
        "read_liberty own.lib; read_verilog top.v; prep -flatten -top top; write_blif y.blif",
    )
    assert bddsyn.verify(bddsyn.read(tmp_path / "y.blif"), bddsyn.read(netlist, library=path))


def directions_of_other_cells(library):
    return {name: sheet.directions for name, sheet in library.sheets.items() if not sheet.cell}


def test_only_plain_logic_is_picked(saved):
    cells = [
        cell("nand", "(A B)'"),
        cell("old", "A & B", own="dont_use : true;"),
        cell("isolating", "A & B", own="is_isolation_cell : true;"),
        cell("shifting", "A", "A", own='is_level_shifter : "true";'),
        cell("x__probe_8", "A", "A"),
        cell("driver", "A", output='three_state : "!B";'),
        cell("register", "IQ", own='ff (IQ, IQN) { clocked_on : "A"; next_state : "B"; }'),
    ]
    library = read_library(saved("own.lib", liberty(*cells)))
    assert [(c.name, c.table, area) for c, area in library.areas.items()] == [
        ("nand", "1110", 1.25)
    ]
    barred = [name for name, s in library.sheets.items() if s.cell and not library.is_free(name)]
    assert barred == ["old", "isolating", "shifting", "x__probe_8"]
    directions = {"A": "input", "B": "input", "Y": "output"}
    assert directions_of_other_cells(library) == {"driver": directions, "register": directions}


def test_tables_of_delays_are_turned_to_slew_by_load(saved):
    template = """lu_table_template (t) { variable_1 : total_output_net_capacitance;
      variable_2 : input_net_transition; index_1 ("1, 2, 3"); index_2 ("10, 20"); }\n"""
    timing = """timing () { related_pin : "A"; timing_sense : negative_unate; /* a remark */
      cell_rise (t) { values ("1, 2", \\\n "3, 4", "5, 6"); } }"""
    library = read_library(
        saved("own.lib", liberty(template, cell("inv", "!A", "A", output=timing)))
    )
    [arc] = library.sheets["inv"].timing.arcs
    assert (arc.source_edge, arc.edge) == (FALL, RISE)
    assert arc.delay == ([10, 20], [1, 2, 3], [1, 3, 5, 2, 4, 6])


def test_gzip_and_windows_line_ends_change_nothing(saved, library):
    packed = saved("CELLS.LIB.GZ", gzip.compress(library.read_bytes().replace(b"\n", b"\r\n")))
    plain, other = (
        [sheet._replace(timing=vars(sheet.timing)) for sheet in read_library(path).sheets.values()]
        for path in (library, packed)
    )
    assert other == plain


def test_genlib(saved):
    library = read_library(saved("own.genlib", GENLIB))
    assert [(c.name, c.outputs[0], c.table, area) for c, area in library.areas.items()] == [
        ("zero", "O", "0", 0),
        ("inv", "O", "10", 1),
        ("nand2", "O", "1110", 2.5),
        ("half", "S", "0110", 6),
    ]
    half = library.cell_named("half")
    assert (half.outputs[1], table_of(formulas_of(half)[1], 2)) == ("C", 0b1000)
    assert library.sheets["nand2"].timing.loads == {"a": (1, 1), "b": (2, 2)}
    assert directions_of_other_cells(library) == {
        "dff": {"D": "input", "CK": "input", "Q": "output"}
    }


def test_any_command_reads_gates_of_a_library(cli, saved):
    library = saved("own.genlib", GENLIB)
    text = ".inputs p q\n.outputs y c\n.gate half a=p b=q S=s C=c\n.gate inv a=s O=y\n"
    netlist = saved("n.blif", text)
    assert tables(bddsyn.read(netlist, library=library)) == ["1001", "0001"]
    assert cli("info", netlist, "--library", library, "--json").json["outputs"][0]["on"] == 2
    assert (
        "n.blif:3: the file does not define the cell 'half'; name its" in cli("info", netlist).err
    )
    assert cli("batch", netlist, "-k", 1, "--library", library).code == 0
    netlist.write_text(text.replace("inv", "ghost"))
    assert "'ghost', and nor does the library" in cli("map", netlist, "--target", library).err


@needs("berkeley-abc")
@pytest.mark.parametrize("name", ["abc.blif", "abc.v"])
def test_what_abc_maps_is_read(tmp_path, saved, library, name):
    text = library.read_text().replace('function : "0"', "").replace('function : "1"', "")
    library = saved("own.lib", text)
    spec = bddsyn.parse_expression("y = a ^ b & c; z = 0; u = 1; p = a")
    spec.write(tmp_path / "spec.blif")
    tool(
        tmp_path,
        "berkeley-abc",
        "-c",
        f"read_lib own.lib; read spec.blif; strash; amap; write {name}",
    )
    assert name == "abc.v" or "_const0_" in (tmp_path / name).read_text()
    assert bddsyn.verify(spec, bddsyn.read(tmp_path / name, library=library))


def test_dont_use_leaves_cells_out(cli, library):
    options = "map", "--expr", "a ^ b", "--target", library, "--steps", 0, "--json"
    assert cli(*options).json["by_cell"] == {"XOR2": 1}
    used = cli(*options, "--dont-use", "X*OR2", "--dont-use", "?A").json["by_cell"]
    assert used and not {"XOR2", "XNOR2", "HA", "FA"} & used.keys()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.lib", "", ":1: a Liberty file starts with"),
        ("a.lib", liberty(cell("n", "!A"))[:-3], ":1: library is never closed"),
        ("a.lib", liberty("\n= 3\n"), ":3: expected an attribute or a group"),
        ("a.lib", liberty(cell("n", "!(A")), ":2: the function of 'n' lacks a )"),
        ("a.lib", liberty(cell("n", "A & Z")), ":2: the function of 'n' has 'Z', which is no"),
        ("a.lib", liberty(cell("n", "(" * 500)), ":2: the function of 'n' is nested too deeply"),
        ("a.lib", liberty(cell("n", "!A", own="area : big;")), ":2: expected a number"),
        ("a.lib.gz", gzip.compress(b"library (a) {}" * 9)[:-9], ": damaged gzip data"),
        ("a.genlib", "\nGATE inv O=!a;", ":2: expected GATE NAME AREA"),
        ("a.genlib", "GATE inv -1 O=!a;", ":1: an area cannot be"),
        ("a.genlib", "GATE inv 1 O=!a; PIN a INV 1", ":1: expected PIN NAME PHASE"),
    ],
    ids=range(11),
)
def test_a_malformed_library_gets_one_line(cli, saved, name, content, message):
    saved(name, content)
    outcome = cli("map", "--expr", "a & b", "--target", name)
    assert outcome.code == 2 and re.fullmatch(f".*{re.escape(name + message)}.*\n", outcome.err)


def test_a_library_that_cannot_express_the_function_says_so(cli, saved):
    outcome = cli("map", "--expr", "~a", "--target", saved("and.lib", liberty(cell("and", "A B"))))
    assert outcome.code == 1 and outcome.err.count("\n") == 1
