"""Random netlists in the kernels' records, and the slow, obvious meaning of those records."""

from collections import Counter
from functools import cache

import numpy as np

from bddsyn.jit import Program
from bddsyn.network.cells import FREE_NOT, formulas_of, lut
from bddsyn.network.formulas import table_of
from bddsyn.network.mapped import Builder, Network
from bddsyn.optimise.annealer import Annealer
from bddsyn.optimise.context import Context
from bddsyn.optimise.kernels import care, resubstitution, solver, timing, uphill
from bddsyn.optimise.kernels import editing as network
from bddsyn.optimise.kernels.records import NONE, Moves
from bddsyn.timing.shares import Bound

# The family of gates evaluates a cell by its cubes or its table, so it can stand in for any other.
PROBES = Program(
    "probes",
    [
        *(care.find_care_set, care.is_independent, care.wrong_pattern, care.commit),
        *(network.begin_move, network.undo_move, network.new_cell, network.release),
        *(
            timing.settle,
            timing.refresh,
            resubstitution.check_move,
            resubstitution.adopt_counterexample,
        ),
        *(uphill.split, uphill.unshare, uphill.complement, uphill.invent),
        *(uphill.resize, uphill.share_load),
        *(solver.reset, solver.new_variable, solver.add_clause, solver.solve, solver.restart),
    ],
    family="bddsyn.optimise.families.gates",
)
call = PROBES.call

INPUTS = 8
"""Their minterms fill one block."""
ALL = (1 << 2**INPUTS) - 1


def columns_of(minterms):
    """Each input's values on some minterms, as the bits of a number."""
    return [sum((m >> i & 1) << place for place, m in enumerate(minterms)) for i in range(INPUTS)]


EVERY_MINTERM = columns_of(range(2**INPUTS))


def look_up(bits, fanins):
    """Apply a table, in whose index the first fanin is the lowest bit. -1 is true everywhere."""
    layer = [-bit for bit in bits]
    for fanin in fanins:
        layer = [low & ~fanin | high & fanin for low, high in zip(layer[::2], layer[1::2])]
    return layer[0]


def cell_output(cell, output, fanins):
    table = table_of(formulas_of(cell)[output], len(cell.pins))
    return look_up([table >> m & 1 for m in range(1 << len(cell.pins))], fanins[::-1])


def outputs_of(network):
    """The truth table of each output."""
    values = [0, -1, *EVERY_MINTERM]
    for cell, pins, _ in network.nodes:
        fanins = [values[pin] for pin in pins]
        values += [cell_output(cell, y, fanins) for y in range(len(cell.outputs))]
    return [values[signal] & ALL for signal in network.outputs]


def random_network(rng, target, cells, outputs):
    """A pin mostly reads a recent signal, so that paths are long and meet again."""
    builder = Builder(INPUTS)
    signals = [0, 1] * (target.style == "modules") + list(builder.inputs)
    for _ in range(cells):
        if target.style == "luts":
            count = rng.randint(2, target.width)
            cell = lut(rng.getrandbits(1 << count), count)
        else:
            cell = rng.choice([cell for cell in target.cells if cell.pins])
        pins = [rng.choice(signals[-6:] if rng.random() < 0.6 else signals) for _ in cell.pins]
        signals.append(builder.add(cell, pins) + rng.randrange(len(cell.outputs)))
    drivers = [signals[-1], *rng.choices(signals[-cells:], k=outputs - 1)]
    if target.style == "gates":
        drivers = [builder.add(FREE_NOT, [s]) if rng.random() < 0.5 else s for s in drivers]
    return builder.finish(drivers)


