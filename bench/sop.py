"""Sums of products on Berkeley's PLAs, against the table of 1988, pyeda's Espresso and sympy.

`quick` is the default effort beside Espresso, `long` has 60 s, `sympy` compares outputs that share
nothing, and `primes` takes functions whose table is out of reach. The peers need the extra `peers`.
"""

import json
import math
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

from check_cover import check, read
from common import HERE, circuits, parser, print_header, print_row, reference, run_bddsyn
from dd import cudd

import bddsyn

PEER_SECONDS = 30
MOST_SYMPY_INPUTS = 17
"""Past that, its lists of minterms alone take too long."""


def minimised(path: Path, *flags: object) -> dict:
    """Run sop, and prove the written PLA without bddsyn."""
    with tempfile.TemporaryDirectory() as folder:
        found = run_bddsyn("sop", path, *flags, "-o", cover := Path(folder, "cover.pla"))
        verdict = check(path, cover)
    if verdict != {"equivalent": True, **{key: found[key] for key in ("products", "literals")}}:
        sys.exit(f"{path.name}: {verdict}")
    return found


def peer(name: str, path: Path) -> tuple[int, float] | None:
    command = [sys.executable, HERE / "sop_peers.py", name, path]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, timeout=PEER_SECONDS, check=True)
    except subprocess.TimeoutExpired:
        return None
    return tuple(json.loads(done.stdout))


def against_the_table(paths: list[Path], seconds: int | None) -> None:
    table, column = reference("pla"), "best_known" if seconds else "espresso"
    ratios, times, proved = [], [], 0
    header = ["circuit", column, "products", "lower bound", "literals", "seconds", "MB"]
    print_header(header + ["pyeda", "its seconds"] * (not seconds))
    for path in paths:
        found = minimised(path, *["--seconds", seconds] * bool(seconds))
        theirs = int(table[path.stem][column])
        row = [path.stem, theirs, found["products"], found["lower_bound"], found["literals"]]
        row += found["wall"], round(found["megabytes"])
        if not seconds and (ran := peer("espresso", path)):
            row += ran[0], f"{ran[1]:.3f}"
            times.append(found["wall"] / ran[1])
        print_row(row)
        ratios.append(found["products"] / theirs)
        proved += found["optimal"]
    print(f"\nproducts over {column}: mean {geometric_mean(ratios):.3f}, most {max(ratios):.3f}")
    print(f"optimal: {proved} of {len(paths)}")
    if times:
        print(f"the command's seconds over those of pyeda's call: {geometric_mean(times):.0f}")


def against_sympy(paths: list[Path]) -> None:
    ratios, times = [], []
    print_header(["circuit", "sympy", "its seconds", "--separate", "optimal", "seconds"])
    for path in paths:
        if read(path)[0] <= MOST_SYMPY_INPUTS and (ran := peer("sympy", path)):
            found = minimised(path, "--separate")
            print_row([path.stem, *ran, found["products"], found["optimal"], found["wall"]])
            ratios.append(found["products"] / ran[0])
            times.append(found["wall"] / ran[1])
    print(f"\nsympy finishes {len(ratios)} of {len(paths)} in {PEER_SECONDS} s. Ours over its:")
    print(f"products {geometric_mean(ratios):.3f}, seconds {geometric_mean(times):.2f}")


def too_many_primes() -> None:
    """Of 3k inputs, k to 2k are 1. Each prime has k ones and k zeros, and C(3k, k) are enough."""
    print_header(["inputs", "primes", "least", "flags", "products", "optimal", "seconds", "MB"])
    for k, flags in (5, []), (6, []), (6, ["--seconds", 60]):
        bdd, names = cudd.BDD(), [f"x{i}" for i in range(3 * k)]
        bdd.declare(*names)
        at_least = [bdd.true] + [bdd.false] * (2 * k + 1)
        for x in map(bdd.var, names):
            at_least[1:] = [more | x & fewer for fewer, more in pairwise(at_least)]
        wanted, covered = at_least[k] & ~at_least[2 * k + 1], bdd.false
        with tempfile.TemporaryDirectory() as folder:
            bddsyn.Function({"y": wanted}, names).write(spec := Path(folder, "f.aig"))
            found = run_bddsyn("sop", spec, *flags, "-o", cover := Path(folder, "f.pla"))
            for cube, _ in read(cover)[3]:
                covered |= bdd.cube({x: mark == "1" for x, mark in zip(names, cube) if mark != "-"})
        assert covered == wanted
        least = math.comb(3 * k, k)
        row = [3 * k, least * math.comb(2 * k, k), least, " ".join(map(str, flags))]
        print_row(
            [*row, found["products"], found["optimal"], found["wall"], round(found["megabytes"])]
        )


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("run", choices=["quick", "long", "sympy", "primes"])
    options = arguments.parse_args()
    run_bddsyn("sop", "--expr", "a | b")  # Compiles the kernels.
    if options.run == "primes":
        too_many_primes()
    elif options.run == "sympy":
        against_sympy(circuits(options, "pla"))
    else:
        against_the_table(circuits(options, "pla"), 60 if options.run == "long" else None)


if __name__ == "__main__":
    main()
