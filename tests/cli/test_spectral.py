import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

HALVES = ".i 2\n.o 2\n.ilb a,b c\n.ob y z\n01 11\n10 -0\n.e\n"
WIDE = " | ".join(f"x{i}" for i in range(70))


@pytest.fixture
def halves(cli):
    Path("halves.pla").write_text(HALVES)
    return "halves.pla"


def test_whole_spectra(cli, halves):
    assert cli("spectrum", halves, "--kind", "arithmetic", "--json").out == (
        '{"outputs": [{"name": "y", "values": [0, 1, 0.5, -1.5]}, '
        '{"name": "z", "values": [0, 1, 0, -1]}]}\n'
    )
    printed = cli("spectrum", halves, "--output", "z", "--order", "sequency").out
    assert printed.split() == ["z:", "(constant)", "2", "a,b", "-2", "a,b,c", "2", "c", "2"]
    as_zero = cli("spectrum", halves, "--kind", "rm")
    values = [line.split()[-1] for line in as_zero.out.splitlines()]
    assert values == ["y:", *"0101", "z:", *"0101"]
    assert as_zero.err.count("don't cares as 0") == 1


def test_selected_terms(cli, halves):
    selection = "--term", "c,a,b", "--term", ""
    assert cli("spectrum", halves, "--kind", "arithmetic", *selection, "--json").json["outputs"][
        0
    ] == {
        "name": "y",
        "terms": [{"variables": ["a,b", "c"], "value": -1.5}, {"variables": [], "value": 0}],
    }
    assert cli("spectrum", "--expr", "a ^ b", "--nonzero").out.split()[1:] == ["a,b", "4"]


def test_halves_keep_all_their_digits(cli):
    Path("wide.pla").write_text(f".i 70\n.o 1\n{'-' * 70} 1\n{'0' * 70} -\n.e\n")
    out = cli("spectrum", "wide.pla", "--coding", "R", "--max-order", 1, "--json").out
    terms = json.loads(out, parse_float=Fraction)["outputs"][0]["terms"]
    assert [term["value"] for term in terms] == [2**70 - Fraction(1, 2), *[Fraction(-1, 2)] * 70]


def test_more_values_than_are_printed_at_once(cli):
    found = cli("spectrum", "--expr", " ^ ".join(f"x{i}" for i in range(17)), "--json")
    assert found.json["outputs"][0]["values"] == [0] * (2**17 - 1) + [2**17]


def test_measures(cli, halves):
    found = cli(
        "measures", halves, "--probabilities", "a,b=0.1, c=1/3", "--autocorrelation", "--json"
    )
    z = found.json["outputs"][1]
    assert (z["name"], z["probability"], z["probability_exact"]) == ("z", 0.3, "3/10")
    assert (z["influences_exact"], z["influences"]["c"]) == ({"a,b": "1/3", "c": "9/10"}, 0.9)
    assert (z["degree"], z["nonlinearity"], z["bent"]) == (2, 1, True)
    assert z["autocorrelation"] == [4, 0, 0, 0]
    assert "nonlinearity          unknown" in cli("measures", "--expr", WIDE).out


@pytest.mark.parametrize("form", ["fprm", "kronecker", "esop"])
def test_rm_writes_what_it_proved(cli, halves, form):
    found = cli(
        "rm", halves, "--form", form, "-o", "o.pla", "-o", "o.v", "-o", "o.blif", "--json"
    ).json
    assert (found["products"], found["literals"], found["optimal"]) == (1, 2, True)
    assert (found["polarity"], found["verified"]) == (None if form == "esop" else "10", True)
    assert ".type esop" in Path("o.pla").read_text()
    assert [cli("verify", halves, name).code for name in ("o.pla", "o.v", "o.blif")] == [0, 0, 0]


@pytest.mark.parametrize(
    "arguments",
    [
        ("spectrum", "halves.pla"),
        ("spectrum", "--expr", WIDE, "--max-order", 1),
        ("spectrum", "--expr", "a & ~a", "--kind", "rm", "--nonzero"),
        ("rm", "halves.pla"),
        ("rm", "--expr", WIDE, "--form", "kronecker"),
    ],
)
def test_plots(cli, halves, arguments):
    assert cli(*arguments, "--plot", "plot.png").code == 0
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (("spectrum", "--expr", WIDE, "--json"), 3, "--max-order, --term"),
        (("spectrum", "--expr", "a", "--term", "b"), 2, "'b'"),
        (("spectrum", "--expr", "a", "--plot", "plot.txt"), 2, ".png"),
        (("measures", "--expr", "a", "--probabilities", "a"), 2, "NAME=VALUE"),
        (("measures", "--expr", "a", "--probabilities", "a=1,a=0"), 2, "twice"),
        (("rm", "--expr", "a", "--polarity", "01", "-o", "out.v"), 2, "1 inputs"),
        (("rm", "--expr", "a", "-o", "out.v", "-o", "out.txt"), 2, ".pla"),
    ],
)
def test_refusals(cli, arguments, code, cause):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (code, "", 1)
    assert cause in outcome.err
    assert not list(Path().iterdir())


def test_small_jobs_load_no_compiler():
    script = (
        "import sys; from bddsyn.cli import run\n"
        "for name in 'spectrum', 'measures', 'rm': assert run([name, '--expr', 'a | b & c']) == 0\n"
        "assert 'numba' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
