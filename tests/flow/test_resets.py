"""Netlists leave the unknown state under reset wherever their sources do."""

import random
from functools import partial

import numpy as np
import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.design.netlist import contents_of
from bddsyn.flow.programs import technology_of
from bddsyn.flow.resets import Resets
from bddsyn.mapper.mapper import Mapper
from bddsyn.mapper.mending import gate_by_gate, made_known
from bddsyn.network.aig import Aig
from bddsyn.proof.chain import Link
from bddsyn.proof.resets import find_resets
from bddsyn.proof.unknowns import Simulator, TernaryMachine, known, signal_rows
from bddsyn.rewrite import scripts
from bddsyn.technology.targets import resolve
from tests.circuits import random_gates
from tests.formats.support import tool, yosys
from tests.oracles import needs

# `q ^ seen` is the cheapest data for `q`, and stays x. The counters tempt in other ways.
BAIT = """
module bait(input clk, reset, go, input [3:0] a, output reg [3:0] q, output reg [5:0] n,
            output reg [3:0] held, output [3:0] seen, output [5:0] next);
  assign seen = reset ? q : a;
  assign next = n + 1;
  always @(posedge clk) begin
    q <= reset ? 0 : q ^ a;
    if (reset) n <= 0; else if (n != 0) n <= n - 1; else if (go) n <= {a, 2'b11};
    if (n == 0 && go) held <= a; else if (n[0]) held <= {held[2:0], held[3] ^ q[0]};
  end
endmodule
"""
BENCH = """
module bench;
  reg clk = 0, reset, go; reg [3:0] a; integer i;
  wire [3:0] q, held, seen; wire [5:0] n, next;
  bait it(.clk(clk), .reset(reset), .go(go), .a(a), .q(q), .n(n), .held(held),
          .seen(seen), .next(next));
  initial for (i = 0; i < 100; i = i + 1) begin
    reset = i < 1; {go, a} = $random;
    #1 clk = 1; #1 clk = 0;
    $display("%b", i < 20 ? {q, n} : {q, n, held, seen, next});
  end
endmodule
"""


def read_blif(tmp_path, body, inputs="reset a", first=3):
    path = tmp_path / "design.blif"
    path.write_text(f".model m\n.inputs {inputs}\n.outputs q\n.latch d q {first}\n{body}\n.end\n")
    return spec_of(bddsyn.read(path))


TOGGLE = ".names reset a q d\n001 1\n010 1"


def stuck_toggle(target):
    """Return `t & ~(t & reset)`, where `t = q ^ a`, with a cell or more for each gate."""
    aig = Aig(3)
    reset, a, q = aig.inputs
    toggled = aig.xor(q, a)
    data = aig.and_(toggled, aig.and_(toggled, reset) ^ 1)
    return gate_by_gate(aig, [q, data], target)


def test_the_reset_is_found_at_its_level(tmp_path):
    assert Resets(read_blif(tmp_path, TOGGLE).circuit).levels == {"reset": 1}
    low = read_blif(tmp_path, ".names reset a q d\n101 1\n110 1")
    assert Resets(low.circuit).levels == {"reset": 0}


def test_two_resets_are_found(tmp_path):
    body = f"{TOGGLE}\n.latch e p 3\n.names other a p e\n101 1\n110 1"
    spec = read_blif(tmp_path, body, "reset a other")
    assert Resets(spec.circuit).levels == {"reset": 1, "other": 0}


def test_a_named_reset_must_be_an_input(tmp_path):
    spec = read_blif(tmp_path, TOGGLE)
    assert Resets(spec.circuit, ["a=0"]).levels["a"] == 0
    with pytest.raises(bddsyn.InputError, match="m has no one-bit input 'rst' to take as a reset"):
        Resets(spec.circuit, ["rst=1"])


def test_there_is_nothing_to_guard_without_an_unknown_register(tmp_path):
    assert Resets(read_blif(tmp_path, TOGGLE, first=0).circuit).patterns is None
    logic = random_gates(random.Random(0), inputs=4, gates=10, outputs=2)
    assert Resets(spec_of(logic).circuit).patterns is None


@pytest.mark.parametrize("name", ["library", "lut2", "aig", "xaig", "nand2", "act1", "mux1"])
def test_a_lost_reset_is_noticed_and_mended(name, library, tmp_path):
    spec, target = read_blif(tmp_path, TOGGLE), resolve(library if name == "library" else name)
    resets, stuck = Resets(spec.circuit), stuck_toggle(target)
    assert resets.loses(stuck)
    mended = resets.mended(stuck, target)
    assert not resets.loses(mended) and resets.mended(mended, target) is mended
    assert len(mended.nodes) <= len(stuck.nodes) + 3
    assert mended.counts.keys() <= target.sheets.keys()
    Link.of(spec).then(mended).prove()


def test_a_reset_that_takes_several_cycles_is_checked(tmp_path):
    body = ".latch reset late 3\n" + TOGGLE.replace("reset", "late")
    spec, target = read_blif(tmp_path, body), resolve("aig")
    aig = Aig(4)
    names = dict(zip(spec.inputs, aig.inputs))
    toggled = aig.xor(names["q"], names["a"])
    data = aig.and_(toggled, aig.and_(toggled, names["late"]) ^ 1)
    stuck = gate_by_gate(aig, [names["q"], data, names["reset"]], target)
    resets = Resets(spec.circuit)
    assert resets.loses(stuck) and not resets.loses(resets.mended(stuck, target))


