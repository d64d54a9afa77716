"""The checker accepts right trees, and no tree with one thing wrong."""

from random import Random

import pytest

import bddsyn
from bddsyn.design.function import function_from
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network import truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.words import Sum, Term, plain_gates
from bddsyn.proof.arithmetic import Merge, is_rebuilt
from bddsyn.proof.chain import Gates
from tests.words import Design, constant, rebuilt

WIDTH = 10


def datapath(folder, recodes, number=19, kind="$sub"):
    """a b - c + 19, with signs."""
    design = Design(12)
    a, b, c = (design.inputs[at : at + 4] for at in (0, 4, 8))
    less = design.operation(kind, 9, 1, design.operation("$mul", 8, 1, a, b), c)
    design.show(design.operation("$add", WIDTH, 1, less, constant(number, 8)))
    circuit = design.circuit(folder)
    old, built = rebuilt(circuit, recodes)
    [certificate] = built.certificates
    return circuit, old, certificate


def with_tree(old, certificate):
    """Return the gates that a builder with this certificate would hand on."""
    aig = Aig(len(old.aig.inputs))
    leaves = aig.copy_from(old.aig, [2 * leaf for leaf in certificate.leaves], aig.inputs)
    bits = dict(
        zip(plain_gates(old.aig, certificate.word), aig.copy_from(*certificate.tree, leaves))
    )
    return Gates(aig, [bits[root] for root in old.roots])


def tables(gates):
    return gates.aig.evaluate(gates.roots, truth.variables(12), truth.ones(12))


def rewired(gates, node, side, literal):
    """Return a copy with one other fanin, and the image of each node."""
    aig = Aig(len(gates.aig.inputs))
    image = [FALSE, *aig.inputs]
    for fanins in map(list, gates.aig.fanins[len(image) :]):
        if len(image) == node:
            fanins[side] = literal
        image.append(aig.and_(*(image[x >> 1] ^ x & 1 for x in fanins)))
    return Gates(aig, [image[x >> 1] ^ x & 1 for x in gates.roots]), image


def faults(gates):
    """Yield each gate with an input inverted, tied to a constant, or on another wire."""
    rng = Random(0)
    for node in gates.aig.cone(gates.roots):
        side = rng.randrange(2)
        wrong = gates.aig.fanins[node][side] ^ 1, rng.randrange(2), rng.randrange(2, 2 * node)
        yield rewired(gates, node, side, rng.choice(wrong))


@pytest.mark.parametrize("recodes", [False, True])
def test_a_tree_has_the_arithmetic_spectrum_of_its_formula(tmp_path, recodes):
    circuit, old, certificate = datapath(tmp_path, recodes)
    new = with_tree(old, certificate)
    assert is_rebuilt(old, new, [certificate]) and len(certificate.merges) == 2
    function = function_from(Circuit(circuit.ports, *new, circuit.dont_care), DEFAULT_LIMITS)
    spectra, found = bddsyn.spectrum(function, "arithmetic", nonzero=True), {}
    for place in range(WIDTH):
        for term, value in spectra[f"y0[{place}]"].items():
            key = frozenset(int(name[2:-1]) for name in term)
            found[key] = found.get(key, 0) + (-value if place == WIDTH - 1 else value) * 2**place
    weights = list(enumerate([1, 2, 4, -8]))
    expected = {frozenset([i, 4 + j]): x * y for i, x in weights for j, y in weights}
    expected |= {frozenset([8 + i]): -x for i, x in weights} | {frozenset(): 19}
    assert {key: value for key, value in found.items() if value} == expected


@pytest.mark.parametrize("recodes", [False, True])
def test_one_wrong_wire_in_a_tree_is_rejected(tmp_path, recodes):
    _, old, right = datapath(tmp_path, recodes)
    wrong = 0
    for tree, image in faults(right.tree):
        steps = [x._replace(inputs=[image[y >> 1] ^ y & 1 for y in x.inputs]) for x in right.steps]
        certificate = right._replace(tree=tree, steps=steps)
        if tables(new := with_tree(old, certificate)) != tables(old):
            wrong += 1
            assert not is_rebuilt(old, new, [certificate])
    assert wrong > 100


