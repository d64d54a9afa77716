import random
from fractions import Fraction

import numpy as np
import pytest

import bddsyn
from bddsyn import InputError, LimitError, cube_spectrum, spectrum
from tests.oracles import from_tables, random_table
from tests.spectral.definitions import KINDS, THORNTON_CUBES, by_matrix, index_of, table_of


def digits(terms):
    """Terms as the paper writes them: 56 is x5·x6, counting from 1."""
    return ["".join(str(int(name[1:]) + 1) for name in term) for term in terms]


def test_thornton_and_nair_example_1(bdd):
    f = from_tables(bdd, table_of(THORNTON_CUBES))
    assert bddsyn.measures(f)["y0"].probability == Fraction(40, 64)
    terms = spectrum(f, "rm", nonzero=True)["y0"]
    assert digits(terms) == [
        "",
        *["56", "136", "146", "246", "1246", "1346", "1356", "1456", "2456", "12456", "13456"],
    ]
    counts = [spectrum(f, "adding", term=term)["y0"] for term in terms]
    assert counts == [1, 3, 7, 7, 7, 13, 13, 11, 11, 11, 21, 21]
    assert list(spectrum(f, "adding", max_order=1)["y0"].values()) == [1, *[2] * 6]
    for polarity, expected in (
        ("111111", "6,125,145,345,1245,1256,1345,1456,3456,12456,13456"),
        ("101110", ",6,156,1256,3456,12456,13456"),
    ):
        terms = spectrum(f, "rm", polarity=polarity, nonzero=True)["y0"]
        assert digits(terms) == expected.split(",")
    assert list(spectrum(f, max_order=1)["y0"].values()) == [-16, -8, -4, -4, -8, -16, -48]


def test_thornton_and_nair_example_2(bdd):
    """Output 329 of c432, from what it does: a request on bus B wins if bus A has none."""
    channels = [(1, 4, 8), *((11 + 13 * i, 17 + 13 * i, 21 + 13 * i) for i in range(8))]
    bdd.declare(*(str(pin) for channel in channels for pin in channel))
    a, enable, b = ([bdd.var(str(pin)) for pin in pins] for pins in zip(*channels))
    any_a = output = bdd.false
    for i in range(9):
        any_a |= enable[i] & ~a[i]
    for i in range(9):
        output |= enable[i] & ~b[i] & (~a[i] | ~any_a)
    f = bddsyn.Function({"329": output})
    assert f.minterms() == {"329": (101_988_692, 0)}

    def ones(order, polarity):
        found = spectrum(f, "rm", max_order=order, polarity=polarity * 27)["329"]
        return {tuple(map(int, term)) for term, value in found.items() if value}

    enables = [4, 17, 30, 43, 56, 69, 82, 95, 108]
    pairs = {(x, y) for x in enables for y in enables if x < y} | {(x, x + 4) for x in enables}
    assert ones(2, "0") == {(x,) for x in enables} | pairs
    assert ones(1, "1") == {(x,) for x in (8, 21, 34, 47, 60, 73, 86, 99, 112)}


ONE = "00110010", ["X10", "011"], []
TWO = "-10-000-10111011", ["1X00", "1X1X", "0001"], ["0X11", "0000"]


