"""The delay of every arc of a design, and the longest paths along such arcs."""

from bddsyn.jit import Floats, IntRows, Ints, Program, Record
from bddsyn.timing.kernels import Graph, look_up, place_on, time_cell, wire_load


def list_arcs(graph: Graph, order: Ints, scratch: Ints, found: IntRows) -> None:
    """Find the slews, and fill a row for each arc: signal, edge, pin, the pin's edge, and delay."""
    arcs, edges, row = graph.arcs, graph.edges, 0
    for position in range(len(order)):
        signal = order[position]
        kind, fanins, loads = graph.kinds[signal], graph.fanins[signal], graph.loads[signal]
        time_cell(arcs, kind, fanins, edges, signal, loads, scratch)
        for edge in range(2):
            column, across = place_on(arcs.load_axes[kind], loads[edge] + wire_load(arcs, loads[2]))
            for arc in range(arcs.ranges[kind, edge], arcs.ranges[kind, edge + 1]):
                pin = arcs.ends[arc, 0]
                found[row, 0], found[row, 1] = signal, edge
                found[row, 2], found[row, 3] = pin, arcs.ends[arc, 1]
                found[row, 4] = look_up(arcs, arc, edges[fanins[pin]], column, across)[0]
                row += 1


class Fanouts(Record):
    """The arcs that leave each event, and what the last search from some events has found."""

    starts: Ints
    """Where each event's part of `arcs` starts."""
    arcs: Ints
    sinks: Ints
    """By arc; negative where the search does not go on."""
    stamps: Ints
    stamp: int
    events: Ints
    event_count: int
    reached: Ints
    arc_count: int


def reach(fanouts: Fanouts, seeds: int) -> None:
    """Add to the first `seeds` events all that they lead to, and list the arcs that leave them."""
    events, stamp = fanouts.events, fanouts.stamp + 1
    for position in range(seeds):
        fanouts.stamps[events[position]] = stamp
    position, count, arcs = 0, seeds, 0
    while position < count:
        for place in range(fanouts.starts[events[position]], fanouts.starts[events[position] + 1]):
            sink = fanouts.sinks[fanouts.arcs[place]]
            fanouts.reached[arcs] = fanouts.arcs[place]
            arcs += 1
            if sink >= 0 and fanouts.stamps[sink] != stamp:
                fanouts.stamps[sink], events[count] = stamp, sink
                count += 1
        position += 1
    fanouts.stamp, fanouts.event_count, fanouts.arc_count = stamp, count, arcs


def lengthen(sources: Ints, sinks: Ints, delays: Floats, times: Floats) -> None:
    """Raise each time to that of the longest path to it. The arcs are in topological order."""
    for arc in range(len(sources)):
        times[sinks[arc]] = max(times[sinks[arc]], times[sources[arc]] + delays[arc])


def gather(sources: Ints, sinks: Ints, shares: Floats, flows: Floats) -> None:
    """Add to each source its share of each sink's flow. The arcs are in topological order."""
    for done in range(len(sources)):
        arc = len(sources) - 1 - done
        flows[sources[arc]] += shares[arc] * flows[sinks[arc]]


PROGRAM = Program("paths", [list_arcs, reach, lengthen, gather])
