"""The logic of a state table, once each state has a code."""

from collections.abc import Mapping, Sequence

from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import Register
from bddsyn.network.state_table import StateTable

Codes = Mapping[str, str]
"""A string of `0` and `1` for each state. Its first character is the first register's."""


def code_of(number: int, width: int) -> str:
    """Return a number as a code, top bit first. A machine of one state needs no bit."""
    return f"{number:0{width}b}" if width else ""


def binary_codes(table: StateTable) -> dict[str, str]:
    """Number the states in the table's order, but with the reset state first."""
    states = sorted(table.states, key=lambda state: state != table.reset)
    width = (len(states) - 1).bit_length()
    return {state: code_of(number, width) for number, state in enumerate(states)}


def ports_of(table: StateTable, reset_code: str) -> Ports:
    """Return the table's ports, and a latch for each bit of a code."""
    stem = "state"
    while any(name.startswith((stem, f"next_{stem}")) for name in table.inputs + table.outputs):
        stem = f"fsm_{stem}"
    states = tuple(f"{stem}{bit}" for bit in range(len(reset_code)))
    data = tuple(f"next_{state}" for state in states)
    return Ports(
        table.name,
        table.inputs + states,
        table.outputs + data,
        tuple(map(Register[str], states, data, map(int, reset_code))),
        made_up_inputs=frozenset(() if table.names_inputs else table.inputs),
        made_up_outputs=frozenset(data if table.names_outputs else table.outputs + data),
        may_have_latches=True,
        has_implicit_reset=True,
    )


def encoded(table: StateTable, codes: Codes) -> Circuit:
    """Return the outputs and the next code. What no row asks for is a don't care."""
    ports = ports_of(table, codes[table.reset])
    aig, count = Aig(len(ports.inputs)), len(table.inputs)
    ones: list[list[int]] = [[] for _ in ports.outputs]
    cares: list[list[int]] = [[] for _ in ports.outputs]
    is_one_hot = all(code.count("1") == 1 for code in codes.values())
    for state, rows in table.rows_by_state().items():
        is_here = _product(aig, codes[state], aig.inputs[count:])
        # Among one-hot codes one bit tells the state, and the other codes are don't cares.
        decoded = aig.inputs[count + codes[state].index("1")] if is_one_hot else is_here
        cubes = [_product(aig, row.inputs, aig.inputs) for row in rows]
        free = "-" * len(ports.latches)
        values = [row.outputs + codes.get(row.next_state or "", free) for row in rows]
        for output, column in enumerate(zip(*values)):
            for terms, marks, when in ((ones, "1", decoded), (cares, "01", is_here)):
                where = aig.any_of(cube for cube, mark in zip(cubes, column) if mark in marks)
                terms[output].append(aig.and_(when, where))
    on = [aig.any_of(filter(None, terms)) for terms in ones]
    return Circuit(ports, aig, on, [aig.any_of(filter(None, terms)) ^ 1 for terms in cares])


def _product(aig: Aig, cube: str, literals: Sequence[int]) -> int:
    return aig.all_of(x ^ (mark == "0") for x, mark in zip(literals, cube) if mark != "-")
