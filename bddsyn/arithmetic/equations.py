"""A sum as an equation over the nodes of a graph, into which other sums can be substituted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE
from bddsyn.network.words import Sum
from bddsyn.proof.arithmetic import Merge


class Product(NamedTuple):
    """A multiple of the product of two words with signs, neither of them a constant."""

    weight: int
    multiplicand: Sequence[int]
    multiplier: Sequence[int]


@dataclass(eq=False)
class Equation:
    """Some bits are the sum of weighted nodes and of products, modulo 2^their number."""

    word: Sum[int]
    bits: list[int]
    weights: dict[int, int] = field(default_factory=dict)
    """By node, with the constant as node 0."""
    products: list[Product] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    @staticmethod
    def of(word: Sum[int], bits: list[int]) -> "Equation":
        equation = Equation(word, bits)
        equation._add(word, 1)
        return equation

    @property
    def factors(self) -> set[int]:
        """The nodes that its products read."""
        return {bit >> 1 for _, a, b in self.products for bit in (*a, *b)}

    @property
    def leaves(self) -> list[int]:
        """All the nodes that it reads."""
        modulus = 1 << len(self.bits)
        nodes = {node for node, weight in self.weights.items() if weight % modulus}
        return sorted((nodes | self.factors) - {0})

    @property
    def size(self) -> int:
        """About how many bits it adds up."""
        return len(self.leaves) + sum(len(a) * len(b) for _, a, b in self.products)

    def merged(self, merge: Merge, bits: list[int]) -> "Equation | None":
        """Return it with an inner sum's terms for its `bits`, unless a wrap of that would count."""
        word, weight, is_signed, shift = merge
        wraps = 0
        if (weight << word.width) % (1 << len(self.bits) + shift):
            wraps, most = (x + (is_signed << word.width - 1) >> word.width for x in _range(word))
            if wraps != most:
                return None
        weights = {node: x << shift for node, x in self.weights.items() if x}
        products = [x._replace(weight=x.weight << shift) for x in self.products]
        merges = [*self.merges, merge]
        merged = Equation(self.word, bits[:shift] + self.bits, weights, products, merges)
        merged._add_bits(bits[:shift], 1, is_signed=False)
        merged._add_bits(bits, -weight, is_signed)
        merged._add(word, weight)
        merged._add_bits([TRUE], -wraps * weight << word.width, is_signed=False)
        return merged

    def _add(self, word: Sum[int], times: int) -> None:
        for factors, is_negated in word.terms:
            weight, variables = -times if is_negated else times, []
            for factor in map(_without_repeated_sign, factors):
                if max(factor) > TRUE:
                    variables.append(factor)
                else:
                    weight *= _weights(factor)[0]
            if len(variables) == 2:
                self.products.append(Product(weight, *variables))
            else:
                self._add_bits(variables[0] if variables else [TRUE, FALSE], weight, True)

    def _add_bits(self, bits: Sequence[int], times: int, is_signed: bool) -> None:
        for node, weight in _weights(bits, is_signed).items():
            self.weights[node] = self.weights.get(node, 0) + times * weight


def _weights(bits: Sequence[int], is_signed: bool = True) -> dict[int, int]:
    """Return what each node adds to the value of a word. An inverted bit is 1 less its node."""
    weights = defaultdict[int, int](int)
    for place, bit in enumerate(bits):
        weight = -(1 << place) if is_signed and place == len(bits) - 1 else 1 << place
        weights[0] += weight * (bit & 1)
        weights[bit >> 1] += (-weight if bit & 1 else weight) * (bit > TRUE)
    return weights


def _without_repeated_sign(bits: Sequence[int]) -> Sequence[int]:
    width = len(bits)
    while width > 1 and bits[width - 1] == bits[width - 2]:
        width -= 1
    return bits[:width]


def _range(word: Sum[int]) -> tuple[int, int]:
    """Return the least and the greatest value of a sum, before it wraps."""
    least = most = 0
    for factors, is_negated in word.terms:
        corners = [-1 if is_negated else 1]
        for factor in factors:
            corners = [x * y for x in corners for y in _ends(_weights(factor))]
        least, most = least + min(corners), most + max(corners)
    return least, most


def _ends(weights: Mapping[int, int]) -> tuple[int, int]:
    least = sum(weight for node, weight in weights.items() if weight < 0 or not node)
    return least, sum(weight for node, weight in weights.items() if weight > 0 or not node)
