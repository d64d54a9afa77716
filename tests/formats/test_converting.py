import json
import random
import subprocess
from pathlib import Path

import dd.autoref
import pytest

import bddsyn
from bddsyn.bdd.managers import cudd
from bddsyn.formats import pla as writer
from tests.circuits import adder
from tests.oracles import from_tables, needs, random_table

KEEP_DONT_CARES = [".pla", ".blif", ".csv", ".tsv", ".txt", ".truth", ".bdd.json"]
DDDMP = """.ver DDDMP-2.0
.mode A
.varinfo 0
.nnodes 3
.nvars 3
.nsuppvars 2
.ids 0 2
.permids 2 0
.nroots 2
.rootids -3 1
.rootnames f one
.nodes
1 T 1 0 0
2 0 1 1 -1
3 2 0 1 2
.end
"""


def tables_of(function):
    return [function.table(name) for name in function.outputs]


@pytest.mark.parametrize("suffix", [*KEEP_DONT_CARES, ".v", ".aig", ".aag"])
def test_written_functions_are_read_back(bdd, tmp_path, suffix):
    rng = random.Random(suffix)
    for count in (1, 3, 5):
        tables = [random_table(rng, count, 0.2), random_table(rng, count), "0" * 2**count]
        function = bddsyn.Function.from_tables([*tables, "1" * 2**count])
        function.with_variable_order(function.inputs[::-1]).write(tmp_path / f"f{suffix}")
        again = bddsyn.read(tmp_path / f"f{suffix}")
        kept = [
            t if suffix in KEEP_DONT_CARES else t.replace("-", "0") for t in tables_of(function)
        ]
        assert (again.inputs, again.outputs) == (function.inputs, function.outputs)
        assert tables_of(again) == kept


@pytest.mark.parametrize("suffix", [".pla", ".csv", ".tsv", ".txt", ".bdd.json"])
@pytest.mark.parametrize(
    "names", [("x", "t", "f"), ("0", "1", "-"), ("#a", "b c", 'a,"|'), ("=a", "v[3:0]", "//")]
)
def test_awkward_names_do_not_change_the_function(tmp_path, suffix, names):
    bddsyn.Function.from_tables({names[2]: "01-0"}, names[:2]).write(tmp_path / f"f{suffix}")
    assert tables_of(bddsyn.read(tmp_path / f"f{suffix}")) == ["01-0"]


@needs("berkeley-abc")
def test_abc_finds_the_files_equal(cli):
    cli("examples")
    assert cli("convert", "examples/adder4.blif", "-o", "f.pla", "-o", "f.truth").code == 0
    bddsyn.Function.from_tables("0000").write("zero.pla")
    script = (
        "cec f.pla examples/adder4.blif; read_truth -f -x f.truth; strash; cec -n f.pla; "
        "read zero.pla; strash; iprove"
    )
    said = subprocess.run(["berkeley-abc", "-q", script], capture_output=True, text=True).stdout
    assert (said.count("are equivalent"), said.count("UNSATISFIABLE")) == (2, 1), said


def test_a_pla_has_prime_cubes_at_any_width(tmp_path, monkeypatch):
    path = tmp_path / "f.pla"
    bddsyn.parse_expression(" | ".join(f"a{i} & b{i}" for i in range(40))).write(path)
    assert ".p 40" in path.read_text().splitlines()
    monkeypatch.setattr(writer, "MAX_CUBES", 1000)
    for suffix in (".pla", ".csv", ".truth"):
        with pytest.raises(bddsyn.LimitError):
            adder(30).write(tmp_path / f"adder{suffix}")
    wide = bddsyn.parse_expression("a | b | c | d | e", limits=bddsyn.Limits(file_bytes=30))
    with pytest.raises(bddsyn.LimitError, match="at most 3 products"):
        wide.write(tmp_path / "wide.pla")
    assert list(tmp_path.iterdir()) == [path]


