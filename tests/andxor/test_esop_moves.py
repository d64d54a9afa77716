"""The moves of the ESOP search, against evaluating the cubes."""

import itertools
import random

import numpy as np
import pytest

import bddsyn
from bddsyn.andxor.esop import cover_in, loaded
from bddsyn.andxor.esop_kernels import PROGRAM, wander
from bddsyn.andxor.products import cost, toggle
from bddsyn.design.base import spec_of
from bddsyn.network.products import cube_text

ACTIVE = 6


class Case:
    """Random cubes and don't cares over a few inputs and outputs, which lie far apart if wide."""

    def __init__(self, rng, folder, inputs, outputs, dont_cares):
        self.rng, self.inputs, self.outputs = rng, inputs, outputs
        self.variables = rng.sample(range(inputs), ACTIVE)
        self.fed = [1 << output for output in rng.sample(range(outputs), min(outputs, 3))]
        self.columns = [rng.getrandbits(4 << ACTIVE) for _ in range(inputs)]
        for place, variable in enumerate(self.variables):
            self.columns[variable] = sum((m >> place & 1) << m for m in range(4 << ACTIVE))
        self.cover, self.free = {}, dict.fromkeys(self.fed, 0)
        for _ in range(30):
            toggle(self.cover, [self.random_product()], rng.choice(self.fed))
        lines = [f".i {inputs}", f".o {outputs}"]
        for _ in range(dont_cares):
            product, output = self.random_product(), rng.choice(self.fed)
            self.free[output] |= self.values(product)
            marks = f"{output:0{outputs}b}"[::-1].replace("1", "-")
            lines.append(f"{cube_text(product, inputs)} {marks}")
        (folder / "free.pla").write_text("\n".join([*lines, ".e\n"]))
        self.diagram = spec_of(bddsyn.read(folder / "free.pla")).diagram

    def random_product(self):
        return sum(self.rng.randrange(3) << 2 * variable for variable in self.variables)

    def values(self, product):
        result = (1 << (4 << ACTIVE)) - 1
        for mark, column in zip(cube_text(product, self.inputs), self.columns):
            result &= {"1": column, "0": ~column, "-": -1}[mark]
        return result

    def cared_values(self, cover):
        sums = dict.fromkeys(self.fed, 0)
        for product, outputs in cover.items():
            assert not outputs & ~sum(self.fed)
            for output in self.fed:
                sums[output] ^= self.values(product) if outputs & output else 0
        return [sums[output] & ~self.free[output] for output in self.fed]


@pytest.mark.parametrize(("inputs", "outputs"), [(ACTIVE, 1), (ACTIVE, 3), (70, 140)])
@pytest.mark.parametrize(("reach", "dont_cares"), [(1, 8), (2, 0), (2, 8), (3, 8), (4, 0), (4, 8)])
def test_each_kind_of_move_keeps_the_function(tmp_path, inputs, outputs, reach, dont_cares):
    case = Case(random.Random(reach), tmp_path, inputs, outputs, dont_cares)
    wanted, walk, seen = case.cared_values(case.cover), loaded(case.cover, case.diagram, 1), set()
    for steps in [0, *[1] * 10, *[300] * 10]:
        PROGRAM.call(wander, walk, np.array([reach]), steps, 4, 1)
        cover = cover_in(walk)
        assert case.cared_values(cover) == wanted
        assert walk.best_count <= len(cover) == walk.count <= walk.best_count + 4
        seen.add(frozenset(cover.items()))
    assert len(seen) > 1
    walk.cubes[:], walk.count = walk.best, walk.best_count
    assert case.cared_values(cover_in(walk)) == wanted


def test_without_slack_nothing_grows_and_no_two_cubes_could_merge(tmp_path):
    case = Case(random.Random(0), tmp_path, 70, 3, 0)
    walk = loaded(case.cover, case.diagram, 1)
    costs = [cost(cover_in(walk))]
    for _ in range(40):
        PROGRAM.call(wander, walk, np.array([2, 3, 4]), 10, 0, 1)
        costs.append(cost(cover := cover_in(walk)))
        rows = [[*cube_text(product, 70), outputs] for product, outputs in cover.items()]
        for one, other in itertools.combinations(rows, 2):
            assert sum(a != b for a, b in zip(one, other)) > 1
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]
