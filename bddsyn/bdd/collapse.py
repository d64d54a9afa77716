"""From gates to BDDs, in a variable order that is found on the way."""

from collections import Counter
from collections.abc import Callable, Sequence

from bddsyn.bdd.diagram import Diagram, export
from bddsyn.bdd.managers import (
    Manager,
    Node,
    has_cudd,
    live_nodes,
    new_manager,
    node_guard,
    sift_once,
)
from bddsyn.limits import Limits, enforce, exceeded
from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit

_FIRST_SIFT = 4000
"""Nodes, about as for CUDD's own first reordering."""
_QUICKLY_SIFTED_VARIABLES, _MOST_SIFTED_VARIABLES = 100, 1000
"""Sifting takes time in their square."""
_ASSUMED_GATE_NODES = 100
"""It only sets how often nodes are counted."""
_PATIENCE = 50_000
"""Nodes up to which even a hopeless sift is cheap."""
_MOST_OVERSHOOT = 16
"""The limit applies to what sifting leaves; before it there may be this many times more nodes."""
_ATTEMPT_WORK_PER_NODE, _SIFT_WORK_PER_NODE = 1500, 50
"""So an attempt may cost 30 sifts at the node limit."""

Stop = Callable[[], bool]
"""Tells whether the clock or the user has ended the work."""


def variable_name(index: int) -> str:
    """Return what private managers call input `index`."""
    return f"v{index}"


def structural_order(aig: Aig, roots: Sequence[int]) -> list[int]:
    """Order the inputs as a depth-first walk meets them, so that related inputs are neighbours.

    A gate's shallow operand goes above its deep one: each gate of a chain then adds one node.
    Where sifting is slow, a shared and much deeper operand also waits for the logic
    around it, so that each stage of a ripple stays together.
    """
    fanouts: Counter[int] = Counter()
    if len(aig.inputs) > _QUICKLY_SIFTED_VARIABLES:
        fanouts.update(literal >> 1 for gate in aig.cone(roots) for literal in aig.fanins[gate])
    seen: dict[int, None] = {}
    waiting = sorted((root >> 1 for root in roots), key=aig.levels.__getitem__)
    stack: list[int] = []
    while stack or waiting:
        node = (stack or waiting).pop()
        if node not in seen:
            seen[node] = None
            if aig.is_and(node):
                a, b = aig.fanins[node]
                deep, shallow = sorted((b >> 1, a >> 1), key=aig.levels.__getitem__, reverse=True)
                is_carry = fanouts[deep] > 1 and aig.levels[deep] > 2 * aig.levels[shallow] + 2
                (waiting if is_carry else stack).append(deep)
                stack.append(shallow)
    met = [node - 1 for node in seen if node and not aig.is_and(node)]
    return met + [index for index in range(len(aig.inputs)) if index + 1 not in seen]


def is_worth_sifting(bdd: Manager, size: int) -> bool:
    """Tell whether a manager of `size` nodes can be sifted in good time."""
    count = len(bdd.vars)
    # Sifting moves each variable past every level.
    affordable = 20_000_000 if has_cudd() else 300_000
    return 2 <= count <= _MOST_SIFTED_VARIABLES and count * (size + count) <= affordable


