"""One call of `map`: what all its passes share, running them, and proving the result."""

import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import Protocol

from bddsyn.bdd.specification import Specification
from bddsyn.design.base import Design, spec_of
from bddsyn.design.netlist import Netlist
from bddsyn.errors import InfeasibleError, LimitError
from bddsyn.flow.goal import Goal
from bddsyn.flow.options import MapOptions
from bddsyn.flow.programs import load_together, programs_for, technology_of
from bddsyn.flow.result import Bounds, MappedNetlist, Statistics, check_bounds, finished
from bddsyn.flow.source import Source
from bddsyn.limits import cores
from bddsyn.mapper.both_phases import shared_area
from bddsyn.mapper.control_cones import with_cones_back, with_steady_controls
from bddsyn.mapper.expansion import is_complete
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import Aig
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.cell_types import family_of
from bddsyn.optimise.round import windows_for
from bddsyn.optimise.search import Search
from bddsyn.optimise.workers import Workers
from bddsyn.proof.chain import Link
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent
from bddsyn.timing.delay_models import Clock, DelayModel
from bddsyn.timing.design import DesignTimes
from bddsyn.timing.sdc import Sdc
from bddsyn.timing.timer import delay_of

Keep = Callable[[MappedNetlist], object]
Pool = list[Link]
"""The netlists that are still worth a look; until `Map`, the circuits that are to be mapped."""

_LEAST_PAUSE, _PAUSE_OVER_COST = 1.0, 25
"""In seconds between two checkpoints, and over what the last took; so they cost 4% at most."""
_log = logging.getLogger("bddsyn.passes")


class Pass(Protocol):
    """A step of the flow. It is a frozen dataclass, whose fields are its parameters."""

    def __call__(self, job: "Job", pool: Pool) -> Pool:
        """Return the next pool, or the same one if there is nothing to do."""


class EachLink(ABC):
    """A pass that takes the links of the pool one by one."""

    @abstractmethod
    def apply(self, job: "Job", link: Link) -> Link:
        """Return what takes a link's place, which may be the link itself."""

    def __call__(self, job: "Job", pool: Pool) -> Pool:
        links = [self.apply(job, link) for link in pool]
        return pool if links == pool else links


