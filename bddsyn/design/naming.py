"""What a netlist's instances and nets are called, in files, in pictures and in Python alike."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from bddsyn.network.boundary import Ports
from bddsyn.network.cells import Cell
from bddsyn.network.mapped import Network

_NUMBERED = re.compile(r"([A-Za-z]+)[0-9]+(\[.*)?")


class Part(NamedTuple):
    """One physical cell. An adder is one part, but an instance of the network for each output."""

    name: str
    cell: Cell
    inputs: tuple[int, ...]
    """The signal on each of the cell's pins."""
    outputs: dict[str, int]
    """The signal of each output pin that is used."""


def unused_prefix(letter: str, names: Iterable[str]) -> str:
    """Repeat `letter` until no name, and no bus, is that prefix and a number.

    >>> unused_prefix("n", ["n1", "nn2[0]", "nnn"])
    'nnn'
    """
    stems = {found[1] for name in names if (found := _NUMBERED.fullmatch(name))}
    prefix = letter
    while prefix in stems:
        prefix += letter
    return prefix


def numbered_nets(ports: Ports, network: Network) -> list[str]:
    """Return a name for each signal: `0`, `1`, the inputs' names, and `n0`, `n1`, …."""
    prefix = unused_prefix("n", ports.names)
    return ["0", "1", *ports.inputs, *(f"{prefix}{i}" for i in range(len(network.nodes)))]


def net_names(ports: Ports, network: Network) -> list[str]:
    """Return `numbered_nets`, but for a net that drives a port, the first such port's name."""
    names, inputs = numbered_nets(ports, network), set(ports.inputs)
    for name, signal in reversed(list(zip(ports.primary_outputs, network.outputs))):
        if signal >= network.first_cell and name not in inputs:
            names[signal] = name
    return names


def named_parts(ports: Ports, network: Network) -> list[Part]:
    """Return the physical cells, each after those that it reads; `g5` drives the net `n5`."""
    prefix, first, parts = unused_prefix("g", ports.names), network.first_cell, []
    for signals in network.parts():
        cell, pins, _ = network.nodes[signals[0] - first]
        outputs = {network.nodes[signal - first].cell.output: signal for signal in signals}
        parts.append(Part(f"{prefix}{signals[0] - first}", cell, pins, outputs))
    return parts
