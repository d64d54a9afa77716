"""What a netlist's instances and nets are called."""

import re
from collections.abc import Iterable

from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network, Node

_NUMBERED = re.compile(r"([A-Za-z]+)[0-9]+(\[.*)?")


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
    """Return a name for each signal: `0`, `1`, the inputs', and a file's or `n0`, `n1`, …."""
    prefix = unused_prefix("n", ports.names)
    count = network.signal_count - network.first_cell
    nets = (ports.nets.get(network.first_cell + i) or f"{prefix}{i}" for i in range(count))
    return ["0", "1", *ports.inputs, *nets]


def net_names(ports: Ports, network: Network) -> list[str]:
    """Return `numbered_nets`, but for a net that drives a port, the first such port's name."""
    names, inputs = numbered_nets(ports, network), set(ports.inputs)
    for name, signal in reversed(list(zip(ports.primary_outputs, network.outputs))):
        if signal >= network.first_cell and name not in inputs:
            names[signal] = name
    return names


def named_nodes(ports: Ports, network: Network) -> dict[str, Node]:
    """Return the nodes by name; `g5` drives the net `n5`."""
    prefix = unused_prefix("g", ports.names)
    return {f"{prefix}{node.signal - network.first_cell}": node for node in network.nodes}


def used_signals(network: Network) -> set[int]:
    """Return the signals that need a net, which an adder's spare output does not."""
    fanins = (fanin for node in network.nodes for fanin in node.fanins)
    return {*network.outputs, *fanins, *network.ties.values()}


def fresh_name(name: str, taken: set[str]) -> str:
    """Return the name, with a number if it is taken, and add that to `taken`."""
    found, count = name, 0
    while found in taken:
        count += 1
        found = f"{name}_{count}"
    taken.add(found)
    return found
