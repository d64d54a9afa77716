"""Making a state table smaller: dropping states, and merging those that are compatible."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import networkx as nx

from bddsyn.network.state_table import StateTable, Transition
from bddsyn.sequential.closed_covers import Cover, smallest_covers
from bddsyn.sequential.compatibility import Pair, compatible_pairs, pair_of

_MOST_COMPARED_STATES = 500
"""Comparing all pairs of more would take minutes."""
_GREEDY_TRIES, _MOST_MERGED_PAIRS = 12, 30_000
"""Random orders of merging; fewer where there are many pairs, so that time stays bounded."""


class Reduced(NamedTuple):
    """A table that can stand in for another."""

    table: StateTable
    stand_ins: Mapping[str, str]
    """For each state of the other that matters, a state here that does its work."""


def trimmed(table: StateTable) -> StateTable:
    """Drop the states that are never reached, and those after which nothing is ever asked."""
    rows = table.rows_by_state()
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(table.states)
    graph.add_edges_from((s, row.next_state) for s in rows for row in rows[s] if row.next_state)
    asking = [s for s in rows if any(row.outputs.strip("-") for row in rows[s])]
    live = {state for layer in nx.bfs_layers(graph.reverse(), asking) for state in layer}
    kept = nx.descendants(graph, table.reset) & live | {table.reset}
    return merged(table, [[state] for state in table.states if state in kept]).table


def merged(table: StateTable, groups: Iterable[Sequence[str]]) -> Reduced:
    """Make each group one state, named as its first member. States of no group are dropped."""
    names = {state: group[0] for group in groups for state in group}
    rows = (
        Transition(row.inputs, names[state], names.get(row.next_state or ""), row.outputs)
        for state, own in table.rows_by_state().items()
        for row in own
        if state in names
    )
    states, distinct = tuple(dict.fromkeys(names.values())), tuple(dict.fromkeys(rows))
    return Reduced(replace(table, states=states, reset=names[table.reset], rows=distinct), names)


def minimised(table: StateTable, rng: Random, most: int = 1) -> list[Reduced]:
    """Return up to `most` different tables with the fewest states that were found."""
    table = trimmed(table)
    if len(table.states) > _MOST_COMPARED_STATES:
        return [merged(table, _written_alike(table))]
    implied, count = compatible_pairs(table), len(table.states)
    tries = max(1, min(_GREEDY_TRIES, _MOST_MERGED_PAIRS // (1 + len(implied))))
    partitions = list(dict.fromkeys(_partition(count, implied, rng) for _ in range(tries)))
    fewest = min(map(len, partitions))
    if covers := smallest_covers(table, implied, fewest - 1, rng, most):
        return [_covered(table, cover) for cover in covers]
    named = ([[table.states[s] for s in group] for group in groups] for groups in partitions)
    return [merged(table, groups) for groups in named if len(groups) == fewest][:most]


def _written_alike(table: StateTable) -> list[list[str]]:
    """Split the states until those of a group have the same rows, but for names (E. Moore)."""
    rows, groups = table.rows_by_state(), [list(table.states)]
    while True:
        number = {state: i for i, group in enumerate(groups) for state in group}
        split: dict[object, list[str]] = {}
        for state, own in rows.items():
            key = frozenset((r.inputs, number.get(r.next_state or ""), r.outputs) for r in own)
            split.setdefault((number[state], key), []).append(state)
        if len(split) == len(groups):
            return groups
        groups = list(split.values())


def _partition(
    count: int, implied: Mapping[Pair, Collection[Pair]], rng: Random
) -> tuple[tuple[int, ...], ...]:
    """Merge pairs in a random order, each with all the pairs that it leads to, if it can be."""
    groups: dict[int, tuple[int, ...]] = {state: (state,) for state in range(count)}
    for first in rng.sample(list(implied), len(implied)):
        changed: dict[int, tuple[int, ...]] = {}
        pending = [first]
        while pending:
            left, right = (changed.get(state, groups[state]) for state in pending.pop())
            if left == right:
                continue
            pairs = [pair_of(s, t) for s in left for t in right]
            if not all(pair in implied for pair in pairs):
                break
            changed |= dict.fromkeys(left + right, tuple(sorted(left + right)))
            pending += (target for pair in pairs for target in implied[pair])
        else:
            groups |= changed
    return tuple(sorted(set(groups.values())))


def _covered(table: StateTable, cover: Cover) -> Reduced:
    """Return the table whose states are the classes of a cover; they may share members."""
    own = table.rows_by_state()
    names = [f"class{number}" for number in range(len(cover.classes))]
    rows = [Transition(c, names[a], names[b], "-" * len(table.outputs)) for c, a, b in cover.moves]
    stand_ins = {table.reset: names[0]}
    for name, members in zip(names, cover.classes):
        for state in (table.states[member] for member in members):
            stand_ins.setdefault(state, name)
            rows += (Transition(row.inputs, name, None, row.outputs) for row in own[state])
    smaller = replace(table, states=tuple(names), reset=names[0], rows=tuple(dict.fromkeys(rows)))
    return Reduced(smaller, stand_ins)
