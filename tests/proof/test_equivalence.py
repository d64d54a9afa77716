import random

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.design.netlist import contents_of
from bddsyn.network.aig import Aig
from bddsyn.network.cells import NOT
from bddsyn.network.mapped import Builder
from bddsyn.proof import equivalence
from bddsyn.proof.equivalence import prove, tree_matches
from tests.circuits import multiplier, of_gates
from tests.oracles import from_tables, random_table


def test_verdicts_follow_the_tables(bdd):
    rng, verdicts = random.Random(0), set()
    for _ in range(60):
        spec = random_table(rng, 2, 0.5)
        other = random_table(rng, 2, 0.1)
        verdict = bddsyn.verify(from_tables(bdd, spec), from_tables(bdd, other))
        wrong = [m for m in range(4) if spec[m] not in ("-", other[m])]
        assert bool(verdict) == (not wrong)
        if wrong:
            assert 2 * verdict.counterexample["x0"] + verdict.counterexample["x1"] in wrong
        verdicts.add(bool(verdict))
    assert verdicts == {True, False}


def test_ports_match_by_name_and_else_by_position():
    spec = bddsyn.parse_expression("a & ~b")
    assert bddsyn.verify(spec, bddsyn.parse_expression("~b & a"))
    assert bddsyn.verify(spec, bddsyn.parse_expression("p & ~q"))
    assert not bddsyn.verify(spec, bddsyn.parse_expression("~q & p"))
    with pytest.raises(bddsyn.InputError, match="2 inputs"):
        bddsyn.verify(spec, bddsyn.parse_expression("a"))


@pytest.mark.parametrize("method", ["bdd", "sat"])
def test_one_wrong_minterm_in_2_to_the_60_is_found(bdd, method):
    rng, aig = random.Random(1), Aig(60)
    needle = [rng.randrange(2) for _ in aig.inputs]
    chain = 0
    for literal in aig.inputs:
        chain = aig.xor(chain, literal)
    hit = aig.all_of(literal ^ 1 ^ bit for literal, bit in zip(aig.inputs, needle))
    spec = of_gates(aig, [chain, aig.parity(aig.inputs)])
    if method == "sat":
        spec._limits = bddsyn.Limits(nodes=1)
    assert bddsyn.verify(spec, of_gates(aig, [aig.parity(aig.inputs), chain]))
    verdict = bddsyn.verify(spec, of_gates(aig, [chain, aig.xor(chain, hit)]))
    assert (verdict.output, list(verdict.counterexample.values())) == ("y1", needle)


def test_a_multiplier_without_a_small_bdd_is_proved():
    function = multiplier(14)
    assert bddsyn.verify(function, bddsyn.map_cells(function, steps=0))


def test_a_limit_never_passes_for_a_proof(monkeypatch):
    monkeypatch.setattr(equivalence, "_ROUNDS", ((100, 1, 1),))
    circuit, aig = spec_of(multiplier(14)).circuit, Aig(28)
    commuted = aig.copy_from(circuit.aig, circuit.on, aig.inputs[14:] + aig.inputs[:14])
    with pytest.raises(bddsyn.LimitError, match="could decide"):
        bddsyn.verify(multiplier(14), of_gates(aig, commuted))


def test_the_proof_for_trees_notices_a_changed_minterm(bdd):
    table = random_table(random.Random(2), 6, 0.2)
    _, tree = contents_of(bddsyn.mux_tree(from_tables(bdd, table), 2, effort="paper"))
    assert tree_matches(spec_of(from_tables(bdd, table)), tree)
    assert not tree_matches(spec_of(from_tables(bdd, table.replace("1", "0", 1))), tree)


def test_a_wrong_netlist_is_never_returned():
    builder = Builder(1)
    inverter = builder.finish([builder.add(NOT, builder.inputs)])
    assert prove(spec_of(bddsyn.parse_expression("~a")), inverter).is_proved
    with pytest.raises(bddsyn.BddsynError, match="discarded"):
        prove(spec_of(bddsyn.parse_expression("a")), inverter)