@pytest.mark.parametrize(
    ("example", "kind", "coding", "polarity", "expected"),
    [
        (("00100010", ["X10"], []), "adding", "R", "000", "0 0 1 1 0 0 2 2"),
        (("00010000", ["011"], []), "adding", "R", "000", "0 0 0 1 0 0 0 1"),
        (("00100010", ["X10"], []), "arithmetic", "R", "000", "0 0 1 -1 0 0 0 0"),
        (("00010000", ["011"], []), "arithmetic", "R", "000", "0 0 0 1 0 0 0 -1"),
        (ONE, "adding", "R", "000", "0 0 1 2 0 0 2 3"),
        (ONE, "arithmetic", "R", "000", "0 0 1 0 0 0 0 -1"),
        (ONE, "adding", "S", "000", "1 2 0 0 2 4 0 2"),
        (ONE, "arithmetic", "S", "000", "1 0 -2 0 0 0 0 2"),
        (TWO, "adding", "R", "1101", "0 1 1 3 0 2 2 6 0 1 1.5 3.5 1 3.5 4 8.5"),
        (TWO, "arithmetic", "R", "1101", "0 1 1 -1 0 0 0 0 0 -1 -.5 .5 1 -.5 -1 .5"),
        (TWO, "adding", "S", "1101", "1 0 0 -2 2 0 0 -4 2 2 1 1 2 1 0 -1"),
        (TWO, "arithmetic", "S", "1101", "1 -2 -2 2 0 0 0 0 0 2 1 -1 -2 1 2 -1"),
        (TWO, "adding", "R", "0000", ".5 1.5 .5 2 .5 1.5 .5 2.5 1.5 2.5 2.5 5 2.5 3.5 4.5 8.5"),
        (TWO, "arithmetic", "R", "0000", ".5 .5 -.5 0 -.5 -.5 .5 .5 .5 -1.5 .5 1 .5 .5 -.5 -.5"),
    ],
)
def test_falkowski_and_chang(bdd, example, kind, coding, polarity, expected):
    table, on, free = example
    options = {"coding": coding, "polarity": polarity}
    whole = spectrum(from_tables(bdd, table), kind, **options)["y0"]
    for values in (whole, cube_spectrum(on, kind, dont_care=free, **options)):
        assert values.tolist() == [float(value) for value in expected.split()]
        assert values.dtype == (np.float64 if "." in expected else np.int64)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("adding", [0, 0, 0, 1, 1, 1, 1.5, 1, 2, 2, 3, 4, 3.5, 3.5, 6, 8.5]),
        ("arithmetic", [0, 0, 0, 1, 1, 1, -0.5, -1, 0, 0, -1, -1, -0.5, 0.5, 0, 0.5]),
    ],
)
def test_falkowski_and_chang_in_rademacher_order(bdd, kind, expected):
    f = from_tables(bdd, TWO[0])
    assert spectrum(f, kind, polarity="1101", order="rademacher")["y0"].tolist() == expected
    assert list(spectrum(f, kind, polarity="1101", max_order=4)["y0"].values()) == expected


@pytest.mark.parametrize("seed", range(24))
def test_every_method_agrees_with_the_matrices(bdd, seed):
    from bddsyn.design.base import spec_of
    from bddsyn.spectral.basis import basis_for
    from bddsyn.spectral.walker import low_orders

    rng, count = random.Random(seed), seed % 6
    # The second output ignores an input, so that edges skip levels.
    tables = [random_table(rng, count, seed % 4 / 8), random_table(rng, max(count - 1, 0), 0.2)]
    tables[1] = (tables[1] * 2)[: 2**count]
    before = from_tables(bdd, *tables)
    inputs = list(before.inputs)
    if count > 1:
        bdd.reorder(dict(zip(rng.sample(inputs, count), range(count))))
    after = bddsyn.Function(before.on, inputs, before.dont_care)
    for kind in KINDS:
        polarity = "".join(rng.choices("01", k=count))
        options = {"polarity": polarity, "coding": "R" if kind == "rm" else rng.choice("RS")}
        for f, output in ((before, "y0"), (after, "y0"), (after, "y1")):
            expected = by_matrix(tables[int(output[1])], kind, **options)

            def by_index(terms, names=inputs):
                return {index_of(term, names): value for term, value in terms.items()}

            everything = dict(enumerate(expected))
            assert spectrum(f, kind, **options)[output].tolist() == expected
            listed = spectrum(f, kind, max_order=count, **options)[output]
            assert by_index(listed) == everything
            single = {t: spectrum(f, kind, term=t, **options)[output] for t in listed}
            assert by_index(single) == everything
            basis = basis_for(count, kind, options["coding"], polarity)
            walked = low_orders(spec_of(f).diagram, int(output[1]), basis, count)
            assert dict.fromkeys(everything, 0) | by_index(walked, range(count)) == everything
            for order in (None, 1):
                sparse = spectrum(f, kind, nonzero=True, max_order=order, **options)[output]
                assert by_index(sparse) == {
                    i: v for i, v in everything.items() if v and i.bit_count() <= (order or count)
                }
            on, free = bddsyn.disjoint_cubes(f, output)
            assert cube_spectrum(on, kind, dont_care=free, **options).tolist() == expected
            from_cubes = cube_spectrum(on, kind, dont_care=free, max_order=count, **options)
            assert by_index(from_cubes, range(count)) == everything


