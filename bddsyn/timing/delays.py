"""The loads and slews of a whole design, and the delay of each of its arcs.

An event is one edge of one signal, numbered `2 * signal + edge`.
"""

from typing import NamedTuple

import numpy as np

from bddsyn.jit import ints
from bddsyn.network.library import FALL, RISE
from bddsyn.network.mapped import ZERO
from bddsyn.timing.clocks import ClockTree
from bddsyn.timing.kernels import Graph
from bddsyn.timing.nets import Nets
from bddsyn.timing.path_kernels import PROGRAM, list_arcs
from bddsyn.timing.sdc.model import Driver, Pair, Sdc
from bddsyn.timing.tables import Kind, tables_of, values_at
from bddsyn.timing.timer import pin_loads
from bddsyn.timing.wires import wire_loads

_NO_KIND = Kind("", "", ())
_PASSES = 3
"""A register's slew may depend on that of its pins, which only a pass before can tell."""


class Links(NamedTuple):
    """Arcs between events, in topological order."""

    sources: np.ndarray
    sinks: np.ndarray
    delays: np.ndarray
    places: np.ndarray
    drivers: np.ndarray
    """The signal whose cell has the arc. It is that of the sink, unless the net is shared."""

    def picked(self, chosen: np.ndarray) -> "Links":
        return Links(*(np.ascontiguousarray(column[chosen]) for column in self))


class Loads:
    """Rows of the load on a rising and on a falling net, and the number of pins and ports."""

    def __init__(self, nets: Nets, sdc: Sdc) -> None:
        network, ports, shared = nets.network, nets.ports, set(nets.shared.values())
        on_signals: list[tuple[float, ...]] = []
        on_outputs: list[tuple[float, ...]] = []
        for placed in nets.instances:
            model = placed.model
            for pin, signal in placed.signals.items():
                if load := model.timing.loads.get(pin):
                    if pin in placed.outputs:
                        on_outputs.append((placed.outputs[pin], *load, 1))
                    elif pin not in model.drives:
                        on_signals.append((nets.net_of(signal), *load, 1))
                    elif signal in shared:  # Each driver of the net is a load for the others.
                        on_signals.append((signal, *load, 0))
        for name in ports.primary_outputs:
            on_outputs.append((nets.outputs[name], *sdc.loads.get(name, (0, 0)), 1))
        for name in (sdc.loads.keys() & ports.primary_inputs) - set(ports.primary_outputs):
            on_signals.append((nets.inputs[name], *sdc.loads[name], name in ports.boundary.inouts))
        self.on_signals = _summed(on_signals, len(nets.kinds))
        self.on_outputs = _summed(on_outputs, len(network.outputs))
        self.outside = self.on_signals.copy()
        np.add.at(self.outside, np.array(network.outputs, np.int64), self.on_outputs)


def _summed(entries: list[tuple[float, ...]], count: int) -> np.ndarray:
    table, total = np.array(entries).reshape(-1, 4), np.zeros((count, 3))
    np.add.at(total, table[:, 0].astype(np.int64), table[:, 1:])
    return total


