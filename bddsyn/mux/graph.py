"""A multiplexer tree as a graph: built level by level, then given phases and turned into cells."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, groupby
from typing import NamedTuple

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import selected
from bddsyn.bdd.workspace import Workspace
from bddsyn.limits import Limits
from bddsyn.mux.parts import Parts
from bddsyn.network.cells import NOT, XOR2, multiplexer
from bddsyn.network.mapped import ONE, ZERO, Builder, Network


class Vertex(NamedTuple):
    level: int
    is_xor: bool
    operands: tuple[int, ...]
    """The edge on each data pin, or the two of an XOR."""


class TreeGraph:
    """Modules and XOR gates, fanins first. Edges are numbered as the literals of an `Aig`."""

    def __init__(self, input_count: int, levels: Sequence[tuple[int, ...]], xor: bool) -> None:
        self.input_count, self.levels, self._finds_xors = input_count, levels, xor
        self.edges: dict[Vertex, int] = {}
        self.outputs: list[int] = []

    def _add(self, vertex: Vertex) -> int:
        return self.edges.setdefault(vertex, 2 * (1 + self.input_count + len(self.edges)))

    def module(self, level: int, data: Sequence[int]) -> int:
        first = data[0]
        if all(edge == first for edge in data):
            return first
        if self._finds_xors:
            for bit, select in enumerate(reversed(self.levels[level])):
                if all(edge == first ^ pin >> bit & 1 for pin, edge in enumerate(data)):
                    return self.xor(level, 2 * select + 2, first)
        flip = first & 1
        return self._add(Vertex(level, False, tuple(edge ^ flip for edge in data))) ^ flip

    def xor(self, level: int, a: int, b: int) -> int:
        low, high = sorted((a & ~1, b & ~1))
        return (self._add(Vertex(level, True, (low, high))) if low else high) ^ (a ^ b) & 1

    def to_diagram(self, limits: Limits) -> Diagram:
        """Return the complete functions that a tree without XOR gates computes."""
        order = dict.fromkeys(chain(*self.levels, range(self.input_count)))
        space = Workspace(Diagram(list(order)), limits, "")
        built = [phase for node in (space.bdd.false, *space.variables) for phase in (node, ~node)]
        for vertex in self.edges:
            selects = [space.variables[select] for select in self.levels[vertex.level]]
            node = selected(selects, [built[edge] for edge in vertex.operands])
            built += node, ~node
        return space.export([built[edge] for edge in self.outputs])

    def to_network(self, k: int) -> Network:
        """Return `MUXk`, `XOR2` and `NOT` cells. A select that a level does not need is 0."""
        chosen = self._choose_phases()
        used = sorted({vertex.level for vertex, _, _ in chosen})
        builder = Builder(self.input_count)
        signals = {0: ZERO, 1: ONE} | {2 * i + 2: s for i, s in enumerate(builder.inputs)}

        def signal(edge: int) -> int:
            return signals[edge] if edge in signals else builder.add(NOT, [signals[edge ^ 1]])

        for vertex, edge, operands in reversed(chosen):
            cell, pins = XOR2, [signal(operand) for operand in operands]
            if not vertex.is_xor:
                cell = multiplexer(k)
                selects = [builder.inputs[i] for i in reversed(self.levels[vertex.level])]
                pins = _padded(selects, k) + _padded(pins, 1 << k)
            signals[edge] = builder.add(cell, pins)
        return builder.finish([signal(e) for e in self.outputs], [self.levels[i] for i in used])

    def _choose_phases(self) -> list[tuple[Vertex, int, Sequence[int]]]:
        """Return, from the outputs down, the edge that each vertex is built as, and its operands.

        A vertex that is wanted in one phase is built in it. One that is wanted in both needs an
        inverter either way, so it chooses last, to suit its operands.
        """
        wanted = defaultdict(bool, dict.fromkeys(self.outputs, True))
        wanted.update(dict.fromkeys((1, *range(0, 2 * self.input_count + 2, 2)), True))
        chosen: list[tuple[Vertex, int, Sequence[int]]] = []
        # Within a level an XOR may read a module, but never the reverse.
        for _, peers in groupby(reversed(self.edges.items()), key=lambda item: item[0][:2]):
            group = list(peers)
            if not group[0][0].is_xor:
                group.sort(key=lambda item: wanted[item[1]] and wanted[item[1] ^ 1])
            for vertex, edge in group:
                ways = [
                    (sum(wanted[e ^ 1] and not wanted[e] for e in set(operands)), phase, operands)
                    for phase in (0, 1)
                    if wanted[edge ^ phase]
                    for operands in _operands_for(vertex, phase)
                ]
                if ways:
                    _, phase, operands = min(ways)
                    wanted.update(dict.fromkeys(operands, True))
                    chosen.append((vertex, edge ^ phase, operands))
        return chosen


def _operands_for(vertex: Vertex, phase: int) -> list[tuple[int, ...]]:
    """Return the ways to build a vertex, or with `phase` 1 its complement."""
    if vertex.is_xor:
        a, b = vertex.operands
        return [(a, b ^ phase), (a ^ 1, b ^ phase ^ 1)]
    return [tuple(edge ^ phase for edge in vertex.operands)]


def _padded(signals: list[int], length: int) -> list[int]:
    return signals + [ZERO] * (length - len(signals))


class Level(NamedTuple):
    selects: tuple[int, ...]
    """Inputs by index; the first is the most significant."""
    pivot: int | None = None
    """For a Davio level, the r of f = f_r XOR M(selects; f_i XOR f_r)."""
    sparing: bool = False
    """Whether a Davio level expands only the functions whose f_i XOR f_r are all leaves."""


class Step(NamedTuple):
    """What a level does with the functions that reach it."""

    xors: dict[int, tuple[int, int]]
    modules: list[int]
    passed: dict[int, int]
    """The functions that can do without the selects, and what they become."""
    remaining: list[int]
    """The functions that the next level gets; Mod is their number."""
    place: dict[int, int]
    """As from `Parts.share`."""


def descend(parts: Parts, pending: Sequence[int], level: Level) -> Step:
    """Expand each pending function by the level's selects, and share the data functions."""
    xors = {}
    if level.pivot is not None:
        xors = {f: pair for f in pending if (pair := _davio(parts, f, level))}
        operands = (g & ~1 for f in pending for g in xors.get(f, (f,)))
        pending = [g for g in dict.fromkeys(operands) if g >= parts.leaf_count]
    modules, passed = [], {}
    needed: list[int] = []
    for f in pending:
        data = parts.distinct_data(f, level.selects)
        common: int | None = data[0]
        for other in data[1:]:
            common = None if common is None else parts.merge(common, other)
        if common is None:
            modules.append(f)
            needed += data
        else:
            passed[f] = common
            needed.append(common)
    return Step(xors, modules, passed, *parts.share(needed))


