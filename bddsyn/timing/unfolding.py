"""One graph for the paths of all tags: each tag has a copy of just the arcs that it reaches.

So the work grows with what the constraints name, and not with their number times the design.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bddsyn.jit import ints
from bddsyn.timing.delays import Links
from bddsyn.timing.endpoints import Endpoints
from bddsyn.timing.path_kernels import PROGRAM, Fanouts, reach
from bddsyn.timing.rules import Tag

_Seeds = dict[Tag, dict[int, list[tuple[int, float]]]]
"""Where each tag's paths begin: events, each with the nodes and delays that lead to it."""


class Unfolding:
    """A node is an event under one tag. The arcs between nodes are in topological order."""

    def __init__(self, points: Endpoints, links: Links, event_count: int) -> None:
        self._points, self._crossing = points, np.isin(links.sinks, points.through_events)
        self._links, self._fanouts = links, _fanouts_of(links, self._crossing, event_count)
        self._nodes = ints(event_count)
        self.tags: list[Tag] = []
        self._firsts: dict[tuple[Tag, int], int] = {}
        self._events: list[np.ndarray] = []
        self._arcs = [(ints(0), ints(0), np.zeros(0))]
        self._count = 0
        seeds: _Seeds = defaultdict(dict)
        for tag, event in [(x.tag, x.event) for x in points.starts] + [
            (x.tag, x.event) for x in points.passages
        ]:
            seeds[tag][event] = []
        while seeds:  # Paths that pass a point of a rule go on in the next round, under a new tag.
            following: _Seeds = defaultdict(lambda: defaultdict(list))
            for tag, events in seeds.items():
                self._add(tag, events, following)
            seeds = following
        self.events = np.concatenate([ints(0), *self._events])
        self.rows = np.repeat(np.arange(len(self.tags)), list(map(len, self._events)))
        """The event of each node, and the place of its tag in `tags`."""
        self.sources, self.sinks, self.delays = map(np.concatenate, zip(*self._arcs))

    def nodes_of(self, begins: Iterable[tuple[Tag, int]]) -> np.ndarray:
        """Return the nodes at which paths start, given their tags and events."""
        return np.array([self._firsts[begin] for begin in begins], np.int64)

    def _add(self, tag: Tag, seeds: dict[int, list[tuple[int, float]]], following: _Seeds) -> None:
        links, fanouts, nodes = self._links, self._fanouts, self._nodes
        np.asarray(fanouts.events)[: len(seeds)] = list(seeds)
        PROGRAM.call(reach, fanouts, len(seeds))
        events = np.asarray(fanouts.events)[: fanouts.event_count].copy()
        arcs = np.sort(np.asarray(fanouts.reached)[: fanouts.arc_count])
        nodes[events] = self._count + np.arange(len(events))
        self.tags.append(tag)
        self._events.append(events)
        for node, event in enumerate(seeds, self._count):
            self._firsts.setdefault((tag, event), node)
        self._count += len(events)
        if entries := [(x, nodes[event], delay) for event in seeds for x, delay in seeds[event]]:
            sources, sinks, delays = map(np.array, zip(*entries))
            self._arcs.append((sources, sinks, delays))
        inner = arcs[~self._crossing[arcs]]
        self._arcs.append(
            (nodes[links.sources[inner]], nodes[links.sinks[inner]], links.delays[inner])
        )
        for arc in arcs[self._crossing[arcs]].tolist():
            event, entry = int(links.sinks[arc]), (nodes[links.sources[arc]], links.delays[arc])
            following[self._points.after(tag, event)][event].append(entry)


def _fanouts_of(links: Links, crossing: np.ndarray, event_count: int) -> Fanouts:
    order = np.argsort(links.sources, kind="stable")
    return Fanouts(
        starts=np.searchsorted(links.sources[order], np.arange(event_count + 1)),
        arcs=order,
        sinks=np.where(crossing, -1, links.sinks),
        stamps=ints(event_count),
        events=ints(event_count),
        reached=ints(len(order)),
    )
