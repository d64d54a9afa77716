"""Cells that read both phases of a signal, against truth tables."""

import random

import pytest

from bddsyn.mapper.both_phases import with_both_phases
from bddsyn.network import truth
from bddsyn.network.mapped import Builder
from bddsyn.proof.chain import Gates
from bddsyn.technology.targets import resolve

INPUTS = 6
CELLS = """
GATE inv 3 Y=!A; PIN * INV 1 999 1 0 1 0
GATE nand 4 Y=!(A*B); PIN * INV 1 999 1 0 1 0
GATE mux 11 Y=A*!S+B*S; PIN * UNKNOWN 1 999 1 0 1 0
GATE muxi 10 Y=!(S*B+!S*A); PIN * UNKNOWN 1 999 1 0 1 0
GATE and_or 9 Y=A*B+C*D; PIN * NONINV 1 999 1 0 1 0
GATE or_nand 6 Y=!((A+B)*(C+D)); PIN * INV 1 999 1 0 1 0
"""


@pytest.fixture
def target(tmp_path):
    (tmp_path / "cells.genlib").write_text(CELLS)
    return resolve(tmp_path / "cells.genlib")


def tables(network):
    aig, roots = Gates.of(network)
    return aig.evaluate(roots, truth.variables(INPUTS), truth.ones(INPUTS))


@pytest.mark.parametrize("seed", range(20))
def test_random_cells_keep_their_function_and_never_grow(target, seed):
    rng, builder = random.Random(seed), Builder(INPUTS)
    signals = list(builder.inputs)
    for cell in rng.choices(target.cells, k=40):
        signals.append(builder.add(cell, rng.choices(signals, k=len(cell.pins))))
    before = builder.finish(signals[-20:])
    after = with_both_phases(before, target)
    assert tables(after) == tables(before)
    assert target.area_of(after.counts) <= target.area_of(before.counts)


@pytest.mark.parametrize(("bits", "counts"), [(1, {"mux": 1}), (4, {"inv": 1, "and_or": 4})])
def test_an_inverter_is_added_only_if_enough_multiplexers_share_it(target, bits, counts):
    builder, mux = Builder(INPUTS), target.cell_named("mux")
    select, first, *others = builder.inputs
    pins = [{"S": select, "A": first, "B": other} for other in others[:bits]]
    network = builder.finish([builder.add(mux, map(x.get, mux.pins)) for x in pins])
    assert with_both_phases(network, target).counts == counts
