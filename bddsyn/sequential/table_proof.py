"""Proving a netlist against a state table, with no knowledge of its codes or of merged states.

Both are walked together from their first states, through every pair of a state and a code.
"""

from collections.abc import Sequence

from bddsyn.bdd.managers import Manager, Node, new_manager, node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.design.base import Design, spec_of
from bddsyn.network.sequential import Sequential
from bddsyn.network.state_table import StateTable
from bddsyn.proof.equivalence import wrong_result

Code = tuple[bool, ...]


def prove_against_table(source: Specification, netlist: Design, reset: str | None = None) -> None:
    """Raise an error unless a netlist does all that the table asks.

    It starts from its registers' first values, or from where the input `reset` puts them.
    """
    assert source.state_table
    design = Sequential(spec_of(netlist).circuit)
    with node_guard(source.limits, source.name):
        bdd = new_manager([f"v{i}" for i in range(len(design.names))], source.limits)
        if fault := _Walk(source.state_table, design, bdd, reset).fault():
            raise wrong_result(source, fault)


class _Walk:
    def __init__(
        self, table: StateTable, design: Sequential, bdd: Manager, reset: str | None
    ) -> None:
        self._table, self._design, self._bdd, self._reset = table, design, bdd, reset
        self._variables = {name: bdd.var(f"v{i}") for i, name in enumerate(design.names)}
        self._roots = [design.outputs[name][0] for name in table.outputs]
        self._roots += (register.data for register in design.registers.values())

    def fault(self) -> str | None:
        """Return where the netlist first differs, if it does."""
        table, bdd, registers = self._table, self._bdd, self._design.registers
        rows, count = table.rows_by_state(), len(table.outputs)
        starts = [tuple(register.initial == 1 for register in registers.values())]
        held = {}
        if self._reset is not None:
            starts = self._codes(bdd.true, self._values({self._reset: True})[count:])
            held = {self._reset: False}
        pairs = [(table.reset, code) for code in starts]
        seen = set(pairs)
        for state, code in pairs:
            values = self._values(held | dict(zip(registers, code)))
            for row in rows[state]:
                where = self._cube(row.inputs)
                for name, mark, value in zip(table.outputs, row.outputs, values):
                    if mark != "-" and where & (~value if mark == "1" else value) != bdd.false:
                        return f"at output {name}, in the state {state}"
                if row.next_state is not None:
                    after = {(row.next_state, x) for x in self._codes(where, values[count:])}
                    pairs += after - seen
                    seen |= after
        return None

    def _cube(self, marks: str) -> Node:
        where = self._bdd.true
        for name, mark in zip(self._table.inputs, marks):
            if mark != "-":
                where &= self._variables[name] if mark == "1" else ~self._variables[name]
        return where

    def _values(self, fixed: dict[str, bool]) -> list[Node]:
        """Return the outputs and then the registers' data, with some inputs and states fixed."""
        constants = self._bdd.false, self._bdd.true
        given = self._variables | {name: constants[bit] for name, bit in fixed.items()}
        return self._design.aig.apply(self._roots, list(given.values()), constants[0])

    def _codes(self, where: Node, data: Sequence[Node]) -> list[Code]:
        """Return every code that the registers can load on some inputs."""
        ways: dict[Code, Node] = {(): where}
        for value in data:
            split = (
                ((*code, bit), way & (value if bit else ~value))
                for code, way in ways.items()
                for bit in (False, True)
            )
            ways = {code: way for code, way in split if way != self._bdd.false}
        return list(ways)