def _davio(parts: Parts, f: int, level: Level) -> tuple[int, int] | None:
    """Return f_r and f XOR f_r, unless one is constant. The function must be complete."""
    assert level.pivot is not None
    base = f
    for bit, variable in enumerate(reversed(level.selects)):
        base = parts.halves(base, variable)[level.pivot >> bit & 1]
    if base in (0, 1, f):
        return None
    rest = parts.xor(f, base)
    if level.sparing and max(parts.distinct_data(rest, level.selects)) >= parts.leaf_count:
        return None
    return base, rest


def build_graph(parts: Parts, levels: Sequence[Level], xor: bool = False) -> TreeGraph:
    """Return the tree for these levels. With `xor`, a module that is an XOR becomes one."""
    steps = [Step({}, [], {}, *parts.share(parts.outputs))]
    for level in levels:
        steps.append(descend(parts, steps[-1].remaining, level))
    graph = TreeGraph(len(parts.names), [level.selects for level in levels], xor)
    edges: list[int] = []

    def edge_below(step: Step, part: int) -> int:
        leaf = parts.leaf(part)
        return edges[step.place[part] >> 1] ^ step.place[part] & 1 if leaf is None else leaf

    for depth in reversed(range(len(levels))):
        step = steps[depth + 1]
        made = {f: edge_below(step, common) for f, common in step.passed.items()}
        for f in step.modules:
            data = parts.data(f, levels[depth].selects)
            made[f] = graph.module(depth, [edge_below(step, part) for part in data])
        for f, pair in step.xors.items():
            a, b = (g if g < parts.leaf_count else made[g & ~1] ^ g & 1 for g in pair)
            made[f] = graph.xor(depth, a, b)
        edges = [made[f] for f in steps[depth].remaining]
    graph.outputs = [edge_below(steps[0], part) for part in parts.outputs]
    return graph
