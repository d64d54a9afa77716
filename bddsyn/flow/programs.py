"""The compiled programs that a run of `map` needs."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from typing import get_args

from bddsyn.bdd.specification import Specification
from bddsyn.flow.options import MapOptions
from bddsyn.jit import Program
from bddsyn.mapper import matching
from bddsyn.network.library import Library
from bddsyn.optimise import clocked, context
from bddsyn.optimise.cell_types import Family, family_of
from bddsyn.optimise.families import structures
from bddsyn.optimise.kernels import annealing, validation
from bddsyn.optimise.kernels.basics import match_table
from bddsyn.optimise.technology import Technology
from bddsyn.proof import replay
from bddsyn.reporting import Progress, silent
from bddsyn.rewrite import kernel as rewriting
from bddsyn.sequential import code_kernels
from bddsyn.timing import kernels as timer
from bddsyn.timing import path_kernels

_MANY_GATES, _MANY_INPUTS = 3000, 32
"""Past either, a BDD is seldom a good initial network, so the function's own gates matter."""


def is_restructured(spec: Specification, options: MapOptions) -> bool:
    """Tell whether a function is worth rewriting. A small one is better left to the annealer."""
    is_large = spec.has_own_gates and len(spec.circuit.aig) > _MANY_GATES
    return (
        spec.has_own_gates and options.steps != 0 and (is_large or len(spec.inputs) > _MANY_INPUTS)
    )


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
    return _technology(target, program_of(family))


def programs_for(
    target: Library, spec: Specification | None = None, options: MapOptions = MapOptions()
) -> list[Program]:
    """Return what mapping onto a target needs: for this function, or else for any."""
    if (family := family_of(target)) is None:
        return []
    programs = [program_of(family), *[timer.PROGRAM] * target.has_delays]
    programs += [clocked.PROGRAM] * options.is_clocked
    programs += [path_kernels.PROGRAM] * (options.is_clocked or target.has_limits)
    is_unbounded = "any" in (options.max_depth, options.max_delay) and not options.is_clocked
    if spec is None or not is_unbounded or is_restructured(spec, options):
        programs += [rewriting.PROGRAM, replay.PROGRAM]
    if spec is None or (len(spec.inputs) > context.MAX_EXHAUSTIVE_INPUTS and options.steps != 0):
        programs.append(validation.PROGRAM)
    return programs + [code_kernels.PROGRAM] * bool(spec and spec.state_table)


def load_together(programs: Sequence[Program], progress: Progress = silent) -> None:
    """Load programs. If the first, the largest, has to be compiled, the others are meanwhile."""
    with ThreadPoolExecutor(1) as thread:
        others = [thread.submit(program.load) for program in programs[1:]]
        for program in programs[:1]:
            program.load(progress)
        for other in others:
            other.result()


def load_programs(target: Library) -> None:
    load_together(programs_for(target))


def all_programs() -> list[Program]:
    others = clocked, validation, timer, path_kernels, rewriting, replay
    return [*map(program_of, get_args(Family)), *(module.PROGRAM for module in others)]


_technology = lru_cache(8)(Technology)
