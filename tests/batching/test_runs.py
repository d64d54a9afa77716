"""Several methods in one batch, each against its own command."""

import shlex
import shutil
from pathlib import Path

import pytest

import bddsyn
from bddsyn.batching import runs
from bddsyn.batching.jobs import Recipe
from bddsyn.batching.methods import METHODS
from bddsyn.cli import commands
from tests.batching.support import saved

pytestmark = pytest.mark.usefixtures("circuits")
CIRCUIT = "in/majority5.pla"


def texts_of(texts, **shared):
    return [run.text for run in runs.runs_of(texts, shared, bddsyn.Limits())]


@pytest.mark.parametrize(
    "run",
    [
        "mux -k 2 --xor --effort paper",
        "mux --level e,a --level c",
        "mux --variable-order e,d,a,b,c",
        "rm --form kronecker --polarity 0S1S0",
        "rm --form esop --steps 50 --seed 2",
        "decompose --module maj3 --inverters --algorithm parallel --effort paper",
        "decompose --module maj3 --module xor2=2 --effort paper",
        "map --target lut3 --steps 50",
        "map --target xaig --steps 50 --max-depth any",
        "map --target and2=10,xor2=1.5,not=0 --steps 50",
        "map --target cells.lib --dont-use '*3*' --max-delay any --steps 50",
    ],
)
def test_a_row_and_its_netlist_are_what_the_command_gives(cli, worked, library, run):
    shutil.copy(library, "cells.lib")
    [row] = cli("batch", CIRCUIT, "--run", run, "--out-dir", "out", "--json").json["rows"]
    alone = cli(*shlex.split(run), CIRCUIT, "-o", "alone.blif", "--json").json
    assert (row["run"], row["inputs"], row["outputs"]) == (run, 5, 1)
    alone["modules"] = alone["modules"] + alone.get("xors", 0) if "modules" in alone else None
    for name in alone.keys() & row.keys() - {"seconds", "levels"}:
        assert alone[name] in (None, row[name]), name
    kept = Path("out", row["folder"], "majority5.blif")
    assert kept.read_text() == Path("alone.blif").read_text()


def test_a_run_takes_every_option_of_its_command_that_changes_a_row():
    others = {"--expr", "--table", "--sbox", "--sbox-base", "-o", "--json", "--plot"}
    others |= {"--probabilities", "--autocorrelation", "--cone", "--muxes", "--verbose"}
    others |= {"--cover", "--monochrome", "--order", "--inputs", "--explain"}
    others |= {"--tables", "--structure", "--scheduler"}
    others |= {runs._flag(f"max_{name}") for name in vars(bddsyn.Limits())}
    for name in METHODS:
        flags = {option.opts[0] for option in commands.get_command(None, name).params}
        flags -= {"--jobs", "--variable-order"} if name == "spectrum" else set()
        assert flags - others == {"file", *map(runs._flag, runs._defaults(name))}


def test_measures_sum_up_the_outputs(worked):
    Path("f.eqn").write_text("INORDER = a b c;\nOUTORDER = x y;\nx = a * b * c;\ny = a * b;\n")
    chosen = ["measures", "measures --output y"]
    rows = bddsyn.batch("f.eqn", runs=chosen, out_dir="out")
    assert [(row.degree, row.nonlinearity) for row in rows] == [(3, 1), (2, 2)]


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--kind rm --polarity 101",
        "--kind arithmetic --nonzero",
        "--kind adding --output y1",
        "--coding R --max-order 1 --term x0,x1 --term x2",
        "--term '' --component 3",
        "--kind lat",
        "--kind ddt",
    ],
)
def test_a_spectrum_is_summed_up(cli, worked, options):
    Path("f.pla").write_text(".i 3\n.o 2\n11- 10\n0-1 01\n000 -1\n")
    [row] = bddsyn.batch("f.pla", runs=f"spectrum {options}")
    alone = cli("spectrum", "f.pla", *shlex.split(options), "--json").json
    values = [value for line in alone.get("table", ()) for value in line][1:]
    for output in alone.get("outputs", ()):
        values += output.get("values") or [term["value"] for term in output["terms"]]
    assert (row.coefficients, row.peak) == (sum(map(bool, values)), max(map(abs, values)))


