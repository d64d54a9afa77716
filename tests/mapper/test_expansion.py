import itertools
import random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.mapper.expansion import expand, is_complete
from bddsyn.proof.equivalence import prove
from bddsyn.technology.targets import resolve
from tests.oracles import assert_implements, from_tables, random_table


def test_posts_criterion_on_all_modules_of_three_pins():
    complete = 0
    for values in itertools.product((0, 1), repeat=8):
        pairs = list(itertools.product(range(8), repeat=2))
        monotone = all(values[a] <= values[a | b] for a, b in pairs)
        affine = all(values[a] ^ values[b] ^ values[a ^ b] == values[0] for a, b in pairs)
        cell = bddsyn.Cell.from_table("m", "".join(map(str, values)))
        assert is_complete(resolve(cell)) == (not monotone and not affine)
        assert is_complete(resolve(cell, inverters=True)) == (not affine)
        complete += is_complete(resolve(cell))
    assert complete == 225


@pytest.mark.parametrize("pins", [2, 4, 7, 10])
def test_random_modules(bdd, pins):
    rng = random.Random(pins)
    cell = bddsyn.Cell.from_table("m", "10" + random_table(rng, pins)[4:] + "11")
    tables = [random_table(rng, 4, 0.2) for _ in range(2)]
    function = from_tables(bdd, *tables)
    assert_implements(
        bddsyn.Netlist(spec_of(function).ports, expand(spec_of(function), resolve(cell))), *tables
    )


@pytest.mark.parametrize(
    ("module", "expression", "reason"),
    [
        ("maj3", "a & ~b", "maj3 is monotone, and output .* is not monotone; .*--inverters$"),
        ("and2", "a | b", "is a plain AND, .* is not an AND of inputs; .*--inverters$"),
        ("or2", "a & b", "is a plain OR, .* is not an OR of inputs; .*--inverters$"),
        ("xor2", "a & b", "is affine .* is not affine$"),
    ],
)
def test_refusals_give_the_reason(module, expression, reason):
    with pytest.raises(bddsyn.InfeasibleError, match=reason):
        expand(spec_of(bddsyn.parse_expression(expression)), resolve(module))


def test_a_function_without_a_small_bdd_is_expanded_or_refused_from_its_gates():
    tight = bddsyn.Limits(nodes=4)
    function = bddsyn.parse_expression("(a ^ b) & (c | d) ^ e & (a | ~f) & g", limits=tight)
    assert set(prove(spec_of(function), expand(spec_of(function), resolve("nor2"))).counts) == {
        "nor2"
    }
    for module in ("maj3", "xor2"):
        with pytest.raises(bddsyn.InfeasibleError):
            expand(spec_of(function), resolve(module))


def test_a_wide_multiplexer_uses_all_its_selects(bdd):
    table = random_table(random.Random(0), 5)
    function = from_tables(bdd, table)
    netlist = bddsyn.Netlist(spec_of(function).ports, expand(spec_of(function), resolve("mux5")))
    assert netlist.counts.keys() == {"MUX5"} and netlist.cells <= 2
    assert_implements(netlist, table)
