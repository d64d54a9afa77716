from functools import cache
from random import Random

import pytest

from bddsyn.arithmetic.prefix import earliest_carries, prefix_graph


def best_time(arrivals, step):
    """Try every tree."""

    @cache
    def time(low, high):
        splits = range(low + 1, high + 1)
        later = (max(time(low, at - 1), time(at, high)) + step for at in splits)
        return min(later, default=arrivals[low])

    return [time(0, high) for high in range(len(arrivals))]


def times_in(graph, arrivals, step):
    times = {(place, place): time for place, time in enumerate(arrivals)}
    for (low, high), at in graph.items():
        times[low, high] = max(times[low, at - 1], times[at, high]) + step
    return times


@pytest.mark.parametrize("step", [1, 2])
def test_each_carry_can_be_as_early_as_the_best_tree_has_it(step):
    rng = Random(step)
    for _ in range(100):
        arrivals = [rng.randrange(rng.choice([1, 4, 20])) for _ in range(rng.randint(1, 20))]
        earliest = earliest_carries(arrivals, step)
        assert earliest == best_time(arrivals, step)
        due = {at: x + rng.choice([0, 0, 3]) for at, x in enumerate(earliest) if rng.random() < 0.8}
        times = times_in(prefix_graph(arrivals, due, step), arrivals, step)
        assert all(times[0, place] <= time for place, time in due.items())


@pytest.mark.parametrize("count", [16, 32, 64])
def test_graphs_shrink_from_sklanskys_to_a_ripple(count):
    least = count.bit_length() - 1

    def size(depth):
        return len(prefix_graph([0] * count, dict.fromkeys(range(count), depth), 1))

    assert size(least) <= count * least // 2
    # No graph has fewer than 2n - 2 - depth nodes; Brent and Kung's has 2n - 2 - log n.
    for depth in range(2 * least - 2, count, 3):
        assert size(depth) == 2 * count - 2 - depth
    assert size(10**9) == count - 1


def test_a_comparison_takes_one_node_for_each_place():
    assert len(prefix_graph([0] * 32, {31: 5}, 1)) == 31
