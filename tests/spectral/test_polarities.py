import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import bddsyn
from bddsyn.spectral import polarities
from tests.oracles import random_table


def nonzero(f, kind, coding, polarity):
    return sum(
        map(np.count_nonzero, bddsyn.spectrum(f, kind, polarity=polarity, coding=coding).values())
    )


@pytest.mark.parametrize(
    ("kind", "coding"),
    [
        ("rm", "R"),
        ("arithmetic", "R"),
        ("arithmetic", "S"),
        ("adding", "R"),
        ("adding", "S"),
        ("walsh", "S"),
    ],
)
def test_best_is_the_first_of_the_sparsest(kind, coding, monkeypatch, caplog):
    rng = random.Random(kind + coding)
    for _ in range(4):
        narrow = random_table(rng, 2) * 4  # It does not depend on the first two inputs.
        f = bddsyn.Function.from_tables([random_table(rng, 4, 0.2), narrow])
        counts = {p: nonzero(f, kind, coding, p) for p in map("".join, product("01", repeat=4))}
        best = bddsyn.spectrum(f, kind, coding=coding, polarity="best").polarity
        assert best == min(counts, key=counts.get)
    assert "may not be the best" not in caplog.text
    monkeypatch.setattr(polarities, "_MOST_ENTRIES", 0)
    found = bddsyn.spectrum(f, kind, coding=coding, polarity="best").polarity
    neighbours = [p for p in counts if sum(map(str.__ne__, p, found)) == 1]
    assert counts[found] <= min(counts[p] for p in [*neighbours, "0000", "1111"])
    assert ("may not be the best" in caplog.text) == (kind != "walsh")


def test_a_wide_sum_is_sparse_in_its_complements():
    f = bddsyn.parse_expression(" | ".join(f"{'~' * (i % 2)}x{i}" for i in range(24)))
    found = bddsyn.spectrum(f, "arithmetic", polarity="best", nonzero=True)
    assert (found.polarity, len(found["y0"])) == ("10" * 12, 2)


def test_polarities_by_name(cli):
    for word, bits in ("positive", "000"), ("negative", "111"), ("best", "111"):
        for line in ["rm"], ["spectrum", "--kind", "rm"]:
            named = cli(*line, "--expr", "a | b | c", "--polarity", word, "--json").json
            spelled = cli(*line, "--expr", "a | b | c", "--polarity", bits, "--json").json
            assert named | {"optimal": None} == spelled | {"polarity": bits, "optimal": None}


@pytest.mark.parametrize("order", ["natural", "sequency", "dyadic", "rademacher"])
def test_each_printed_coefficient_has_its_own_inputs(cli, order):
    flags = "--table", "1f3a", "--inputs", "p,q,r,s", "--kind", "adding", "--order", order
    lines = cli("spectrum", *flags, "--plot", "f.svg").out.splitlines()[1:]
    terms = cli("spectrum", *flags[:6], "--max-order", 4, "--json").json["outputs"][0]["terms"]
    wanted = {",".join(t["variables"]) or "(constant)": str(t["value"]) for t in terms}
    assert dict(map(str.split, lines)) == wanted
    assert all(f"<!-- {label} -->" in Path("f.svg").read_text() for label in wanted)
