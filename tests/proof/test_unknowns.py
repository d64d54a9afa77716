"""Three-valued simulation, against the definition and against Icarus."""

import random
from itertools import product

import numpy as np
import pytest

from bddsyn.design.base import spec_of
from bddsyn.network.cells import lut
from bddsyn.network.mapped import Builder
from bddsyn.proof.unknowns import Simulator, signal_rows
from bddsyn.technology.targets import resolve
from tests.circuits import random_gates
from tests.formats.support import tool, yosys
from tests.oracles import needs


def rows_of(values):
    return np.array([[int(value == level)] for value in values for level in "01"])


def text_of(rows):
    return "".join(
        "0" if zero & 1 else "1" if one & 1 else "x" for zero, one in rows.reshape(-1, 2)
    )


def cell_on(cell, values):
    builder = Builder(len(values))
    first = builder.add(cell, builder.inputs)
    network = builder.finish(range(first, first + len(cell.outputs)))
    return text_of(signal_rows(network, rows_of(values))[first:])


@pytest.mark.parametrize("seed", range(10))
def test_gates_follow_the_three_valued_tables(seed):
    rng = random.Random(seed)
    circuit = spec_of(random_gates(rng, inputs=6, gates=60, outputs=8)).circuit
    given = rng.choices("01x", k=6)
    values = [0, *({"0": 0, "1": 1, "x": 0.5}[value] for value in given)]

    def value(literal):
        return abs((literal & 1) - values[literal >> 1])

    for a, b in circuit.aig.fanins[7:]:
        values.append(min(value(a), value(b)))
    expected = "".join({0: "0", 1: "1", 0.5: "x"}[value(root)] for root in circuit.on)
    assert text_of(Simulator(circuit.aig, circuit.on)(rows_of(given))) == expected


@pytest.mark.parametrize("table", range(1, 255, 7))
def test_a_lut_is_known_where_all_entries_in_reach_agree(table):
    for values in product("01x", repeat=3):
        reach = product(*("01" if value == "x" else value for value in reversed(values)))
        entries = {str(table >> int("".join(bits), 2) & 1) for bits in reach}
        assert cell_on(lut(table, 3), values) == (entries.pop() if len(entries) == 1 else "x")


def test_an_unknown_signal_and_its_complement_do_not_cancel(library):
    cells, builder = resolve(library), Builder(2)
    inverse = builder.add(cells.cell_named("INV"), [builder.inputs[0]])
    both = builder.add(cells.cell_named("AND2"), [builder.inputs[0], inverse])
    assert text_of(signal_rows(builder.finish([both]), rows_of("x0"))[both]) == "x"


@needs("yosys", "iverilog")
@pytest.mark.parametrize("name", ["MUX", "XNOR2", "OAI22", "AOI21", "FA"])
def test_a_cell_of_a_library_is_as_icarus_shows_it(name, library, tmp_path):
    cell = resolve(library).cell_named(name)
    cases = ["".join(values) for values in product("01x", repeat=len(cell.pins))]
    yosys(tmp_path, f"read_liberty -ignore_miss_func {library}; write_verilog cells.v")
    inputs, outputs = ", ".join(cell.pins), ", ".join(cell.outputs)
    pins = ", ".join(f".{pin}({pin})" for pin in (*cell.pins, *cell.outputs))
    steps = (f'{{{inputs}}} = \'b0{case}; #1 $display("%b", {{{outputs}}});' for case in cases)
    (tmp_path / "bench.v").write_text(
        f"module bench; reg {inputs}; wire {outputs}; {name} it({pins});"
        f"initial begin {' '.join(steps)} end endmodule"
    )
    tool(tmp_path, "iverilog", "-s", "bench", "-o", "bench", "bench.v", "cells.v")
    assert [cell_on(cell, case) for case in cases] == tool(tmp_path, "vvp", "bench").split()
