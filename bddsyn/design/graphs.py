"""Netlists as networkx graphs, and back. `Netlist.to_networkx` describes the graph."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx

from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell, standard_cell
from bddsyn.network.library import Library
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network
from bddsyn.network.naming import named_nodes, net_names, used_signals

Vertex = tuple[str, str | int]


def _sources(ports: Ports) -> list[Vertex]:
    """Return the nodes of the signals that come before the cells."""
    return [("constant", ZERO), ("constant", ONE), *(("input", name) for name in ports.inputs)]


def graph_of(ports: Ports, network: Network) -> "nx.MultiDiGraph[Vertex]":
    graph: nx.MultiDiGraph[Vertex] = nx.MultiDiGraph(name=ports.name, library=ports.library)
    nodes, nets, used = _sources(ports), net_names(ports, network), used_signals(network)
    graph.add_nodes_from(nodes[FIRST_INPUT:])
    nodes += (("cell", number) for number in range(network.signal_count - len(nodes)))
    for name, (cell, fanins, first) in named_nodes(ports, network).items():
        for signal in used.intersection(range(first, first + len(cell.outputs))):
            output = {"output": cell.outputs[signal - first]} if len(cell.outputs) > 1 else {}
            graph.add_node(nodes[signal], cell=cell, name=name, net=nets[signal], **output)
            for pin, source in zip(cell.pins, fanins):
                graph.add_edge(nodes[source], nodes[signal], key=pin, pin=pin)
    for name, signal in zip(ports.outputs, network.outputs):
        graph.add_edge(nodes[signal], ("output", name), key=name, pin=name)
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
    for node in _in_order(graph, drivers):
        if node not in signals:
            cell, output = _cell_at(graph, node, ports.library)
            pins = [signals[source] for source in _fanins(graph, node, cell)]
            signals[node] = builder.add(cell, pins) + output
        elif graph.in_degree(node):
            raise InputError(f"an edge leads into {node!r}, which is not a cell")
    return builder.finish([signals[driver] for driver in drivers])


def _is_output(node: Hashable) -> bool:
    return isinstance(node, tuple) and len(node) == 2 and node[0] == "output"


def _driver(graph: "nx.MultiDiGraph[Any]", output: Hashable) -> Hashable:
    sources = [source for source, _ in graph.in_edges([output])]
    if len(sources) != 1:
        raise InputError(f"{output!r} needs one edge into it, and has {len(sources)}")
    driver: Hashable = sources[0]
    return driver


def _in_order(graph: "nx.MultiDiGraph[Any]", drivers: Sequence[Hashable]) -> list[Hashable]:
    upstream = nx.bfs_layers(graph.reverse(copy=False), list(drivers))
    live = graph.subgraph(node for layer in upstream for node in layer)
    position = {node: index for index, node in enumerate(graph)}
    try:
        return list(nx.lexicographical_topological_sort(live, position.__getitem__))
    except nx.NetworkXUnfeasible:
        raise InputError(f"the graph has a cycle through {nx.find_cycle(live)[0][0]!r}") from None


def _cell_at(graph: "nx.MultiDiGraph[Any]", node: Hashable, library: Library) -> tuple[Cell, int]:
    """Return a node's cell, and the place of the output that the node stands for."""
    attributes: Mapping[str, Any] = graph.nodes[node]
    if "cell" not in attributes:
        raise InputError(f"{node!r} is no input or constant, and lacks the attribute 'cell'")
    given = attributes["cell"]
    cell = (library.cell_named(given) or standard_cell(given)) if isinstance(given, str) else given
    if not isinstance(cell, Cell):
        raise InputError(f"the cell of {node!r} is a Cell or a known cell's name, not {given!r}")
    output = attributes.get("output", cell.outputs[0])
    if output not in cell.outputs:
        raise InputError(f"{node!r} is a {cell.name}, which has no output pin {output!r}")
    return cell, cell.outputs.index(output)


def _fanins(graph: "nx.MultiDiGraph[Any]", node: Hashable, cell: Cell) -> list[Hashable]:
    """Return the node on each of the cell's pins."""
    sources: dict[Hashable, Hashable] = {}
    for source, _, key, attributes in graph.in_edges([node], keys=True, data=True):
        pin = attributes.get("pin", key)
        if pin not in cell.pins:
            raise InputError(f"{node!r} is a {cell.name}, which has no input pin {pin!r}")
        if pin in sources:
            raise InputError(f"two edges lead into the pin {pin} of {node!r}")
        sources[pin] = source
    if open_pins := [pin for pin in cell.pins if pin not in sources]:
        raise InputError(f"no edge leads into the pin {open_pins[0]} of {node!r}")
    return [sources[pin] for pin in cell.pins]
