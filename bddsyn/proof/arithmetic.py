"""Proving rebuilt arithmetic by algebra, where SAT and BDDs would take for ever.

A sum of words is a polynomial in their bits. An adder is an equation, such as a + b + c = sum +
2 carry. If the weighted outputs of a tree and multiples of its adders' equations add up to the
polynomial, the tree is right. The certificate says which multiples; nothing in it is trusted.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bddsyn.bdd.managers import Manager, new_manager, node_guard
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.words import Sum, plain_gates
from bddsyn.proof.chain import Gates

_MOST_GATES = 24
"""Of a partial product. Any deeper gate that the adders leave over shows a wrong tree."""

Polynomial = dict[frozenset[int], int]
"""The coefficient of each product of nodes."""


class Adder(NamedTuple):
    """Gates whose outputs are the low bits of the sum of their inputs, each at its place."""

    gates: Gates
    places: Sequence[int]


class Step(NamedTuple):
    """An adder on some literals of a tree, and what its place 0 is worth there."""

    adder: Adder
    inputs: Sequence[int]
    weight: int


class Merge(NamedTuple):
    """Puts the terms of an inner sum in the place of `weight` times its bits."""

    word: Sum[int]
    weight: int
    is_signed: bool
    """Whether the top one of those bits counts as negative."""
    shift: int = 0
    """So many of its low bits were cut off. They are first put back, below the outer sum's."""


class Certificate(NamedTuple):
    """Other gates for a sum, and the reasons why they are right."""

    word: Sum[int]
    merges: Sequence[Merge]
    leaves: Sequence[int]
    """The node of the old graph that each input of the tree is."""
    tree: Gates
    steps: Sequence[Step]


def is_rebuilt(old: Gates, new: Gates, certificates: Iterable[Certificate]) -> bool:
    """Tell whether `new` is `old` with some trees in the place of their sums, and all are right."""
    source, target, adders = old.aig.copy(), new.aig.copy(), _AdderProofs()
    image = dict(enumerate([FALSE, *target.inputs]))
    for certificate in certificates:
        equation = _equation(source, certificate)
        if not (equation and _is_tree_for(*equation, certificate, adders)):
            return False
        leaves = target.copy_onto(source, [2 * leaf for leaf in certificate.leaves], image)
        for bit, built in zip(equation[0], target.copy_from(*certificate.tree, leaves)):
            image.setdefault(bit >> 1, built ^ bit & 1)
    return target.copy_onto(source, old.roots, image) == list(new.roots)


