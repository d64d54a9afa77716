import itertools
import random
from pathlib import Path

import pytest

import bddsyn
from bddsyn.spectral import metrics, vectorial
from tests.oracles import random_table

PRESENT = [0xC, 5, 6, 0xB, 9, 0, 0xA, 0xD, 3, 0xE, 0xF, 8, 4, 7, 1, 2]
PACKED = "c56b90ad3ef84712"


def dot(a, b):
    return (a & b).bit_count() % 2


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (2, 4), (3, 3), (4, 4), (5, 2), (3, 6)])
@pytest.mark.parametrize("seed", range(2))
def test_tables_and_figures_follow_their_definitions(inputs, outputs, seed, monkeypatch):
    monkeypatch.setattr(vectorial, "_BLOCK_ENTRIES", 1)
    rng, xs, ys = random.Random(seed), range(2**inputs), range(2**outputs)
    box = rng.sample(ys, len(xs)) if seed and inputs <= outputs else rng.choices(ys, k=len(xs))
    f = bddsyn.Function.from_sbox(box, outputs=[f"y{j}" for j in range(outputs)])
    half = len(xs) // 2
    lat = [[sum(dot(a, x) == dot(b, box[x]) for x in xs) - half for b in ys] for a in xs]
    ddt = [[sum(box[x] ^ box[x ^ a] == b for x in xs) for b in ys] for a in xs]
    assert bddsyn.linear_approximation_table(f).tolist() == lat
    assert bddsyn.difference_table(f).tolist() == ddt
    components = bddsyn.component_functions(f)
    for mask, name in zip(ys[1:], components.outputs, strict=True):
        assert components.table(name) == "".join(str(dot(mask, y)) for y in box)
    each = bddsyn.measures(components).values()
    assert bddsyn.vectorial_measures(f) == bddsyn.VectorialMeasures(
        nonlinearity=min(found.nonlinearity for found in each),
        differential_uniformity=max(map(max, ddt[1:])),
        degree=max(found.degree for found in each),
        bijective=sorted(box) == list(ys),
    )


def immunity_by_rank(table):
    """The least degree at which the monomials, on the ON-set or the OFF-set, are dependent."""
    for degree in itertools.count():
        monomials = [m for m in range(len(table)) if m.bit_count() <= degree]
        for mark in "01":
            basis = []
            for m in monomials:
                row = sum(1 << x for x, value in enumerate(table) if value == mark and x & m == m)
                for other in basis:
                    row = min(row, row ^ other)
                if not row:
                    return degree
                basis.append(row)


@pytest.mark.parametrize("count", range(8))
def test_algebraic_immunity(count):
    rng = random.Random(count)
    tables = [random_table(rng, count) for _ in range(8)]
    for share in (0.05, 0.2, 0.35, 0.9):
        tables.append("".join("01"[rng.random() < share] for _ in range(2**count)))
    function = bddsyn.Function.from_tables({f"y{j}": table for j, table in enumerate(tables)})
    found = [output.algebraic_immunity for output in bddsyn.measures(function).values()]
    assert found == list(map(immunity_by_rank, tables))


def test_an_immunity_out_of_reach_is_none(monkeypatch):
    def immunity(function):
        return bddsyn.measures(function)["y0"].algebraic_immunity

    majority = bddsyn.Function.from_tables([m.bit_count() > 4 for m in range(2**9)])
    assert immunity(majority) == 5
    assert immunity(bddsyn.parse_expression(" ^ ".join(f"x{i}" for i in range(60)))) == 1
    for name in ("_IMMUNITY_WORK", "_LEAST_IMMUNITY_WORK"):
        monkeypatch.setattr(metrics, name, 10**5)
    assert immunity(majority) is None


def test_dont_cares_spread_to_components_and_count_as_zero(caplog):
    f = bddsyn.Function.from_tables(["0-11", "0110"])
    assert bddsyn.component_functions(f, [3]).table("component_3") == "0-01"
    assert bddsyn.difference_table(f)[1].tolist() == [0, 4, 0, 0]
    assert "don't cares as 0" in caplog.text


def test_what_is_refused():
    wide = bddsyn.parse_expression(" & ".join(f"x{i}" for i in range(17)))
    tall = bddsyn.Function.from_sbox([2**24, 0])
    for call in (bddsyn.vectorial_measures, bddsyn.difference_table, bddsyn.component_functions):
        with pytest.raises(bddsyn.LimitError):
            call(tall)
    with pytest.raises(bddsyn.LimitError):
        bddsyn.linear_approximation_table(wide)
    for masks in ([0], [2], ["1"], [], 1):
        with pytest.raises(bddsyn.InputError):
            bddsyn.component_functions(wide, masks)


def test_present_from_the_shell(cli):
    found = cli("measures", "--sbox", PACKED, "--vectorial", "--json").json
    figures = {"nonlinearity": 4, "differential_uniformity": 4, "degree": 3, "bijective": True}
    assert found["vectorial"] == figures
    assert [output["algebraic_immunity"] for output in found["outputs"]] == [2] * 4
    lat = cli("spectrum", "--sbox", PACKED, "--kind", "lat", "--json").json["table"]
    [walsh] = cli("spectrum", "--sbox", PACKED, "--component", "a", "--json").json["outputs"]
    assert walsh == {"name": "component_a", "values": [2 * row[0xA] for row in lat]}
    ddt = cli("spectrum", "--sbox", PACKED, "--kind", "ddt", "--plot", "ddt.png").out
    assert "".join(ddt.splitlines()[2].split()) == "1:0004000404000400"
    assert Path("ddt.png").read_bytes().startswith(b"\x89PNG")
    assert cli("spectrum", "--sbox", PACKED, "--kind", "ddt", "--max-order", 0).code == 2
    assert cli("spectrum", "--sbox", PACKED, "--component", "y0").code == 2


@pytest.mark.parametrize(
    "text",
    [
        ",".join(PACKED),
        " ".join(PACKED.upper()),
        "\ufeff# PRESENT\r\n" + "\r\n".join(f"0{digit}" for digit in PACKED),
        "/* S */ const uint8_t S[16] = {\n" + "".join(f"{x:#04x}, " for x in PRESENT) + "}; // end",
        str(list(map(hex, PRESENT))),
    ],
)
def test_sboxes_as_people_save_them(cli, text):
    Path("box.txt").write_text(text)
    bddsyn.Function.from_sbox(PRESENT).write("present.blif")
    for given in (text, "box.txt"):
        outcome = cli("verify", "--sbox", given, "present.blif")
        assert (outcome.code, outcome.err) == (0, "")


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        ("0,1,2", 2, "not 3"),
        ("0,1\n2,g", 2, ":2: 'g'"),
        ("0,-1", 2, "'-1'"),
        ("", 2, "not 0"),
        ("missing.txt", 2, "neither a file"),
        (str(PRESENT)[1:-1], 2, "could be decimal or hexadecimal"),
        ("{08, 1}", 2, "not a number in C"),
    ],
)
def test_doubtful_sboxes(cli, text, code, said):
    outcome = cli("info", "--sbox", text)
    assert outcome.code == code and said in outcome.err
