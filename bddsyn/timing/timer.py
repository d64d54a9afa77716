"""The static timer: when each signal of a network arrives, and how much later it could."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.jit import ints
from bddsyn.network.cells import is_free
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, NEVER, PROGRAM, Graph, propagate
from bddsyn.timing.tables import Kind, Tables, tables_of

_DIGITS = 9
"""Of a delay, which hides the noise of floating point."""


class Times(NamedTuple):
    """The result of an analysis: whole numbers of `unit`, by signal."""

    arrival: np.ndarray
    slack: np.ndarray
    """Huge where nothing is required."""
    negative_slack: int
    """By how much the outputs miss their required times, in all."""
    unit: float = 1.0
    graph: Graph | None = None
    """The edges and the loads, if the times are a library's."""


def analyse(network: Network, library: Library, due: int = NEVER) -> Times:
    """Time a network by its library's tables, from ideal inputs to unloaded outputs."""
    tables, outputs = tables_of(library), np.array(network.outputs, np.int64)
    graph = _graph(network, tables)
    np.asarray(graph.loads)[np.unique(outputs), 2] += 1
    (required := np.asarray(graph.required))[outputs] = due
    PROGRAM.call(propagate, graph, ints(len(graph.fanins[0])))
    edges = np.asarray(graph.edges)[:, ARRIVAL::EDGE_FIELDS]
    arrival, slack = edges.max(axis=1), (required - edges).min(axis=1)
    missed = int(np.maximum(arrival[outputs] - due, 0).sum())
    return Times(arrival, slack, missed, tables.time_unit, graph)


def whole_time(time: float, unit: float) -> int:
    """Return a time in whole units, rounded down."""
    return math.floor(round(min(time / unit, NEVER), 3))


def loads_in(network: Network, library: Library) -> np.ndarray:
    """Return the load that a network's own pins put on each signal, in the library's unit."""
    tables = tables_of(library)
    units = np.array([tables.load_unit, tables.load_unit, 1])
    return np.asarray(units * np.asarray(_graph(network, tables).loads))


def _graph(network: Network, tables: Tables) -> Graph:
    count, cells = network.signal_count, dict.fromkeys(node.cell for node in network.nodes)
    first_kind, kinds = {}, [Kind("", "", ())]
    for cell in cells:
        first_kind[cell] = len(kinds)
        kinds += [Kind.of(cell, output) for output in range(len(cell.outputs))]
    arcs, width = tables.record(kinds), max(1, *(len(kind.pins) for kind in kinds))
    kind_of, rows = [-1] * network.first_cell, [(0,) * width] * network.first_cell
    for cell, pins, _ in network.nodes:
        first = first_kind[cell]
        kind_of += range(first, first + len(cell.outputs))
        rows += [pins + (0,) * (width - len(pins))] * len(cell.outputs)
    graph = Graph(
        arcs=arcs,
        kinds=np.array(kind_of, np.int64),
        fanins=np.array(rows, np.int64),
        edges=tables.ideal_edges(count),
        required=ints(count, 2) + NEVER,
    )
    graph.loads = pin_loads(graph, np.array([node.signal for node in network.nodes], np.int64))
    return graph


def pin_loads(graph: Graph, cells: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Return the rows of `Graph.loads` that some cells cause; with `groups`, on other groups."""
    fanins, loads = np.asarray(graph.fanins)[cells], ints(len(graph.kinds), 3)
    own = np.asarray(graph.arcs.pin_loads)[np.asarray(graph.kinds)[cells]]
    counts = np.ones(fanins.shape) if groups is None else groups[fanins] != groups[cells, None]
    for column, weights in enumerate((own[:, 0::2] * counts, own[:, 1::2] * counts, counts)):
        loads[:, column] = np.bincount(fanins.ravel(), weights.ravel(), len(loads))
    return np.asarray(loads)


def levels(
    network: Network, due: int | Sequence[int] = NEVER, arrivals: Iterable[int] = ()
) -> Times:
    """Time a network in which every cell takes 1. The outputs are `due` together, or each."""
    arrival, outputs = np.array(network.levels_after(arrivals)), list(network.outputs)
    at_outputs = np.full(network.signal_count, NEVER)
    np.minimum.at(at_outputs, outputs, due)
    required = at_outputs.tolist()
    for node in reversed(network.nodes if at_outputs.min() < NEVER else ()):
        latest = min(required[node.signal : node.signals.stop]) - (not is_free(node.cell))
        for fanin in node.fanins:
            required[fanin] = min(required[fanin], latest)
    return Times(arrival, required - arrival, int(np.maximum(arrival[outputs] - due, 0).sum()))


def delay_of(network: Network, library: Library) -> float | None:
    """Return the longest path from ideal inputs to unloaded outputs, if the cells have delays."""
    if not library.has_delays or not library.sheets.keys() >= network.counts.keys():
        return None
    times = analyse(network, library)
    return float(f"{times.arrival[list(network.outputs)].max(initial=0) * times.unit:.{_DIGITS}g}")
