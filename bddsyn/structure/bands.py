"""The sets of assignments on which the outputs have one value, in the order of a weighted sum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node
from bddsyn.bdd.probability import chow_parameters
from bddsyn.structure.remainder import Remainder, Work

_MOST_BANDS = 64
"""Aligning the weights constrains every pair of them."""

Values = tuple[int, ...]
"""A bit for each output."""


@dataclass(frozen=True)
class Bands:
    """The bands in the order in which a weighted sum would pass them, if there is such a sum."""

    diagram: Diagram
    edges: Sequence[int]
    values: Sequence[Values]
    signs: Sequence[int]
    """The sign that each variable's weight would have."""

    def lightest(self, weights: Sequence[float]) -> list[list[int]]:
        """Return each band's assignment of least sum, which is a shortest path in its BDD."""
        # A variable costs what it adds to the least possible sum, so a skipped one is free.
        prices = [(max(-weight, 0), max(weight, 0)) for weight in weights]
        costs: list[float] = [math.inf, 0]
        for variable, low, high in self.diagram.nodes[1:]:
            if_low, if_high = prices[variable]
            costs.append(min(costs[low] + if_low, costs[high] + if_high))
            costs.append(min(costs[low ^ 1] + if_low, costs[high ^ 1] + if_high))
        points = []
        for root in self.edges:
            point, edge = [int(weight < 0) for weight in weights], root
            while edge > 1:
                variable, low, high = self.diagram.nodes[edge >> 1]
                point[variable] = int(costs[edge] != costs[low ^ edge & 1] + prices[variable][0])
                edge = (high if point[variable] else low) ^ edge & 1
            points.append(point)
        return points

    def heaviest(self, weights: Sequence[float]) -> list[list[int]]:
        return self.lightest([-weight for weight in weights])

    def ranges(self, weights: Sequence[int]) -> list[tuple[int, int]]:
        """Return the least and the greatest sum in each band, exactly."""
        least, most = (
            [sum(weight * bit for weight, bit in zip(weights, point)) for point in points]
            for points in (self.lightest(weights), self.heaviest(weights))
        )
        return list(zip(least, most))


def bands_of(rest: Remainder, work: Work) -> Bands | None:
    """Return the bands of a function, unless there are too many."""
    if len(rest.signals) < 2 or not work.affords(1000 + 10 * rest.nodes):
        return None
    space = rest.workspace()
    sets: dict[Values, Node] = {(): space.bdd.true}
    for root in space.on:
        parts = {
            (*values, value): band & (root if value else ~root)
            for values, band in sets.items()
            for value in (0, 1)
        }
        sets = {values: part for values, part in parts.items() if part != space.bdd.false}
        if len(sets) > _MOST_BANDS or not work.affords(sum(map(len, sets.values())) // 2):
            return None
    if not work.affords(4 * sum(map(len, sets.values()))):
        return None
    diagram, values = space.export(list(sets.values())), list(sets)
    if not work.affords(2 * len(sets) * len(diagram.nodes)):
        return None
    order = _order(diagram)
    edges = [diagram.on[band] for band in order]
    rising = chow_parameters(diagram, [(edge, rank) for rank, edge in enumerate(edges)])
    signs = [-1 if parameter < 0 else 1 for parameter in rising]
    return Bands(diagram, edges, [values[band] for band in order], signs)


def _order(diagram: Diagram) -> list[int]:
    """Sort the bands by where their centres lie along the line that fits those best."""
    sizes, total = diagram.minterms(diagram.on), 1 << len(diagram.order)
    chow = [chow_parameters(diagram, [(edge, 1)]) for edge in diagram.on]
    centres = np.array([[value / size for value in row] for row, size in zip(chow, sizes)])
    masses = np.sqrt([[size / total] for size in sizes])
    line = np.linalg.svd(centres * masses, full_matrices=False)[2][0]
    order: list[int] = np.argsort(centres @ line, kind="stable").tolist()
    # Either way round would do; this one lets the outputs rise with the sum.
    return order if order[0] < order[-1] else order[::-1]