def test_a_name_changes_no_saved_row(worked):
    options = {"csv": "rows.csv", "resume": True, "out_dir": "out", "effort": "paper"}
    for chosen, name in (("mux", ""), ("k = 1 : mux", "k = 1"), ({"a: b": "mux"}, "a: b")):
        [row] = bddsyn.batch(CIRCUIT, runs=chosen, **options)
        assert (row.run, row.run_name, len(worked)) == ("mux --effort paper", name, 1)
        assert [record["run_name"] for record in saved()] == [name]
    assert texts_of(["measures --output a:b", "mux tree: mux"]) == ["measures --output a:b", "mux"]


def test_an_sbox_is_measured_as_a_whole_or_by_components(worked):
    present = [0xC, 5, 6, 0xB, 9, 0, 0xA, 0xD, 3, 0xE, 0xF, 8, 4, 7, 1, 2]
    bddsyn.Function.from_sbox(present).write("s.pla")
    whole, last = bddsyn.batch("s.pla", runs=["measures --vectorial", "measures --component 1"])
    assert (whole.nonlinearity, whole.differential_uniformity, whole.degree) == (4, 4, 3)
    assert last.degree == 2


def test_levels_count_neither_inverters_nor_levels_that_a_path_skips(worked):
    Path("parity.truth").write_text("0110100110010110\n")
    Path("apart.pla").write_text(".i 4\n.o 2\n11-- 10\n--11 01\n")
    parity, apart = bddsyn.batch(["parity.truth", "apart.pla"], k=1, effort="paper")
    assert (parity.levels, apart.levels) == (3, 1)
    assert parity.depth > 3


def test_the_options_of_the_batch_reach_the_runs_that_leave_them_open():
    chosen = ["mux", "map --seconds 2", "map --effort best", "rm", "rm --form esop", "mux"]
    assert texts_of(chosen, effort="paper", steps=9) == [
        "mux --effort paper",
        "map --seconds 2 --effort paper",
        "map --effort best --steps 9",
        "rm",
        "rm --form esop --steps 9",
    ]
    assert texts_of([], target={"and2": 3, "not": 0.5}) == ["map --target AND2=3,NOT=0.5"]


@pytest.mark.parametrize(
    "run",
    [
        "",
        "mux -k",
        "mux -k two",
        "mux -o f.v",
        "mux f.pla",
        "mux '",
        "rm --steps 1",
        "measures --component g",
        "spectrum --kind rm --coding S",
        "spectrum --kind ddt --nonzero",
        "name:",
        7,
    ],
)
def test_a_bad_run_is_refused(run):
    with pytest.raises(bddsyn.InputError):
        texts_of([run])


def test_folders_differ_even_where_case_is_ignored_and_stay_inside():
    values = ["a", "A", "a/b", "a-b", "../a", "'a b'", "1", "-1", "x" * 300, "x" * 301]
    found = runs.runs_of([f"measures --output {v}" for v in values], {}, bddsyn.Limits())
    folders = {run.folder.lower() for run in found}
    assert len(folders) == len(values)
    assert all(Path(folder).name == folder and len(folder) < 100 for folder in folders)


def test_a_later_batch_keeps_the_rows_and_netlists_of_other_runs(worked):
    options = {"csv": "rows.csv", "resume": True, "out_dir": "out", "effort": "paper"}
    first = bddsyn.batch("in", runs="mux -k 1", **options)
    bddsyn.batch("in", runs=["mux -k 2"], **options)
    bddsyn.batch("in", k=3, **options)
    assert bddsyn.batch("in", runs=["mux -k 1", "mux -k 2"], **options)[::2] == first
    assert len(worked) == len(saved()) == 6
    for row in saved():
        text = Path("out", row["folder"], row["circuit"] + ".blif").read_text()
        assert text.count(f".subckt MUX{row['run'].split()[2]}") == int(row["modules"])


