"""Reference files, ratios and the tables that show them."""

import re
import subprocess
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import bddsyn
from bddsyn.batching import Row
from bddsyn.batching.comparison import Comparison, joined, read_references
from bddsyn.batching.layout import groups_of
from bddsyn.batching.reports import main_table, means_table, write_reports
from tests.batching.support import saved
from tests.oracles import needs

PUBLISHED = Path(__file__).parents[2] / "bench/reference/published.csv"


def by_column(table):
    return {name: list(cells) for name, *cells in zip(*table)}


def write_count_of_ones(name, inputs):
    bits = inputs.bit_length()
    rows = [f"{m:0{inputs}b} {m.bit_count():0{bits}b}\n" for m in range(1 << inputs)]
    Path(name).write_text(f".i {inputs}\n.o {bits}\n" + "".join(rows))


def test_the_published_table_is_met_where_ties_do_not_matter(cli, worked):
    write_count_of_ones("rd53.pla", 5)
    write_count_of_ones("rd73.pla", 7)
    runs = "--run", "mux -k 1", "--run", "mux -k 2", "--effort", "paper"
    done = cli("batch", ".", *runs, "--compare", PUBLISHED, "--report", "table.csv")
    for k in (1, 2):
        run = f"mux -k {k} --effort paper"
        for row in saved("table.csv")[:3]:
            assert row[f"{run}: levels"] == row[f"k{k}_depth"]
            assert row[f"{run}: modules / k{k}_modules"] == "1.000"
    assert re.search(r"\nk2_depth +1\.000 \(2\)\n", done.out)
    assert "\namap" not in done.out


def test_means_are_geometric_and_leave_out_what_is_missing():
    def row(circuit, run, cells, **reference):
        return Row(circuit, cells, 1, run=run, area=cells, reference=reference)

    rows = [row("a", "map", 2, abc=8), row("b", "map", 9, abc=9), row("c", "map", 0, abc=0)]
    rows += [row("d", "map", 12), *(row(c, "map --seed 1", 18) for c in "bcd")]
    rows.append(Row("a", status="timeout", run="map --seed 1"))
    table = by_column(main_table(Comparison(rows)))
    assert table["map: cells"] == ["2", "9", "0", "12", "9.00", "1"]  # Only b has all rivals.
    assert table["map: seconds"][-2:] == ["", ""]
    assert table["map: cells / abc"] == ["0.250", "1.000", "", "", "0.500", "2"]
    assert table["map --seed 1: cells"][0] == "timeout"
    assert means_table(Comparison(rows))[2] == ["map", "", "1.732 (2)"]
    against_map = by_column(main_table(Comparison(rows, ["map"])))
    assert against_map["map --seed 1: cells / map"][-2] == "1.732"


def chosen_table(*columns):
    figures = {"a": (4, 2, 2), "b": (8, 16, 32), "c": (None, 5, 3)}
    rows = [
        Row(c, cells, 1 + seed, run=f"map --seed {seed}", run_name=name, inputs=3, reference=theirs)
        for c, (abc, *ours) in figures.items()
        for theirs in [{"abc": abc} if abc else {}]
        for seed, (name, cells) in enumerate(zip(("x=1, y", "new"), ours))
    ]
    groups = groups_of(columns, {row.run: row.run_name for row in rows}, ["abc"])
    return Comparison(rows, groups=groups)


def test_chosen_columns_mark_the_best_and_average_the_same_circuits(tmp_path):
    table = chosen_table("inputs", "k = 2: ABC=abc, old=x=1, y, new, new.ratio", "Depth: depth")
    write_reports(table, [tmp_path / "t.md"])
    head, _, *lines = (tmp_path / "t.md").read_text().splitlines()
    assert head == (
        "| circuit | inputs | k = 2: ABC | k = 2: old | k = 2: new | k = 2: new ratio "
        "| Depth: x=1, y | Depth: new |"
    )
    assert lines == [
        "| a | 3 | 4 | **2** | **2** | 0.500 | **1** | 2 |",
        "| b | 3 | **8** | 16 | 32 | 4.000 | **1** | 2 |",
        "| c | 3 |  | 5 | **3** |  | **1** | 2 |",
        "| geometric mean |  | **5.66** | **5.66** | 8.00 | 1.414 | **1.00** | 2.00 |",
        "| ratio to the first |  | 1.000 | 1.000 | 1.414 |  | 1.000 | 2.000 |",
        "| circuits in the mean |  | 2 | 2 | 2 | 2 | 3 | 3 |",
    ]


