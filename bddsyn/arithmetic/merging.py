"""Finding the sums that a circuit needs, and merging each into the one that reads it.

A merged sum needs one carry-propagating adder, where a chain of sums has one for each.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

from bddsyn.arithmetic.equations import Equation
from bddsyn.network.words import Sum, plain_gates
from bddsyn.proof.arithmetic import Merge
from bddsyn.proof.chain import Gates


def merged_sums(gates: Gates, words: Iterable[Sum[int]], spare_rows: float = 0) -> list[Equation]:
    """Return an equation for each sum that is left, after those that it reads.

    A sum that others read too is merged only if that adds at most `spare_rows` rows of bits. The
    graph gains the plain gates of any bits that it lacks.
    """
    whole = [Equation.of(word, plain_gates(gates.aig, word)) for word in dict.fromkeys(words)]
    merger, merged = _Merger(gates, whole), []
    for equation in reversed(_needed(gates, whole)):
        if merger.widths[equation] and equation not in merger.absorbed:
            merged.append(merger.with_private_sums(equation))
    return _needed(gates, [merger.with_shared_sums(x, spare_rows) for x in merged])


def _owners(gates: Gates, equations: Sequence[Equation]) -> dict[int, tuple[Equation, int]]:
    """Return the equation and the place of each gate that is a bit of one.

    Of a difference and a comparison of the same words, the wider one gives the bits of both.
    """
    owners: dict[int, tuple[Equation, int]] = {}
    for equation in sorted(equations, key=lambda x: -len(x.bits)):
        leaves = set(equation.leaves)
        for place, node in enumerate(bit >> 1 for bit in equation.bits):
            if gates.aig.is_and(node) and node not in leaves:
                owners.setdefault(node, (equation, place))
    return owners


def _needed(gates: Gates, equations: Sequence[Equation]) -> list[Equation]:
    """Return the equations that the outputs depend on, each after those that it reads."""
    owners, found, seen = _owners(gates, equations), [], set[int | Equation]()
    stack: list[int | Equation] = [root >> 1 for root in gates.roots]
    while stack:
        item = stack.pop()
        if isinstance(item, Equation):
            found.append(item)
        elif item in owners:
            if (equation := owners[item][0]) not in seen:
                seen.add(equation)
                stack += (equation, *equation.leaves)
        elif item not in seen and gates.aig.is_and(item):
            seen.add(item)
            stack += (fanin >> 1 for fanin in gates.aig.fanins[item])
    return found


class _Merger:
    def __init__(self, gates: Gates, equations: Sequence[Equation]) -> None:
        self._gates, self._owners = gates, _owners(gates, equations)
        self._readers = defaultdict[int, set[Equation | None]](set)
        """Of each node that is a bit of a sum; None stands for any other logic."""
        self.widths = defaultdict[Equation, int](int)
        """How many bits of each sum are needed."""
        self.absorbed: set[Equation] = set()
        """The sums that are now parts of others."""
        self._find_readers()

    def _find_readers(self) -> None:
        aig, seen = self._gates.aig, set()
        stack: list[tuple[int, Equation | None]] = [(x >> 1, None) for x in self._gates.roots]
        while stack:
            node, reader = stack.pop()
            if node in self._owners:
                equation, place = self._owners[node]
                self._readers[node].add(reader)
                if place >= (done := self.widths[equation]):
                    self.widths[equation] = place + 1
                    factors = (x for term in equation.word.terms for x in term.factors)
                    stack += (
                        (x >> 1, equation) for bits in factors for x in bits[done : place + 1]
                    )
            elif node not in seen and aig.is_and(node):
                seen.add(node)
                stack += ((fanin >> 1, None) for fanin in aig.fanins[node])

    def with_private_sums(self, outer: Equation) -> Equation:
        """Merge the sums that nothing else reads."""
        width, inside, count = self.widths[outer], {outer}, 0
        equation = Equation.of(outer.word.cut_to(width), outer.bits[:width])
        while count < (count := len(inside)):
            for inner in self._sums_in(equation):
                trial = None if inner in inside else self._substituted(equation, inner)
                if trial and self._is_private(inner, trial, inside):
                    equation = trial
                    inside.add(inner)
        self.absorbed |= inside - {outer}
        return equation

    def with_shared_sums(self, equation: Equation, spare_rows: float) -> Equation:
        """Merge the sums that stay for others to read, where that adds few bits."""
        for inner in self._sums_in(equation):
            trial = self._substituted(equation, inner)
            while trial and (gone := [x for x in self._sums_in(trial) if x in self.absorbed]):
                trial = self._substituted(trial, gone[0])
            width = len(equation.bits)
            if (
                trial
                and len(trial.bits) == width
                and trial.size <= equation.size + spare_rows * width
            ):
                equation = trial
        return equation

    def _is_private(self, inner: Equation, merged: Equation, inside: set[Equation]) -> bool:
        """Others may read the bits that the merged sum gives too, unless it depends on those."""
        shared = {node for node in self._own(inner) if not self._readers[node] <= inside}
        if not shared <= {bit >> 1 for bit in merged.bits}:
            return False
        return not shared or shared.isdisjoint(self._gates.aig.cone(2 * x for x in merged.leaves))

    def _sums_in(self, equation: Equation) -> list[Equation]:
        return list(dict.fromkeys(self._owners[x][0] for x in equation.leaves if x in self._owners))

    def _own(self, equation: Equation) -> dict[int, int]:
        owned = ((bit >> 1, self._owners.get(bit >> 1)) for bit in equation.bits)
        return {node: owner[1] for node, owner in owned if owner and owner[0] is equation}

    def _substituted(self, outer: Equation, inner: Equation) -> Equation | None:
        """Return the outer equation with the inner one's terms, if none of its bits is left."""
        own, modulus = self._own(inner), 1 << len(outer.bits)
        places = [at for node, at in own.items() if outer.weights.get(node, 0) % modulus]
        if not places or not outer.factors.isdisjoint(own):
            return None
        low, high = min(places), max(places)
        weight = outer.weights[inner.bits[low] >> 1] * (-1 if inner.bits[low] & 1 else 1)
        if abs(weight).bit_count() > 1:  # Each of its terms would have to be multiplied.
            return None
        shift = max(0, low + 1 - abs(weight).bit_length())
        # The top bits of a sum may be no gates of its own, as the sign of 3x is that of x.
        widest = min((at for at in own.values() if at > high), default=len(inner.bits))
        for width, is_signed in product(range(high + 1, widest + 1), (False, True)):
            merge = Merge(inner.word.cut_to(width), weight << shift >> low, is_signed, shift)
            merged = outer.merged(merge, inner.bits[:width])
            if merged and own.keys().isdisjoint(merged.leaves):
                return merged
        return None