def test_netlists_of_a_librarys_cells_are_read_with_it(worked):
    def degrees(function):
        pins = "PIN * INV 1 999 1 0 1 0"
        gates = {"inv": "!a", "nand": "!(a*b)", "odd": function}
        lines = [f"GATE {name} 1 Y={text}; {pins}\n" for name, text in gates.items()]
        Path("cells.genlib").write_text("".join(lines))
        options = {"library": "cells.genlib", "csv": "rows.csv", "resume": True}
        return [row.degree for row in bddsyn.batch("net.v", runs="measures", **options)]

    Path("net.v").write_text(
        "module m(input p, q, output y); odd g(.a(p), .b(q), .Y(y)); endmodule"
    )
    assert degrees("a+b") == degrees("a+b") == [2] and len(worked) == 1
    assert degrees("a*!b+!a*b") == [1]
    assert bddsyn.batch("net.v", "cells.genlib", steps=0, dont_use=["odd"])[0].cells > 1


def test_a_changed_library_does_not_resume(worked):
    def area(nand_area, delay=1, **options):
        pins = f"PIN * INV 1 999 {delay} 0 {delay} 0"
        gates = f"GATE inv 1 Y=!a; {pins}\nGATE nand {nand_area} Y=!(a*b); {pins}\n"
        Path("cells.genlib").write_text(gates + f"GATE nor 2 Y=!(a+b); {pins}\n")
        options |= {"steps": 0, "csv": "rows.csv", "resume": True}
        return bddsyn.batch(CIRCUIT, "cells.genlib", **options)[0].area

    assert area(2.25) == area(2.25) and len(worked) == 1
    area(2.5)
    area(2.5, delay=2)
    area(2.5, delay=2, dont_use=["nor"])
    area(2.5, delay=2, dont_use=["nor"], max_delay="any")
    assert len(worked) == 5


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("trees", "-k 2 --timeout 60"),
        ("packed", "--target act0 --effort paper --max-depth 9"),
        ("modules", "--target maj3 --inverters --steps 10 --seed 3 --max-depth any"),
        ("timed", "--seconds 0.1"),
    ],
)
def test_files_saved_by_version_0_1_resume(cli, worked, name, options):
    shutil.copytree(Path(__file__).with_name("saved"), ".", dirs_exist_ok=True)
    before = saved(f"{name}.csv")
    cli("batch", "adder.pla", "faulty.pla", *options.split(), "--csv", f"{name}.csv", "--resume")
    assert [row["status"] for row in before] == ["ok", "error"] and not worked
    for old, new in zip(before, saved(f"{name}.csv"), strict=True):
        assert (old.pop("checksum")[0], new["checksum"][0]) == ("c", "d")
        assert old.items() <= new.items() and new["run"]


def test_every_kind_of_run_with_a_legacy_checksum_resumes(worked, library):
    shutil.copytree(Path(__file__).with_name("saved"), ".", dirs_exist_ok=True)
    shutil.copy(library, "cells.lib")
    chosen = [row["run"] for row in saved("runs.csv")]
    for letter in "cd":
        assert {row["checksum"][0] for row in saved("runs.csv")} == {letter}
        bddsyn.batch("adder.pla", runs=chosen, csv="runs.csv", resume=True)
        assert not worked


def test_an_option_that_legacy_checksums_lack_does_not_resume_them(worked):
    shutil.copytree(Path(__file__).with_name("saved"), ".", dirs_exist_ok=True)
    options = {"effort": "paper", "max_depth": 9, "csv": "packed.csv", "resume": True}
    bddsyn.batch("adder.pla", "act0", levels=[["x2"]], **options)
    assert len(worked) == 1


def checksum(text, **shared):
    [run] = runs.runs_of(text, shared, bddsyn.Limits())
    return Recipe(run, None, bddsyn.Limits(), ()).checksum(b"", failed=False)


def test_checksums_stay_as_they_were_saved():
    assert checksum("map --target maj3=2,not --steps 5") == "d484af09c7aa2d7a"
    assert checksum("map --target lut4") == "d7573a93d2f08804"
    assert checksum("mux -k 2") == "d1e2dbae2acc6cf0"


def test_a_checksum_ignores_defaults_threads_and_spelling():
    plain = checksum("map --seconds 2")
    assert plain == checksum("map --target ACT1 --seed 0 --jobs 2", seconds=2)
    assert plain != checksum("map --seconds 2 --buffer-ports") != checksum("map --seconds 3")
