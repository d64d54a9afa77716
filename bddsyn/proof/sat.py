"""Proofs by SAT: whether two literals can differ, and merging equal gates from the inputs up.

A. Kuehlmann et al., "Robust Boolean reasoning for equivalence checking and functional property
verification", IEEE Trans. CAD 21(12), 2002.
"""

import math
import threading
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

import numpy as np
from pysat.solvers import Cadical153, Minisat22

from bddsyn.network import truth
from bddsyn.network.aig import FALSE, Aig
from bddsyn.reporting import Progress, silent

Answer = dict[int, bool] | Literal["equal", "undecided"]
"""Values of some inputs, by index, that show a difference; or why there are none."""

# Most equal pairs are equal for a local reason, so small neighbourhoods are tried first.
_NEIGHBOURHOODS = (250, 1500)
_EASY_CONFLICTS = 1000
"""A question that takes more is worth a fresh, stronger solver."""
_CONFLICTS_AT_ONCE = 20_000
"""About a second, after which Ctrl-C is heard."""
_FEWEST_QUESTIONS, _MOST_VARIABLES = 200, 5000
"""A solver starts afresh only when it is large, and has paid for being built."""
_FIRST_BATCHES, _BATCH_WORDS = 4, 16
"""4,096 patterns, each batch more biased than the last."""
_ODD = np.uint64(0x9E37_79B9_7F4A_7C15)
_MOST_LEAVES, _MOST_INNER = 10, 40
"""Of a cut on which truth tables are still quicker than one call of SAT."""
_GATES_PER_REPORT = 1000


class _Problem:
    """A solver, and the gates that it knows. Gates that it does not know are free variables."""

    def __init__(self, aig: Aig, is_hard: bool = False) -> None:
        # MiniSat starts faster, and CaDiCaL goes further.
        self.solver, self._is_hard = (Cadical153 if is_hard else Minisat22)(), is_hard
        self.solver.add_clause([-1])
        self._aig, self.numbers, self._inputs = aig, {0: 1}, list[tuple[int, int]]()

    def _encoded(self, literal: int) -> int:
        node = literal >> 1
        if (number := self.numbers.get(node)) is None:
            number = self.numbers[node] = len(self.numbers) + 1
            if not self._aig.is_and(node):
                self._inputs.append((node - 1, number))
        return -number if literal & 1 else number

    def add(self, gates: Sequence[int]) -> None:
        add_clause, encoded = self.solver.add_clause, self._encoded
        for gate in gates:
            a, b = self._aig.fanins[gate]
            y, left, right = encoded(2 * gate), encoded(a), encoded(b)
            add_clause([-y, left])
            add_clause([-y, right])
            add_clause([y, -left, -right])

    def difference(self, a: int, b: int, conflicts: int) -> Answer:
        x, y = self._encoded(a), self._encoded(b)
        for assumptions in ([x, -y], [-x, y]):
            is_satisfiable = self._solve(assumptions, conflicts)
            if is_satisfiable is None:
                return "undecided"
            if is_satisfiable:
                model = self.solver.get_model()
                return {
                    i: number <= len(model) and model[number - 1] > 0 for i, number in self._inputs
                }
            self.solver.add_clause([-literal for literal in assumptions])
        return "equal"

    def _solve(self, assumptions: list[int], conflicts: int) -> bool | None:
        """In the main thread python-sat would take Ctrl-C over, and leave it blocked for good."""
        answer: bool | None = None
        if not self._is_hard:
            self.solver.conf_budget(conflicts)
            is_main = threading.current_thread() is threading.main_thread()
            answer = self.solver.solve_limited(assumptions, expect_interrupt=is_main)
            return answer
        with ThreadPoolExecutor(1) as thread:
            while answer is None and conflicts > 0:
                self.solver.conf_budget(min(conflicts, _CONFLICTS_AT_ONCE))
                answer = thread.submit(self.solver.solve_limited, assumptions).result()
                conflicts -= _CONFLICTS_AT_ONCE
        return answer


