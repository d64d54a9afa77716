"""Simulated annealing of one network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.network.mapped import FIRST_INPUT, Builder, Network
from bddsyn.optimise import layout
from bddsyn.optimise.context import Context
from bddsyn.optimise.kernels import annealing, validation
from bddsyn.optimise.kernels.annealing import NODE_HEADER, ROOM_FOR_A_MOVE, TEMPERATURE_SCALE
from bddsyn.optimise.kernels.records import NEVER, VARIABLES, LiveNetwork, Moves, Unknowns
from bddsyn.optimise.technology import LiveNode, Technology
from bddsyn.timing.shares import Bound


class Score(NamedTuple):
    """Less is better."""

    negative_slack: float
    area: float
    """Within one run, in the units of `Technology.cost_of`."""


class Annealer:
    """Moves from a netlist through equivalent ones, and remembers the best."""

    share = price = 0.0
    """How much of the run is done, which the caller keeps up to date; and the price of delay."""

    def __init__(
        self,
        technology: Technology,
        context: Context,
        start: Network,
        bound: Bound,
        seed: int = 0,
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
        self._set_timing(bound)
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
        if bound.is_met:
            self._accept_times()

    def _guard(self, ternary: np.ndarray) -> None:
        words, literals = ternary.shape[1], np.array(self._inputs, np.int64)
        values = ints(2 * self.net.capacity, words)
        values[literals], values[literals ^ 1] = ternary[0::2], ternary[1::2]
        values[:4] = np.array([-1, 0, 0, -1])[:, None]
        self.state.unknowns = Unknowns(blocks=words // BLOCK_WORDS, values=values)

    def _set_timing(self, bound: Bound) -> None:
        net, timing, technology = self.net, self.net.timing, self._technology
        outputs = slice(net.first_output, net.first_cell)
        np.asarray(timing.required)[outputs] = bound.required or bound.time
        timing.bounded = bound.time < NEVER
        if timing.bounded and bound.by_load and technology.tables:
            timing.by_load, timing.tick, timing.arcs = 1, technology.tick, technology.arcs
            np.asarray(timing.edges)[: net.first_context] = technology.tables.ideal_edges(1)
            np.asarray(timing.outside_loads)[outputs, 2] = 1
        if (arrivals := bound.arrivals) is not None:
            inputs = [literal >> 1 for literal in self._inputs]
            np.asarray(timing.arrival)[inputs] = arrivals[:, 0]
            np.asarray(timing.edges)[inputs] = arrivals[:, 1:]
        if (loads := bound.outside_loads) is not None:
            np.asarray(timing.outside_loads)[outputs] = loads

    def _accept_times(self) -> None:
        """Require no output earlier than it arrives now."""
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

    def finish(self) -> None:
        """End the run, so that all that it has gained counts."""

    def sizes(self) -> dict[str, str]:
        """Return the cell of each register whose size the run has chosen."""
        return {}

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
