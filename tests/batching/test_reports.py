"""Reference files, ratios and the tables that show them."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import bddsyn
from bddsyn.batching import Row
from bddsyn.batching.comparison import Comparison, joined, read_references
from bddsyn.batching.reports import main_table, means_table, write_reports
from tests.batching.support import saved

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
    assert re.search(r"k2_depth +2\.000 \(2\) +1\.000 \(2\)", done.out)


def test_means_are_geometric_and_leave_out_what_is_missing():
    def row(circuit, run, cells, **reference):
        return Row(circuit, cells, 1, run=run, area=cells, reference=reference)

    rows = [row("a", "map", 2, abc=8), row("b", "map", 9, abc=9), row("c", "map", 0, abc=0)]
    rows += [row("d", "map", 12), *(row(c, "map --seed 1", 18) for c in "bcd")]
    rows.append(Row("a", status="timeout", run="map --seed 1"))
    table = by_column(main_table(Comparison(rows)))
    assert table["map: cells"] == ["2", "9", "0", "12", "6.00", "3"]
    assert table["map: cells / abc"] == ["0.250", "1.000", "", "", "0.500", "2"]
    assert table["map --seed 1: cells"][0] == "timeout"
    assert means_table(Comparison(rows))[2] == ["map", "", "1.732 (2)"]
    against_map = by_column(main_table(Comparison(rows, ["map"])))
    assert against_map["map --seed 1: cells / map"][-2] == "1.732"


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
    assert {part.type for part in parts} == {"text"}
    assert {name, f"map {name}: cells", "0.750"} <= {part.content for part in parts}
    row = next(line for line in paths[1].read_text().splitlines() if line.startswith("{[}a"))
    assert row.split(" & ")[0] == (
        r"{[}a\textbar{}b]\_{*}c{*} \textless{}i\textgreater{}\&amp;\$x\textasciicircum{}2\$ "
        r"\textasciitilde{}\%\#\{`\textbackslash{}input`\}"
    )
    assert ElementTree.parse(paths[2]).getroot().tag.endswith("svg")
