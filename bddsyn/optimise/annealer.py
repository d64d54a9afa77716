"""Simulated annealing of one network: moving it into the kernels' records and out again."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.network.mapped import FIRST_INPUT, Builder, Network
from bddsyn.optimise import layout
from bddsyn.optimise.budget import SECOND
from bddsyn.optimise.context import Context, plain_context
from bddsyn.optimise.kernels import annealing, validation
from bddsyn.optimise.kernels.annealing import NODE_HEADER, ROOM_FOR_A_MOVE, TEMPERATURE_SCALE
from bddsyn.optimise.kernels.loads import EDGE_FIELDS, SHARE, SHARE_BITS
from bddsyn.optimise.kernels.records import NEVER, VARIABLES, LiveNetwork
from bddsyn.optimise.technology import Technology
from bddsyn.optimise.translation import Node

_USUAL_WORK_PER_CELL = SECOND // 100
_COLD_FROM = 0.97
"""A large netlist always holds some uphill moves, which the end of the walk takes back."""


class _Temperatures(NamedTuple):
    first: float
    last: float
    """Both for a walk of the usual length."""
    highest: float
    """Any more would only melt the netlist."""


def _temperatures_of(technology: Technology) -> _Temperatures:
    """The more one cell can do, the harder it is to win back, and the cooler the walk."""
    if technology.family == "luts":
        return (
            _Temperatures(0.2, 0.1, 0.3)
            if technology.record.width < 5
            else _Temperatures(0.15, 0.08, 0.2)
        )
    if technology.family != "gates":
        return _Temperatures(0.3, 0.05, 0.6)
    return (
        _Temperatures(0.45, 0.18, 0.55)
        if technology.record.inverts_freely
        else _Temperatures(0.5, 0.13, 1.0)
    )


def cooling(technology: Technology, work_per_cell: float) -> Callable[[float], float]:
    """Return the temperature by the share of a walk that is done. A longer walk can afford more."""
    temperatures, scale = (
        _temperatures_of(technology),
        (work_per_cell / _USUAL_WORK_PER_CELL) ** 0.25,
    )
    first, last = (
        min(temperatures.highest, temperatures.first * scale),
        temperatures.last * min(1, scale),
    )
    return lambda share: first + (last - first) * share if share < _COLD_FROM else 0.0


class Score(NamedTuple):
    """Less is better."""

    negative_slack: int
    cost: int


class Constraint(NamedTuple):
    """How late an output may be: in cells, or in the units of `Delays`."""

    time: int = NEVER
    by_load: bool = False


class Annealer:
    """Walks from a netlist through equivalent ones, and remembers the best.

    `required_times` are those of the outputs, if they are not all the bound's.
    """

    def __init__(
        self,
        technology: Technology,
        surroundings: Context,
        start: Network,
        bound: Constraint,
        seed: int = 0,
        required_times: Sequence[int] = (),
        spare_share: float = 0.5,
    ) -> None:
        self._technology, self._input_count = technology, start.input_count
        context, translator = surroundings.context, technology.translator
        inputs = range(2 * FIRST_INPUT, 2 * context.first_cell, 2)
        fixed, in_context = translator.to_nodes(context, inputs, context.first_cell)
        handed = [in_context[signal] for signal in context.outputs]
        self._inputs, free = handed[: start.input_count], handed[start.input_count :]
        for index, literal in enumerate(free):
            if literal & 1:  # The kernels take don't cares as signals, so this inverter is a node.
                free[index] = 2 * (context.first_cell + len(fixed))
                fixed.append(Node(0, ~VARIABLES[0], [literal >> 1]))
        first_output = context.first_cell + len(fixed)
        first_cell = first_output + len(start.outputs)
        cells, self.literals = translator.to_nodes(start, self._inputs, first_cell)
        drivers = [self.literals[signal] for signal in start.outputs]
        outputs = [Node(0, literal & 1, [literal >> 1]) for literal in drivers]

        room = len(cells) + int(spare_share * len(cells)) + 4 * ROOM_FOR_A_MOVE
        net = self.net = layout.new_network(
            technology.record, surroundings.rows, len(fixed), len(outputs), room
        )
        net.random = (seed & (1 << 62) - 1) * 0x9E37_79B9_7F4A_7C15 % (1 << 63) | 1
        _fill(net, [*fixed, *outputs, *cells], [literal >> 1 for literal in self._inputs])
        np.asarray(net.dont_care)[first_output:][: len(free)] = [literal >> 1 for literal in free]
        np.asarray(net.timing.required)[first_output:first_cell] = required_times or bound.time
        self._set_timing(bound, surroundings)
        self.state = layout.new_annealing(net)
        self._is_exhaustive, self._is_ready = surroundings.exhaustive, False
        technology.program.call(annealing.start, self.state)

    def _set_timing(self, bound: Constraint, surroundings: Context) -> None:
        net, timing, delays = self.net, self.net.timing, self._technology.delays
        timing.bounded = bound.time < NEVER
        if timing.bounded and bound.by_load and delays:
            timing.by_load, timing.tick, timing.arcs = 1, self._technology.tick, delays.arcs
            first, second = np.asarray(delays.arcs.slew_axis)[:2]
            # An ideal input has a slew of 0, which lies before the axis.
            share = (-first << SHARE_BITS) // (second - first)
            np.asarray(timing.edges)[: net.first_context, SHARE::EDGE_FIELDS] = share
            np.asarray(timing.outside_loads)[net.first_output : net.first_cell, 2] = 1
        if (arrivals := surroundings.arrivals) is not None:
            inputs = [literal >> 1 for literal in self._inputs]
            np.asarray(timing.arrival)[inputs] = arrivals[:, 0]
            np.asarray(timing.edges)[inputs] = arrivals[:, 1:]
        if (loads := surroundings.outside_loads) is not None:
            np.asarray(timing.outside_loads)[net.first_output : net.first_cell] = loads

    def _prepare(self) -> None:
        """Add what only a walk needs, and not a look at the netlist's timing."""
        if not self._is_ready:
            self._is_ready, self.state.database = True, self._technology.database
            if not self._is_exhaustive:
                address = validation.PROGRAM.address(validation.validate)
                self.state.check = layout.new_check(self.net, address)

    def advance(self, temperature: float, work: int = NEVER, steps: int = NEVER) -> tuple[int, int]:
        """Walk until either allowance is used; return how much of each was.

        A move that costs `temperature` typical cells more is kept once in e times.
        """
        self._prepare()
        net, state, run = self.net, self.state, self._technology.program.call
        worked, stepped = net.work, state.steps
        scaled = int(temperature * TEMPERATURE_SCALE * net.cell_types.unit)
        run(
            annealing.advance, state, stepped + min(steps, NEVER), worked + min(work, NEVER), scaled
        )
        return net.work - worked, state.steps - stepped

    def tidy(self) -> None:
        """Visit each cell once, and put constants on the pins that do not need a signal."""
        self._prepare()
        self._technology.program.call(annealing.tidy, self.state)

    @property
    def score(self) -> Score:
        """The score of the best netlist."""
        return Score(self.state.best.negative_slack, self.state.best.cost)

    def best(self) -> Network:
        rows = np.asarray(self.state.best.nodes)
        builder = Builder(self._input_count, keeps_twins=bool(self.net.timing.by_load))
        outputs = rows[: self.net.first_cell - self.net.first_output]
        cells = rows[len(outputs) : self.state.best.count]
        nodes = {
            row[0]: Node(row[2], row[3], row[NODE_HEADER : NODE_HEADER + row[4]])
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


def _fill(net: LiveNetwork, nodes: Sequence[Node], readable: Sequence[int]) -> None:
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


def timed(technology: Technology, network: Network, bound: Constraint) -> Annealer:
    """Return a annealer that serves only to read off a netlist's score and times."""
    rows, context = ints(network.input_count, BLOCK_WORDS), plain_context(network.input_count)
    return Annealer(technology, Context(rows, True, context), network, bound, spare_share=0)
