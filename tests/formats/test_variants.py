"""Names and files as other tools write them."""

import runpy
from pathlib import Path

import pytest

import bddsyn

TABLE = ".i 1\n.o 1\n0 even even 0\n1 even odd 0\n0 odd odd 1\n1 odd even 1\n"
LOGIC = ".latch next now 0\n.names bit now next\n01 1\n10 1\n.names now odd\n1 1\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("yosys.kiss2", ".r s-1\n" + TABLE),
        (
            "sis.blif",
            f".model m\n.inputs bit\n.outputs odd\n.start_kiss\n{TABLE}.end_kiss\n{LOGIC}",
        ),
        (
            "bare.blif",
            f".model m\n.inputs bit\n.outputs odd\n.start_kiss\n{TABLE}.end_kiss\n.end\n",
        ),
    ],
)
def test_a_table_without_a_reset_state_or_in_a_blif_file(cli, name, text):
    Path("plain.kiss2").write_text(TABLE)
    Path(name).write_text(text)
    assert cli("verify", "plain.kiss2", name, "--sequential").code == 0


@pytest.mark.parametrize("state", ["a\\", ".e"])
def test_a_written_table_can_be_read_whatever_its_states_are_called(cli, state):
    Path("t.kiss2").write_text(TABLE.replace("even", state))
    assert cli("states", "t.kiss2", "-o", "back.kiss2").code == 0
    assert cli("verify", "t.kiss2", "back.kiss2").code == 0


@pytest.mark.parametrize("place", ["name", "input"])
def test_no_name_chooses_the_encoding_of_written_python(tmp_path, capsys, place):
    odd = "coding:utf-7+AAo-print(42)+AAo-+ACM-"
    model, first = (odd, "a") if place == "name" else ("m", odd)
    text = f".model {model}\n.inputs {first} b\n.outputs y\n.names {first} b y\n11 1\n.end\n"
    (tmp_path / "f.blif").write_text(text)
    bddsyn.read(tmp_path / "f.blif").write(tmp_path / "f.py")
    [function] = [x for name, x in runpy.run_path(tmp_path / "f.py").items() if "sliced" in name]
    assert function([12, 10]) == [8] and not capsys.readouterr().out


@pytest.mark.parametrize(
    ("rows", "area"),
    [("2.450;0,75", 2450), ("2.450;0.75", 2.45), ("2,450;1", 2.45), ("2.450;1", None)],
)
def test_thousands_are_told_from_decimals_by_the_other_figures(cli, rows, area):
    Path("f.pla").write_text(".i 1\n.o 1\n1 1\n")
    Path("peer.csv").write_text(f"circuit;area;delay\nf;{rows}\n")
    done = cli("batch", "f.pla", "--run", "measures", "--compare", "peer.csv", "--json")
    if area is None:
        assert done.code == 2 and "peer.csv:2: 2.450 could have" in done.err
    else:
        assert done.json["rows"][0]["reference"]["area"] == area
