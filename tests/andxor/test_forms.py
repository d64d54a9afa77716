import itertools
import random
import subprocess
from functools import reduce

import numpy as np
import pytest

import bddsyn
from bddsyn import InputError, LimitError, parse_expression, reed_muller
from bddsyn.andxor import polarity as searching
from bddsyn.andxor.landscape import landscape
from bddsyn.design.base import spec_of
from tests.oracles import assert_implements, from_tables, needs, random_table
from tests.spectral.definitions import THORNTON_CUBES, covers, minterms, table_of

MATRICES = {"0": [[1, 0], [1, 1]], "1": [[0, 1], [1, 1]], "S": [[1, 0], [0, 1]]}
MARKS = {"fprm": "01", "kronecker": "01S"}


def products_at(tables, polarity):
    """The fewest products over every use of the don't cares."""
    matrix = reduce(np.kron, map(MATRICES.get, polarity), np.ones((1, 1), int))
    choices = [(0, 1) if mark == "-" else (int(mark),) for mark in "".join(tables)]
    vectors = np.array(list(itertools.product(*choices))).reshape(-1, len(tables), len(matrix))
    return (vectors @ matrix.T % 2).any(axis=1).sum(axis=1).min()


def fewest_products(tables, form):
    count = len(tables[0]).bit_length() - 1
    return min(products_at(tables, p) for p in itertools.product(MARKS[form], repeat=count))


def check(found, tables):
    assert_implements(found, *tables)
    assert set(found.counts) <= {"AND2", "XOR2", "NOT"}
    cubes = [cube for cube, _ in found.cubes]
    assert found.products == len(set(cubes)) == len(cubes)
    assert found.literals == sum(mark != "-" for mark in "".join(cubes))
    for x, minterm in enumerate(minterms(len(found.inputs))):
        rows = [fed for cube, fed in found.cubes if covers(cube, minterm)]
        for j, table in enumerate(tables):
            assert table[x] in ("-", str(sum(int(fed[j]) for fed in rows) % 2))
    for i, mark in enumerate(found.polarity or ""):
        assert {"0": "0", "1": "1", "S": "-"}[mark] not in {cube[i] for cube in cubes}


def test_thornton_and_nair_example(bdd):
    table = table_of(THORNTON_CUBES)
    f = from_tables(bdd, table)
    assert [reed_muller(f, polarity=bit * 6).products for bit in "01"] == [12, 11]
    best = reed_muller(f)
    check(best, [table])
    assert (best.products, best.optimal) == (7, True)
    costs = landscape(spec_of(f), best)[0].least
    assert [f"{i:06b}" for i in np.flatnonzero(costs == 7)] == ["101110", "110110", "111110"]
    assert (costs.min(), costs.max()) == (7, 31)


@pytest.mark.parametrize("form", MARKS)
@pytest.mark.parametrize("seed", range(15))
def test_the_best_polarity_is_the_optimum(bdd, form, seed):
    rng, count = random.Random(seed), seed % 5
    tables = [random_table(rng, count, 0.1 * (seed % 2)) for _ in range(1 + seed % 3)]
    f = from_tables(bdd, *tables)
    found = reed_muller(f, form=form)
    check(found, tables)
    assert (found.products, found.optimal) == (fewest_products(tables, form), True)
    polarity = "".join(rng.choices(MARKS[form], k=count))
    fixed = reed_muller(f, form=form, polarity=polarity)
    check(fixed, tables)
    assert (fixed.products, fixed.polarity) == (products_at(tables, polarity), polarity)


@pytest.mark.parametrize("form", MARKS)
def test_the_search_beyond_the_exhaustive_limit(bdd, form, monkeypatch):
    tables = [random_table(random.Random(j), 5) for j in range(2)]
    monkeypatch.setitem(searching.EXHAUSTIVE_INPUTS, MARKS[form], 0)
    found = reed_muller(from_tables(bdd, *tables), form=form)
    check(found, tables)
    assert (found.products, found.optimal) == (fewest_products(tables, form), False)


