"""State tables, from their text to cells. The oracle steps through a table one input at a time."""

import subprocess
from itertools import product
from pathlib import Path
from random import Random

import pytest

import bddsyn
from bddsyn.cli.examples import vending_machine
from bddsyn.design.base import spec_of
from bddsyn.formats.kiss2 import kiss2_text
from bddsyn.sequential import minimising
from bddsyn.sequential.minimising import minimised
from bddsyn.sequential.table_proof import prove_against_table
from tests.oracles import needs


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("vending.kiss2").write_text(vending_machine())


def read(text):
    Path("t.kiss2").write_bytes(text.encode())
    return bddsyn.read("t.kiss2")


def table_of(text):
    return spec_of(read(text)).state_table


def random_text(rng, states, inputs=2, outputs=2, gaps=0.3):
    rows = []
    for state, bits in product(range(states), product("01", repeat=inputs)):
        after = "*" if rng.random() < gaps / 2 else rng.randrange(states)
        values = "".join("-" if rng.random() < gaps else rng.choice("01") for _ in range(outputs))
        rows.append(f"{''.join(bits)} {state} {after} {values}")
    return "\n".join(rows)


def step(table, state, bits):
    after, values = None, ["-"] * len(table.outputs)
    for row in table.rows:
        if row.state in (state, None) and all(x in ("-", y) for x, y in zip(row.inputs, bits)):
            after = row.next_state or after
            values = [old if new == "-" else new for old, new in zip(values, row.outputs)]
    return after, values


def follows(table, start, advance):
    """Tell whether the machine that `advance` steps does all that the table asks."""
    pairs = [(table.reset, start)]
    for (state, own), bits in (
        (p, b) for p in pairs for b in product("01", repeat=len(table.inputs))
    ):
        after, wanted = step(table, state, bits)
        own_after, given = advance(own, bits)
        if any(x not in ("-", y) for x, y in zip(wanted, given)):
            return False
        if after is not None and (after, own_after) not in pairs:
            pairs.append((after, own_after))
    return True


def netlist_follows(table, netlist):
    def advance(code, bits):
        values = netlist.evaluate(dict(zip(netlist.inputs, map(int, (*bits, *code)))))
        text = "".join(str(values[name]) for name in netlist.outputs)
        return text[len(table.outputs) :], text

    return follows(table, netlist.encoding.codes[table.reset], advance)


def test_a_table_is_read_as_people_save_it():
    text = "\ufeff# two\r\n.start_kiss\r\n.I 2\r\n.o 1\r\n.p 9\r\n.s 1\r\n.ilb a b\r\n.ob y\r\n"
    table = table_of(text + "0 - * 10 0 # any\r\n11\t10 01 -\r\n11 01 * 1\r\n.end_kiss\r\njunk")
    assert (table.inputs, table.outputs, table.reset) == (("a", "b"), ("y",), "10")
    assert table.rows == (("0-", None, "10", "0"), ("11", "10", "01", "-"), ("11", "01", None, "1"))
    assert table_of(kiss2_text(table)) == table


def test_a_table_is_a_function_with_dont_cares():
    function = read(".r b\n0 a b 1\n1 a * 0\n1 b a -")
    assert [function.table(name) for name in function.outputs] == ["-1-0", "-01-"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0- a b 0\n11 a a 0\n-0 a a 0", "t.kiss2:3: this row and line 1 ask for different next"),
        ("0 a a 1\n\n- * a 0", "t.kiss2:3: this row and line 1 ask for both 0 and 1 on y0"),
        (".i 2\n.o 1\n0 a b 1", "t.kiss2:3: the row does not have 2 inputs"),
        ("0 a b 7", "t.kiss2:1: '7' is not 0, 1 or -"),
        (".r c\n0 a b 1", "t.kiss2:1: no row names the state 'c'"),
        (".ilb a b\n0 a b 1", "t.kiss2:1: 1 names are needed, not 2"),
        (".i 1\n.o 1", "no row that names a state"),
    ],
)
def test_a_bad_table_is_refused_with_its_lines(text, message):
    with pytest.raises(bddsyn.InputError, match=message):
        read(text)


def some_machine_follows(table, size):
    """Try every way to connect so many states; the outputs then follow, or clash."""
    for targets in product(range(size), repeat=2 * size):
        pairs, asked = [(table.reset, 0)], set()
        for (state, own), bit in ((pair, bit) for pair in pairs for bit in (0, 1)):
            after, [value] = step(table, state, str(bit))
            asked.add((own, bit, value))
            if after is not None and (pair := (after, targets[2 * own + bit])) not in pairs:
                pairs.append(pair)
        if not any((own, bit, "1") in asked for own, bit, value in asked if value == "0"):
            return True
    return False


@pytest.mark.parametrize("seed", range(40))
def test_minimising_keeps_the_behaviour_and_finds_the_fewest_states(seed):
    rng = Random(seed)
    table = table_of(random_text(rng, 7, inputs=1, outputs=1, gaps=0.4))
    for smaller, _ in minimised(table, rng, 3):
        assert follows(table, smaller.reset, lambda s, bits, t=smaller: step(t, s, bits))
    if 1 < (count := len(smaller.states)) <= 4:
        assert not some_machine_follows(table, count - 1)


