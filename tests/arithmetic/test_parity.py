from random import Random

import pytest

from bddsyn.arithmetic.levels import Schedule
from bddsyn.arithmetic.parity import faster_xors, xor_networks
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from bddsyn.network.words import full_adder
from bddsyn.proof.chain import Gates
from bddsyn.proof.replacements import _substituted, are_equal


def rebuilt(gates, depth):
    schedule = Schedule([0] * len(gates.aig.inputs), [depth] * len(gates.roots))
    trees = faster_xors(gates, xor_networks(gates), schedule)
    assert are_equal(gates.aig, trees)
    return _substituted(gates, trees)


@pytest.mark.parametrize("depth", [0, 12, 100])
def test_random_networks_keep_their_function(depth):
    rng, changed = Random(depth), 0
    for _ in range(40):
        aig = Aig(10)
        literals = aig.inputs[:]
        for _ in range(rng.randint(10, 60)):
            a, b = (rng.choice(literals[-rng.choice([4, 99]) :]) ^ rng.getrandbits(1) for _ in "ab")
            literals.append(aig.xor(a, b) if rng.random() < 0.85 else aig.and_(a, b))
        old = Gates(aig, [literals[-1], *rng.sample(literals, 5)])
        new, patterns = rebuilt(old, depth), (truth.variables(10), truth.ones(10))
        assert new.aig.evaluate(new.roots, *patterns) == aig.evaluate(old.roots, *patterns)
        changed += new.size != old.size
    assert changed > 10


def test_a_crc_gets_as_shallow_as_it_must():
    aig = Aig(16 + 32)
    state, taps = aig.inputs[:16], []
    for count, bit in enumerate(aig.inputs[16:], 1):
        feedback = aig.xor(state[0], bit)
        state = [*state[1:], 0]
        state = [aig.xor(x, feedback * (0xA6BC >> at & 1)) for at, x in enumerate(state)]
        taps += state * (count % 8 == 0)
    old = Gates(aig, taps)
    loose, tight = rebuilt(old, 100), rebuilt(old, 12)
    assert tight.depth <= 12 < old.depth / 2 and loose.size <= old.size < tight.size


def test_the_xors_of_adders_are_left_alone():
    aig = Aig(21)
    total, carries = aig.inputs[0], []
    for a, b in zip(aig.inputs[1::2], aig.inputs[2::2]):
        total, carry = full_adder(aig, total, a, b)
        carries.append(carry)
    assert not xor_networks(Gates(aig, [total, *carries]))
