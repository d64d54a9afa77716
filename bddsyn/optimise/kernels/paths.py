"""The price of delay, for a search under a clock.

Every path costs in proportion to exp(its delay / τ), so nearly critical paths count too, and
`Paths.before` and `Paths.after` sum those that lead to a signal and those that leave it, as
logarithms. A move is then priced from the few signals that it touches, whatever the netlist's size.
This is Lagrangian relaxation, as in gate sizers, with weights that follow each change.
"""

import math

from bddsyn.optimise.kernels.basics import next_scheduled, schedule
from bddsyn.optimise.kernels.loads import arrive_by_load
from bddsyn.optimise.kernels.records import NEVER, NONE, LiveNetwork
from bddsyn.optimise.kernels.simulation import is_output
from bddsyn.optimise.kernels.timing import is_spare
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, SEGMENT, SHARE, SHARE_BITS, wire_load

NOTHING = -1e9
"""The logarithm of no weight."""
SLEW, LOAD, FANOUTS = range(3)
"""The columns of `Paths.limits`."""
_NEGLIGIBLE, _HUGE = -25.0, 30.0
"""Exponents beyond which a weight is lost in rounding, or outweighs any area."""
_DELAY_PER_SLEW = 0.25
"""What a slower edge adds to the next cell, which is not timed again."""
_EXCESS_PRICE, _EXCESS_STEP = 40, 0.1
"""The typical cells that it costs to double a limit, and how much any violation counts."""


def _sum(a: float, b: float) -> float:
    """Add two numbers that are given as logarithms."""
    gap = -max(a - b, b - a)
    return max(a, b) + (math.log(1.0 + math.exp(gap)) if gap > _NEGLIGIBLE else 0.0)


def power(exponent: float) -> float:
    return math.exp(min(exponent, _HUGE)) if exponent > _NEGLIGIBLE else 0.0


def _slew_of(net: LiveNetwork, signal: int, edge: int) -> int:
    axis, row = net.timing.arcs.slew_axis, net.timing.edges[signal]
    segment, share = row[EDGE_FIELDS * edge + SEGMENT], row[EDGE_FIELDS * edge + SHARE]
    return axis[segment] + (((axis[segment + 1] - axis[segment]) * share) >> SHARE_BITS)


def time_node(net: LiveNetwork, node: int) -> None:
    """Time an input, a cell or an output from what is known of its fanins."""
    timing, paths = net.timing, net.timing.paths
    if is_output(net, node):
        _time_output(net, node)
    else:
        _time_driver(net, node)
    before = NOTHING if net.arity[node] else timing.arrival[node] / paths.tau
    for pin in range(net.arity[node]):
        before = _sum(
            before, paths.before[net.pins[node, pin]] + timing.lags[node, pin] / paths.tau
        )
    paths.before[node] = before
    net.work += 30 * net.arity[node]


def _time_output(net: LiveNetwork, node: int) -> None:
    """An output arrives after its setup time, which grows with the slew."""
    timing, paths, signal, latest = net.timing, net.timing.paths, net.pins[node, 0], -NEVER
    for edge in range(2):
        time = timing.edges[signal, EDGE_FIELDS * edge + ARRIVAL] + paths.offsets[node, edge]
        time += (_slew_of(net, signal, edge) * paths.slopes[node, edge]) >> SHARE_BITS
        timing.edges[node, EDGE_FIELDS * edge + ARRIVAL] = time
        latest = max(latest, time)
    timing.arrival[node], timing.lags[node, 0] = latest, latest - timing.arrival[signal]


def _time_driver(net: LiveNetwork, node: int) -> None:
    timing, paths, excess = net.timing, net.timing.paths, 0.0
    arrive_by_load(net, node)
    row, limits = timing.edges[node], paths.limits[net.cell_type[node]]
    if node < net.first_context:
        row[ARRIVAL] += paths.offsets[node, 0]
        row[EDGE_FIELDS + ARRIVAL] += paths.offsets[node, 1]
        timing.arrival[node] = max(row[ARRIVAL], row[EDGE_FIELDS + ARRIVAL])
    paths.slews[node] = max(_slew_of(net, node, 0), _slew_of(net, node, 1))
    load = max(timing.loads[0], timing.loads[1]) + wire_load(timing.arcs, timing.loads[2])
    for column in range(3):
        value = paths.slews[node] if column == SLEW else load if column == LOAD else timing.loads[2]
        excess += value / limits[column] - 1.0 + _EXCESS_STEP if value > limits[column] else 0.0
    paths.excess[node] = excess


