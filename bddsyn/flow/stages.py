"""The schedule of a mapping. Each stage first decides whether it has anything to do."""

import math
from collections.abc import Callable
from itertools import islice

from bddsyn import structure
from bddsyn.flow.bounds import bounds_of
from bddsyn.flow.run import Run
from bddsyn.mapper.expansion import SMALL_DIAGRAM, expand, tree_of
from bddsyn.mapper.given import given_cover
from bddsyn.mapper.initial import early_covers, gates_of
from bddsyn.mapper.mapper import Cover
from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Score, timed
from bddsyn.optimise.budget import SECOND, STEP
from bddsyn.optimise.technology import MAX_LEAVES
from bddsyn.optimise.windows import Rounds
from bddsyn.proof.derivation import derive

_BEST_OVER_QUICK = 20
_LONG_RUN = 10
_MOST_STRUCTURE_EFFORT = 7
_FEW_INPUTS, _FEW_OUTPUTS = 32, 128
_MOST_TIDIED_CELLS = 1000
_MOST_RACING_CELLS = 6000
_WORK_TO_BALANCE_A_GATE = SECOND // 3000


def quick_work(run: Run, cells: int) -> int:
    """Return the default work: more for narrow cells, for many ports, and for a large netlist."""
    if run.technology.record.takes_constants:
        usual, longest = max(1.25, 8 / run.target.width), 8
    else:
        usual, longest = 1.5, 6
    seconds = min(0.06 + (cells / 80) ** 2, usual)
    if len(run.spec.inputs) > _FEW_INPUTS or len(run.spec.outputs) > _FEW_OUTPUTS:
        seconds = max(seconds, min(cells / 30, longest))
    return int(max(seconds, min(cells / 700, 20)) * SECOND)


def start_from_own_cells(run: Run) -> None:
    """A netlist in the target's cells is a start, so that mapping it again is never worse."""
    if run.spec.has_own_gates and (given := given_cover(run.spec.circuit, run.technology)):
        run.given = given.network
        run.hints[len(run.starts)] = given.literals
        run.starts.append(given.network)


def expand_modules(run: Run) -> None:
    """Start from what needs no cover: a tree of wide multiplexers, or incomplete modules."""
    if (
        run.target.selects
        and run.target.width > MAX_LEAVES
        and run.spec.small_diagram(SMALL_DIAGRAM, run.budget.is_stopped)
    ):
        run.starts.append(tree_of(run.spec, run.target))
    if not run.mapper and not run.starts:
        run.starts.append(expand(run.spec, run.target))


def cover_first_forms(run: Run) -> None:
    """Cover the function's own gates and its BDD."""
    if run.mapper is None:
        return
    for aig, roots in run.forms.first():
        for network, literals in run.mapper.covers(aig, roots):
            if aig is run.spec.circuit.aig:
                run.hints[len(run.starts)] = literals
            run.starts.append(network)
            if run.budget.is_stopped():
                return


def plan(run: Run) -> None:
    """The smallest start fixes the default bound, the budget, and whether there is a race."""
    area_of, search = run.target.area_of, run.search
    index, smallest = min(enumerate(run.starts), key=lambda item: (area_of(item[1]), item[1].depth))
    run.bounds, run.bound = bounds_of(run.technology, search, [smallest, run.given or smallest])
    run.quick = quick_work(run, len(smallest.nodes))
    effort = _BEST_OVER_QUICK if search.effort == "best" else 1
    run.budget.total = run.quick * effort if search.steps is None else search.steps * STEP
    if len(smallest.nodes) > _MOST_RACING_CELLS:
        start = _timely(run, Cover(smallest, run.hints.get(index, {})))
        run.derivation = derive(run.spec, *start, run.progress)
    else:
        run.field = [run.race.candidate(start) for start in run.starts]


def _timely(run: Run, smallest: Cover) -> Cover:
    """Windows mend only a little negative_slack, so a late start gets a rival that aims at the bound."""

    def score(cover: Cover) -> Score:
        return timed(run.technology, cover.network, run.bound).score

    is_default = run.search.max_depth is None and run.search.max_delay is None
    if is_default or not run.mapper or not score(smallest).negative_slack:
        return smallest
    circuit = run.spec.circuit
    return min(smallest, run.mapper.cover(circuit.aig, circuit.on, run.bound.time), key=score)


def walk_in_windows(run: Run) -> None:
    """Shrink a netlist that is too large for a race."""
    if run.derivation:
        rounds = Rounds(run.technology, run.budget, run.bound, run.search.seed, run.note_round)
        run.derivation = rounds.shrink(run.derivation)


def run_briefly(run: Run) -> None:
    """A long run begins with a default one, in case it is cut short."""
    if run.field and run.budget.left > _LONG_RUN * run.quick:
        run.field.append(run.race.shrink(run.field, run.quick))


def cover_structures(run: Run) -> None:
    """Add the forms that symmetry, decompositions, XORs and thresholds give."""
    if run.field and run.mapper and run.budget.left and run.forms.has_small_diagram:
        effort = min(0.1 + run.budget.left / (3 * SECOND), _MOST_STRUCTURE_EFFORT)
        forms = structure.forms(run.spec, effort)
        run.enter(cover.network for form in forms for cover in run.mapper.covers(*form))


def cover_other_orders(run: Run) -> None:
    """Fill the race with covers of the BDD under other orders."""
    if run.field and run.mapper and run.budget.left:
        wanted = run.race.entrants(run.budget.left, len(run.best.network.nodes))
        forms = islice(run.forms.reordered(run.search.seed), max(0, wanted - len(run.field)))
        run.enter(run.mapper.cover(*form).network for form in forms)


def meet_the_bound(run: Run) -> None:
    """If the smallest netlist is late, walk from it; restructure the result and the function."""
    smallest = min(run.field, key=lambda candidate: candidate.score.cost, default=None)
    if not (smallest and smallest.score.negative_slack and run.mapper):
        return
    run.field.append(small := run.race.shrink(run.field, run.budget.left // 3))
    # A walk mends delay well, by sizes and buffers, but it cannot shorten a long chain of cells.
    is_urgent = small.score.negative_slack and not run.bound.by_load
    effort = math.inf if is_urgent else max(SECOND, run.budget.left // 20) / _WORK_TO_BALANCE_A_GATE

    def negative_slack(network: Network) -> int:
        return run.race.candidate(network).score.negative_slack

    for gates in [
        gates_of(small.network),
        *run.forms.first(16 if small.score.negative_slack else 4),
    ]:
        run.enter(early_covers(run.mapper, gates, run.bound.time, negative_slack, effort))


def race_to_the_end(run: Run) -> None:
    if run.field:
        run.field.append(run.race.shrink(run.field, run.budget.left))


def tie_idle_pins(run: Run) -> None:
    """A walk leaves signals on pins where a constant would do, which clutters a picture."""
    is_walked = run.field and run.budget.steps and run.technology.record.takes_constants
    if is_walked and len(run.best.network.nodes) <= _MOST_TIDIED_CELLS:
        run.field = [run.race.tidied(run.best)]


STAGES: tuple[Callable[[Run], None], ...] = (
    start_from_own_cells,
    expand_modules,
    cover_first_forms,
    plan,
    walk_in_windows,
    cover_structures,
    run_briefly,
    cover_other_orders,
    meet_the_bound,
    race_to_the_end,
    tie_idle_pins,
)
