"""Families of cubes as ZDDs: all primes of a function, and the steps to its cyclic core.

O. Coudert, "Two-level logic minimization: an overview", Integration 17(2), 1994.

A cube is the set of its literals, so a cube covers another if it is a subset of it. The ZDD 0 is
the empty family, and 1 holds only the cube without literals.
"""

from bddsyn.sop.kernels.nodes import (
    UNKNOWN,
    Nodes,
    and_not,
    children,
    cofactors,
    conjunction,
    ite,
    label_of,
    recall,
    remember,
    unique_node,
    with_literal,
)

# The operations whose results are cached.
UNION, DIFFERENCE, NON_SUPERSETS, NON_SUBSETS = range(5, 9)
PRIMES, MINTERMS, ROWS, COLUMNS, IRREDUNDANT, SUM = range(9, 15)


def zdd_node(nodes: Nodes, label: int, without: int, within: int) -> int:
    return unique_node(nodes, label, without, within) if within else without


def _split(nodes: Nodes, a: int, b: int) -> tuple[int, int, int, int, int]:
    """Return the top literal, and each family's cubes without it and with it, but taken out."""
    label = min(label_of(nodes, a), label_of(nodes, b))
    a0, a1 = children(nodes, a) if label_of(nodes, a) == label else (a, 0)
    b0, b1 = children(nodes, b) if label_of(nodes, b) == label else (b, 0)
    return label, a0, a1, b0, b1


def union(nodes: Nodes, a: int, b: int) -> int:
    a, b = min(a, b), max(a, b)
    if a == 0 or a == b:
        return b
    known = recall(nodes, UNION, a, b, 0)
    if known != UNKNOWN:
        return known
    label, a0, a1, b0, b1 = _split(nodes, a, b)
    result = zdd_node(nodes, label, union(nodes, a0, b0), union(nodes, a1, b1))
    return remember(nodes, UNION, a, b, 0, result)


def difference(nodes: Nodes, a: int, b: int) -> int:
    if a == 0 or a == b:
        return 0
    if b == 0:
        return a
    known = recall(nodes, DIFFERENCE, a, b, 0)
    if known != UNKNOWN:
        return known
    label, a0, a1, b0, b1 = _split(nodes, a, b)
    result = zdd_node(nodes, label, difference(nodes, a0, b0), difference(nodes, a1, b1))
    return remember(nodes, DIFFERENCE, a, b, 0, result)


def non_supersets(nodes: Nodes, a: int, b: int) -> int:
    """Return the cubes of a that no cube of b covers."""
    if a == 0 or b == 1 or a == b:
        return 0
    if b == 0:
        return a
    known = recall(nodes, NON_SUPERSETS, a, b, 0)
    if known != UNKNOWN:
        return known
    label, a0, a1, b0, b1 = _split(nodes, a, b)
    within = non_supersets(nodes, non_supersets(nodes, a1, b0), b1)
    result = zdd_node(nodes, label, non_supersets(nodes, a0, b0), within)
    return remember(nodes, NON_SUPERSETS, a, b, 0, result)


def non_subsets(nodes: Nodes, a: int, b: int) -> int:
    """Return the cubes of a that cover no cube of b."""
    if b == 0:
        return a
    if a <= 1 or a == b:
        return 0
    known = recall(nodes, NON_SUBSETS, a, b, 0)
    if known != UNKNOWN:
        return known
    label, a0, a1, b0, b1 = _split(nodes, a, b)
    without = non_subsets(nodes, non_subsets(nodes, a0, b0), b1)
    result = zdd_node(nodes, label, without, non_subsets(nodes, a1, b1))
    return remember(nodes, NON_SUBSETS, a, b, 0, result)


def _sum_of(nodes: Nodes, family: int) -> int:
    """Return the BDD of the OR of some cubes."""
    if family <= 1:
        return family
    known = recall(nodes, SUM, family, 0, 0)
    if known != UNKNOWN:
        return known
    without, within = children(nodes, family)
    with_it = with_literal(nodes, label_of(nodes, family), _sum_of(nodes, within))
    return remember(nodes, SUM, family, 0, 0, ite(nodes, with_it, 1, _sum_of(nodes, without)))


