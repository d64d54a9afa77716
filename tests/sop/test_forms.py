import pickle
import random
import subprocess
from pathlib import Path

import pytest

import bddsyn
from bddsyn import parse_expression, sum_of_products
from bddsyn.network.products import Product
from bddsyn.sop import covers, minimising, primes
from bddsyn.sop.store import TooLarge
from bddsyn.twolevel import sums
from tests.oracles import assert_implements, from_tables, needs, random_table
from tests.sop.exhaustive import assert_covers, covered, least_cover


def random_cases(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        inputs = rng.randint(2, 5)
        outputs, free = rng.randint(1, 1 if inputs == 5 else 3), rng.choice([0, 0, 0.3])
        yield [random_table(rng, inputs, free) for _ in range(outputs)]


def symmetric(count, weights):
    table = [int(minterm.bit_count() in weights) for minterm in range(2**count)]
    return bddsyn.Function.from_tables(table)


def refuse(*arguments):
    raise TooLarge


def test_products_and_then_literals_are_those_of_brute_force(bdd):
    for tables in random_cases(0, 70):
        found, (products, literals) = (
            sum_of_products(from_tables(bdd, *tables)),
            least_cover(tables),
        )
        assert (found.products, found.literals) == (products, literals), tables
        assert (found.lower_bound, found.optimal, found.verified) == (products, True, True)
        assert_covers(found.cubes, tables)
        assert_implements(found, *tables)


def test_the_implicit_cyclic_core_alone_gives_the_optimum(monkeypatch):
    monkeypatch.setattr(primes, "_FEW_ENTRIES", 0)
    monkeypatch.setattr(minimising.Improver, "lower_bound", lambda *arguments: 0)
    for tables in random_cases(1, 80):
        found = sum_of_products(bddsyn.Function.from_tables(tables))
        assert found.products == found.lower_bound == least_cover(tables)[0], tables
        assert_covers(found.cubes, tables)


@pytest.mark.parametrize("work", [0, 10**5, 10**7])
@pytest.mark.parametrize("has_table", [False, True])
def test_the_bound_is_never_wrong_however_the_search_ends(monkeypatch, work, has_table):
    monkeypatch.setattr(sums, "DEFAULT_WORK", work)
    if not has_table:
        monkeypatch.setattr(minimising, "prime_table", refuse)
    proved = 0
    for tables in random_cases(work, 40):
        found = sum_of_products(bddsyn.Function.from_tables(tables))
        assert found.lower_bound <= least_cover(tables)[0] <= found.products, tables
        assert found.optimal == (found.lower_bound == found.products)
        assert_covers(found.cubes, tables)
        proved += found.optimal
    assert proved < 30 if work == 0 else proved >= 30 or work < 10**7


def test_a_cyclic_core_of_1680_primes():
    found = sum_of_products(symmetric(9, range(3, 7)))
    assert (found.products, found.literals, found.optimal) == (84, 504, True)


def test_more_primes_than_could_be_listed():
    """Any choice of one product from each of several outputs is a prime: 4^40 in all."""
    text = "; ".join(f"y{j} = a{j} & b{j} | ~a{j} & c{j} | b{j} & c{j}" for j in range(40))
    found = sum_of_products(parse_expression(text).with_variable_order("best"))
    assert (found.products, found.literals, found.optimal) == (80, 160, True)


def test_without_the_primes_the_cover_is_still_good(monkeypatch):
    monkeypatch.setattr(minimising, "prime_table", refuse)
    monkeypatch.setattr(sums, "DEFAULT_WORK", 2 * 10**8)
    rng = random.Random(0)
    tables = [random_table(rng, 8, 0.5) for _ in range(4)]
    found = sum_of_products(bddsyn.Function.from_tables(tables))
    assert_covers(found.cubes, tables)
    monkeypatch.undo()
    best = sum_of_products(bddsyn.Function.from_tables(tables), seconds=0.3)
    assert not found.optimal and found.products <= 1.15 * best.products


def test_no_literal_and_no_connection_can_be_spared():
    rng = random.Random(2)
    tables = [random_table(rng, 6, 0.2) for _ in range(3)]
    cubes = sum_of_products(bddsyn.Function.from_tables(tables)).cubes
    for index, (cube, fed) in enumerate(cubes):
        outputs = [j for j in range(3) if fed[j] == "1"]
        for i in (i for i in range(6) if cube[i] != "-"):
            wider = covered(cube[:i] + "-" + cube[i + 1 :], 6)
            assert any(tables[j][m] == "0" for j in outputs for m in wider)
        for j in outputs:
            others = [c for c, f in cubes[:index] + cubes[index + 1 :] if f[j] == "1"]
            own = set(covered(cube, 6)).difference(*(covered(c, 6) for c in others))
            assert any(tables[j][m] == "1" for m in own)


def test_separate_outputs_and_products_of_sums():
    for tables in random_cases(3, 25):
        f = bddsyn.Function.from_tables(tables)
        alone = sum_of_products(f, separate=True, wide=True)
        assert alone.products == len(alone.cubes) == sum(least_cover([t])[0] for t in tables)
        assert alone.optimal and alone.depth <= 3
        assert all(fed.count("1") == 1 for _, fed in alone.cubes)
        assert_covers(alone.cubes, tables)
        sums = sum_of_products(f, form="pos")
        inverses = [table.translate(str.maketrans("01", "10")) for table in tables]
        assert (sums.products, sums.literals) == least_cover(inverses)
        assert_implements(sums, *tables)


@pytest.mark.parametrize("form", ["sop", "pos"])
def test_expressions_and_plas_read_back(form, tmp_path):
    constants = [["0000", "1111", "--0-", "-1--"], ["0000"], ["1111"], ["0101"]]
    for tables in [*random_cases(4, 10), *constants]:
        f = bddsyn.Function.from_tables(tables)
        found = sum_of_products(f, form=form)
        found.write(tmp_path / "f.pla")
        text = "; ".join(f"{name} = {value}" for name, value in found.expressions.items())
        for again in bddsyn.read(tmp_path / "f.pla"), parse_expression(text, inputs=f.inputs):
            assert bddsyn.verify(f, again).equivalent
            assert "-" not in "".join(map(again.table, again.outputs))
        assert f".p {found.products}" in (tmp_path / "f.pla").read_text().splitlines()


def test_a_function_without_inputs():
    found = sum_of_products(parse_expression("y = 1; z = 0"))
    assert (found.expressions, found.products, found.optimal) == ({"y": "1", "z": "0"}, 1, True)


def test_more_than_a_word_of_inputs_and_of_outputs():
    text = "; ".join(f"y{j} = x{j} & ~x{j + 1} | x{j + 1} & ~x{j + 2}" for j in range(70))
    found = sum_of_products(parse_expression(text))
    assert (found.products, found.literals, found.optimal) == (71, 142, True)


def test_a_cover_is_never_larger_than_the_one_given(monkeypatch):
    best = sum_of_products(symmetric(7, range(2, 6)))
    monkeypatch.setattr(sums, "DEFAULT_WORK", 0)
    assert sum_of_products(symmetric(7, range(2, 6))).products > best.products
    assert sum_of_products(parse_expression(best.expressions["y0"])).products == best.products


def test_results_repeat_and_pickle(monkeypatch):
    monkeypatch.setattr(sums, "DEFAULT_WORK", 5 * 10**7)
    rng = random.Random(5)
    f = bddsyn.Function.from_tables([random_table(rng, 8, 0.5) for _ in range(4)])
    first = pickle.loads(pickle.dumps(sum_of_products(f)))
    assert first.cubes == sum_of_products(f).cubes != sum_of_products(f, seed=2**70 + 1).cubes


@pytest.mark.parametrize("large", [0, 10_000])
def test_a_wrong_cover_is_discarded(monkeypatch, large):
    monkeypatch.setattr(covers, "_MANY_LITERALS", large)
    monkeypatch.setattr(covers, "minimise", lambda *_: minimising.Minimised([Product(5, 1)], 1))
    with pytest.raises(bddsyn.BddsynError, match="the result is wrong"):
        sum_of_products(parse_expression("a | b"))


def test_refusals(cli):
    parity = " ^ ".join(f"x{i}" for i in range(40))
    outcome = cli("sop", "--expr", parity, "-o", "f.pla")
    assert outcome.code == 3 and "200,000 products" in outcome.err and not Path("f.pla").exists()
    for flags in ["--seconds", "-1"], ["--seconds", "nan"], ["--form", "x"], ["-o", "f.csv"]:
        assert cli("sop", "--expr", "a", *flags).code == 2


@needs("berkeley-abc", "iverilog")
@pytest.mark.parametrize("flags", [[], ["--wide"], ["--wide", "--form", "pos"], ["--separate"]])
def test_abc_finds_the_written_files_equal(cli, flags):
    cli("examples")
    files = ["-o", "f.blif", "-o", "f.v", "-o", "f.pla"]
    found = cli("sop", "examples/adder4.blif", *flags, *files, "--json").json
    assert {"products", "literals", "lower_bound", "optimal", "expressions"} < found.keys()
    checked = ["f.blif"] if "pos" in flags else ["f.blif", "f.pla"]
    script = "; ".join(f"cec examples/adder4.blif {name}" for name in checked)
    said = subprocess.run(["berkeley-abc", "-q", script], capture_output=True, text=True).stdout
    assert said.count("are equivalent") == len(checked), said
    subprocess.run(["iverilog", "-o", "f.out", "f.v"], check=True)


def test_convert_minimises_and_keeps_the_dont_cares(tmp_path):
    for tables in random_cases(6, 15):
        bddsyn.Function.from_tables(tables).write(tmp_path / "f.pla")
        again = bddsyn.read(tmp_path / "f.pla")
        assert list(map(again.table, again.outputs)) == tables
        free = [table.translate(str.maketrans("1-", "01")) for table in tables]
        rows = [line for line in (tmp_path / "f.pla").read_text().splitlines() if line[0] != "."]
        assert len(rows) <= max(1, least_cover(tables)[0] + least_cover(free)[0])