class Prover:
    """Answers questions about a graph, which may grow, and keeps what it has learnt."""

    def __init__(self, aig: Aig) -> None:
        self._aig, self._problem, self._questions = aig, _Problem(aig), 0

    def difference(self, a: int, b: int, conflicts: int) -> Answer:
        """Look for inputs on which the literals differ, giving up after `conflicts` conflicts."""
        if a == b:
            return "equal"
        # Each answer costs as much as the solver holds, so it starts afresh now and then.
        self._questions += 1
        if self._questions > _FEWEST_QUESTIONS and len(self._problem.numbers) > _MOST_VARIABLES:
            self._problem, self._questions = _Problem(self._aig), 0
        self._problem.add(self._aig.cone((a, b), self._problem.numbers))
        answer = self._problem.difference(a, b, min(conflicts, _EASY_CONFLICTS))
        if answer != "undecided" or conflicts <= _EASY_CONFLICTS:
            return answer
        if is_equal_nearby(self._aig, a, b):
            return "equal"
        problem = _Problem(self._aig, is_hard=True)
        problem.add(self._aig.cone((a, b)))
        return problem.difference(a, b, conflicts)


def is_equal_nearby(aig: Aig, a: int, b: int) -> bool:
    """Try to prove two literals equal from the gates nearest to them alone."""
    for size in _NEIGHBOURHOODS:
        problem, gates = _Problem(aig), _nearest_gates(aig, a, b, size)
        problem.add(gates)
        if problem.difference(a, b, _EASY_CONFLICTS) == "equal":
            return True
        if len(gates) < size:
            break
    return False


def _nearest_gates(aig: Aig, a: int, b: int, size: int) -> list[int]:
    gates = [node for node in sorted({a >> 1, b >> 1}) if aig.is_and(node)]
    seen = set(gates)
    for gate in gates:
        if len(gates) >= size:
            break
        for literal in aig.fanins[gate]:
            if (node := literal >> 1) not in seen and aig.is_and(node):
                seen.add(node)
                gates.append(node)
    return gates


class Signatures:
    """Sums up each node's values, up to its phase. Equal nodes always have equal sums."""

    def __init__(self, aig: Aig, gates: Sequence[int]) -> None:
        """`gates` are sorted by level."""
        self._inputs, self._rng = len(aig.inputs), np.random.default_rng(0)
        self._size, nodes = len(aig), np.array(gates, np.int64)
        fanins = np.array(aig.fanins, np.int64)[nodes].reshape(-1, 2)
        flips = (-(fanins & 1)).astype(np.uint64)[:, :, None]
        ends = np.flatnonzero(np.diff(np.array(aig.levels)[nodes], append=-1)) + 1
        self._levels = [
            (nodes[i:j], fanins[i:j, 0] >> 1, fanins[i:j, 1] >> 1, flips[i:j, 0], flips[i:j, 1])
            for i, j in zip([0, *ends], ends)
        ]
        self._phases = -(self._simulated(self._random(1)) & np.uint64(1))
        self._sums = np.zeros(self._size, np.uint64)
        for batch in range(_FIRST_BATCHES):
            self._add(self._biased(batch))
        in_order = np.r_[: self._inputs + 1, nodes]
        by_sum = in_order[np.argsort(self._sums[in_order], kind="stable")]
        sums = self._sums[by_sum]
        starts = np.r_[0, np.flatnonzero(sums[1:] != sums[:-1]) + 1, len(sums)]
        self._classes = {
            node: by_sum[start:end]
            for start, end in np.column_stack([starts[:-1], starts[1:]])[
                np.diff(starts) > 1
            ].tolist()
            for node in by_sum[start + 1 : end].tolist()
        }

    def first_twin(self, node: int) -> int | None:
        """Return the earliest other literal that no pattern has told from a node."""
        if (members := self._classes.get(node)) is None:
            return None
        first = int(members[np.argmax(self._sums[members] == self._sums[node])])
        is_inverted = self._phases[first, 0] != self._phases[node, 0]
        return None if first == node else 2 * first + int(is_inverted)

    def refine(self, values: Mapping[int, bool]) -> None:
        """Add a counterexample and some of its neighbours, which tend to be as rare."""
        patterns, indices = self._random(1), np.fromiter(values, np.int64)
        patterns[indices, 0] = -np.fromiter(values.values(), np.uint64)
        if len(indices):
            bits = np.uint64(1) << np.arange(1, 64, dtype=np.uint64)
            np.bitwise_xor.at(patterns[:, 0], self._rng.choice(indices, len(bits)), bits)
        self._add(patterns)

    def _random(self, words: int) -> np.ndarray:
        return self._rng.integers(0, 1 << 64, (self._inputs, words), np.uint64)

    def _biased(self, halvings: int) -> np.ndarray:
        """Patterns that are nearly all 0s or nearly all 1s excite wide gates."""
        patterns = self._random(_BATCH_WORDS)
        for _ in range(halvings):
            patterns &= self._random(_BATCH_WORDS)
        patterns[:, ::2] = ~patterns[:, ::2]
        return patterns

    def _simulated(self, patterns: np.ndarray) -> np.ndarray:
        values = np.zeros((self._size, patterns.shape[1]), np.uint64)
        values[1 : self._inputs + 1] = patterns
        for nodes, a, b, flip_a, flip_b in self._levels:
            values[nodes] = (values[a] ^ flip_a) & (values[b] ^ flip_b)
        return values

    def _add(self, patterns: np.ndarray) -> None:
        for column in (self._simulated(patterns) ^ self._phases).T:
            mixed = (self._sums ^ column) * _ODD
            self._sums = mixed ^ mixed >> np.uint64(32)


