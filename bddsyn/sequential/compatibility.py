"""Which states of a table can be one state (M. Paull and S. Unger, 1959).

Two states are compatible if no input sequence makes them ask for opposite outputs. In a table with
gaps that is not transitive, which is what makes such tables hard to minimise.
"""

from collections import defaultdict
from itertools import combinations

from bddsyn.formats.cubes import bit_columns
from bddsyn.network.state_table import StateTable

Pair = tuple[int, int]
"""Two states by their places in the table, the earlier first."""


def pair_of(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)


def compatible_pairs(table: StateTable) -> dict[Pair, set[Pair]]:
    """Return each compatible pair, with the pairs of next states that it can lead to."""
    index = {state: i for i, state in enumerate(table.states)}
    rows = [(index[state], row) for state, own in table.rows_by_state().items() for row in own]
    # A set of rows is an integer, so that one row is compared with all others at once.
    cubes, values = [row.inputs for _, row in rows], [row.outputs for _, row in rows]
    meeting = {mark: bit_columns(cubes, len(table.inputs), mark + "-") for mark in "01"}
    opposed = {a: bit_columns(values, len(table.outputs), b) for a, b in ("01", "10")}
    own_rows, clashing = [0] * len(index), [0] * len(index)
    leading: list[dict[int, int]] = [defaultdict(int) for _ in index]
    beside: list[dict[int, int]] = [defaultdict(int) for _ in index]
    for number, (state, row) in enumerate(rows):
        met = (1 << len(rows)) - 1
        for i, mark in enumerate(row.inputs):
            met &= meeting[mark][i] if mark != "-" else met
        for j, mark in enumerate(row.outputs):
            clashing[state] |= met & opposed[mark][j] if mark != "-" else 0
        own_rows[state] |= 1 << number
        if row.next_state is not None:
            leading[state][index[row.next_state]] |= 1 << number
            beside[state][index[row.next_state]] |= met
    implied = {
        (s, t): {
            pair_of(u, v)
            for u, met in beside[s].items()
            for v, others in leading[t].items()
            if u != v and met & others
        }
        for s, t in combinations(range(len(index)), 2)
        if not clashing[s] & own_rows[t]
    }
    return _without_doomed(implied)


def _without_doomed(implied: dict[Pair, set[Pair]]) -> dict[Pair, set[Pair]]:
    """Drop the pairs that can lead to one whose outputs clash."""
    sources = defaultdict(list)
    for pair, targets in implied.items():
        for target in targets:
            sources[target].append(pair)
    doomed = [target for target in sources if target not in implied]
    while doomed:
        for pair in sources[doomed.pop()]:
            if implied.pop(pair, None) is not None:
                doomed.append(pair)
    return implied
