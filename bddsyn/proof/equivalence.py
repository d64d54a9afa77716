"""Comparing a netlist with its specification: by simulation, by BDDs or by SAT."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from bddsyn.bdd.collapse import build, structural_order, variable_name
from bddsyn.bdd.managers import new_manager, node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.errors import BddsynError, InfeasibleError, LimitError
from bddsyn.limits import Limits
from bddsyn.network import truth
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Network
from bddsyn.network.words import Sum
from bddsyn.reporting import Progress, silent

_LARGE_TREE = 2000
"""A smaller one is compared with the specification's own gates, which trusts less code."""
_EXHAUSTIVE_BIT_OPERATIONS = 1 << 34
"""Simulating every pattern then takes about a second."""
_PATTERNS = 1024
"""Random ones, which find most differences before any solver is loaded."""
_MOST_BDD_INPUTS = 10_000
"""With more, even declaring and sifting the variables is slower than SAT."""
_MOST_ROWS = 12
"""Of a multiplier whose BDDs are within the usual limit on nodes."""

# BDDs stall on multipliers and SAT on circuits shaped like large BDDs, so they take turns:
# BDD nodes, conflicts for a pair of inner gates, conflicts for an output.
_ROUNDS = (
    (0, 100, 1000),
    (30_000, 1000, 10_000),
    (300_000, 10_000, 100_000),
    (3_000_000, 50_000, 3_000_000),
)


class Difference(NamedTuple):
    """An output of the specification that differs, and values of its inputs on which it does."""

    output: str
    counterexample: dict[str, int]


def wrong_result(spec: Specification, where: str) -> BddsynError:
    return BddsynError(
        f"{spec.name}: the result is wrong {where}, so it was discarded; this is a fault in bddsyn"
    )


def prove(
    spec: Specification, network: Network, progress: Progress = silent, by_bdds: bool = False
) -> Network:
    """Return the network marked as proved, once it is proved equal to `spec` on the care set.

    Raises `InfeasibleError` if it could glitch where `spec` leads steadily to a control pin.
    `by_bdds` says that all its nets have small BDDs, as those of a tree have.
    """
    from bddsyn.proof.hazards import hazardous_controls  # It asks this module for witnesses.

    has_controls = spec.ports.latches or spec.ports.boundary.instances
    if has_controls and (places := hazardous_controls(spec.circuit, network, spec.limits)):
        cause = "leads to a clock or an asynchronous pin, and could glitch in this form"
        raise InfeasibleError(f"{spec.name}: {spec.outputs[places[0]]!r} {cause}; use map")
    is_large_tree = network.levels and len(network.nodes) > _LARGE_TREE
    if (is_large_tree or by_bdds) and tree_matches(spec, network):
        return network.proved()
    if difference := compare(spec, Circuit.of_network(spec.ports, network), progress):
        raise wrong_result(spec, f"at output {difference.output}")
    return network.proved()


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
    try:
        with space.guard():
            space.reorder(list(dict.fromkeys(chain(*network.levels, spec.diagram.order))))
            sets = zip(
                aig.apply(roots, space.variables, space.bdd.false), space.on, space.dont_care
            )
            return all(built & ~free == on for built, on, free in sets)
    except LimitError:
        return False


class Witness(NamedTuple):
    """Which of the literals is true, and on what values of the inputs."""

    position: int
    values: list[bool]


def find_witness(
    aig: Aig,
    roots: Sequence[int],
    order: Sequence[int] | None,
    limits: Limits,
    where: str,
    progress: Progress = silent,
    words: Sequence[Sum[int]] = (),
) -> Witness | None:
    """Return inputs that make a root true, or None if there are none; else raise `LimitError`.

    `order` is a variable order that is known to suit the graph. If one of its `words` is a wide
    product, only the quick rounds are tried, as the others could not prove that either.
    """
    count = len(aig.inputs)
    if all(root == FALSE for root in roots):
        return None
    if count <= 16 or len(aig) << count <= _EXHAUSTIVE_BIT_OPERATIONS:
        tries = (_simulate(aig, roots, p, truth.ones(w)) for p, w in truth.blocks(count, 13))
        return next(filter(None, tries), None)

    # NumPy and the solvers are slow to import, and small functions need neither.
    from bddsyn.proof.sat import Prover, sweep

    rng = random.Random(0)
    patterns = [rng.getrandbits(_PATTERNS) for _ in range(count)]
    if witness := _simulate(aig, roots, patterns, (1 << _PATTERNS) - 1):
        return witness
    roots, rows = list(roots), max((word.rows for word in words), default=0)
    for nodes, inner, outer in _ROUNDS[:2] if rows > _MOST_ROWS else _ROUNDS:
        if nodes and count <= _MOST_BDD_INPUTS:
            progress(0, "proving by BDDs")
            with suppress(LimitError):
                fewer = replace(limits, nodes=min(nodes, limits.nodes))
                return _by_bdds(aig, roots, order or structural_order(aig, roots), fewer)
        aig, roots = sweep(aig, roots, inner, progress)
        prover = Prover(aig)
        for position, root in enumerate(roots):
            answer = prover.difference(root, FALSE, outer)
            if answer == "undecided":
                break
            if not isinstance(answer, str):
                return Witness(position, [answer.get(index, False) for index in range(count)])
            roots[position] = FALSE
        else:
            return None
    if rows > _MOST_ROWS:
        cause = f"no difference was found, but BDDs and SAT cannot prove a {rows}-bit multiplier"
        raise LimitError(f"{where}: {cause}; map proves its own by algebra")
    raise LimitError(f"{where}: neither BDDs nor SAT could decide equivalence within their limits")


def _simulate(aig: Aig, roots: Sequence[int], inputs: Sequence[int], mask: int) -> Witness | None:
    for position, values in enumerate(aig.evaluate(roots, inputs, mask)):
        if values:
            first = values & -values
            return Witness(position, [bool(pattern & first) for pattern in inputs])
    return None


def _by_bdds(
    aig: Aig, roots: Sequence[int], order: Sequence[int], limits: Limits
) -> Witness | None:
    bdd = new_manager([variable_name(index) for index in order], limits)
    with node_guard(limits, "proof"):
        built = build(bdd, aig, roots, limits, "proof")
    for position, node in enumerate(built):
        if (picked := bdd.pick(node)) is not None:
            return Witness(
                position, [picked.get(variable_name(i), False) for i in range(len(order))]
            )
    return None
