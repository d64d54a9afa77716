"""Levels and arrival times, which are always exact, and required times, which only guide."""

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
    """Find a node's level and arrival from its pins; tell whether either has changed."""
    level = support = 0
    for pin in range(net.arity[node]):
        level = max(level, net.level[net.pins[node, pin]])
        support |= net.support[net.pins[node, pin]]
    # Stale levels may add up for a moment, while an undone move is put together again.
    level = min(level + 1, net.capacity)
    changed = net.level[node] != level
    net.level[node] = level
    net.support[node] = support
    timing = net.timing
    if not timing.bounded or node < net.first_output:
        return changed
    if not is_output(net, node):
        return family.arrive(net, node) | changed
    timing.negative_slack -= negative_slack_of(net, node)
    timing.arrival[node] = timing.arrival[net.pins[node, 0]]
    timing.negative_slack += negative_slack_of(net, node)
    return False


def settle(net: LiveNetwork) -> None:
    """Time the nodes on the agenda again, and whatever changes with them."""
    while net.agenda.count:
        node = next_scheduled(net)
        if not is_spare(net, node) and retime(net, node):
            schedule_fanouts(net, node)


def refresh(net: LiveNetwork) -> None:
    """Bring the supports and the required times up to date."""
    timing, count = net.timing, 0
    for node in range(net.first_context, net.capacity):
        if not is_spare(net, node):
            schedule(net, node)
    for signal in range(net.capacity):
        if not is_output(net, signal):
            timing.required[signal] = NEVER
    while net.agenda.count:
        net.queue[count] = next_scheduled(net)
        retime(net, net.queue[count])
        count += 1
    while count and timing.bounded:
        count -= 1
        node = net.queue[count]
        for pin in range(net.arity[node]):
            signal, due = net.pins[node, pin], timing.required[node] - timing.lags[node, pin]
            timing.required[signal] = min(timing.required[signal], due)
