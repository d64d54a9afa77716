"""Delay from a library's tables, by each net's load and slew, for rising and falling edges.

It is what a static timer computes for ideal inputs, no wires and unloaded outputs.
"""

from bddsyn.jit import Ints
from bddsyn.optimise.kernels.editing import other_half
from bddsyn.optimise.kernels.records import NEVER, NONE, LiveNetwork
from bddsyn.optimise.kernels.simulation import is_output

SHARE_BITS = 10
"""A place on an axis is a segment and a share of it, in units of 2 ** -SHARE_BITS."""
ARRIVAL, SEGMENT, SHARE = range(3)
EDGE_FIELDS = 3
"""The columns of `Timing.edges`, for each of the two edges."""


def pin_loads_of(net: LiveNetwork, signal: int) -> tuple[int, int, int]:
    """Return the load of the pins on a net as it rises and as it falls, and their number."""
    outside, wire = net.timing.outside_loads, net.first_wire[signal]
    rising, falling, count = outside[signal, 0], outside[signal, 1], outside[signal, 2]
    while wire != NONE:
        fanout = wire >> net.pin_bits
        if is_output(net, fanout):
            rising += outside[fanout, 0]
            falling += outside[fanout, 1]
            count += outside[fanout, 2]
        elif other_half(net, fanout) < fanout:  # The two halves of an adder have one set of pins.
            loads, pin = (
                net.timing.arcs.pin_loads[net.cell_type[fanout]],
                wire - (fanout << net.pin_bits),
            )
            rising += loads[2 * pin]
            falling += loads[2 * pin + 1]
            count += 1
        wire = net.next_wire[wire]
        net.work += 4
    return rising, falling, count


def _for_fanouts(values: Ints, count: int) -> int:
    last = min(max(count, 1), len(values) - 1)
    return values[last] + (count - last) * (values[last] - values[last - 1])


def _place_on(axis: Ints, value: int) -> tuple[int, int]:
    """Beyond its ends, an axis is extended in a straight line."""
    segment = 0
    while segment + 2 < len(axis) and value > axis[segment + 1]:
        segment += 1
    offset, length = value - axis[segment], axis[segment + 1] - axis[segment]
    return segment, (offset << SHARE_BITS) // length


def _between(low: int, high: int, share: int) -> int:
    return low + (((high - low) * share) >> SHARE_BITS)


def _look_up(values: Ints, corner: int, stride: int, across: int, down: int) -> int:
    upper = _between(values[corner], values[corner + 2], across)
    lower = _between(values[corner + stride], values[corner + stride + 2], across)
    return _between(upper, lower, down)


def arrive_by_load(net: LiveNetwork, cell: int) -> bool:
    timing, cell_type, changed = net.timing, net.cell_type[cell], False
    arcs = timing.arcs
    axis, lags, own = arcs.load_axes[cell_type], timing.lags[cell], timing.edges[cell]
    for pin in range(net.arity[cell]):
        lags[pin] = -NEVER
    rising, falling, fanouts = pin_loads_of(net, cell)
    for edge in range(2):
        load = (falling if edge else rising) + _for_fanouts(arcs.wire_loads, fanouts)
        column, across = _place_on(axis, load)
        arrival = slew = 0
        for arc in range(arcs.ranges[cell_type, edge], arcs.ranges[cell_type, edge + 1]):
            pin, field = arcs.ends[arc, 0], EDGE_FIELDS * arcs.ends[arc, 1]
            signal = net.pins[cell, pin]
            source, values, stride = timing.edges[signal], arcs.values[arc], 2 * len(axis)
            corner, down = stride * source[field + SEGMENT] + 2 * column, source[field + SHARE]
            time = source[field + ARRIVAL] + _look_up(values, corner, stride, across, down)
            arrival = max(arrival, time)
            slew = max(slew, _look_up(values, corner + 1, stride, across, down))
            lags[pin] = max(lags[pin], time - timing.arrival[signal])
            net.work += 8
        segment, share = _place_on(arcs.slew_axis, slew)
        field = EDGE_FIELDS * edge
        changed |= own[field + ARRIVAL] != arrival or own[field + SHARE] != share
        changed |= own[field + SEGMENT] != segment
        own[field + ARRIVAL] = arrival
        own[field + SEGMENT] = segment
        own[field + SHARE] = share
    timing.arrival[cell] = max(own[ARRIVAL], own[EDGE_FIELDS + ARRIVAL])
    net.work += 40
    return changed
