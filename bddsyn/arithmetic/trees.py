"""Compressor trees: from the weighted bits of an equation to two rows, and then to its sum.

In each column a full adder takes the three earliest bits, the latest on its quickest input. That is
the three-greedy method of P. Stelling et al., 1998.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from bddsyn.arithmetic.adders import FinalAdder, counter
from bddsyn.arithmetic.equations import Equation, Product
from bddsyn.arithmetic.products import Bit, and_array, booth
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.proof.arithmetic import Adder, Certificate, Step
from bddsyn.proof.chain import Gates
from bddsyn.structure.arithmetic import signed_powers

Columns = list[list[int]]


class Style(NamedTuple):
    booth: bool = False
    form: str = "7"
    half_adders: bool = True
    pre_rows: int = 2


class Tree:
    """The gates of one equation, in a graph whose levels are times."""

    def __init__(self, equation: Equation, arrivals: Sequence[int], style: Style) -> None:
        self._equation, self._style, self._width = equation, style, len(equation.bits)
        self._leaves = equation.leaves
        self._aig, self._steps = Aig(len(arrivals)), list[Step]()
        self._aig.levels[1:] = arrivals
        self._literals = dict(zip([0, *self._leaves], [FALSE, *self._aig.inputs]))
        bits = [(self._literals[x], n) for x, n in equation.weights.items() if x in self._literals]
        bits.append((TRUE, equation.weights.get(0, 0)))
        for product in equation.products:
            bits += self._partial_products(product)
        columns = self._compressed(self._in_columns(self._with_factors_last(bits)), 1, 2, style.half_adders, True)
        self._first = next((at for at, x in enumerate(columns) if len(x) > 1), self._width - 1)
        self._columns = [sorted(column, key=self._time) for column in columns]
        times = [list(map(self._time, column)) for column in self._columns[self._first :]]
        is_counter = all(len(x) < 2 and TRUE not in x for x in columns[self._first + 1 :])
        self._final = FinalAdder(times, 1 if is_counter else 2)

    def earliest(self, place: int) -> int:
        if place < self._first:
            return max(map(self._time, self._columns[place]), default=0)
        return self._final.earliest(place - self._first)

    def finished(self, deadlines: Mapping[int, int]) -> Certificate:
        first, equation = self._first, self._equation
        adder = self._final.adder({at - first: x for at, x in deadlines.items() if at >= first})
        inputs = [bit for column in self._columns[first:] for bit in column]
        bits = [max(column, default=FALSE) for column in self._columns[:first]]
        bits += self._use(adder, inputs, 1 << first)
        tree = Gates(self._aig, bits)
        return Certificate(equation.word, equation.merges, self._leaves, tree, self._steps)

    def _time(self, literal: int) -> int:
        return self._aig.levels[literal >> 1]

    def _use(self, adder: Adder, inputs: Sequence[int], weight: int) -> list[int]:
        self._steps.append(Step(adder, inputs, weight))
        return self._aig.copy_from(*adder.gates, inputs)

    def _partial_products(self, product: Product) -> list[Bit]:
        words = ([self._literals[x >> 1] ^ x & 1 for x in word] for word in product[1:])
        a, b = sorted(words, key=len, reverse=True)
        method = booth if self._style.booth and a != b and len(b) > 4 else and_array
        return [(bit, weight * product.weight) for bit, weight in method(self._aig, a, b)]

    def _with_factors_last(self, bits: Iterable[Bit]) -> list[Bit]:
        """Add the bits that share a constant factor before it is applied: 3a + 3b is 3(a + b)."""
        groups = defaultdict[int, Columns](lambda: [[] for _ in range(self._width)])
        found = []
        for literal, weight in _by_node(bits):
            place = (weight & -weight).bit_length() - 1
            factor = abs(weight) >> place
            if literal == TRUE or factor == 1:
                found.append((literal, weight))
            elif place < self._width:
                groups[factor][place].append(literal ^ (weight < 0))
                found.append((TRUE, min(weight, 0)))
        for factor, columns in groups.items():
            rows = self._style.pre_rows if sum(len(x) > 1 for x in columns) * 2 > sum(map(bool, columns)) else 2
            for place, column in enumerate(self._compressed(columns, factor, rows, False, False)):
                found += ((bit, factor << place) for bit in column)
        return found

    def _in_columns(self, bits: Iterable[Bit]) -> Columns:
        """Recode each weight in few powers of two. A negative bit is its inverse less 1."""
        columns, modulus, constant = [list[int]() for _ in range(self._width)], 1 << self._width, 0
        for literal, weight in _by_node(bits):
            if literal == TRUE:
                constant += weight
                continue
            for power in signed_powers((weight + modulus // 2) % modulus - modulus // 2):
                if abs(power) < modulus:
                    columns[abs(power).bit_length() - 1].append(literal ^ (power < 0))
                    constant += min(power, 0)
        for place, column in enumerate(columns):
            column += [TRUE] * (constant >> place & 1)
        return columns

    def _compressed(self, columns: Columns, weight: int, rows: int, half_adders: bool, takes_carry: bool) -> Columns:
        found, carries = [], list[int]()
        for place, column in enumerate(columns):
            heap, carries = [(self._time(bit), bit) for bit in (*column, *carries)], []
            heapify(heap)
            most = rows + takes_carry
            size = 2 if (half_adders or heap[:1] == [(0, TRUE)]) and (len(heap) - most) % 2 else 3
            while len(heap) > most:
                inputs = [heappop(heap)[1] for _ in range(min(size, len(heap)))]
                total, carry = self._use(counter(len(inputs), self._style.form), inputs, weight << place)
                heappush(heap, (self._time(total), total))
                carries += [carry] * (carry != FALSE)
                size = 3
            found.append([bit for _, bit in heap])
            takes_carry &= len(heap) < 2
        return found


def _by_node(bits: Iterable[Bit]) -> list[Bit]:
    """Collect the weights of each node, and those of the constant."""
    weights = defaultdict[int, int](int)
    for literal, weight in bits:
        weights[TRUE] += weight * (literal & 1)
        if literal > TRUE:
            weights[literal & ~1] += -weight if literal & 1 else weight
    return [(literal, weight) for literal, weight in weights.items() if weight]
