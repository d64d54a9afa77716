"""What all runs of the annealer on one design share, and how their netlists are compared."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.context import Context
from bddsyn.optimise.technology import Technology
from bddsyn.optimise.window import Annealed, Style, Window, anneal
from bddsyn.proof.chain import Link
from bddsyn.technology.registers import resized
from bddsyn.timing.delay_models import Bounded, DelayModel

_AREA_PER_MISS, _AREA_PER_SQUARED_MISS = 2, 100
"""To make good 1% of the period costs about 2% of the logic, and a large miss is past mending."""


@dataclass(eq=False)
class Search:
    technology: Technology
    budget: Budget
    rng: random.Random
    context_of: Callable[[Link], Context]
    watch: Callable[[Score, Callable[[], Link]], None]
    """Is shown the score of a run now and then, and can ask for its netlist."""
    model: DelayModel = Bounded()
    as_written: Callable[[Link], Network] = lambda link: link.network
    """Returns the cells that are to be timed."""
    closes_later: bool = False
    """Whether a later pass will make good a small miss, at some cost in area."""
    _scores: WeakKeyDictionary[Link, Score] = field(default_factory=WeakKeyDictionary, init=False)
    _prices: WeakKeyDictionary[Link, float] = field(default_factory=WeakKeyDictionary)

    def score(self, link: Link) -> Score:
        """Return a netlist's negative slack, and its area with that of its registers."""
        if link not in self._scores:
            missed = self.model.negative_slack(link.ports, self.as_written(link))
            self._scores[link] = Score(missed, self._logic_area(link) + self._fixed_area(link))
        return self._scores[link]

    def outlook(self, link: Link) -> Score:
        """Estimate the score that a netlist will have in the end."""
        missed, area = score = self.score(link)
        share = _AREA_PER_MISS * missed + _AREA_PER_SQUARED_MISS * missed**2
        return Score(0, area + share * self._logic_area(link)) if self.closes_later else score

    def _logic_area(self, link: Link) -> float:
        return self.technology.cost_of(link.network) * self.technology.area_unit

    def _fixed_area(self, link: Link) -> float:
        return self.technology.area_around(link.ports)

    def new_seed(self) -> int:
        return self.rng.getrandbits(62)

    def annealed(self, link: Link, seed: int, work: int, style: Style = Style()) -> Link:
        """Anneal a netlist as one window. The price of delay goes on from the run that made it."""
        price = max(style.pricing.first, self._prices.get(link, 0))
        style = replace(style, pricing=replace(style.pricing, first=price))
        constraints = self.model.constraints(link.ports, link.network)
        window = Window(link.network, self.context_of(link), constraints, seed, work, style)
        fixed_area = self._fixed_area(link)

        def link_of(found: Annealed) -> Link:
            result = link.then(found.network).with_ports(resized(link.ports, found.sizes))
            self._prices[result] = found.price
            return result

        def watch(score: Score, found: Callable[[], Annealed]) -> None:
            area = score.area * self.technology.area_unit + fixed_area
            self.watch(Score(score.negative_slack, area), lambda: link_of(found()))

        return link_of(anneal(window, self.technology, self.budget, watch))
