"""Banks of multiplexers, built again in the form that the target makes cheapest.

A bank is the multiplexers that have the same selects, such as a port of a register file. A decoder
that all of them share can be much smaller than a tree for each, or the other way round, and no
local rewriting leads from one to the other.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache

from bddsyn.network.aig import Aig
from bddsyn.proof.chain import Gates, Link
from bddsyn.proof.replacements import Replacement, replaced
from bddsyn.rewrite.decoders import Form, built
from bddsyn.rewrite.multiplexers import Multiplexer, Table, fanouts_of, find_banks, tables_of

Price = Callable[[Gates], float]
"""The area of some gates, once they are mapped."""
Bank = Sequence[Multiplexer]

_LEAST_DATA = 24
_SAMPLE_DATA = 64
_WORTHWHILE = 0.97
_SUMS = ((3, 4, False), (2, 4, True), (3, 3, False), (2, 4, False))
"""Values of `Form.products`, `Form.sums` and `Form.is_dual`."""


def rebuilt_banks(link: Link, price: Price) -> Link:
    """Return gates in which each bank has its cheapest form; `link` itself if all have already."""
    gates = link.gates
    aig, fanouts = gates.aig, fanouts_of(gates)
    banks = [bank for bank in find_banks(aig, fanouts) if _data_count(bank) >= _LEAST_DATA]
    if not banks:
        return link
    tables = tables_of(aig, [found for bank in banks for found in bank])
    chooser, replacements = _Chooser(aig, tables, price), {}
    for bank in banks:
        if form := chooser.form_for(bank, _freed(aig, fanouts, bank)):
            replacements |= {found.root: chooser.replacement(found, form) for found in bank}
    return replaced(link, replacements) if replacements else link


def _data_count(bank: Bank) -> int:
    return sum(len(found.data) for found in bank)


def _freed(aig: Aig, fanouts: Sequence[int], bank: Bank) -> set[int]:
    """Return the gates that only the bank needs."""
    leaves = {leaf for found in bank for leaf in found.leaves}
    freed, reads = [found.root for found in bank], Counter[int]()
    kept = leaves.union(freed)
    for gate in freed:
        for literal in aig.fanins[gate]:
            if (node := literal >> 1) not in kept:
                reads[node] += 1
                if reads[node] == fanouts[node]:
                    freed.append(node)
    return set(freed)


class _Chooser:
    """Prices the forms of banks. Banks that are alike, as a memory's words are, are priced once."""

    def __init__(self, aig: Aig, tables: Mapping[int, Table], price: Price) -> None:
        self._aig, self._tables, self._price = aig, tables, price
        self._built = cache(built)
        self._chosen: dict[tuple[frozenset[Table], int, int], Form | None] = {}
        self._prices: dict[tuple[object, ...], float] = {}

    def replacement(self, found: Multiplexer, form: Form) -> Replacement:
        aig, (root,) = self._built(self._tables[found.root], len(found.leaves), form)
        return Replacement(found.leaves, aig, root)

    def form_for(self, bank: Bank, freed: set[int]) -> Form | None:
        """Return the cheapest form, or None if that would save too little."""
        key = frozenset(self._tables[found.root] for found in bank), len(bank), len(freed)
        if key not in self._chosen:
            self._chosen[key] = self._cheapest(bank, freed)
        return self._chosen[key]

    def _cheapest(self, bank: Bank, freed: set[int]) -> Form | None:
        count = len(bank[0].selects)
        old = Gates(self._aig, [2 * found.root for found in bank])
        data = (datum for found in bank for datum in found.data)
        before = self._area(bank, old, freed, bank[0].selects, data)
        area = cache(lambda form: self._area_as(bank, form))
        # The shape of the ORs hardly depends on the groups, so it is settled first.
        flat = min((Form((count,), *sums) for sums in _SUMS), key=area)
        best = min((flat._replace(groups=groups) for groups in _groupings(count)), key=area)
        return best if area(best) < _WORTHWHILE * before else None

    def _area_as(self, bank: Bank, form: Form) -> float:
        leaves = dict.fromkeys(leaf for found in bank for leaf in found.leaves)
        aig, roots = Aig(len(leaves)), []
        image, sample, seen = dict(zip(leaves, aig.inputs)), _sample(bank), set()
        for index, found in enumerate(bank):
            # Outside the sample, only a new table can add to the decoders.
            if index in sample or self._tables[found.root] not in seen:
                seen.add(self._tables[found.root])
                _, source, root = self.replacement(found, form)
                roots += aig.copy_from(source, [root], [image[leaf] for leaf in found.leaves])
            else:
                roots.append(0)
        selects = [image[select] >> 1 for select in bank[0].selects]
        return self._area(bank, Gates(aig, roots), set(aig.cone(roots)), selects)

    def _area(
        self,
        bank: Bank,
        gates: Gates,
        counted: set[int],
        selects: Sequence[int],
        data: Iterable[int] = (),
    ) -> float:
        """Estimate the area of the counted gates: the decoders, and a sample of the rest."""
        (aig, roots), sample = gates, _sample(bank)
        if len(sample) == len(bank):
            return self._priced(aig, roots, counted, {})
        lines = _decoder_lines(aig, aig.cone(roots, {*selects, *data}), selects)
        own = counted - _cone(aig, lines.values(), counted)
        share = _data_count([bank[index] for index in sample]) / _data_count(bank)
        bits = self._priced(aig, [roots[index] for index in sample], own, lines)
        return bits / share + self._priced(aig, list(lines.values()), counted, {})

    def _priced(
        self, aig: Aig, roots: Sequence[int], counted: set[int], phases: Mapping[int, int]
    ) -> float:
        part = _cut_out(aig, [root for root in roots if root >> 1 in counted], counted, phases)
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


def _cone(aig: Aig, roots: Iterable[int], gates: Collection[int]) -> set[int]:
    """Return those of some gates that the literals `roots` read through no others."""
    found, stack = set(), [root >> 1 for root in roots]
    while stack:
        if (node := stack.pop()) in gates and node not in found:
            found.add(node)
            stack += (literal >> 1 for literal in aig.fanins[node])
    return found


def _cut_out(aig: Aig, roots: Sequence[int], counted: set[int], phases: Mapping[int, int]) -> Gates:
    """Return the counted gates of some cones. What they read are inputs, as `phases` has them."""
    gates = sorted(_cone(aig, roots, counted))
    read = (literal >> 1 for gate in gates for literal in aig.fanins[gate])
    leaves = dict.fromkeys(node for node in read if node not in counted)
    part = Aig(len(leaves))
    image = {leaf: new ^ phases.get(leaf, 0) & 1 for leaf, new in zip(leaves, part.inputs)}
    for gate in gates:
        a, b = aig.fanins[gate]
        image[gate] = part.and_(image[a >> 1] ^ a & 1, image[b >> 1] ^ b & 1)
    return Gates(part, [image[root >> 1] ^ root & 1 for root in roots])
