from pathlib import Path

import pytest

import bddsyn
from bddsyn.batching import isolation
from bddsyn.batching.circuits import find_circuits
from tests.batching.support import saved

pytestmark = pytest.mark.usefixtures("circuits")
TREES = {"k": 1, "effort": "paper", "jobs": 1}


def test_a_bad_circuit_costs_one_row(cli):
    Path('in/=1+1,"x".pla').write_text("junk")
    done = cli(
        "batch", "in", "gone.pla", "-k", 2, "--csv", "rows.csv", "--out-dir", "out", "--json"
    )
    assert (done.code, done.json["failed"]) == (1, 2)
    assert "4 latches are cut" in done.err
    rows = saved()
    assert [(row["circuit"], row["status"]) for row in rows] == [
        ('\'=1+1,"x"', "error"),
        ("counter", "ok"),
        ("majority5", "ok"),
        ("gone", "error"),
    ]
    assert ".pla:1: " in rows[0]["message"]
    for row in rows[1:3]:
        netlist = Path("out", row["circuit"] + ".blif")
        assert netlist.read_text().count(".subckt") == int(row["cells"])
        assert bddsyn.verify(bddsyn.read(row["file"]), bddsyn.read(netlist))


def test_a_row_is_what_map_gives(cli):
    options = ["--target", "act2", "--steps", 200, "--seed", 3, "--max-depth", "any"]
    done = cli("batch", "in/counter.blif", *options, "--out-dir", "out", "--suffix", "v")
    alone = cli("map", "in/counter.blif", *options, "-o", "alone.v", "--json").json
    assert done.out.split()[5:8] == ["counter", str(alone["cells"]), str(alone["depth"])]
    assert Path("out/counter.v").read_text() == Path("alone.v").read_text()


def test_each_kind_of_failure_has_its_status(started):
    path = "in/majority5.pla"
    assert bddsyn.batch(path, effort="paper", max_depth=1)[0].status == "infeasible"
    assert bddsyn.batch(path, limits=bddsyn.Limits(ports=2), **TREES)[0].status == "limit"
    assert bddsyn.batch(path, timeout=0.001, **TREES)[0].status == "timeout"
    assert [process.returncode for process in started] == [0, 0, -9]


def test_a_killed_process_costs_one_row_which_resuming_makes_up(monkeypatch, started):
    start = isolation._start

    def start_and_kill_the_first(folder):
        process = start(folder)
        if len(started) == 1:
            process.kill()
        return process

    monkeypatch.setattr(isolation, "_start", start_and_kill_the_first)
    assert [row.status for row in bddsyn.batch("in", csv="rows.csv", **TREES)] == ["crashed", "ok"]
    bddsyn.batch("in", csv="rows.csv", resume=True, **TREES)
    assert ([row["status"] for row in saved()], len(started)) == (["ok", "ok"], 3)


def test_an_interrupted_batch_resumes(started):
    def interrupt(done, state):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bddsyn.batch("in", csv="rows.csv", progress=interrupt, **TREES)
    assert [row["circuit"] for row in saved()] == ["counter"]
    with Path("rows.csv").open("a") as file:
        file.write("majority5,1")
    rows = bddsyn.batch("in", csv="rows.csv", resume=True, **TREES)
    assert [row["circuit"] for row in saved()] == ["counter", "majority5"]
    spreadsheet = Path("rows.csv").read_text().replace(",", ";").replace("0.", "0,")
    Path("rows.csv").write_text(spreadsheet, "utf-8-sig")
    assert bddsyn.batch("in", csv="rows.csv", resume=True, **TREES) == rows
    assert len(started) == 2


def test_resuming_redoes_what_has_changed_and_keeps_other_rows(worked):
    options = {"csv": "rows.csv", "resume": True, "effort": "paper"}
    bddsyn.batch("in", k=1, **options)
    Path("in/majority5.pla").write_text(".i 2\n.o 1\n11 1\n")
    assert bddsyn.batch("in", k=1, **options)[1].cells == 1
    bddsyn.batch("in/counter.blif", k=2, **options)
    bddsyn.batch("in/counter.blif", k=2, out_dir="out", **options)
    assert len(worked) == 5
    assert [row["circuit"] for row in saved()] == ["majority5", "counter"]


def test_tables_in_a_folder_are_circuits_but_notes_and_results_are_not(worked):
    Path("in/and.csv").write_text("a,b,y\n1,1,1\n")
    Path("in/faulty.txt").write_text("a b y\n0 0 1\n0 1 1\n1 1\n")
    Path("in/README.txt").write_text("Two circuits.\nThe first has a row\n1 1 1\nand no more.\n")
    Path("in/empty.tsv").touch()
    bddsyn.batch("in/and.csv", csv="in/rows.csv", **TREES)
    assert saved("in/rows.csv")[0]["status"] == "ok"
    assert list(find_circuits(["in"])) == ["and", "counter", "faulty", "majority5"]


def test_an_included_file_is_part_of_its_circuit():
    Path("in/m.v").write_text('module m(input a, b, output y);\n`include "m.vh"\nendmodule')
    options = {"csv": "rows.csv", "resume": True, **TREES}
    Path("in/m.vh").write_text("assign y = a & b;")
    assert bddsyn.batch("in/m.v", **options)[0].cells == 1
    Path("in/m.vh").write_text("\nassign y = ghost;")
    assert bddsyn.batch("in/m.v", **options)[0].message == "in/m.vh:2: nothing drives 'ghost'"


def test_namesakes_get_names_of_their_own():
    for name in ("a/x.pla", "a/x.blif", "b/X.pla", "b/a-x.pla.v", "b/notes.txt"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    names = list(find_circuits(["a", "b", "./a/x.pla"]))
    assert names == ["a-x.blif", "a-x.pla", "b-X.pla", "a-x.pla_1"]


@pytest.mark.parametrize(
    "arguments",
    [
        "in -k 1 --target act1",
        "in -k 0",
        "in -k 1 --seconds 1",
        "in --target nothing",
        "in --timeout 0",
        "in --jobs 0",
        "in --max-depth deep",
        "in --resume",
        "in --out-dir in",
        "in --out-dir out --suffix txt",
        "in --csv in/counter.blif",
        "in --csv missing/rows.csv",
        "in/counter.blif --csv in/majority5.pla --resume",
        "in --run map --run draw",
        "in --run decompose",
        "in --run rm --steps 5 --target act2",
        "in --run measures --effort best",
        "in --compare missing.csv",
        "in --compare in/majority5.pla",
        "in --against nothing",
        "in --report table.docx",
        "in --report missing/table.md",
        "in --report rows.csv --csv rows.csv",
        "missing",
        ".",
    ],
)
def test_bad_usage_is_refused_before_any_work(cli, started, arguments):
    done = cli("batch", *arguments.split())
    assert (done.code, done.err.count("error: "), started) == (2, 1, [])
