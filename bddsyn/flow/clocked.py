"""The passes that hold a whole design to its clock, and to its library's limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from bddsyn.flow.annealing import KeepResets
from bddsyn.flow.job import Job, Pool
from bddsyn.flow.programs import technology_of
from bddsyn.flow.restructuring import mapped_with_choices, rewritten
from bddsyn.mapper.both_phases import with_both_phases
from bddsyn.mapper.buffers import strong_buffer, with_buffer_trees
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.clocked import Pricing
from bddsyn.optimise.window import COLD, Cooling, Style
from bddsyn.proof.chain import Link
from bddsyn.rewrite import scripts
from bddsyn.rewrite.graph import Step
from bddsyn.timing.delay_models import MARGIN, Clock
from bddsyn.timing.inlining import with_parts_opened
from bddsyn.timing.sdc import constraints_for
from bddsyn.timing.tables import tables_of
from bddsyn.timing.timer import delay_of


@dataclass(frozen=True)
class ReadClock:
    """Read the constraints, now that the registers have their cells and names."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        options, ports = job.options, with_parts_opened(pool[0].ports)
        if options.is_clocked and job.can_search:
            period = None if isinstance(options.period, str) else options.period
            period = period or (None if options.sdc else 1.0)  # For `min`, any clock will do.
            sdc = constraints_for(ports, options.sdc, period, options.wire_load)
            job.clock = Clock(sdc, sdc.period or 1.0)
        return pool


