"""From BDDs to a covering table, by way of all primes, which are never listed while they are many.

Each output j gets a variable y_j. The products that several outputs share are then the primes of
one function, the AND over j of "y_j implies output j or its don't care": such a prime has the
literal ¬y_j unless it feeds output j. A row is a minterm of one output, with only its y true.
"""

from typing import NamedTuple

import numpy as np

from bddsyn.bdd.diagram import support_of
from bddsyn.sop.budget import Budget
from bddsyn.sop.kernels import families
from bddsyn.sop.kernels.tables import Table
from bddsyn.sop.problem import Array, Problem
from bddsyn.sop.store import Store, TooLarge
from bddsyn.sop.tables import table_of

_MOST_ENTRIES = 6_000_000
"""Such a table takes about 300 MB to solve, and a search sweeps it in a fraction of a second."""
_FEW_ENTRIES = 1_000_000
"""Such a table is listed before it is a cyclic core, so that literals count in its reduction."""
_ENTRIES_PER_LINE = 8
"""Few tables have less for each row and column, so listing is not even tried with more lines."""


class PrimeTable(NamedTuple):
    essentials: Array
    """Products that a least cover can be taken to have."""
    table: Table
    """What they leave to cover. A column costs 1 more than its literals."""
    columns: Array
    """The product of each column."""


def prime_table(problem: Problem, most_nodes: int, budget: Budget) -> PrimeTable:
    """Reduce rows and columns implicitly until they can be listed; else raise `TooLarge`."""
    order = interleaved_order(problem)
    store = Store(len(order), most_nodes, budget)
    rows, columns = _rows_and_primes(problem, store, order)
    bits = np.array([bit for variable in order for bit in _bits_of(problem, variable)], np.int64)

    def products(family: int) -> Array:
        if _ENTRIES_PER_LINE * store.size(family) > _MOST_ENTRIES:
            raise TooLarge
        every_output = (1 << problem.output_count) - 1
        return store.spell(family, bits, problem.feeding(every_output, store.size(family)))

    def incidence(most_entries: int) -> tuple[Array, Array] | None:
        is_small = _ENTRIES_PER_LINE * (store.size(rows) + store.size(columns)) <= most_entries
        return store.incidence(rows, columns, most_entries) if is_small else None

    essentials = [products(0)]
    # To widen rows is the dearest step, and gains little where they are fewer than the primes.
    listed = incidence(_MOST_ENTRIES) if store.size(rows) <= store.size(columns) else None
    while listed is None:
        rows = store.run(families.dominant_rows, rows, columns)
        if listed := incidence(_FEW_ENTRIES):
            break
        # A row that is as wide as a column lies in no other one.
        rest = store.run(families.difference, rows, columns)
        essentials.append(products(store.run(families.difference, rows, rest)))
        rows, wider = rest, columns
        columns = store.run(families.dominant_columns, rows, columns)
        if columns == wider and (listed := incidence(_MOST_ENTRIES)) is None:
            raise TooLarge
    spelled = products(columns)
    table = table_of(*listed, problem.literal_counts(spelled) + 1)
    return PrimeTable(np.concatenate(essentials), table, spelled)


def interleaved_order(problem: Problem) -> list[int]:
    """Return the inputs, and the outputs numbered after them, from the top level down.

    Each output comes straight after its last input, and the next is the one that needs the fewest
    new inputs. So few outputs are undecided at any level, which keeps their joint BDD narrow.
    """
    diagram = problem.diagram
    pairs = enumerate(zip(diagram.on, diagram.dont_care), problem.level_count)
    waiting = {output: set(support_of(diagram, edges)) for output, edges in pairs}
    order: list[int] = []
    while waiting:
        if finished := [output for output, inputs in waiting.items() if not inputs]:
            order += finished
            waiting = {output: inputs for output, inputs in waiting.items() if inputs}
        else:
            nearest = min(waiting.values(), key=len)
            order.append(min(nearest))
            for inputs in waiting.values():
                inputs.discard(order[-1])
    return order


def _bits_of(problem: Problem, variable: int) -> tuple[int, int]:
    """Return what a variable's two labels flip in a product. No column has a plain y."""
    if variable < problem.level_count:
        return 2 * variable, 2 * variable + 1
    bit = problem.output_bit(variable - problem.level_count)
    return bit, bit


def _rows_and_primes(problem: Problem, store: Store, order: list[int]) -> tuple[int, int]:
    levels = np.argsort(order).tolist()
    on, upper = store.bounds_of(problem.diagram, levels)
    allowed, needed, no_output = 1, 0, 1
    for variable in reversed(order):
        if (output := variable - problem.level_count) >= 0:
            y = store.variable(levels[variable])
            allowed = store.ite(store.ite(y, upper[output], 1), allowed, 0)
            needed = store.ite(y, store.ite(no_output, on[output], 0), needed)
            no_output = store.ite(y, 0, no_output)
    return store.run(families.minterms, needed, 0, len(order)), store.run(families.primes, allowed)
