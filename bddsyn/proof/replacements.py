"""Putting other gates in the place of some cones, and proving each against its cone by BDDs."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from bddsyn.bdd.managers import Manager, Node, new_manager
from bddsyn.network.aig import FALSE, Aig
from bddsyn.proof.chain import Gates, Link

_Pairs = tuple[tuple[int, int], ...]


class Replacement(NamedTuple):
    """Other gates for a node."""

    leaves: Sequence[int]
    """Earlier nodes, which every path to the node meets, in an order that keeps its BDD small."""
    aig: Aig
    """Its inputs are the leaves. Replacements may share it."""
    root: int


def replaced(link: Link, replacements: Mapping[int, Replacement]) -> Link:
    """Return the link of the gates with some nodes replaced. No replacement is trusted."""
    gates = link.gates
    return link.proved_by(
        _substituted(gates, replacements), partial(are_equal, gates.aig, replacements)
    )


def _substituted(gates: Gates, replacements: Mapping[int, Replacement]) -> Gates:
    old, new = gates.aig, Aig(len(gates.aig.inputs))
    image = dict(enumerate([FALSE, *new.inputs]))
    for node in _still_needed(gates, replacements):
        if other := replacements.get(node):
            leaves = [image[leaf] for leaf in other.leaves]
            (image[node],) = new.copy_from(other.aig, [other.root], leaves)
        else:
            new.copy_onto(old, [2 * node], image)
    return Gates(new, new.copy_onto(old, gates.roots, image))


def _still_needed(gates: Gates, replacements: Mapping[int, Replacement]) -> list[int]:
    needed, stack = set(), [root >> 1 for root in gates.roots]
    while stack:
        node = stack.pop()
        if node not in needed and gates.aig.is_and(node):
            needed.add(node)
            a, b = gates.aig.fanins[node]
            stack += replacements[node].leaves if node in replacements else (a >> 1, b >> 1)
    return sorted(needed)


def are_equal(aig: Aig, replacements: Mapping[int, Replacement]) -> bool:
    """Prove that each replacement equals its node, whatever values its leaves have."""
    width = max((len(other.leaves) for other in replacements.values()), default=0)
    bdd = new_manager([f"x{index}" for index in range(width)])
    function_of = cache(partial(_function, bdd))  # The bits of a word have the same gates.

    @cache
    def of_replacement(source: Aig, root: int) -> Node:
        pairs = tuple(source.fanins[len(source.inputs) + 1 :])
        return function_of(len(source.inputs), pairs, root)

    for node, (leaves, source, root) in replacements.items():
        pairs = _renumbered(aig, node, leaves)
        if not pairs or len(source.inputs) != len(leaves):
            return False
        last = 2 * (len(leaves) + len(pairs))
        if function_of(len(leaves), pairs, last) != of_replacement(source, root):
            return False
    return True


def _renumbered(aig: Aig, node: int, leaves: Sequence[int]) -> _Pairs | None:
    """Return a cone's fanins as if the leaves were the inputs; None if they do not enclose it."""
    image = {leaf: 2 * number for number, leaf in enumerate(leaves, 1)}
    pairs: list[tuple[int, int]] = []
    for gate in aig.cone([2 * node], image):
        a, b = aig.fanins[gate]
        if a >> 1 not in image or b >> 1 not in image:
            return None
        pairs.append((image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1))
        image[gate] = 2 * (len(leaves) + len(pairs))
    return tuple(pairs)


def _function(bdd: Manager, input_count: int, pairs: _Pairs, root: int) -> Node:
    values = [bdd.false, bdd.true]
    for index in range(input_count):
        values += (variable := bdd.var(f"x{index}"), ~variable)
    for a, b in pairs:
        values += (both := values[a] & values[b], ~both)
    return values[root]
