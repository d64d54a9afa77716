"""Netlists as networkx graphs, and back. `Netlist.to_networkx` describes the graph."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import starmap
from typing import Any

import networkx as nx

from bddsyn.design.naming import named_nodes, net_names, used_signals
from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell, standard_cell
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network

Vertex = tuple[str, str | int]
_Source = tuple[Hashable, str | None]
"""A node, and its output pin if it has several."""


def _sources(ports: Ports) -> list[Vertex]:
    """Return the nodes of the signals that come before the cells."""
    return [("constant", ZERO), ("constant", ONE), *(("input", name) for name in ports.inputs)]


def graph_of(ports: Ports, network: Network) -> "nx.MultiDiGraph[Vertex]":
    graph: nx.MultiDiGraph[Vertex] = nx.MultiDiGraph(name=ports.name, library=ports.library)
    nodes, nets, used = _sources(ports), net_names(ports, network), used_signals(network)
    graph.add_nodes_from(nodes[FIRST_INPUT:])
    sources: list[tuple[Vertex, dict[str, str]]] = [(node, {}) for node in nodes]
    for name, (cell, fanins, first) in named_nodes(ports, network).items():
        node, signals = ("cell", first - len(nodes)), range(first, first + len(cell.outputs))
        graph.add_node(node, cell=cell, name=name, net=nets[min(used.intersection(signals))])
        for pin, (source, output) in zip(cell.pins, map(sources.__getitem__, fanins)):
            graph.add_edge(source, node, key=pin, pin=pin, **output)
        sources += ((node, {"output": pin} if len(signals) > 1 else {}) for pin in cell.outputs)
    for name, (source, output) in zip(ports.outputs, map(sources.__getitem__, network.outputs)):
        graph.add_edge(source, ("output", name), key=name, pin=name, **output)
    return graph


def network_of(graph: "nx.MultiDiGraph[Any]", ports: Ports) -> Network:
    """Return the cells that the outputs depend on, in the graph's order where that is possible."""
    if not isinstance(graph, nx.MultiDiGraph):
        raise InputError(f"expected a networkx MultiDiGraph, not {type(graph).__name__}")
    outputs = [("output", name) for name in ports.outputs]
    drivers = [_driver(graph, output) for output in outputs]
    if strays := {node for node in graph if _is_output(node)} - set(outputs):
        raise InputError(f"{ports.name} has no output {min(strays, key=str)[1]!r}")
    builder = Builder(len(ports.inputs))
    signals: dict[Hashable, int] = {node: i for i, node in enumerate(_sources(ports))}
    cells: dict[Hashable, Cell] = {}

    def signal(node: Hashable, output: str | None) -> int:
        pins = cells[node].outputs if node in cells else ()
        if output not in pins and (output is not None or len(pins) > 1):
            raise InputError(
                f"an edge from {node!r} needs an 'output' among {pins}, not {output!r}"
            )
        return signals[node] + (pins.index(output) if output else 0)

    for node in _in_order(graph, [driver for driver, _ in drivers]):
        if node not in signals:
            cells[node] = cell = _cell_at(graph, node, ports.library)
            signals[node] = builder.add(cell, starmap(signal, _fanins(graph, node, cell)))
        elif graph.in_degree(node):
            raise InputError(f"an edge leads into {node!r}, which is not a cell")
    return builder.finish(list(starmap(signal, drivers)))


def _is_output(node: Hashable) -> bool:
    return isinstance(node, tuple) and len(node) == 2 and node[0] == "output"


def _driver(graph: "nx.MultiDiGraph[Any]", output: Hashable) -> _Source:
    sources = [(node, x.get("output")) for node, _, x in graph.in_edges([output], data=True)]
    if len(sources) != 1:
        raise InputError(f"{output!r} needs one edge into it, and has {len(sources)}")
    return sources[0]


def _in_order(graph: "nx.MultiDiGraph[Any]", drivers: Sequence[Hashable]) -> list[Hashable]:
    upstream = nx.bfs_layers(graph.reverse(copy=False), list(drivers))
    live = graph.subgraph(node for layer in upstream for node in layer)
    position = {node: index for index, node in enumerate(graph)}
    try:
        return list(nx.lexicographical_topological_sort(live, position.__getitem__))
    except nx.NetworkXUnfeasible:
        raise InputError(f"the graph has a cycle through {nx.find_cycle(live)[0][0]!r}") from None


def _cell_at(graph: "nx.MultiDiGraph[Any]", node: Hashable, library: Library) -> Cell:
    attributes: Mapping[str, Any] = graph.nodes[node]
    if "cell" not in attributes:
        raise InputError(f"{node!r} is no input or constant, and lacks the attribute 'cell'")
    given = attributes["cell"]
    cell = (library.cell_named(given) or standard_cell(given)) if isinstance(given, str) else given
    if not isinstance(cell, Cell):
        raise InputError(f"the cell of {node!r} is a Cell or a known cell's name, not {given!r}")
    return cell


def _fanins(graph: "nx.MultiDiGraph[Any]", node: Hashable, cell: Cell) -> list[_Source]:
    """Return the node on each of the cell's pins."""
    sources: dict[Hashable, _Source] = {}
    for source, _, key, attributes in graph.in_edges([node], keys=True, data=True):
        pin = attributes.get("pin", key)
        if pin not in cell.pins:
            raise InputError(f"{node!r} is a {cell.name}, which has no input pin {pin!r}")
        if pin in sources:
            raise InputError(f"two edges lead into the pin {pin} of {node!r}")
        sources[pin] = source, attributes.get("output")
    if open_pins := [pin for pin in cell.pins if pin not in sources]:
        raise InputError(f"no edge leads into the pin {open_pins[0]} of {node!r}")
    return [sources[pin] for pin in cell.pins]
