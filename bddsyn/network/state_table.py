"""A state machine as a table of transitions, with states that have names and no codes yet.

A table that is read becomes a function like any other, with the `binary` codes of
`state_logic.py`. That function remembers where it came from: `spec_of(function).circuit.table`, or
`spec_of(function).state_table`, which is None for every other function.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Transition(NamedTuple):
    """One row. Its cubes have a `0`, `1` or `-` for each port."""

    inputs: str
    state: str | None
    """None for every state."""
    next_state: str | None
    """None if it is unspecified."""
    outputs: str


@dataclass(frozen=True)
class StateTable:
    """A Mealy machine. Rows may overlap, but do not contradict each other.

    Nothing is asked of a `-` output, nor of anything that follows an input for which no row names
    a next state.
    """

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    states: tuple[str, ...]
    reset: str
    rows: tuple[Transition, ...]
    names_inputs: bool = True
    """False if the inputs' names are made up, so that they say nothing."""
    names_outputs: bool = True

    def rows_by_state(self) -> dict[str, list[Transition]]:
        """Return the rows that hold in each state, among them those that hold in every state."""
        found: dict[str, list[Transition]] = {state: [] for state in self.states}
        for row in self.rows:
            for state in self.states if row.state is None else [row.state]:
                found[state].append(row)
        return found
