"""Banks of multiplexers, built again in the form that the target makes cheapest.

A bank is the multiplexers that have the same selects, such as a port of a register file. A decoder
that all of them share can be much smaller than a tree for each, or the other way round, and no
local rewriting leads from one to the other.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from bddsyn.network.aig import FALSE, Aig
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replacements import Replacement, replaced
from bddsyn.rewrite.decoders import Form, built
from bddsyn.rewrite.multiplexers import (
    Multiplexer,
    Table,
    cone_within,
    fanouts_of,
    find_banks,
    tabulated,
)

Price = Callable[[Gates], float]
"""The area of some gates, once they are mapped."""
Bank = Sequence[Multiplexer]

_LEAST_DATA = 24
"""A smaller bank has few gates to repay the mappings that price it."""
_SAMPLE_DATA = 64
"""A sample of so many keeps those mappings small."""
_WORTHWHILE = 0.97
"""Prices are estimates, so a small saving is not trusted."""
_WIDELY_READ = 16
"""A datum with so many readers can afford an inverter, whichever form its banks have."""
_SUMS = ((2, 4, True), (2, 4, False), (3, 4, False), (3, 3, False))
"""Values of `Form.products`, `Form.sums` and `Form.is_dual`."""


def rebuilt_banks(link: Link, price: Price) -> Link:
    """Return gates in which each bank has its cheapest form; `link` itself if all have already."""
    gates = link.gates
    aig, fanouts = gates.aig, fanouts_of(gates)
    banks = [bank for bank in find_banks(aig, fanouts) if _data_count(bank) >= _LEAST_DATA]
    if not banks:
        return link
    chooser, replacements = _Chooser(gates, fanouts, price), dict[int, Replacement]()
    for bank in tabulated(aig, banks):
        if form := chooser.form_for(bank, _freed(aig, fanouts, bank)):
            replacements |= {found.root: chooser.replacement(found, form) for found in bank}
    return replaced(link, replacements) if replacements else link


def _data_count(bank: Iterable[Multiplexer]) -> int:
    return sum(len(found.data) for found in bank)


def _freed(aig: Aig, fanouts: Counter[int], bank: Bank) -> set[int]:
    """Return the gates that only the bank needs."""
    freed, reads = [found.root for found in bank], Counter[int]()
    kept = {leaf for found in bank for leaf in found.leaves}.union(freed)
    for gate in freed:
        for literal in aig.fanins[gate]:
            if (node := literal >> 1) not in kept:
                reads[node] += 1
                if reads[node] == fanouts[node]:
                    freed.append(node)
    return set(freed)


class _Layout(NamedTuple):
    """A bank in one form."""

    aig: Aig
    roots: Sequence[int]
    """A literal for each multiplexer. Those outside the sample may be left out, as constants."""
    selects: Sequence[int]
    gates: Collection[int]
    """All between the leaves and the roots."""
    charged: set[int]
    """Those of the gates that nothing else needs."""
    widely_read: Collection[int]
    """The data that are to be had in both phases."""


class _Chooser:
    """Prices the forms of banks. Banks that are alike, as a memory's words are, are priced once."""

    def __init__(self, gates: Gates, fanouts: Counter[int], price: Price) -> None:
        self._aig, self._outputs, self._price = gates.aig, set(gates.roots), price
        self._fanouts, self._built = fanouts, cache(built)
        self._chosen: dict[tuple[frozenset[Table], int, int], Form | None] = {}
        self._prices: dict[tuple[object, ...], float] = {}

    def replacement(self, found: Multiplexer, form: Form) -> Replacement:
        aig, (root,) = self._built(found.table, len(found.leaves), form)
        return Replacement(found.leaves, aig, root)

    def form_for(self, bank: Bank, freed: set[int]) -> Form | None:
        """Return the cheapest form, or None if that would save too little."""
        key = frozenset(found.table for found in bank), len(bank), len(freed)
        if key not in self._chosen:
            form, area = self._cheapest(bank)
            pays = area < _WORTHWHILE * self._area(bank, self._as_it_is(bank, freed))
            self._chosen[key] = form if pays else None
        return self._chosen[key]

    def _cheapest(self, bank: Bank) -> tuple[Form, float]:
        """Choose the groups and the shape of the ORs in turn, which needs few prices."""
        area = cache(lambda form: self._area(bank, self._in_form(bank, form)))
        groupings = _groupings(len(bank[0].selects))
        best = min((Form(groupings[0], *sums) for sums in _SUMS), key=area)
        best = min((best._replace(groups=groups) for groups in groupings), key=area)
        best = min((Form(best.groups, *sums) for sums in _SUMS), key=area)
        return best, area(best)

    def _phase(self, found: Multiplexer) -> int:
        return int(2 * found.root + 1 in self._outputs)

    def _widely_read(self, bank: Bank) -> set[int]:
        return {x for found in bank for x in found.data if self._fanouts[x] >= _WIDELY_READ}

    def _as_it_is(self, bank: Bank, freed: set[int]) -> _Layout:
        roots = [2 * found.root + self._phase(found) for found in bank]
        gates = {x for found in bank for x in self._aig.cone([2 * found.root], {*found.leaves})}
        return _Layout(self._aig, roots, bank[0].selects, gates, freed, self._widely_read(bank))

    def _in_form(self, bank: Bank, form: Form) -> _Layout:
        # Outside the sample, only a new table can add to the decoders.
        places = {*_sample(bank), *{found.table: at for at, found in enumerate(bank)}.values()}
        leaves = dict.fromkeys(leaf for at in sorted(places) for leaf in bank[at].leaves)
        aig, roots = Aig(len(leaves)), [FALSE] * len(bank)
        image = dict(zip(leaves, aig.inputs))
        for at in sorted(places):
            read, source, root = self.replacement(bank[at], form)
            root ^= self._phase(bank[at])
            (roots[at],) = aig.copy_from(source, [root], [image[leaf] for leaf in read])
        gates = set(aig.cone(roots))
        selects = [image[select] >> 1 for select in bank[0].selects]
        widely_read = {image[datum] >> 1 for datum in self._widely_read(bank) if datum in image}
        return _Layout(aig, roots, selects, gates, gates, widely_read)

    def _area(self, bank: Bank, layout: _Layout) -> float:
        """Estimate a bank's area: its decoders, and the rest in proportion to a sample."""
        (aig, roots, selects, gates, charged, widely_read), sample = layout, _sample(bank)
        if len(sample) == len(bank):
            return self._part(aig, roots, charged, {}, widely_read)
        lines = _decoder_lines(aig, gates, selects)
        own = charged - cone_within(aig, lines.values(), charged)[0]
        bits = self._part(aig, [roots[at] for at in sample], own, lines, widely_read)
        share = _data_count(bank[at] for at in sample) / _data_count(bank)
        return bits / share + self._part(aig, [*lines.values()], charged, {}, ())

    def _part(
        self,
        aig: Aig,
        roots: Sequence[int],
        charged: set[int],
        phases: Mapping[int, int],
        widely_read: Collection[int],
    ) -> float:
        """Return the area of the charged gates of some cones, less the shared inverters."""
        (part, outputs), inputs = _cut_out(aig, roots, charged, phases)
        inverted = [literal ^ 1 for leaf, literal in inputs.items() if leaf in widely_read]
        inverter = self._priced(Gates(Aig(1), [3])) if inverted else 0
        return self._priced(Gates(part, [*outputs, *inverted])) - len(inverted) * inverter

    def _priced(self, part: Gates) -> float:
        key = tuple(part.aig.fanins), tuple(part.roots)
        if key not in self._prices:
            self._prices[key] = self._price(part) if part.roots else 0
        return self._prices[key]


