"""Mapping a whole design under its clock: the job, and the passes that only it has."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.flow.job import Job, Pool, technology_of
from bddsyn.flow.restructuring import mapped_with_choices, rewritten
from bddsyn.flow.result import Bounds, MappedNetlist
from bddsyn.mapper.control_cones import with_cones_back
from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Cooling
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.clocked import PROGRAM, ClockedAnnealer, Pricing
from bddsyn.proof.chain import Link
from bddsyn.rewrite import scripts
from bddsyn.rewrite.graph import Step
from bddsyn.technology.registers import can_resize, resized, sizes_of
from bddsyn.timing.design import DesignTimes, time_design
from bddsyn.timing.inlining import inlined
from bddsyn.timing.sdc import Sdc, constraints_for

MARGIN = 0.008
"""The share of the period that is kept free, as timers differ by about that much."""
_FINE = 10**6


class _Extras(NamedTuple):
    """What a run of the annealer finds beside the logic."""

    ports: Ports
    """With the sizes of the registers."""
    price: float | None = None
    """Of delay, at which the next run goes on."""


class ClockedJob(Job):
    """A job in which each netlist has its own sizes of registers, and is timed with them."""

    def hold_to(self, sdc: Sdc, period: float) -> None:
        """Set the constraints. `period` is their scale of time."""
        self.sdc, self.period, self._times = sdc, period, WeakKeyDictionary[Link, DesignTimes]()

    @cached_property
    def _extras(self) -> WeakKeyDictionary[Link, _Extras]:
        return WeakKeyDictionary()

    def _extras_of(self, link: Link) -> _Extras:
        return self._extras.get(link, _Extras(self.spec.ports))

    def ports_of(self, link: Link) -> Ports:
        return self._extras_of(link).ports

    def mended(self, link: Link) -> Link:
        mended = super().mended(link)
        self._extras[mended] = self._extras_of(link)
        return mended

    def times(self, link: Link) -> DesignTimes:
        """Return the timing of a netlist as it would be written."""
        if link not in self._times:
            last = self.finished(link.network)
            self._times[link] = _timed(self.ports_of(link), last, self.sdc)
        return self._times[link]

    def miss(self, link: Link, margin: float = 0.6 * MARGIN) -> float:
        """Return the share of the period by which a netlist is late; a violation counts too."""
        times = self.times(link)
        return max(0.0, margin - times.headroom / self.period) + MARGIN * math.log1p(
            times.violations
        )

    def best(self, pool: Pool) -> Link:
        return min(pool, key=lambda link: (self.miss(link), self.times(link).chip_area))

    def annealed(
        self,
        link: Link,
        work: int,
        seed: int,
        cooling: Cooling,
        pricing: Pricing,
        margin: float = MARGIN,
        is_needed: bool = False,
    ) -> Link:
        """Return the best netlist of one run, which ends with the search unless it `is_needed`."""
        (ports, price), network = self._extras_of(link), link.network
        kinds = {x.name: x.kind for x in ports.boundary.instances if can_resize(x)}
        sizes = cache(partial(sizes_of, self.target))
        annealer = ClockedAnnealer(
            self.technology,
            self.search.context,
            network,
            _timed(ports, network, self.sdc).surroundings.of_first(network.input_count),
            self.period,
            margin * self.period,
            lambda name: sizes(kinds[name]) if name in kinds else (),
            seed,
            replace(pricing, first=max(pricing.first, price or 0)),
        )
        schedule = cooling.schedule(work / max(1, len(network.nodes)))

        def temperature(share: float) -> float:
            annealer.share = share
            return schedule(share)

        def result() -> Link:
            found, chosen = link.then(annealer.best()), annealer.best_sizes()
            changed = {name: kind for name, kind in chosen.items() if name in kinds}
            self._extras[found] = _Extras(resized(ports, changed), annealer.price)
            return found

        for _ in self.budget.slices(annealer, work, temperature, is_needed):
            self.search.watch(annealer.score, result)
        annealer.finish()
        return result()

    def _proved(self, link: Link) -> MappedNetlist:
        """A register of another size has the same pins and function, as `resized` has checked."""
        network, times = contents_of(super()._proved(link))[1], self.times(link)
        ports = with_cones_back(self.ports_of(link), link.network)[0]
        if self.options.period == "min":
            times = _timed(ports, network, self.sdc.with_period(_above(times)))
        proved = Netlist(ports, network)
        netlist = MappedNetlist(proved, self.target, Bounds(), steps=self.budget.steps)
        netlist._timing = times
        return netlist


def _timed(ports: Ports, network: Network, sdc: Sdc) -> DesignTimes:
    return time_design(*inlined(ports, network), sdc)


def _above(times: DesignTimes) -> float:
    return math.ceil((times.period or 0) * _FINE + 1) / _FINE


@dataclass(frozen=True)
class MapForClock:
    """Map ever shallower gates and anneal each briefly, until the clock is in reach.

    Annealing mends loads well, but it cannot shorten a long chain. So it starts fast enough, and
    then recovers area.
    """

    depth_ratios: tuple[float, float] = (0.6, 0.85)
    """The least and the most that one form's depth is of the last's."""
    most_forms: int = 6
    most_rounds: int = 5
    trial_share: float = 0.04
    """Of the budget, for each form."""
    least_work_per_cell: int = SECOND // 5000
    flatten: tuple[Step, ...] = (scripts.SPEED_UP, scripts.SPEED_UP, *scripts.COMPRESS[:2])
    recover: tuple[Step, ...] = (*scripts.COMPRESS, *scripts.SHUFFLE, *scripts.COMPRESS[:2])
    cooling: Cooling = Cooling(0.25, 0.0, 0.25)
    pricing: Pricing = Pricing(first=3.0, rate=0.25, last_tau=0.012, logic_percent=20)
    area_per_period: float = 2.0
    """What a share of the period that is still missing will cost, as a share of the logic."""

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        work = int(self.trial_share * job.budget.left / job.search.width)
        smallest = min(pool, key=lambda link: job.technology.cost_of(link.network))
        gates, start, tried = smallest.origin, smallest, list[Link]()
        if job.options.period == "min":
            gates = self._shallower(job, gates, 0)
            start = mapped_with_choices(job, gates, 0)[0]
        while len(tried) < self.most_forms and not job.budget.is_stopped():
            share = max(work, self.least_work_per_cell * len(start.network.nodes))
            seed = job.search.rng.getrandbits(62)
            tried.append(job.annealed(job.mended(start), share, seed, self.cooling, self.pricing))
            scores, miss = [self._outlook(job, link) for link in tried], job.miss(tried[-1])
            if not miss or min(scores) < min(scores[-2:]):
                break
            (least, most), depth = self.depth_ratios, gates.gates.depth
            gates = self._shallower(job, gates, int(depth * min(max(1 / (1 + miss), least), most)))
            if gates.gates.depth >= depth and start is not smallest:
                break
            start = mapped_with_choices(job, gates, 0)[0]
        return sorted(tried, key=partial(self._outlook, job)) or pool

    def _outlook(self, job: ClockedJob, link: Link) -> float:
        """Estimate the area in the end. A large miss will not be made good at any price."""
        miss, area = job.miss(link), float(job.target.area_of(link.network.counts))
        if job.options.period == "min":
            return miss
        return area * (1 + self.area_per_period * miss + 100 * miss * miss)

    def _shallower(self, job: ClockedJob, link: Link, depth: int) -> Link:
        """Return small gates of the given depth, or else of the least that is found."""
        reached = link.gates.depth
        for _ in range(self.most_rounds):
            link = rewritten(job, link, self.flatten, depth)
            before, reached = reached, link.gates.depth
            if not depth < reached < before:
                break
        return rewritten(job, link, self.recover, depth)


@dataclass(frozen=True)
class AnnealForClock:
    """Anneal the most promising netlist."""

    share: float = 1.0
    """Of the work that is left."""
    cooling: Cooling | None = None
    pricing: Pricing = Pricing(first=0.1)

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        width, cooling = job.search.width, self.cooling or Cooling.of(job.technology)
        work, rng = int(self.share * job.budget.left) // width, job.search.rng
        if not work:
            return pool
        start = job.mended(pool[0])
        tasks = [
            partial(job.annealed, start, work, rng.getrandbits(62), cooling, self.pricing)
            for _ in range(width)
        ]
        return [job.best(job.budget.run(tasks)), *pool]


@dataclass(frozen=True)
class AimAt:
    """Make a share of the shortest period that has been reached the constraint."""

    share: float = 1.0

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        ranked = sorted(pool, key=lambda link: job.times(link).period or 0)
        period = self.share * _above(job.times(ranked[0])) / (1 - MARGIN)
        job.hold_to(job.sdc.with_period(period), period)
        return ranked


@dataclass(frozen=True)
class CloseTiming:
    """Spend the rest in short runs without heat, at a high price while the clock is missed."""

    runs: int = 3
    least_work_per_cell: int = SECOND // 5000
    pricing: Pricing = Pricing(first_tau=0.008, last_tau=0.004, first=0.1, highest=100, rate=0.2)
    price_if_missed: float = 4.0

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        link, found, margin = pool[0], list[Link](), MARGIN
        for left in range(self.runs if job.options.steps != 0 else 0, 0, -1):
            link, pricing = job.mended(link), self.pricing
            # Even a search that has ended must not leave a netlist without buffers.
            is_needed = not found and all(job.times(other).violations for other in pool)
            if not (job.budget.left or is_needed):
                break
            if job.miss(link):
                pricing = replace(pricing, first=self.price_if_missed)
            least = self.least_work_per_cell * max(100, len(link.network.nodes))
            work = max(least, job.budget.left // job.search.width // left)
            seed, cold = job.search.rng.getrandbits(62), Cooling(0, 0, 0)
            found.append(link := job.annealed(link, work, seed, cold, pricing, margin, is_needed))
            margin += min(job.miss(link), MARGIN)  # Finishing adds cells that a run cannot see.
        return [*found, *pool] if found else pool


@dataclass(frozen=True)
class MeetLimits:
    """Without a clock, add the buffers and sizes that the library's limits call for."""

    sweeps: int = 60
    pricing: Pricing = Pricing(logic_percent=0, critical_percent=0)

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if not job.target.has_limits or job.options.steps == 0:
            return pool
        ports = replace(job.spec.ports, library=job.target.joined(job.spec.ports.library))
        sdc = constraints_for(ports, None, None, job.options.wire_load)
        best = job.mended(job.best(pool))
        times = time_design(ports, best.network, sdc)
        if not times.violations:
            return pool
        PROGRAM.load(job.progress)
        technology = technology_of(sdc.library(job.target))
        assert technology.tables
        scale = _FINE * technology.tables.time_unit
        annealer = ClockedAnnealer(
            technology,
            job.search.context,
            best.network,
            times.surroundings,
            scale,
            pricing=self.pricing,
        )
        annealer.repair(self.sweeps)
        best.prove(job.progress)
        mended = best.then(annealer.best())
        job.allow(mended.network)
        is_in_time = job.search.score(mended)[0] <= job.search.score(best)[0]
        return [mended] if is_in_time else pool
