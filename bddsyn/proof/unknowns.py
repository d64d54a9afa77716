"""Three-valued simulation: which signals are 0, which are 1, and which a simulator shows as x.

A literal's *rail* has a bit for each pattern, set where the literal is known to be 1. So a signal
has two rails, and is unknown where neither is set. Signal i of a list has the rows 2i, where it is
0, and 2i + 1, where it is 1.
"""

from collections.abc import Iterable, Sequence
from functools import cache, partial, reduce
from itertools import pairwise

import numpy as np

from bddsyn.network import formulas, truth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.cells import Cell, formulas_of, packaging_of
from bddsyn.network.circuit import Circuit
from bddsyn.network.formulas import Formula, Gate
from bddsyn.network.gated_clocks import open_gates
from bddsyn.network.mapped import Network
from bddsyn.network.sequential import Sequential, forced


def rails_of(literals: Iterable[int]) -> list[int]:
    """Return the rails of some signals in the order of their rows."""
    return [rail for literal in literals for rail in (literal ^ 1, literal)]


def known(rows: np.ndarray) -> np.ndarray:
    """Return one row for each signal, set where it is 0 or 1."""
    return np.asarray(rows[..., 0::2, :] | rows[..., 1::2, :])


class Simulator:
    """Finds some literals of a graph from its inputs, a level of gates at a time.

    >>> aig = Aig(2)
    >>> a_is_0_b_is_x = np.array([[1], [0], [0], [0]])
    >>> Simulator(aig, [aig.and_(*aig.inputs), aig.or_(*aig.inputs)])(a_is_0_b_is_x).tolist()
    [[1], [0], [0], [0]]
    """

    def __init__(self, aig: Aig, roots: Sequence[int]) -> None:
        gates = np.array(sorted(aig.cone(roots), key=aig.levels.__getitem__), np.int64)
        fanins, levels = np.array(aig.fanins)[gates], np.array(aig.levels)[gates]
        row = np.arange(2 * len(aig)) ^ 1  # Of each rail.
        self._first = self._rows = 2 + 2 * len(aig.inputs)
        self._levels: list[np.ndarray] = []
        starts = np.flatnonzero(np.diff(levels, prepend=0)).tolist()
        for start, end in pairwise([*starts, len(gates)]):
            literals, (a, b) = 2 * gates[start:end], fanins[start:end].T
            self._levels.append(row[np.array([a, b, a ^ 1, b ^ 1])])
            row[np.append(literals, literals + 1)] = self._rows + np.arange(2 * len(literals))
            self._rows += 2 * len(literals)
        self._roots = row[rails_of(roots)]

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Return the rows of the roots."""
        rows, start = np.empty((self._rows, inputs.shape[1]), np.int64), self._first
        rows[0], rows[1], rows[2:start] = -1, 0, inputs
        for fanins in self._levels:
            a, b, not_a, not_b = rows.take(fanins, axis=0)
            middle, end = start + len(a), start + 2 * len(a)
            np.bitwise_and(a, b, out=rows[start:middle])
            np.bitwise_or(not_a, not_b, out=rows[middle:end])
            start = end
        return rows.take(self._roots, axis=0)


class TernaryMachine:
    """A design from one cycle to the next. Only the gates that synthesis adds stop a clock."""

    def __init__(self, circuit: Circuit) -> None:
        design = self.design = Sequential(circuit, opens_cells=True)
        open_gates(design, [x for x in design.instances if x.is_added_gate])
        aig, ports = design.aig, circuit.ports
        self.free_count = len(design.inputs) + len(design.nets)
        """How many signals come from outside: the primary inputs, and then those of macros."""
        self.registers = {name: design.registers[name] for name in design.names[self.free_count :]}
        self.following = following = list[int]()
        """The literal of each register's next value."""
        for register in self.registers.values():
            is_forced, value = forced(aig, register)
            loaded = register.state if register.is_latch else register.data
            following.append(aig.mux(is_forced, loaded, value))
        shown = [design.outputs[name][0] for name in ports.primary_outputs]
        self._step = Simulator(aig, [*following, *shown])
        self._logic_inputs = Simulator(aig, [design.literal(name) for name in ports.inputs])

    def step(self, free: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the next state, and the primary outputs."""
        rows = self._step(np.concatenate([free, state]))
        return rows[: len(state)], rows[len(state) :]

    def logic_inputs(self, free: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Return what the logic between the registers reads."""
        return self._logic_inputs(np.concatenate([free, state]))


def as_simulated(network: Network) -> tuple[Aig, list[int]]:
    """Return gates that are unknown just where a simulator's cells are, and a literal by signal."""
    aig = Aig(network.input_count)
    literals = [FALSE, TRUE, *aig.inputs]
    for cell, fanins, _ in network.nodes:
        (gates, roots), image = _template(cell), [FALSE, *(literals[fanin] for fanin in fanins)]
        for a, b in gates:
            image.append(_and(aig, image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1))
        literals += [image[root >> 1] ^ root & 1 for root in roots]
    return aig, literals


def signal_rows(network: Network, inputs: np.ndarray) -> np.ndarray:
    """Return the two rows of each signal of a network, given those of its inputs."""
    return Simulator(*as_simulated(network))(inputs).reshape(network.signal_count, 2, -1)


@cache
def _template(cell: Cell) -> tuple[list[tuple[int, int]], list[int]]:
    """Return the fanins of a cell's gates, and its outputs, as literals over its pins."""
    aig = Aig(len(cell.pins))
    roots = [_built(formula, aig, aig.inputs) for formula in _models(cell)]
    return aig.fanins[len(cell.pins) + 1 :], roots


def _and(aig: Aig, a: int, b: int) -> int:
    if a == b ^ 1 and a > TRUE:  # `a & (a | c)` is `a` in three values too, but is not folded.
        a = aig.and_(a, aig.or_(a, aig.inputs[0 if a >> 1 > 1 else -1]))
    return aig.and_(a, b)


def _models(cell: Cell) -> list[Formula]:
    """A library's cell is its sum of products, a LUT a tree of `?:`, and a module as written."""
    count, packaging = len(cell.pins), packaging_of(cell)
    if packaging.role != "library" and not packaging.table:
        return formulas_of(cell)
    tables = [formulas.table_of(formula, count) for formula in formulas_of(cell)]
    if packaging.table:
        return [_tree(table, 0, count) for table in tables]
    return [formulas.sum_of_products(table, count) for table in tables]


def _tree(table: int, pin: int, count: int) -> Formula:
    if table in (0, truth.ones(count)):
        return Gate("and" if table else "or", ())
    low, high = (_tree(half, pin + 1, count) for half in truth.cofactors(table, pin, count))
    return low if low == high else Gate("mux", (pin, low, high))


def _built(formula: Formula, aig: Aig, pins: Sequence[int]) -> int:
    """Build a formula without the laws that fail for x, such as `a & ~a == 0`."""
    if isinstance(formula, int):
        return pins[formula]
    operands = [_built(operand, aig, pins) for operand in formula.operands]
    and_ = partial(_and, aig)

    def or_(a: int, b: int) -> int:
        return and_(a ^ 1, b ^ 1) ^ 1

    match formula.operator:
        case "not":
            return operands[0] ^ 1
        case "and":
            return reduce(and_, operands, TRUE)
        case "or":
            return reduce(or_, operands, FALSE)
        case "xor":
            return reduce(lambda a, b: or_(and_(a, b ^ 1), and_(a ^ 1, b)), operands, FALSE)
        case "mux":  # `?:` is known if both its data are the same.
            select, low, high = operands
            return or_(or_(and_(select, high), and_(select ^ 1, low)), and_(low, high))
