"""A design's registers as a library's cells."""

from itertools import product

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.design.function import function_from
from bddsyn.errors import InfeasibleError, InputError
from bddsyn.network.registers import yosys_register
from bddsyn.network.sequential import Sequential
from bddsyn.technology.registers import resized, sizes_of, with_library_registers
from bddsyn.technology.targets import resolve

MUX = "D & !M | T & M"
# Area, inputs, group, and what the group says. The names say nothing of the functions.
CELLS = {
    "plain": (20, "K D", "ff", {"next_state": "D"}),
    "strong": (23, "K D", "ff", {"next_state": "D"}),
    "holds": (30, "K D E", "ff", {"next_state": "D & E | IQ & !E"}),
    "picks": (25, "K D T M", "ff", {"next_state": MUX}),
    "clears": (24, "K D R", "ff", {"next_state": "D", "clear": "!R"}),
    "both": (33, "K D R S", "ff", {"next_state": "D", "clear": "!R", "preset": "S"}),
    "flips": (40, "K D", "ff", {"next_state": "D"}),
    "shuts": (19, "K D R", "latch", {"data_in": "D", "clear": "!R"}),
    "open": (15, "K D", "latch", {"data_in": "D"}),
}
GATES = {"inv": (3, "A", "!A"), "nand": (4, "A B", "!(A & B)"), "one": (2, "", "1")}
KINDS = [
    f"$_{family}_{''.join(letters)}_"
    for family in ("DFF", "DFFE", "SDFF", "SDFFE", "SDFFCE", "DFFSR", "ALDFF", "DLATCH", "SR")
    for count in range(1, 5)
    for letters in product("NP01", repeat=count)
    if yosys_register(f"$_{family}_{''.join(letters)}_")
]


def cell_text(name, area, inputs, function, group=""):
    pins = "".join(f"pin ({pin}) {{ direction : input; }} " for pin in inputs.split())
    output = f'pin (Q) {{ direction : output; function : "{function}"; }}'
    return f"cell ({name}) {{ area : {area}; {group} {pins} {output} }}"


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    lines = [cell_text(name, *gate) for name, gate in GATES.items()]
    for name, (area, inputs, kind, says) in CELLS.items():
        says = says | {"clocked_on" if kind == "ff" else "enable": "K"}
        says |= {"clear_preset_var1": "H"} if name == "both" else {}
        attributes = " ".join(f'{key} : "{value}";' for key, value in says.items())
        group = f"{kind} (IQ, IQN) {{ {attributes} }}"
        lines.append(cell_text(name, area, inputs, "IQN" if name == "flips" else "IQ", group))
    path = tmp_path_factory.mktemp("registers") / "cells.lib"
    path.write_text("\n".join(["library (made_up) {", *lines, "}"]))
    return path


@pytest.fixture
def convert(cells, tmp_path):
    """Gives a design with the library's registers, after proving it as it is and as a file."""

    def run(text, dont_use=(), suffix=".v", **options):
        (path := tmp_path / f"design{suffix}").write_text(text)
        source, target = bddsyn.read(path, library=cells), resolve(cells, dont_use=dont_use)
        circuit = with_library_registers(spec_of(source).circuit, target, **options)
        result = function_from(circuit, spec_of(source).limits)
        assert bddsyn.verify(source, result, drop_initial_values=True) and not circuit.ports.latches
        result.write(tmp_path / "result.v")
        assert bddsyn.verify(
            source, bddsyn.read(tmp_path / "result.v", library=cells), drop_initial_values=True
        )
        return circuit

    return run


def kinds_in(circuit):
    return [instance.kind for instance in circuit.ports.boundary.instances]


def module(body):
    return f"module top(input clk, rst, en, a, b, output reg q);\n{body}\nendmodule"


def instances_of(kinds):
    lines = [f"module top(input AD, C, D, E, L, R, S, output [{len(kinds)}:0] q); assign q[0] = 0;"]
    for index, kind in enumerate(kinds, 1):
        pins = "".join(f".{pin}({pin}), " for pin in yosys_register(kind).pins)
        lines.append(f"\\{kind} r{index} ({pins}.Q(q[{index}]));")
    return "\n".join([*lines, "endmodule"])


@pytest.mark.parametrize(
    "dont_use", [(), ("picks", "plain", "strong"), ("plain", "strong", "picks", "holds", "clears")]
)
def test_every_register_of_yosys_becomes_a_cell(convert, dont_use):
    circuit = convert(instances_of(KINDS), dont_use)
    assert set(kinds_in(circuit)) <= CELLS.keys() - set(dont_use)
    names = [instance.name for instance in circuit.ports.boundary.instances]
    assert names == [f"r{index + 1}" for index in range(len(KINDS))]


@pytest.mark.parametrize(
    ("statement", "options", "kind"),
    [
        ("q <= a & b;", {}, "plain"),
        ("if (en) q <= a;", {}, "picks"),
        ("q <= en ? a : b;", {}, "picks"),
        ("if (en) q <= a;", {"absorbs": False}, "plain"),
        ("if (en) q <= a;", {"price": lambda aig, roots: len(aig.cone(roots))}, "plain"),
        ("if (en) q <= a;", {"dont_use": ["picks"]}, "holds"),
        ("q <= a;", {"dont_use": ["plain", "strong"]}, "clears"),
        ("q <= a;", {"dont_use": [*CELLS.keys() - {"flips"}]}, "flips"),
    ],
)
def test_the_cheapest_cell_is_picked(convert, statement, options, kind):
    assert kinds_in(convert(module(f"always @(posedge clk) {statement}"), **options)) == [kind]