def test_one_wrong_wire_in_the_gates_that_are_handed_on_is_rejected(tmp_path):
    _, old, certificate = datapath(tmp_path, False)
    wrong = [x for x, _ in faults(with_tree(old, certificate)) if tables(x) != tables(old)][::4]
    assert len(wrong) > 25 and not any(is_rebuilt(old, new, [certificate]) for new in wrong)


def test_a_wrong_final_adder_is_rejected_though_its_tree_is_made_of_it(tmp_path, bdd):
    _, old, right = datapath(tmp_path, False)
    last, wrong = right.steps[-1], 0
    first = last.weight.bit_length() - 1
    for gates, _ in list(faults(last.adder.gates))[::3]:
        aig, step = right.tree.aig.copy(), last._replace(adder=last.adder._replace(gates=gates))
        tree = Gates(aig, [*right.tree.roots[:first], *aig.copy_from(*gates, last.inputs)])
        certificate = right._replace(tree=tree, steps=[*right.steps[:-1], step])
        if tables(new := with_tree(old, certificate)) != tables(old):
            wrong += 1
            assert not is_rebuilt(old, new, [certificate])
    assert wrong > 10


@pytest.mark.parametrize("fault", [{"number": 18}, {"number": 83}, {"kind": "$add"}])
def test_a_tree_with_a_wrong_constant_or_sign_is_rejected(tmp_path, fault):
    _, old, right = datapath(tmp_path, False)
    _, _, other = datapath(tmp_path, False, **fault)
    certificate = right._replace(tree=other.tree, steps=other.steps)
    assert not is_rebuilt(old, with_tree(old, certificate), [certificate])


def test_a_tree_that_takes_a_sign_bit_as_positive_is_rejected(tmp_path):
    pairs = []
    for sign in (0, 1):
        design = Design(12)
        design.show(design.operation("$mul", 12, sign, design.inputs[:6], design.inputs[6:]))
        old, built = rebuilt(design.circuit(tmp_path))
        pairs.append((old, *built.certificates))
    (_, unsigned), (old, signed) = pairs
    certificate = signed._replace(tree=unsigned.tree, steps=unsigned.steps)
    assert is_rebuilt(old, with_tree(old, signed), [signed])
    assert not is_rebuilt(old, with_tree(old, certificate), [certificate])


@pytest.mark.parametrize("is_signed", [False, True])
def test_a_sum_that_wraps_cannot_be_merged_into_a_wider_one(tmp_path, is_signed):
    design = Design(12)
    a, b, c = (design.inputs[at : at + 4] for at in (0, 4, 8))
    design.show(
        design.operation(
            "$add", 6, is_signed * 1, design.operation("$add", 6, is_signed * 1, a, b), c
        )
    )
    [tree] = rebuilt(design.circuit(tmp_path))[1].certificates
    aig = Aig(12)

    def widened(word):
        return (*word, *[word[-1] if is_signed else FALSE] * (6 - len(word)))

    a, b, c = (aig.inputs[::-1][at : at + 4] for at in (0, 4, 8))
    for width, is_right in (5, True), (4, False):
        inner = Sum((Term((widened(a),)), Term((widened(b),)))).cut_to(width)
        outer = Sum((Term((widened(plain_gates(aig, inner)),)), Term((widened(c),))))
        old = Gates(aig, plain_gates(aig, outer))
        certificate = tree._replace(word=outer, merges=[Merge(inner, 1, is_signed)])
        new = with_tree(old, certificate)
        assert is_rebuilt(old, new, [certificate]) == (tables(new) == tables(old)) == is_right


def test_a_record_whose_factors_do_not_fit_is_rejected(tmp_path):
    _, old, right = datapath(tmp_path, False)
    odd = Sum((*right.word.terms, Term(((FALSE,) * WIDTH, (TRUE,)))))
    assert not is_rebuilt(old, with_tree(old, right), [right._replace(word=odd)])
