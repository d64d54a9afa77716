import json
import random
import sys
from pathlib import Path

import pytest

import bddsyn
from bddsyn.design.files import write
from bddsyn.design.netlist import Netlist
from bddsyn.formats import files
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import ACT1, ACT2, AND2, NOT, XOR2, Cell, multiplexer
from bddsyn.network.mapped import Builder
from tests.formats.support import CASES, GOOD, latches, tables, tool, yosys
from tests.oracles import assert_implements, needs

NAMES = ["a[3]", "1GAT(0)", "module", "=x", '"q"', "it's", "a\\b", "\\N", "<b>&amp;", "n7", "g0"]
NAMES += ["logic", "é", "a//b", "/*", "(*", "$x", "a;b", "a,b", ".end", "Y", "{0}", "%s", "]]>"]
CHECKER = Path(__file__).parents[2] / "bench" / "check_netlist.py"


def random_netlist(seed, cells, inputs=("a", "b", "c", "d"), outputs=("p", "q", "r", "s", "t")):
    rng, builder = random.Random(seed), Builder(len(inputs))
    signals = [0, 1, *builder.inputs]
    for cell in cells * 3:
        signals.append(builder.add(cell, rng.choices(signals, k=len(cell.pins))))
    drivers = [signals[-1], *rng.choices(signals, k=len(outputs) - 1)]
    return Netlist(Ports("top", tuple(inputs), tuple(outputs)), builder.finish(drivers))


def named_netlist(inputs, outputs):
    """Output j is the XOR of inputs j and j - 1."""
    builder = Builder(len(inputs))
    drivers = [builder.add(XOR2, (x, builder.inputs[j - 1])) for j, x in enumerate(builder.inputs)]
    return Netlist(Ports("XOR2", tuple(inputs), tuple(outputs)), builder.finish(drivers))


@pytest.mark.parametrize("suffix", [".blif", ".v"])
def test_random_netlists_read_back(tmp_path, suffix):
    own = [Cell.from_table("nand", "1110", ["t0", "a=b"]), Cell.from_table("one", "11")]
    own += [Cell.from_table("odd cell", "01101000"), Cell.from_table("zero", "00")]
    for seed in range(30):
        netlist = random_netlist(seed, [*own, ACT1, ACT2, NOT, AND2, XOR2, multiplexer(2)])
        netlist.write(tmp_path / f"n{suffix}")
        assert_implements(netlist, *tables(bddsyn.read(tmp_path / f"n{suffix}")))


@pytest.mark.parametrize("name", GOOD)
def test_every_case_is_written_and_reads_back(tmp_path, name):
    spec = bddsyn.read(CASES / name)
    tree = bddsyn.mux_tree(spec, effort="paper")
    for path, buses in [("n.blif", False), ("n.v", False), ("n.v", True)]:
        tree.write(tmp_path / path, buses=buses)
        back = bddsyn.read(tmp_path / path)
        assert bddsyn.verify(spec, back)
        assert latches(back) == latches(spec)
        assert buses or "WE#" in spec.inputs or back.inputs == spec.inputs


@needs("berkeley-abc", "yosys")
def test_outside_tools_agree_on_both_formats(tmp_path):
    netlist = random_netlist(1, [NOT, XOR2, ACT1, ACT2, multiplexer(3)])
    write(netlist, [tmp_path / "n.blif", tmp_path / "n.v"])
    yosys(tmp_path, "read_verilog n.v; synth -flatten -top top; write_blif spec.blif")
    verdict = json.loads(tool(tmp_path, sys.executable, CHECKER, "spec.blif", "n.blif"))
    assert (verdict["equivalent"], verdict["cells"]) == (True, netlist.cells)
    assert "are equivalent" in tool(tmp_path, "berkeley-abc", "-c", "cec spec.blif n.blif")


@needs("berkeley-abc", "yosys", "iverilog")
def test_any_name_survives(tmp_path):
    netlist = named_netlist(NAMES, [f"{name}_o" for name in NAMES])
    write(netlist, [tmp_path / "n.blif", tmp_path / "n.v"])
    tool(tmp_path, "iverilog", "-g2012", "n.v")
    yosys(tmp_path, "read_verilog n.v; synth -flatten -auto-top; write_verilog yosys.v")
    tool(tmp_path, "berkeley-abc", "-c", "read n.blif; strash; write_aiger -s abc.aig")
    for name in ("n.blif", "n.v", "yosys.v", "abc.aig"):
        back = bddsyn.read(tmp_path / name)
        assert (back.inputs, back.outputs) == (netlist.inputs, netlist.outputs), name
        assert bddsyn.verify(netlist, back), name


