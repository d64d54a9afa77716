"""Muzio's serial and parallel algorithms, bounded so that they always end."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from bddsyn.bdd.managers import allowance
from bddsyn.bdd.specification import Specification
from bddsyn.decomposition.explanation import MOST_CORRELATIONS, Move, Reduction, explained
from bddsyn.decomposition.placement import Candidate, Partial, Placement
from bddsyn.errors import LimitError
from bddsyn.explanations import Explanation
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.reporting import Progress, silent

_WORK, _AUTOREF_SLOWDOWN = 2_000_000, 4
"""About two seconds with CUDD, for all outputs."""
_PATIENCE = 3  # Steps in a row that may leave the number of variables as high.
_MOST_AT_ONCE = 8
"""Rows of a step; covering is exponential in them."""
_MOST_RETRIED_VARIABLES = 6
"""A retry is a whole reduction for each first row."""

Algorithm = Callable[[Placement, Partial, Sequence[Candidate]], Partial | None]
"""Takes one step, given the rows from the best down; None means that it is stuck."""


def serial(placement: Placement, partial: Partial, rows: Sequence[Candidate]) -> Partial | None:
    """Append the best row that makes several variables redundant; else one; else none."""
    best: tuple[Candidate, Partial] | None = None
    count, trial = len(partial.variables), placement.spare(0)
    for row in rows:
        if best and len(best[1].variables) < count:
            if abs(row.correlation) < abs(best[0].correlation):
                break
            if count + 1 - len(row.variables) >= len(best[1].variables):
                continue  # Only a row's own variables can become redundant.
        if placement.work <= 0:
            break
        if placement.repeats_a_variable(partial, row):
            continue
        rest = placement.cover(partial.appended(trial, placement.definition(row)), row.variables)
        if (not best or len(rest.variables) < len(best[1].variables)) and placement.can_finish(
            rest
        ):
            best = row, rest
    return placement.place(partial, [best[0]], best[1].variables) if best else None


def parallel(placement: Placement, partial: Partial, rows: Sequence[Candidate]) -> Partial | None:
    """Append the rows of two magnitudes at once, and keep a least cover of all the variables."""
    magnitudes = [list(group) for _, group in groupby(rows, key=lambda row: abs(row.correlation))]
    for first in range(len(magnitudes)):
        if placement.work <= 0:
            break
        batch = [row for group in magnitudes[first : first + 2] for row in group]
        batch = [r for r in batch[:_MOST_AT_ONCE] if not placement.repeats_a_variable(partial, r)]
        trials, enlarged = {placement.spare(i): row for i, row in enumerate(batch)}, partial
        for name, row in trials.items():
            enlarged = enlarged.appended(name, placement.definition(row))
        rest = placement.cover(enlarged, enlarged.variables, list(trials))
        if len(rest.variables) < len(partial.variables) and placement.can_finish(rest):
            kept = [row for name, row in trials.items() if name in rest.variables]
            return placement.place(partial, kept, rest.variables)
    return serial(placement, partial, rows)


ALGORITHMS: dict[str, Algorithm] = {"serial": serial, "parallel": parallel}


class Decomposed(NamedTuple):
    network: Network
    expanded: list[str]
    """The outputs on which the algorithm stalled."""
    explanation: Explanation


def run(
    spec: Specification,
    target: Library,
    algorithm: Algorithm,
    retry: bool = False,
    progress: Progress = silent,
) -> Decomposed:
    """Decompose the outputs in turn, and expand whatever is left when that stalls.

    With `retry`, a small output is also tried from other first rows.
    """
    placement = Placement(spec, target)
    bdd, work = placement.space.bdd, allowance(_WORK, _AUTOREF_SLOWDOWN)
    wholes = [
        Partial(on, off, tuple(sorted(bdd.support(on) | bdd.support(off), key=bdd.level_of_var)))
        for on, off in zip(placement.space.on, placement.space.off)
    ]
    found = [Reduction(whole, [Move(whole.variables, (), whole.variables)]) for whole in wholes]
    for index, partial in enumerate(wholes):
        progress(index / len(wholes), f"decomposing {spec.outputs[index]}")
        share = placement.work = max(work, 0) // (len(wholes) - index)
        with suppress(LimitError), placement.space.guard():
            found[index] = _reduce(placement, partial, algorithm)
            if retry and 2 < len(partial.variables) <= _MOST_RETRIED_VARIABLES:
                tries = [found[index], *_from_other_rows(placement, partial, algorithm)]
                found[index] = min(tries, key=lambda reduction: placement.cost(reduction.rest))
        work -= share - placement.work
    network = placement.finish([reduction.rest for reduction in found])
    expanded = [name for name, reduction in zip(spec.outputs, found) if not reduction.is_finished]
    return Decomposed(network, expanded, [] if retry else explained(spec, placement, found))


def _from_other_rows(
    placement: Placement, partial: Partial, algorithm: Algorithm
) -> Iterator[Reduction]:
    """The smallest network may start from a low entry, so start from each that gains a variable."""
    for row in placement.rows(partial):
        first = serial(placement, partial, [row])
        if first is not None and len(first.variables) < len(partial.variables):
            yield _reduce(placement, first, algorithm)


def _reduce(placement: Placement, partial: Partial, algorithm: Algorithm) -> Reduction:
    """Return the function with the fewest variables that the steps reach."""
    best = current = _tidied(placement, partial)
    moves = [Move(partial.variables, (), best.variables)] * (best.variables != partial.variables)
    idle: list[Move] = []  # The steps since the last gain, which count only if another follows.
    while len(current.variables) > 1 and len(idle) <= _PATIENCE and placement.work > 0:
        rows = placement.rows(current)
        idle.append(Move(current.variables, rows[:MOST_CORRELATIONS], current.variables))
        if rows and placement.matches(current, rows[0]):
            last = placement.place(current, rows[:1], keep=())
            if placement.can_finish(last):
                idle[-1] = idle[-1]._replace(after=last.variables)
                return Reduction(last, moves + idle)
        if (following := algorithm(placement, current, rows)) is None:
            break
        is_gain = len(following.variables) < len(best.variables)
        current = _tidied(placement, following) if is_gain else following
        idle[-1] = idle[-1]._replace(after=current.variables)
        if is_gain:
            best, moves, idle = current, moves + idle, []
    if len(best.variables) > 1:
        moves.append(Move(best.variables, idle[0].rows if idle else (), best.variables))
    return Reduction(best, moves)


def _tidied(placement: Placement, partial: Partial) -> Partial:
    """Delete the variables that are redundant as it is."""
    if partial.on == ~partial.off or placement.work <= 0:
        return partial
    rest = placement.cover(partial, partial.variables)
    return rest if placement.can_finish(rest) else partial
