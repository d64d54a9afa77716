"""Initial networks for mapping, built on the structure that a function has."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from bddsyn.bdd.managers import allowance, node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.errors import LimitError
from bddsyn.network.aig import Aig
from bddsyn.structure.bands import bands_of
from bddsyn.structure.bound_sets import MOST_CLASSES, rounds
from bddsyn.structure.findings import factored, short_cover
from bddsyn.structure.linear import differenced, linearised, restored
from bddsyn.structure.remainder import Remainder, Work
from bddsyn.structure.symmetry import COUNTERS, counted, symmetric_groups
from bddsyn.structure.thresholds import aligned_weights, least_weights, summed

_USUAL_WORK = 120_000
"""For each test."""
_AUTOREF_SLOWDOWN = 3
"""The work is counted for CUDD."""
_SMALL_DIAGRAM = 20_000
"""Nodes on the way; the usual work affords under half as many."""

_Roots = list[int]
_Test = Callable[[Remainder, Work], Iterator[_Roots]]


def forms(spec: Specification, effort: float = 1) -> Iterator[tuple[Aig, Sequence[int]]]:
    """Yield distinct initial networks for a function, those of the cheapest tests first.

    The work is bounded without a clock; `effort` times the usual amount is allowed.
    """
    units = allowance(int(effort * _USUAL_WORK), _AUTOREF_SLOWDOWN)
    if (diagram := spec.small_diagram(_SMALL_DIAGRAM)) is None:
        return
    whole = Remainder.of(diagram)
    if not whole.signals or whole.effort > units:
        return
    whole = whole.sifted()
    plain = whole.finished()
    seen = {tuple(plain)}
    for test, share in _TESTS.items():
        most = share * whole.size(plain)
        with suppress(LimitError), node_guard(spec.limits, spec.name):
            for roots in test(whole, Work(units)):
                if tuple(roots) not in seen and whole.size(roots) <= most:
                    seen.add(tuple(roots))
                    aig = Aig(len(spec.inputs))
                    yield aig, aig.copy_from(whole.aig, roots, aig.inputs)


def _by_symmetry(rest: Remainder, work: Work) -> Iterator[_Roots]:
    groups = symmetric_groups(rest, work)
    cofactors = sum(len(group) + 1 for group in groups) * len(rest.diagram.on)
    # A pair is counted in only two ways.
    for counter in COUNTERS if any(len(group) > 2 for group in groups) else COUNTERS[:2]:
        gates = 10 * sum(len(group) ** 2 for group in groups)
        if groups and work.affords(2 * rest.effort + 10 * cofactors + gates):
            yield counted(rest, groups, counter).finished()


def _by_simple_bound_sets(rest: Remainder, work: Work) -> Iterator[_Roots]:
    """Extract the bound sets of two classes, and then any symmetry in the new signals."""
    if afters := [after for _, after in rounds(rest, 2, work)]:
        yield afters[-1].finished()
        yield from _by_symmetry(afters[-1], work)


def _by_wide_bound_sets(rest: Remainder, work: Work) -> Iterator[_Roots]:
    """Extract bound sets of more classes, up to the best round: a poor encoding spoils some."""
    found = [after.finished() for _, after in rounds(rest, MOST_CLASSES, work)]
    yield from sorted(found, key=rest.size)[:1]


def _by_thresholds(rest: Remainder, work: Work) -> Iterator[_Roots]:
    if not (bands := bands_of(rest, work)) or not (least := least_weights(bands, work)):
        return
    # Such a function is rare and gains much, so it gets more work.
    aligned = aligned_weights(bands, least, Work(8 * work.left))
    for weights, step in filter(None, [(least, 1), aligned]):
        if after := summed(rest, bands, weights, step):
            yield after.finished()


def _by_input_xors(rest: Remainder, work: Work) -> Iterator[_Roots]:
    after, xors = linearised(rest, work)
    if xors:
        yield _smallest(after, work, _by_symmetry, _by_simple_bound_sets)


def _by_output_xors(rest: Remainder, work: Work) -> Iterator[_Roots]:
    after, pairs = differenced(rest, work)
    if pairs:
        yield restored(rest, pairs, _smallest(after, work, _output_by_output))


def _by_and_xor(rest: Remainder, work: Work) -> Iterator[_Roots]:
    if cover := short_cover(rest, work):
        yield factored(rest, cover)


def _output_by_output(rest: Remainder, work: Work) -> Iterator[_Roots]:
    """Give each output, the largest first, its own best network; equal gates are shared."""
    if len(rest.diagram.on) < 2 or not work.affords(rest.effort):
        return
    roots = rest.finished()
    depths = [rest.aig.levels[root >> 1] for root in roots]
    for output in sorted(range(len(roots)), key=depths.__getitem__, reverse=True):
        alone = rest.only([rest.diagram.on[output]])
        if not work.affords(2 * alone.effort):
            break
        own = _smallest(alone.sifted(), work, _by_simple_bound_sets, _by_symmetry, _by_thresholds)
        # What it shared with the other outputs is lost, so a small gain is none.
        if rest.size(own) < 0.8 * rest.size([roots[output]]):
            roots[output] = own[0]
    yield roots


def _smallest(rest: Remainder, work: Work, *tests: _Test) -> _Roots:
    found = [roots for test in tests for roots in test(rest, work)]
    return min([rest.finished(), *found], key=rest.size)


_TESTS: dict[_Test, float] = {
    _by_symmetry: 1.1,
    _by_simple_bound_sets: 1.0,
    _by_thresholds: 1.1,
    _by_wide_bound_sets: 0.92,
    _by_input_xors: 0.92,
    _by_and_xor: 1.0,
    _by_output_xors: 0.92,
    _output_by_output: 0.85,
}
"""Each test, and the share of the plain BDD's gates that its networks may have.

Adders have cells of their own in many libraries. A network that is mostly the BDD again must gain.
"""
