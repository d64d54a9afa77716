"""Keeping synthesis from closing a loop through a box.

To the logic, what a box drives is a free input. So `x ^ a` and `x ^ b` may be used to build `a ^ b`
for the very box that drives `x`. The function is right, but if that box is a carry cell or a memory
without a clock, the wires now form a loop that the design never had.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import networkx as nx

from bddsyn.design.specification import Specification
from bddsyn.design.wiring import FIRST_INPUT, ZERO, Builder, Wiring
from bddsyn.logic.aig import FALSE, Aig, Circuit
from bddsyn.logic.frame import Box
from bddsyn.logic.ports import Ports

# A flip-flop that is not told by its name is taken to pass values on, which only costs cells.
_FLIP_FLOP = re.compile(r"(?i)df|(^|_)ff|^fd")


def with_safe_dont_cares(spec: Specification) -> Specification:
    """Drop the don't cares of a box's pin if they read a box's output that the pin does not.

    They would let the pin depend on that net in earnest, and then no loop could be opened again.
    """
    ports = spec.ports
    boxes = _passing_boxes(ports)
    if not boxes or not any(spec.circuit.dont_care):
        return spec
    circuit, names = spec.circuit, {bit for box in boxes for pin in box.pins for bit in pin.bits}
    driven = {*ports.inputs[len(ports.primary_inputs) :], *ports.frame.inouts} & names
    marks = [(name in driven) << index for index, name in enumerate(ports.inputs)]
    reads, dont_care = _supports(circuit.aig, marks), list(circuit.dont_care)
    for output, (name, on, free) in enumerate(zip(ports.outputs, circuit.on, circuit.dont_care)):
        if name in names and reads[free >> 1] & ~reads[on >> 1]:
            dont_care[output] = FALSE
    return Specification.of_gates(replace(circuit, dont_care=dont_care), spec.limits)


def _passing_boxes(ports: Ports) -> list[Box]:
    return [box for box in ports.frame.boxes if not _FLIP_FLOP.search(box.kind)]


def _supports(aig: Aig, marks: Sequence[int]) -> list[int]:
    """Return for each node the union of the marks of the inputs that it reads."""
    reads = [0, *marks]
    for a, b in aig.fanins[len(reads) :]:
        reads.append(reads[a >> 1] | reads[b >> 1])
    return reads


def without_new_loops(spec: Circuit, wiring: Wiring) -> Wiring:
    """Return a wiring that equals `spec` if the given one does, and that has only its loops.

    Where an output on a loop reads an input that its gates in `spec` do not, its value cannot
    depend on that input. So it gets a copy of its cells with 0 in that place.
    """
    outputs, inputs = _on_loops(spec, wiring)
    if not outputs:
        return wiring
    # Each of these inputs is one bit of a number, which tells what a signal reads.
    marks = {index: 1 << bit for bit, index in enumerate(inputs)}
    gates = _supports(spec.aig, [marks.get(index, 0) for index in range(wiring.input_count)])
    cells = [0, *gates[: wiring.input_count + 1]]
    for instance in wiring.instances:
        cells.append(_union(cells[pin] for pin in instance.pins))
    strays = {j: cells[wiring.outputs[j]] & ~gates[spec.on[j] >> 1] for j in outputs}
    if not any(strays.values()):
        return wiring
    builder = Builder(wiring.input_count)
    drivers = builder.splice(wiring, builder.inputs)
    for output, stray in strays.items():
        if stray:
            zeros = [FIRST_INPUT + index for index, mark in marks.items() if mark & stray]
            drivers[output] = _copy(builder, wiring, wiring.outputs[output], zeros)
    return builder.finish(drivers)


def _union(sets: Iterable[int]) -> int:
    union = 0
    for bits in sets:
        union |= bits
    return union


def _on_loops(spec: Circuit, wiring: Wiring) -> tuple[list[int], list[int]]:
    """Return the outputs and the inputs, by index, of the boxes that lie on loops."""
    boxes = _passing_boxes(spec.ports)
    if not boxes:
        return [], []
    input_index = {name: index for index, name in enumerate(spec.ports.inputs)}
    output_index = {name: index for index, name in enumerate(spec.ports.outputs)}
    graph: nx.DiGraph[int | str] = nx.DiGraph()
    reads, drives = [], []
    for box in boxes:
        for _, direction, bits, *_ in box.pins:
            for name in (bit for bit in bits if isinstance(bit, str)):
                if name not in input_index:
                    reads.append((box.name, output_index[name]))
                    graph.add_edge(wiring.outputs[output_index[name]], box.name)
                    continue
                if direction != "output":
                    graph.add_edge(FIRST_INPUT + input_index[name], box.name)
                if direction != "input":
                    drives.append((box.name, input_index[name]))
                    graph.add_edge(box.name, FIRST_INPUT + input_index[name])
    for signal in wiring.cone((wiring.outputs[output] for _, output in reads), ()):
        graph.add_edges_from(
            (pin, signal) for pin in wiring.instances[signal - wiring.first_cell].pins
        )
    part = {
        node: i for i, nodes in enumerate(nx.strongly_connected_components(graph)) for node in nodes
    }
    outputs = {j for box, j in reads if part[box] == part[wiring.outputs[j]]}
    inputs = {i for box, i in drives if part[box] == part[FIRST_INPUT + i]}
    return sorted(outputs), sorted(inputs)


def _copy(builder: Builder, wiring: Wiring, root: int, zeros: Collection[int]) -> int:
    """Add the cells of a signal again, with 0 for some inputs; the others' cells are shared."""
    image = dict.fromkeys(zeros, ZERO)
    for signal in wiring.cone([root], ()):
        cell, pins, _ = wiring.instances[signal - wiring.first_cell]
        image[signal] = builder.add(cell, [image.get(pin, pin) for pin in pins])
    return image.get(root, root)
