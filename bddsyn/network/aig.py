"""And-inverter graphs: the structure that readers produce, and the mapper and proofs consume."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any

FALSE, TRUE = 0, 1


class Aig:
    """A graph of two-input ANDs in which equal gates are shared.

    Node 0 is the constant, the inputs follow, and every AND comes after its fanins. A literal is
    twice a node, plus 1 if complemented, so `literal ^ 1` inverts it.

    >>> aig = Aig(2)
    >>> either = aig.or_(*aig.inputs)
    >>> bin(aig.evaluate([either], [0b1100, 0b1010], 0b1111)[0])
    '0b1110'
    """

    def __init__(self, input_count: int) -> None:
        self.inputs = [2 * node for node in range(1, input_count + 1)]
        self.fanins: list[tuple[int, int]] = [(FALSE, FALSE)] * (input_count + 1)
        self.levels = [0] * (input_count + 1)
        self._known: dict[tuple[int, int], int] = {}

    def __len__(self) -> int:
        return len(self.fanins)

    def is_and(self, node: int) -> bool:
        return node > len(self.inputs)

    def and_(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a == FALSE or a == b ^ 1:
            return FALSE
        if a in (TRUE, b):
            return b
        pair = a, b
        literal = self._known.get(pair)
        if literal is None:
            literal = self._known[pair] = 2 * len(self.fanins)
            self.fanins.append(pair)
            self.levels.append(1 + max(self.levels[a >> 1], self.levels[b >> 1]))
        return literal

    def or_(self, a: int, b: int) -> int:
        return self.and_(a ^ 1, b ^ 1) ^ 1

    def xor(self, a: int, b: int) -> int:
        # Phases move to the output, so that all four XORs of two nodes share their gates.
        low, high = sorted((a & ~1, b & ~1))
        return self.mux(low, high, high ^ 1) ^ (a ^ b) & 1

    def mux(self, select: int, low: int, high: int) -> int:
        """Return `high` where `select` is true, else `low`."""
        if low == high:
            return low
        if high in (TRUE, select):
            return self.or_(select, low)
        if low in (TRUE, select ^ 1):
            return self.or_(select ^ 1, high)
        return self.or_(self.and_(select, high), self.and_(select ^ 1, low))

    def all_of(self, literals: Iterable[int]) -> int:
        return _balanced(self.and_, list(literals) or [TRUE])

    def any_of(self, literals: Iterable[int]) -> int:
        return _balanced(self.or_, list(literals) or [FALSE])

    def parity(self, literals: Iterable[int]) -> int:
        return _balanced(self.xor, list(literals) or [FALSE])

    def copy(self) -> "Aig":
        twin = Aig(len(self.inputs))
        twin.fanins, twin.levels, twin._known = self.fanins[:], self.levels[:], dict(self._known)
        return twin

    def cone(self, roots: Iterable[int], known: Container[int] = ()) -> list[int]:
        """Return the AND nodes between the literals `roots` and `known` nodes, fanins first."""
        seen, stack, last_input = set(), [root >> 1 for root in roots], len(self.inputs)
        while stack:
            node = stack.pop()
            if node > last_input and node not in seen and node not in known:
                seen.add(node)
                a, b = self.fanins[node]
                stack += (a >> 1, b >> 1)
        return sorted(seen)

    def fanouts(self, roots: Sequence[int]) -> Counter[int]:
        """Count how often each node is among the roots, or is read by a gate of their cone."""
        fanins = (literal for gate in self.cone(roots) for literal in self.fanins[gate])
        return Counter(literal >> 1 for literal in (*roots, *fanins))

    def support(self, roots: Sequence[int]) -> set[int]:
        """Return the inputs, by index, that some literals are built from."""
        return {node - 1 for node in self.fanouts(roots) if node and not self.is_and(node)}

    def reached(self, marks: Iterable[int]) -> list[int]:
        """Given a mask for each input, return for each node the OR of those that it reads."""
        masks = [0, *marks]
        for a, b in self.fanins[len(masks) :]:
            masks.append(masks[a >> 1] | masks[b >> 1])
        return masks

    def multiplexers(self, node: int) -> Iterator[tuple[int, int, int]]:
        """Yield each select, low and high of which a gate is the inverted multiplexer."""
        a, b = self.fanins[node]
        if a & b & 1 and self.is_and(a >> 1) and self.is_and(b >> 1):
            first, second = self.fanins[a >> 1], self.fanins[b >> 1]
            for select, high in (first, first[::-1]):
                if select ^ 1 in second:
                    yield select, second[second[0] == select ^ 1], high

    def simulate(self, inputs: Sequence[int], mask: int) -> list[int]:
        """Return every node's values on the patterns that are the bits of `mask`."""
        values, flip = [0, *inputs], (0, mask)
        for a, b in self.fanins[len(values) :]:
            values.append((values[a >> 1] ^ flip[a & 1]) & (values[b >> 1] ^ flip[b & 1]))
        return values

    def evaluate(self, roots: Iterable[int], inputs: Sequence[int], mask: int) -> list[int]:
        """Return the values of the literals `roots`, as `simulate` does for nodes."""
        values = self.simulate(inputs, mask)
        return [values[root >> 1] ^ mask * (root & 1) for root in roots]

    def apply(self, roots: Sequence[int], inputs: Sequence[Any], false: Any) -> list[Any]:
        """Return the values of `roots` on inputs that have `&` and `~`, such as BDDs."""
        values = dict(enumerate([false, *inputs]))

        def value(literal: int) -> Any:
            return ~values[literal >> 1] if literal & 1 else values[literal >> 1]

        for gate in self.cone(roots):
            a, b = self.fanins[gate]
            values[gate] = value(a) & value(b)
        return list(map(value, roots))

    def copy_from(self, source: "Aig", roots: Sequence[int], inputs: Sequence[int]) -> list[int]:
        """Rebuild `roots` of `source` here, on the literals `inputs`."""
        return self.copy_onto(
            source, roots, dict(enumerate([FALSE, *inputs[: len(source.inputs)]]))
        )

    def copy_onto(self, source: "Aig", roots: Sequence[int], image: dict[int, int]) -> list[int]:
        """Rebuild `roots` of `source` down to the nodes that have an `image` here, which grows."""
        for node in source.cone(roots, image):
            a, b = source.fanins[node]
            image[node] = self.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
        return [image[root >> 1] ^ root & 1 for root in roots]


def _balanced(combine: Callable[[int, int], int], layer: list[int]) -> int:
    while len(layer) > 1:
        paired = [combine(a, b) for a, b in zip(layer[::2], layer[1::2])]
        layer = paired + layer[2 * len(paired) :]
    return layer[0]
