"""Timing a cell of a changing network by its library's tables."""

from bddsyn.optimise.kernels.editing import other_half
from bddsyn.optimise.kernels.records import NEVER, NONE, LiveNetwork
from bddsyn.optimise.kernels.simulation import is_output
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, time_cell


def _sum_loads(net: LiveNetwork, signal: int) -> None:
    """Put the load of the pins on a net, and their number, into `Timing.loads`."""
    outside, wire = net.timing.outside_loads, net.first_wire[signal]
    rising, falling, count = outside[signal, 0], outside[signal, 1], outside[signal, 2]
    while wire != NONE:
        fanout = wire >> net.pin_bits
        if is_output(net, fanout):
            rising += outside[fanout, 0]
            falling += outside[fanout, 1]
            count += outside[fanout, 2]
        elif fanout >= net.first_cell and other_half(net, fanout) < fanout:  # An adder counts once.
            loads = net.timing.arcs.pin_loads[net.cell_type[fanout]]
            pin = wire - (fanout << net.pin_bits)
            rising += loads[2 * pin]
            falling += loads[2 * pin + 1]
            count += 1
        wire = net.next_wire[wire]
        net.work += 4
    net.timing.loads[0], net.timing.loads[1], net.timing.loads[2] = rising, falling, count


def arrive_by_load(net: LiveNetwork, cell: int) -> bool:
    timing, kind, pins = net.timing, net.cell_type[cell], net.pins[cell]
    arcs, lags, own = timing.arcs, timing.lags[cell], timing.edges[cell]
    for pin in range(net.arity[cell]):
        lags[pin] = -NEVER
    _sum_loads(net, cell)
    changed = time_cell(arcs, kind, pins, timing.edges, cell, timing.loads, lags)
    for pin in range(net.arity[cell]):
        lags[pin] -= timing.arrival[pins[pin]]
    timing.arrival[cell] = max(own[ARRIVAL], own[EDGE_FIELDS + ARRIVAL])
    net.work += 40 + 8 * (arcs.ranges[kind, 2] - arcs.ranges[kind, 0])
    return changed
