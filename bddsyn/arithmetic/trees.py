"""Compressor trees: from the weighted bits of an equation to two rows, and then to its sum.

In each column a full adder takes the three earliest bits, the latest on its quickest input. That is
the three-greedy method of Stelling et al. (1998).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush

from bddsyn.arithmetic.adders import COUNTERS, FinalAdder
from bddsyn.arithmetic.equations import Equation
from bddsyn.arithmetic.products import Bit, and_array, booth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.proof.arithmetic import Adder, Certificate, Step
from bddsyn.proof.chain import Gates
from bddsyn.structure.arithmetic import signed_powers

Columns = list[list[int]]
"""The literals of each place."""


class Tree:
    """The gates of one equation, given the level at which each of its leaves arrives.

    With `recodes`, its products are Booth's. With `ripples`, words that share a constant factor
    are added up in full before it is applied, which is smaller and slower.
    """

    def __init__(
        self, equation: Equation, arrivals: Sequence[int], recodes: bool, ripples: bool = False
    ) -> None:
        self._equation, self._width, self._leaves = equation, len(equation.bits), equation.leaves
        self._aig, self._steps = Aig(len(arrivals)), list[Step]()
        self._aig.levels[1:] = arrivals
        bits = self._with_factors_last(self._weighted_bits(recodes), ripples)
        self._columns = columns = self._compressed(self._in_columns(bits))
        self._first = next((at for at, x in enumerate(columns) if len(x) > 1), self._width - 1)
        """The places below this one need no adder."""
        levels = [list(map(self._level, column)) for column in columns[self._first :]]
        # Where one row is a constant, a carry passes through one gate at each place, and not two.
        has_two_rows = any(len(x) > 1 and TRUE not in x for x in columns[self._first + 1 :])
        self._final = FinalAdder(levels, 2 if has_two_rows else 1)

    @property
    def size(self) -> int:
        """The gates before the final adder."""
        return len(self._aig)

    def slack(self, deadlines: Mapping[int, int]) -> int:
        """Return the levels that the fastest final adder would leave before some places are due."""
        return min((level - self._earliest(at) for at, level in deadlines.items()), default=0)

    def finished(self, deadlines: Mapping[int, int]) -> Certificate:
        """Add the last two rows, with some places at a level or as soon after it as can be."""
        first, equation = self._first, self._equation
        adder = self._final.adder({at - first: x for at, x in deadlines.items() if at >= first})
        bits = [column[0] if column else FALSE for column in self._columns[:first]]
        bits += self._use(
            adder, [x for column in self._columns[first:] for x in column], 1 << first
        )
        tree = Gates(self._aig, bits)
        return Certificate(equation.word, equation.merges, self._leaves, tree, self._steps)

    def _earliest(self, place: int) -> int:
        if place < self._first:
            return max(map(self._level, self._columns[place]), default=0)
        return self._final.earliest(place - self._first)

    def _level(self, literal: int) -> int:
        return self._aig.levels[literal >> 1]

    def _use(self, adder: Adder, inputs: Sequence[int], weight: int) -> list[int]:
        self._steps.append(Step(adder, inputs, weight))
        return self._aig.copy_from(*adder.gates, inputs)

    def _weighted_bits(self, recodes: bool) -> Iterator[Bit]:
        weights, inputs = self._equation.weights, dict(zip(self._leaves, self._aig.inputs))
        yield TRUE, weights.get(0, 0)
        yield from ((literal, weights.get(leaf, 0)) for leaf, literal in inputs.items())
        for times, *factors in self._equation.products:
            words = ([inputs.get(x >> 1, FALSE) ^ x & 1 for x in word] for word in factors)
            a, b = sorted(words, key=len, reverse=True)
            method = booth if recodes and a != b else and_array
            yield from ((bit, weight * times) for bit, weight in method(self._aig, a, b))

    def _with_factors_last(self, bits: Iterable[Bit], ripples: bool) -> Iterator[Bit]:
        """Add the bits that share a constant factor before it is applied: 3a + 3b is 3(a + b)."""
        groups = defaultdict[int, Columns](lambda: [[] for _ in range(self._width)])
        for literal, weight in _by_node(bits):
            place = (weight & -weight).bit_length() - 1
            if literal == TRUE or (factor := abs(weight) >> place) == 1:
                yield literal, weight
            elif place < self._width:
                groups[factor][place].append(literal ^ (weight < 0))
                yield TRUE, min(weight, 0)
        for factor, columns in groups.items():
            carries: list[int] = []
            for place, column in enumerate(columns):
                most = 1 if ripples else 2
                left, carries = self._reduced([*column, *carries], factor << place, most, 3)
                yield from ((bit, factor << place) for bit in left)

    def _in_columns(self, bits: Iterable[Bit]) -> Columns:
        """Recode each weight in few powers of two. A negative bit is its inverse less 1."""
        columns, modulus, constant = [list[int]() for _ in range(self._width)], 1 << self._width, 0
        for literal, weight in _by_node(bits):
            if literal == TRUE:
                constant += weight
                continue
            for power in signed_powers((weight + modulus // 2) % modulus - modulus // 2):
                columns[abs(power).bit_length() - 1].append(literal ^ (power < 0))
                constant += min(power, 0)
        return [column + [TRUE] * (constant >> at & 1) for at, column in enumerate(columns)]

    def _compressed(self, columns: Columns) -> Columns:
        """Leave two bits in each column. The first that needs an adder may keep a carry as well."""
        found, carries, most = Columns(), list[int](), 3
        for place, column in enumerate(columns):
            bits = [*column, *carries]
            left, carries = self._reduced(bits, 1 << place, most, 3 - (len(bits) - most) % 2)
            found.append(left)
            most = 2 if len(left) > 1 else most
        return found

    def _reduced(
        self, bits: Sequence[int], weight: int, most: int, first_size: int
    ) -> tuple[list[int], list[int]]:
        """Return at most so many bits of a column, the earliest first, and its carries."""
        heap, carries, size = sorted((self._level(bit), bit) for bit in bits), [], first_size
        while len(heap) > most:
            inputs = [heappop(heap)[1] for _ in range(min(size, len(heap)))]
            total, carry = self._use(COUNTERS[len(inputs)], inputs, weight)
            heappush(heap, (self._level(total), total))
            carries += [carry] * (carry != FALSE)
            size = 3
        return [bit for _, bit in sorted(heap)], carries


def _by_node(bits: Iterable[Bit]) -> list[Bit]:
    """Collect the weights of each node, and those of the constant."""
    weights = defaultdict[int, int](int)
    for literal, weight in bits:
        weights[TRUE] += weight * (literal & 1)
        if literal > TRUE:
            weights[literal & ~1] += -weight if literal & 1 else weight
    return [(literal, weight) for literal, weight in weights.items() if weight]
