import itertools
import random

import pytest

import bddsyn
from bddsyn.decomposition.placement import Partial, cover
from tests.oracles import from_tables, random_table

EXAMPLE_C = "00010101000101110001011101010111"


def test_example_a(bdd):
    vector = bddsyn.correlation_vector(from_tables(bdd, "11010000"), "ornot")["y0"]
    a, b, c = "x0", "x1", "x2"
    rows = [(a, b), (a, c), (b, a), (b, c), (c, a), (c, b), (a, 1), (b, 1), (c, 1)]
    assert vector == dict(zip(rows, [-2, -6, 2, -2, 2, 2, -6, -2, 2]))


def test_example_b(bdd):
    function = from_tables(bdd, "0000001010111111")
    vector = bddsyn.correlation_vector(function, "wesselkamper", constants=False)["y0"]
    triples = itertools.combinations(function.inputs, 3)
    found = [[vector[b, a, c], vector[a, b, c], vector[a, c, b]] for a, b, c in triples]
    assert found == [[-4, 4, 4], [-4, 4, 12], [-4, 4, 12], [-4, -4, 4]]


def test_example_c(bdd):
    function = from_tables(bdd, EXAMPLE_C)
    vector = bddsyn.correlation_vector(function, "maj3", constants=False)["y0"]
    found = [vector[triple] for triple in itertools.combinations(function.inputs, 3)]
    assert found == [12, 12, 12, 12, 20, 20, 12, 20, 20, 28]


@pytest.mark.parametrize("seed", range(10))
def test_the_transform_and_the_vector_keep_their_definitions(bdd, seed):
    rng = random.Random(seed)
    cell = bddsyn.Cell.from_table("m", random_table(rng, rng.randint(1, 4)))
    table, constants = random_table(rng, 4, 0.2), seed % 3 > 0
    function = from_tables(bdd, table)

    def vector(pins):
        for bits in itertools.product((0, 1), repeat=4):
            values = dict(zip(function.inputs, bits)) | {0: 0, 1: 1}
            yield 1 - 2 * int(cell.table[int("".join(str(values[pin]) for pin in pins), 2)])

    def up_to_sign(row):
        return tuple(value * row[0] for value in row)

    choices = [*function.inputs, *[0, 1] * constants]
    rows = {tuple(vector(pins)) for pins in itertools.product(choices, repeat=len(cell.pins))}
    matrix = bddsyn.module_transform(cell, function.inputs, constants=constants)
    assert all(row == tuple(vector(pins)) for pins, row in matrix.items())
    expected = {up_to_sign(row) for row in rows} - {(1,) * 16}
    assert sorted(map(up_to_sign, matrix.values())) == sorted(expected)
    coded = [{"0": 1, "1": -1, "-": 0}[value] for value in table]
    product = {pins: sum(t * f for t, f in zip(row, coded)) for pins, row in matrix.items()}
    assert bddsyn.correlation_vector(function, cell, constants=constants) == {"y0": product}


def test_the_vector_is_exact_where_the_matrix_is_too_large():
    function = bddsyn.parse_expression(" & ".join(f"x{i}" for i in range(54)))
    [vector] = bddsyn.correlation_vector(function, "and2").values()
    assert vector["x0", "x1"] == 2**53 + 2
    with pytest.raises(bddsyn.LimitError):
        bddsyn.module_transform("and2", function.inputs)


@pytest.mark.parametrize("inputs", ["ab", ["a", "a"], [1], 3])
def test_bad_inputs(inputs):
    with pytest.raises(bddsyn.InputError):
        bddsyn.module_transform("nand2", inputs)


def partial_of(function):
    on = function.on["y0"]
    return Partial(on, ~(on | function.dont_care["y0"]), function.inputs)


def test_the_covers_of_example_c(bdd):
    partial = partial_of(from_tables(bdd, EXAMPLE_C))
    rows = {"z6": "234", "z7": "134", "z8": "124", "z9": "034", "z10": "024"}
    bdd.declare(*rows)
    for name, digits in rows.items():
        a, b, c = (bdd.var(f"x{digit}") for digit in digits)
        partial = partial.appended(name, a & b | c & (a | b))
    rest, _ = cover(partial, partial.variables, 10_000, rows)
    assert rest.variables in [("z6", "z7", "z10"), ("z6", "z8", "z9")]


@pytest.mark.parametrize("seed", range(8))
def test_the_cover_is_a_least_one_with_fewest_new_variables(bdd, seed):
    table = random_table(random.Random(seed), 6, 0.85)
    partial, new = partial_of(from_tables(bdd, table)), ["x4", "x5"]
    on, off = ([m for m, value in enumerate(table) if value == mark] for mark in "10")
    conflicts = {a ^ b for a in on for b in off}
    covers = [kept for kept in range(64) if all(kept & conflict for conflict in conflicts)]
    rest, _ = cover(partial, partial.variables, 10_000, new)
    found = sum(32 >> int(name[1]) for name in rest.variables)
    assert found in covers
    ranks = {kept: (kept.bit_count(), (kept & 3).bit_count()) for kept in covers}
    assert ranks[found] == min(ranks.values())
