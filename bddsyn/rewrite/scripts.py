"""Running passes on an and-inverter graph, and the orders of passes that work well."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.network.aig import TRUE, Aig
from bddsyn.proof.replay import LEAVES, MOST_LEAVES, History, Packed, variable_tables
from bddsyn.rewrite import flattening, kernel
from bddsyn.rewrite.cuts import ONES, UNKNOWN, WAYS, Rewriting, Splits, add_splits
from bddsyn.rewrite.factoring import MOST_CUBES
from bddsyn.rewrite.graph import (
    ANY_DEPTH,
    BALANCE,
    FLATTEN,
    NEXT_FANOUT,
    NONE,
    REFACTOR,
    RESUBSTITUTE,
    REWRITE,
    Graph,
    Step,
)
from bddsyn.timing.offsets import Offsets

_MOST_GATES = 8
"""Such trees give 25,179 of the 32,768 stored functions."""
_NODES_AT_ONCE = 20_000
"""A kernel cannot be interrupted, so Ctrl-C comes in between so many."""

_EVEN, _UPHILL = -8, -24
"""Thresholds that let in changes which save nothing, or cost a gate, as those open up others."""
COMPRESS = (
    Step(RESUBSTITUTE, 6),
    Step(REWRITE, 4),
    Step(REFACTOR),
    Step(RESUBSTITUTE),
    Step(BALANCE),
)
SHUFFLE = (
    Step(REWRITE, 4, threshold=_EVEN),
    Step(RESUBSTITUTE, threshold=_EVEN),
    Step(REFACTOR, 6, threshold=_EVEN),
    Step(RESUBSTITUTE, 6, threshold=_EVEN),
)
CLIMB = (Step(REWRITE, 4, threshold=_UPHILL), Step(RESUBSTITUTE, threshold=_EVEN))
CHOICES = Step(REWRITE, 4, threshold=_EVEN)
SPEED_UP = Step(FLATTEN, per_gate=1, per_level=32)
"""Its weights make sums join their earliest signals first, whatever is shared."""


@cache
def _splits() -> Splits:
    functions = (ONES + 1) // 2
    gates, listed, starts = ints(functions) + UNKNOWN, ints(functions), ints(_MOST_GATES + 2)
    listed[:4], starts[1] = variable_tables()[:4, 0] & ONES, 4
    gates[0] = gates[listed[:4] >> 1] = 0
    splits = Splits(gates=gates, listed=listed, starts=starts, way_counts=ints(functions))
    splits.ways = ints(functions, WAYS)
    for count in range(1, _MOST_GATES + 1):
        kernel.PROGRAM.call(add_splits, splits, count)
    return splits


def _rails(room: int, ternary: np.ndarray | None) -> np.ndarray:
    rails: np.ndarray = ints(0 if ternary is None else 2 * room, BLOCK_WORDS)
    if ternary is not None:
        rails[TRUE], rails[(2 + np.arange(len(ternary))) ^ 1] = -1, ternary[:, :BLOCK_WORDS]
    return rails


def run(
    step: Step,
    packed: Packed,
    depth: int = 0,
    seed: int = 0,
    ternary: np.ndarray | None = None,
    offsets: Offsets = Offsets(),
) -> History:
    """Make one pass. No output gets deeper than `depth`, or than the deepest is.

    `SPEED_UP` aims at `depth` even so. No gate turns unknown on the first block of `ternary`,
    which is as in `Context.ternary`. Depths include the `offsets`.
    """
    count = len(packed.fanins)
    room = count + 3 * packed.size + 2 * kernel.ROOM_FOR_A_NODE
    fanins, tables = ints(room, 2), ints(room, BLOCK_WORDS)
    fanins[:count] = packed.fanins
    graph = Graph(
        step=step,
        input_count=packed.input_count,
        count=count,
        fanins=fanins,
        forward=np.full(room, NONE),
        required=np.full(room, ANY_DEPTH),
        after=ints(len(packed.roots)) + np.array(offsets.after, np.int64),
        entries=ints(room + count, NEXT_FANOUT + 2),
        buckets=np.full(2 << count.bit_length(), NONE),
        first_fanout=np.full(room, NONE),
        steps=ints(count, LEAVES + MOST_LEAVES),
        random=seed,
        cubes=ints(2 * MOST_CUBES),
        leaves=ints(MOST_LEAVES + 2),
        variables=variable_tables(),
        tables=tables,
        words=tables,
        rails=_rails(room, ternary),
        **{name: ints(room) for name in ("fanouts", "levels", "stamps", "places")},
        **{name: ints(room) for name in ("stack", "literals", "divisors")},
    )
    np.asarray(graph.levels)[1 : packed.input_count + 1] = offsets.before
    kernel.PROGRAM.call(kernel.prepare, graph, packed.roots, depth)
    if step.method == FLATTEN:
        kernel.PROGRAM.call(flattening.flatten, graph, _flattening(count), packed.roots, depth)
    else:
        cuts = ints(step.most_cuts, 2 + MOST_LEAVES)
        rewriting = Rewriting(splits=_splits(), cuts=cuts, known=ints(1 << 15, 5))
        for first in range(graph.input_count + 1, count, _NODES_AT_ONCE):
            end = min(count, first + _NODES_AT_ONCE)
            kernel.PROGRAM.call(kernel.visit, graph, rewriting, first, end)
    return History(fanins[count : graph.count], np.asarray(graph.steps)[: graph.step_count])


def _flattening(count: int) -> flattening.Flattening:
    return flattening.Flattening(
        cuts=ints(count * flattening.CUTS, flattening.LEAVES + flattening.MOST_LEAVES),
        cut_counts=ints(count),
        scores=np.zeros(flattening.CUTS),
        chosen=ints(count),
        arrivals=ints(count),
        flows=np.zeros(count),
        shares=np.zeros(count),
        covers=ints(1 << 15, flattening.CUBES + flattening.MOST_CUBES),
    )


def add_choices(
    step: Step, aig: Aig, roots: Sequence[int], ternary: np.ndarray | None = None
) -> dict[int, int]:
    """Append other gates for some nodes, and return their literals by node."""
    history = run(replace(step, only_proposes=1), Packed.of(aig, roots), ANY_DEPTH, 0, ternary)
    image = list(range(0, 2 * len(aig), 2))
    for a, b in history.gates.tolist():
        image.append(aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1))
    return {node: image[x >> 1] ^ x & 1 for node, x in history.steps[:, :2].tolist()}
