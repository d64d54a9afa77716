"""Nodes of the default and the best variable order, against CUDD's sifting to convergence.

CUDD starts from the file's order, and `bdd.reorder()` is repeated until it gains nothing. Every
count is CUDD's, of the ON-sets and don't-care sets together, with complement edges and a terminal.
"""

from statistics import geometric_mean

from common import circuits, parser, print_header, print_row, run_bddsyn
from dd import cudd

import bddsyn


def built(path, order):
    """Return a manager in this order, and the circuit's BDDs in it."""
    bdd = cudd.BDD()
    bdd.configure(reordering=False)
    bdd.declare(*order)
    function = bddsyn.read(path, bdd=bdd)
    return bdd, [*function.on.values(), *function.dont_care.values()]


def sifted_nodes(path, order):
    bdd, roots = built(path, order)
    while True:
        before = cudd.count_nodes(roots)
        bdd.reorder()
        if cudd.count_nodes(roots) >= before:
            return before


def recounted(path, found):
    """Return the nodes that `info` reports, once CUDD has counted as many in that order."""
    _, roots = built(path, found["variable_order"])
    assert cudd.count_nodes(roots) == found["bdd_nodes"], path
    return found["bdd_nodes"]


def main():
    options, ratios = parser(__doc__).parse_args(), []
    print_header(["circuit", "inputs", "CUDD", "default", "seconds", "best", "seconds", "proved"])
    for path in circuits(options, "mcnc"):
        default = run_bddsyn("info", path)
        best = run_bddsyn("info", path, "--variable-order", "best")
        peer = sifted_nodes(path, default["inputs"])
        ratios.append([recounted(path, found) / peer for found in (default, best)])
        figures = [found[key] for found in (default, best) for key in ("bdd_nodes", "wall")]
        proved = "yes" if best["optimal_order"] else ""
        print_row([path.stem, len(default["inputs"]), peer, *figures, proved])
    print()
    for name, column in zip(("default", "best"), zip(*ratios)):
        mean, worst = geometric_mean(column), max(column)
        print(f"{name} against CUDD: geometric mean {mean:.3f}, at worst {worst:.3f}")


if __name__ == "__main__":
    main()
