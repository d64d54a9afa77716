"""Muzio's steps as they were taken, and as an explanation lists them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from bddsyn.bdd.specification import Specification
from bddsyn.decomposition.placement import Candidate, Partial, Placement
from bddsyn.explanations import Explanation
from bddsyn.network.naming import unused_prefix

MOST_CORRELATIONS = 10
"""As many as the paper's longest vector has."""


class Move(NamedTuple):
    """One step on one output. If it is the last and leaves several variables, it stalled."""

    before: tuple[str, ...]
    rows: Sequence[Candidate]
    """Those of the largest correlations."""
    after: tuple[str, ...]


class Reduction(NamedTuple):
    """What remains of an output, and the steps that led there."""

    rest: Partial
    moves: Sequence[Move]

    @property
    def is_finished(self) -> bool:
        return len(self.rest.variables) <= 1


def explained(
    spec: Specification, placement: Placement, reductions: Sequence[Reduction]
) -> Explanation:
    """Return a row for each step. New variables are z1, z2, … in the order in which they appear."""
    names = dict(zip(placement.space.names, spec.inputs))
    prefix, explanation = unused_prefix("z", spec.ports.names), []

    def text(row: Candidate) -> str:
        pins = [
            str(pin) if pin < 2 else "~" * (pin & 1) + names[row.variables[pin // 2 - 1]]
            for pin in row.pattern.tie.pins
        ]
        return f"{row.pattern.tie.cell.name}({', '.join(pins)})"

    def listed(variables: Collection[str]) -> list[str]:
        return [name for variable, name in names.items() if variable in variables]

    for output, reduction in zip(spec.outputs, reductions):
        for number, (before, rows, after) in enumerate(reduction.moves, 1):
            appended = [variable for variable in after if variable not in before]
            for variable in appended:
                names.setdefault(variable, f"{prefix}{len(names) - len(spec.inputs) + 1}")
            explanation.append(
                {
                    "output": output,
                    "step": number,
                    "correlations": [{"row": text(r), "correlation": r.correlation} for r in rows],
                    "appended": [f"{names[z]} = {text(placement.row_of[z])}" for z in appended],
                    "deleted": listed(set(before) - set(after)),
                    "left": listed(after),
                    "stalled": number == len(reduction.moves) and not reduction.is_finished,
                }
            )
    return explanation
