"""The states that a design can reach."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import (
    Manager,
    Node,
    allow_recursion,
    new_manager,
    node_guard,
    without_reordering,
)
from bddsyn.bdd.specification import Specification
from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import check_arguments, manager_of
from bddsyn.errors import InputError
from bddsyn.network.controls import reset_levels
from bddsyn.reporting import Progress, note, printable, silent
from bddsyn.sequential.machine import Machine, flattened, machine_of, started
from bddsyn.sequential.system import system_of
from bddsyn.sequential.traversal import Traversal


class Question(NamedTuple):
    """A design whose states are wanted, and the active level of each reset."""

    spec: Specification
    machine: Machine
    resets: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class States:
    """The answer of `states`."""

    reachable: int
    """How many states can be reached, exactly."""
    depth: int
    """The most cycles that it takes to reach one."""
    registers: tuple[str, ...]
    """The registers' names, which are the variables of `reached`."""
    reached: Node = field(repr=False)
    """The set of those states, as a BDD."""
    bdd: Manager = field(repr=False)
    """Its manager."""
    _question: Question = field(repr=False)

    def write(self, path: str | os.PathLike[str], *, monochrome: bool = False) -> None:
        """Write the state table as `.kiss2`, or its diagram as `.dot`, `.svg`, `.pdf` or `.png`.

        Raises `LimitError` past 1,024 states, or 64 for a picture other than `.dot`.
        """
        from bddsyn.sequential.extraction import write_states

        write_states(self._question, [path], monochrome)


def states(
    design: Design,
    bdd: Manager = None,
    *,
    reset: Sequence[str] = (),
    initial: int | None = None,
    progress: Progress = silent,
) -> States:
    """Return the states that a table, or a design with registers, can reach from its first ones.

    The set is built in `bdd`, or else in the manager that the design was read into. That manager
    gains any registers that it lacks as variables, and is not reordered. A register without a first
    value starts with `initial`, or else with either value. With `reset`, such as `["rst=1"]`, the
    count starts from the states that one cycle of it leaves. Raises `InputError` unless all
    registers are flip-flops on one edge of one input, and `LimitError` past the node limit.
    """
    spec, machine, resets = question = question_of(spec_of(design), reset, initial)
    check_arguments(bdd, spec.limits)
    with node_guard(spec.limits, spec.name):
        diagram, depth = _reached(question, progress)
    if len(machine.inputs) > len(machine.ports.primary_inputs):
        note("black boxes are taken to drive any values, so some of these states may never occur")
    if None in machine.first and not resets:
        name = machine.registers[machine.first.index(None)]
        note(printable(f"registers without a first value, such as {name!r}, start with either"))
    names = [machine.registers[index] for index in diagram.order]
    if bdd is None and (bdd := manager_of(design)) is None:
        bdd = new_manager(names, spec.limits)
    bdd.declare(*(name for name in names if name not in bdd.vars))
    allow_recursion(len(bdd.vars))
    with without_reordering(bdd), node_guard(spec.limits, spec.name):
        [reached], _ = diagram.to_manager(bdd, [bdd.var(name) for name in machine.registers])
    [count] = diagram.minterms(diagram.on)
    return States(count, depth, tuple(machine.registers), reached, bdd, question)


def question_of(spec: Specification, reset: Sequence[str], initial: int | None) -> Question:
    machine = started(machine_of(flattened(spec)), initial)
    if not machine.registers:
        hint = "; if they are a library's cells, give --library" * bool(machine.boxes)
        raise InputError(f"{spec.name} has no registers{hint}")
    if not (resets := reset_levels(reset, machine.ports)) and set(machine.first) == {None}:
        raise InputError(f"{spec.name}: no register has a first value; give --reset or --initial")
    return Question(spec, machine, resets)


def begun(question: Question) -> tuple[Traversal, Node]:
    """Return a traversal, and the states from which it starts."""
    spec, machine, resets = question
    traversal = Traversal(system_of(machine, resets), spec.limits)
    if not resets:
        return traversal, traversal.first
    if (start := traversal.image(traversal.first & traversal.watched[0])) == traversal.bdd.false:
        raise InputError(f"{spec.name} names no next state under this reset")
    return traversal, start


def _reached(question: Question, progress: Progress) -> tuple[Diagram, int]:
    traversal, start = begun(question)
    depth = sum(1 for _ in traversal.rings(start, progress)) - 1
    return traversal.exported(traversal.reached), depth
