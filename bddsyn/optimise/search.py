"""What the runs of the annealer on one function share."""

import random
from collections.abc import Callable
from functools import cached_property
from weakref import WeakKeyDictionary

from bddsyn.optimise.annealer import Constraint, Score
from bddsyn.optimise.budget import Budget
from bddsyn.optimise.context import Context
from bddsyn.optimise.technology import Technology
from bddsyn.proof.chain import Link

Watch = Callable[[Score, Callable[[], Link]], None]
"""Is shown the score of a run now and then, and can ask for its netlist."""


class Search:
    def __init__(
        self,
        technology: Technology,
        budget: Budget,
        bound: Constraint,
        seed: int,
        context: Callable[[], Context],
        watch: Watch = lambda score, link: None,
    ) -> None:
        self.technology, self.budget, self.bound, self.watch = technology, budget, bound, watch
        self.rng, self._context = random.Random(seed), context
        self._scores = WeakKeyDictionary[Link, Score]()
        # Without a clock, the result must not depend on the number of threads.
        self.width = budget.jobs if budget.is_timed else 1
        """The fewest runs to have at a time."""

    @cached_property
    def context(self) -> Context:
        """That of the whole netlist."""
        return self._context()

    def score(self, link: Link) -> Score:
        if link not in self._scores:
            self._scores[link] = self.bound.score(self.technology, link.network)
        return self._scores[link]
