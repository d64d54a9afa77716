"""Data functions: the cofactors that a tree is made of, and the tests that make them vanish."""

from collections.abc import Iterable, Sequence

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import Node, cofactors
from bddsyn.bdd.workspace import Workspace
from bddsyn.limits import Limits

# The relative costs of operations, in which searches are bounded.
_NEW_SPLIT, _NEW_MERGE, _NEW_LEAF_TEST = 16, 5, 20
_MOST_CLASSES_TRIED = 512  # Or sharing would be quadratic in the width of a level.


class Parts:
    """Numbers each partial function (ON-set, OFF-set) that is met, and remembers its cofactors.

    `part ^ 1` is the complement of `part`. The constants and the inputs come first, numbered as
    the literals of an `Aig`; they are the leaves, which need no module.
    """

    def __init__(self, diagram: Diagram, limits: Limits, where: str) -> None:
        self.order, self.work = diagram.order, 0
        space = Workspace(diagram, limits, where)
        self.names, self.bdd, self.variables = space.names, space.bdd, space.variables
        self._false, self._true = self.bdd.false, self.bdd.true
        self._level = {index: level for level, index in enumerate(diagram.order)}
        self._index = space.index_of
        self._reset()
        self.outputs = [self.number(on, off) for on, off in zip(space.on, space.off)]

    def _reset(self) -> None:
        self.sets: list[tuple[Node, Node]] = []
        self.complete: list[bool] = []
        self.counts: dict[Node, int] = {}
        self._numbers: dict[tuple[Node, Node], int] = {}
        self._halves: list[dict[int, tuple[int, int]]] = [{} for _ in self.names]
        self._merged: dict[tuple[int, int], int | None] = {}
        self._leaves: dict[int, int | None] = {}
        for node in (self._false, *self.variables):
            self.number(node, ~node)
        self.leaf_count = len(self.sets)

    def forget(self, keep: Iterable[int]) -> list[int]:
        """Free all parts but the outputs and `keep`, and return the new numbers of those."""
        outputs, kept = ([self.sets[part] for part in group] for group in (self.outputs, keep))
        self._reset()
        self.outputs = [self.number(*pair) for pair in outputs]
        return [self.number(*pair) for pair in kept]

    def number(self, on: Node, off: Node) -> int:
        part = self._numbers.get((on, off))
        if part is None:
            part = len(self.sets)
            self._numbers[off, on], self._numbers[on, off] = part + 1, part
            self.sets += (on, off), (off, on)
            self.complete += [on == ~off] * 2
        return part

    def halves(self, part: int, variable: int) -> tuple[int, int]:
        """Return the two cofactors by an input."""
        known = self._halves[variable]
        if part not in known:
            self.work += _NEW_SPLIT
            on, off = self.sets[part]
            on0, on1 = self._split(on, variable)
            off0, off1 = (~on0, ~on1) if self.complete[part] else self._split(off, variable)
            low, high = known[part] = self.number(on0, off0), self.number(on1, off1)
            known[part ^ 1] = low ^ 1, high ^ 1
        return known[part]

    def _split(self, node: Node, variable: int) -> tuple[Node, Node]:
        below = node.level - self._level[variable]
        if below >= 0:
            return (node, node) if below else cofactors(node)
        self.work += _NEW_SPLIT
        name = self.names[variable]
        return self.bdd.let({name: False}, node), self.bdd.let({name: True}, node)

    def data(self, part: int, selects: Sequence[int]) -> list[int]:
        """Return the data function of each pin; the first select is the most significant."""
        layer = [part]
        for variable in selects:
            layer = [half for whole in layer for half in self.halves(whole, variable)]
        return layer

    def distinct_data(self, part: int, selects: Sequence[int]) -> Sequence[int]:
        """Return the data functions without repeats, which spares listing 2^k of them."""
        layer: Sequence[int] = self.halves(part, selects[0])
        for variable in selects[1:]:
            layer = list({half: 0 for whole in layer for half in self.halves(whole, variable)})
        self.work += len(layer)
        return layer

    def xor(self, a: int, b: int) -> int:
        """Return the XOR of two complete parts."""
        self.work += _NEW_SPLIT // 2
        node = self.bdd.apply("xor", self.sets[a][0], self.sets[b][0])
        return self.number(node, ~node)

    def merge(self, a: int, b: int) -> int | None:
        """Return the part that serves for both, if their don't cares allow one."""
        if a == b or (self.complete[a] and self.complete[b]):
            return a if a == b else None
        if (a, b) not in self._merged:
            self.work += _NEW_MERGE
            (on_a, off_a), (on_b, off_b), empty = self.sets[a], self.sets[b], self._false
            fits = on_a & off_b == empty and off_a & on_b == empty
            self._merged[a, b] = self.number(on_a | on_b, off_a | off_b) if fits else None
        return self._merged[a, b]

    def leaf(self, part: int) -> int | None:
        """Condition 1: return a constant or a literal that serves for the part."""
        if self.complete[part]:
            return part if part < self.leaf_count else None
        if part not in self._leaves:
            self.work += _NEW_LEAF_TEST
            self._leaves[part] = self._find_leaf(*self.sets[part])
        return self._leaves[part]

    def _find_leaf(self, on: Node, off: Node) -> int | None:
        if self._false in (on, off):
            return int(on != self._false)
        # A literal that holds on the whole ON-set is on each of its paths; likewise for OFF.
        for literal in sorted(self._path(on) & self._path(off, flip=1)):
            true, false = self.sets[literal]
            if on & false == self._false and off & true == self._false:
                return literal
        return None

    def _path(self, node: Node, flip: int = 0) -> set[int]:
        """Return the literals of one path to true, ending early where it can."""
        literals = set()
        while node != self._true:
            low, high = cofactors(node)
            take_low = high == self._false or low == self._true
            literals.add(2 * self._index[node.var] + 2 + (take_low ^ flip))
            node = low if take_low else high
        return literals

    def share(self, parts: Iterable[int]) -> tuple[list[int], dict[int, int]]:
        """Conditions 1 to 3: return the functions that still need modules, and who gets which.

        The second result maps each part that is no leaf to twice a position in the first, plus 1
        if it takes the complement. Compatibility is not transitive, so a newcomer is tested against
        what a class has become.
        """
        classes: list[int] = []
        place: dict[int, int] = {}
        needy = [part for part in dict.fromkeys(parts) if self.leaf(part) is None]
        for part in sorted({part & ~1 for part in needy if self.complete[part]}):
            place[part], place[part ^ 1] = 2 * len(classes), 2 * len(classes) + 1
            classes.append(part)
        for part in needy:
            if part not in place:
                place[part] = self._first_fit(classes, part)
                place[part ^ 1] = place[part] ^ 1
        return classes, place

    def _first_fit(self, classes: list[int], part: int) -> int:
        for position in range(max(0, len(classes) - _MOST_CLASSES_TRIED), len(classes)):
            other = classes[position]
            self.work += 2
            for phase in (0, 1):
                if (merged := self.merge(other, part ^ phase)) is not None:
                    classes[position] = merged
                    return 2 * position + phase
        classes.append(part)
        return 2 * len(classes) - 2
