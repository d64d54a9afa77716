"""The state table of a small design, and the files that show it."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from bddsyn.bdd.covers import Covers
from bddsyn.bdd.managers import Node, node_guard
from bddsyn.bdd.workspace import Workspace
from bddsyn.drawing.state_picture import state_picture
from bddsyn.drawing.view import View
from bddsyn.errors import InputError, LimitError
from bddsyn.formats.files import as_path, write_all
from bddsyn.formats.kiss2 import kiss2_text
from bddsyn.formats.writing import PICTURE_SUFFIXES, check_view, check_writable
from bddsyn.limits import Limits
from bddsyn.network.state_logic import binary_codes
from bddsyn.network.state_table import StateTable, Transition
from bddsyn.sequential.machine import Machine
from bddsyn.sequential.reachability import Question, begun
from bddsyn.sequential.traversal import diagram_of

MOST_STATES, MOST_DRAWN_STATES, MOST_ROWS = 1024, 64, 20_000
"""A larger table or picture could not be read, and would take minutes."""
_TABLE_SUFFIXES = (".kiss2", ".kiss")


def write_states(
    question: Question, paths: Iterable[str | os.PathLike[str]], monochrome: bool
) -> None:
    """Write the reachable states as tables and pictures: all the files, or none."""
    suffixes = {path: path.suffix.lower() for path in map(as_path, paths)}
    check_writable(suffixes, (*_TABLE_SUFFIXES, *PICTURE_SUFFIXES))
    check_view(View(monochrome=monochrome), question.spec.ports, suffixes)
    if not suffixes:
        return
    is_laid_out = not set(suffixes.values()).isdisjoint(PICTURE_SUFFIXES[1:])
    table = table_of(question, MOST_DRAWN_STATES if is_laid_out else MOST_STATES)

    def content(suffix: str) -> str | bytes:
        if suffix in _TABLE_SUFFIXES:
            return kiss2_text(table)
        return state_picture(table, monochrome).render(suffix[1:])

    write_all({path: content(suffix) for path, suffix in suffixes.items()})


def table_of(question: Question, most: int) -> StateTable:
    """Return the table of the reachable states. A design's are named by their registers' values."""
    spec, machine, _ = question
    with node_guard(spec.limits, spec.name):
        first = _first_code(question)
        if table := spec.state_table:
            first = next(x for x, code in binary_codes(table).items() if (code or "0") == first)
            rows_of = table.rows_by_state().__getitem__
        else:
            table, rows_of = _without_rows(machine), _Rows(machine, spec.limits).leaving
        found, rows = [first], list[Transition]()
        for state in found:
            rows += (leaving := rows_of(state))
            found += dict.fromkeys(x for _, _, x, _ in leaving if x and x not in found)
            if len(found) > most:
                what = "table" if most == MOST_STATES else "picture"
                raise LimitError(f"{spec.name}: more than {most:,} states, too many for a {what}")
    # A table's own rows for every state are met in each.
    return replace(table, states=tuple(found), reset=first, rows=tuple(dict.fromkeys(rows)))


def _first_code(question: Question) -> str:
    machine, (traversal, start) = question.machine, begun(question)
    diagram = traversal.exported(start)
    if (count := diagram.minterms(diagram.on)[0]) > 1:
        raise InputError(f"{machine.name} has {count:,} first states, but a table has one")
    return "".join(map(str, traversal.pick(start)[-len(machine.registers) :]))


def _without_rows(machine: Machine) -> StateTable:
    clock, ports = machine.pure_clock, machine.ports
    inputs, outputs = tuple(x for x in machine.inputs if x != clock), tuple(machine.outputs)

    def are_names(names: Sequence[str], unfit: Iterable[str]) -> bool:
        return set(names).isdisjoint(unfit) and not re.search(r"[\s#\\]", "".join(names))

    named = (
        are_names(inputs, ports.made_up_inputs),
        are_names(outputs, [*ports.made_up_outputs, *inputs]),
    )
    return StateTable(machine.name, inputs, outputs, (), "", (), *named)


class _Rows:
    """Finds a state's rows, by splitting the inputs on each register's and each output's value."""

    def __init__(self, machine: Machine, limits: Limits) -> None:
        pairs = [*zip(machine.following, machine.unspecified), *machine.outputs.values()]
        diagram = diagram_of(machine.name, machine.aig, [x for p in pairs for x in p], limits)
        self._space, self._machine = Workspace(diagram, limits, machine.name), machine
        self._covers = Covers(self._space, MOST_ROWS, machine.name)
        clock = machine.pure_clock
        self._columns = [index for index, name in enumerate(machine.inputs) if name != clock]
        self._room = MOST_ROWS

    def leaving(self, state: str) -> list[Transition]:
        bdd, names = self._space.bdd, self._space.names[len(self._machine.inputs) :]
        values = {name: bit == "1" for name, bit in zip(names, state)}
        functions = [bdd.let(values, node) for node in self._space.on]
        parts: dict[str, Node] = {"": bdd.true}
        for on, free in zip(functions[::2], functions[1::2]):
            cases = {"0": ~on & ~free, "1": on & ~free, "-": free}
            split = (
                (x + mark, part & case) for x, part in parts.items() for mark, case in cases.items()
            )
            parts = {marks: part for marks, part in split if part != bdd.false}
            self._check_room(len(parts))
        rows = []
        for marks, part in parts.items():
            after, outputs = marks[: len(state)], marks[len(state) :]
            for cube in self._covers.cubes(part):
                inputs = "".join(cube[index] for index in self._columns)
                rows.append(Transition(inputs, state, None if "-" in after else after, outputs))
            self._check_room(len(rows))
        self._room -= len(rows)
        return rows

    def _check_room(self, rows: int) -> None:
        if rows > self._room:
            raise LimitError(f"{self._machine.name}: its table has more than {MOST_ROWS:,} rows")
