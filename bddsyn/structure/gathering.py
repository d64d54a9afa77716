"""Bringing the variables of each simple bound set together in the order, which sifting may not.

Read the BDD as a polynomial F. If F = G(H(A), B), each derivative by a variable of A is G′ times a
derivative of H, so a change to a variable of B scales all of them alike. That is tried at a random
point, modulo a prime. It only suggests an order: the cuts of the BDD decide.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

import numpy as np
from numpy.typing import NDArray

from bddsyn.bdd.diagram import Diagram
from bddsyn.structure.remainder import Remainder, Work

_PRIME = 2**31 - 1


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
