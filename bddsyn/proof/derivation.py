"""Proving a large netlist step by step: first its cover cell by cell, and then each change.

Comparing the ends of that chain directly can be hopeless, as for a multiplier. Every link is small.
The optimiser only says where to look, and nothing that it says is trusted.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bddsyn.design.netlist import Netlist
from bddsyn.design.specification import Specification
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import instantiate
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.proof.equivalence import prove, wrong_result
from bddsyn.proof.sat import Prover, is_equal_nearby
from bddsyn.proof.sweeping import is_equal_on, is_equal_on_a_cut, sweep
from bddsyn.reporting import Progress, silent

_INNER_CONFLICTS, _OUTPUT_CONFLICTS = 1000, 30_000
_CELLS_PER_REPORT = 5000
_MOST_LEAVES = 12


class Patch(NamedTuple):
    """Other cells for some signals of a network."""

    leaves: Sequence[int]
    """The signals that may be taken as free. All paths to the others below meet one."""
    inputs: Sequence[int]
    outputs: Sequence[int]
    cells: Network


class ProvedPatch(NamedTuple):
    base: Network
    patch: Patch


@dataclass(frozen=True)
class Derivation:
    """A network that is known to equal its specification. Only `derive` and `patched` make one."""

    spec: Specification
    network: Network

    def check(self, patch: Patch) -> ProvedPatch | None:
        """Prove that a patch changes none of its outputs; None if that is too hard."""
        aig, network = Aig(len(patch.leaves)), self.network
        image = {ZERO: FALSE, ONE: TRUE, **dict(zip(patch.leaves, aig.inputs))}
        for signal in network.cone([*patch.inputs, *patch.outputs], image):
            cell, pins, _ = network.nodes[signal - network.first_cell]
            image[signal] = instantiate(cell, aig, [image[pin] for pin in pins])
        new = patch.cells.to_aig(aig, [image[signal] for signal in patch.inputs])
        old = [image[signal] for signal in patch.outputs]
        aig, roots = sweep(aig, [*old, *new], _INNER_CONFLICTS)
        prover = Prover(aig)
        for a, b in zip(roots[: len(old)], roots[len(old) :], strict=True):
            answer = prover.difference(a, b, _OUTPUT_CONFLICTS)
            if answer == "undecided":
                return None
            if answer != "equal":
                raise wrong_result(self.spec, "in a window")
        return ProvedPatch(network, patch)

    def patched(self, patches: Iterable[ProvedPatch], keeps_twins: bool = False) -> "Derivation":
        """Put patches in. Each signal keeps its function, so any order is right.

        The old cells go only if each patch comes after those that it reads.
        """
        network, builder = self.network, Builder(self.network.input_count, keeps_twins)
        image = {signal: signal for signal in range(network.first_cell)}

        def images(signals: Sequence[int]) -> list[int]:
            for signal in network.cone(signals, image):
                cell, pins, _ = network.nodes[signal - network.first_cell]
                image[signal] = builder.add(cell, [image[pin] for pin in pins])
            return [image[signal] for signal in signals]

        for base, patch in patches:
            assert base is network
            image.update(zip(patch.outputs, builder.splice(patch.cells, images(patch.inputs))))
        return Derivation(self.spec, builder.finish(images(network.outputs)))

    def netlist(self, finished: Network) -> Netlist:
        """Return the netlist of a network that is this one with small changes, such as tie cells."""
        if finished is not self.network:
            aig = Aig(self.network.input_count)
            old, new = (network.to_aig(aig, aig.inputs) for network in (self.network, finished))
            if old != new:
                circuit = replace(self.spec.circuit, aig=aig, on=old, dont_care=[FALSE] * len(old))
                prove(Specification.of_gates(circuit, self.spec.limits), finished)
        return Netlist(self.spec.ports, finished.proved())


def derive(
    spec: Specification, network: Network, literals: Mapping[int, int], progress: Progress = silent
) -> Derivation:
    """Prove a network, given for many of its signals the literal of `spec.circuit` that each is."""
    aig = spec.circuit.aig.copy()
    image = [FALSE, TRUE, *aig.inputs]
    for signal, (cell, pins, _) in enumerate(network.nodes, network.first_cell):
        if signal % _CELLS_PER_REPORT == 0:
            progress(signal / (network.first_cell + len(network.nodes)), "proving the cover")
        operands = [image[pin] for pin in pins]
        literal = instantiate(cell, aig, operands)
        claimed = literals.get(signal, literal)
        leaves = {operand >> 1 for operand in operands}
        is_right = (
            claimed == literal
            or (len(leaves) <= _MOST_LEAVES and is_equal_on(aig, literal, claimed, leaves))
            or is_equal_on_a_cut(aig, literal, claimed)
            or is_equal_nearby(aig, literal, claimed)
        )
        image.append(claimed if is_right else literal)
    pairs = zip([image[signal] for signal in network.outputs], spec.circuit.on, strict=True)
    if not all(
        a == b or is_equal_on_a_cut(aig, a, b) or is_equal_nearby(aig, a, b) for a, b in pairs
    ):
        prove(spec, network, progress)
    return Derivation(spec, network)
