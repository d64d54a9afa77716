#!/usr/bin/env python3
"""Check a BLIF netlist against a KISS2 state table, from reset, without trusting bddsyn.

    check_machine.py TABLE.kiss2 NETLIST.blif [LIBRARY]

The netlist has `.latch` lines with initial values, `.names`, and the library's cells as `.subckt`.
Its ports are the table's, by position; an input that only clocks latches is left out. The table's
reset state is `.r`, or else the first state that it names. A `*` as present state stands for every
state. Nothing is asked of a `-` output, nor of anything after a `*` next state or an input that
no row covers. Prints one JSON object, and exits 0 if the netlist is right. Needs `dd`.
"""

import json
import sys
from functools import reduce
from graphlib import TopologicalSorter
from operator import and_, or_
from pathlib import Path

from cell_library import read_library
from check_mapped import as_gates, is_counted
from check_netlist import read_blif, statements
from dd.autoref import BDD


def read_table(path: Path) -> tuple[list[list[str]], str]:
    """The rows (inputs, state, next state, outputs), and the reset state."""
    lines = statements(path.read_text())
    rows = [line for line in lines if not line[0].startswith(".")]
    named = [state for row in rows for state in row[1:3] if state != "*"]
    return rows, next((line[1] for line in lines if line[0] == ".r"), named[0])


def check(table: Path, netlist: Path, library: Path | None = None) -> dict:
    rows, reset = read_table(table)
    text = netlist.read_text()
    inputs, outputs, gates, cells = read_blif(text)
    latches = [line[1:] for line in statements(text) if line[0] == ".latch"]
    if any(latch[-1] not in "01" or len(latch) not in (3, 5) for latch in latches):
        raise ValueError("a latch has no initial value")
    if library and any(is_counted(gate, str(library)) for gate in gates):
        raise ValueError("logic outside a cell")
    clocks = {latch[3] for latch in latches if len(latch) == 5}
    ports = [name for name in inputs[: len(inputs) - len(latches)] if name not in clocks]
    outputs = outputs[: len(outputs) - len(latches)]
    if (len(ports), len(outputs)) != (len(rows[0][0]), len(rows[0][3])):
        raise ValueError("the number of ports differs from the table's")
    drivers = {
        out: (ins, cover)
        for ins, out, cover in gates + [g for cell in cells for g in as_gates(*cell, library)]
    }
    order = [
        s
        for s in TopologicalSorter({out: ins for out, (ins, _) in drivers.items()}).static_order()
        if s in drivers
    ]
    bdd = BDD()
    bdd.declare(*(f"x{i}" for i in range(len(ports))))
    variables = [bdd.var(f"x{i}") for i in range(len(ports))]

    def cube(row: str, operands: list):
        return reduce(
            and_, (x if c == "1" else ~x for x, c in zip(operands, row) if c != "-"), bdd.true
        )

    def simulate(code: tuple[bool, ...]) -> dict:
        values = dict(zip(ports, variables)) | {
            latch[1]: bdd.true if bit else bdd.false for latch, bit in zip(latches, code)
        }
        for signal in order:
            ins, cover = drivers[signal]
            found = reduce(or_, (cube(row, [values[s] for s in ins]) for row in cover), bdd.false)
            values[signal] = ~found if cover and cover[0][-1] == "0" else found
        return values

    pending = [(reset, tuple(latch[-1] == "1" for latch in latches))]
    seen = set(pending)
    figures = {
        "registers": len(latches),
        "area": round(sum(read_library(library)[kind].area for kind, _ in cells), 4),
    }
    while pending:
        state, code = pending.pop()
        values = simulate(code)
        for given, _, after, wanted in (row for row in rows if row[1] in (state, "*")):
            where = cube(given, variables)
            for name, bit in zip(outputs, wanted):
                if (
                    bit in "01"
                    and where & (~values[name] if bit == "1" else values[name]) != bdd.false
                ):
                    return {"equivalent": False, "state": state, "inputs": given, "output": name}
            ways = {(): where} if after != "*" else {}
            for data in (values[latch[0]] for latch in latches):
                ways = {
                    (*bits, bit): way & (data if bit else ~data)
                    for bits, way in ways.items()
                    for bit in (False, True)
                }
                ways = {bits: way for bits, way in ways.items() if way != bdd.false}
            pending += (fresh := {(after, bits) for bits in ways} - seen)
            seen |= fresh
    return {"equivalent": True} | figures


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    result = check(*map(Path, sys.argv[1:]))
    print(json.dumps(result))
    sys.exit(not result["equivalent"])
