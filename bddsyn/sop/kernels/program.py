"""The kernels that the minimiser calls, which are compiled together."""

from bddsyn.jit import Program
from bddsyn.sop.kernels import (
    cubes,
    families,
    listing,
    nodes,
    relaxation,
    reshaping,
    tables,
    weighting,
    witnesses,
)

PROGRAM = Program(
    "two-level",
    [
        nodes.fill_buckets,
        nodes.unique_node,
        nodes.ite,
        nodes.import_diagram,
        families.irredundant_cover,
        families.primes,
        families.minterms,
        families.difference,
        families.dominant_rows,
        families.dominant_columns,
        listing.count_cubes,
        listing.spell_cubes,
        listing.list_rows,
        cubes.enter_products,
        reshaping.reshape,
        witnesses.seek_witnesses,
        tables.transpose,
        tables.copy_rows,
        tables.label_components,
        tables.reduce_table,
        weighting.start_search,
        weighting.swap_columns,
        relaxation.raise_bound,
    ],
)
