"""Making the kernels' records, with arrays of the sizes that they rely on."""

from typing import Any

import numpy as np

from bddsyn.jit import BLOCK_WORDS, ints
from bddsyn.optimise.families.rematching import MAX_SAMPLE
from bddsyn.optimise.families.structures import MOST_CELLS
from bddsyn.optimise.kernels import records
from bddsyn.optimise.kernels.annealing import NODE_HEADER
from bddsyn.optimise.kernels.records import MAX_DIVISORS, MAX_TABLE_PINS, NEVER, NONE
from bddsyn.optimise.kernels.validation import COVER_HEADER
from bddsyn.timing.kernels import EDGE_FIELDS

_REMEMBERED_PATTERNS = 24
_MOST_PAIRS = 512
_INVENTIONS = 4
_MOST_PLANNED = 16
_CLAUSE_WORDS = 1 << 19
"""All five are room in arrays. A move that needs more does without, or is given up."""


def _rows(count: int, blocks: int) -> Any:
    """Rows take an odd number of cache lines, or they would all compete for the same few."""
    words = (blocks + 1) * BLOCK_WORDS
    return ints(count, (words + 7) // 8 * 8 | 8)


def new_network(
    cell_types: records.CellTypes, patterns: np.ndarray, context: int, outputs: int, cells: int
) -> records.LiveNetwork:
    """Return a network with a row of `patterns` for each input, and room for so many nodes."""
    inputs, words = patterns.shape
    first_context = 2 + inputs
    first_cell = first_context + context + outputs
    size, pin_bits = first_cell + cells, (cell_types.width - 1).bit_length()
    values = _rows(2 * size + 1, words // BLOCK_WORDS)
    values[1], values[2:first_context, :words] = -1, patterns
    support, lags, arrival = ints(size), ints(size, cell_types.width) + 1, ints(size)
    support[2:first_context] = 1 << np.arange(inputs) % 64
    lags[first_context + context : first_cell] = 0
    arrival[first_context + context : first_cell] = -NEVER
    return records.LiveNetwork(
        cell_types=cell_types,
        agenda=records.Agenda(
            first=ints(size + 1) + NONE, following=ints(size), waiting=ints(size)
        ),
        journal=records.Journal(
            nodes=ints(size), touched_in=ints(size), definitions=ints(size, 3 + cell_types.width)
        ),
        timing=records.Timing(
            tick=1,
            arrival=arrival,
            announced=ints(size),
            required=ints(size) + NEVER,
            lags=lags,
            edges=ints(size, 2 * EDGE_FIELDS),
            loads=ints(3),
            outside_loads=ints(size, 3),
        ),
        first_context=first_context,
        first_output=first_context + context,
        first_cell=first_cell,
        capacity=size,
        pins=ints(size, cell_types.width),
        pin_bits=pin_bits,
        place=ints(size) + NONE,
        first_wire=ints(size) + NONE,
        next_wire=ints(size << pin_bits),
        previous_wire=ints(size << pin_bits),
        support=support,
        values=values,
        words=values,
        blocks=words // BLOCK_WORDS,
        draft=ints(max(cell_types.width, MAX_TABLE_PINS)),
        queue=ints(size + cell_types.width),
        random=1,
        **_vectors(size, "cell_type table arity dont_care fanouts strict_outputs level"),
    )


def _vectors(size: int, names: str) -> dict[str, Any]:
    return {name: ints(size) for name in names.split()}


def new_annealing(
    net: records.LiveNetwork, moves: records.Moves = records.Moves()
) -> records.Annealing:
    size, width = net.capacity, net.cell_types.width
    sets, regions = _rows(2, net.blocks), _rows(MAX_TABLE_PINS + 1, net.blocks)
    regions[0] = -1
    return records.Annealing(
        moves=moves,
        net=net,
        care=records.Care(
            sets=sets,
            words=sets,
            hard=ints(size, _REMEMBERED_PATTERNS),
            **_vectors(size, "depends may_change affected"),
        ),
        divisors=records.Divisors(taken=ints(size), **_vectors(MAX_DIVISORS, "signals costs")),
        sample=records.Sample(
            everywhere=ints(2),
            patterns=ints(MAX_SAMPLE),
            high=ints(MAX_DIVISORS, 2),
            agreeing=ints(MAX_SAMPLE // 8, 256),
            viable=ints(MAX_DIVISORS),
            **_vectors(width, "present trial best"),
        ),
        supports=records.Supports(
            pairs=ints(_MOST_PAIRS),
            regions=regions,
            region_words=regions,
            **_vectors(MAX_TABLE_PINS, "chosen best"),
        ),
        check=records.Check(),
        unknowns=records.Unknowns(),
        best=records.Best(nodes=ints(size, NODE_HEADER + width)),
        memo=ints(1 << 14, 4),
        built=ints(MOST_CELLS + 2 * MAX_TABLE_PINS, 2),
        plan=ints(_MOST_PLANNED, 2),
        invented=ints(_INVENTIONS),
    )


def new_check(net: records.LiveNetwork, address: int) -> records.Check:
    """A node has a variable for each of its two rows, and one for the path."""
    size, width = net.capacity, net.cell_types.width
    variables = 3 * size + 1
    solver = records.Solver(
        clauses=ints(_CLAUSE_WORDS),
        draft=ints(variables + size * width),
        **_vectors(2 * variables, "watchers truth"),
        **_vectors(variables, "level reason phase seen after before trail"),
    )
    return records.Check(
        address=address,
        solver=solver,
        row_of=ints(variables),
        variable_of=ints(2 * size),
        literals=ints(width),
        on_path=ints(size),
        known_covers=ints(1 << 12, COVER_HEADER + (1 << MAX_TABLE_PINS)),
        **_vectors(32 + width, "leaves inner"),
    )
