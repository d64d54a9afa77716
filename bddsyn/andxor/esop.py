"""Minimising an ESOP: an XOR of any products, shared over the outputs.

The moves are the exorlinks of the EXORCISM minimisers. Here they are drawn at random, and a few
that add a product are kept.
"""

import random

import numpy as np

from bddsyn.andxor import esop_kernels as kernels
from bddsyn.andxor.esop_kernels import PROGRAM, EsopWalk, wander
from bddsyn.andxor.expansions import Completer, expand, pseudo_kronecker
from bddsyn.andxor.products import Cover, cost
from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.workspace import Workspace
from bddsyn.jit import ints, number_in, rows_of
from bddsyn.reporting import Progress

MAX_START_PRODUCTS = 50_000
"""Each move scans the whole cover."""
_REACHES, _DRIFTS = (2, 2, 3, 3, 3, 4), (1, 1)
"""A move's reach is drawn from these, so they are its odds."""
_SLACK, _ODDS = 6, 60
"""Products above the best, and odds of an uphill move."""
_ROUNDS = 50
"""Each sets its steps anew, as the cover shrinks."""
_STEPS_PER_PAIR = 1000
"""Of products, since a move takes two."""
_WORK, _STEP_OVERHEAD = 1_000_000_000, 300
"""Words scanned, in all and for a step; it bounds large covers."""
_COMPLETION_WORK = 50_000
"""Few subfunctions, as the walk uses don't cares too."""


def starting_cover(space: Workspace) -> Cover | None:
    """Return the smallest of a few ESOPs that come straight from the BDDs."""
    count, completions = len(space.names), [space.on]
    if any(free != space.bdd.false for free in space.dont_care):
        completer = Completer(space, _COMPLETION_WORK)
        completions += filter(None, (completer.completed(mark * count, True) for mark in "01"))
    covers = [pseudo_kronecker(space, roots, MAX_START_PRODUCTS) for roots in completions]
    found = [cover for cover in covers if cover is not None]
    most = min([MAX_START_PRODUCTS, *map(len, found)])
    if form := expand(space, space.on, ["01S"] * count, most):
        found.append(form.cover)
    return min(found, key=cost, default=None)


def minimised(
    cover: Cover, diagram: Diagram, steps: int | None, seed: int, progress: Progress
) -> Cover:
    """Return a cover, never a larger one, that agrees with `cover` outside the don't cares."""
    if len(cover) < 2 or steps == 0:
        return cover
    PROGRAM.load(progress)
    walk = loaded(cover, diagram, seed)
    reaches = np.array(_REACHES + _DRIFTS * any(diagram.dont_care))
    for done in range(_ROUNDS):
        tidying = done == _ROUNDS - 1  # The last round removes literals from the best cover.
        if tidying:
            np.copyto(np.asarray(walk.cubes), np.asarray(walk.best))
            walk.count = walk.best_count
        total = _default_steps(walk) if steps is None else steps
        left = -(-total // _ROUNDS)
        while left:
            # A kernel cannot be interrupted, so each call is short.
            portion = min(left, _WORK // _ROUNDS // _step_work(walk) + 1)
            PROGRAM.call(wander, walk, reaches, portion, 0 if tidying else _SLACK, _ODDS)
            left -= portion
            share = (done + 1 - left * _ROUNDS / (total + _ROUNDS)) / _ROUNDS
            progress(share, f"{walk.best_count} products")
    return min(cover_in(walk), cover, key=cost)


def cover_in(walk: EsopWalk) -> Cover:
    inputs, outputs = walk.input_words, walk.output_words
    cubes = np.asarray(walk.cubes)[: inputs + outputs, : walk.count].T
    return {number_in(cube[:inputs]): number_in(cube[inputs:]) for cube in cubes}


def _step_work(walk: EsopWalk) -> int:
    return _STEP_OVERHEAD + walk.best_count * len(walk.cubes)


def _default_steps(walk: EsopWalk) -> int:
    """Return enough steps for a small cover to settle, and a bounded number for a large one."""
    return min(_STEPS_PER_PAIR * walk.best_count**2, _WORK // _step_work(walk))


def loaded(cover: Cover, diagram: Diagram, seed: int) -> EsopWalk:
    count = len(diagram.order)
    inputs, outputs = -(-count // 32), -(-len(diagram.on) // 64)
    words, room = inputs + 2 * outputs, len(cover) + _SLACK + kernels.FARTHEST

    free = [(output, edge) for output, edge in enumerate(diagram.dont_care) if edge]
    walk = EsopWalk(
        input_words=inputs,
        output_words=outputs,
        input_count=count,
        random=random.Random(seed).getrandbits(63),
        cubes=ints(words, room),
        saved=ints(words, room),
        best=ints(words, room),
        scratch=ints(kernels.SCRATCH_CUBES, words),
        gaps=ints(room),
        differences=ints(kernels.FARTHEST),
        nodes=np.array(diagram.nodes, np.int64),
        dont_cares=np.array(free, np.int64).reshape(-1, 2),
        stamps=ints(2 * len(diagram.nodes)),
        stack=ints(count + 2),
        cache=ints(bool(free) << kernels.CACHE_BITS, words) - 1,  # No cube has all bits set.
    )
    rows = [product | fed << 64 * inputs for product, fed in cover.items()]
    PROGRAM.call(kernels.insert, walk, rows_of(rows, words))
    np.copyto(np.asarray(walk.best), np.asarray(walk.cubes))
    walk.best_count = walk.count
    return walk
