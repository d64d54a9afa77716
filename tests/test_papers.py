"""The worked examples of the four papers, without their misprints, as --explain gives them."""

import random
import re
import shlex
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import bddsyn
from tests.oracles import from_tables, needs, random_table, simulate
from tests.spectral.definitions import THORNTON_CUBES

TREE = ["0--10", "11-1-", "0110-", "--001", "1--01"]
MAJORITIES = ["--1-1", "---11", "1-11-", "11--1", "-111-"]


def pla(on, free=()):
    names = " ".join(f"x{i}" for i in range(1, len(on[0]) + 1))
    rows = [f"{cube} 1" for cube in on] + [f"{cube} -" for cube in free]
    Path("f.pla").write_text("\n".join([f".i {len(on[0])}", ".o 1", f".ilb {names}", *rows, ""]))
    return "f.pla"


def columns(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def test_schafer_and_perkowskis_tables(cli, bdd):
    rows = cli("mux", pla(TREE), "-k", 2, "--effort", "paper", "--explain", "--json").json
    rows = rows["explanation"]
    assert rows == bddsyn.mux_tree(bddsyn.read("f.pla"), 2, effort="paper").explanation
    found = [
        (r["level"], "".join(r["selects"]), [on for on, _ in r["spectrum"]], r["sum"], r["modules"])
        for r in rows
    ]
    assert found == [
        (1, "x1x2", [3, 5, 2, 6], 48, 4),
        (1, "x1x3", [4, 4, 4, 4], 0, 3),
        (1, "x1x4", [4, 4, 4, 4], 0, 1),
        (1, "x1x5", [5, 3, 2, 6], 48, 4),
        (1, "x2x3", [3, 2, 5, 6], 48, 4),
        (1, "x2x4", [3, 2, 5, 6], 48, 4),
        (1, "x2x5", [2, 3, 5, 6], 48, 2),
        (1, "x3x4", [4, 4, 4, 4], 0, 2),
        (1, "x3x5", [3, 5, 4, 4], 16, 4),
        (1, "x4x5", [1, 7, 6, 2], 80, 4),
        (2, "x2x3", [1, 0, 1, 2], 16, 0),
        (2, "x2x5", [0, 1, 1, 2], 16, 0),
        (2, "x3x5", [0, 2, 1, 1], 16, 0),
    ]
    assert [row["selects"] for row in rows if row["won"]] == [["x1", "x4"], ["x2", "x3"]]
    printed = cli("mux", "f.pla", "-k", 2, "--effort", "paper", "--explain").out
    assert re.search(r"^1 +x1 x4 +4 4 4 4 +0 +1 +yes$", printed, re.M)
    given = bddsyn.mux_tree(bddsyn.read("f.pla"), levels=[["x4", "x5"]]).explanation[0]
    assert (given["sum"], given["modules"], given["won"]) == (80, 4, True)


def test_the_winners_are_the_levels_of_the_tree():
    rng = random.Random(0)
    for k in (1, 2, 3) * 4:
        f = bddsyn.Function.from_tables([random_table(rng, 6, 0.3) for _ in range(2)])
        tree = bddsyn.mux_tree(f, k, effort="paper")
        assert [row["selects"] for row in tree.explanation if row["won"]] == tree.levels


def test_the_packing_rules(cli):
    flags = "--effort", "paper", "--explain"
    rows = cli("map", pla(TREE), *flags, "--variable-order", "x1,x4,x2,x3,x5", "--json").json
    assert columns(rows["explanation"], "multiplexers", "rule") == [
        (["n0 = x2 ? m2 : m1", "m1 = x3 ? 0 : x5", "m2 = x3 ? 1 : x5"], "3"),
        (["n1 = ~x5"], "2"),
        (["y0 = x1 ? m4 : m3", "m3 = x4 ? n1 : n0", "m4 = x4 ? x2 : x5"], "1"),
    ]
    assert "it takes an inverter in" in cli("map", "f.pla", *flags).out
    rows = cli("map", "f.pla", *flags, "--target", "act2", "--json").json["explanation"]
    assert columns(rows, "cell", "rule") == [(f"g{i}", "module") for i in range(3)]


def test_the_multiplexers_of_a_packing_compute_the_function():
    rng, rules = random.Random(1), set()
    for _ in range(8):
        f = bddsyn.Function.from_tables([random_table(rng, 5) for _ in range(2)])
        netlist = bddsyn.map_cells(f, "act1", effort="paper")
        assert [row["cell"] for row in netlist.explanation] == [x.name for x in netlist.instances]
        equations = {text for row in netlist.explanation for text in row["multiplexers"]}
        again = bddsyn.parse_expression("; ".join(sorted(equations)), inputs=f.inputs)
        assert all(again.table(name) == f.table(name) for name in f.outputs)
        rules |= {row["rule"] for row in netlist.explanation}
    assert rules == {"1", "2", "3", "copy"}


def test_thornton_and_nairs_counts(cli, bdd):
    found = cli("spectrum", pla(THORNTON_CUBES), "--kind", "rm", "--nonzero", "--explain", "--json")
    counts = {"".join(n[1] for n in r["term"]): r["minterms"] for r in found.json["explanation"]}
    terms = [
        "",
        *["56", "136", "146", "246", "1246", "1346", "1356", "1456", "2456", "12456", "13456"],
    ]
    assert counts == dict(zip(terms, [1, 3, 7, 7, 7, 13, 13, 11, 11, 11, 21, 21]))
    row = found.json["explanation"][1]
    assert (row["event"], row["probability_exact"]) == ("y0 & ~x1 & ~x2 & ~x3 & ~x4", "3/64")
    f = bddsyn.read("f.pla")
    assert bddsyn.probabilities(f) == {"y0": Fraction(40, 64)}
    walsh = bddsyn.spectrum(f, "walsh", max_order=1).explanation
    assert columns(walsh, "minterms", "value") == list(
        zip([40, 36, 34, 34, 36, 40, 56], [-16, -8, -4, -4, -8, -16, -48])
    )
    best = bddsyn.spectrum(f, "rm", polarity="best", nonzero=True)
    assert (best.polarity, len(best["y0"])) == ("101110", 7)


@pytest.mark.parametrize(
    ("kind", "parts"),
    [
        ("adding", {"-10": [0, 0, 1, 1, 0, 0, 2, 2], "011": [0, 0, 0, 1, 0, 0, 0, 1]}),
        ("arithmetic", {"-10": [0, 0, 1, -1, 0, 0, 0, 0], "011": [0, 0, 0, 1, 0, 0, 0, -1]}),
    ],
)
def test_falkowski_and_changs_first_example(cli, kind, parts):
    f, found = bddsyn.read(pla(list(parts))), {cube: [] for cube in parts}
    for bits in product((0, 1), repeat=3):
        term = [name for name, bit in zip(f.inputs, bits) if bit]
        for row in bddsyn.spectrum(f, kind, term=term).explanation:
            found[row["cube"]].append(row["adds"])
    assert found == parts


def test_falkowski_and_changs_second_example(cli):
    flags = "--kind", "adding", "--polarity", "1101", "--term", "x1,x3", "--explain", "--json"
    found = cli("spectrum", pla(["1-00", "1-1-", "0001"], ["0-11", "0000"]), *flags).json
    assert found["outputs"][0]["terms"][0]["value"] == 1.5
    assert sorted(columns(found["explanation"], "adjusted", "weight", "adds")) == [
        ("0-01", 1, 0),
        ("0-1-", 1, 1),
        ("1-10", 0.5, 0.5),
        ("1100", 1, 0),
        ("1101", 0.5, 0),
    ]


@pytest.mark.parametrize("kind", ["walsh", "rm", "arithmetic", "adding"])
def test_the_rows_give_the_coefficient(bdd, kind):
    rng = random.Random(kind)
    for coding in "RR" if kind == "rm" else "RS":
        f = from_tables(bdd, random_table(rng, 4, 0.3), random_table(rng, 4))
        polarity = "".join(rng.choices("01", k=4))
        found = bddsyn.spectrum(f, kind, coding=coding, polarity=polarity, max_order=4)
        for output, terms in found.items():
            for term, value in terms.items():
                rows = [
                    r for r in found.explanation if (r["output"], *r["term"]) == (output, *term)
                ]
                if kind in ("walsh", "rm"):
                    assert eval(rows[0]["formula"].replace("mod", "%")) == rows[0]["value"] == value
                    assert rows[0]["probability"] * 16 == rows[0]["minterms"]
                else:
                    assert sum(row["adds"] for row in rows) == value


def without_constants(row):
    pairs = columns(row["correlations"], "row", "correlation")
    named = ((sorted(re.findall(r"[xz]\d", text)), value) for text, value in pairs)
    return {"".join(names): value for names, value in named if len(names) == 3}


def test_muzios_example_c(cli):
    flags = pla(MAJORITIES), "--module", "maj3", "--effort", "paper", "--explain"
    found = cli("decompose", *flags, "--json").json
    first, second, third = found["explanation"]
    twenties = dict.fromkeys(["x1x3x5", "x1x4x5", "x2x3x5", "x2x4x5"], 20)
    assert without_constants(first) == {"x3x4x5": 28, **twenties}
    assert without_constants(second) == dict.fromkeys(["x1x2z1", "x1x5z1", "x2x5z1"], 12)
    assert columns([first, second, third], "deleted", "left", "stalled") == [
        (["x3", "x4"], ["x1", "x2", "x5", "z1"], False),
        (["x1", "x2"], ["x5", "z1", "z2"], False),
        (["x5", "z1", "z2"], ["z3"], False),
    ]
    assert (found["modules"], found["expanded"]) == (3, [])
    assert re.search(r"z1 = maj3\(.*\) +x3 x4", cli("decompose", *flags).out)
    parallel = cli("decompose", *flags, "--algorithm", "parallel", "--json").json
    assert [len(row["appended"]) for row in parallel["explanation"]] == [3, 1]


@pytest.mark.parametrize("algorithm", ["serial", "parallel"])
def test_the_steps_compute_each_output_that_is_not_expanded(algorithm):
    rng, outcomes = random.Random(2), set()
    for _ in range(4):
        tables = [random_table(rng, 5, free) for free in (0, 0.7, 0.8)]
        f = bddsyn.Function.from_tables(tables)
        found = bddsyn.decompose(f, "nand2", algorithm=algorithm, effort="paper")
        assert found.expanded == [row["output"] for row in found.explanation if row["stalled"]]
        gates = {text for row in found.explanation for text in row["appended"]}
        gates = [re.sub(r"nand2\((.*), (.*)\)", r"~(\1 & \2)", text) for text in sorted(gates)]
        steps = bddsyn.parse_expression("; ".join(gates) or "0", inputs=f.inputs)
        values = list(zip(*simulate(found, product((0, 1), repeat=5))))
        for output, left in {row["output"]: row["left"] for row in found.explanation}.items():
            outcomes.add(output in found.expanded)
            if output not in found.expanded and left and left[0] in steps.outputs:
                pairs = zip(steps.table(left[0]), values[f.outputs.index(output)])
                assert len({int(ours) ^ theirs for ours, theirs in pairs}) == 1
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    "line",
    ["mux", "map", "decompose --module nand2", "spectrum", "spectrum --kind lat"],
)
def test_what_cannot_be_explained_is_refused(cli, line):
    outcome = cli(*line.split(), "--expr", "a & b", "--explain")
    assert outcome.code == 2 and len(outcome.err.splitlines()) == 1 and not outcome.out


@needs("dot")
@pytest.mark.parametrize("page", ["mux-trees", "spectra", "decomposition"])
def test_the_manuals_tables_are_what_is_printed(cli, page):
    text = (Path(__file__).parents[1] / "docs" / f"{page}.md").read_text()
    examples = re.findall(r"^bddsyn (.*--explain.*)\n```\n\n```text\n([^`]*)```", text, re.M)
    assert examples
    for line, table in examples:
        assert set(table.splitlines()) <= set(cli(*shlex.split(line)).out.splitlines())
