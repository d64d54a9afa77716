"""The state of one mapping, which the stages work on in turn."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property

from bddsyn.design.specification import Specification
from bddsyn.errors import LimitError
from bddsyn.flow.bounds import delay_of, is_by_load
from bddsyn.flow.finishing import finished
from bddsyn.flow.keeping import Keep, Keeper
from bddsyn.flow.options import Search
from bddsyn.flow.result import Bounds, MappedNetlist
from bddsyn.limits import cores
from bddsyn.mapper.expansion import is_complete
from bddsyn.mapper.initial import Forms
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import FALSE
from bddsyn.network.mapped import Network
from bddsyn.optimise import context as patterns
from bddsyn.optimise.annealer import Annealer, Constraint, Score
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.kernels import validation
from bddsyn.optimise.multistart import Candidate, MultiStart
from bddsyn.optimise.technology import Technology
from bddsyn.proof import prove
from bddsyn.proof.derivation import Derivation, derive
from bddsyn.reporting import Progress


class Run:
    def __init__(
        self,
        spec: Specification,
        technology: Technology,
        search: Search,
        progress: Progress,
        starts: Sequence[Network],
        keep: Keep | None,
    ) -> None:
        self.spec, self.technology, self.target = spec, technology, technology.target
        self.search, self.progress, self._keeper = search, progress, Keeper(keep)
        self.is_exhaustive = len(spec.inputs) <= patterns.MAX_EXHAUSTIVE_INPUTS
        if not self.is_exhaustive and search.steps != 0:
            validation.PROGRAM.load(progress)
        self.budget = Budget(
            search.seconds, search.steps is not None, search.jobs or cores(), progress
        )
        self.mapper = self.mapper_for(technology) if is_complete(self.target) else None
        self.starts = list(starts)
        """The first netlists, before there is a bound to judge them by."""
        self.given: Network | None = None
        """The netlist that the function came as, if it is in the target's cells."""
        self.hints: dict[int, dict[int, int]] = {}
        """For a start that covers the specification's own gates, by index, `Cover.literals`."""
        self.bounds, self.bound = Bounds(), Constraint()
        self.quick = 0
        """The work of the default effort."""
        self.field: list[Candidate] = []
        """The netlists that are still in the race."""
        self.derivation: Derivation | None = None
        """The one netlist, where it is too large for a race."""
        self._least: Score | None = None

    def mapper_for(self, technology: Technology) -> Mapper:
        by_load = technology is self.technology and is_by_load(self.target, self.search)
        return Mapper(technology, by_load, self.budget.is_stopped, self.progress)

    @cached_property
    def forms(self) -> Forms:
        self.progress(0, "building BDDs")
        return Forms(self.spec, self.budget.is_stopped)

    def surroundings_for(self, mapper: Mapper | None) -> patterns.Context:
        circuit, dont_cares = self.spec.circuit, None
        if self.is_exhaustive:
            return patterns.exhaustive_surroundings(circuit)
        if mapper and any(literal != FALSE for literal in circuit.dont_care):
            dont_cares = mapper.cover(circuit.aig, circuit.dont_care).network
        return patterns.sampled_surroundings(len(self.spec.inputs), dont_cares, self.search.seed)

    @cached_property
    def race(self) -> MultiStart:
        surroundings, seed = self.surroundings_for(self.mapper), self.search.seed
        return MultiStart(self.technology, self.budget, surroundings, self.bound, seed, self._watch)

    @property
    def best(self) -> Candidate:
        return min(self.field, key=lambda candidate: candidate.score)

    def enter(self, networks: Iterable[Network]) -> None:
        """Add netlists to the field, until the search is stopped."""
        for network in () if self.budget.is_stopped() else networks:
            self.field.append(self.race.candidate(network))
            if self.budget.is_stopped():
                break

    def _watch(self, annealer: Annealer) -> None:
        self._show(annealer.score)
        with suppress(LimitError):  # Only the last netlist has to be proved.
            self._keeper.offer(annealer.score, lambda: self._proved(annealer.best()))

    def note_round(self, score: Score, derivation: Derivation) -> None:
        self._show(score)
        self._keeper.offer(score, lambda: self._proved(derivation.network, derivation))

    def _show(self, score: Score) -> None:
        self._least = least = min(score, self._least or score)
        area = f"area {least.cost * self.technology.area_unit:g}"
        self.budget.state = "not yet within the bound" if least.negative_slack else area

    def _proved(self, network: Network, derivation: Derivation | None = None) -> MappedNetlist:
        last = finished(self.spec, self.target, network, self.search.buffer_ports)
        netlist = derivation.netlist(last) if derivation else prove(self.spec, last, self.progress)
        delay, (depth_bound, delay_bound) = delay_of(self.technology, last), self.bounds
        # A default bound gives way to the cells that were added last.
        if last is not network and self.search.max_delay is None and self.search.max_depth is None:
            depth_bound = None if depth_bound is None else max(depth_bound, last.depth)
            delay_bound = None if delay_bound is None else max(delay_bound, delay or 0)
        bounds = Bounds(depth_bound, delay_bound)
        return MappedNetlist(netlist, self.target, bounds, delay, self.budget.steps)

    def result(self) -> MappedNetlist:
        if self.derivation:
            return self._proved(self.derivation.network, self.derivation)
        self.progress(1, "proving")
        network = self.best.network
        for index, literals in self.hints.items():
            if self.starts[index] is network:  # A plain cover is proved cell by cell.
                return self._proved(network, derive(self.spec, network, literals))
        return self._proved(network)
