"""The timer in plain Python and floats, straight from the library's tables."""

import math
from functools import cache

import numpy as np


def on_line(points, values, x):
    if len(points) == 1:
        return values[0]
    i = min(max(sum(point < x for point in points) - 1, 0), len(points) - 2)
    return values[i] + (values[i + 1] - values[i]) * (x - points[i]) / (points[i + 1] - points[i])


def look_up(table, slew, load):
    rows = np.reshape(table.values, (len(table.slews), -1))
    return on_line(table.slews, [on_line(table.loads, row, load) for row in rows], slew)


def times(network, library, required):
    """Return each signal's arrival and slack."""

    def load(signal, edge):
        pins = [
            library.sheets[node.cell.name].timing.loads[pin][edge]
            for node in network.nodes
            for pin, fanin in zip(node.cell.pins, node.fanins)
            if fanin == signal
        ]
        fanouts = len(pins) + (signal in network.outputs)
        wire = on_line(range(len(library.wire_loads)), library.wire_loads, fanouts)
        return sum(pins) + wire

    def arcs_to(signal, edge):
        """Each arc with its source, its delay and its slew."""
        node = network.drivers[signal]
        for arc in library.sheets[node.cell.name].timing.arcs:
            if (arc.sink, arc.edge) == (node.cell.outputs[signal - node.signal], edge):
                source = node.fanins[node.cell.pins.index(arc.source)], arc.source_edge
                point = forward(*source)[1], load(signal, edge)
                yield source, look_up(arc.delay, *point), look_up(arc.slew, *point)

    @cache
    def forward(signal, edge):
        """The arrival and the slew."""
        if signal >= network.first_cell:
            found = [(forward(*at)[0] + delay, slew) for at, delay, slew in arcs_to(signal, edge)]
            return tuple(max(0, *values) for values in zip((0, 0), *found))
        return 0, 0

    signals = range(network.signal_count)
    due = {(signal, edge): math.inf for signal in signals for edge in (0, 1)}
    for output in network.outputs:
        for edge in (0, 1):
            due[output, edge] = required
    for signal, edge in reversed(due):
        for source, delay, _ in arcs_to(signal, edge) if signal >= network.first_cell else ():
            due[source] = min(due[source], due[signal, edge] - delay)
    arrival = [max(forward(s, edge)[0] for edge in (0, 1)) for s in signals]
    return arrival, [min(due[s, edge] - forward(s, edge)[0] for edge in (0, 1)) for s in signals]
