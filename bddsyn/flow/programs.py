"""The compiled programs: for each family of cells, the mapper and the annealer."""

from functools import cache, lru_cache
from typing import get_args

from bddsyn.jit import Program
from bddsyn.mapper import matching
from bddsyn.network.library import Library
from bddsyn.optimise.cell_types import Family, family_of
from bddsyn.optimise.families import structures
from bddsyn.optimise.kernels import annealing, validation
from bddsyn.optimise.kernels.family import match_table
from bddsyn.optimise.technology import Technology
from bddsyn.reporting import Progress, silent
from bddsyn.timing import kernels as timer


@cache
def program_of(family: Family) -> Program:
    shared = matching.choose_cells, matching.choose_exactly, matching.collect, match_table
    state = annealing.start, annealing.advance, annealing.tidy
    own = (structures.add_leaves, structures.add_trees) if family == "gates" else ()
    return Program(family, [*shared, *state, *own], family=f"bddsyn.optimise.families.{family}")


def technology_of(target: Library, progress: Progress = silent) -> Technology:
    """Return the target for the kernels, which are compiled now if they have to be."""
    family = family_of(target)
    assert family is not None
    program_of(family).load(progress)
    if target.has_delays:
        timer.PROGRAM.load(progress)
    return _technology(target, program_of(family))


def load_programs(target: Library) -> None:
    """Compile or load all that mapping any circuit onto a target may need."""
    if family := family_of(target):
        program_of(family).load()
        validation.PROGRAM.load()
    if target.has_delays:
        timer.PROGRAM.load()


def all_programs() -> list[Program]:
    return [*map(program_of, get_args(Family)), validation.PROGRAM, timer.PROGRAM]


_technology = lru_cache(8)(Technology)