def test_a_shared_multiplexer_stays_in_the_logic(convert):
    text = "module top(input clk, s, a, b, output y, output reg q); assign y = s ? a : b;"
    assert kinds_in(convert(f"{text} always @(posedge clk) q <= y; endmodule")) == ["plain"]


@pytest.mark.parametrize("absorbs", [False, True])
@pytest.mark.parametrize("value", [0, 1])
def test_a_synchronous_reset_wins_over_unknowns(convert, absorbs, value):
    text = "module top(input clk, R, en, input [7:0] d, output reg [7:0] q); always @(posedge clk)"
    circuit = convert(
        f"{text} if (R) q <= {255 * value}; else if (en) q <= d; endmodule", absorbs=absorbs
    )
    assert set(kinds_in(circuit)) == {"picks" if absorbs else "plain"}
    design = Sequential(circuit)
    known = {0: 0, 1: 1, design.inputs["R"]: 1, design.inputs["R"] ^ 1: 0}
    for node in design.aig.cone(register.data for register in design.registers.values()):
        values = {known.get(literal) for literal in design.aig.fanins[node]}
        if 0 in values or values == {1}:
            known |= {2 * node: int(0 not in values), 2 * node + 1: int(0 in values)}
    assert {known.get(register.data) for register in design.registers.values()} == {value}


def test_a_set_is_an_inverted_reset_where_no_cell_has_one(convert, cells, tmp_path):
    block = "always @(posedge clk or posedge rst) if (rst) q <= 1; else q <= q ^ a;"
    circuit = convert(module(f"{block} initial q = 1; open keeps (.K(en), .D(q), .Q());"), ["both"])
    assert kinds_in(circuit) == ["open", "clears"]
    assert circuit.ports.boundary.initial == {}
    (tmp_path / "other.v").write_text(module(block.replace("<= 1", "<= 0")))
    wrong = function_from(convert(module(block), ["both"]), bddsyn.Limits())
    assert not bddsyn.verify(bddsyn.read(tmp_path / "other.v"), wrong)


def test_a_cell_that_shows_only_its_inverse_can_be_used(convert):
    text = module("always @(posedge clk) q <= q ^ a; initial q = 1;")
    assert kinds_in(convert(text, [*CELLS.keys() - {"flips"}])) == ["flips"]


def test_latches_without_a_clock_get_one(convert):
    text = ".model m\n.inputs a\n.outputs q\n.latch d q 1\n.names a q d\n10 1\n.end\n"
    ports = convert(text, suffix=".blif").ports
    assert ports.inputs == ("a", "clock", "q") and ports.boundary.instances[0].name == "q_reg"


def test_a_register_without_a_cell_is_named(convert):
    with pytest.raises(InfeasibleError, match="made_up has no usable latch, which 'q' needs"):
        convert(module("always @* if (en) q = a;"), ["open", "shuts"])


def test_a_latch_is_not_reset_through_its_gate_and_data_which_would_race(convert):
    text = module("always @* if (rst) q = 0; else if (b) q = 1; else if (en) q = a;")
    with pytest.raises(
        InfeasibleError, match="latch with an asynchronous set and reset, which 'q'"
    ):
        convert(text)


@pytest.mark.parametrize(("if_both", "gates"), [("L", 1), ("X", 2)])
def test_a_set_and_a_reset_are_kept_apart_unless_one_wins(cells, tmp_path, if_both, gates):
    text = cells.read_text().replace('clear_preset_var1 : "H"', f"clear_preset_var1 : {if_both}")
    (tmp_path / "other.lib").write_text(text)
    block = "always @(posedge clk or posedge rst or posedge b) if (rst) q <= 0; else if (b) q <= 1;"
    (tmp_path / "top.v").write_text(module(f"{block} else q <= a;"))
    source = spec_of(bddsyn.read(tmp_path / "top.v")).circuit
    circuit = with_library_registers(source, resolve(tmp_path / "other.lib"))
    assert len(circuit.on) - 1 == gates  # The inverted reset, and perhaps the gated set.


def test_only_unprotected_registers_change_size(convert):
    body = "wire p; plain free (.K(clk), .D(a), .Q(p));"
    body += "(* keep *) plain kept (.K(clk), .D(p), .Q(q));"
    circuit = convert(f"module top(input clk, a, output q); {body} endmodule")
    ports = circuit.ports
    assert sizes_of(ports.library, "strong") == ("plain", "strong")
    assert [x.is_resizable for x in ports.boundary.instances] == [True, False]
    instances = resized(ports, {"free": "strong", "kept": "strong"}).boundary.instances
    assert [instance.kind for instance in instances] == ["strong", "plain"]
    with pytest.raises(InputError, match="no other size"):
        resized(ports, {"free": "flips"})
