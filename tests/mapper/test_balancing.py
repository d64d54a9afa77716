from bddsyn.mapper.balancing import balance
from bddsyn.network import truth
from bddsyn.network.aig import Aig
from tests.circuits import ripple


def test_balancing_keeps_the_function_and_lowers_the_depth():
    aig = Aig(14)
    roots = ripple(aig, aig.inputs[:7], aig.inputs[7:])
    balanced, images = balance(aig, roots)
    patterns = truth.variables(14), truth.ones(14)
    assert balanced.evaluate(images, *patterns) == aig.evaluate(roots, *patterns)
    assert balanced.levels[images[-1] >> 1] < aig.levels[roots[-1] >> 1]