class Job:
    def __init__(
        self,
        design: Design,
        target: Library,
        options: MapOptions = MapOptions(),
        progress: Progress = silent,
        keep: Keep | None = None,
        parent: "Job | None" = None,
        scheduler: str | None = None,
    ) -> None:
        self.design, self.spec, self.target = design, spec_of(design), target
        self.options, self.progress, self.keep = options, progress, keep
        self.goal = Goal.of(options, target)
        self.can_search = options.effort != "paper" and family_of(target) is not None
        if self.can_search:  # Compiling is no part of the budget.
            load_together(programs_for(target, self.spec, options), progress)
        self._is_outermost = self.can_search and parent is None
        jobs, interrupted = options.jobs or cores(), parent.budget.interrupted if parent else None
        self.budget: Budget = Budget(options.seconds, options.steps, jobs, progress, interrupted)
        self.workers: Workers = parent.workers if parent else Workers(jobs, scheduler)
        self.starts: list[Network] = []
        """Netlists from elsewhere, which compete with those that are made here."""
        self.sdc = Sdc()
        """The constraints on the design as it was read."""
        self.clock: Clock | None = None
        """Those on the design with its registers chosen."""
        self.ungated: frozenset[str] = frozenset()
        """The instances of registers that must not get a clock gate."""
        self.leader = Network(0, (), ())
        """The best netlist after the last pass."""
        self.negative_slack = 0.0
        """How far that is from being in time."""
        self.statistics: list[Statistics] = []
        self._sources: dict[Specification, Source] = {}
        self._keeper, self._least = _Keeper(keep), Score(math.inf, 0)

    def part(self, design: Design, options: MapOptions) -> "Job":
        """Return a job with a budget of its own, which ends when this one is interrupted."""
        return Job(design, self.target, options, self.progress, parent=self)

    @cached_property
    def mapper(self) -> Mapper | None:
        """None if there is no search, or if the cells cannot express every function."""
        if not (self.can_search and is_complete(self.target)):
            return None
        by_load = self.goal.measure != "depth"
        return Mapper(self.search.technology, by_load, self.budget.is_stopped, self.progress)

    @cached_property
    def search(self) -> Search:
        """The annealer's runs, which no time bounds until `hold_to` is called."""
        technology, rng = technology_of(self.target, self.progress), Random(self.options.seed)
        search = Search(technology, self.budget, rng, self.workers, self.source_of, self.watch)
        return replace(search, windows=windows_for(self.options.is_clocked, self.budget))

    def use(self, target: Library) -> None:
        """Go on with fewer cells, or with other wires."""
        if target is not self.target:
            self.target = target
            self.search = replace(self.search, technology=technology_of(target))
            vars(self).pop("mapper", None)

    def hold_to(self, model: DelayModel) -> None:
        """Score and anneal netlists by this measure of time from now on."""
        if isinstance(model, Clock):
            self.clock = model
            self.use(model.sdc.library(self.target))
            self.search.as_written = self.finished
        self.search = replace(self.search, model=model, rng=Random(self.options.seed))

    def source_of(self, link: Link) -> Source:
        if link.spec not in self._sources:
            own = replace(Link.of(link.spec), ports=link.ports, last_checks=link.last_checks)
            self._sources[link.spec] = Source(own, self.options, self.budget, self.mapper)
        return self._sources[link.spec]

    def best(self, pool: Pool) -> Link:
        mapped = [link for link in pool if link.is_mapped]
        return min(mapped, key=self.search.score if self.can_search else self.area)

    def area(self, link: Link) -> float:
        """Return that of the logic alone."""
        return float(self.target.area_of(link.network.counts))

    def price(self, aig: Aig, roots: Sequence[int]) -> float:
        """Return the area that some gates map to, as those of one bit of a word."""
        assert self.mapper
        return shared_area(self.mapper.cover(aig, roots).network, self.target)

    def times(self, link: Link) -> DesignTimes:
        """Return the timing of a netlist under the clock, as it would be written."""
        assert self.clock
        return self.clock.times(link.ports, self.finished(link))

    def until_stopped(self, links: Iterable[Link]) -> Pool:
        """Take netlists as they are made, until the clock or the user ends the search."""
        pool, source = [], iter(links)
        while not self.budget.is_stopped() and (link := next(source, None)):
            pool.append(link)
        return pool

    def run(self, passes: Iterable[Pass], pool: Pool | None = None) -> Pool:
        """Run passes in turn, at first on the design, and note each that did something."""
        pool = pool or [Link.of(with_safe_dont_cares(self.spec))]
        with ExitStack() as stack:
            if self._is_outermost:
                stack.enter_context(self.workers.running())
                stack.enter_context(self.budget.stopping_on_interrupt())
            for step in passes:
                began = time.perf_counter()
                before, pool = pool, step(self, pool)
                if pool is not before:
                    self._note(type(step).__name__, pool, began)
        return pool

    def _note(self, name: str, pool: Pool, began: float) -> None:
        if any(link.is_mapped for link in pool):
            self.leader = (best := self.best(pool)).network
            self.negative_slack = self.search.score(best).negative_slack if self.can_search else 0
            delay = delay_of(self.leader, self.target)
            figures = self.area(best), self.leader.depth if delay is None else delay
        else:
            figures = pool[0].gates.size, pool[0].gates.depth
        self.statistics.append(Statistics(name, len(pool), *figures, time.perf_counter() - began))
        _log.info("%-21s networks %-3d area %-11.7g delay %-8g %.2f s", *self.statistics[-1])

    def watch(self, score: Score, link: Callable[[], Link]) -> None:
        """Show the score of a search that is under way, and perhaps keep its netlist."""
        missed, area = self._least = min(score, self._least)
        self.budget.state = "not yet within the bound" if missed else f"area {area:g}"
        with suppress(LimitError):  # Only the last netlist has to be proved.
            self._keeper.offer(score, lambda: self._proved(link()))

    def result(self, pool: Pool) -> MappedNetlist:
        """Finish the best netlist and prove it. Raises `InfeasibleError` if it misses a bound."""
        self.progress(1, "proving")
        began, best = time.perf_counter(), self.best(pool)
        netlist = self._proved(best)
        if self.can_search:
            self.source_of(best).resets.note_leaks(self.finished(best))
        self._note("Prove", [best], began)
        netlist._passes = tuple(self.statistics)
        return check_bounds(netlist)

    def finished(self, link: Link) -> Network:
        """Return a netlist's cells as they are written: safe from x and glitches, and with ties."""
        network = link.network
        if self.can_search:
            network = self.source_of(link).resets.mended(network, self.target)
            network = with_steady_controls(link.spec, network, self.target)
        return finished(link.spec, self.target, network, self.options.buffer_ports)

    def _proved(self, link: Link) -> MappedNetlist:
        last = self.finished(link)
        if self.can_search and self.source_of(link).resets.loses(last):
            cause = "the netlist's reset would not clear its registers"
            raise InfeasibleError(f"{self.spec.name}: {cause}")
        link.prove(self.progress)
        if last is not link.network:
            link.then(last).prove(self.progress)
        ports, network = with_cones_back(link.ports, last)
        goal, proved = self.goal.allowing(network, self.target), Netlist(ports, network.proved())
        netlist = MappedNetlist(proved, self.target, Bounds.of(goal), self.budget.steps)
        netlist._is_packed = self.options.effort == "paper"
        if clock := self.clock:
            clock = clock.for_netlist(ports, network)
            if goal.minimise == "period":
                clock = clock.at_least(clock.times(ports, network).period)
            netlist._timing = clock.times(ports, network)
        for check in link.last_checks:
            check(netlist)
        return netlist


class _Keeper:
    """Calls `keep` with better and better netlists, but so rarely that it costs little time."""

    def __init__(self, keep: Keep | None) -> None:
        self._keep, self._lock = keep, threading.Lock()
        self._kept: Score | None = None
        self._next = time.monotonic() + _LEAST_PAUSE

    def offer(self, score: Score, proved: Callable[[], MappedNetlist]) -> None:
        if self._keep is None or score.negative_slack or not self._lock.acquire(blocking=False):
            return
        try:
            began = time.monotonic()
            if began >= self._next and (self._kept is None or score < self._kept):
                self._keep(proved())
                pause = _PAUSE_OVER_COST * (time.monotonic() - began)
                self._kept, self._next = score, began + max(_LEAST_PAUSE, pause)
        finally:
            self._lock.release()