class Delays:
    """All in the library's units."""

    def __init__(self, nets: Nets, sdc: Sdc, tree: ClockTree, loads: Loads) -> None:
        self._nets, self._sdc, self._tree = nets, sdc, tree
        self._tables, self._count = tables_of(nets.library), len(nets.kinds)
        self._ideal: dict[Pair, int] = {}
        self._net_of = np.arange(self._count)
        self._net_of[list(nets.branches)] = list(nets.branches.values())
        self._order, graph = np.array(nets.order(), np.int64), self._graph(loads)
        self.logic, self.launches, self.latches = self._sorted(
            self._with_branches(self._links(graph))
        )
        """The arcs of plain logic, those from clock pins, and those from a latch's data."""
        self.slews = self._tables.slews_in(np.asarray(graph.edges))[self._net_of]
        pins = np.asarray(graph.loads)[self._net_of]
        self.fanouts = pins[:, 2]
        self.pin_loads = pins * [self._tables.load_unit, self._tables.load_unit, 1]
        wires = wire_loads(nets.library, self.fanouts) * (sdc.wire_scale or 0)
        self.loads = self.pin_loads[:, :2] + wires[:, None]

    def port_delay(self, port: str, edge: int) -> float:
        """Return what a port's load adds to the delay of the cell that drives it."""
        kind, slews = self._sdc.drivers.get(port, Driver())
        if kind is None:
            return 0.0
        load, pins, added = self.loads[self._nets.inputs[port], edge], dict(kind.pins), 0.0
        for arc in self._nets.timing_of(kind.name).arcs:
            if (arc.sink, arc.edge) == (kind.output, edge) and arc.source in pins:
                loaded, bare = values_at(arc.delay, [slews[arc.source_edge]] * 2, [load, 0.0])
                added = max(added, float(loaded - bare))
        return added * self._sdc.derate

    def _ideal_signal(self, slews: Pair) -> int:
        """Return a signal beyond the design's, which only has these slews."""
        return self._ideal.setdefault(slews, self._count + len(self._ideal))

    def _drivers(self) -> tuple[list[Kind | None], list[tuple[int, ...]]]:
        """Return the nets' kinds and fanins, with the ports' drivers and with ideal clock pins."""
        nets, clocks = self._nets, self._sdc.clocks
        kinds, fanins, ideal = list(nets.kinds), list(nets.fanins), {}
        for signal in self._tree.signals:
            rise, fall = (
                max(
                    (clocks[x.edge.clock].slews[edge] for x in self._tree.at(signal, edge)),
                    default=0,
                )
                for edge in (RISE, FALL)
            )
            ideal[signal] = self._ideal_signal((rise, fall))
        for signal, (_, drive) in nets.owners.items():
            gates, others = fanins[signal][: drive.clocks], fanins[signal][drive.clocks :]
            gates = tuple(ideal.get(gate, nets.net_of(gate)) for gate in gates)
            fanins[signal] = *gates, *map(nets.net_of, others)
        for port, (kind, slews) in self._sdc.drivers.items():
            if kind and (signal := nets.inputs[port]) not in nets.owners:
                kinds[signal], fanins[signal] = kind, (self._ideal_signal(slews),) * len(kind.pins)
        more = len(self._ideal)
        return kinds + [None] * more, fanins + [()] * more

    def _graph(self, loads: Loads) -> Graph:
        nets, tables, (kinds, fanins) = self._nets, self._tables, self._drivers()
        # A pin that a constant has made dead is still a load.
        whole = {node.cell.name: node.cell for node in nets.network.nodes}
        whole_kinds = {name: Kind.of(cell) for name, cell in whole.items()}
        listed = dict.fromkeys([_NO_KIND, *filter(None, kinds), *whole_kinds.values()])
        numbers: dict[Kind | None, int] = {None: -1} | {k: i for i, k in enumerate(listed)}
        arcs = tables.record(list(listed), self._sdc.wire_scale or 0)
        width = len(arcs.pin_loads[0]) // 2
        width = max(width, *map(len, fanins))
        arcs.pin_loads = _widened(np.asarray(arcs.pin_loads), 2 * width)
        rows = np.array([pins + (ZERO,) * (width - len(pins)) for pins in fanins], np.int64)
        graph = Graph(arcs=arcs, fanins=rows, edges=self._first_edges(len(kinds)))
        cells = np.array([node.signal for node in nets.network.nodes], np.int64)
        graph.kinds = unrestricted = ints(len(kinds))
        unrestricted[cells] = [numbers[whole_kinds[node.cell.name]] for node in nets.network.nodes]
        graph.loads = total = pin_loads(graph, cells)
        for node in (node for node in nets.network.nodes if len(node.cell.outputs) > 1):
            total[list(fanins[node.signal][len(node.fanins) :]), 2] -= 1  # Its own outputs.
        total[: self._count, :2] += tables.loads(loads.outside[:, :2])
        total[: self._count, 2] += loads.outside[:, 2].astype(np.int64)
        total[list(nets.shared)] = total[list(nets.shared.values())]
        graph.kinds = np.array(list(map(numbers.__getitem__, kinds)), np.int64)
        graph.required = ints(1, 2)
        return graph

    def _first_edges(self, count: int) -> np.ndarray:
        slews = np.zeros((count, 2))
        for pair, signal in self._ideal.items():
            slews[signal] = pair
        for port, driver in self._sdc.drivers.items():
            slews[self._nets.inputs[port]] = driver.slews
        return self._tables.edges_with(slews)

    def _links(self, graph: Graph) -> Links:
        nets, kinds, ranges = self._nets, np.asarray(graph.kinds), np.asarray(graph.arcs.ranges)
        order = self._order[kinds[self._order] >= 0]
        found = ints(int((ranges[:, 2] - ranges[:, 0])[kinds[order]].sum()), 5)
        for _ in range(_PASSES):
            PROGRAM.call(list_arcs, graph, order, ints(len(graph.fanins[0])), found)
        fanins = np.asarray(graph.fanins).copy()
        for signal in nets.owners:
            fanins[signal, : len(nets.fanins[signal])] = nets.fanins[signal]
        drivers, edges, places, causes, delays = found.T
        sources, sinks = fanins[drivers, places], np.arange(self._count)
        sinks[list(nets.shared)] = list(nets.shared.values())
        delays = delays * (self._tables.time_unit * self._sdc.derate)
        links = Links(2 * sources + causes, 2 * sinks[drivers] + edges, delays, places, drivers)
        return links.picked(sources < self._count)

    def _with_branches(self, links: Links) -> Links:
        """Add an arc without delay to each edge of each branch."""
        live = [branch for branch in self._nets.branches if branch not in self._nets.constants]
        drivers, edges = np.repeat(np.array(live, np.int64), 2), np.tile([RISE, FALL], len(live))
        more = (
            2 * self._net_of[drivers] + edges,
            2 * drivers + edges,
            0.0 * edges,
            0 * edges,
            drivers,
        )
        both = Links(*map(np.concatenate, zip(links, more)))
        return both.picked(np.argsort(np.argsort(self._order)[both.drivers], kind="stable"))

    def _sorted(self, links: Links) -> tuple[Links, Links, Links]:
        clocks, first_logic = ints(self._count), ints(self._count)
        owners = list(self._nets.owners)
        clocks[owners] = [drive.clocks for _, drive in self._nets.owners.values()]
        first_logic[owners] = [drive.first_logic for _, drive in self._nets.owners.values()]
        is_launch = links.places < clocks[links.drivers]
        is_logic = links.places >= first_logic[links.drivers]
        rank = np.argsort(self._order)
        closes_loop = rank[links.sources >> 1] >= rank[links.drivers]
        chosen = is_logic & ~closes_loop, is_launch, ~is_launch & ~is_logic
        logic, launches, latches = map(links.picked, chosen)
        return logic, launches, latches


def _widened(rows: np.ndarray, width: int) -> np.ndarray:
    return np.pad(rows, ((0, 0), (0, width - rows.shape[1])))
