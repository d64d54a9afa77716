import random
import re
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

import pytest

import bddsyn
from tests.oracles import from_tables, random_table

CHANCES = {"x0": 0.1, "x2": "1/3", "x3": 1}
WEIGHTS = [
    prod(p if bit else 1 - p for p, bit in zip(map(Fraction, ("1/10", "1/2", "1/3", 1)), bits))
    for bits in product((0, 1), repeat=4)
]


def test_outputs_against_the_sum_over_minterms(bdd):
    rng = random.Random(0)
    tables = [random_table(rng, 4, 0.2) for _ in range(6)] + ["0" * 16, "1" * 16]
    found = bddsyn.probabilities(from_tables(bdd, *tables), inputs=CHANCES)
    assert list(found.values()) == [sum(w for w, v in zip(WEIGHTS, t) if v == "1") for t in tables]
    assert {type(value) for value in found.values()} == {Fraction}


def test_every_net_against_a_simulation():
    rng = random.Random(1)
    f = bddsyn.Function.from_tables([random_table(rng, 4) for _ in range(2)])
    netlist = bddsyn.decompose(f, "nand2", effort="paper")
    sums = dict.fromkeys([*f.inputs, *(x.pins["Y"] for x in netlist.instances)], 0)
    for bits, weight in zip(product((0, 1), repeat=4), WEIGHTS):
        value = {0: 0, 1: 1, **dict(zip(f.inputs, bits))}
        for _, _, pins in netlist.instances:
            value[pins["Y"]] = 1 - value[pins["I0"]] * value[pins["I1"]]
        sums = {net: total + weight * value[net] for net, total in sums.items()}
    assert bddsyn.probabilities(netlist, CHANCES) == sums


def test_it_is_exact_at_any_width():
    f = bddsyn.parse_expression(" | ".join(f"x{i}" for i in range(200)))
    assert bddsyn.probabilities(f, {"x0": 0.1})["y0"] == 1 - Fraction(9, 10 * 2**199)


@pytest.mark.parametrize("inputs", [{"z": 0.5}, {"a": 2}, {"a": "half"}, {"a": None}, [0.5]])
def test_bad_chances_are_refused(inputs):
    with pytest.raises(bddsyn.InputError):
        bddsyn.probabilities(bddsyn.parse_expression("a"), inputs)


def test_the_command(cli):
    Path("f.bench").write_text("INPUT(a)\nINPUT(b)\nOUTPUT(y)\n10 = NAND(a, b)\ny = NOT(10)\n")
    assert cli("probabilities", "f.bench").out == "y  1/4\n"
    found = cli("probabilities", "f.bench", "--nets", "--probabilities", "a=0.1", "--json").json
    assert found["outputs"] == [{"name": "y", "probability": 0.05, "probability_exact": "1/20"}]
    assert {x["name"]: x["probability"] for x in found["nets"]} == {"a": 0.1, "b": 0.5, "10": 0.95}
    assert cli("probabilities", "--table", "8", "--nets").code == 2


def test_the_picture(cli):
    Path("f.eqn").write_text("INORDER = a b c;\nOUTORDER = y;\ny = a * b + c;\n")
    order = "--variable-order", "a,b,c", "-o", "f.dot"
    assert cli("draw", "--probabilities", "f.eqn", *order).code == 0
    text = re.sub("(<[^<>]*>)+", " ", Path("f.dot").read_text())
    for label in "a P 5/8 ↓ 1 ", "b P 3/4 ↓ 1/2 ", "c P 1/2 ↓ 3/4 ", "0 ↓ 3/8 ", "1 ↓ 5/8 ":
        assert label in text
    assert cli("draw", "f.eqn", "--probabilities", "a=0.1", *order).code == 0
    assert "P 21/40" in Path("f.dot").read_text()
    assert cli("draw", "f.eqn", "--probabilities", "q=0.1", *order).code == 2
    bddsyn.draw(bddsyn.mux_tree(bddsyn.read("f.eqn")), "f.dot", probabilities=True)
    assert "P 5/8" in Path("f.dot").read_text()