def _sample(bank: Bank) -> range:
    """Return the places of enough multiplexers to show what one costs."""
    return range(0, len(bank), max(1, _data_count(bank) // _SAMPLE_DATA))


def _groupings(count: int) -> list[tuple[int, ...]]:
    """Return ways to group some selects: in one level, two or three, in pairs, and singly."""
    levels = {1, 2, 3, (count + 1) // 2, count}
    return [tuple((count + at) // n for at in range(n)) for n in sorted(levels) if n <= count]


def _decoder_lines(aig: Aig, gates: Iterable[int], selects: Iterable[int]) -> dict[int, int]:
    """Return the functions of the selects alone that meet data, each with its handier literal.

    A decoder can give either phase at about the same cost, and a cell wants that of the datum.
    """
    decoder, lines = set(selects), dict[int, int]()
    for gate in sorted(gates):
        a, b = aig.fanins[gate]
        if a >> 1 in decoder and b >> 1 in decoder:
            decoder.add(gate)
        elif a >> 1 in decoder or b >> 1 in decoder:
            line, datum = (a, b) if a >> 1 in decoder else (b, a)
            lines.setdefault(line >> 1, line ^ datum & 1)
    return lines


def _cut_out(
    aig: Aig, roots: Sequence[int], charged: set[int], phases: Mapping[int, int]
) -> tuple[Gates, dict[int, int]]:
    """Return the charged gates of some cones, and the input that stands for each node they read.

    An input is the node's literal in `phases`, if it has one there.
    """
    gates = sorted(cone_within(aig, roots, charged)[0])
    read = (literal >> 1 for gate in gates for literal in aig.fanins[gate])
    leaves = dict.fromkeys(node for node in read if node not in charged)
    part = Aig(len(leaves))
    image = {leaf: new ^ phases.get(leaf, 0) & 1 for leaf, new in zip(leaves, part.inputs)}
    outputs = part.copy_onto(aig, [root for root in roots if root >> 1 in charged], image)
    return Gates(part, outputs), dict(zip(leaves, part.inputs))
