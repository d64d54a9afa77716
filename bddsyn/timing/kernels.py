"""Delay from a library's tables, by each net's load and slew, for rising and falling edges.

The timer and the annealer both time a cell by `time_cell`, so they agree to the last unit.
"""

from bddsyn.jit import IntRows, Ints, Program, Record

NEVER = 1 << 40
"""A time or a cost beyond any real one."""
SHARE_BITS = 16
"""A place on an axis is a segment and a share of it, in units of 2 ** -SHARE_BITS."""
ARRIVAL, SEGMENT, SHARE = range(3)
EDGE_FIELDS = 3
"""The columns of a signal's row of `edges`, for each of the two edges."""


class Arcs(Record):
    """The delay tables of some kinds of cell. An edge is 0 for rising and 1 for falling."""

    ranges: IntRows
    """For each kind, where the arcs to its rising and its falling edge start, and the end."""
    ends: IntRows
    """The pin of each arc, and its edge."""
    values: IntRows
    """Each arc's delay and slew at each slew and load of the axes."""
    slew_axis: Ints
    load_axes: IntRows
    """By kind."""
    pin_loads: IntRows
    """By kind, for each pin and edge."""
    wire_loads: Ints
    """By the number of fanouts."""


class Graph(Record):
    """What is known of each signal of a network."""

    arcs: Arcs
    kinds: Ints
    """Of the cell that drives it; negative if none does."""
    fanins: IntRows
    loads: IntRows
    """Of the pins on it as it rises and as it falls, and their number."""
    edges: IntRows
    required: IntRows


def wire_load(arcs: Arcs, fanouts: int) -> int:
    values = arcs.wire_loads
    last = min(max(fanouts, 1), len(values) - 1)
    return values[last] + (fanouts - last) * (values[last] - values[last - 1])


def place_on(axis: Ints, value: int) -> tuple[int, int]:
    """Return a value's segment and share. Beyond its ends, an axis goes on in a straight line."""
    segment = 0
    while segment + 2 < len(axis) and value > axis[segment + 1]:
        segment += 1
    offset, length = value - axis[segment], axis[segment + 1] - axis[segment]
    return segment, (offset << SHARE_BITS) // length


def _between(low: int, high: int, share: int) -> int:
    return low + (((high - low) * share) >> SHARE_BITS)


def look_up(arcs: Arcs, arc: int, source: Ints, column: int, across: int) -> tuple[int, int]:
    """Return an arc's delay and slew, given its pin's edges and the load's place on its axis."""
    field, values = EDGE_FIELDS * arcs.ends[arc, 1], arcs.values[arc]
    stride, down = 2 * len(arcs.load_axes[0]), source[field + SHARE]
    upper = stride * source[field + SEGMENT] + 2 * column
    lower = upper + stride
    delay = _between(values[upper], values[upper + 2], across)
    slew = _between(values[upper + 1], values[upper + 3], across)
    delay = _between(delay, _between(values[lower], values[lower + 2], across), down)
    return delay, _between(slew, _between(values[lower + 1], values[lower + 3], across), down)


def time_cell(
    arcs: Arcs, kind: int, fanins: Ints, edges: IntRows, signal: int, loads: Ints, lags: Ints
) -> bool:
    """Set a signal's edges from its fanins', and tell whether they have changed.

    `lags` is raised to the latest time at which each pin makes the signal change.
    """
    own, changed = edges[signal], False
    for edge in range(2):
        column, across = place_on(arcs.load_axes[kind], loads[edge] + wire_load(arcs, loads[2]))
        arrival = slowest = 0
        for arc in range(arcs.ranges[kind, edge], arcs.ranges[kind, edge + 1]):
            pin = arcs.ends[arc, 0]
            source = edges[fanins[pin]]
            delay, slew = look_up(arcs, arc, source, column, across)
            time = source[EDGE_FIELDS * arcs.ends[arc, 1] + ARRIVAL] + delay
            arrival, slowest = max(arrival, time), max(slowest, slew)
            lags[pin] = max(lags[pin], time)
        segment, share = place_on(arcs.slew_axis, slowest)
        field = EDGE_FIELDS * edge
        changed |= own[field + ARRIVAL] != arrival or own[field + SHARE] != share
        changed |= own[field + SEGMENT] != segment
        own[field + ARRIVAL] = arrival
        own[field + SEGMENT] = segment
        own[field + SHARE] = share
    return changed


def propagate(graph: Graph, scratch: Ints) -> None:
    """Find the arrivals from the inputs on, and then the required times from the outputs back."""
    arcs, edges, count = graph.arcs, graph.edges, len(graph.kinds)
    for signal in range(count):
        kind = graph.kinds[signal]
        if kind >= 0:
            time_cell(arcs, kind, graph.fanins[signal], edges, signal, graph.loads[signal], scratch)
    for done in range(count):
        signal = count - 1 - done
        kind, loads = graph.kinds[signal], graph.loads[signal]
        for edge in range(2 if kind >= 0 else 0):
            column, across = place_on(arcs.load_axes[kind], loads[edge] + wire_load(arcs, loads[2]))
            for arc in range(arcs.ranges[kind, edge], arcs.ranges[kind, edge + 1]):
                fanin, side = graph.fanins[signal, arcs.ends[arc, 0]], arcs.ends[arc, 1]
                delay = look_up(arcs, arc, edges[fanin], column, across)[0]
                due = graph.required[signal, edge] - delay
                graph.required[fanin, side] = min(graph.required[fanin, side], due)


PROGRAM = Program("timer", [propagate])
