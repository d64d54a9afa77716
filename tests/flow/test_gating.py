"""Clock gates that `map` puts in, against Icarus and OpenSTA."""

import random
import re

import pytest

import bddsyn
from bddsyn.design.netlist import contents_of
from bddsyn.flow import gating
from bddsyn.flow.gate_timing import Fit, GateTimer
from bddsyn.network.gated_clocks import added_gates
from bddsyn.sequential.gating.start_up import StartUp
from tests.formats.support import tool, yosys
from tests.gated import FALLING, GATE_DELAY, PORTS, RISING, gate_cell, simulated, write_library
from tests.oracles import needs

pytestmark = needs("yosys", "iverilog")

# Ways to write a word `q` that holds, with the conditions `s` and `t`.
STYLES = [
    "always @({edge}) if ({s}) {q} <= {d};",
    "always @({edge}) if (rst) {q} <= 21; else if ({s}) {q} <= {d};",
    "always @({edge}, posedge rst) if (rst) {q} <= 9; else if ({s}) {q} <= {d};",
    "always @({edge}) {q} <= {{6{{{s}}}}} & {d} | {{6{{!({s})}}}} & {q};",
    "always @({edge}) if (rst) {q} <= 0; else if ({s}) {q} <= {d}; else if ({t}) {q} <= {q} + 1;",
    "always @({edge}) case ({{{s}, {t}}}) 0: {q} <= {d}; 1: {q} <= ~a; default: ; endcase",
]
EDGES = ["posedge clk", "posedge clk", "negedge clk", "posedge other"]
WORD = "always @(posedge clk) if (c[0]) y <= a;"


@pytest.fixture
def cells(tmp_path):
    return write_library(tmp_path / "gates.lib", RISING, FALLING)


@pytest.fixture
def read(tmp_path, cells):
    """Returns a design as Yosys leaves it when it has looked for no enables."""

    def design(body, width=8, output="output reg", more=""):
        text = f"module top({PORTS}, {output} [{width - 1}:0] y);\n{body}\nendmodule\n{more}"
        (tmp_path / "top.v").write_text(text)
        steps = "hierarchy -top top; proc; flatten; techmap; opt_clean; write_json top.json"
        yosys(tmp_path, f"read_liberty -lib {cells}; read_verilog top.v; {steps}")
        return bddsyn.read(tmp_path / "top.json", library=cells)

    return design


def gated(design, library, **options):
    options = {"period": None if "sdc" in options else 10, "steps": 1500, **options}
    return bddsyn.map_cells(design, library, clock_gating=True, jobs=1, **options)


def behind_gates(netlist):
    return {name for names in added_gates(contents_of(netlist)[0]).values() for name in names}


def assert_simulates_alike(netlist, folder, library, width=8):
    netlist.write(folder / "n.v")
    ours, theirs = (simulated(folder, name, width, library) for name in ("n.v", "top.v"))
    assert len(set(theirs)) > 10 and "x" not in theirs[-1]
    for mine, wanted in zip(ours, theirs, strict=True):
        assert re.fullmatch(wanted.replace("x", "."), mine)


def random_words(rng, count):
    def condition():
        return f"({rng.choice(['c[{}]', '!c[{}]', 'c[{}] & c[{}]', 'c[{}] ^ c[{}]'])})".format(
            *rng.sample(range(8), 2)
        )

    lines = [f"reg [5:0] w{i}; assign y[{6 * i}+:6] = w{i};" for i in range(count)]
    for i, style in enumerate(rng.sample(STYLES, count)):
        data = rng.choice(["a[5:0]", "a[7:2]", *(f"(a[5:0] ^ w{j})" for j in range(i))])
        names = {"q": f"w{i}", "d": data, "s": condition(), "t": condition()}
        lines.append(style.format(edge=rng.choice(EDGES), **names))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(8))
def test_every_way_to_hold_is_gated_and_simulates_as_the_source(seed, read, tmp_path):
    library = write_library(tmp_path / "some.lib", *[RISING, FALLING][: 1 + seed % 2])
    design = read(random_words(random.Random(seed), 5), 30, "output")
    netlist = gated(design, library)
    assert netlist.is_met and netlist.gated_registers == 30
    assert_simulates_alike(netlist, tmp_path, library, 30)
    assert bddsyn.verify(design, bddsyn.read(tmp_path / "n.v", library=library))


def test_gates_save_area_and_registers_keep_their_names(read, cells):
    design = read(WORD)
    plain, netlist = bddsyn.map_cells(design, cells, period=10, steps=1500), gated(design, cells)
    assert netlist.timing.chip_area < plain.timing.chip_area and plain.clock_gates == 0
    assert behind_gates(netlist) == {x.name for x in contents_of(plain)[0].boundary.instances}


