"""Multiplexer trees."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Literal

from bddsyn.bdd.managers import node_guard
from bddsyn.bdd.specification import Specification, input_indices
from bddsyn.design.base import Design, spec_of
from bddsyn.design.netlist import Netlist
from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.explanations import Explanation
from bddsyn.mux.candidates import Judge, Rule, published_rule
from bddsyn.mux.graph import Level, TreeGraph, build_graph
from bddsyn.mux.greedy import greedy_levels, window
from bddsyn.mux.parts import Parts
from bddsyn.mux.search import BEST, QUICK, search_tree
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import NOT, XOR2, multiplexer
from bddsyn.network.mapped import Network
from bddsyn.proof.equivalence import prove
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, note, silent, without_notes

Selects = tuple[int, ...]


class MuxTree(Netlist):
    """A netlist of multiplexers in levels, with inverters and perhaps XOR gates."""

    def __init__(
        self, ports: Ports, network: Network, explain: Callable[[], Explanation] = list
    ) -> None:
        super().__init__(ports, network)
        self._explain = explain

    @cached_property
    def explanation(self) -> Explanation:
        """The rows of `mux --explain`, one for each candidate; none if the levels were searched."""
        return self._explain()

    @property
    def modules(self) -> int:
        """The number of multiplexers."""
        return self.cells - self.inverters - self.xors

    @property
    def inverters(self) -> int:
        """The number of `NOT` cells."""
        return self.counts.get(NOT.name, 0)

    @property
    def xors(self) -> int:
        """The number of `XOR2` cells."""
        return self.counts.get(XOR2.name, 0)

    @property
    def levels(self) -> list[list[str]]:
        """Each level's selects, from the outputs down; the last select drives `S0`."""
        return [[self.inputs[index] for index in level] for level in self._network.levels]


def mux_tree(
    function: Design,
    k: int | None = None,
    *,
    levels: Sequence[Sequence[str]] | None = None,
    effort: Literal["paper", "quick", "best"] = "quick",
    score: Rule | None = None,
    xor: bool = False,
    progress: Progress = silent,
) -> MuxTree:
    """Return a proved tree of multiplexers with k selects, in which a level shares its selects.

    Effort `paper` is the greedy method of I. Schäfer and M. A. Perkowski, IEEE Trans.
    Computer-Aided Design 12(11), 1993; `quick` and `best` search over the levels. With `xor`, the
    tree may hold XOR gates, and has no more gates than it would have modules without.

    With `score`, each level takes the selects of the lowest `score(level)`, whatever the effort.
    `level` has the `selects` by name; the `modules` that the next level would need; the local
    `spectrum`, as the ON and don't-care counts of each data function; the `minterms` of one such
    function; and the paper's `sum`. The paper's rule is `(level.modules, -level.sum)`.

    `levels` gives the selects of each level, from the outputs down, and nothing is searched; any
    other inputs follow, k at a time. Nor is a function searched whose variable order is fixed. `k`
    defaults to the size of the widest given level, or to 1.

    >>> from bddsyn import parse_expression
    >>> tree = mux_tree(parse_expression("a ^ b ^ c ^ d ^ e"), k=2, effort="paper")
    >>> tree.modules, tree.levels
    (2, [['a', 'b'], ['c', 'd']])
    """
    spec = with_safe_dont_cares(spec_of(function))
    check_count("k", k, 1)
    given = [] if levels is None else level_indices(spec, levels, k)
    k = k or max(map(len, given), default=1)
    check_choice("effort", effort, ("paper", "quick", "best"))
    multiplexer(k)  # Refuses too many selects before any work is done.
    is_given = levels is not None or spec.order_is_fixed
    if score is not None and not callable(score):
        raise InputError(f"score is a function of a level, not {score!r}")
    if score is not None and is_given:
        raise InputError("score chooses the levels, so it excludes levels and a fixed order")
    explain: Callable[[], Explanation] = list
    if is_given:
        graph = given_tree(spec, given, k, xor)
        explain = partial(_candidates, spec, k, graph.levels)
    elif score is not None:
        judge = Judge(score, spec.inputs)
        graph = published_tree(spec, k, xor, progress, judge)
        explain = judge.explanation(graph.levels).copy  # The rule itself might not pickle.
    elif effort == "paper":
        graph = published_tree(spec, k, xor, progress)
        explain = partial(_candidates, spec, k)
    else:
        with node_guard(spec.limits, spec.name):
            work = QUICK if effort == "quick" else BEST
            graph = search_tree(spec, k, work, xor=xor, progress=progress)
    return MuxTree(spec.ports, prove(spec, graph.to_network(k)), explain)


def _candidates(spec: Specification, k: int, given: Sequence[Selects] = ()) -> Explanation:
    """Choose the levels again, with all the counts that the choice itself can do without."""
    judge = Judge(published_rule, spec.inputs)
    with without_notes(), node_guard(spec.limits, spec.name):
        parts = Parts(spec.diagram, spec.limits, spec.name)
        levels = greedy_levels(parts, k, window(spec.diagram, k), judge=judge, given=given)
    return judge.explanation([level.selects for level in levels])


def published_tree(
    spec: Specification,
    k: int,
    xor: bool = False,
    progress: Progress = silent,
    judge: Judge | None = None,
) -> TreeGraph:
    """Return the tree of the published method, which with `xor` only detects XOR gates."""
    with node_guard(spec.limits, spec.name):
        parts = Parts(spec.diagram, spec.limits, spec.name)
        if (width := window(spec.diagram, k)) < len(spec.inputs):
            note(
                "there are too many sets of selects to try, so each level chooses among the next "
                f"{width} of the {len(spec.inputs)} inputs in the BDD's order"
            )
        return build_graph(parts, greedy_levels(parts, k, width, progress, judge), xor)


def level_indices(
    spec: Specification, levels: Sequence[Sequence[str]], k: int | None
) -> list[Selects]:
    """Return the selects of each level by index, or refuse the levels."""
    if not isinstance(levels, list | tuple):
        raise InputError(f"levels is a list of lists of inputs, not {levels!r}")
    indices = [tuple(input_indices(spec, "a level", level)) for level in levels]
    input_indices(spec, "levels", [spec.inputs[i] for level in indices for i in level])
    if not all(indices):
        raise InputError("a level needs at least one select")
    if k is not None and (widest := max(map(len, indices), default=0)) > k:
        raise InputError(f"a level has {widest} selects, but k is {k}")
    return indices


def given_tree(spec: Specification, given: Sequence[Selects], k: int, xor: bool) -> TreeGraph:
    """Return the tree of these levels, and then of the other inputs in the order of the BDDs."""
    taken = {select for level in given for select in level}
    rest = [index for index in spec.diagram.order if index not in taken]
    added = [tuple(rest[start : start + k]) for start in range(0, len(rest), k)]
    with node_guard(spec.limits, spec.name):
        parts = Parts(spec.diagram, spec.limits, spec.name)
        graph = build_graph(parts, [Level(selects) for selects in (*given, *added)], xor)
    if given and any(vertex.level >= len(given) for vertex in graph.edges):
        note("the given levels do not finish the tree, so levels of the other inputs follow")
    return graph
