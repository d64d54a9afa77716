"""Areas at a fixed number of steps, which a change must not worsen.

A search that changes at all takes another path, so one result may move by chance. Each has a loose
bound, and each target's geometric mean a tight one. `python -m tests.test_quality` records anew.
"""

import json
import random
import tempfile
from pathlib import Path
from statistics import geometric_mean

import pytest

import bddsyn
from bddsyn.cli.example_library import example_library
from tests import circuits
from tests.oracles import random_table

RECORD = Path(__file__).with_name("quality.json")
STEPS = 6000
ONE_CIRCUIT, MEAN = 1.2, 1.02
TARGETS = ["act1", "act2", "mux2", "lut4", "aig", "xaig", "nand2,nor2=2", "library"]


def functions():
    rng = random.Random(0)
    counts = [f"{minterm.bit_count():03b}" for minterm in range(128)]
    return {
        "adder": circuits.adder(10),
        "multiplier": circuits.multiplier(4),
        "counter": bddsyn.Function.from_tables(["".join(bits) for bits in zip(*counts)]),
        "sbox": bddsyn.Function.from_sbox(rng.sample(range(32), 32)),
        "sparse": bddsyn.Function.from_tables([random_table(rng, 8, 0.7) for _ in range(3)]),
        "wide": circuits.random_gates(rng, inputs=24, gates=300, outputs=12),
    }


def areas(target, library):
    cells = library if target == "library" else target
    found = {}
    for name, function in functions().items():
        found[name] = bddsyn.map_cells(function, cells, steps=STEPS, jobs=1).area
    return found


@pytest.mark.parametrize("target", TARGETS)
def test_areas_are_no_worse_than_recorded(target, library):
    recorded = json.loads(RECORD.read_text())[target]
    ratios = {name: area / recorded[name] for name, area in areas(target, library).items()}
    assert max(ratios.values()) <= ONE_CIRCUIT, ratios
    assert geometric_mean(ratios.values()) <= MEAN, ratios


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cells.lib")
        path.write_text(example_library())
        rows = [f' "{target}": {json.dumps(areas(target, path))}' for target in TARGETS]
    RECORD.write_text("{\n" + ",\n".join(rows) + "\n}\n")