@dataclass(frozen=True)
class TryClock:
    """Find out whether the clock binds. If not, the search ignores time."""

    spare_delays: float = 3
    """It does not if the slack is so many times the logic's delay; annealing adds less."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if clock := job.clock:
            link = job.best(pool)
            spare = self.spare_delays * (delay_of(link.network, job.target) or 0)
            headroom = clock.times(link.ports, link.network).headroom
            if job.goal.minimise == "period" or headroom <= spare:
                job.goal = replace(job.goal, bound=clock.period)
        return pool


@dataclass(frozen=True)
class AimAt:
    """For the shortest period, make a share of the shortest so far the constraint.

    An aim that is out of reach keeps the price of delay at its highest.
    """

    share: float

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if job.goal.minimise == "period" and job.clock:
            shortest = min(job.times(link).period or 0 for link in pool)
            job.hold_to(job.clock.at_least(self.share * shortest / (1 - MARGIN)))
        return pool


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
    most_fanouts: int = 24
    """Of a net in a large netlist; a window can do little for a net with more."""
    buffer_size: float = 2
    """Of the first buffers in a large netlist, over that of the smallest."""
    miss_of_windows: float = 0.1
    """A first round of windows may be so late, though the clock is within its reach."""
    sizing_work_per_cell: int = SECOND // 10_000
    sizing: Style = Style(COLD, Pricing(logic_percent=0, critical_percent=0), is_needed=True)
    """A round that changes only sizes and buffers."""
    style: Style = Style(
        Cooling(0.25, 0.0, 0.25), Pricing(first=3.0, rate=0.25, last_tau=0.012, logic_percent=20)
    )

    def __call__(self, job: Job, pool: Pool) -> Pool:
        assert job.clock
        job.search.closes_later = job.goal.minimise == "area"
        smallest = min(pool, key=job.area)
        job.hold_to(job.clock.for_netlist(smallest.ports, smallest.network))
        search = job.search
        work = int(self.trial_share * job.budget.left / job.budget.width)
        gates, start, tried = smallest.origin, smallest, list[Link]()
        if job.goal.minimise == "period":
            gates = self._shallower(job, gates, 0)
            start = mapped_with_choices(job, gates, 0)[0]
        while len(tried) < self.most_forms and not job.budget.is_stopped():
            share = max(work, self.least_work_per_cell * len(start.network.nodes))
            mended = self._buffered(job, KeepResets().apply(job, start))
            tried.append(search.annealed(mended, search.new_seed(), share, self.style))
            scores, miss = list(map(search.outlook, tried)), search.score(tried[-1]).negative_slack
            if search.is_large(start.network):  # Windows can lose what their buffers had won.
                miss = min(miss, search.score(mended).negative_slack)
                miss = miss if miss > self.miss_of_windows else 0
            if not miss or min(scores) < min(scores[-2:]):
                break
            (least, most), depth = self.depth_ratios, gates.gates.depth
            gates = self._shallower(job, gates, int(depth * min(max(1 / (1 + miss), least), most)))
            if gates.gates.depth >= depth and start is not smallest:
                break
            start = mapped_with_choices(job, gates, 0)[0]
        # Only where there is a small BDD do the other networks have structures of their own.
        has_others = job.source_of(smallest).forms.has_small_diagram
        return tried + pool if has_others else tried or pool

    def _buffered(self, job: Job, link: Link) -> Link:
        """Give a large netlist its first buffers and sizes, so that its slacks mean something.

        No window could mend a net whose readers lie in many others.
        """
        search, network = job.search, link.network
        if not (job.clock and search.is_large(network)):
            return link
        network = with_both_phases(network, job.target)
        if buffer := strong_buffer(job.target, self.buffer_size):
            ideal = job.clock.times(link.ports, network).ideal
            network = with_buffer_trees(network, buffer, self.most_fanouts, ideal)
        work = self.sizing_work_per_cell * len(network.nodes)
        return search.in_windows(link.buffered(network), search.new_seed(), work, self.sizing)

    def _shallower(self, job: Job, link: Link, depth: int) -> Link:
        """Return small gates of the given depth, or else of the least that is found."""
        reached = link.gates.depth
        for _ in range(self.most_rounds):
            link = rewritten(job, link, self.flatten, depth)
            before, reached = reached, link.gates.depth
            if not depth < reached < before:
                break
        return rewritten(job, link, self.recover, depth)


@dataclass(frozen=True)
class CloseTiming:
    """Spend the rest in short runs without heat, at a high price while the clock is missed."""

    runs: int = 3
    least_work_per_cell: int = SECOND // 5000
    pricing: Pricing = Pricing(first_tau=0.008, last_tau=0.004, highest=100, rate=0.2)
    price_if_missed: float = 4.0
    buffer_size: float = 2
    most_fanouts: int = 8
    """As in `MapForClock`, but for the few nets that are past a limit."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if job.clock is None:
            return pool
        link, found, margin = min(pool, key=job.search.outlook), list[Link](), MARGIN
        if not job.goal.has_clock:
            job.hold_to(job.clock)
            if not job.search.score(link).negative_slack:
                return [link]
        search, budget = job.search, job.budget
        for left in range(self.runs if job.options.steps != 0 else 0, 0, -1):
            link = KeepResets().apply(job, link)
            if (relieved := self._relieved(job, link)) is not link:
                found.append(link := relieved)
            is_missed = search.score(link).negative_slack > 0
            # Even a search that has ended must not leave a netlist without buffers.
            is_needed = is_missed and not (found or budget.left) and job.times(link).violations > 0
            is_needed |= is_missed and not job.goal.has_clock
            is_done = search.is_large(link.network) and not is_missed  # A round is dear.
            if is_done or not (budget.left or is_needed):
                break
            price = self.price_if_missed if is_missed else self.pricing.first
            pricing = replace(self.pricing, first=price)
            with_margin = replace(search, model=replace(job.clock, margin=margin))
            least = self.least_work_per_cell * max(100, len(link.network.nodes))
            work = max(least, budget.left // budget.width // left)
            style = Style(COLD, pricing, only_if_late=True, is_needed=is_needed)
            found.append(link := with_margin.annealed(link, search.new_seed(), work, style))
            # Finishing adds cells that a run cannot see.
            margin += min(search.score(link).negative_slack, MARGIN)
        return [*found, *pool] if found else pool

    def _relieved(self, job: Job, link: Link) -> Link:
        """Buffer the nets past a limit in a large netlist, where no one window has all readers."""
        assert job.clock
        network, buffer = link.network, strong_buffer(job.target, self.buffer_size)
        if not (buffer and job.search.is_large(network)):
            return link
        if not job.clock.times(link.ports, network).violations:
            return link
        is_overloaded = job.clock.signals(link.ports, network).is_overloaded
        others = {signal for signal, is_over in enumerate(is_overloaded) if not is_over}
        return link.buffered(with_buffer_trees(network, buffer, self.most_fanouts, others))


@dataclass(frozen=True)
class Persistence:
    """How long the default effort goes on while the clock is missed."""

    most_rounds: int = 8
    least_gain: float = 0.1
    """The share of the miss that a round must make good."""

    def rounds(self, job: Job) -> Iterator[int]:
        """Yield for each further round, as long as the last came closer."""
        if not (job.budget.is_open and job.goal.has_clock and job.goal.minimise == "area"):
            return
        before = float("inf")
        for done in range(self.most_rounds):
            missed = job.negative_slack
            if job.budget.is_stopped() or not 0 < missed < (1 - self.least_gain) * before:
                return
            before = missed
            yield done


@dataclass(frozen=True)
class MeetLimits:
    """Where no clock binds, add the buffers and sizes that the limits call for."""

    pricing: Pricing = Pricing(first=1, logic_percent=0, critical_percent=0, repair_sweeps=60)
    scale: int = 10**6
    """Of time, in the timer's units, where there is no period to go by."""

    def __call__(self, job: Job, pool: Pool) -> Pool:
        if not (job.clock or (job.target.has_limits and job.options.steps != 0)):
            return pool
        best = KeepResets().apply(job, job.best(pool))
        best = best.with_ports(replace(best.ports, library=job.target.joined(best.ports.library)))
        sdc = constraints_for(best.ports, None, None, job.options.wire_load)
        model = job.clock or Clock(sdc, self.scale * tables_of(job.target).time_unit, resizes=False)
        if not model.times(best.ports, best.network).is_near_limits:
            return pool
        best.prove(job.progress)
        technology = technology_of(model.sdc.library(job.target))
        search = replace(job.search, technology=technology, model=model)
        mended = search.at_once(best, 0, 0, Style(pricing=self.pricing))
        job.goal = job.goal.allowing(mended.network, job.target)
        job.hold_to(job.goal.model(job.target))
        missed, before = (job.search.score(link).negative_slack for link in (mended, best))
        return [mended] if missed <= before else pool
