"""A specification's own gates, in the form that the netlist writers take."""

from collections.abc import Sequence

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import FREE_NOT, lut
from bddsyn.network.mapped import ONE, ZERO, Builder, Network


def gate_network(aig: Aig, roots: Sequence[int]) -> Network:
    """Return a gate for each AND, which takes in the inverters on its operands."""
    builder = Builder(len(aig.inputs))
    signals = dict(enumerate(builder.inputs, 1))
    for node in aig.cone(roots):
        a, b = aig.fanins[node]
        minterm = (~a & 1) | (~b & 1) << 1
        signals[node] = builder.add(lut(1 << minterm, 2), [signals[a >> 1], signals[b >> 1]])

    def signal_of(literal: int) -> int:
        if literal in (FALSE, TRUE):
            return ONE if literal == TRUE else ZERO
        signal = signals[literal >> 1]
        return builder.add(FREE_NOT, [signal]) if literal & 1 else signal

    return builder.finish([signal_of(root) for root in roots])
