"""The published choice of levels: by the local spectrum, the selects that leave fewest modules."""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import Any

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node, cofactors, node_guard
from bddsyn.bdd.specification import input_indices
from bddsyn.design.base import Design, spec_of
from bddsyn.errors import LimitError
from bddsyn.mux.candidates import Judge, condition_4
from bddsyn.mux.graph import Level, descend
from bddsyn.mux.parts import Parts
from bddsyn.network.cells import MAX_SELECTS
from bddsyn.reporting import Progress, note, silent

EXACT_IN_A_FLOAT = 52
"""Variables; CUDD counts minterms in doubles."""
_MOST_WORK = 15_000_000
"""Select sets tried over all levels, times the inputs and nodes, with which a trial grows."""
_MOST_SPENT, _WIDEST_TRIED = 40_000_000, 1000
"""Work and modules that show that choices blow the tree up."""
_MOST_PARTS = 20_000
"""It bounds the memory that trials leave behind."""


def local_spectrum(function: Design, selects: Sequence[str]) -> dict[str, list[tuple[int, int]]]:
    """Return, for each output, the numbers of ON and don't-care minterms of each data function.

    Data function i is the cofactor in which `selects` spell i, the first being the most significant
    bit. Its minterms are counted, exactly, over the other inputs. See I. Schäfer and M. A.
    Perkowski, IEEE Trans. Computer-Aided Design 12(11), 1993.

    >>> from bddsyn import parse_expression
    >>> list(local_spectrum(parse_expression("a & b | c"), ["a", "b"]).values())
    [[(1, 0), (1, 0), (1, 0), (2, 0)]]
    """
    spec = spec_of(function)
    indices = input_indices(spec, "selects", selects)
    if len(indices) > MAX_SELECTS:
        raise LimitError(f"a multiplexer takes at most {MAX_SELECTS} selects, not {len(indices)}")
    with node_guard(spec.limits, spec.name):
        parts = Parts(spec.diagram, spec.limits, spec.name)
        spectra = [coefficients(parts, part, indices) for part in parts.outputs]
    return dict(zip(spec.outputs, spectra))


def coefficients(parts: Parts, part: int, selects: Sequence[int]) -> list[tuple[int, int]]:
    """Return the local spectrum of one part."""

    def count(node: Node) -> int:
        return minterms(node, len(parts.names), parts.counts) >> len(selects)

    sets = [parts.sets[data] for data in parts.data(part, selects)]
    return [(count(on), count(~(on | off))) for on, off in sets]


def minterms(node: Node, count: int, known: dict[Node, int] | None = None) -> int:
    """Count exactly the assignments that satisfy `node`, of `count` variables that hold its own.

    Calls with the same `count` may share what they learn through `known`.
    """
    if count <= EXACT_IN_A_FLOAT:
        return int(node.bdd.count(node, count))
    known = {} if known is None else known
    known |= {node.bdd.false: 0, node.bdd.true: 1 << count}
    stack = [node]
    while node not in known:
        top = stack.pop()
        halves = cofactors(top)
        if unknown := [half for half in halves if half not in known]:
            stack += top, unknown[0]
        else:
            known[top] = known[halves[0]] + known[halves[1]] >> 1
    return known[node]


def window(diagram: Diagram, k: int) -> int:
    """Return how many inputs a level may choose from: all, unless that would take very long."""
    count = len(diagram.order)
    trials = _MOST_WORK * k // (max(count, 1) * (count + len(diagram.nodes)))
    width = min(k, count)
    while width < count and comb(width + 1, k) <= trials:
        width += 1
    return width


def greedy_levels(
    parts: Parts,
    k: int,
    width: int,
    progress: Progress = silent,
    judge: Judge | None = None,
    given: Sequence[tuple[int, ...]] = (),
) -> list[Level]:
    """Take for each level the selects of least Mod, then of highest sum, then the first.

    They come from the next `width` inputs, unless they are `given`. A `judge` ranks them instead,
    and sees them all. It renumbers the parts, so as not to keep those of every trial.
    """
    free = list(parts.order)
    pending, _ = parts.share(parts.outputs)
    levels: list[Level] = []
    while pending:
        progress(1 - len(free) / len(parts.order), f"level {len(levels) + 1}")
        if width > k and (parts.work > _MOST_SPENT or len(pending) > _WIDEST_TRIED):
            note(f"trials take too long, so levels from {len(levels) + 1} keep the BDD's order")
            width = k
        choices = combinations(sorted(free[:width]), min(k, len(free)))
        trials = [given[len(levels)]] if given else list(choices)
        chosen, best = trials[0], None
        for selects in trials if judge or len(trials) > 1 else ():
            if not given and len(parts.sets) > parts.leaf_count + _MOST_PARTS + 8 * len(pending):
                pending = parts.forget(pending)
            step = descend(parts, pending, Level(selects))
            modules = len(step.remaining)
            if not step.modules or (best and not judge and modules > best[0]):
                continue
            spectrum = _level_spectrum(parts, pending, selects, len(free))
            rank: tuple[Any, ...]
            if judge:
                rank = (judge.rank(len(levels) + 1, selects, modules, spectrum, len(free)),)
            else:
                rank = modules, -condition_4(spectrum, 1 << len(free) - len(selects), len(selects))
            if best is None or rank < best:
                chosen, best = selects, rank
        levels.append(Level(chosen))
        pending = descend(parts, pending, levels[-1]).remaining
        for select in chosen:
            free.remove(select)
    # Levels that nothing reaches cost nothing, and with them any change of order still ends.
    return levels + [Level(tuple(sorted(free[i : i + k]))) for i in range(0, len(free), k)]


def _level_spectrum(
    parts: Parts, pending: Sequence[int], selects: Sequence[int], free: int
) -> list[tuple[int, int]]:
    """Return the local spectra of all that reaches a level, counted over the `free` inputs."""
    taken = len(parts.names) - free
    pairs = (pair for part in pending for pair in coefficients(parts, part, selects))
    return [(on >> taken, dont_care >> taken) for on, dont_care in pairs]
