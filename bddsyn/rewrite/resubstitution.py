"""Resubstitution: expressing a node by at most three gates over others that its cut determines.

A. Mishchenko and R. Brayton, "Scalable logic synthesis using a simple circuit structure",
IWLS 2006.
"""

from bddsyn.jit import Block, splat
from bddsyn.rewrite.graph import (
    GATE,
    LEFT,
    NEXT_FANOUT,
    NONE,
    RIGHT,
    Graph,
    add_divisor,
    and_,
    begin_trial,
    draw,
    fanin,
    offer,
    set_level,
    table_of,
    xor,
)


def resubstitute(graph: Graph, table: Block) -> None:
    """Offer the first replacement that is found, trying the smallest first."""
    _add_side_divisors(graph)
    count, before = 0, graph.best_score
    # With both of the root's fanins, the first replacement to be found would be the root itself.
    shunned = fanin(graph, graph.root, draw(graph, 2)) >> 1 if graph.step.threshold < 0 else NONE
    for place in range(graph.divisor_count):
        if graph.fanouts[graph.divisors[place]] and graph.divisors[place] != shunned:
            graph.divisors[count] = graph.divisors[place]
            graph.tables[count, 0] = graph.tables[place, 0]
            count += 1
    graph.divisor_count = count
    most = graph.freed - graph.step.threshold // graph.step.per_gate - 1
    for gates in range(min(most, 3) + 1):
        for phase in range(2 if gates < 3 else 1):
            begin_trial(graph)
            literal = _search(graph, table ^ splat(-phase), gates)
            if literal != NONE:
                offer(graph, literal ^ phase)
        if graph.best_score > before:
            return


def _add_side_divisors(graph: Graph) -> None:
    """Add the live gates both of whose fanins are divisors."""
    place = 0
    while place < graph.divisor_count < graph.step.most_divisors:
        node = graph.divisors[place]
        entry = graph.first_fanout[node] if graph.fanouts[node] else NONE
        for _ in range(graph.step.most_fanouts):
            if entry == NONE:
                break
            row = graph.entries[entry]
            entry = row[NEXT_FANOUT + (row[RIGHT] >> 1 == node)]
            a, b, gate = row[LEFT], row[RIGHT], row[GATE]
            is_over = graph.stamps[a >> 1] == graph.stamp and graph.stamps[b >> 1] == graph.stamp
            is_new = graph.stamps[gate] != graph.stamp and graph.fanouts[gate] > 0
            if is_over and is_new and graph.root != a >> 1 and graph.root != b >> 1:
                set_level(graph, gate, a, b)
                add_divisor(graph, gate, table_of(graph, a) & table_of(graph, b))
        place += 1


def _table(graph: Graph, choice: int) -> Block:
    """A choice is twice a divisor's place, plus 1 if it is inverted."""
    return graph.tables[choice >> 1, 0] ^ splat(-(choice & 1))


def _literal(graph: Graph, choice: int) -> int:
    return 2 * graph.divisors[choice >> 1] + (choice & 1)


def _search(graph: Graph, table: Block, gates: int) -> int:
    """Return a literal of so many new gates that has the table, or `NONE`."""
    choices, unate, count = 2 * graph.divisor_count, graph.literals, 0
    if not table:
        return 0
    for x in range(choices):
        if not table & ~_table(graph, x) and count < graph.step.most_unate:
            if not _table(graph, x) & ~table:
                return _literal(graph, x)
            unate[count] = x
            count += 1
        for y in range(0 if gates == 3 and not x & 1 else x, x):
            if not table ^ _table(graph, x) ^ _table(graph, y):
                return xor(graph, _literal(graph, x), _literal(graph, y))
    for i in range(count if 0 < gates < 3 else 0):
        excess, first = _table(graph, unate[i]) & ~table, _literal(graph, unate[i])
        for j in range(i):
            left = excess & _table(graph, unate[j])
            if not left:
                return and_(graph, first, _literal(graph, unate[j]))
            for k in range(j if gates == 2 else 0):
                if not left & _table(graph, unate[k]):
                    rest = and_(graph, _literal(graph, unate[j]), _literal(graph, unate[k]))
                    return and_(graph, first, rest)
        # Or the excess is taken away by an AND of two divisors, which both cover it.
        covering = count
        for x in range(choices if gates == 2 else 0):
            if not excess & ~_table(graph, x):
                for j in range(count, covering):
                    if not table & _table(graph, x) & _table(graph, unate[j]):
                        rest = and_(graph, _literal(graph, x), _literal(graph, unate[j]))
                        return and_(graph, first, rest ^ 1)
                unate[covering] = x
                covering += 1
    return NONE
