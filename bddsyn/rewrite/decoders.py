"""Building a multiplexer from its table: as a tree, on one decoder, or on several in levels."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.proof.chain import Gates
from bddsyn.rewrite.multiplexers import Table


class Form(NamedTuple):
    """A way to build a multiplexer. The mapper maps the ORs as they are shaped here."""

    groups: tuple[int, ...]
    """How many selects each level decodes, from the output down. All ones make a tree."""
    products: int = 2
    """How many products the first ORs of a level take."""
    sums: int = 4
    """How many inputs the later ORs take."""
    is_dual: bool = False
    """Whether the data, in their own phase, enter an AND of ORs instead of an OR of ANDs."""


def built(table: Table, input_count: int, form: Form) -> Gates:
    """Return a multiplexer whose inputs are the selects and then the data.

    >>> gates = built((6, 6, 6, 8), 4, Form(groups=(2,)))
    >>> gates.size  # One AND of the selects, and one two-way multiplexer.
    4
    """
    builder = _Builder(Aig(input_count), form)
    root = builder.picked(table, tuple(builder.aig.inputs[: sum(form.groups)]), form.groups)
    return Gates(builder.aig, [root])


class _Builder:
    def __init__(self, aig: Aig, form: Form) -> None:
        self.aig, self._form = aig, form
        self._lines: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {}

    def picked(self, table: Table, selects: tuple[int, ...], groups: Sequence[int]) -> int:
        if len(set(table)) == 1:
            return table[0]
        size = len(table) >> groups[0]
        own, later = selects[: groups[0]], selects[groups[0] :]
        values: dict[Table, list[int]] = defaultdict(list)
        for value in range(1 << groups[0]):
            values[table[value * size : (value + 1) * size]].append(value)
        cases = [
            (self.picked(cofactor, later, groups[1:]), self._line(own, tuple(where)))
            for cofactor, where in values.items()
        ]
        # Exactly one line is 1, so inverting all the data inverts the sum.
        phases = [data & 1 for data, _ in cases if data > TRUE]
        flip = int(self._form.is_dual != (2 * sum(phases) > len(phases)))
        return self._sum([(data ^ flip, line) for data, line in cases]) ^ flip

    def _sum(self, cases: list[tuple[int, int]]) -> int:
        """Return the OR of each datum AND its line."""
        # Data of one phase go together, as a cell takes all its pins in the same phase.
        cases.sort(key=lambda case: (case[0] == TRUE, case[0] & 1))
        terms = [self.aig.and_(data, line) for data, line in cases if data != FALSE] or [FALSE]
        width = self._form.products
        while len(terms) > 1:
            terms = [self.aig.any_of(terms[at : at + width]) for at in range(0, len(terms), width)]
            width = self._form.sums
        return terms[0]

    def _line(self, selects: tuple[int, ...], values: tuple[int, ...]) -> int:
        """Return a signal that is 1 for some values of the selects, given in rising order."""
        if (selects, values) not in self._lines:
            self._lines[selects, values] = self._decoded(selects, values)
        return self._lines[selects, values]

    def _decoded(self, selects: tuple[int, ...], values: tuple[int, ...]) -> int:
        count = 1 << len(selects)
        if len(values) == count:
            return TRUE
        if len(selects) == 1:
            return selects[0] ^ (values == (0,))
        # Of a line and its complement, the one with fewer values is built.
        if (2 * len(values), values[0] == 0) > (count, False):
            return self._line(selects, tuple(sorted(set(range(count)) - set(values)))) ^ 1
        # Each half of the selects is decoded first, so that most lines take one more gate.
        half = len(selects) // 2
        columns: dict[int, list[int]] = defaultdict(list)
        for value in values:
            row, column = divmod(value, count >> half)
            columns[row].append(column)
        rows: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for row, where in columns.items():
            rows[tuple(where)].append(row)
        return self.aig.any_of(
            self.aig.and_(self._line(selects[:half], tuple(high)), self._line(selects[half:], low))
            for low, high in rows.items()
        )
