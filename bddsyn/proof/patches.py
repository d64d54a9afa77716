"""Proving other cells for some signals of a network, from plain data, in any process."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bddsyn.errors import BddsynError
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import FIRST_INPUT, ONE, ZERO, Builder, Network
from bddsyn.proof.sat import Prover, sweep

_INNER_CONFLICTS, _OUTPUT_CONFLICTS = 1000, 30_000
"""A window that needs more is left as it was, which costs less than waiting for its proof."""


class Site(NamedTuple):
    """The signals that a patch may read, and those that it replaces."""

    leaves: Sequence[int]
    """The signals that may be taken as free. All paths to the others below meet one."""
    inputs: Sequence[int]
    outputs: Sequence[int]
    ports: Mapping[int, int] = {}
    """For outputs that need be right only on the care set, the network's output that each is.

    The inputs that their don't cares read must be among the leaves.
    """


class Patch(NamedTuple):
    """Cells that have been proved to change no output of a network where that matters."""

    site: Site
    cells: Network


class Obligation(NamedTuple):
    """What the cells for a site must compute."""

    site: Site
    old: Network
    """From the leaves to the site's inputs, and then to its outputs."""
    aig: Aig
    free: Sequence[int]
    """The don't cares of each output, as literals of `aig` over the leaves."""
    error: BddsynError

    @staticmethod
    def of(spec: Circuit, network: Network, site: Site, error: BddsynError) -> "Obligation":
        builder, signals = Builder(len(site.leaves)), [*site.inputs, *site.outputs]
        image = {ZERO: ZERO, ONE: ONE, **dict(zip(site.leaves, builder.inputs))}
        builder.copy(network.cone(signals, image), image)
        aig = Aig(len(site.leaves))
        roots = [spec.dont_care[site.ports[s]] if s in site.ports else FALSE for s in site.outputs]
        leaves = (leaf - FIRST_INPUT + 1 for leaf in site.leaves)
        inputs = {node: x for node, x in zip(leaves, aig.inputs) if not spec.aig.is_and(node)}
        free = aig.copy_onto(spec.aig, roots, inputs | {0: FALSE})
        return Obligation(site, builder.finish([image[s] for s in signals]), aig, free, error)

    def proved(self, cells: Network) -> Patch | None:
        """Return None if the proof is too hard. Raises `error` if the cells are wrong."""
        aig, count = self.aig.copy(), len(self.site.inputs)
        literals = self.old.to_aig(aig, aig.inputs)
        old, new = literals[count:], cells.to_aig(aig, literals[:count])
        new = [aig.mux(*choice) for choice in zip(self.free, new, old, strict=True)]
        aig, roots = sweep(aig, [*old, *new], _INNER_CONFLICTS)
        prover = Prover(aig)
        for a, b in zip(roots[: len(old)], roots[len(old) :], strict=True):
            answer = prover.difference(a, b, _OUTPUT_CONFLICTS)
            if answer == "undecided":
                return None
            if answer != "equal":
                raise self.error
        return Patch(self.site, cells)
