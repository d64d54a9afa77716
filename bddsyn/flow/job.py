"""One call of `map`: its compiled programs, what all its passes share, and running them."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Protocol, Self, TypeVar, get_args

from bddsyn.bdd.specification import Specification
from bddsyn.design.netlist import contents_of
from bddsyn.errors import InfeasibleError, LimitError
from bddsyn.flow.options import MapOptions
from bddsyn.flow.resets import Resets
from bddsyn.flow.result import (
    Bounds,
    MappedNetlist,
    Statistics,
    bounds_for,
    finished,
    is_by_load,
    steady,
)
from bddsyn.jit import Program
from bddsyn.limits import cores
from bddsyn.mapper import matching
from bddsyn.mapper.control_cones import with_cones_held, with_steady_controls
from bddsyn.mapper.expansion import is_complete
from bddsyn.mapper.initial import Forms
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import FALSE
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise import clocked, context
from bddsyn.optimise.annealer import Constraint, Score, Search
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.cell_types import Family, family_of
from bddsyn.optimise.families import structures
from bddsyn.optimise.kernels import annealing, validation
from bddsyn.optimise.kernels.basics import match_table
from bddsyn.optimise.kernels.records import NEVER
from bddsyn.optimise.technology import Technology
from bddsyn.proof import replay
from bddsyn.proof.chain import Gates, Link
from bddsyn.reporting import Progress, silent
from bddsyn.rewrite import kernel as rewriting
from bddsyn.rewrite.graph import ANY_DEPTH
from bddsyn.timing import kernels as timer
from bddsyn.timing import path_kernels
from bddsyn.timing.timer import delay_of, whole_times

Keep = Callable[[MappedNetlist], object]
Pool = list[Link]
"""The netlists that are still worth a look."""

_Job = TypeVar("_Job", bound="Job", contravariant=True)
_MANY_GATES, _MANY_INPUTS = 3000, 32
_LEAST_PAUSE, _PAUSE_OVER_COST = 1.0, 25
_log = logging.getLogger("bddsyn.passes")


def is_restructured(spec: Specification, options: MapOptions) -> bool:
    """Tell whether a function is worth rewriting. A small one is better left to the annealer."""
    is_large = spec.has_own_gates and len(spec.circuit.aig) > _MANY_GATES
    return (
        spec.has_own_gates and options.steps != 0 and (is_large or len(spec.inputs) > _MANY_INPUTS)
    )


class Pass(Protocol[_Job]):
    """A step of the flow. It is a frozen dataclass, whose fields are its parameters."""

    def __call__(self, job: _Job, pool: Pool) -> Pool:
        """Return the next pool, or the same one if there is nothing to do."""


class Job:
    def __init__(
        self,
        spec: Specification,
        technology: Technology,
        options: MapOptions,
        progress: Progress,
        keep: Keep | None = None,
    ) -> None:
        self.design, self.technology, self.target = spec, technology, technology.target
        self.options, self.progress, self._keeper = options, progress, _Keeper(keep)
        jobs, by_load = options.jobs or cores(), is_by_load(self.target, options)
        self.budget = Budget(options.seconds, options.steps is not None, jobs, progress)
        self.mapper: Mapper | None = None
        """None if the cells cannot express every function."""
        if is_complete(self.target):
            self.mapper = Mapper(technology, by_load, self.budget.is_stopped, progress)
        held = (
            with_cones_held(spec.circuit, self.target, self.mapper, spec.limits)
            if spec.has_own_gates
            else None
        )
        self.spec = spec = spec.with_circuit(held) if held else spec
        """The design, with the cones of its control pins set aside."""
        self.source, self.resets = (
            Link.of(spec),
            Resets(spec.circuit, options.reset, self.budget.is_interrupted),
        )
        self.statistics: list[Statistics] = []
        self._least: Score | None = None
        self._hold_to(Bounds())

    @cached_property
    def forms(self) -> Forms:
        self.progress(0, "building BDDs")
        return Forms(self.spec, self.budget.is_stopped)

    @property
    def is_restructured(self) -> bool:
        """Rewriting is wasted on gates that are several times as many as the BDD's."""
        return is_restructured(self.spec, self.options) and self.source.form in self.forms.first()

    @property
    def gate_depth(self) -> int:
        """How deep rewriting may make the gates; 0 for no deeper than they are."""
        return ANY_DEPTH if "any" in (self.options.max_depth, self.options.max_delay) else 0

    def link_of(self, gates: Gates) -> Link:
        """Return the link of a form that was made from the specification."""
        return self.source if gates == self.source.form else self.source.then(gates)

    def constrain(self, mappings: Sequence[Network], given: Sequence[Network] = ()) -> None:
        """Fix the bound. The default is the slowest mapping's, or a faster given netlist's."""
        bounds = [bounds_for(self.target, self.options, n) for n in (*mappings, *given)]
        self._hold_to(min([max(bounds[: len(mappings)]), *bounds[len(mappings) :]]))

    def allow(self, network: Network) -> None:
        """Let a default bound give way to cells that a netlist must have."""
        if self.options.max_delay is None and self.options.max_depth is None:
            self._hold_to(max(self._bounds, bounds_for(self.target, self.options, network)))

    def _hold_to(self, bounds: Bounds) -> None:
        bound = Constraint(NEVER if bounds.depth is None else min(bounds.depth, NEVER))
        if bounds.delay is not None and (tables := self.technology.tables):
            bound = Constraint(int(whole_times(bounds.delay, tables.time_unit)), by_load=True)
        self._bounds, seed = bounds, self.options.seed
        self.search = Search(self.technology, self.budget, bound, seed, self._context, self._watch)

    def _context(self) -> context.Context:
        return replace(self._patterns(), ternary=self.resets.patterns)

    def _patterns(self) -> context.Context:
        circuit, dont_cares = self.spec.circuit, None
        if len(self.spec.inputs) <= context.MAX_EXHAUSTIVE_INPUTS:
            return context.exhaustive_context(circuit)
        if self.mapper and any(literal != FALSE for literal in circuit.dont_care):
            dont_cares = self.mapper.cover(circuit.aig, circuit.dont_care).network
        return context.sampled_context(len(self.spec.inputs), dont_cares, self.options.seed)

    def best(self, pool: Pool) -> Link:
        return min(pool, key=self.search.score)

    def until_stopped(self, links: Iterable[Link]) -> Pool:
        """Take netlists as they are made, until the clock or the user ends the search."""
        pool, source = [], iter(links)
        while not self.budget.is_stopped() and (link := next(source, None)):
            pool.append(link)
        return pool

    def run(self, passes: Iterable[Pass[Self]], pool: Pool) -> Pool:
        """Run passes in turn, and note the best netlist after each that did something."""
        for step in passes:
            began = time.perf_counter()
            before, pool = pool, step(self, pool)
            if pool is not before:
                self._note(type(step).__name__, pool, began)
        return pool

    def _note(self, name: str, pool: Pool, began: float) -> None:
        network, seconds = self.best(pool).network, time.perf_counter() - began
        area, delay = float(self.target.area_of(network.counts)), delay_of(network, self.target)
        row = Statistics(name, len(pool), area, network.depth if delay is None else delay, seconds)
        self.statistics.append(row)
        _log.info("%-14s networks %-3d area %-11.7g delay %-8g %.2f s", *row)

    def _watch(self, score: Score, link: Callable[[], Link]) -> None:
        self._least = least = min(score, self._least or score)
        area = f"area {least.cost * self.technology.area_unit:g}"
        self.budget.state = "not yet within the bound" if least.negative_slack else area
        with suppress(LimitError):  # Only the last netlist has to be proved.
            self._keeper.offer(score, lambda: self._proved(link()))

    def result(self, pool: Pool) -> MappedNetlist:
        """Finish the best netlist and prove it."""
        self.progress(1, "proving")
        began, best = time.perf_counter(), self.best(pool)
        netlist = self._proved(best)
        self.resets.note_leaks(self.finished(best.network))
        self._note("Prove", [best], began)
        netlist._passes = tuple(self.statistics)
        return netlist

    def mended(self, link: Link) -> Link:
        """Return a netlist whose registers leave x wherever the source's do.

        Later runs of the annealer guard the patterns on which this one failed.
        """
        if (mended := self.resets.mended(link.network, self.target)) is link.network:
            return link
        self.resets.learn(link.network)
        self.guard_resets()
        return link.then(mended)

    def guard_resets(self) -> None:
        """Hand the patterns that have been learnt to later runs of the annealer."""
        self.search.context = replace(self.search.context, ternary=self.resets.patterns)

    def finished(self, network: Network) -> Network:
        mended = self.resets.mended(network, self.target)
        mended = with_steady_controls(self.spec, mended, self.target)
        return finished(self.spec, self.target, mended, self.options.buffer_ports)

    def _proved(self, link: Link) -> MappedNetlist:
        last = self.finished(link.network)
        if self.resets.loses(last):
            raise InfeasibleError(
                f"{self.spec.name}: the netlist's reset would not clear its registers"
            )
        (depth, delay), options = self._bounds, self.options
        if last is not link.network:
            link.prove(self.progress)
            link = link.then(last)
        link.prove(self.progress)
        netlist = steady(self.design, self.spec.ports, link.network)
        # A default bound gives way to the cells that were added last.
        if options.max_delay is None and options.max_depth is None:
            last = contents_of(netlist)[1]
            depth = None if depth is None else max(depth, last.depth)
            delay = None if delay is None else max(delay, delay_of(last, self.target) or 0)
        return MappedNetlist(netlist, self.target, Bounds(depth, delay), steps=self.budget.steps)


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


