import pytest

from bddsyn import LimitError, Limits
from bddsyn.bdd.collapse import collapse
from bddsyn.bdd.managers import has_cudd
from bddsyn.design.base import spec_of
from bddsyn.design.function import function_from
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from tests import circuits


def circuit(count, make):
    aig = Aig(count)
    roots = make(aig, aig.inputs)
    inputs, outputs = (tuple(map(str, range(n))) for n in (count, len(roots)))
    return Circuit(Ports("test", inputs, outputs), aig, roots, [0] * len(roots))


def pairs(aig, x):
    return [aig.any_of(map(aig.and_, x, x[len(x) // 2 :]))]


def misleading(aig, x):
    """The deeper output suggests the file's order, in which the pairs are exponential."""
    chain = x[-1]
    for literal in reversed(x[:-1]):
        chain = aig.and_(chain, literal)
    return [chain, *pairs(aig, x)]


def multiplier(aig, x):
    width = len(x) // 2
    total = [0] * len(x)
    for shift, b in enumerate(x[width:]):
        carry = 0
        for place, a in enumerate([*x[:width], 0], shift):
            bit, old = aig.and_(a, b), total[place]
            total[place] = aig.parity([bit, old, carry])
            carry = aig.mux(aig.xor(bit, old), bit, carry)
    return total


def test_the_structure_gives_the_order(bdd):
    diagram, _ = collapse(circuit(130, pairs), Limits())
    assert len(diagram.nodes) == 131
    assert diagram.minterms(diagram.on) == [4**65 - 3**65]


def test_sifting_mends_a_misleading_structure(bdd):
    half = 30 if has_cudd() else 8
    diagram, _ = collapse(circuit(2 * half, misleading), Limits())
    assert len(diagram.nodes) < 10 * half
    assert diagram.minterms(diagram.on) == [1, 4**half - 3**half]


def test_a_long_and_wide_chain(bdd):
    count = 5000 if has_cudd() else 1200

    def chain(aig, x):
        literal = 0
        for other in x:
            literal = aig.xor(literal, other)
        return [literal]

    diagram, _ = collapse(circuit(count, chain), Limits())
    assert (len(diagram.nodes), diagram.minterms(diagram.on)) == (count + 1, [2 ** (count - 1)])


def test_a_multiplier_is_refused():
    with pytest.raises(LimitError, match="--max-nodes"):
        collapse(circuit(32, multiplier), Limits(nodes=3000))


def test_a_lower_limit_only_stops_sooner():
    gates = circuit(14 if has_cudd() else 8, multiplier)
    diagram, least = collapse(gates, Limits())
    assert collapse(gates, Limits(nodes=least)) == (diagram, least)
    function = function_from(gates, Limits())
    assert spec_of(function).small_diagram(least - 1) is None
    assert spec_of(function).diagram == spec_of(function_from(gates, Limits())).diagram
    assert spec_of(function).small_diagram(least) == spec_of(function).diagram
    assert spec_of(function).small_diagram(least - 1) is None


def test_an_attempt_ends_when_it_is_stopped():
    spec = spec_of(circuits.multiplier(6))
    assert spec.small_diagram(20_000, is_stopped=lambda: True) is None
    assert spec.small_diagram(20_000) is not None
