import random

import numpy as np
import pytest

from bddsyn.sop.branching import least_cover, lower_bound
from bddsyn.sop.budget import Budget, unlimited
from bddsyn.sop.covering import fewest_columns, least_cost
from bddsyn.sop.tables import reduced, table_of, with_unit_costs
from tests.sop.exhaustive import least_columns


def random_table(rng, blocks):
    """Rows of two or three columns have wide gaps between the bounds, so they need branching."""
    rows = [
        sorted(rng.sample(range(12 * block, 12 * block + 12), rng.randint(2, 3)))
        for block in range(blocks)
        for _ in range(rng.randint(12, 30))
    ]
    costs = [rng.randint(1, 5) for _ in range(12 * blocks)]
    starts = np.cumsum([0, *map(len, rows)])
    table = table_of(starts, np.concatenate(rows), np.array(costs))
    columns = [frozenset(r for r, row in enumerate(rows) if c in row) for c in range(len(costs))]
    parts = [list(zip(columns, costs))[start : start + 12] for start in range(0, len(costs), 12)]
    return table, rows, costs, tuple(map(sum, zip(*map(least_columns, parts))))


def finished(search):
    with pytest.raises(StopIteration) as end:
        while True:
            next(search)
    return end.value.value


@pytest.mark.parametrize("blocks", [1, 3])
def test_branch_and_bound_alone_finds_the_least_cover_and_no_smaller(blocks):
    rng, gaps = random.Random(blocks), 0
    for _ in range(40):
        table, rows, _, (least, _) = random_table(rng, blocks)
        table = with_unit_costs(table)
        bound = lower_bound(table, 99, 500, unlimited()).columns
        assert bound <= least
        gaps += bound < least
        cover = finished(least_cover(table, 99, unlimited()))
        assert len(cover) == least and all(set(row) & set(cover) for row in rows)
        assert finished(least_cover(table, least, unlimited())) is None
    assert gaps >= 5


def test_fewest_columns_and_then_least_cost():
    rng = random.Random(0)
    for _ in range(40):
        table, rows, costs, least = random_table(rng, 2)
        budget = Budget(10**10)
        chosen, core = reduced(table, budget)
        covered = fewest_columns(core, 0, budget)
        cover = chosen + least_cost(core, covered.columns, 0, budget)
        assert all(set(row) & set(cover) for row in rows)
        assert (len(cover), sum(costs[column] for column in cover)) == least
        assert len(chosen) + covered.lower_bound == least[0]
