"""Comparing a netlist with its specification."""

from typing import NamedTuple

from bddsyn.design.netlist import Netlist, flatten
from bddsyn.design.specification import Specification
from bddsyn.design.wiring import Wiring
from bddsyn.errors import BddsynError
from bddsyn.logic.aig import Aig, Circuit
from bddsyn.proof.miter import find_witness
from bddsyn.proof.trees import tree_matches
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


def prove(spec: Specification, wiring: Wiring, progress: Progress = silent) -> Netlist:
    """Return the wiring as a netlist, once it is proved equal to `spec` on the care set."""
    is_large_tree = wiring.levels and len(wiring.instances) > _LARGE_TREE
    if is_large_tree and tree_matches(spec, wiring):
        return Netlist(spec.ports, wiring.proved())
    if difference := compare(spec, flatten(spec.ports, wiring), progress):
        raise wrong_result(spec, f"at output {difference.output}")
    return Netlist(spec.ports, wiring.proved())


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
