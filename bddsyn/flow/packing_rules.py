"""Which multiplexers each cell of a packing holds, and by which of the paper's rules."""

from collections import defaultdict

from bddsyn.explanations import Explanation
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import ACT1
from bddsyn.network.mapped import ONE, ZERO, Network, Node
from bddsyn.network.naming import named_nodes, net_names, unused_prefix

Multiplexer = tuple[int, int, int]
"""Its select, its low data and its high data."""


def explained(ports: Ports, network: Network) -> Explanation:
    """Return a row for each cell. A multiplexer goes by its net, or if hidden as m1, m2, …."""
    nets, prefix = net_names(ports, network), unused_prefix("m", ports.names)
    hidden: dict[Multiplexer, int] = {}
    """Each has a signal after those of the network."""

    def signal_of(multiplexer: Multiplexer) -> int:
        select, low, high = multiplexer
        if select in (ZERO, ONE):  # It only passes a signal on.
            return high if select == ONE else low
        if multiplexer not in hidden:
            hidden[multiplexer] = len(nets)
            nets.append(f"{prefix}{len(hidden)}")
        return hidden[multiplexer]

    tree: dict[int, Multiplexer] = {}
    for node in filter(_is_three_multiplexers, network.nodes):
        a0, a1, sa, b0, b1, sb, s0, _ = node.fanins
        tree[node.signal] = s0, signal_of((sa, a0, a1)), signal_of((sb, b0, b1))
    tree |= {signal: multiplexer for multiplexer, signal in hidden.items()}
    readers = defaultdict(set)
    for signal, pins in tree.items():
        for pin in pins:
            readers[pin].add(signal)

    def is_inverter(signal: int) -> bool:
        return tree[signal][1:] == (ONE, ZERO)

    def text(signal: int) -> str:
        select, low, high = (nets[pin] for pin in tree[signal])
        value = f"~{select}" if is_inverter(signal) else f"{select} ? {high} : {low}"
        return f"{nets[signal]} = {value}"

    def rule(signal: int, taken: list[int]) -> tuple[str, str]:
        if any(len(readers[inner]) > 1 and not is_inverter(inner) for inner in taken):
            return "copy", "it copies a shared multiplexer, which the paper does not"
        if is_inverter(signal):
            return "2", "an inverter gets a cell of its own"
        if any(map(is_inverter, taken)):
            return "2", "it takes an inverter in"
        if signal in network.outputs:
            return "1", "it drives an output"
        if len(readers[signal]) > 1:
            return "1", "it has several readers"
        return "3", "it is among the rest"

    explanation: Explanation = []
    for name, node in named_nodes(ports, network).items():
        if node.signal in tree:
            taken = [pin for pin in dict.fromkeys(tree[node.signal]) if pin >= network.signal_count]
            texts, (label, reason) = (
                list(map(text, [node.signal, *taken])),
                rule(node.signal, taken),
            )
        else:
            wiring = ", ".join(f"{p}={nets[s]}" for p, s in zip(node.cell.pins, node.fanins))
            texts = [f"{nets[node.signal]} = {node.cell.name}({wiring})"]
            label, reason = "module", "one module fills the cell"
        explanation.append({"cell": name, "multiplexers": texts, "rule": label, "reason": reason})
    return explanation


def _is_three_multiplexers(node: Node) -> bool:
    return node.cell == ACT1 and node.fanins[-1] == ZERO
