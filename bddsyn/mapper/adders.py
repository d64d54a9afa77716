"""Finding the pairs of gates that are the two outputs of one of a library's adders."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from bddsyn.mapper.cuts import FUNCTION, LEAVES, SIZE, Graph
from bddsyn.network.aig import Aig
from bddsyn.optimise.cell_types import tables_on
from bddsyn.optimise.kernels.records import MATCH_HEADER, NONE, VARIABLES
from bddsyn.optimise.technology import Technology

_PARITY = {2: VARIABLES[0] ^ VARIABLES[1], 3: VARIABLES[0] ^ VARIABLES[1] ^ VARIABLES[2]}


_PHASE_SWEEPS = 4

_Rows = list[list[int]]
"""For the sum and for the carry, a row of `Graph.adders`."""


def force_adders(graph: Graph, technology: Technology, aig: Aig, roots: Sequence[int]) -> bool:
    """Make the graph's next cover use adders wherever they replace all of some gates."""
    adders = sorted(_adders(graph, technology, aig, roots), key=lambda ways: ways[0][0][0])
    rows = [row for rows in _with_few_inverters(adders, aig, roots) for row in rows]
    graph.adders = np.array(rows, np.int64).reshape(-1, 1 + MATCH_HEADER + 3)
    np.asarray(graph.adder_of)[[row[0] >> 1 for row in rows]] = np.arange(len(rows))
    return bool(rows)


def _adders(
    graph: Graph, technology: Technology, aig: Aig, roots: Sequence[int]
) -> Iterator[list[_Rows]]:
    """Yield the ways to wire each adder. A full one can also work on the complements."""
    fanouts = np.bincount(np.append(np.asarray(graph.fanins), roots) >> 1).tolist()
    claimed: set[int] = set()
    for sum_type, carry_type in _cheapest_adders(technology):
        arity, carry_table = technology.cell_types[carry_type][2:4]
        sum_table = technology.cell_types[sum_type].table
        phases = np.array(list(product((0, 1), repeat=arity)))
        carries = tables_on(carry_table, np.array(VARIABLES[:arity]) ^ -phases).tolist()
        for leaves, (total, parity), (carry, table) in _candidates(graph, arity, carries):
            inner = _inner_gates(aig, fanouts, leaves, (total, carry))
            if inner is None or inner & claimed:
                continue
            claimed |= inner
            ways = []
            for flips, given in zip(phases.tolist(), carries):
                if given in (table, ~table):
                    pins = [2 * leaf + flip for leaf, flip in zip(leaves, flips)] + [0] * (
                        3 - arity
                    )
                    sum_literal = 2 * total + ((sum(flips) ^ sum_table ^ parity) & 1)
                    sum_row = [sum_literal, sum_type, sum_table, arity, *pins]
                    carry_row = [
                        2 * carry + (given != table),
                        carry_type,
                        carry_table,
                        arity,
                        *pins,
                    ]
                    ways.append([sum_row, carry_row])
            yield ways


def _with_few_inverters(
    adders: Sequence[list[_Rows]], aig: Aig, roots: Sequence[int]
) -> list[_Rows]:
    """Wire each adder in turn to suit its neighbours, and then mend what the later ones spoilt.

    A signal needs an inverter if both its literals are in use. Other gates can give either.
    """
    uses = Counter([*aig.inputs, *roots])

    def literals(rows: _Rows) -> list[int]:
        return [rows[0][0], rows[1][0], *filter(None, rows[0][1 + MATCH_HEADER :])]

    def inverters(rows: _Rows) -> float:
        # A NAND is smaller than an AND, which settles ties.
        return sum(
            0 if uses[x] else 1 if uses[x ^ 1] else 0.1 * (1 - (x & 1)) for x in literals(rows)
        )

    chosen: list[_Rows] = []
    for ways in adders:
        chosen.append(min(ways, key=inverters))
        uses.update(literals(chosen[-1]))
    for _ in range(_PHASE_SWEEPS):
        for index, ways in enumerate(adders):
            uses.subtract(literals(chosen[index]))
            chosen[index] = min(ways, key=inverters)
            uses.update(literals(chosen[index]))
    return chosen


def _cheapest_adders(technology: Technology) -> list[tuple[int, int]]:
    """Return the types of sum and carry of a full adder, and of a half adder if it pays."""
    cell_types, record = technology.cell_types, technology.record
    found: dict[int, tuple[int, int]] = {}
    for index, cell_type in enumerate(cell_types):
        if record.other_half[index] != NONE and _is_parity(cell_type.table, cell_type.arity):
            found.setdefault(cell_type.arity, (index, record.other_half[index]))
    xors = [
        record.costs[index]
        for index, cell_type in enumerate(cell_types)
        if _is_parity(cell_type.table, 2) and record.other_half[index] == NONE
    ]
    if 2 in found and xors and record.costs[found[2][0]] >= min(xors) + record.unit:
        del found[2]
    return [found[arity] for arity in sorted(found, reverse=True)]


def _is_parity(table: int, arity: int) -> bool:
    return table in (_PARITY[arity], ~_PARITY[arity])


_Output = tuple[int, int]
"""A node, and its table over a cut."""


def _candidates(
    graph: Graph, arity: int, carries: Sequence[int]
) -> Iterator[tuple[tuple[int, ...], _Output, _Output]]:
    """Yield the leaves, the sum and the carry of each pair of cuts that could be an adder."""
    cuts, rows = np.asarray(graph.cuts), graph.cuts_per_node
    nodes, places = np.divmod(np.arange(len(cuts)), rows)
    is_kept = (places > 0) & (places < np.asarray(graph.cut_counts)[nodes])
    chosen = np.flatnonzero(is_kept & (cuts[:, SIZE] == arity) & (cuts[:, FUNCTION] != NONE))
    tables = np.asarray(graph.functions.rows)[cuts[chosen, FUNCTION], 0]

    def having(wanted: Sequence[int]) -> Iterator[tuple[tuple[int, ...], _Output]]:
        fits = np.isin(tables, wanted) | np.isin(~tables, wanted)
        leaves = map(tuple, cuts[chosen[fits], LEAVES : LEAVES + arity].tolist())
        return zip(leaves, zip(nodes[chosen[fits]].tolist(), tables[fits].tolist()))

    sums = dict(having([_PARITY[arity]]))
    yield from (
        (leaves, sums[leaves], carry) for leaves, carry in having(carries) if leaves in sums
    )


def _inner_gates(
    aig: Aig, fanouts: Sequence[int], leaves: Sequence[int], outputs: Sequence[int]
) -> set[int] | None:
    """Return the gates from the leaves to the outputs, unless anything else needs one of them."""
    gates, reads = list(outputs), Counter[int]()
    for gate in gates:
        for node in (literal >> 1 for literal in aig.fanins[gate]):
            reads[node] += 1
            if node not in leaves and node not in gates:
                gates.append(node)
    is_private = all(reads[gate] == fanouts[gate] for gate in gates[len(outputs) :])
    is_useful = all(reads[output] < fanouts[output] for output in outputs)
    return set(gates) if is_private and is_useful else None