@cache
def program_of(family: Family) -> Program:
    shared = matching.choose_cells, matching.choose_exactly, matching.collect, match_table
    state = annealing.start, annealing.advance, annealing.tidy
    own = (structures.add_leaves, structures.add_trees) if family == "gates" else ()
    return Program(family, [*shared, *state, *own], family=f"bddsyn.optimise.families.{family}")


def technology_of(target: Library, progress: Progress = silent) -> Technology:
    """Return the target for the kernels, which are compiled now if they have to be."""
    family = family_of(target)
    assert family is not None
    program_of(family).load(progress)
    return _technology(target, program_of(family))


def programs_for(
    target: Library, spec: Specification | None = None, options: MapOptions = MapOptions()
) -> list[Program]:
    """Return what mapping onto a target needs: for this function, or else for any."""
    if (family := family_of(target)) is None:
        return []
    programs = [program_of(family), *[timer.PROGRAM] * target.has_delays]
    programs += [clocked.PROGRAM] * options.is_clocked
    programs += [path_kernels.PROGRAM] * (options.is_clocked or target.has_limits)
    if spec is None or options.is_clocked or is_restructured(spec, options):
        programs += [rewriting.PROGRAM, replay.PROGRAM]
    if spec is None or (len(spec.inputs) > context.MAX_EXHAUSTIVE_INPUTS and options.steps != 0):
        programs.append(validation.PROGRAM)
    return programs


def load_together(programs: Sequence[Program], progress: Progress = silent) -> None:
    """Load programs. If the first, the largest, has to be compiled, the others are meanwhile."""
    with ThreadPoolExecutor(1) as thread:
        others = [thread.submit(program.load) for program in programs[1:]]
        for program in programs[:1]:
            program.load(progress)
        for other in others:
            other.result()


def load_programs(target: Library) -> None:
    load_together(programs_for(target))


def all_programs() -> list[Program]:
    others = clocked, validation, timer, path_kernels, rewriting, replay
    return [*map(program_of, get_args(Family)), *(module.PROGRAM for module in others)]


_technology = lru_cache(8)(Technology)