def test_a_reset_opens_the_gate_though_the_enable_is_unknown(read, cells, tmp_path):
    body = """reg busy;
        always @(posedge clk) busy <= rst ? busy : c[1];
        always @(posedge clk) if (rst) y <= 0; else if (busy & c[0] | !busy & c[2]) y <= a;"""
    netlist = gated(read(body), cells)
    netlist.write(tmp_path / "n.v")
    assert netlist.gated_registers == 8
    assert simulated(tmp_path, "n.v", 8, cells)[0] == "0" * 8


@pytest.mark.parametrize("is_checked", [True, False])
def test_a_register_stays_ungated_if_its_reset_would_not_open_the_gate(
    is_checked, read, cells, tmp_path, monkeypatch
):
    # `hold` is 0 under reset, but no simulator can tell, as `u` is x. So it implies `running`.
    body = """reg u; always @(posedge clk) u <= rst ? u : c[1];
        wire running = !(rst & c[3] | rst & !c[3]);
        wire hidden = (u ^ (u & !rst)) ^ (!u & rst), hold = !hidden & c[0];
        always @(posedge clk) y <= {8{running}} & (hold ? y : a);"""
    if not is_checked:
        monkeypatch.setattr(StartUp, "is_kept", lambda *_: True)
    netlist = gated(read(body), cells)
    assert netlist.clock_gates == (not is_checked)
    netlist.write(tmp_path / "n.v")
    assert not is_checked or simulated(tmp_path, "n.v", 8, cells)[0] == "0" * 8


def test_a_wrong_enable_from_the_pass_is_caught(read, cells, monkeypatch):
    right = gating.with_gates

    def wrong(design, groups):
        other = design.literal("c[1]")
        return right(design, [x._replace(enable=design.aig.and_(x.enable, other)) for x in groups])

    monkeypatch.setattr(gating, "with_gates", wrong)
    with pytest.raises(bddsyn.BddsynError, match=r"y\[\d\]"):
        gated(read(WORD), cells)


@pytest.mark.parametrize(("fewest", "gates"), [(4, 1), (5, 1), (6, 0), (3, 2)])
def test_a_gate_has_at_least_so_many_registers(fewest, gates, read, cells):
    body = "always @(posedge clk) begin if (c[0]) y[2:0] <= a; if (c[1]) y[7:3] <= a; end"
    assert gated(read(body), cells, gate_at_least=fewest).clock_gates == gates


def test_registers_that_one_gate_cannot_drive_get_several(read, cells):
    netlist = gated(read("always @(posedge clk) if (c[0]) y <= {y, a};", 64), cells)
    sizes = list(map(len, added_gates(contents_of(netlist)[0]).values()))
    assert sum(sizes) == 64 and max(sizes) * 0.002 <= 0.05


def test_latches_and_protected_registers_are_left_alone(read, cells, tmp_path):
    kept = "".join(
        f"(* keep *) DFF r{i}(.CK(clk), .D(c[1] ? a[{i}] : y[{i}]), .Q(y[{i}]));" for i in range(8)
    )
    body = f"""{kept} reg [7:0] l, w; (* keep *) reg [7:0] k; assign y[31:8] = {{k, l, w}};
        always @(posedge clk) if (c[1]) k <= ~a;
        always @* if (other) l = a;
        always @(posedge clk) if (c[1]) w <= l;"""
    netlist = gated(read(body, 32, "output"), cells)
    assert behind_gates(netlist) == {f"y_reg[{i}]" for i in range(8, 16)}
    assert_simulates_alike(netlist, tmp_path, cells, 32)


@pytest.mark.parametrize(
    "clock", ["ICG own(.CK(clk), .E(c[1]), .TE(1'b0), .G(g));", "assign g = clk & !other;"]
)
def test_a_gated_clock_is_gated_further(clock, read, cells, tmp_path):
    design = read(f"wire g; {clock} always @(posedge g) if (c[0]) y <= a;")
    netlist = gated(design, cells)
    assert (netlist.clock_gates, netlist.gated_registers) == (1, 8)
    assert_simulates_alike(netlist, tmp_path, cells)
    assert bddsyn.verify(design, bddsyn.read(tmp_path / "n.v", library=cells))


def test_a_kept_module_gets_its_gates_too(read, cells, tmp_path):
    part = f"(* keep_hierarchy *) module part({PORTS}, output reg [7:0] y); {WORD} endmodule"
    design = read("part p(clk, other, rst, c, a, y);", output="output", more=part)
    netlist = gated(design, cells)
    assert (netlist.clock_gates, netlist.gated_registers) == (1, 8)
    assert_simulates_alike(netlist, tmp_path, cells)
    assert bddsyn.verify(design, bddsyn.read(tmp_path / "n.v", library=cells))


