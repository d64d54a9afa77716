"""Checking a rewriting pass, by playing its history again.

A pass only appends gates, and lists which gate it replaced by which literal, with a small cut on
which the two are equal. The new graph is made here, from those steps that hold. None of the pass's
own code is used.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.jit import BLOCK_WORDS, BlockRows, IntRows, Ints, Program, Record, ints, splat
from bddsyn.network import truth
from bddsyn.network.aig import FALSE, Aig

MOST_LEAVES = 8
"""So a cut's table is one block."""
NODE, LITERAL, SIZE, LEAVES = range(4)
"""The columns of a step."""
_MOST_VISITS = 1000
"""No pass has cones so large, so a step that needs more is wrong."""
_NEW, _OPEN = -1, -2


class Packed(NamedTuple):
    """An and-inverter graph in arrays, numbered as an `Aig` is."""

    input_count: int
    fanins: np.ndarray
    roots: np.ndarray

    @staticmethod
    def of(aig: Aig, roots: Sequence[int]) -> "Packed":
        return Packed(len(aig.inputs), np.array(aig.fanins, np.int64), np.array(roots, np.int64))

    @property
    def size(self) -> int:
        return len(self.fanins) - self.input_count - 1

    def unpacked(self) -> tuple[Aig, list[int]]:
        aig = Aig(self.input_count)
        image = [FALSE, *aig.inputs]
        for a, b in self.fanins[len(image) :].tolist():
            image.append(aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1))
        return aig, [image[root >> 1] ^ root & 1 for root in self.roots.tolist()]


class History(NamedTuple):
    """What a pass has done."""

    gates: np.ndarray
    """The fanins of those that it appended."""
    steps: np.ndarray


class Replay(Record):
    input_count: int
    fanins: IntRows
    forward: Ints
    """The literal that has replaced each node; its own if none has."""
    variables: BlockRows
    tables: BlockRows
    stamps: Ints
    stamp: int
    visits: int


def variable_tables() -> np.ndarray:
    """Return the table of each leaf of a cut, as one block. The first leaf is the lowest bit."""
    tables = (table.to_bytes(8 * BLOCK_WORDS, "little") for table in truth.variables(MOST_LEAVES))
    return np.array([np.frombuffer(table, "<i8") for table in tables][::-1], np.int64)


def _evaluate(replay: Replay, node: int) -> bool:
    """Find a node's table, unless some path from it misses the leaves."""
    if replay.stamps[node] == replay.stamp:
        return True
    replay.visits += 1
    a = b = replay.forward[node]
    if a == 2 * node:
        a, b = replay.fanins[node, 0], replay.fanins[node, 1]
    if node <= replay.input_count or replay.visits > _MOST_VISITS:
        return False
    if not (_evaluate(replay, a >> 1) and _evaluate(replay, b >> 1)):
        return False
    left, right = replay.tables[a >> 1, 0], replay.tables[b >> 1, 0]
    replay.tables[node, 0] = (left ^ splat(-(a & 1))) & (right ^ splat(-(b & 1)))
    replay.stamps[node] = replay.stamp
    return True


def play(replay: Replay, steps: IntRows) -> int:
    """Take each step in turn, and tell whether all of them hold."""
    for index in range(len(steps)):
        step = steps[index]
        replay.stamp += 1
        for place in range(step[SIZE]):
            replay.stamps[step[LEAVES + place]] = replay.stamp
            replay.tables[step[LEAVES + place], 0] = replay.variables[place, 0]
        replay.visits, replay.stamps[0], replay.tables[0, 0] = 0, replay.stamp, splat(0)
        node, literal = step[NODE], step[LITERAL]
        if not (_evaluate(replay, node) and _evaluate(replay, literal >> 1)):
            return False
        if replay.tables[node, 0] ^ replay.tables[literal >> 1, 0] ^ splat(-(literal & 1)):
            return False
        replay.forward[node] = literal
    return True


def collect(replay: Replay, roots: Ints, image: Ints, stack: Ints, gates: IntRows) -> int:
    """List the gates that the roots need, and each node's new literal; -1 if there is a loop."""
    count = replay.input_count + 1
    for index in range(len(roots)):
        stack[0] = roots[index] >> 1
        height = 1 if image[stack[0]] < 0 else 0
        while height:
            node = stack[height - 1]
            image[node] = _OPEN
            a = b = replay.forward[node]
            is_gate = a == 2 * node
            if is_gate:
                a, b = replay.fanins[node, 0], replay.fanins[node, 1]
            fanin = a >> 1 if image[a >> 1] < 0 else b >> 1
            if image[fanin] == _OPEN:
                return -1
            if image[fanin] == _NEW:
                stack[height] = fanin
                height += 1
                continue
            gates[count, 0], gates[count, 1] = image[a >> 1] ^ (a & 1), image[b >> 1] ^ (b & 1)
            image[node] = 2 * count if is_gate else gates[count, 0]
            count += is_gate
            height -= 1
    return count


PROGRAM = Program("replay", [play, collect])


def replayed(graph: Packed, history: History) -> Packed | None:
    """Return the graph that a history leads to, or None if any of it is wrong."""
    fanins, steps = np.concatenate([graph.fanins, history.gates]), history.steps
    count, first = len(fanins), graph.input_count + 1
    is_ordered = (
        fanins[first:] >> 1 < np.arange(first, count)[:, None]
    ).all() and fanins.min() >= 0
    limits = [count, 2 * count, MOST_LEAVES + 1, *[count] * MOST_LEAVES]
    if not (is_ordered and (steps >= 0).all() and (steps < limits).all()):
        return None
    replay = Replay(
        input_count=graph.input_count,
        fanins=fanins,
        forward=2 * np.arange(count),
        variables=variable_tables(),
        tables=ints(count, BLOCK_WORDS),
        stamps=ints(count),
    )
    if not PROGRAM.call(play, replay, steps):
        return None
    image, gates = np.full(count, _NEW), ints(count + 1, 2)
    image[:first] = 2 * np.arange(first)
    if (size := PROGRAM.call(collect, replay, graph.roots, image, ints(count), gates)) < 0:
        return None
    return Packed(graph.input_count, gates[:size], image[graph.roots >> 1] ^ graph.roots & 1)