def test_wide_functions_stay_exact(bdd):
    count, names = 1100, [f"x{i}" for i in range(1100)]
    bdd.declare(*names)
    any_one = parity = bdd.false
    for name in reversed(names):
        any_one, parity = bdd.var(name) | any_one, bdd.apply("xor", bdd.var(name), parity)
    f = bddsyn.Function({"or": any_one, "xor": parity})
    assert list(spectrum(f, max_order=1)["or"].values()) == [2 - 2**count, *[2] * count]
    assert spectrum(f, "adding", term=names) == {"or": 2**count - 1, "xor": 2 ** (count - 1)}
    assert spectrum(f, "rm", term=names) == {"or": 1, "xor": 0}
    assert spectrum(f, nonzero=True, output="xor") == {"xor": {tuple(names): 2**count}}
    with pytest.raises(LimitError, match=r"--max-order.*--term"):
        spectrum(f)
    with pytest.raises(LimitError, match="coefficients up to order 3"):
        spectrum(f, max_order=3)


def test_a_spectrum_that_is_not_sparse_is_refused():
    from bddsyn.design.base import spec_of
    from bddsyn.spectral.basis import basis_for
    from bddsyn.spectral.sparse import nonzero_terms

    f = bddsyn.parse_expression(" | ".join(f"x{i}" for i in range(40)))
    with pytest.raises(LimitError, match="more than 1,000 terms"):
        nonzero_terms(spec_of(f).diagram, 0, basis_for(40, "rm", None, None), None, 1000)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "fourier"},
        {"kind": "rm", "coding": "S"},
        {"coding": ""},
        {"polarity": "0"},
        {"polarity": 3},
        {"output": "z"},
        {"max_order": -1},
        {"term": ["c"]},
        {"term": ["a", "a"]},
        {"term": 1},
        {"term": ["a"], "max_order": 1},
        {"order": "sequency", "max_order": 1},
        {"jobs": 0},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        spectrum(bddsyn.parse_expression("a & b"), **options)


@pytest.mark.parametrize(
    ("on", "free", "cause"),
    [
        (["1-", "00", "-1"], [], "1- and -1 overlap"),
        (["11"], ["1X"], "overlap"),
        (["1", "00"], [], "length"),
        (["12"], [], "string of 0, 1"),
        ("10", [], "list"),
        ([], [], "number of inputs"),
    ],
)
def test_bad_cubes(on, free, cause):
    with pytest.raises(InputError, match=cause):
        cube_spectrum(on, "adding", dont_care=free)


def test_a_term_is_found_in_any_order_and_without_a_note(bdd, caplog):
    bdd.declare("a", "b", "c")
    f = bddsyn.Function({"y": bdd.add_expr("a & c")}, dont_care=bdd.add_expr("b & ~a"))
    assert f.table("y") == "00--0101"
    terms = bddsyn.spectrum(f, "rm", max_order=2)["y"]
    assert terms["c", "a"] == terms.get(("c", "a")) == 1 and ("c", "a") in terms
    assert terms.get(("c", "d")) is None and not caplog.text


def test_a_spectrum_of_cubes_comes_in_any_order():
    f = bddsyn.Function.from_tables("00110010")
    for order in ("sequency", "dyadic", "rademacher"):
        expected = bddsyn.spectrum(f, order=order)["y0"]
        assert list(bddsyn.cube_spectrum(["X10", "011"], "walsh", order=order)) == list(expected)
