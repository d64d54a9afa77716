"""The minimiser's schedule: a quick cover, then the table of all primes if it can be had."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bddsyn.bdd.diagram import Diagram
from bddsyn.network.products import Product
from bddsyn.sop.budget import SECOND, Budget, unlimited
from bddsyn.sop.covering import fewest_columns, least_cost
from bddsyn.sop.improving import Improver, first_cover
from bddsyn.sop.kernels.reshaping import FEWER_LITERALS, FEWER_OUTPUTS, FEWER_PRODUCTS
from bddsyn.sop.primes import prime_table
from bddsyn.sop.problem import Array, Problem
from bddsyn.sop.store import TooLarge
from bddsyn.sop.tables import reduced


@dataclass(frozen=True)
class Options:
    most_products: int = 200_000
    """A function whose first cover is larger is refused."""
    most_nodes: int = 1 << 23
    """Of the minimiser's own diagrams, at 40 bytes each."""
    seed: int = 0
    quick_share: float = 0.08
    """Of the budget, for the first moves, and again for the first bound."""
    quick_patience: int = 12
    """The passes without a gain after which those end."""
    search_share: float = 0.75
    """Of what is left, for each search for fewer literals; and of the moves' time, for products."""
    table_share: float = 0.55
    """Of what is left, for building the table."""
    literal_table_work: int = SECOND
    """For the same, if the products are proved least and only literals are to be gained."""
    product_share: float = 0.85
    """Of what is left then, for fewer products; the rest is for fewer literals."""
    literal_patience: int = 30
    """The passes without a gain after which moves for fewer literals end."""
    trimming_work: int = SECOND
    """Beyond the budget, to drop needless literals and connections, which would look careless."""


class Minimised(NamedTuple):
    products: list[Product]
    lower_bound: int
    """No cover has fewer products."""


def minimise(
    diagram: Diagram, budget: Budget, options: Options, given: Sequence[Product] | None = None
) -> Minimised:
    """Return a cover with few products, and then few literals; never more than a `given` one.

    Raises `TooLarge` if there is no cover to start from within the options' limits.
    """
    problem = Problem(diagram)
    cover = _start(problem, given, budget, options)
    if not len(cover):
        return Minimised([], 0)
    improver, patience = Improver(problem, options.seed), options.quick_patience
    budget.describe("improving a first cover")
    cover = improver.reshaped(cover, FEWER_PRODUCTS, patience, budget.share(options.quick_share))
    bound = max(1, improver.lower_bound(cover, patience, budget.share(options.quick_share)))
    try:
        found, table_bound = _by_table(problem, bound == len(cover), budget, options)
        cover, bound = min(found, cover, key=problem.cost), max(bound, table_bound)
    except TooLarge:
        allowed = budget.share(options.product_share)
        cover, bound = _by_moves(improver, cover, bound, allowed, options)
    budget.describe("removing literals")
    allowed = budget.share(options.search_share)
    cover = improver.reshaped(cover, FEWER_LITERALS, options.literal_patience, allowed)
    cover = improver.reshaped(cover, FEWER_OUTPUTS, 1, Budget(options.trimming_work))
    return Minimised(problem.products_of(cover), bound)


def _start(
    problem: Problem, given: Sequence[Product] | None, budget: Budget, options: Options
) -> Array:
    """Return the smaller of the given cover and one from the BDDs."""
    if given is None or len(given) > options.most_products:
        return first_cover(problem, options.most_nodes, options.most_products, unlimited())
    cover = problem.merged(problem.cover_of(given))
    attempt = budget.share(options.quick_share)
    with suppress(TooLarge):
        return first_cover(problem, options.most_nodes, len(cover), attempt)
    return cover


def _by_moves(
    improver: Improver, cover: Array, bound: int, budget: Budget, options: Options
) -> tuple[Array, int]:
    """Take turns at fewer products and at a higher bound, with ever more patience."""
    patience, turn = options.quick_patience, budget.left / 2
    while bound < len(cover) and budget.left:
        budget.describe(f"{len(cover)} products, and at least {bound}")
        patience *= 2
        work = math.ceil(turn * options.search_share)
        cover = improver.reshaped(cover, FEWER_PRODUCTS, patience, budget.part(work))
        bound = max(bound, improver.lower_bound(cover, patience, budget.part(max(0, turn - work))))
    return cover, bound


def _by_table(
    problem: Problem, is_least: bool, budget: Budget, options: Options
) -> tuple[Array, int]:
    """Return a cover from the table of all primes, and a lower bound on any cover's products."""
    budget.describe("finding the primes")
    work = options.table_share * budget.left
    allowed = budget.part(min(work, options.literal_table_work) if is_least else work)
    essentials, table, columns = prime_table(problem, options.most_nodes, allowed)
    budget.describe("covering the cyclic core")
    chosen, core = reduced(table, budget)
    covered = fewest_columns(core, options.seed, budget.share(options.product_share))
    cheapest = least_cost(core, covered.columns, options.seed, budget.share(options.search_share))
    cover = np.concatenate([essentials, columns[np.array(chosen + cheapest, np.intp)]])
    return cover, len(essentials) + len(chosen) + covered.lower_bound