def weigh_node(net: LiveNetwork, node: int) -> None:
    """Find `after` from a signal's fanouts, and by when a replacement is still worth a look."""
    timing, paths, wire, after = net.timing, net.timing.paths, net.first_wire[node], NOTHING
    while wire != NONE:
        fanout = wire >> net.pin_bits
        if fanout >= net.first_output:
            lag = timing.lags[fanout, wire - (fanout << net.pin_bits)]
            after = _sum(after, paths.after[fanout] + lag / paths.tau)
        wire = net.next_wire[wire]
        net.work += 25
    paths.after[node] = after
    affordable = math.log(2 * net.cell_types.unit / paths.tau) - paths.before[node] - after
    timing.required[node] = timing.arrival[node] + int(paths.tau * _sum(0.0, min(affordable, 1e3)))


def is_timed(net: LiveNetwork, node: int) -> bool:
    is_context = net.first_context <= node < net.first_output
    return node > 1 and not is_context and not is_spare(net, node)


def touch(net: LiveNetwork, node: int, is_new: int) -> None:
    """Note a signal's timing before the move changes its cell or its load."""
    paths = net.timing.paths
    is_first = paths.touched_in[node] != net.journal.move
    if (is_first or is_new) and paths.is_listening and is_timed(net, node):
        time_node(net, node)
        if is_first:
            paths.touched_in[node], paths.touched[paths.count] = net.journal.move, node
            paths.count += 1
            paths.old_before[node], paths.old_slews[node] = paths.before[node], paths.slews[node]
            paths.old_excess[node] = 0.0 if is_new else paths.excess[node]


def retime_touched(net: LiveNetwork) -> int:
    """Time the touched signals that are alive, fanins first; list them in `net.queue`."""
    paths, count = net.timing.paths, 0
    for index in range(paths.count):
        if not is_spare(net, paths.touched[index]):
            schedule(net, paths.touched[index])
    while net.agenda.count:
        net.queue[count] = next_scheduled(net)
        time_node(net, net.queue[count])
        count += 1
    return count


def price_of_move(net: LiveNetwork) -> float:
    """Return what the move's delays and violations cost, in units of area."""
    timing, paths, excess, weight = net.timing, net.timing.paths, 0.0, 0.0
    retime_touched(net)
    for index in range(paths.count):
        node = paths.touched[index]
        excess -= paths.old_excess[node]
        if is_spare(net, node):
            continue
        excess += paths.excess[node]
        slower = _DELAY_PER_SLEW * (paths.slews[node] - paths.old_slews[node]) / paths.tau
        old, new = paths.old_before[node], paths.before[node] + slower
        if is_output(net, node):
            weight += power(new + paths.after[node]) - power(old + paths.after[node])
        wire = net.first_wire[node] if new != old else NONE
        while wire != NONE:
            fanout = wire >> net.pin_bits
            if paths.touched_in[fanout] != net.journal.move and fanout >= net.first_output:
                lag = timing.lags[fanout, wire - (fanout << net.pin_bits)]
                after = paths.after[fanout] + lag / paths.tau
                weight += power(new + after) - power(old + after)
            wire = net.next_wire[wire]
            net.work += 15
    return paths.tau * weight + _EXCESS_PRICE * net.cell_types.unit * excess


def end_move(net: LiveNetwork) -> None:
    """Bring the touched signals up to date, whether the move was kept or undone."""
    count = retime_touched(net)
    for index in range(count):
        if not is_output(net, net.queue[count - 1 - index]):
            weigh_node(net, net.queue[count - 1 - index])
    net.timing.paths.count = 0
