"""Improving a cover, and bounding it from below, without a table of its function's primes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bddsyn.sop.budget import SLICE, Budget, unlimited
from bddsyn.sop.kernels import families
from bddsyn.sop.kernels.chance import Dice
from bddsyn.sop.kernels.cubes import VISITS_PER_STEP, Cubes, enter_products
from bddsyn.sop.kernels.nodes import NODE_BITS
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.kernels.reshaping import Reshaping, reshape
from bddsyn.sop.kernels.witnesses import Witnesses, seek_witnesses
from bddsyn.sop.problem import Array, Problem, zeros
from bddsyn.sop.store import Store, TooLarge

_SPARE_NODES = 1 << 16
"""Room for what a move builds. It is used again and again, so it stays in the cache."""


def first_cover(problem: Problem, most_nodes: int, most_products: int, budget: Budget) -> Array:
    """Return an irredundant cover of each output, with equal products shared; or `TooLarge`."""
    store = Store(problem.level_count, most_nodes, budget)
    bits, cover = np.arange(2 * problem.level_count), problem.feeding(0, 0)
    bounds = store.bounds_of(problem.diagram, range(problem.level_count))
    for output, (on, upper) in enumerate(zip(*bounds)):
        family = store.run(families.irredundant_cover, on, upper)
        if store.size(family) > most_products:
            raise TooLarge
        products = store.spell(family, bits, problem.feeding(1 << output, store.size(family)))
        cover = np.concatenate([cover, products])
        if len(cover) > most_products and len(cover := problem.merged(cover)) > most_products:
            raise TooLarge
    return problem.merged(cover)


class Improver:
    """Moves on the covers of one function. A pass gives each product one move."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._dice = problem, Dice(state=seed % (1 << 63))
        self._store = store = Store(problem.level_count, 1 << NODE_BITS, unlimited())
        self._on, self._upper = store.bounds_of(problem.diagram, range(problem.level_count))
        self._lasting_nodes, self._moves = store.nodes.count, 0
        store.reserve(4 * self._lasting_nodes + _SPARE_NODES + 64 * problem.level_count)

    def lower_bound(self, cover: Array, patience: int, budget: Budget) -> int:
        """Return a number of ON minterms that each need a product of their own."""
        cubes, point = self._cubes(cover), zeros(self._problem.words)
        points, is_found = zeros(*cover.shape), zeros(len(cover))
        state = Witnesses(cubes=cubes, points=points, is_found=is_found, point=point)
        self._run(seek_witnesses, state, patience, budget)
        return cubes.gains

    def reshaped(self, cover: Array, aim: int, patience: int, budget: Budget) -> Array:
        """Return a cover after moves that end when so many passes in a row have gained nothing."""
        cubes, grown, neighbours = self._cubes(cover), zeros(self._problem.words), zeros(len(cover))
        cubes.moves = self._moves  # They go on from the product at which the last ones ended.
        state = Reshaping(
            cubes=cubes, cores=cover.copy(), grown=grown, neighbours=neighbours, aim=aim
        )
        self._run(reshape, state, patience, budget)
        self._moves = cubes.moves % len(cover)
        products = np.asarray(cubes.products)
        return self._problem.merged(products[products[:, cubes.literal_words :].any(axis=1)])

    def _cubes(self, cover: Array) -> Cubes:
        level_count = self._problem.level_count
        holders = zeros(-(-len(cover) // 64), 2 * level_count + 1)
        holders[:, -1] = -1
        cubes = Cubes(
            nodes=self._store.nodes,
            dice=self._dice,
            on=np.array(self._on, np.int64),
            upper=np.array(self._upper, np.int64),
            stamps=zeros(self._lasting_nodes),
            level_count=level_count,
            literal_words=self._problem.literal_words,
            products=cover.copy(),
            holders=holders,
            met=zeros(len(cover)),
            labels=zeros(level_count),
            **{name: zeros(self._problem.words) for name in ("nothing", "reach", "trial")},
        )
        PROGRAM.call(enter_products, cubes)
        return cubes

    def _run(
        self,
        kernel: Callable[[Any, int, int], None],
        state: Reshaping | Witnesses,
        patience: int,
        budget: Budget,
    ) -> None:
        cubes, gains = state.cubes, -1
        visit_work = self._store.step_work // VISITS_PER_STEP
        while cubes.gains > gains:
            gains, last_move = cubes.gains, cubes.moves + patience * len(cubes.products)
            while cubes.moves < last_move and budget.left:
                cubes.visits = 0
                PROGRAM.call(kernel, state, min(budget.left, SLICE) // visit_work + 1, last_move)
                budget.spend(visit_work * cubes.visits + 1)
