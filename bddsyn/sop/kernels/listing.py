"""Spelling ZDDs out: as rows of bits, and as a covering table. A cube is known by its number."""

from bddsyn.jit import IntRows, Ints, Record
from bddsyn.sop.kernels.nodes import Nodes, children, label_of

MANY = 1 << 61
"""Counts stop here, so that they cannot overflow."""


class Listing(Record):
    nodes: Nodes
    counts: Ints
    """The size of each node's family, or 0 if it has not been counted."""
    labels: Ints
    is_present: Ints
    """For each label, whether the row at hand has that literal."""
    row_starts: Ints
    row_columns: Ints
    rows_done: int
    entries: int


def count_cubes(listing: Listing, family: int) -> int:
    if family > 1 and not listing.counts[family]:
        without, within = children(listing.nodes, family)
        size = count_cubes(listing, without) + count_cubes(listing, within)
        listing.counts[family] = min(MANY, size)
    return _size(listing, family)


def _size(listing: Listing, family: int) -> int:
    return listing.counts[family] if family > 1 else family


def _list_literals(listing: Listing, family: int, number: int) -> int:
    """Put the literals of one cube in `labels`, and return how many there are."""
    count = 0
    while family > 1:
        without, within = children(listing.nodes, family)
        if number < _size(listing, without):
            family = without
        else:
            number -= _size(listing, without)
            listing.labels[count] = label_of(listing.nodes, family)
            count += 1
            family = within
    return count


def spell_cubes(listing: Listing, family: int, bits: Ints, rows: IntRows) -> None:
    """For each cube, flip in its row the bit that `bits` gives for each of its labels."""
    for number in range(len(rows)):
        for place in range(_list_literals(listing, family, number)):
            bit = bits[listing.labels[place]]
            rows[number, bit >> 6] ^= 1 << (bit & 63)


def _list_covering(listing: Listing, columns: int, first: int) -> None:
    """Append the columns that cover the row at hand; those of this family start at `first`."""
    nodes = listing.nodes
    while columns > 1 and listing.entries < len(listing.row_columns):
        nodes.steps_left -= 1
        without, within = children(nodes, columns)
        if listing.is_present[label_of(nodes, columns)]:
            _list_covering(listing, within, first + _size(listing, without))
        columns = without
    if columns == 1 and listing.entries < len(listing.row_columns):
        listing.row_columns[listing.entries] = first
        listing.entries += 1


def list_rows(listing: Listing, rows: int, columns: int) -> None:
    """Go on listing each row's columns, until they are all done or the room is used up."""
    nodes, row_count = listing.nodes, len(listing.row_starts) - 1
    while listing.rows_done < row_count and listing.entries < len(listing.row_columns):
        if nodes.steps_left < 0:
            nodes.is_halted = 1
            return
        count = _list_literals(listing, rows, listing.rows_done)
        for place in range(count):
            listing.is_present[listing.labels[place]] = 1
        _list_covering(listing, columns, 0)
        for place in range(count):
            listing.is_present[listing.labels[place]] = 0
        listing.rows_done += 1
        listing.row_starts[listing.rows_done] = listing.entries
