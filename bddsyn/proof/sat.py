"""Asking a SAT solver whether two literals of a graph can differ."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

from pysat.solvers import Cadical153, Minisat22

from bddsyn.network.aig import Aig

Answer = dict[int, bool] | Literal["equal", "undecided"]
"""Values of some inputs, by index, that show a difference; or why there are none."""

# Most equal pairs are equal for a local reason, so small neighbourhoods are tried first.
_NEIGHBOURHOODS = (250, 1500)
_EASY_CONFLICTS = 1000
_CONFLICTS_AT_ONCE = 20_000
_FEWEST_QUESTIONS, _MOST_VARIABLES = 200, 5000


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
