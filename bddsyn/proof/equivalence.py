"""Comparing a netlist with its specification."""

from itertools import chain
from typing import NamedTuple

from bddsyn.bdd.managers import Node
from bddsyn.design.netlist import Netlist
from bddsyn.design.specification import Specification
from bddsyn.errors import BddsynError, LimitError
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Network
from bddsyn.proof.miter import find_witness
from bddsyn.reporting import Progress, silent

_LARGE_TREE = 2000
"""A smaller one is compared with the specification's own gates, which trusts less code."""


class Difference(NamedTuple):
    """An output of the specification that differs, and values of its inputs on which it does."""

    output: str
    counterexample: dict[str, int]


def wrong_result(spec: Specification, where: str) -> BddsynError:
    return BddsynError(
        f"{spec.name}: the result is wrong {where}, so it was discarded; this is a fault in bddsyn"
    )


def prove(spec: Specification, network: Network, progress: Progress = silent) -> Netlist:
    """Return the network as a netlist, once it is proved equal to `spec` on the care set."""
    is_large_tree = network.levels and len(network.nodes) > _LARGE_TREE
    if is_large_tree and tree_matches(spec, network):
        return Netlist(spec.ports, network.proved())
    if difference := compare(spec, Circuit.of_network(spec.ports, network), progress):
        raise wrong_result(spec, f"at output {difference.output}")
    return Netlist(spec.ports, network.proved())


def compare(spec: Specification, other: Circuit, progress: Progress = silent) -> Difference | None:
    """Return where `other`, whose ports are in the same order, differs on the care set."""
    aig, count = Aig(len(spec.inputs)), len(spec.outputs)
    ours, theirs = (
        aig.copy_from(side.aig, [*side.on, *side.dont_care], aig.inputs)
        for side in (spec.circuit, other)
    )
    # Where the specification cares, the other side must be specified too, and agree.
    wrong = [
        aig.and_(ours[count + j] ^ 1, aig.or_(theirs[count + j], aig.xor(ours[j], theirs[j])))
        for j in range(count)
    ]
    witness = find_witness(aig, wrong, spec.known_order, spec.limits, spec.name, progress)
    if witness is None:
        return None
    values = {name: int(value) for name, value in zip(spec.inputs, witness.values)}
    return Difference(spec.outputs[witness.position], values)


def tree_matches(spec: Specification, network: Network) -> bool:
    """Return True if the tree is proved right; False if it is wrong or the nodes ran out."""
    aig = Aig(network.input_count)
    roots, space = network.to_aig(aig, aig.inputs), spec.workspace()
    built = [space.bdd.false, *space.variables]

    def image(literal: int) -> Node:
        return ~built[literal >> 1] if literal & 1 else built[literal >> 1]

    try:
        with space.guard():
            space.reorder(list(dict.fromkeys(chain(*network.levels, spec.diagram.order))))
            for a, b in aig.fanins[len(built) :]:
                built.append(image(a) & image(b))
            sets = zip(roots, space.on, space.dont_care)
            return all(image(root) & ~free == on for root, on, free in sets)
    except LimitError:
        return False
