"""Finding the sums that a circuit needs, and merging those that only feed another.

A merged sum needs one carry-propagating adder, where a chain of sums has one for each.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE
from bddsyn.network.words import Sum, plain_gates
from bddsyn.proof.arithmetic import Merge
from bddsyn.proof.chain import Gates

_LOGIC = -1
"""Stands for every reader that is no sum."""


class Product(NamedTuple):
    """A multiple of the product of two words with signs, neither of them a constant."""

    weight: int
    multiplicand: Sequence[int]
    multiplier: Sequence[int]


@dataclass
class Equation:
    """Says that some bits of the old graph are the sum of weighted nodes and of products."""

    word: Sum[int]
    bits: list[int]
    weights: dict[int, int] = field(default_factory=dict)
    """By node, with the constant as node 0."""
    products: list[Product] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    @property
    def leaves(self) -> list[int]:
        """The nodes that it reads."""
        nodes = {node for node, weight in self.weights.items() if weight % (1 << len(self.bits))}
        return sorted((nodes | self.factors) - {0})

    @property
    def factors(self) -> set[int]:
        """The nodes that its products read."""
        return {bit >> 1 for _, a, b in self.products for bit in (*a, *b)}

    def add(self, word: Sum[int], times: int) -> None:
        for factors, is_negated in word.terms:
            weight, variables = -times if is_negated else times, []
            for factor in map(without_repeated_sign, factors):
                if max(factor) > TRUE:
                    variables.append(factor)
                else:
                    weight *= weights_of(factor).get(0, 0)
            if len(variables) == 2:
                self.products.append(Product(weight, *variables))
            else:
                self.add_bits(variables[0] if variables else [TRUE, FALSE], weight, True)

    def add_bits(self, bits: Sequence[int], times: int, is_signed: bool) -> None:
        for node, weight in weights_of(bits, is_signed).items():
            self.weights[node] = self.weights.get(node, 0) + times * weight


def weights_of(bits: Sequence[int], is_signed: bool = True) -> dict[int, int]:
    """Return what each node adds to the value of a word. An inverted bit is 1 less its node."""
    weights = defaultdict[int, int](int)
    for place, bit in enumerate(bits):
        weight = -(1 << place) if is_signed and place == len(bits) - 1 else 1 << place
        weights[0] += weight * (bit & 1)
        weights[bit >> 1] += (-weight if bit & 1 else weight) * (bit > TRUE)
    return weights


def without_repeated_sign(bits: Sequence[int]) -> Sequence[int]:
    width = len(bits)
    while width > 1 and bits[width - 1] == bits[width - 2]:
        width -= 1
    return bits[:width]


class Sums:
    """The sums of a circuit. Their plain gates are added to its graph, if it lacks any."""

    def __init__(self, gates: Gates, words: Sequence[Sum[int]]) -> None:
        self.gates = gates
        # Of a difference and a comparison of the same words, the wider one gives both.
        self._words = sorted(dict.fromkeys(words), key=lambda word: -word.width)
        self._bits = [plain_gates(gates.aig, word) for word in self._words]
        self._owners: dict[int, tuple[int, int]] = {}
        """For each gate that is a bit of a sum, the sum's index and the bit's place."""
        for index, (word, bits) in enumerate(zip(self._words, self._bits)):
            operands = {bit >> 1 for bit in word.operands}
            for place, node in enumerate(bit >> 1 for bit in bits):
                if gates.aig.is_and(node) and node not in operands:
                    self._owners.setdefault(node, (index, place))
        self._readers, self._widths = defaultdict[int, set[int]](set), Counter[int]()
        self._find_readers()

    def _find_readers(self) -> None:
        """Note who reads each sum, and how many of its bits."""
        seen, stack = set(), [(root >> 1, _LOGIC) for root in self.gates.roots]
        while stack:
            node, reader = stack.pop()
            if node in self._owners:
                index, place = self._owners[node]
                self._readers[index].add(reader)
                if place >= self._widths[index]:
                    self._widths[index] = place + 1
                    stack += ((x >> 1, index) for x in self._words[index].cut_to(place + 1).operands)
            elif node not in seen and self.gates.aig.is_and(node):
                seen.add(node)
                stack += ((fanin >> 1, _LOGIC) for fanin in self.gates.aig.fanins[node])

    def equations(self, spare_rows: float = 0) -> list[Equation]:
        """Return the merged sums, each after those that it reads.

        A sum that others read too is merged only if that adds at most `spare_rows` rows of bits.
        """
        aig, found, started, seen = self.gates.aig, list[Equation](), set[int](), set[int]()
        stack: list[int | Equation] = [root >> 1 for root in self.gates.roots]
        while stack:
            item = stack.pop()
            if isinstance(item, Equation):
                found.append(item)
            elif item in self._owners:
                if (index := self._owners[item][0]) not in started:
                    started.add(index)
                    equation = self._merged(index, spare_rows)
                    stack += (equation, *equation.leaves)
            elif item not in seen and aig.is_and(item):
                seen.add(item)
                stack += (fanin >> 1 for fanin in aig.fanins[item])
        return found

    def _merged(self, index: int, spare_rows: float) -> Equation:
        width = self._widths[index]
        equation = Equation(self._words[index].cut_to(width), self._bits[index][:width])
        equation.add(equation.word, 1)
        inside, pending = {index}, self._sums_in(equation.word)
        while pending:
            if (inner := pending.pop()) in inside:
                continue
            is_private = self._readers[inner] <= inside
            for merged in self._substituted(equation, inner):
                if is_private or _bit_count(merged) <= _bit_count(equation) + spare_rows * width:
                    equation = merged
                    inside.add(inner)
                    pending += self._sums_in(merged.merges[-1].word)
                break
        return equation

    def _sums_in(self, word: Sum[int]) -> list[int]:
        owners = (self._owners.get(bit >> 1) for bit in word.operands)
        return list(dict.fromkeys(owner[0] for owner in owners if owner))

    def _substituted(self, outer: Equation, index: int) -> Iterator[Equation]:
        """Yield the equation with a sum's terms in the place of its bits, if none of those stays."""
        bits, modulus = self._bits[index], 1 << len(outer.bits)
        own = {x >> 1: at for at, x in reversed(list(enumerate(bits))) if x >> 1 in self._owners}
        own = {node: at for node, at in own.items() if self._owners[node][0] == index}
        places = [at for node, at in own.items() if outer.weights.get(node, 0) % modulus]
        if not places or not outer.factors.isdisjoint(own):
            return
        low, word = min(places), self._words[index].cut_to(max(places) + 1)
        weight = outer.weights[bits[low] >> 1] * (-1 if bits[low] & 1 else 1)
        if abs(weight).bit_count() > 1:  # Each of its terms would be multiplied.
            return
        shift = max(0, low - (abs(weight).bit_length() - 1))
        weight = weight << shift >> low
        for is_signed in (False, True):
            wraps = 0
            if (weight << word.width) % (modulus << shift):
                wraps, most = (_wraps(word, end, is_signed) for end in (min, max))
                if wraps != most:
                    continue
            merged = _shifted(outer, bits[:shift])
            merged.merges.append(Merge(word, weight, is_signed, shift))
            merged.add_bits(bits[: word.width], -weight, is_signed)
            merged.add(word, weight)
            merged.add_bits([TRUE], -wraps * weight << word.width, False)
            if own.keys().isdisjoint(merged.leaves):
                yield merged


def _shifted(equation: Equation, low: list[int]) -> Equation:
    """Return the equation with more bits below its own, on both sides."""
    weights = {node: x << len(low) for node, x in equation.weights.items() if x}
    products = [x._replace(weight=x.weight << len(low)) for x in equation.products]
    wider = Equation(equation.word, low + equation.bits, weights, products, equation.merges[:])
    wider.add_bits(low, 1, False)
    return wider


def _wraps(word: Sum[int], end, is_signed: bool) -> int:
    """Return how often a sum has passed the range of its bits, when it is least or greatest."""
    total = 0
    for factors, is_negated in word.terms:
        corners = [-1 if is_negated else 1]
        for weights in map(weights_of, factors):
            corners = [x * y for x in corners for y in _range(weights)]
        total += end(corners)
    return total + (is_signed << word.width - 1) >> word.width


def _range(weights: Mapping[int, int]) -> tuple[int, int]:
    least = sum(weight for node, weight in weights.items() if weight < 0 or not node)
    return least, sum(weight for node, weight in weights.items() if weight > 0 or not node)


def _bit_count(equation: Equation) -> int:
    return len(equation.leaves) + sum(len(a) * len(b) for _, a, b in equation.products)