def test_dd_loads_our_json_and_we_read_its_own(bdd, cli):
    rng = random.Random(0)
    function = from_tables(bdd, random_table(rng, 4, 0.2), random_table(rng, 4), "0" * 16, "1" * 16)
    function.with_variable_order(["x2", "x0", "x3", "x1"]).write("ours.bdd.json")
    assert bdd.load("ours.bdd.json") == {**function.on, "y0_dont_care": function.dont_care["y0"]}
    bdd.reorder({"x3": 0, "x1": 1, "x0": 2, "x2": 3})
    for roots in (dict(function.on), list(function.on.values())):
        bdd.dump("theirs.json", roots)
        again = bddsyn.read("theirs.json", bdd=bdd)
        assert (again.on, again.variable_order) == (function.on, ("x3", "x1", "x0", "x2"))


@pytest.mark.skipif(cudd is None, reason="only CUDD dumps DDDMP")
def test_cudds_dddmp(cli):
    rng, bdd = random.Random(0), cudd.BDD(2**26, 2**10)
    bdd.declare("unused")
    for table in (*(random_table(rng, 4) for _ in range(5)), "0" * 16):
        node = from_tables(bdd, table).on["y0"]
        order = rng.sample(sorted(bdd.vars), 5)
        bdd.reorder({name: level for level, name in enumerate(order)})
        bdd.dump("f.dddmp", [node])
        again = bddsyn.read("f.dddmp", bdd=bdd)
        assert (again.on["y0"], again.variable_order) == (node, tuple(order))


def test_dddmp_without_names(cli):
    Path("f.dddmp").write_text(DDDMP)
    bdd = dd.autoref.BDD()
    function = bddsyn.read("f.dddmp", bdd=bdd)
    assert function.on == {"f": bdd.add_expr("~x0 & ~x2"), "one": bdd.true}


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        (".mode A", ".mode B", "2: binary"),
        (".mode A", ".add", "2: this is an ADD"),
        (".ids 0 2", ".ids 0", "7: .ids has 1 words"),
        (".ids 0 2", ".ids 0 7", "7: .ids lists"),
        ("-3 1", "-4 1", "10: node 4"),
        ("3 2 0 1 2", "3 2 5 1 2", "15: variable 5"),
        (".nnodes 3", ".nnodes 4", "4: the file has 3"),
        (".end\n", "", "15: the file ends"),
    ],
)
def test_a_faulty_dddmp_names_its_line(cli, old, new, place):
    Path("f.dddmp").write_text(DDDMP.replace(old, new))
    outcome = cli("info", "f.dddmp")
    assert outcome.code == 2 and f"f.dddmp:{place}" in outcome.err


@pytest.mark.parametrize(
    "change",
    [
        {"level_of_var": {"a": 0, "b": 0}},
        {"level_of_var": ["a"]},
        {"roots": []},
        {"roots": [7]},
        {"roots": [[2]]},
        {"2": [0, 2, "T"]},
        {"2": [5, "F", "T"]},
        {"two": [0, "F", "T"]},
        {"inputs": [1]},
        {"dont_care": {"y0": "q"}},
    ],
)
def test_a_faulty_json_is_refused(cli, change):
    sound = {"level_of_var": {"a": 0}, "roots": [2], "2": [0, "F", "T"]}
    for document, code in ((sound, 0), (sound | change, 2)):
        Path("f.json").write_text(json.dumps(document))
        assert cli("info", "f.json").code == code


def test_convert_selects_outputs_and_writes_all_or_nothing(cli):
    cli("examples")
    assert cli("convert", "examples/count7.pla", "--output", "n0,n2", "-o", "f.aag").code == 0
    assert bddsyn.read("f.aag").outputs == ("n0", "n2")
    assert "cannot hold latches" in cli("convert", "examples/counter.blif", "-o", "f.pla").err
    for options in ([], ["-o", "g.pla", "-o", "g.svg"], ["-o", "g.pla", "--output", "q"]):
        assert cli("convert", "f.aag", *options).code == 2
    assert not Path("g.pla").exists()
