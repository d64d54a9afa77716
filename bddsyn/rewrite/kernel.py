"""A pass over an and-inverter graph: each gate in turn gets a cut, and perhaps other gates."""

from bddsyn.jit import Ints, Program
from bddsyn.rewrite.cuts import Rewriting, add_splits, rewrite
from bddsyn.rewrite.factoring import refactor
from bddsyn.rewrite.flattening import flatten
from bddsyn.rewrite.graph import (
    BALANCE,
    NONE,
    RESUBSTITUTE,
    REWRITE,
    Graph,
    close_cut,
    enter,
    expand,
    fanin,
    find,
    is_leaf,
    note_step,
    open_cut,
    set_level,
    take_step,
)
from bddsyn.rewrite.resubstitution import resubstitute

ROOM_FOR_A_NODE = 4000
"""The gates that the trials for one node may add."""


def prepare(graph: Graph, roots: Ints, depth: int) -> None:
    """Count fanouts, and find the levels at which no root is deeper than `depth`, or than now."""
    for node in range(graph.input_count + 1, graph.count):
        enter(graph, node, graph.fanins[node, 0], graph.fanins[node, 1])
    for index in range(len(roots)):
        graph.fanouts[roots[index] >> 1] += 1
        depth = max(depth, graph.levels[roots[index] >> 1] + graph.after[index])
    for index in range(len(roots)):
        root = roots[index] >> 1
        graph.required[root] = min(graph.required[root], depth - graph.after[index])
    for node in range(graph.count - 1, graph.input_count, -1):
        for side in range(2 if graph.fanouts[node] else 0):
            below = graph.fanins[node, side] >> 1
            graph.fanouts[below] += 1
            graph.required[below] = min(graph.required[below], graph.required[node] - 1)


def visit(graph: Graph, rewriting: Rewriting, first: int, end: int) -> None:
    for node in range(first, end):
        if not graph.fanouts[node]:
            continue
        a, b = fanin(graph, node, 0), fanin(graph, node, 1)
        graph.root, graph.root_fanouts = node, graph.fanouts[node]
        graph.best_score = graph.step.threshold
        graph.size, graph.leaves[0] = 1, node
        expand(graph, 0)
        equal = find(graph, a, b)
        if equal != NONE and equal != 2 * node:
            set_level(graph, equal >> 1, a, b)
            note_step(graph, equal)
            take_step(graph)
            continue
        if equal == NONE:
            enter(graph, node, a, b)
        set_level(graph, node, a, b)
        if graph.count + ROOM_FOR_A_NODE < len(graph.fanins):
            _improve(graph, rewriting)
        if graph.best_score > graph.step.threshold:
            if graph.step.only_proposes:
                graph.step_count += 1
            else:
                take_step(graph)


def _improve(graph: Graph, rewriting: Rewriting) -> None:
    if graph.step.method == REWRITE:
        rewrite(graph, rewriting)
    elif _grow_cut(graph):
        table = open_cut(graph)
        if graph.step.method == RESUBSTITUTE:
            resubstitute(graph, table)
        elif graph.freed > 1:
            refactor(graph, table)
        close_cut(graph)


def _grow_cut(graph: Graph) -> bool:
    """Expand leaves for as long as the cut allows, and tell whether it has grown."""
    for inner in range(1, graph.step.most_inner):
        place = _next_leaf(graph)
        if place == NONE:
            return inner > 1
        expand(graph, place)
    return True


def _next_leaf(graph: Graph) -> int:
    """Return the place of the leaf to expand: the latest of those that add fewest."""
    best, least, method = NONE, 1 << 62, graph.step.method
    for place in range(graph.size):
        node = graph.leaves[place]
        if node <= graph.input_count or (method == BALANCE and not _is_conjunct(graph, node)):
            continue
        added = 1 - is_leaf(graph, fanin(graph, node, 0) >> 1)
        added -= is_leaf(graph, fanin(graph, node, 1) >> 1)
        is_shared = method != RESUBSTITUTE and graph.fanouts[node] > 1
        cost = ((2 * added + is_shared) << 32) - graph.levels[node]
        if cost < least and graph.size + added <= graph.step.leaves:
            best, least = place, cost
    return best


def _is_conjunct(graph: Graph, node: int) -> bool:
    """Tell whether a node is one of the ANDs that together make the root."""
    stack, height = graph.stack, 1
    stack[0] = graph.root
    for _ in range(graph.step.most_inner if graph.fanouts[node] == 1 else 0):
        if not height:
            break
        height -= 1
        gate = stack[height]
        for side in range(2):
            literal = fanin(graph, gate, side)
            if literal == 2 * node:
                return True
            stack[height] = literal >> 1
            height += not (literal & 1 or is_leaf(graph, literal >> 1))
    return False


PROGRAM = Program("rewriting", [add_splits, prepare, visit, flatten])