def test_sixteen_inputs_are_exhausted_and_hundreds_searched():
    for count, optimal in ((16, True), (200, False)):
        found = reed_muller(
            parse_expression(" | ".join("~" * (i % 2) + f"x{i}" for i in range(count)))
        )
        assert (found.products, found.polarity, found.optimal) == (2, "10" * (count // 2), optimal)


@pytest.mark.parametrize("form", ["fprm", "kronecker", "esop"])
def test_many_dont_cares_are_used_but_prove_nothing(bdd, form):
    tables = [random_table(random.Random(j), 6, 0.6) for j in range(2)]
    found = reed_muller(from_tables(bdd, *tables), form=form)
    check(found, tables)
    as_zero = reed_muller(from_tables(bdd, *(t.replace("-", "0") for t in tables)), form=form)
    assert found.products < as_zero.products
    assert not found.optimal


@pytest.mark.parametrize("form", ["fprm", "kronecker", "esop"])
def test_more_outputs_than_a_word_holds(bdd, form):
    rng = random.Random(0)
    tables = ["0" * 8] * 64 + [random_table(rng, 3, 0.15) for _ in range(3)]
    found = reed_muller(from_tables(bdd, *tables), form=form)
    check(found, tables)
    assert found.products <= fewest_products(tables[64:], "fprm" if form == "fprm" else "kronecker")


@pytest.mark.parametrize("seed", range(18))
def test_random_esops(bdd, seed):
    rng = random.Random(seed)
    tables = [random_table(rng, seed % 6, seed % 4 / 5) for _ in range(1 + seed % 3)]
    f = from_tables(bdd, *tables)
    found = reed_muller(f, form="esop", steps=5000, seed=seed)
    check(found, tables)
    assert found.cubes == reed_muller(f, form="esop", steps=5000, seed=seed).cubes


def test_esops_of_three_inputs_are_minimal(bdd):
    cubes = [int(table_of(["".join(cube)]), 2) for cube in itertools.product("01-", repeat=3)]
    least = {0: 0}
    for size in (1, 2, 3):
        least = {known ^ cube: size for known in least for cube in cubes} | least
    for value in range(0, 256, 5):
        assert reed_muller(from_tables(bdd, f"{value:08b}"), form="esop").products == least[value]


def test_an_esop_wider_than_a_word_with_dont_cares(bdd):
    bdd.declare(*(f"x{i}" for i in range(70)))
    rng, on, free = random.Random(1), bdd.false, bdd.add_expr("x31 & x32 | x69 & ~x63")
    for _ in range(6):
        cube = bdd.cube({f"x{i}": rng.random() < 0.5 for i in rng.sample(range(70), 25)})
        on = bdd.apply("xor", on, cube)
    found = reed_muller(bddsyn.Function({"y": on}, dont_care={"y": free}), form="esop")
    assert found.products <= 6
    for cube, _ in found.cubes:
        literals = {f"x{i}": mark == "1" for i, mark in enumerate(cube) if mark != "-"}
        on = bdd.apply("xor", on, bdd.cube(literals))
    assert on & ~free == bdd.false


@needs("berkeley-abc")
def test_abc_accepts_the_netlist(tmp_path):
    rows = "".join(f"{cube} 1\n" for cube in THORNTON_CUBES)
    (tmp_path / "spec.pla").write_text(f".i 6\n.o 1\n{rows}.e\n")
    reed_muller(bddsyn.read(tmp_path / "spec.pla")).write(tmp_path / "out.blif")
    command = ["berkeley-abc", "-q", "cec -n spec.pla out.blif"]
    assert b"are equivalent" in subprocess.run(command, cwd=tmp_path, capture_output=True).stdout


@pytest.mark.parametrize("form", ["fprm", "esop"])
def test_an_exponential_form_is_refused(form):
    with pytest.raises(LimitError, match="products"):
        reed_muller(parse_expression(" | ".join(f"a{i} & b{i}" for i in range(30))), form=form)


@pytest.mark.parametrize(
    "options",
    [
        {"form": "sop"},
        {"polarity": "0S"},
        {"polarity": None},
        {"form": "esop", "polarity": "00"},
        {"form": "esop", "steps": -1},
        {"steps": 5},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        reed_muller(parse_expression("a & b"), **options)