@pytest.mark.parametrize(
    ("suffix", "inputs"),
    [(".blif", ("a_b_1", "a_b", "_", "`c_")), (".v", ("a_b_1", "a_b", "#", "_c\\"))],
)
def test_a_name_that_a_format_cannot_hold_is_changed_with_a_note(tmp_path, caplog, suffix, inputs):
    netlist = named_netlist(["a b", "a_b", "#", "`c\\"], ["a_b", "p", "q\n", "r"])
    netlist.write(tmp_path / f"n{suffix}")
    back = bddsyn.read(tmp_path / f"n{suffix}")
    assert (back.inputs, back.outputs) == (inputs, ("a_b_2", "p", "q_", "r"))
    assert bddsyn.verify(netlist, back)
    assert "'a b' becomes 'a_b_1', and" in caplog.text


def test_buses_join_only_whole_vectors(tmp_path):
    netlist = named_netlist(["a[1]", "a[2]", "b[0]", "b[2]"], ["c[0]", "c", "y[1]", "y[0]"])
    netlist.write(tmp_path / "n.v", buses=True)
    declared = [line.strip() for line in (tmp_path / "n.v").read_text().splitlines()[1:7]]
    assert declared[:2] == ["input [2:1] a;", "input \\b[0] ;"]
    assert declared[3:] == ["output \\c[0] ;", "output c;", "output [1:0] y;"]
    assert bddsyn.verify(netlist, bddsyn.read(tmp_path / "n.v"))


@pytest.mark.parametrize("suffix", [".blif", ".v"])
def test_every_kind_of_latch_comes_back(read_text, tmp_path, suffix):
    spec = read_text(
        ".blif",
        ".inputs clock d\n.outputs p d g\n.names clock d g\n11 1\n.latch d p fe g 1\n"
        ".latch p q ah clock 0\n.latch d r al p\n.latch g s 1\n.latch s s2 fe NIL 0\n",
    )
    bddsyn.mux_tree(spec, effort="paper").write(tmp_path / f"n{suffix}")
    back = bddsyn.read(tmp_path / f"n{suffix}")
    assert latches(back) == latches(spec)
    assert tables(back) == tables(spec)


@pytest.mark.parametrize("name", ["$true", "$false", "$undef", "unconn"])
def test_a_name_that_blif_gives_a_meaning_reads_back(tmp_path, name):
    for netlist in (named_netlist("ab", [name, "y"]), named_netlist([name, "b"], "yz")):
        netlist.write(tmp_path / "n.blif")
        back = bddsyn.read(tmp_path / "n.blif")
        assert (back.outputs, tables(back)) == (netlist.outputs, ["0110", "0110"])


@needs("berkeley-abc")
@pytest.mark.parametrize("clock", ["", "re clk", "al clk"])
@pytest.mark.parametrize("buses", [False, True])
def test_abc_reads_verilog_with_latches(read_text, tmp_path, clock, buses):
    text = ".inputs clk d[0] d[1]\n.outputs y q\n.names d[0] d[1] s[0] r y\n101- 1\n0--1 1\n"
    text += f".latch y s[0] {clock} 1\n.latch s[0] q {clock} 0\n.latch d[1] r {clock} 1\n"
    spec = read_text(".blif", text)
    bddsyn.mux_tree(spec, effort="paper").write(tmp_path / "n.v", buses=buses)
    tool(tmp_path, "berkeley-abc", "-c", "read n.v; write_blif abc.blif")
    back = bddsyn.read(tmp_path / "abc.blif")
    # ABC keeps an added clock as an input, and forgets how the latches are triggered.
    text = text.replace(clock, "") if clock else text + ".inputs clock\n"
    (tmp_path / "spec.blif").write_text(text)
    assert bddsyn.verify(bddsyn.read(tmp_path / "spec.blif"), back)


def test_files_are_written_all_or_not_at_all(tmp_path, monkeypatch):
    old = tmp_path / "old.blif"
    old.write_text("before")
    with pytest.raises(bddsyn.InputError, match="does not exist"):
        files.write_all({old: "after", tmp_path / "missing" / "n.v": "text"})
    with pytest.raises(bddsyn.InputError, match="the suffix picks the format"):
        write(random_netlist(0, [NOT]), [old, tmp_path / "n.txt"])

    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(bddsyn.InputError, match="No space left"):
        files.write_all({old: "after"})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(old.name, "before")]


def test_a_link_and_its_targets_mode_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    files.write_all({link: "text"})
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("text", 0o600)