def _equation(aig: Aig, certificate: Certificate) -> tuple[list[int], Polynomial] | None:
    """Return some literals of the old graph, and what they add up to, modulo 2^their number."""
    for word in (certificate.word, *(merge.word for merge in certificate.merges)):
        if any([*map(len, x.factors)] not in ([word.width], [word.width] * 2) for x in word.terms):
            return None
    bits, total = plain_gates(aig, certificate.word), _of_sum(certificate.word)
    for word, weight, is_signed, shift in certificate.merges:
        inner = plain_gates(aig, word)
        if low := inner[:shift]:
            bits, total = low + bits, _add(_of_word(low, False), total, 1 << len(low))
        _add(total, _of_word(inner, is_signed), -weight)
        _add(total, _of_sum(word), weight)
        span = 1 << word.width
        if weight * span % (1 << len(bits)):  # It matters, then, how often the inner sum wraps.
            least, most = ((bound + span // 2 * is_signed) // span for bound in _bounds(word))
            if least != most:
                return None
            _add(total, _of_literal(TRUE), -weight * span * least)
    return bits, total


def _is_tree_for(
    bits: Sequence[int], wanted: Polynomial, certificate: Certificate, adders: "_AdderProofs"
) -> bool:
    aig, modulus = certificate.tree.aig.copy(), 1 << len(bits)
    weights = defaultdict[int, int](int)
    for place, literal in enumerate(certificate.tree.roots):
        weights[literal] += 1 << place
    for adder, inputs, weight in certificate.steps:
        outputs = aig.copy_from(*adder.gates, inputs)
        may_wrap = sum(1 << place for place in adder.places) >> len(outputs)
        if not adders.holds(adder) or (may_wrap and (weight << len(outputs)) % modulus):
            return False
        for literal, place in zip(inputs, adder.places, strict=True):
            weights[literal] += weight << place
        for place, literal in enumerate(outputs):
            weights[literal] -= weight << place
    # What the adders leave over are the partial products.
    linear: Polynomial = {}
    for literal, weight in weights.items():
        _add(linear, _of_literal(literal), weight)
    known = {node: _of_literal(2 * leaf) for node, leaf in enumerate(certificate.leaves, 1)}
    difference = _add({frozenset(): linear.pop(frozenset(), 0)}, wanted, -1)
    for (node,), weight in linear.items():
        if weight % modulus:
            if (product := _expanded(aig, node, known)) is None:
                return False
            _add(difference, product, weight)
    is_whole = len(certificate.tree.roots) == len(bits)
    return is_whole and not any(weight % modulus for weight in difference.values())


def _expanded(aig: Aig, root: int, known: dict[int, Polynomial]) -> Polynomial | None:
    """Return a node as a polynomial of the leaves, if it has only a few gates."""
    if len(gates := aig.cone([2 * root])) > _MOST_GATES:
        return None
    for gate in gates:
        if gate not in known:
            a, b = (
                _add(_of_literal(TRUE), known[x >> 1], -1) if x & 1 else known[x >> 1]
                for x in aig.fanins[gate]
            )
            known[gate] = _times(a, b)
    return known[root]


class _AdderProofs:
    """Proves each adder once, on free inputs, against a ripple of BDDs."""

    def __init__(self) -> None:
        self._bdd: Manager = new_manager([])
        self._proved: set[object] = set()

    def holds(self, adder: Adder) -> bool:
        (aig, roots), places = adder
        key = tuple(aig.fanins), tuple(roots), tuple(places)
        if key not in self._proved:
            with node_guard(DEFAULT_LIMITS, "an adder"):
                if len(places) != len(aig.inputs) or not self._adds(adder):
                    return False
            self._proved.add(key)
        return True

    def _adds(self, adder: Adder) -> bool:
        (aig, roots), places = adder
        if len(self._bdd.vars) < len(places):
            self._bdd = new_manager([f"x{level}" for level in range(2 * len(places))])
        # The inputs come low place first. With those at the bottom, all bits share their carries.
        inputs = [self._bdd.var(f"x{level}") for level in reversed(range(len(places)))]
        columns = defaultdict(list)
        for place, node in zip(places, inputs):
            columns[place].append(node)
        for place, output in enumerate(aig.apply(roots, inputs, self._bdd.false)):
            column = columns.pop(place, [self._bdd.false])
            while len(column) > 1:
                (a, b, c), column = [*column, self._bdd.false][:3], column[3:]
                unlike = ~a.equiv(b)
                column.append(~unlike.equiv(c))
                columns[place + 1].append(a & b | unlike & c)
            if output != column[0]:
                return False
        return True


def _bounds(word: Sum[int]) -> tuple[int, int]:
    """Return the least and the most that the terms of a sum can add up to."""
    least = most = 0
    for factors, is_negated in word.terms:
        ends = [-1 if is_negated else 1]
        for factor in factors:
            weights = _of_word(factor, True)
            constant = weights.pop(frozenset(), 0)
            own = [constant + sum(pick(0, x) for x in weights.values()) for pick in (min, max)]
            ends = [a * b for a in ends for b in own]
        least, most = least + min(ends), most + max(ends)
    return least, most


def _of_sum(word: Sum[int]) -> Polynomial:
    """Modulo 2^width a sign makes no difference, and with one a repeated top bit counts once."""
    total: Polynomial = {}
    for factors, is_negated in word.terms:
        product = _of_literal(TRUE)
        for factor in factors:
            product = _times(product, _of_word(factor, True))
        _add(total, product, -1 if is_negated else 1)
    return total


def _of_word(bits: Sequence[int], is_signed: bool) -> Polynomial:
    total: Polynomial = {}
    for place, bit in enumerate(bits):
        _add(total, _of_literal(bit), (-1 if is_signed and place == len(bits) - 1 else 1) << place)
    return total


def _of_literal(literal: int) -> Polynomial:
    node = {frozenset([literal >> 1]): -1 if literal & 1 else 1} if literal > TRUE else {}
    return node | {frozenset(): 1} if literal & 1 else node


def _add(total: Polynomial, more: Mapping[frozenset[int], int], times: int) -> Polynomial:
    """Add a multiple of one polynomial to another, and return that one."""
    for product, coefficient in more.items():
        total[product] = total.get(product, 0) + times * coefficient
    return total


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    """A bit times itself is that bit."""
    total = defaultdict[frozenset[int], int](int)
    for left, x in a.items():
        for right, y in b.items():
            total[left | right] += x * y
    return {product: coefficient for product, coefficient in total.items() if coefficient}
