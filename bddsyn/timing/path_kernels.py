"""The delay of every arc of a design, and the longest paths along such arcs."""

from bddsyn.jit import Floats, IntRows, Ints, Program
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


def lengthen(sources: Ints, sinks: Ints, delays: Floats, times: Floats) -> None:
    """Raise each time to that of the longest path to it. The arcs are in topological order."""
    for arc in range(len(sources)):
        times[sinks[arc]] = max(times[sinks[arc]], times[sources[arc]] + delays[arc])


PROGRAM = Program("paths", [list_arcs, lengthen])
