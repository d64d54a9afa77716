"""The passes that anneal, and how much work they get by default."""

from dataclasses import dataclass

from bddsyn.flow.job import Job, Pool
from bddsyn.network.aig import FALSE
from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Annealer, Constraint
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.multistart import MultiStart
from bddsyn.optimise.windows import Rounds

_FEW_INPUTS, _FEW_OUTPUTS = 32, 128


def quick_work(job: Job, cells: int) -> int:
    """Return the default work: more for narrow cells, for many ports, and for a large netlist."""
    usual, longest = 1.5, 6
    if job.technology.record.takes_constants:
        usual, longest = max(1.25, 8 / job.target.width), 8
    seconds = min(0.06 + (cells / 80) ** 2, usual)
    if len(job.spec.inputs) > _FEW_INPUTS or len(job.spec.outputs) > _FEW_OUTPUTS:
        seconds = max(seconds, min(cells / 30, longest))
    return int(max(seconds, min(cells / 700, 20)) * SECOND)


@dataclass(frozen=True)
class Anneal:
    """Add the best netlist that simulated annealing finds: from the pool, or window by window."""

    work: int | None = None
    """All that is left, unless it is given."""
    starts: MultiStart = MultiStart()
    rounds: Rounds = Rounds()
    most_cells_at_once: int = 6000

    def __call__(self, job: Job, pool: Pool) -> Pool:
        best, work = job.best(pool), self.work or job.budget.left
        if len(best.network.nodes) <= self.most_cells_at_once:
            return [*pool, self.starts.shrink(job.search, pool, work)]
        best.prove(job.progress)
        return [self.rounds.shrink(job.search, best, _dont_cares(job))]


def _dont_cares(job: Job) -> Network | None:
    """Return cells that compute the don't cares of each output, if there are any."""
    circuit = job.spec.circuit
    if job.mapper is None or all(literal == FALSE for literal in circuit.dont_care):
        return None
    return job.mapper.cover(circuit.aig, circuit.dont_care).network


@dataclass(frozen=True)
class TieIdlePins:
    """Put constants on the pins that need no signal, which would clutter a picture."""

    most_cells: int = 1000

    def __call__(self, job: Job, pool: Pool) -> Pool:
        best, search = job.best(pool), job.search
        is_annealed = job.budget.steps and job.technology.record.takes_constants
        if not is_annealed or len(best.network.nodes) > self.most_cells:
            return pool
        annealer = Annealer(job.technology, search.context, best.network, search.bound)
        annealer.tidy()
        return [best.then(annealer.best())]


@dataclass(frozen=True)
class ProbeResets:
    """Anneal on trial, only to learn the patterns on which moves would lose known values.

    Where registers leave x slowly, one rare loss can keep a program counter unknown for ever.
    """

    rounds: int = 6
    share: float = 0.02
    """Of the budget, for each round."""
    least_work_per_cell: int = SECOND // 10_000
    temperature: float = 0.5

    def __call__(self, job: Job, pool: Pool) -> Pool:
        start = min((link.network for link in pool), key=job.technology.cost_of)
        work = int(self.share * job.budget.left) // job.search.width
        is_telling = work > self.least_work_per_cell * len(start.nodes)
        for _ in range(self.rounds if job.resets.is_slow and is_telling else 0):
            seed = job.search.rng.getrandbits(62)
            annealer = Annealer(job.technology, job.search.context, start, Constraint(), seed)
            for _ in job.budget.slices(annealer, work, lambda share: self.temperature):
                pass
            annealer.tidy()  # This also makes the last netlist the one to return.
            if not job.resets.learn_from(start, annealer.best()):
                break
            job.guard_resets()
        return pool
