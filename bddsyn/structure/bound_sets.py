"""Disjoint decompositions f = g(h(A), B), after Ashenhurst and Curtis, read from cuts of the BDD.

Assignments to the bound set A fall into classes, one for each distinct cofactor of all the outputs.
If the classes can be numbered with fewer bits than A has, h computes that number.

Read the BDD as a polynomial F. If F = G(H(A), B), each derivative by a variable of A is G′ times a
derivative of H, so a change to a variable of B scales all of them alike. That is tried at a random
point, modulo a prime. It only suggests an order: the cuts of the BDD decide.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.exact_order import cofactors_of
from bddsyn.bdd.managers import Node, selected
from bddsyn.bdd.workspace import Workspace
from bddsyn.structure.remainder import Remainder, Work

_PRIME = 2**31 - 1
"""The product of two residues fits in 64 bits."""
MOST_CLASSES, _MOST_CLASSES_ON_THE_WAY = 8, 24
"""So h has three bits. On the way, classes may still merge."""
_MOST_VARIABLES = 10
"""A partition lists 2^n assignments."""


def gathered(rest: Remainder, most_variables: int, work: Work) -> Remainder:
    """Return the same BDDs, in an order where the smallest simple bound sets are neighbours."""
    order = list(rest.diagram.order)
    if len(order) < 3 or not work.affords(16 * rest.nodes + 8 * len(order) ** 2):
        return rest
    taken: set[int] = set()
    for members in sorted(_candidates(rest.diagram, most_variables), key=len):
        if taken.isdisjoint(members):
            taken |= members
            first = min(map(order.index, members))
            together = [variable for variable in order if variable in members]
            order[first:] = together + [v for v in order[first:] if v not in members]
    if order == list(rest.diagram.order) or not work.affords(rest.effort):
        return rest
    space = rest.workspace()
    space.reorder(order)
    return replace(rest, diagram=space.export(space.on))


def _candidates(diagram: Diagram, most_variables: int) -> Iterator[set[int]]:
    """Grow pairs of variables by every variable that scales their derivatives differently."""
    gradients, count = _gradients(diagram), len(diagram.order)
    inverses = [pow(value, _PRIME - 2, _PRIME) for value in gradients[:, -1].tolist()]
    scales = gradients[:, :-1] * np.array(inverses)[:, np.newaxis] % _PRIME
    for first in range(count):
        tells_apart = scales != scales[first]
        for second in np.flatnonzero(tells_apart.sum(axis=1) <= most_variables).tolist():
            members, added = {first}, {second} if second > first else set()
            while added and len(members := members | added) <= most_variables:
                added = set(np.nonzero(tells_apart[list(added)])[1].tolist()) - members
            if not added and 1 < len(members) < count:
                yield members


def _gradients(diagram: Diagram) -> NDArray[np.int64]:
    """Return the derivative by each variable (rows) of a random combination of the outputs.

    The last column is at a random point, and column k at that point with variable k changed.
    """
    rng, count, nodes = Random(0), len(diagram.order), diagram.nodes
    points = np.array([[rng.randrange(_PRIME)] * (count + 1) for _ in range(count)])
    np.fill_diagonal(points, [rng.randrange(_PRIME) for _ in range(count)])
    values, slopes, flows = np.zeros((3, len(nodes), count + 1), np.int64)
    for node, (variable, low, high) in enumerate(nodes[1:], 1):
        if_high = 1 - values[high >> 1] if high & 1 else values[high >> 1]
        slopes[node] = if_high - values[low >> 1]
        values[node] = (values[low >> 1] + points[variable] * slopes[node]) % _PRIME
    for edge in diagram.on:
        flows[edge >> 1] += rng.randrange(_PRIME)
    gradients: NDArray[np.int64] = np.zeros_like(points)
    for node in range(len(nodes) - 1, 0, -1):
        (variable, low, high), flow = nodes[node], flows[node] % _PRIME
        gradients[variable] += flow * slopes[node] % _PRIME
        upwards = flow * points[variable] % _PRIME
        flows[low >> 1] += flow - upwards
        flows[high >> 1] += -upwards if high & 1 else upwards
    gradients %= _PRIME
    return gradients


class Partition(NamedTuple):
    """The classes of the assignments to some variables."""

    variables: Sequence[int]
    class_of: Sequence[int]
    """The class of each assignment, numbered as they first appear; the first variable is on top."""

    @property
    def classes(self) -> int:
        return max(self.class_of) + 1

    @property
    def bits(self) -> int:
        return (self.classes - 1).bit_length()


def bound_sets(rest: Remainder, most_classes: int, work: Work) -> list[Partition]:
    """Return disjoint bound sets among neighbours in the order.

    Few classes are preferred, and then few variables: a larger set is found in the next round.
    """
    if len(rest.signals) < 3 or not work.affords(600 * len(rest.signals) + 5 * rest.nodes):
        return []
    found = [
        bound
        for bound in _windows(rest.diagram)
        if bound.classes <= most_classes and bound.bits < len(bound.variables) < len(rest.signals)
    ]
    chosen: list[Partition] = []
    taken: set[int] = set()
    for bound in sorted(found, key=lambda bound: (bound.bits, len(bound.variables), bound.classes)):
        if taken.isdisjoint(bound.variables):
            chosen.append(bound)
            taken.update(bound.variables)
    return chosen


def _windows(diagram: Diagram) -> Iterator[Partition]:
    """Yield each short run of levels, by following all the edges that enter it at once."""
    nodes, order = np.array(diagram.nodes), diagram.order
    cut = np.array(sorted({root & ~1 for root in diagram.on}), np.int64)
    for start, top in enumerate(order):
        cofactors, class_of = cut[np.newaxis], [0]
        for stop, variable in enumerate(order[start : start + _MOST_VARIABLES], start + 1):
            both = cofactors_of(nodes, cofactors, variable)
            number: dict[bytes, int] = {}
            after = [[number.setdefault(row.tobytes(), len(number)) for row in p] for p in both]
            if len(number) > _MOST_CLASSES_ON_THE_WAY:
                break
            cofactors = np.frombuffer(b"".join(number), cut.dtype).reshape(len(number), -1)
            class_of = [new for old in class_of for new in after[old]]
            yield Partition(order[start:stop], class_of)
        cut = np.unique(cofactors_of(nodes, cut, top) & ~1)


def extracted(rest: Remainder, bounds: Sequence[Partition]) -> Remainder:
    """Build each h, whose bits take over the first variables of its set, and return g."""
    space, signals = rest.workspace(), list(rest.signals)
    roots = space.on
    for bound in bounds:
        code = space.export(_code_bits(space, bound))
        bits = replace(rest, diagram=code).only(code.on).finished()
        for variable, signal in zip(bound.variables, bits):
            signals[variable] = signal
        roots = [_over_code(space, root, bound) for root in roots]
    return rest.becomes(space, roots, signals)


def _code_bits(space: Workspace, bound: Partition) -> list[Node]:
    variables = [space.variables[variable] for variable in bound.variables]
    constants = space.bdd.false, space.bdd.true
    return [
        selected(variables, [constants[number >> bit & 1] for number in bound.class_of])
        for bit in reversed(range(bound.bits))
    ]


def _over_code(space: Workspace, root: Node, bound: Partition) -> Node:
    choices: list[Node | None] = [None] * (1 << bound.bits)
    for number in range(bound.classes):
        example = bound.class_of.index(number)
        values = [(v, example >> bit & 1) for bit, v in enumerate(reversed(bound.variables))]
        choices[number] = space.cofactor(root, values)
    return selected([space.variables[v] for v in bound.variables[: bound.bits]], choices)


def rounds(
    rest: Remainder, most_classes: int, work: Work
) -> Iterator[tuple[list[Partition], Remainder]]:
    """Extract bound sets again and again; yield those of each round, and what they leave."""
    while True:
        if most_classes == 2:
            rest = gathered(rest, _MOST_VARIABLES, work)
        bounds = bound_sets(rest, most_classes, work)
        each = 150 + 20 * len(rest.diagram.on) + rest.nodes // 2
        if not bounds or not work.affords(rest.effort + each * sum(b.classes for b in bounds)):
            return
        rest = extracted(rest, bounds)
        yield bounds, rest
