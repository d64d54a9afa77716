import runpy
import sys
import threading
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

import bddsyn
from tests.batching.support import saved

pytestmark = pytest.mark.usefixtures("circuits")
MAJORITY = bddsyn.parse_expression("a & b | b & c | a & c")


def test_a_lambda_and_a_function_of_the_users_manager_reach_a_process(bdd):
    bdd.declare("a", "b", "c")
    f, k = bddsyn.Function({"y": bdd.add_expr("a ^ b ^ c")}, name="../odd"), 2
    [row] = bddsyn.batch(f, runs={"mine": lambda f: bddsyn.mux_tree(f, k)}, out_dir="out")
    assert (row.circuit, row.run_name, row.status, row.file) == ("..-odd", "mine", "ok", "")
    assert (row.modules, row.levels, row.inputs) == (1, 1, 3)
    assert bddsyn.verify(f, bddsyn.read("out/mine/..-odd.blif"))


def test_a_method_goes_with_the_code_of_its_module(monkeypatch):
    Path("lab").mkdir()
    Path("lab/my_method.py").write_text(
        "import bddsyn\ndef width(): return 2\ndef mine(f): return bddsyn.mux_tree(f, width())\n"
    )
    with monkeypatch.context() as only_here:
        only_here.syspath_prepend("lab")
        module = import_module("my_method")
    [row] = bddsyn.batch("in/majority5.pla", runs=module.mine)
    del sys.modules["my_method"]
    assert (row.run, row.status, row.modules) == ("mine", "ok", 4)


def test_functions_beside_files(worked):
    tree = bddsyn.mux_tree(MAJORITY)
    rows = bddsyn.batch([MAJORITY, "in/majority5.pla", tree], runs=["info"])
    assert [(r.circuit, r.bdd_nodes) for r in rows] == [("majority5", 10), ("top", 5), ("top_1", 5)]
    rows = bddsyn.batch(
        {"three": MAJORITY, "five": "in/majority5.pla"}, runs="rm --polarity positive"
    )
    assert [(row.circuit, row.products) for row in rows] == [("three", 3), ("five", 15)]


def test_a_wrong_or_failing_method_costs_its_row_alone():
    other = bddsyn.parse_expression("a | b | c")
    runs = {
        "wrong": lambda f: bddsyn.mux_tree(other),
        "none": lambda f: None,
        "fails": lambda f: 1 / 0,
    }
    rows = bddsyn.batch(MAJORITY, runs=runs)
    assert [row.status for row in rows] == ["error", "error", "crashed"]
    assert "wrong at y0" in rows[0].message and "ZeroDivisionError" in rows[2].message
    assert "ZeroDivisionError" in rows._repr_html_()


def test_rows_resume_until_the_code_or_the_function_changes(worked):
    def run(text, k, function=MAJORITY):
        Path("script.py").write_text(f"import bddsyn\nk = {k}\n{text}")
        worked.clear()
        runs = {"mine": runpy.run_path("script.py")["mine"]}
        bddsyn.batch(function, runs=runs, csv="rows.csv", resume=True)
        return len(worked)

    code = "mine = lambda f: bddsyn.mux_tree(f, k)"
    assert [run(code, 1), run(f"\n\n{code}", 1), run(code, 2)] == [1, 0, 1]
    assert run(code.replace("k)", "k, xor=True)"), 2) == 1
    assert run(code, 2, bddsyn.parse_expression("a & b")) == 1
    assert run(code, 2, bddsyn.parse_expression("a & b")) == 0


def test_refusals():
    lock = threading.Lock()
    for options, cause in (
        ({"runs": {"mine": lambda f: lock}}, "mine: it cannot be sent"),
        ({"runs": [lambda f: 1, lambda f: 2]}, "two runs are named"),
        ({"runs": {"mine": 3}}, "runs is a list"),
        ({"runs": partial(bddsyn.mux_tree, k=2), "seconds": 1}, "not an option of a callable"),
        ({"runs": "mux", "suffixes": [".pla"], "out_dir": "out"}, "a suffix is one of"),
    ):
        with pytest.raises(bddsyn.InputError, match=cause):
            bddsyn.batch(MAJORITY, **options)


def test_sop_in_a_batch(cli, worked):
    line = "batch", "in/majority5.pla", "--run", "sop", "--csv", "rows.csv", "--resume"
    for _ in range(2):
        [row] = cli(*line, "--out-dir", "out", "--suffix", "pla", "--json").json["rows"]
        assert [row[key] for key in ("products", "lower_bound", "optimal")] == [10, 10, True]
    assert len(worked) == len(saved()) == 1
    assert ".p 10" in Path("out/sop/majority5.pla").read_text()


def test_a_notebook_shows_a_table(worked):
    rows = bddsyn.batch({"<b>": MAJORITY}, runs={"nodes": "info", "two": "sop"})
    shown = rows._repr_html_()
    assert "<th>nodes: bdd_nodes</th>" in shown and "<th>two: products</th>" in shown
    assert "<tr><td>&lt;b&gt;</td><td>3</td><td>1</td><td>5</td>" in shown
