"""Time as the builders count it: in levels of ANDs."""

from collections.abc import Sequence
from typing import NamedTuple

from bddsyn.proof.chain import Gates

AMPLE = 1 << 30
"""More levels than any path has."""


class Schedule(NamedTuple):
    """The level at which each input arrives, and that by which each output is required."""

    arrivals: Sequence[int]
    required: Sequence[int]


def deadlines_in(gates: Gates, required: Sequence[int]) -> dict[int, int]:
    """Return the greatest level that each node may have, of those that the outputs need."""
    due: dict[int, int] = {}
    for root, level in zip(gates.roots, required, strict=True):
        due[root >> 1] = min(level, due.get(root >> 1, level))
    for node in reversed(gates.aig.cone(gates.roots)):
        for fanin in gates.aig.fanins[node]:
            due[fanin >> 1] = min(due[node] - 1, due.get(fanin >> 1, AMPLE))
    return due