class Model:
    """An annealer on a random netlist, some of whose outputs have don't cares.

    Unless it is `exhaustive`, it has so few distinct patterns that many wrong moves look right.
    """

    def __init__(self, rng, technology, exhaustive=True, cells=16, bound=None, moves=Moves()):
        target, self.cell_types = technology.target, technology.cell_types
        self.start, free = random_network(rng, target, cells, 4), random_network(rng, target, 5, 2)
        handed = (*range(2, 2 + INPUTS), *free.outputs, 0, 0)
        context = Network(INPUTS, free.nodes, handed)
        self.cared = [~table & ALL for table in outputs_of(context)[INPUTS:]]
        minterms = rng.sample(range(2**INPUTS), 2**INPUTS if exhaustive else 6)
        minterms += rng.choices(minterms, k=512 - len(minterms))
        data = b"".join(column.to_bytes(64, "little") for column in columns_of(minterms))
        rows = np.frombuffer(data, np.int64).reshape(INPUTS, -1)
        around, seed = Context(rows, exhaustive, context), rng.getrandbits(32)
        self.annealer = Annealer(technology, around, self.start, bound or Bound(), seed, moves)
        self.state, self.net = self.annealer.state, self.annealer.net
        self.outputs = range(self.net.first_output, self.net.first_cell)

    def cells(self):
        return sorted(self.net.pool[self.net.first_live : self.net.first_spare].tolist())

    def nodes(self):
        """The cell_type, table and pins of each node in use."""
        net = self.net
        return {
            node: (int(net.cell_type[node]), int(net.table[node]), net.pins[node, :arity].tolist())
            for node in [*range(net.first_context, net.first_cell), *self.cells()]
            for arity in [net.arity[node]]
        }

    def number(self, words):
        """The values in a row of the kernels."""
        return int.from_bytes(words[: 4 * self.net.blocks].tobytes(), "little")

    def patterns(self):
        return [self.number(row) for row in self.net.words[2 : 2 + INPUTS]]

    def values(self, columns, forced=None):
        """Return the function that gives a signal's values. `forced` overrides those of some."""
        nodes, known = self.nodes(), dict(enumerate([0, -1, *columns])) | (forced or {})

        @cache
        def value(signal):
            if signal in known:
                return known[signal]
            cell_type, table, pins = nodes[signal]
            fanins = list(map(value, pins))
            if signal in self.outputs:
                return fanins[0] ^ -table
            if self.net.cell_types.inverts_freely:
                return look_up([table >> m & 1 for m in range(1 << len(pins))], fanins)
            cell, tie, _, _, output = self.cell_types[cell_type]
            return cell_output(cell, output, [-t if t < 2 else fanins[t // 2 - 1] for t in tie])

        return value

    def shown(self, columns, cell, replacement):
        """Where an output that cares would change, if a cell had other values."""
        before, after = self.values(columns), self.values(columns, {cell: replacement})
        shown = 0
        for output in self.outputs:
            shown |= (before(output) ^ after(output)) & ~before(int(self.net.dont_care[output]))
        return shown

    def dependants(self, cell):
        nodes, found = self.nodes(), {cell}
        while more := {n for n, (_, _, pins) in nodes.items() if found & set(pins)} - found:
            found |= more
        return found

    def look_alikes(self, cell):
        """The literals that may be read in place of the cell in hand, going by the patterns."""
        net, signals = self.net, {*range(2 + INPUTS), *self.cells()} - self.dependants(cell)
        phases = range(1 + net.cell_types.inverts_outputs)
        literals = [2 * signal + phase for signal in sorted(signals) for phase in phases]
        return [x for x in literals if call(care.wrong_pattern, net, self.state.care, x) == NONE]

    def new_look_alike(self, rng, cell):
        """Return the literal of a new cell that is like the one in hand but for a pin, if any."""
        net, (cell_type, table, pins) = self.net, self.nodes()[cell]
        signals = sorted({*range(2, 2 + INPUTS), *self.cells()} - self.dependants(cell))
        for _ in range(10):
            phase = rng.randrange(1 + net.cell_types.inverts_freely)
            net.draft[: len(pins)] = pins
            net.draft[rng.randrange(len(pins))] = rng.choice(signals)
            literal = 2 * call(network.new_cell, net, cell_type, table ^ -phase, len(pins)) + phase
            if call(care.wrong_pattern, net, self.state.care, literal) == NONE:
                return literal
            call(network.release, net, literal >> 1)
        call(timing.settle, net)
        return NONE

    def assert_meets_its_specification(self, tables):
        for table, wanted, cared in zip(tables, outputs_of(self.start), self.cared, strict=True):
            assert not (table ^ wanted) & cared

    def assert_sound(self):
        """Check the function, and work out afresh all that the kernels keep up to date."""
        self.assert_meets_its_specification(map(self.values(EVERY_MINTERM), self.outputs))
        self._assert_values()
        self._assert_wires()
        self._assert_times()
        parts = {}
        for cell, (cell_type, _, pins) in self.nodes().items():
            if cell >= self.net.first_cell:
                is_half = self.net.cell_types.other_half[cell_type] != NONE
                part = (self.cell_types[cell_type].cell.name, *pins) if is_half else cell
                parts[part] = self.net.cell_types.costs[cell_type]
        assert self.net.cost == sum(parts.values())

    def _assert_values(self):
        value, mask = self.values(self.patterns()), (1 << 256 * self.net.blocks) - 1
        for node in self.nodes().keys() - self.outputs:
            assert self.number(self.net.words[node]) == value(node) & mask

    def _assert_wires(self):
        net, nodes, wires = self.net, self.nodes(), {}
        for node, (_, _, pins) in nodes.items():
            for pin, signal in enumerate(pins):
                wires.setdefault(signal, []).append((node << net.pin_bits) + pin)
        assert wires.keys() >= set(self.cells()), "a cell is left that nothing reads"
        strict = Counter(nodes[o][2][0] for o in self.outputs if not net.dont_care[o])
        for signal in {*range(net.first_context), *nodes, *wires}:
            listed, wire = [], net.first_wire[signal]
            while wire != NONE:
                listed.append(wire)
                wire = net.next_wire[wire]
            assert sorted(listed) == sorted(wires.get(signal, []))
            assert (net.fanouts[signal], net.strict_outputs[signal]) == (
                len(listed),
                strict[signal],
            )
        assert net.place[net.pool].tolist() == list(range(len(net.pool)))

    def _assert_times(self):
        net, times = self.net, self.net.timing
        assert net.agenda.count == 0
        for node, (_, _, pins) in self.nodes().items():
            assert net.level[node] == 1 + net.level[pins].max()
            if times.bounded and not times.by_load and node >= net.first_output:
                assert times.arrival[node] == times.arrival[pins].max() + (node >= net.first_cell)
        if times.bounded:
            live = [*self.outputs, *self.cells()]
            kept = times.arrival[live].tolist()
            call(timing.refresh, net)
            assert times.arrival[live].tolist() == kept
            late = times.arrival[self.outputs] - times.required[self.outputs]
            assert times.negative_slack == late.clip(0).sum()