def test_a_huge_table_merges_the_states_that_are_written_alike(monkeypatch):
    monkeypatch.setattr(minimising, "_MOST_COMPARED_STATES", 2)
    assert len(minimised(table_of(vending_machine()), Random(0))[0].table.states) == 4


@pytest.mark.parametrize("encoding", ["best", "binary", "gray", "one-hot"])
@pytest.mark.parametrize("target", ["lut4", "act1", "library"])
def test_the_netlist_follows_the_table(encoding, target, library):
    function = read(random_text(Random(encoding + target), 6))
    target = library if target == "library" else target
    netlist = bddsyn.map_cells(function, target, encoding=encoding, steps=1500)
    assert netlist.verified and netlist_follows(spec_of(function).state_table, netlist)
    assert bddsyn.verify(function, netlist)


def test_the_search_repeats_and_finds_a_shift_register(library):
    rows = [f"{bit} s{s} s{(2 * s + bit) % 8} {s // 4}" for s in range(8) for bit in (0, 1)]
    function = read("\n".join(Random(0).sample(rows, len(rows))))
    one, two = (bddsyn.map_cells(function, library, steps=20_000, jobs=n) for n in (1, 2))
    assert (one.encoding, one.instances) == (two.encoding, two.instances)
    assert one.cells == 0 < bddsyn.map_cells(function, library, steps=500, encoding="binary").cells


def test_the_proof_finds_a_netlist_of_another_table(bdd):
    netlist = bddsyn.map_cells(bddsyn.read("vending.kiss2"), "lut4", steps=0)
    other = read(vending_machine().replace("01 paid_dn idle 11", "01 paid_dn paid_n 11"))
    with pytest.raises(bddsyn.BddsynError, match="at output"):
        prove_against_table(spec_of(other), netlist)


@pytest.mark.parametrize("text", ["- a b 1\n- b a 1", "0 a b -", ".i 0\n.o 1\na b 0\nb c 0\nc a 1"])
def test_a_table_may_have_no_inputs_or_need_no_register(text):
    function = read(text)
    netlist = bddsyn.map_cells(function, "lut4", steps=200)
    assert netlist_follows(spec_of(function).state_table, netlist)


def test_codes_come_from_a_file(cli):
    codes = cli("map", "vending.kiss2", "--encoding", "gray", "--steps", 0, "--json").json["codes"]
    assert sorted(set(codes.values())) == ["00", "01", "10", "11"]
    lines = [f"{state} 1{code}" for state, code in codes.items()]

    def mapped(*lines):
        Path("codes").write_text("\n".join(lines))
        return cli("map", "vending.kiss2", "--encoding", "codes", "--steps", 0, "--json")

    found = mapped(*lines).json
    assert (found["states"], found["registers"], found["codes"]["idle"]) == (4, 3, "100")
    assert "'idle' has no code" in mapped(*lines[1:]).err
    assert "codes:2: this code has 3 bits" in mapped("idle 0", *lines[1:]).err
    assert "cannot share the code" in mapped(f"idle 1{codes['paid_n']}", *lines[1:]).err
    assert cli("map", "--expr", "a & b", "--encoding", "gray").code == 2


@needs("iverilog", "vvp")
def test_the_verilog_has_a_clock_and_a_reset(cli):
    assert cli("map", "vending.kiss2", "--steps", 500, "-o", "v.v", "-o", "v.blif").code == 0
    assert cli("verify", "vending.kiss2", "v.v").code == cli("verify", "v.blif", "v.v").code == 0
    rng, paid, lines, wanted = Random(0), 0, [], []
    for _ in range(200):
        coin, reset = rng.choice([0, 5, 10]), rng.random() < 0.1
        lines.append(f"{{n, d, r}} = 3'b{coin == 5:d}{coin == 10:d}{reset:d};")
        lines.append('#1 $display("%b%b", s, c); k = 1; #1 k = 0;')
        wanted.append(f"{paid + coin >= 20:d}{paid + coin > 20:d}")
        paid = 0 if reset or paid + coin >= 20 else paid + coin
    Path("bench.v").write_text(
        "module bench; reg n, d, r, k = 0; wire s, c;\n"
        "vending v (.nickel(n), .dime(d), .sell(s), .change(c), .clock(k), .reset(r));\n"
        f"initial begin {' '.join(lines)} end endmodule"
    )
    subprocess.run(["iverilog", "-o", "run", "bench.v", "v.v"], check=True)
    assert subprocess.check_output(["vvp", "run"], text=True).split() == wanted


def test_under_a_clock_the_reset_is_in_the_cells(cli, library):
    flags = ["--target", library, "--period", 2, "--steps", 500, "-o", "v.v", "--json"]
    found = cli("map", "vending.kiss2", *flags).json
    assert found["slack"] >= 0 and found["chip_area"] > found["area"] and found["states"] == 4
    assert (
        cli("verify", "vending.kiss2", "v.v", "--library", library, "--reset", "reset=1").code == 0
    )
