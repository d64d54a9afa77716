"""Levels and arrival times, and required times, which only guide.

In a small netlist the first two are always exact. In a large one, a change that matters little
waits for the next refresh, or every move would time most of the netlist again.
"""

from bddsyn.optimise.kernels.basics import family, next_scheduled, schedule, schedule_fanouts
from bddsyn.optimise.kernels.records import NEVER, LiveNetwork
from bddsyn.optimise.kernels.simulation import is_output


def is_spare(net: LiveNetwork, node: int) -> bool:
    return net.place[node] >= net.first_spare


def arrive_by_levels(net: LiveNetwork, cell: int) -> bool:
    arrival, latest = net.timing.arrival, 0
    for pin in range(net.arity[cell]):
        latest = max(latest, arrival[net.pins[cell, pin]])
    changed = arrival[cell] != latest + 1
    arrival[cell] = latest + 1
    return changed


def negative_slack_of(net: LiveNetwork, node: int) -> int:
    return max(0, net.timing.arrival[node] - net.timing.required[node])


def retime(net: LiveNetwork, node: int) -> bool:
    """Find a node's level and arrival from its pins; tell whether its fanouts must follow."""
    level = support = 0
    for pin in range(net.arity[node]):
        level = max(level, net.level[net.pins[node, pin]])
        support |= net.support[net.pins[node, pin]]
    # Stale levels may add up for a moment, while an undone move is put together again.
    level = min(level + 1, net.capacity)
    timing = net.timing
    # Levels that are too high still put the cells in order.
    changed = level > net.level[node] if timing.drift_percent else level != net.level[node]
    net.level[node] = level
    net.support[node] = support
    if not timing.bounded or node < net.first_output:
        return changed
    if not is_output(net, node):
        is_moved = family.arrive(net, node)
        if changed or (is_moved and not _may_drift(net, node)):
            timing.announced[node] = timing.arrival[node]
            return True
        return False
    timing.negative_slack -= negative_slack_of(net, node)
    timing.arrival[node] = timing.arrival[net.pins[node, 0]]
    timing.negative_slack += negative_slack_of(net, node)
    return False


def _may_drift(net: LiveNetwork, cell: int) -> bool:
    timing = net.timing
    now, before = timing.arrival[cell], timing.announced[cell]
    slack = timing.required[cell] - max(now, before)
    drift = max(now - before, before - now)
    return timing.by_load != 0 and 100 * drift < timing.drift_percent * max(slack, 0)


def settle(net: LiveNetwork) -> None:
    """Time the nodes on the agenda again, and whatever changes with them."""
    while net.agenda.count:
        node = next_scheduled(net)
        if not is_spare(net, node) and retime(net, node):
            schedule_fanouts(net, node)


def refresh(net: LiveNetwork) -> None:
    """Bring the supports, the levels and all times up to date."""
    timing, count = net.timing, 0
    for node in range(net.first_context, net.capacity):
        if not is_spare(net, node):
            schedule(net, node)
    for signal in range(net.capacity):
        if not is_output(net, signal):
            timing.required[signal] = NEVER
    while net.agenda.count:
        net.queue[count] = node = next_scheduled(net)
        retime(net, node)
        timing.announced[node] = timing.arrival[node]
        count += 1
    while count and timing.bounded:
        count -= 1
        node = net.queue[count]
        for pin in range(net.arity[node]):
            signal, due = net.pins[node, pin], timing.required[node] - timing.lags[node, pin]
            timing.required[signal] = min(timing.required[signal], due)