def sweep(
    source: Aig,
    roots: Sequence[int],
    conflicts: int,
    progress: Progress = silent,
    questions: float = math.inf,
) -> tuple[Aig, list[int]]:
    """Rebuild `roots` with every pair merged that `conflicts` conflicts prove equal.

    After so many `questions` to the solver, only pairs that are equal on a small cut are.
    """
    # By level, so that the two sides of a comparison grow together.
    gates = sorted(source.cone(roots), key=source.levels.__getitem__)
    aig, signatures = Aig(len(source.inputs)), Signatures(source, gates)
    prover, image = Prover(aig), dict(enumerate([FALSE, *aig.inputs]))
    for done, node in enumerate(gates):
        if done % _GATES_PER_REPORT == 0:
            progress(done / len(gates), "proving")
        a, b = source.fanins[node]
        literal = image[node] = aig.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
        while (twin := signatures.first_twin(node)) is not None:
            other = image[twin >> 1] ^ twin & 1
            if literal == other or is_equal_on_a_cut(aig, literal, other):
                image[node] = other
                break
            if (questions := questions - 1) < 0:
                break
            answer = prover.difference(literal, other, conflicts)
            if isinstance(answer, str):
                image[node] = other if answer == "equal" else literal
                break
            signatures.refine(answer)
    return aig, [image[root >> 1] ^ root & 1 for root in roots]


def is_equal_on_a_cut(aig: Aig, a: int, b: int) -> bool:
    """Open the latest leaf again and again, and compare on the last cut of few enough leaves."""
    leaves, cut = {a >> 1, b >> 1}, None
    for _ in range(_MOST_INNER):
        latest = max(leaves)
        if not aig.is_and(latest) or len(leaves) > 2 * _MOST_LEAVES:
            break
        leaves.remove(latest)
        leaves.update(literal >> 1 for literal in aig.fanins[latest])
        cut = set(leaves) if len(leaves) <= _MOST_LEAVES else cut
    return cut is not None and is_equal_on(aig, a, b, cut)


def is_equal_on(aig: Aig, a: int, b: int, leaves: Collection[int]) -> bool:
    """Tell whether two literals are the same function of some nodes, which all paths must meet."""
    values, flip = dict(zip(leaves, truth.variables(len(leaves)))), (0, truth.ones(len(leaves)))
    values[0], stack = 0, [a >> 1, b >> 1]
    while stack:
        node = stack.pop()
        if node in values:
            continue
        if not aig.is_and(node):
            return False
        x, y = aig.fanins[node]
        if x >> 1 in values and y >> 1 in values:
            values[node] = (values[x >> 1] ^ flip[x & 1]) & (values[y >> 1] ^ flip[y & 1])
        elif len(stack) > 8 * _MOST_INNER:
            return False
        else:
            stack += (node, x >> 1, y >> 1)
    return values[a >> 1] ^ flip[a & 1] == values[b >> 1] ^ flip[b & 1]
