"""The passes that anneal for area, and how much work they get by default."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from bddsyn.flow.job import EachLink, Job, Pool
from bddsyn.flow.programs import technology_of
from bddsyn.mapper.both_phases import with_both_phases
from bddsyn.mapper.mapper import Mapper
from bddsyn.mapper.phases import TwoInputGates, with_few_inverters
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.multistart import MultiStart
from bddsyn.optimise.rounds import Rounds
from bddsyn.optimise.window import COLD, Cooling, Style
from bddsyn.proof.chain import Link
from bddsyn.technology.targets import named_target
from bddsyn.timing.delay_models import Bounded

_FEW_INPUTS, _FEW_OUTPUTS = 32, 128
"""With more, each step needs SAT or sees few patterns, so that a netlist shrinks slowly."""
_BEST_OVER_QUICK = 20
"""As the option `effort` promises."""


def quick_work(job: Job) -> int:
    """Return the default work: more for narrow cells, for many ports, and for a large netlist."""
    usual, longest, cells = 1.5, 6, len(job.leader.nodes)
    if job.search.technology.record.takes_constants:
        usual, longest = max(1.25, 8 / job.target.width), 8
    seconds = min(0.06 + (cells / 80) ** 2, usual)
    if job.leader.input_count > _FEW_INPUTS or len(job.leader.outputs) > _FEW_OUTPUTS:
        seconds = max(seconds, min(cells / 30, longest))
    if job.goal.has_clock:  # Each move is timed, and many only size cells.
        if seconds > usual:
            seconds = max(seconds, min(cells / 20, 18))
        return int(max(seconds, cells / 900) * SECOND)
    return int(max(seconds, min(cells / 700, 20)) * SECOND)


@dataclass(frozen=True)
class StartWorkers:
    """Let the workers of a large netlist load their kernels, while it is being restructured."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if job.search.is_large(job.leader) and job.options.steps != 0:
            target = job.clock.sdc.library(job.target) if job.clock else job.target
            job.workers.warm_up(technology_of(target).load)
        return pool


@dataclass(frozen=True)
class PlanEffort:
    """Set the budget, unless the user has."""

    quick: int

    def __call__(self, job: Job, pool: Pool) -> Pool:
        job.budget.allow(self.quick * (_BEST_OVER_QUICK if job.options.effort == "best" else 1))
        return pool


@dataclass(frozen=True)
class Anneal:
    """Add the best netlist that simulated annealing finds: from the pool, or window by window."""

    share: float = 1.0
    """Of the work that is left, unless the `work` is given."""
    work: int | None = None
    starts: MultiStart = MultiStart()
    rounds: Rounds = Rounds()

    def __call__(self, job: Job, pool: Pool) -> Pool:
        best = min(pool, key=job.search.outlook)
        work = self.work or int(self.share * job.budget.left)
        if job.search.is_large(best.network):
            return [self.rounds.shrink(job.search, best, work)]
        return [*pool, self.starts.shrink(job.search, pool, work)]


@dataclass(frozen=True)
class AnnealWithFreeInverters:
    """Anneal an AIG or XAIG, whose moves need not keep any phase, and then choose the phases."""

    share: float = 0.92
    """Of the work that is left."""
    starts: MultiStart = MultiStart()

    def __call__(self, job: Job, pool: Pool) -> Pool:
        gates, technology = TwoInputGates.of(job.target), job.search.technology
        if not (gates and job.budget.left) or job.goal.is_bounded:
            return pool
        # The don't cares of a wide function are logic in the target's own cells.
        if job.source_of(job.best(pool)).context.logic.nodes:
            return pool
        free = technology_of(named_target("xaig" if gates.gives("0110") else "aig"), job.progress)
        seed, unit = job.search.new_seed(), technology.record.unit * technology.area_unit

        def phased(link: Link) -> Link:
            return link.then(with_few_inverters(link.network, gates, Random(seed)))

        def watch(score: Score, link: Callable[[], Link]) -> None:
            job.watch(Score(0, score.area * unit), lambda: phased(link()))

        search = replace(job.search, technology=free, rng=Random(seed), watch=watch)
        mapper, forms = Mapper(free), (link.origin for link in pool)
        starts = [form.mapped(mapper.cover(*form.gates)) for form in forms]
        best = self.starts.shrink(search, starts, int(self.share * job.budget.left))
        return [job.best(pool), phased(best)]


@dataclass(frozen=True)
class ShareInverters:
    """Put back the AND-ORs that load a word, which heat has turned into dearer multiplexers."""

    share: float = 0.4
    """Of the work that is left, for a cold run that sizes the new inverters."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        search, best = job.search, min(pool, key=job.search.outlook)
        if not (job.clock and best.ports.boundary.instances) or search.is_large(best.network):
            return pool
        if (network := with_both_phases(best.network, job.target)) is best.network:
            return pool
        work = int(self.share * job.budget.left) // job.budget.width
        return [*pool, search.at_once(best.then(network), search.new_seed(), work, Style(COLD))]


@dataclass(frozen=True)
class TieIdlePins:
    """Put constants on the pins that need no signal, which would clutter a picture."""

    most_cells: int = 1000

    def __call__(self, job: Job, pool: Pool) -> Pool:
        best, search = job.best(pool), job.search
        is_annealed = job.budget.steps and search.technology.record.takes_constants
        if not is_annealed or len(best.network.nodes) > self.most_cells:
            return pool
        return [search.annealed(best, 0, 0, Style(tidies=True))]


@dataclass(frozen=True)
class KeepResets(EachLink):
    """Mend a netlist in which a register would stay x, and guard later runs against that loss."""

    def apply(self, job: Job, link: Link) -> Link:
        resets = job.source_of(link).resets
        if (mended := resets.mended(link.network, job.target)) is link.network:
            return link
        resets.learn(link.network)
        return link.then(mended)


@dataclass(frozen=True)
class ProbeResets:
    """Anneal on trial, only to learn the patterns on which moves would lose known values.

    Where registers leave x slowly, one rare loss can keep a program counter unknown for ever.
    """

    rounds: int = 6
    share: float = 0.02
    """Of the budget, for each round."""
    least_work_per_cell: int = SECOND // 10_000
    style: Style = Style(Cooling(0.5, 0.5, 0.5, usual_work_per_cell=1, cold_from=1), tidies=True)

    def __call__(self, job: Job, pool: Pool) -> Pool:
        start, work = min(pool, key=job.area), int(self.share * job.budget.left) // job.budget.width
        resets = job.source_of(start).resets
        search = replace(job.search, model=Bounded(), watch=lambda score, link: None)
        is_telling = work > self.least_work_per_cell * len(start.network.nodes)
        for _ in range(self.rounds if resets.is_slow and is_telling else 0):
            trial = search.at_once(start, search.new_seed(), work, self.style)
            if not resets.learn_from(start.network, trial.network):
                break
        return pool
