"""What all runs of the annealer on one design share, and how their netlists are compared."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol
from weakref import WeakKeyDictionary

from bddsyn.network.mapped import Network
from bddsyn.optimise.annealer import Score
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.context import Context
from bddsyn.optimise.round import DontCares, Round, Windows
from bddsyn.optimise.technology import Technology
from bddsyn.optimise.window import Annealed, Style, Window, anneal
from bddsyn.optimise.workers import Workers
from bddsyn.proof.chain import Link
from bddsyn.technology.registers import resized
from bddsyn.timing.delay_models import Bounded, DelayModel

_AREA_PER_MISS, _AREA_PER_SQUARED_MISS = 2, 100
"""To make good 1% of the period costs about 2% of the logic, and a large miss is past mending."""


class Patterns(Protocol):
    """What the annealer needs of the circuit that a netlist implements."""

    @property
    def context(self) -> Context: ...

    def dont_cares(self) -> Network | None: ...


@dataclass(eq=False)
class Search:
    technology: Technology
    budget: Budget
    rng: random.Random
    workers: Workers
    source_of: Callable[[Link], Patterns]
    watch: Callable[[Score, Callable[[], Link]], None]
    """Is shown the score of a run now and then, and can ask for its netlist."""
    model: DelayModel = Bounded()
    as_written: Callable[[Link], Network] = lambda link: link.network
    """Returns the cells that are to be timed."""
    windows: Windows = Windows()
    closes_later: bool = False
    """Whether a later pass will make good a small miss, at some cost in area."""
    _scores: WeakKeyDictionary[Link, Score] = field(default_factory=WeakKeyDictionary, init=False)
    _prices: WeakKeyDictionary[Link, float] = field(default_factory=WeakKeyDictionary)

    def score(self, link: Link) -> Score:
        """Return a netlist's negative slack, and its area with that of its registers."""
        if link not in self._scores:
            # To finish a large netlist takes long, and hardly moves its times.
            network = link.network if self.is_large(link.network) else self.as_written(link)
            missed = self.model.negative_slack(link.ports, network)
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

    def is_large(self, network: Network) -> bool:
        return len(network.nodes) > self.windows.most_at_once

    def annealed(self, link: Link, seed: int, work: int, style: Style = Style()) -> Link:
        """Make one run: on the whole netlist, or on each window of a large one."""
        run = self.in_windows if self.is_large(link.network) else self.at_once
        return run(link, seed, work, style)

    def in_windows(self, link: Link, seed: int, work: int, style: Style) -> Link:
        source = self.source_of(link)
        free = DontCares(link.spec.circuit, source.dont_cares())
        visits = Round(link, self.model, source.context, free, self.windows, seed)
        # The lateness that a round has left tells how wrong its price was.
        error, most = visits.shares.lateness / self.windows.lateness_per_e, self.windows.most_steps
        price = self.windows.first_price
        if link in self._prices:
            price = self._prices[link] * math.exp(min(max(error, -most), most))
        style = replace(style, pricing=replace(style.pricing, first=price))
        result = visits.run(self.technology, self.budget, self.workers, work, style)
        self._prices[result] = price
        return result

    def at_once(self, link: Link, seed: int, work: int, style: Style) -> Link:
        constraints = self.model.constraints(link.ports, link.network)
        price = max(style.pricing.first, self._prices.get(link, 0))  # It goes on from the last run.
        style = replace(style, pricing=replace(style.pricing, first=price))
        window = Window(link.network, self.source_of(link).context, constraints, seed, work, style)
        fixed_area = self._fixed_area(link)

        def link_of(found: Annealed) -> Link:
            result = link.then(found.network).with_ports(resized(link.ports, found.sizes))
            self._prices[result] = found.price
            return result

        def watch(score: Score, found: Callable[[], Annealed]) -> None:
            area = score.area * self.technology.area_unit + fixed_area
            self.watch(Score(score.negative_slack, area), lambda: link_of(found()))

        return link_of(anneal(window, self.technology, self.budget, watch))