def test_more_nonlinearity_is_better(cli, worked):
    Path("f.pla").write_text(".i 3\n.o 2\n111 10\n11- 01\n")
    runs = "--run", "p: measures --output y0", "--run", "q: measures --output y1"
    done = cli("batch", "f.pla", *runs, "--columns", "p,q")
    assert done.out.split() == ["circuit", "p", "q", "f", "1", "2*"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"runs": "a: mux", "columns": "Size: a, b"}, "not 'b'"),
        ({"columns": ""}, "not ''"),
        ({"columns": 3}, "a list of texts"),
        ({"runs": ["mux", "map"], "columns": "t=depth"}, "takes no title"),
        ({"runs": ["a: mux", "a: map"]}, "two runs are named"),
        ({"runs": ["a: mux", "b: mux"]}, "given twice"),
        ({"runs": "depth: mux"}, "cannot be named"),
    ],
)
def test_a_bad_table_is_refused_before_any_work(circuits, worked, options, cause):
    with pytest.raises(bddsyn.InputError, match=cause):
        bddsyn.batch("in", **options)
    assert not worked


@needs("pdflatex")
def test_latex_takes_any_name(tmp_path):
    name = "[a|b]_*c <&$^~%#{`\\'\"}-- λ≤é"
    rows = [Row(name, 3, run="map", run_name=name, slack=-1.5, reference={"abc": 4})]
    groups = groups_of([f"50% #1: abc, {name}", "slack"], {"map": name}, ["abc"])
    write_reports(Comparison(rows), [tmp_path / "all.tex"])
    write_reports(Comparison(rows, groups=groups), [tmp_path / "some.tex"])
    page = r"\documentclass{article}\begin{document}\input{all}\input{some}\end{document}"
    (tmp_path / "page.tex").write_text(page)
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "page"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_a_run_can_be_the_baseline(circuits, worked):
    options = {"runs": ["mux -k 2", "mux -k 1"], "effort": "paper", "report": "table.csv"}
    two, one = bddsyn.batch("in/majority5.pla", against="mux -k 1", **options)
    column = f"{two.run}: modules / {one.run}"
    assert saved("table.csv")[0][column] == f"{two.modules / one.modules:.3f}"


def test_a_library_is_judged_by_area():
    row = Row("a", 2, 1, run="map --target x.lib", area=7.5, reference={"depth": 1, "abc": 10})
    assert main_table(Comparison([row]))[1][-1] == "0.750"


@pytest.mark.parametrize(
    "text",
    [
        "circuit,set,area\nc17,iscas,1234.5\nb,mcnc,-\n",
        '\ufeffTable IV, copied\r\n\r\n"set", Circuit ,area,\r\niscas,C17,"1,234.5",\r\n,,,\r\n',
        "sep=;\ncircuit;area\nc17.bench;1 234,5\nb;n/a\n",
        "circuit;area\nc17;1.234,5\n",
        "area\tcircuit\n1.2345e3\tc17\n\tb\n",
    ],
)
def test_references_are_read_as_spreadsheets_save_them(tmp_path, text):
    (tmp_path / "theirs.csv").write_bytes(text.encode())
    rows = [Row("c17", file="in/c17.bench"), Row("b", file="b.pla")]
    rows = joined(rows, read_references([tmp_path / "theirs.csv"]))
    assert [row.reference for row in rows] == [{"area": 1234.5}, {}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,cells\na,1\n", ":1: no column"),
        ("circuit,cells\na,1\n\na,2\n", ":4: a is on line 2"),
        ("circuit,cells\na,1,5\n", ":2: more values"),
        ("circuit,cells\na,few\n", "no column of numbers"),
        ("", "no column of numbers"),
    ],
)
def test_a_bad_reference_is_refused(tmp_path, text, cause):
    (tmp_path / "theirs.csv").write_text(text)
    with pytest.raises(bddsyn.InputError, match=cause):
        read_references([tmp_path / "theirs.csv"])


def test_a_reference_is_never_overwritten(circuits):
    Path("theirs.csv").write_text("circuit,cells\ncounter,1\n")
    with pytest.raises(bddsyn.InputError, match="overwrite this reference"):
        bddsyn.batch("in", csv="theirs.csv", compare="theirs.csv")


def test_names_stay_text(tmp_path):
    name = r"[a|b]_*c* <i>&amp;$x^2$ ~%#{`\input`}"
    paths = [tmp_path / f"table{suffix}" for suffix in (".md", ".tex", ".svg")]
    write_reports(Comparison([Row(name, 3, run=f"map {name}", reference={name: 4})]), paths)
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(paths[0].read_text())
    parts = [child for token in tokens for child in token.children or ()]
    assert {part.type for part in parts} == {"text", "strong_open", "strong_close"}
    assert {after.content for part, after in pairwise(parts) if part.type == "strong_open"} == {
        "3",
        "3.00",
    }
    assert {name, f"map {name}: cells", "0.750"} <= {part.content for part in parts}
    row = next(line for line in paths[1].read_text().splitlines() if line.startswith("{[}a"))
    assert row.split(" & ")[0] == (
        r"{[}a\textbar{}b]\_{*}c{*} \textless{}i\textgreater{}\&amp;\$x\textasciicircum{}2\$ "
        r"\textasciitilde{}\%\#\{\textasciigrave{}\textbackslash{}input\textasciigrave{}\}"
    )
    assert ElementTree.parse(paths[2]).getroot().tag.endswith("svg")