def some_patterns(count, seed):
    values, a, b = np.random.default_rng(seed).integers(-(2**63), 2**63, (3, count, 4))
    return np.stack([~values & (a | b), values & (a | b)], axis=1).reshape(-1, 4)


def test_rewriting_keeps_the_outputs_known():
    lost = {"guarded": 0, "free": 0}
    for seed in range(10):
        spec = spec_of(random_gates(random.Random(seed), inputs=8, gates=150, outputs=10))
        source, patterns = Link.of(spec), some_patterns(8, seed)
        before = known(Simulator(*source.gates)(patterns))
        for kind, ternary in (("guarded", patterns), ("free", None)):
            steps = *scripts.COMPRESS, *scripts.CLIMB, *scripts.SHUFFLE
            link = source.rewritten(partial(scripts.run, x, ternary=ternary) for x in steps)
            lost[kind] += (before & ~known(Simulator(*link.gates)(patterns))).any()
    assert lost["free"] and not lost["guarded"]


@pytest.mark.parametrize("seed", range(5))
def test_mending_keeps_the_function_and_knows_all_that_the_source_does(seed, library):
    spec = spec_of(random_gates(random.Random(seed), inputs=8, gates=60, outputs=6))
    source, patterns, target = Link.of(spec), some_patterns(8, seed), resolve(library)
    aig = Aig(8)
    from_bdd = Mapper(technology_of(target)).cover(aig, spec.diagram.to_aig(aig)[0]).network
    mended = made_known(from_bdd, source.gates, patterns, target)
    source.then(mended).prove()
    ours = signal_rows(mended, patterns)[list(mended.outputs)].reshape(-1, 4)
    assert not (known(Simulator(*source.gates)(patterns)) & ~known(ours)).any()


@pytest.fixture
def unknowns_after_mapping(tmp_path, library):
    """Maps the bait onto the example library, and counts the x that Icarus prints."""
    (tmp_path / "bait.v").write_text(BAIT)
    (tmp_path / "bench.v").write_text(BENCH)
    first = (
        f"read_verilog bait.v; synth -noabc; write_json gates.json; dfflibmap -liberty {library}"
    )
    yosys(tmp_path, f"{first}; write_json bait.json")

    def count(source="bait.json", **options):
        design = bddsyn.read(tmp_path / source, library=library)
        bddsyn.map_cells(design, library, steps=10_000, jobs=1, **options).write(
            tmp_path / "cells.v"
        )
        cells = f"read_liberty -ignore_miss_func {library}; read_verilog cells.v"
        yosys(tmp_path, f"{cells}; hierarchy -top bait; proc; flatten; write_verilog model.v")
        tool(tmp_path, "iverilog", "-o", "bench", "bench.v", "model.v")
        return tool(tmp_path, "vvp", "bench").count("x")

    return count


@needs("yosys", "iverilog")
@pytest.mark.parametrize(
    "options", [{"max_delay": "any"}, {"source": "gates.json", "period": 50}], ids=["area", "clock"]
)
def test_icarus_sees_x_only_without_the_guard(unknowns_after_mapping, options, monkeypatch):
    assert not unknowns_after_mapping(**options)
    monkeypatch.setattr("bddsyn.proof.power_up.telling_moments", lambda *_: [])
    assert unknowns_after_mapping(**options)


@needs("yosys", "iverilog")
def test_windows_need_no_mending(unknowns_after_mapping, small_windows, monkeypatch):
    monkeypatch.setattr(Resets, "mended", lambda self, network, target: network)
    assert not unknowns_after_mapping(max_delay="any")


@pytest.mark.parametrize("target", ["library", "lut4", "aig"])
def test_a_register_that_only_a_rare_input_loads_leaves_x(tmp_path, library, target):
    (tmp_path / "top.v").write_text("""
        module top (input clk, input [19:0] w, input [1:0] d, output reg [1:0] q, output y);
          wire chosen = w == 20'hA5C3B; assign y = chosen & |(q ^ d);
          always @(posedge clk) if (chosen) q <= d;
        endmodule""")
    design = bddsyn.read(tmp_path / "top.v")
    netlist = bddsyn.map_cells(design, library if target == "library" else target, steps=3000)
    ports, network = contents_of(netlist)
    for data in range(4):
        point = {f"w[{i}]": 0xA5C3B >> i & 1 for i in range(20)}
        point |= {"clk": 0, "d[0]": data & 1, "d[1]": data >> 1}
        rows = np.array([[-(point.get(name) == x)] for name in ports.inputs for x in (0, 1)])
        found = signal_rows(network, rows)
        for bit, latch in enumerate(ports.latches):
            signal = network.outputs[ports.outputs.index(latch.data)]
            assert found[signal, data >> int(latch.state[2]) & 1, 0], (bit, data)


def test_no_clock_or_enable_is_taken_for_a_reset(tmp_path):
    (tmp_path / "top.v").write_text("""
        module top (input clk, ld, ena, k, a, output reg [3:0] n, output reg v, l, s);
          always @(posedge clk) begin
            if (ld) n <= 9; else n <= {n[2:0], n[3] ^ a};
            v <= ena & (a ^ v); s <= ~k & (s ^ a);
          end
          always @* if (clk) l = 0;
        endmodule""")
    machine = TernaryMachine(spec_of(bddsyn.read(tmp_path / "top.v")).circuit)
    assert find_resets(machine, {}) == {3: 1}
