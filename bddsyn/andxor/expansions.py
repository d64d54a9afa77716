"""Davio and Shannon expansions of BDDs into products.

With f0 and f1 the cofactors by x, and f2 = f0 ⊕ f1, a polarity marks one of these for each input:

    0   positive Davio   f = f0 ⊕ x·f2
    1   negative Davio   f = f1 ⊕ ¬x·f2
    S   Shannon          f = ¬x·f0 ⊕ x·f1
"""

from collections.abc import Sequence
from typing import NamedTuple

from bddsyn.andxor.products import ABSENT, COMPLEMENTED, PLAIN, Cover, toggle
from bddsyn.bdd.managers import Node, allow_recursion, cofactors_by
from bddsyn.bdd.workspace import Workspace
from bddsyn.errors import LimitError

# For each mark, the two parts that it keeps (0, 1 or 2 for f0, f1 or f2), each with its factor.
_PARTS = {
    "0": ((0, ABSENT), (2, PLAIN)),
    "1": ((1, ABSENT), (2, COMPLEMENTED)),
    "S": ((0, COMPLEMENTED), (1, PLAIN)),
}
_MOST_SUBFUNCTIONS = 400_000
"""It bounds the memory: each is a BDD that is kept."""
_EXPANSION_WORK, _STEP_WORK = 40_000_000, 20
"""Nodes visited, in all and for a step; XORs of BDDs can explode."""

_State = tuple[tuple[int, Node], ...]
"""What a product is still to be multiplied by: a BDD for each output where that is not 0."""


class Form(NamedTuple):
    polarity: str
    cover: Cover


def _three_parts(node: Node, name: str) -> tuple[Node, Node, Node]:
    low, high = cofactors_by(node, name)
    return low, high, node.bdd.apply("xor", low, high)


def expand(
    space: Workspace, roots: Sequence[Node], allowed: Sequence[str], most: int
) -> Form | None:
    """Return the form with one of the `allowed` marks for each input.

    Where there is a choice, it takes the mark that leaves the smallest BDDs. It returns None past
    `most` products, or if the BDDs on the way are too large.
    """
    false, polarity, work = space.bdd.false, list(allowed), 0
    start = tuple((j, root) for j, root in enumerate(roots) if root != false)
    states: dict[_State, list[int]] = {start: [0]} if start else {}
    for variable in space.order:
        name, splits = space.names[variable], []
        for state, products in states.items():
            work += sum(_STEP_WORK + len(node) * (node.var == name) for _, node in state)
            if work > _EXPANSION_WORK:
                return None
            columns = zip(*(_three_parts(node, name) for _, node in state))
            parts = [tuple((j, n) for (j, _), n in zip(state, c) if n != false) for c in columns]
            splits.append((parts, products))
        if len(allowed[variable]) > 1:
            sizes = [sum(len(p) * len(n) for s, p in splits for _, n in s[k]) for k in range(3)]
            polarity[variable] = min(
                allowed[variable], key=lambda mark: sum(sizes[k] for k, _ in _PARTS[mark])
            )
        states = {}
        for k, factor in _PARTS[polarity[variable]]:
            literal = factor << 2 * variable
            for parts, products in splits:
                if parts[k]:
                    states.setdefault(parts[k], []).extend(p | literal for p in products)
        if sum(map(len, states.values())) > most:
            return None
    masks = (sum(1 << j for j, _ in state) for state in states)
    cover = {p: mask for mask, products in zip(masks, states.values()) for p in products}
    return Form("".join(polarity), cover)


def pseudo_kronecker(space: Workspace, roots: Sequence[Node], most: int) -> Cover | None:
    """Return an ESOP in which every subfunction takes its own best expansion, or None if too large.

    R. Drechsler, "Pseudo-Kronecker expressions for symmetric functions", IEEE Trans. Computers
    48(9), 1999.
    """
    allow_recursion(len(space.names))
    best = {space.bdd.false: (0, ""), space.bdd.true: (1, "")}
    try:
        if sum(_fewest_products(root, best) for root in roots) > most:
            return None
    except LimitError:
        return None
    cover = Cover()
    for output, root in enumerate(roots):
        stack = [(root, 0)]
        while stack:
            node, product = stack.pop()
            count, mark = best[node]
            if mark:
                parts, shift = _three_parts(node, node.var), 2 * space.index_of[node.var]
                stack += ((parts[k], product | factor << shift) for k, factor in _PARTS[mark])
            elif count:
                toggle(cover, [product], 1 << output)
    return cover


def _fewest_products(node: Node, best: dict[Node, tuple[int, str]]) -> int:
    if node not in best:
        if len(best) > _MOST_SUBFUNCTIONS:
            raise LimitError("too many subfunctions")
        counts = [_fewest_products(part, best) for part in _three_parts(node, node.var)]
        best[node] = min((sum(counts[k] for k, _ in kept), mark) for mark, kept in _PARTS.items())
    return best[node][0]


class Completer:
    """Assigns don't cares so that parts of an expansion vanish."""

    def __init__(self, space: Workspace, budget: int) -> None:
        allow_recursion(2 * len(space.names))
        self._space, self._bdd = space, space.bdd
        self.budget = budget
        """How many more subfunctions it may visit."""
        self._marks: dict[str, str] = {}
        self._known: dict[tuple[Node, Node], Node] = {}

    def completed(self, polarity: str, difference_first: bool) -> list[Node] | None:
        """Return outputs that agree with the function where it cares; None once the budget is out.

        Of the two parts of a Davio expansion, the one that is settled first has the most freedom.
        """
        self._marks, self._known = dict(zip(self._space.names, polarity)), {}
        pairs = zip(self._space.on, self._space.dont_care)
        try:
            return [self._complete(on, ~free, difference_first) for on, free in pairs]
        except LimitError:
            return None

    def _complete(self, on: Node, care: Node, difference_first: bool) -> Node:
        if on == self._bdd.false or care == self._bdd.true:
            return on
        if (on, care) not in self._known:
            self.budget -= 1
            if self.budget < 0:
                raise LimitError("too many subfunctions")
            self._known[on, care] = self._by_top_variable(on, care, difference_first)
        return self._known[on, care]

    def _by_top_variable(self, on: Node, care: Node, difference_first: bool) -> Node:
        def xor(a: Node, b: Node) -> Node:
            return self._bdd.apply("xor", a, b)

        def solve(values: Node, where: Node) -> Node:
            return self._complete(values & where, where, difference_first)

        name = (on if on.level < care.level else care).var
        step = -1 if self._marks[name] == "1" else 1
        (a, b), (a_care, b_care) = cofactors_by(on, name)[::step], cofactors_by(care, name)[::step]
        if self._marks[name] == "S":
            base, other = solve(a, a_care), solve(b, b_care)
        elif difference_first:
            difference = solve(xor(a, b), a_care & b_care)
            base = solve(self._bdd.ite(a_care, a, xor(b, difference)), a_care | b_care)
            other = xor(base, difference)
        else:
            base = solve(a, a_care)
            other = xor(base, solve(xor(b, base), b_care))
        return self._bdd.ite(self._bdd.var(name), *(other, base)[::step])
