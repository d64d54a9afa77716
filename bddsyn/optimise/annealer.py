"""Simulated annealing of one network, and what all runs on one function share."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.network.mapped import FIRST_INPUT, Builder, Network
from bddsyn.optimise import layout
from bddsyn.optimise.budget import SECOND, Budget
from bddsyn.optimise.context import Context
from bddsyn.optimise.kernels import annealing, validation
from bddsyn.optimise.kernels.annealing import NODE_HEADER, ROOM_FOR_A_MOVE, TEMPERATURE_SCALE
from bddsyn.optimise.kernels.records import NEVER, VARIABLES, LiveNetwork, Moves, Unknowns
from bddsyn.optimise.technology import LiveNode, Technology
from bddsyn.proof.chain import Link
from bddsyn.timing import Constraints, Times, analyse, levels


@dataclass(frozen=True)
class Cooling:
    """A schedule of temperatures, in typical cells."""

    first: float
    last: float
    """Both for a run of the usual length."""
    highest: float
    """Any more would only melt the netlist."""
    usual_work_per_cell: int = SECOND // 100
    cold_from: float = 0.97
    """A large netlist always holds some uphill moves, which the end of a run takes back."""

    @staticmethod
    def of(technology: Technology) -> "Cooling":
        """Return the default. The more one cell can do, the harder it is to win back."""
        if technology.family == "luts":
            is_narrow = technology.record.width < 5
            return Cooling(0.2, 0.1, 0.3) if is_narrow else Cooling(0.15, 0.08, 0.2)
        if technology.family != "gates":
            return Cooling(0.3, 0.05, 0.6)
        is_free = technology.record.inverts_freely
        return Cooling(0.45, 0.18, 0.55) if is_free else Cooling(0.5, 0.13, 1.0)

    def schedule(self, work_per_cell: float) -> Callable[[float], float]:
        """Return the temperature by the share of a run that is done. A longer run is hotter."""
        scale = (work_per_cell / self.usual_work_per_cell) ** 0.25
        first, last = min(self.highest, self.first * scale), self.last * min(1, scale)
        return lambda share: first + (last - first) * share if share < self.cold_from else 0.0


class Score(NamedTuple):
    """Less is better."""

    negative_slack: int
    cost: int


class Constraint(NamedTuple):
    """When the outputs are required: after so many cells, or so many of the timer's units."""

    time: int = NEVER
    by_load: bool = False

    def times(self, technology: Technology, network: Network) -> Times:
        if not (self.by_load and technology.tables):
            return levels(network, self.time)
        required = self.time * technology.tables.time_unit
        return analyse(network, technology.target, Constraints(required=required))

    def score(self, technology: Technology, network: Network) -> Score:
        missed = self.times(technology, network).negative_slack if self.time < NEVER else 0
        return Score(missed, technology.cost_of(network))


