"""Mapping a whole design under its clock: the job, and the passes that only it has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from weakref import WeakKeyDictionary

from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.flow.job import Job, Pool
from bddsyn.flow.restructuring import mapped_with_choices, rewritten
from bddsyn.flow.result import Bounds, MappedNetlist
from bddsyn.network.boundary import Ports
from bddsyn.optimise.annealer import Cooling
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.clocked import PROGRAM, ClockedAnnealer, Pricing
from bddsyn.proof.chain import Link
from bddsyn.rewrite import scripts
from bddsyn.rewrite.graph import Step
from bddsyn.technology.registers import can_resize, resized, sizes_of
from bddsyn.timing.design import DesignTimes, time_design
from bddsyn.timing.sdc import Sdc, constraints_for

MARGIN = 0.005
"""The share of the period that is kept free, as timers differ by about that much."""
_FINE = 10**6


class ClockedJob(Job):
    """A job in which each netlist has its own sizes of registers, and is timed with them."""

    def hold_to(self, sdc: Sdc, period: float) -> None:
        """Set the constraints. `period` is their scale of time."""
        self.sdc, self.period, self._times = sdc, period, WeakKeyDictionary[Link, DesignTimes]()
        vars(self).setdefault("_ports", WeakKeyDictionary())

    _ports: WeakKeyDictionary[Link, Ports]

    def ports_of(self, link: Link) -> Ports:
        return self._ports.get(link, self.spec.ports)

    def times(self, link: Link) -> DesignTimes:
        """Return the timing of a netlist as it would be written."""
        if link not in self._times:
            last = self.finished(link.network)
            self._times[link] = time_design(self.ports_of(link), last, self.sdc)
        return self._times[link]

    def miss(self, link: Link, margin: float = MARGIN / 2) -> float:
        """Return the share of the period by which a netlist is late; a violation counts too."""
        times = self.times(link)
        return max(0.0, margin - times.slack / self.period) + MARGIN * math.log1p(times.violations)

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
    ) -> Link:
        """Return the best netlist of one run of the annealer."""
        ports, network = self.ports_of(link), link.network
        kinds = {x.name: x.kind for x in ports.boundary.instances if can_resize(x)}
        sizes = cache(partial(sizes_of, self.target))
        annealer = ClockedAnnealer(
            self.technology,
            self.search.context,
            network,
            time_design(ports, network, self.sdc).surroundings,
            self.period,
            margin * self.period,
            lambda name: sizes(kinds[name]) if name in kinds else (),
            seed,
            pricing,
        )
        schedule = cooling.schedule(work / max(1, len(network.nodes)))

        def temperature(share: float) -> float:
            annealer.share = share
            return schedule(share)

        def result() -> Link:
            found, chosen = link.then(annealer.best()), annealer.best_sizes()
            self._ports[found] = resized(ports, {n: chosen[n] for n in chosen.keys() & kinds})
            return found

        for _ in self.budget.slices(annealer, work, temperature, is_needed=not cooling.first):
            self.search.watch(annealer.score, result)
        annealer.finish()
        return result()

    def _proved(self, link: Link) -> MappedNetlist:
        """A register of another size has the same pins and function, as `resized` has checked."""
        network, times = contents_of(super()._proved(link))[1], self.times(link)
        if self.options.period == "min":
            times = time_design(self.ports_of(link), network, self.sdc.with_period(_above(times)))
        proved = Netlist(self.ports_of(link), network)
        netlist = MappedNetlist(proved, self.target, Bounds(), steps=self.budget.steps)
        netlist._timing = times
        return netlist


def _above(times: DesignTimes) -> float:
    return math.ceil((times.period or 0) * _FINE + 1) / _FINE


@dataclass(frozen=True)
class MapForClock:
    """Map ever shallower gates and anneal each briefly, until the clock is in reach.

    Annealing mends loads well, but it cannot shorten a long chain. So it starts fast enough, and
    then recovers area.
    """

    depth_ratio: float = 0.8
    most_forms: int = 9
    trial_share: float = 0.04
    """Of the budget, for each form."""
    least_work_per_cell: int = SECOND // 5000
    flatten: tuple[Step, ...] = scripts.FLATTEN * 3
    recover: tuple[Step, ...] = (*scripts.COMPRESS, *scripts.SHUFFLE, *scripts.COMPRESS[:2])
    cooling: Cooling = Cooling(0.25, 0.0, 0.25)
    pricing: Pricing = Pricing(first=3.0, rate=0.25, last_tau=0.012, logic_percent=20)
    area_per_period: float = 2.0
    """What a share of the period that is still missing will cost, as a share of the logic."""

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        work = int(self.trial_share * job.budget.left / job.search.width)
        tried: Pool = []
        for start in self._forms(job, pool):
            if job.budget.is_stopped():
                break
            share = max(work, self.least_work_per_cell * len(start.network.nodes))
            seed = job.search.rng.getrandbits(62)
            tried.append(job.annealed(start, share, seed, self.cooling, self.pricing))
            scores = [self._outlook(job, link) for link in tried]
            if __import__("os").environ.get("DBG"):
                print(
                    "  form",
                    job.times(start).chip_area,
                    job.times(start).period,
                    "->",
                    job.times(tried[-1]).chip_area,
                    job.times(tried[-1]).period,
                    job.times(tried[-1]).violations,
                    round(scores[-1]),
                )
            if not job.miss(tried[-1]) or min(scores) < min(scores[-2:]):
                break
        return sorted(tried, key=partial(self._outlook, job)) or pool

    def _outlook(self, job: ClockedJob, link: Link) -> float:
        """Estimate the area in the end. A large miss will not be made good at any price."""
        miss, area = job.miss(link), float(job.target.area_of(link.network.counts))
        if job.options.period == "min":
            return miss
        return area * (1 + self.area_per_period * miss + 100 * miss * miss)

    def _forms(self, job: ClockedJob, pool: Pool) -> Iterator[Link]:
        smallest = min(pool, key=lambda link: job.technology.cost_of(link.network))
        if job.options.period != "min":
            yield job.mended(smallest)
        link = smallest.origin
        for number in range(self.most_forms):
            depth = int(link.gates.depth * self.depth_ratio)
            if number:
                link = rewritten(job, link, self.flatten, depth)
                link = rewritten(job, link, self.recover, depth)
            if job.options.period != "min" or number % 2 == 0 < number:
                yield job.mended(mapped_with_choices(job, link, 0)[0])


@dataclass(frozen=True)
class AnnealForClock:
    """Anneal the most promising netlist, in turns that each begin with exact timing."""

    share: float = 1.0
    """Of the work that is left."""
    cooling: Cooling | None = None
    pricing: Pricing = Pricing()

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        width, cooling = job.search.width, self.cooling or Cooling.of(job.technology)
        work, rng = int(self.share * job.budget.left) // width, job.search.rng
        if not work:
            return pool
        tasks = [
            partial(job.annealed, pool[0], work, rng.getrandbits(62), cooling, self.pricing)
            for _ in range(width)
        ]
        return [job.best(job.budget.run(tasks)), *pool]


@dataclass(frozen=True)
class KeepPeriod:
    """Make the shortest period that has been reached the constraint."""

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        best = job.best(pool)
        period = _above(job.times(best)) / (1 - MARGIN)
        job.hold_to(job.sdc.with_period(period), period)
        return [best]


@dataclass(frozen=True)
class CloseTiming:
    """Mend what the last run has missed, without heat and at ever higher prices."""

    tries: int = 4
    work_per_cell: int = SECOND // 3000
    pricing: Pricing = Pricing(
        first_tau=0.008, last_tau=0.004, first=4.0, highest=50, rate=0.2, logic_percent=0
    )

    def __call__(self, job: ClockedJob, pool: Pool) -> Pool:
        link, found, margin = pool[0], [], MARGIN
        for _ in range(self.tries if job.options.steps != 0 else 0):
            if not job.miss(link):
                break
            work = self.work_per_cell * max(100, len(link.network.nodes))
            seed = job.search.rng.getrandbits(62)
            link = job.annealed(link, work, seed, Cooling(0, 0, 0), self.pricing, margin)
            found.append(link)
            margin += min(job.miss(link), 10 * MARGIN)  # Finishing adds cells that it cannot see.
        return [*found, *pool] if found else pool


@dataclass(frozen=True)
class MeetLimits:
    """Without a clock, add the buffers and sizes that the library's limits call for."""

    sweeps: int = 60
    pricing: Pricing = Pricing(logic_percent=0, critical_percent=0)

    def __call__(self, job: Job, pool: Pool) -> Pool:
        sheets, best = job.target.sheets.values(), job.best(pool)
        timings = (sheet.timing for sheet in sheets)
        has_limits = any(t.slew_limits or t.load_limits or t.fanout_limits for t in timings)
        if not (has_limits and job.target.has_delays) or job.options.steps == 0:
            return pool
        ports = replace(job.spec.ports, library=job.target.joined(job.spec.ports.library))
        sdc = constraints_for(ports, None, None, job.options.wire_load)
        times = time_design(ports, best.network, sdc)
        if not times.violations:
            return pool
        PROGRAM.load(job.progress)
        assert job.technology.tables
        scale = _FINE * job.technology.tables.time_unit
        annealer = ClockedAnnealer(
            job.technology,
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
