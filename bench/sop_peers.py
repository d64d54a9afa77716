"""Minimise a PLA with pyeda's Espresso or sympy's SOPform; print the products and the seconds.

    sop_peers.py espresso|sympy FILE.pla

The seconds are those of the calls alone. SOPform takes one output at a time, as lists of minterms.
"""

import json
import sys
import time
from itertools import product
from pathlib import Path

from check_cover import read


def espresso(inputs: int, outputs: int, rows: list[tuple[str, str]]) -> tuple[int, float]:
    from pyeda.boolalg import espresso
    from pyeda.boolalg.minimization import CONFIG

    marks, values = {"0": 1, "1": 2, "-": 3}, {"0": 0, "~": 0, "1": 1, "-": 2}
    cover = [(tuple(marks[m] for m in cube), tuple(values[v] for v in fed)) for cube, fed in rows]
    espresso.set_config(**CONFIG)
    began = time.perf_counter()
    found = espresso.espresso(inputs, outputs, cover, intype=espresso.FTYPE | espresso.DTYPE)
    return len(found), time.perf_counter() - began


def sympy(inputs: int, outputs: int, rows: list[tuple[str, str]]) -> tuple[int, float]:
    from sympy import Or, SOPform, symbols

    def minterms(output: int, mark: str) -> set[int]:
        cubes = (cube for cube, fed in rows if fed[output] == mark)
        choices = (("01" if m == "-" else m for m in cube) for cube in cubes)
        return {int("".join(bits), 2) for choice in choices for bits in product(*choice)}

    products, seconds = 0, 0.0
    for output in range(outputs):
        free = minterms(output, "-")
        on, began = sorted(minterms(output, "1") - free), time.perf_counter()
        products += len(Or.make_args(SOPform(symbols(f"x:{inputs}"), on, sorted(free)))) * bool(on)
        seconds += time.perf_counter() - began
    return products, seconds


if __name__ == "__main__":
    peers = {"espresso": espresso, "sympy": sympy}
    if len(sys.argv) != 3 or sys.argv[1] not in peers:
        sys.exit(__doc__)
    inputs, outputs, _, rows = read(Path(sys.argv[2]))
    print(json.dumps(peers[sys.argv[1]](inputs, outputs, rows)))