class Annealer:
    """Moves from a netlist through equivalent ones, and remembers the best.

    `required_times` are those of the outputs, if they are not all the constraint's.
    """

    def __init__(
        self,
        technology: Technology,
        context: Context,
        start: Network,
        bound: Constraint,
        seed: int = 0,
        required_times: Sequence[int] = (),
        moves: Moves = Moves(),
    ) -> None:
        self._technology, self._input_count = technology, start.input_count
        logic, translator = context.logic, technology.translator
        inputs = range(2 * FIRST_INPUT, 2 * logic.first_cell, 2)
        fixed, in_context = translator.to_nodes(logic, inputs, logic.first_cell)
        handed = [in_context[signal] for signal in logic.outputs]
        self._inputs, free = handed[: start.input_count], handed[start.input_count :]
        for index, literal in enumerate(free):
            if literal & 1:  # The kernels take don't cares as signals, so this inverter is a node.
                free[index] = 2 * (logic.first_cell + len(fixed))
                fixed.append(LiveNode(0, ~VARIABLES[0], [literal >> 1]))
        first_output = logic.first_cell + len(fixed)
        first_cell = first_output + len(start.outputs)
        cells, self.literals = translator.to_nodes(start, self._inputs, first_cell)
        drivers = [self.literals[signal] for signal in start.outputs]
        outputs = [LiveNode(0, literal & 1, [literal >> 1]) for literal in drivers]

        room = len(cells) + len(cells) // 2 + 4 * ROOM_FOR_A_MOVE
        is_large = len(cells) > moves.many_cells and not context.exhaustive
        rows = context.more_rows(seed) if is_large else context.rows
        net = self.net = layout.new_network(technology.record, rows, len(fixed), len(outputs), room)
        net.random = (seed & (1 << 62) - 1) * 0x9E37_79B9_7F4A_7C15 % (1 << 63) | 1
        _fill(net, [*fixed, *outputs, *cells], [literal >> 1 for literal in self._inputs])
        np.asarray(net.dont_care)[first_output:][: len(free)] = [literal >> 1 for literal in free]
        np.asarray(net.timing.required)[first_output:first_cell] = required_times or bound.time
        self._set_timing(bound, context)
        self._keeps_copies = bool(net.timing.by_load)
        self.state = layout.new_annealing(net, moves)
        self.state.database, self.state.is_large = technology.database, is_large
        if context.ternary is not None:
            self._guard(context.ternary)
        if not context.exhaustive:
            self.state.check = layout.new_check(
                net, validation.PROGRAM.address(validation.validate)
            )
        technology.program.call(annealing.start, self.state)

    def _guard(self, ternary: np.ndarray) -> None:
        words, literals = ternary.shape[1], np.array(self._inputs, np.int64)
        values = ints(2 * self.net.capacity, words)
        values[literals], values[literals ^ 1] = ternary[0::2], ternary[1::2]
        values[:4] = np.array([-1, 0, 0, -1])[:, None]
        self.state.unknowns = Unknowns(blocks=words // BLOCK_WORDS, values=values)

    def _set_timing(self, bound: Constraint, context: Context) -> None:
        net, timing, technology = self.net, self.net.timing, self._technology
        timing.bounded = bound.time < NEVER
        if timing.bounded and bound.by_load and technology.tables:
            timing.by_load, timing.tick, timing.arcs = 1, technology.tick, technology.arcs
            np.asarray(timing.edges)[: net.first_context] = technology.tables.ideal_edges(1)
            np.asarray(timing.outside_loads)[net.first_output : net.first_cell, 2] = 1
        if (arrivals := context.arrivals) is not None:
            inputs = [literal >> 1 for literal in self._inputs]
            np.asarray(timing.arrival)[inputs] = arrivals[:, 0]
            np.asarray(timing.edges)[inputs] = arrivals[:, 1:]
        if (loads := context.outside_loads) is not None:
            np.asarray(timing.outside_loads)[net.first_output : net.first_cell] = loads

    def accept_times(self) -> None:
        """Require no output earlier than it arrives now. Call this before the first move."""
        net, timing = self.net, self.net.timing
        outputs, required = slice(net.first_output, net.first_cell), np.asarray(timing.required)
        required[outputs] = np.maximum(required[outputs], np.asarray(timing.arrival)[outputs])
        timing.negative_slack = self.state.best.negative_slack = 0

    def advance(self, temperature: float, work: int = NEVER, steps: int = NEVER) -> tuple[int, int]:
        """Move until either allowance is used; return how much of each was.

        A move that costs `temperature` typical cells more is kept once in e times.
        """
        net, state, run = self.net, self.state, self._technology.program.call
        worked, stepped = net.work, state.steps
        scaled = int(temperature * TEMPERATURE_SCALE * net.cell_types.unit)
        run(
            annealing.advance, state, stepped + min(steps, NEVER), worked + min(work, NEVER), scaled
        )
        return net.work - worked, state.steps - stepped

    def tidy(self) -> None:
        """Visit each cell once, and put constants on the pins that do not need a signal."""
        self._technology.program.call(annealing.tidy, self.state)

    @property
    def score(self) -> Score:
        """The score of the best netlist."""
        return Score(self.state.best.negative_slack, self.state.best.cost)

    def best(self) -> Network:
        rows = np.asarray(self.state.best.nodes)
        builder = Builder(self._input_count, self._keeps_copies)
        outputs = rows[: self.net.first_cell - self.net.first_output]
        cells = rows[len(outputs) : self.state.best.count]
        nodes = {
            row[0]: LiveNode(row[2], row[3], row[NODE_HEADER : NODE_HEADER + row[4]])
            for row in cells[np.argsort(cells[:, 1], kind="stable")].tolist()
        }
        pairs = zip(self._inputs, builder.inputs)
        inputs = {
            literal >> 1: 2 * signal + (literal & 1) for literal, signal in pairs if literal > 3
        }
        literals = (2 * outputs[:, NODE_HEADER] + outputs[:, 3]).tolist()
        return builder.finish(
            self._technology.translator.build(builder, inputs, nodes, literals)[0]
        )


def _fill(net: LiveNetwork, nodes: Sequence[LiveNode], readable: Sequence[int]) -> None:
    span, width = slice(net.first_context, net.first_context + len(nodes)), net.cell_types.width
    np.asarray(net.cell_type)[span] = [node.cell_type for node in nodes]
    np.asarray(net.table)[span] = [node.table for node in nodes]
    np.asarray(net.arity)[span] = [len(node.pins) for node in nodes]
    np.asarray(net.pins)[span] = [[*node.pins, *[0] * (width - len(node.pins))] for node in nodes]
    distinct = sorted(set(readable) - {0, 1})
    net.pool = pool = np.array([*distinct, *range(net.first_cell, net.capacity)], np.int64)
    np.asarray(net.place)[pool] = np.arange(len(pool))
    net.first_live = len(distinct)
    net.first_spare = len(distinct) + span.stop - net.first_cell


Watch = Callable[[Score, Callable[[], Link]], None]
"""Is shown the score of a run now and then, and can ask for its netlist."""


class Search:
    """What the runs of the annealer on one function share."""

    def __init__(
        self,
        technology: Technology,
        budget: Budget,
        bound: Constraint,
        seed: int,
        context: Callable[[], Context],
        watch: Watch = lambda score, link: None,
    ) -> None:
        self.technology, self.budget, self.bound, self.watch = technology, budget, bound, watch
        self.rng, self._context = random.Random(seed), context
        self._scores = WeakKeyDictionary[Link, Score]()
        # Without a clock, the result must not depend on the number of threads.
        self.width = budget.jobs if budget.is_timed else 1
        """The fewest runs to have at a time."""

    @cached_property
    def context(self) -> Context:
        """That of the whole netlist."""
        return self._context()

    def score(self, link: Link) -> Score:
        if link not in self._scores:
            self._scores[link] = self.bound.score(self.technology, link.network)
        return self._scores[link]