def write_sdc(folder, *lines, period=10):
    first = f"create_clock -name clk -period {period} [get_ports clk]"
    inputs = "set_input_delay 0 -clock clk [get_ports {c a rst}]"
    (folder / "c.sdc").write_text("\n".join([first, inputs, *lines, ""]))
    return folder / "c.sdc"


@pytest.mark.parametrize(
    ("line", "left"),
    [
        ("set_max_delay 2 -to [get_pins {y_reg[0]/D}]", 1),
        ("set_multicycle_path 2 -to [get_cells {y_reg[0]}]", 1),
        ("set_clock_latency 0.5 [get_pins {y_reg[0]/CK}]", 1),
        ("set_dont_touch [get_cells {y_reg[0]}]", 1),
        ("set_false_path -from [get_cells {y_reg[0]}]", 0),
        ("set_clock_latency 0.5 [get_clocks clk]", 0),
    ],
)
def test_a_register_whose_constraints_a_gate_would_change_stays_ungated(
    line, left, read, cells, tmp_path
):
    netlist = gated(read(WORD), cells, sdc=write_sdc(tmp_path, line))
    assert behind_gates(netlist) == {f"y_reg[{i}]" for i in range(left, 8)}


@needs("sta")
def test_the_enable_is_timed_as_opensta_does_with_the_gates_clock_early(read, cells, tmp_path):
    sdc = write_sdc(tmp_path, "set_input_delay 8 -clock clk [get_ports {c[0]}]")
    netlist = gated(read(WORD), cells, sdc=sdc, wire_load="none")
    netlist.write(tmp_path / "n.v")
    script = f"""read_liberty {cells}; read_verilog n.v; link_design top; source c.sdc
        puts "SLACK [worst_slack -max]"
        report_dcalc -digits 4 -from [get_pins clock_gate*/CK] -to [get_pins clock_gate*/G]"""
    (tmp_path / "s.tcl").write_text(script)
    said = tool(tmp_path, "sta", "-no_splash", "-exit", "s.tcl")
    slack, delay = (float(re.search(rf"{x} (\S+)", said)[1]) for x in ("SLACK", "Delay ="))
    assert delay > GATE_DELAY and netlist.timing.slack == pytest.approx(slack - delay, abs=0.01)


TWO_WORDS = "always @(posedge clk) begin if (c[0]) y[7:0] <= a; if (c[1]) y[15:8] <= a; end"


@pytest.mark.parametrize("is_foreseen", [True, False])
@pytest.mark.parametrize(("late", "gates"), [("c[0]", 1), ("c[0] c[1]", 0)])
def test_a_late_enable_stays_ungated(late, gates, is_foreseen, read, cells, tmp_path, monkeypatch):
    sdc = write_sdc(tmp_path, f"set_input_delay 9.5 -clock clk [get_ports {{{late}}}]")
    if not is_foreseen:
        monkeypatch.setattr(GateTimer, "fit", lambda *_: Fit("ICG", 1, 12))
    netlist = gated(read(TWO_WORDS, 16), cells, sdc=sdc, wire_load="none")
    assert netlist.is_met and netlist.clock_gates == gates
    assert "y_reg[0]" not in behind_gates(netlist)


def test_unreachable_states_and_gates_are_proved_over_time(read, cells, tmp_path):
    body = "always @(posedge clk) if (rst) y <= 1; else if (c[0]) y <= {y, y[7]};"
    netlist = gated(design := read(body), cells, reachable=True, reset=["rst=1"])
    netlist.write(tmp_path / "n.v")
    written = bddsyn.read(tmp_path / "n.v", library=cells)
    assert netlist.clock_gates == 1
    assert bddsyn.verify(design, written, sequential=True, reset=["rst=1"])


def test_the_command_counts_gates_and_refuses_what_it_cannot_do(
    cli, read, cells, library, tmp_path
):
    read(WORD)
    barred = write_library(tmp_path / "barred.lib", gate_cell("ICG", more="dont_use : true;"))

    def run(target, *flags):
        flags = "--clock-gating", "--steps", 100, "-o", "n.v", "--json", *flags
        return cli("map", "top.json", "--target", target, *flags)

    for outcome, words in [
        (run(cells), "needs --sdc or --period"),
        (run(cells, "--period", 9, "--gate-at-least", 0), "at least 1"),
        (run(cells, "--period", 9, "--effort", "paper"), "effort"),
        (run(cells, "--period", 9, "--dont-use", "ICG*"), "no clock gate"),
        (run(library, "--period", 9), "has none"),
        (run(barred, "--period", 9), "--allow ICG"),
    ]:
        assert outcome.code == 2 and words in outcome.err.splitlines()[-1]
    assert not (tmp_path / "n.v").exists()
    figures = run(barred, "--period", 9, "--allow", "ICG").json
    assert (figures["clock_gates"], figures["gated_registers"]) == (1, 8)