def irredundant_cover(nodes: Nodes, lower: int, upper: int) -> int:
    """Return primes of the BDD `upper` that cover the BDD `lower`, as Minato and Morreale do."""
    if lower == 0 or upper == 1:
        return min(lower, 1)
    known = recall(nodes, IRREDUNDANT, lower, upper, 0)
    if known != UNKNOWN:
        return known
    label = min(label_of(nodes, lower), label_of(nodes, upper))
    lower0, lower1 = cofactors(nodes, lower, label)
    upper0, upper1 = cofactors(nodes, upper, label)
    complemented = irredundant_cover(nodes, and_not(nodes, lower0, upper1), upper0)
    plain = irredundant_cover(nodes, and_not(nodes, lower1, upper0), upper1)
    left0 = and_not(nodes, lower0, _sum_of(nodes, complemented))
    left1 = and_not(nodes, lower1, _sum_of(nodes, plain))
    left = ite(nodes, left0, 1, left1)
    absent = irredundant_cover(nodes, left, conjunction(nodes, upper0, upper1))
    result = zdd_node(nodes, label, zdd_node(nodes, label + 1, absent, complemented), plain)
    return remember(nodes, IRREDUNDANT, lower, upper, 0, result)


def primes(nodes: Nodes, f: int) -> int:
    """Return the primes of a BDD. Those without its top variable are the primes of f0 & f1."""
    if f <= 1:
        return f
    known = recall(nodes, PRIMES, f, 0, 0)
    if known != UNKNOWN:
        return known
    label = label_of(nodes, f)
    f0, f1 = cofactors(nodes, f, label)
    absent = primes(nodes, conjunction(nodes, f0, f1))
    complemented = difference(nodes, primes(nodes, f0), absent)
    plain = difference(nodes, primes(nodes, f1), absent)
    result = zdd_node(nodes, label, zdd_node(nodes, label + 1, absent, complemented), plain)
    return remember(nodes, PRIMES, f, 0, 0, result)


def minterms(nodes: Nodes, f: int, level: int, level_count: int) -> int:
    """Return the minterms of a BDD over the levels from `level` down."""
    if f == 0 or level == level_count:
        return f
    known = recall(nodes, MINTERMS, f, level, 0)
    if known != UNKNOWN:
        return known
    f0, f1 = cofactors(nodes, f, 2 * level)
    complemented = zdd_node(nodes, 2 * level + 1, 0, minterms(nodes, f0, level + 1, level_count))
    result = zdd_node(nodes, 2 * level, complemented, minterms(nodes, f1, level + 1, level_count))
    return remember(nodes, MINTERMS, f, level, 0, result)


def dominant_rows(nodes: Nodes, rows: int, columns: int) -> int:
    """Widen each row to the intersection of the columns that cover it, and keep the widest.

    A row that is left out lies inside one that is kept, so it is covered along with that one.
    """
    if rows <= 1:
        return rows
    if columns <= 1:
        return 1
    known = recall(nodes, ROWS, rows, columns, 0)
    if known != UNKNOWN:
        return known
    label, rows0, rows1, columns0, columns1 = _split(nodes, rows, columns)
    # A row keeps the literal only if some column that covers it has the literal.
    losing = non_supersets(nodes, rows1, columns1)
    keeping = difference(nodes, rows1, losing)
    without = dominant_rows(nodes, union(nodes, rows0, losing), columns0)
    within = dominant_rows(nodes, keeping, union(nodes, columns0, columns1)) if keeping else 0
    result = zdd_node(nodes, label, without, non_supersets(nodes, within, without))
    return remember(nodes, ROWS, rows, columns, 0, result)


def dominant_columns(nodes: Nodes, rows: int, columns: int) -> int:
    """Narrow each column to the least cube round the rows that it covers, and keep the widest."""
    if rows == 0 or columns == 0:
        return 0
    if rows == 1 and columns == 1:
        return 1
    known = recall(nodes, COLUMNS, rows, columns, 0)
    if known != UNKNOWN:
        return known
    label, rows0, rows1, columns0, columns1 = _split(nodes, rows, columns)
    # A column gains the literal unless it covers some row that lacks the literal.
    gaining = non_subsets(nodes, columns0, rows0)
    staying = difference(nodes, columns0, gaining)
    without = dominant_columns(nodes, union(nodes, rows0, rows1), staying) if staying else 0
    within = dominant_columns(nodes, rows1, union(nodes, columns1, gaining)) if rows1 else 0
    result = zdd_node(nodes, label, without, non_supersets(nodes, within, without))
    return remember(nodes, COLUMNS, rows, columns, 0, result)
