"""Keeping synthesis from closing a loop through an instance.

To the logic, what an instance drives is a free input. So `x ^ a` and `x ^ b` may be used to build
`a ^ b` for the very instance that drives `x`. The function is right, but if that instance is a
carry cell or a memory without a clock, the wires now form a loop that the design never had.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import or_

import networkx as nx

from bddsyn.bdd.specification import Specification
from bddsyn.network.aig import FALSE
from bddsyn.network.boundary import FixedInstance, Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, ZERO, Builder, Network

# A flip-flop that is not told by its name is taken to pass values on, which only costs cells.
_FLIP_FLOP = re.compile(r"(?i)df|(^|_)ff|^fd")


def with_safe_dont_cares(spec: Specification) -> Specification:
    """Drop the don't cares of a pin that read an instance's output which the pin does not.

    They would let the pin depend on that net in earnest, and then no loop could be opened again.
    """
    ports = spec.ports
    instances = _passing_instances(ports)
    if not instances or not any(spec.circuit.dont_care):
        return spec
    circuit = spec.circuit
    names = {bit for instance in instances for pin in instance.pins for bit in pin.bits}
    driven = {*ports.inputs[len(ports.primary_inputs) :], *ports.boundary.inouts} & names
    marks = [(name in driven) << index for index, name in enumerate(ports.inputs)]
    reads, dont_care = circuit.aig.reached(marks), list(circuit.dont_care)
    for output, (name, on, free) in enumerate(zip(ports.outputs, circuit.on, circuit.dont_care)):
        if name in names and reads[free >> 1] & ~reads[on >> 1]:
            dont_care[output] = FALSE
    return spec.with_circuit(replace(circuit, dont_care=dont_care))


def _passing_instances(ports: Ports) -> list[FixedInstance]:
    return [
        instance for instance in ports.boundary.instances if not _FLIP_FLOP.search(instance.kind)
    ]


def without_new_loops(spec: Circuit, network: Network) -> Network:
    """Return a network that equals `spec` if the given one does, and that has only its loops.

    Where an output on a loop reads an input that its gates in `spec` do not, its value cannot
    depend on that input. So it gets a copy of its cells with 0 in that place.
    """
    outputs, inputs = _on_loops(spec, network)
    if not outputs:
        return network
    # Each of these inputs is one bit of a number, which tells what a signal reads.
    marks = {index: 1 << bit for bit, index in enumerate(inputs)}
    gates = spec.aig.reached([marks.get(index, 0) for index in range(network.input_count)])
    cells = [0, *gates[: network.input_count + 1]]
    for node in network.nodes:
        cells += [reduce(or_, (cells[fanin] for fanin in node.fanins), 0)] * len(node.signals)
    strays = {j: cells[network.outputs[j]] & ~gates[spec.on[j] >> 1] for j in outputs}
    if not any(strays.values()):
        return network
    builder = Builder(network.input_count)
    drivers = builder.splice(network, builder.inputs)
    for output, stray in strays.items():
        if stray:
            zeros = [FIRST_INPUT + index for index, mark in marks.items() if mark & stray]
            drivers[output] = _copy(builder, network, network.outputs[output], zeros)
    return builder.finish(drivers)


def _on_loops(spec: Circuit, network: Network) -> tuple[list[int], list[int]]:
    """Return the outputs and the inputs, by index, of the instances that lie on loops."""
    instances = _passing_instances(spec.ports)
    if not instances:
        return [], []
    input_index = {name: index for index, name in enumerate(spec.ports.inputs)}
    output_index = {name: index for index, name in enumerate(spec.ports.outputs)}
    graph: nx.DiGraph[int | str] = nx.DiGraph()
    reads, drives = [], []
    for instance in instances:
        for _, direction, bits, *_ in instance.pins:
            for name in (bit for bit in bits if isinstance(bit, str)):
                if name not in input_index:
                    reads.append((instance.name, output_index[name]))
                    graph.add_edge(network.outputs[output_index[name]], instance.name)
                    continue
                if direction != "output":
                    graph.add_edge(FIRST_INPUT + input_index[name], instance.name)
                if direction != "input":
                    drives.append((instance.name, input_index[name]))
                    graph.add_edge(instance.name, FIRST_INPUT + input_index[name])
    for node in network.cone(network.outputs[output] for _, output in reads):
        graph.add_edges_from(product(node.fanins, node.signals))
    part = {
        node: i for i, nodes in enumerate(nx.strongly_connected_components(graph)) for node in nodes
    }
    outputs = {j for instance, j in reads if part[instance] == part[network.outputs[j]]}
    inputs = {i for instance, i in drives if part[instance] == part[FIRST_INPUT + i]}
    return sorted(outputs), sorted(inputs)


def _copy(builder: Builder, network: Network, root: int, zeros: Collection[int]) -> int:
    """Add the cells of a signal again, with 0 for some inputs; the others' cells are shared."""
    image = {signal: signal for signal in range(network.first_cell)} | dict.fromkeys(zeros, ZERO)
    builder.copy(network.cone([root]), image)
    return image[root]
