"""What all netlists of one circuit share, each found when it is first needed."""

from dataclasses import replace
from functools import cached_property

from bddsyn.flow.options import MapOptions
from bddsyn.flow.resets import Resets
from bddsyn.mapper.initial import Forms
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.mapped import Network
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.context import Context, context_of
from bddsyn.proof.chain import Gates, Link


class Source:
    """A circuit whose registers are settled. `link` holds its own gates."""

    def __init__(
        self, link: Link, options: MapOptions, budget: Budget, mapper: Mapper | None
    ) -> None:
        self.link, self._options, self._budget, self._mapper = link, options, budget, mapper
        self.own_cells: Network | None = None
        """The netlist that it came as, if that is in the target's cells."""

    @cached_property
    def forms(self) -> Forms:
        return Forms(self.link.spec, self._budget.is_stopped)

    def link_of(self, gates: Gates) -> Link:
        """Return the link of a form that was made from the circuit."""
        return self.link if gates == self.link.form else self.link.then(gates)

    @cached_property
    def resets(self) -> Resets:
        return Resets(self.link.circuit, self._options.reset, self._budget.is_interrupted)

    def dont_cares(self) -> Network | None:
        """Return cells that compute the don't cares of each output, if there are any."""
        return self._mapper.dont_cares(self.link.circuit) if self._mapper else None

    @property
    def context(self) -> Context:
        """The patterns to anneal on, with all that the guard against x has learnt so far."""
        return replace(self._patterns, ternary=self.resets.patterns)

    @cached_property
    def _patterns(self) -> Context:
        return context_of(self.link.circuit, self.dont_cares, self._options.seed)
