"""Making a netlist's outputs known on three-valued patterns on which its source's gates are."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bddsyn.network.aig import TRUE, Aig
from bddsyn.network.cells import AND_GATE, FREE_NOT, lut
from bddsyn.network.circuit import gate_network
from bddsyn.network.library import Library
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.proof.chain import Gates
from bddsyn.proof.unknowns import Simulator, known, signal_rows
from bddsyn.technology.small_gates import small_gates_of


def made_known(
    network: Network,
    source: Gates,
    patterns: np.ndarray,
    target: Library,
    most_gates: float = math.inf,
) -> Network:
    """Return an equal network that is known wherever the source is on the patterns.

    An output is forced to its value by products of inputs that imply it, such as the reset alone.
    If those would take more gates than the output has in the source, it gets the source's gates.
    If all that takes more than `most_gates`, the network is returned as it is.
    """
    ours = signal_rows(network, patterns)[list(network.outputs)]
    lost = known(Simulator(*source)(patterns)) & ~(ours[:, 0] | ours[:, 1])
    if not (ports := np.flatnonzero(lost.any(axis=1)).tolist()):
        return network
    rails, count = _all_rails(source.aig, patterns), network.input_count
    patch = Aig(count + len(ports))
    roots = []
    for port, old in zip(ports, patch.inputs[count:]):
        roots.append(
            _forced(patch, old, source.aig, source.roots[port], rails, _number(lost[port]))
        )
        if len(patch) - len(patch.inputs) > most_gates:
            return network
    if (cells := gate_by_gate(patch, roots, target)) is None:
        return network
    builder = Builder(count, keeps_copies=True)
    outputs = builder.splice(network, builder.inputs)
    for port, new in zip(
        ports, builder.splice(cells, [*builder.inputs, *(outputs[p] for p in ports)])
    ):
        outputs[port] = new
    return builder.finish(outputs)


def _number(row: np.ndarray) -> int:
    return int.from_bytes(row.tobytes(), "little")


def _all_rails(aig: Aig, patterns: np.ndarray) -> list[int]:
    """Return for each literal the patterns on which it is known to be 1."""
    rails = [0, -1, *(_number(patterns[row ^ 1]) for row in range(len(patterns)))]
    for a, b in aig.fanins[len(aig.inputs) + 1 :]:
        rails += rails[a] & rails[b], rails[a ^ 1] | rails[b ^ 1]
    return rails


def _forced(patch: Aig, old: int, aig: Aig, root: int, rails: Sequence[int], lost: int) -> int:
    """Return a literal of the patch that equals `old`, and is known on the `lost` patterns."""
    cone, products = aig.cone([root]), list[tuple[int, frozenset[int]]]()
    while lost:
        pattern = lost & -lost
        value = 1 if rails[root] & pattern else 0
        reasons = _reasons(aig, cone, rails, pattern)[root ^ 1 ^ value]
        products.append((value, reasons))
        if sum(len(product) for _, product in products) > len(cone):
            return patch.copy_from(aig, [root], patch.inputs[: len(aig.inputs)])[0]
        covered = lost
        for literal in reasons:
            covered &= rails[literal]
        lost ^= covered
    for value, product in products:
        old = patch.or_(old ^ 1 ^ value, patch.all_of(sorted(product))) ^ 1 ^ value
    return old


def _reasons(
    aig: Aig, cone: Sequence[int], rails: Sequence[int], pattern: int
) -> Mapping[int, frozenset[int]]:
    """Return for each literal that is 1 on a pattern a few input literals that make it so."""
    reasons = {x: frozenset([x]) for x in range(2, 2 * len(aig.inputs) + 2) if rails[x] & pattern}
    reasons[TRUE] = frozenset()
    for gate in cone:
        a, b = aig.fanins[gate]
        if a in reasons and b in reasons:
            reasons[2 * gate] = reasons[a] | reasons[b]
        elif zeros := [reasons[x ^ 1] for x in (a, b) if x ^ 1 in reasons]:
            reasons[2 * gate + 1] = min(zeros, key=len)
    return reasons


def gate_by_gate(aig: Aig, roots: Sequence[int], target: Library) -> Network | None:
    """Return cells that follow the gates closely, as a mapping might lose what they know."""
    if target.style not in ("luts", "gates"):
        return small_gates_of(target).rebuild(aig, roots)
    gates, builder = gate_network(aig, roots), Builder(len(aig.inputs))
    image = [ZERO, ONE, *builder.inputs]
    for cell, fanins, _ in gates.nodes:
        pins = [image[fanin] for fanin in fanins]
        if target.style == "luts":
            cell = lut(0b01, 1) if cell == FREE_NOT else cell
        elif cell != FREE_NOT:
            values = f"{cell.table.index('1'):02b}"
            pins = [x if v == "1" else builder.add(FREE_NOT, [x]) for x, v in zip(pins, values)]
            cell = AND_GATE
        image.append(builder.add(cell, pins))
    return builder.finish([image[signal] for signal in gates.outputs])
