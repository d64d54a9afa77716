"""Results at a fixed number of steps, for every kind of run, which a change must not worsen.

A search that changes at all takes another path, so one result may move by chance. Each has a loose
bound, and each kind's geometric mean a tight one. `python -m tests.test_quality KIND` records anew.
"""

import json
import random
import re
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import pytest

import bddsyn
from bddsyn.cli.example_library import example_library
from bddsyn.cli.examples import counter, vending_machine
from tests import circuits
from tests.flow.test_clocked import HIERARCHY
from tests.flow.test_fpga import Design
from tests.oracles import random_table
from tests.sequential.explicit import random_machine
from tests.sequential.test_state_tables import random_text

RECORD = Path(__file__).with_name("quality.json")
STEPS = 6000
ONE_CIRCUIT, MEAN = 1.2, 1.02


def mapped(function, target, **options):
    return bddsyn.map_cells(function, target, steps=STEPS, jobs=1, wire_load="none", **options)


def read(folder, name, text):
    (folder / name).write_text(text)
    return bddsyn.read(folder / name)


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


def plain(target, folder, library):
    cells = library if target == "library" else target
    return {name: mapped(function, cells).area for name, function in functions().items()}


def clocked(periods, folder, library):
    """Return the chip's areas, or with `min` the periods."""
    registers = read(folder, "c.blif", re.sub(r"(?m)^(\.latch .*) 0$", r"\1 3", counter(16)))
    found = {}
    for (name, design), period in zip({"registers": registers, **functions()}.items(), periods):
        timing = mapped(design, library, period=period).timing
        assert timing.is_met
        found[name] = timing.period if period == "min" else timing.chip_area
    return found


def ice40(folder, library):
    found = {}
    for seed in range(4):
        rng, design = random.Random(seed), Design()
        nets = list(design.inputs)
        for number in range(1, 400):
            a, b = rng.sample(nets[-60:], 2)
            gate = partial(design.add, rng.choice(["$_AND_", "$_ORNOT_", "$_XOR_"]), "Y", A=a, B=b)
            nets.append(gate() if number % 150 else design.carries(a, 12))
        found[f"chains{seed}"] = mapped(design.read(folder, *nets[-20:]), "lut4").area
    return found


def windows(folder, library):
    large = circuits.random_gates(random.Random(0), inputs=200, gates=7000, outputs=600)
    return {"aig": mapped(large, "aig").area, "library": mapped(large, library).area}


def state_tables(folder, library):
    texts = [vending_machine(), *(random_text(random.Random(n), n) for n in (7, 12, 16))]
    found = {}
    for number, text in enumerate(texts):
        table = read(folder, "t.kiss2", text)
        found[f"aig{number}"] = mapped(table, "aig").area
        found[f"clock{number}"] = mapped(table, library, period=2).timing.chip_area
    return found


def reachable(folder, library):
    machines = (random_machine(random.Random(seed), 6, used=20) for seed in range(4))
    designs = (bddsyn.read(machine.write(folder / "m.blif")) for machine in machines)
    return {str(n): mapped(x, "aig", reachable=True).area for n, x in enumerate(designs)}


def kept_modules(folder, library):
    design = read(folder, "top.v", HIERARCHY)
    loose, fastest = (mapped(design, library, period=x).timing for x in (100, "min"))
    tight = mapped(design, library, period=1.1 * fastest.period).timing
    assert loose.is_met and tight.is_met
    areas = {"loose": loose.chip_area, "tight": tight.chip_area, "min": fastest.period}
    return areas | {"lut3": mapped(design, "lut3").area}


TARGETS = "act1", "act2", "mux2", "lut4", "aig", "xaig", "nand2,nor2=2", "library"
KINDS = {target: partial(plain, target) for target in TARGETS} | {
    "loose clock": partial(clocked, [1000] * 7),
    "tight clock": partial(clocked, [0.85, 0.53, 0.84, 0.5, 0.36, 0.46, 1.25]),
    "shortest clock": partial(clocked, ["min"] * 7),
    "iCE40": ice40,
    "windows": windows,
    "state tables": state_tables,
    "reachable": reachable,
    "kept modules": kept_modules,
}


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_no_worse_than_recorded(kind, tmp_path, library):
    recorded = json.loads(RECORD.read_text())[kind]
    ratios = {name: x / recorded[name] for name, x in KINDS[kind](tmp_path, library).items()}
    assert max(ratios.values()) <= ONE_CIRCUIT, ratios
    assert geometric_mean(ratios.values()) <= MEAN, ratios


if __name__ == "__main__":
    record = json.loads(RECORD.read_text())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cells.lib")
        path.write_text(example_library())
        record |= {kind: KINDS[kind](Path(folder), path) for kind in sys.argv[1:] or KINDS}
    rows = [f' "{kind}": {json.dumps(results)}' for kind, results in record.items()]
    RECORD.write_text("{\n" + ",\n".join(rows) + "\n}\n")
