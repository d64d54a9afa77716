"""The static timer: when each signal of a network arrives, and how much later it could."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bddsyn.jit import ints
from bddsyn.network.cells import Cell, is_free
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, Network
from bddsyn.timing.kernels import ARRIVAL, EDGE_FIELDS, NEVER, PROGRAM, Graph, propagate
from bddsyn.timing.tables import Kind, Tables, tables_of

_DIGITS = 9


@dataclass(frozen=True)
class Constraints:
    """What surrounds a network, in its library's units. A single number holds for every port."""

    arrivals: float | Sequence[float] = 0.0
    """Of the inputs."""
    drivers: Mapping[int, Cell] = field(default_factory=dict)
    """The cell behind some inputs, by index. It adds its slew, and the delay of its load."""
    loads: float | Sequence[float] = 0.0
    """On the outputs."""
    required: float | Sequence[float] = math.inf
    """By when the outputs must arrive."""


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


def analyse(network: Network, library: Library, constraints: Constraints = Constraints()) -> Times:
    """Time a network by its library's tables."""
    tables, outputs = tables_of(library), np.array(network.outputs, np.int64)
    graph, inputs = _graph(network, tables, constraints.drivers), slice(2, network.first_cell)
    offsets, loads, required = map(np.asarray, (graph.offsets, graph.loads, graph.required))
    scratch = ints(len(graph.fanins[0]))
    if constraints.drivers:  # What a driver takes without a load is a part of the arrival.
        graph.loads = np.zeros_like(loads)
        PROGRAM.call(propagate, graph, scratch)
        offsets[inputs] -= np.asarray(graph.edges)[inputs, ARRIVAL::EDGE_FIELDS]
        graph.loads = loads
    offsets[inputs] += tables.times(constraints.arrivals).reshape(-1, 1)
    np.add.at(loads[:, :2], outputs, tables.loads(constraints.loads).reshape(-1, 1))
    loads[np.unique(outputs), 2] += 1
    due = whole_times(constraints.required, tables.time_unit)
    np.minimum.at(required, outputs, due.reshape(-1, 1))
    PROGRAM.call(propagate, graph, scratch)
    edges = np.asarray(graph.edges)[:, ARRIVAL::EDGE_FIELDS]
    arrival, slack = edges.max(axis=1), (required - edges).min(axis=1)
    missed = int(np.maximum(arrival[outputs] - due, 0).sum())
    return Times(arrival, slack, missed, tables.time_unit, graph)


def whole_times(times: float | Sequence[float], unit: float) -> np.ndarray:
    """Return times in whole units, rounded down."""
    return np.asarray(np.floor(np.round(np.minimum(np.divide(times, unit), NEVER), 3)), np.int64)


def _graph(network: Network, tables: Tables, drivers: Mapping[int, Cell]) -> Graph:
    count, cells = network.signal_count, dict.fromkeys(node.cell for node in network.nodes)
    first_kind, kinds = {}, [Kind("", "", ())]
    for cell in {**cells, **dict.fromkeys(drivers.values())}:
        first_kind[cell] = len(kinds)
        kinds += [Kind.of(cell, output) for output in range(len(cell.outputs))]
    arcs, width = tables.record(kinds), max(1, *(len(kind.pins) for kind in kinds))
    kind_of, rows = [-1] * network.first_cell, [(0,) * width] * network.first_cell
    for index, cell in drivers.items():
        kind_of[FIRST_INPUT + index] = first_kind[cell]
    for cell, pins, _ in network.nodes:
        first = first_kind[cell]
        kind_of += range(first, first + len(cell.outputs))
        rows += [pins + (0,) * (width - len(pins))] * len(cell.outputs)
    graph = Graph(
        arcs=arcs,
        kinds=np.array(kind_of, np.int64),
        fanins=np.array(rows, np.int64),
        offsets=ints(count, 2),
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


def levels(network: Network, depth: int = NEVER) -> Times:
    """Time a network in which every cell takes 1, and every output is required at `depth`."""
    arrival, required = np.array(network.depths), [NEVER] * network.signal_count
    for output in network.outputs:
        required[output] = depth
    for node in reversed(network.nodes if depth < NEVER else ()):
        due = min(required[node.signal : node.signals.stop]) - (not is_free(node.cell))
        for fanin in node.fanins:
            required[fanin] = min(required[fanin], due)
    missed = int(np.maximum(arrival[list(network.outputs)] - depth, 0).sum())
    return Times(arrival, required - arrival, missed)


def delay_of(network: Network, library: Library) -> float | None:
    """Return the longest path from ideal inputs to unloaded outputs, if the cells have delays."""
    if not library.has_delays or not library.sheets.keys() >= network.counts.keys():
        return None
    times = analyse(network, library)
    return float(f"{times.arrival[list(network.outputs)].max(initial=0) * times.unit:.{_DIGITS}g}")