class Growth:
    """Watches a manager while it grows: sifts it when it has doubled, and enforces the limit.

    It acts on node counts alone, so the result is repeatable, and a lower limit only stops sooner.
    Given `is_stopped`, the BDDs are only an attempt: it ends on that call's word, and once the work
    is out of proportion to the limit, as along a long chain of gates with small BDDs.
    """

    def __init__(
        self,
        bdd: Manager,
        limits: Limits,
        where: str,
        is_stopped: Stop | None,
        may_sift: bool = True,
    ) -> None:
        self._is_stopped, self._work = is_stopped, 0
        self._bdd, self._limits, self._where, self._may_sift = bdd, limits, where, may_sift
        self.peak = 0
        self._levels = len(bdd.vars)
        self._floor = _FIRST_SIFT + 2 * self._levels
        self._settled, self._gained = 0, True  # The outcome of the last sifting.
        self._room = self._floor

    def add(self, node: Node) -> None:
        """Note new BDDs. Counting nodes is slow, so it waits until these may reach the limit."""
        # Measuring each BDD makes a long chain quadratic; only sifting needs to be so prompt.
        self._room -= len(node) if self._levels <= _MOST_SIFTED_VARIABLES else _ASSUMED_GATE_NODES
        if self._room < 0:
            size = live_nodes(self._bdd)
            if size > max(self._floor, 2 * self._settled):
                size = self.settle(size)
            self._record(size)
            self._spend(size)
            self._room = max(size // 2, self._floor - size, _FIRST_SIFT // 4, 32 * self._levels)

    def settle(self, size: int) -> int:
        """Sift a manager of `size` nodes, if that promises to pay; return its size."""
        self._record(size // _MOST_OVERSHOOT)
        # A sudden swelling comes from a bad order, and melts early in the sifting. Steady growth
        # that sifting has failed to stop, as in a multiplier, is not worth more of it.
        patience = max(_PATIENCE, self._limits.nodes // 20)
        hopeful = self._gained or self._settled <= patience
        before, lasting = size, min(size, 4 * self._settled) if has_cudd() else size
        if self._may_sift and hopeful and is_worth_sifting(self._bdd, lasting):
            size = sift_once(self._bdd)
            self._spend(_SIFT_WORK_PER_NODE * before)
        self._settled, self._gained = size, 2 * size <= before
        self._record(size)
        return size

    def _spend(self, work: int) -> None:
        self._work += work
        is_spent = self._work > _ATTEMPT_WORK_PER_NODE * self._limits.nodes
        if self._is_stopped and (is_spent or self._is_stopped()):
            raise exceeded(self._limits, "nodes", self._where)

    def _record(self, size: int) -> None:
        self.peak = max(self.peak, size)
        enforce(self._limits, "nodes", size, self._where)


def build(bdd: Manager, aig: Aig, roots: Sequence[int], limits: Limits, where: str) -> list[Node]:
    """Attempt to build `roots` in a private manager."""
    return _build(bdd, aig, roots, Growth(bdd, limits, where, bool))


def _build(bdd: Manager, aig: Aig, roots: Sequence[int], growth: Growth) -> list[Node]:
    fanouts = aig.fanouts(roots)
    built = {i + 1: bdd.var(variable_name(i)) for i in range(len(aig.inputs))} | {0: bdd.false}

    def take(literal: int) -> Node:
        node = literal >> 1
        fanouts[node] -= 1
        value = built[node] if fanouts[node] else built.pop(node)
        return ~value if literal & 1 else value

    for gate in aig.cone(roots):
        a, b = aig.fanins[gate]
        built[gate] = take(a) & take(b)
        growth.add(built[gate])
    return [take(root) for root in roots]


def collapse(
    circuit: Circuit, limits: Limits, is_stopped: Stop | None = None
) -> tuple[Diagram, int]:
    """Return the circuit's BDDs and the least node limit that allows building them."""
    roots, count, where = [*circuit.on, *circuit.dont_care], len(circuit.on), circuit.ports.name
    order = circuit.order or structural_order(circuit.aig, roots)
    index_of = {variable_name(i): i for i in order}
    bdd = new_manager(list(index_of), limits)
    growth = Growth(bdd, limits, where, is_stopped, may_sift=not circuit.order)
    with node_guard(limits, where):
        built = _build(bdd, circuit.aig, roots, growth)
        built[:count] = [on & ~free for on, free in zip(built, built[count:])]
        growth.settle(live_nodes(bdd))
    return export(bdd, index_of, built[:count], built[count:]), growth.peak
