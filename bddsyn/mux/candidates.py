"""A candidate for a level's selects, as a rule judges it and as an explanation lists it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from bddsyn.explanations import Explanation


@dataclass(frozen=True)
class Candidate:
    level: int
    """From 1, at the outputs."""
    selects: list[str]
    modules: int
    """The paper's Mod: how many modules the next level would need."""
    spectrum: list[tuple[int, int]]
    """The ON and don't-care minterms of each data function, for one module after another."""
    minterms: int
    """How many each data function has in all."""

    @property
    def sum(self) -> int:
        """The paper's sum for condition 4: high if the data functions are near constants."""
        return condition_4(self.spectrum, self.minterms, len(self.selects))


Rule = Callable[[Candidate], Any]
"""Returns something that can be compared. The lowest wins, and of equals the first."""


def condition_4(spectrum: Sequence[tuple[int, int]], minterms: int, k: int) -> int:
    """Return the sum of a local spectrum, with each function's don't cares all 0 or all 1.

    >>> condition_4([(3, 0), (5, 0), (2, 0), (6, 0)], 8, k=2)
    48
    """
    return sum(max(abs(minterms - 2 * a), abs(minterms - 2 * (a + c))) for a, c in spectrum) << k


def published_rule(candidate: Candidate) -> tuple[int, int]:
    return candidate.modules, -candidate.sum


class Judge:
    """Applies a rule to candidates, and keeps them for the explanation."""

    def __init__(self, rule: Rule, inputs: Sequence[str]) -> None:
        self._rule, self._inputs = rule, inputs
        self._rows: Explanation = []

    def rank(
        self,
        level: int,
        selects: Sequence[int],
        modules: int,
        spectrum: list[tuple[int, int]],
        free: int,
    ) -> Any:
        """Return what the rule says of some selects, which are among `free` inputs."""
        names = [self._inputs[index] for index in selects]
        candidate = Candidate(level, names, modules, spectrum, 1 << free - len(selects))
        self._rows.append(
            {
                "level": level,
                "selects": names[:],
                "spectrum": list(map(list, spectrum)),
                "sum": candidate.sum,
                "modules": modules,
            }
        )
        return self._rule(candidate)

    def explanation(self, levels: Sequence[Sequence[int]]) -> Explanation:
        """Return a row for each candidate, given the selects that were taken."""
        taken = [[self._inputs[index] for index in level] for level in levels]
        return [row | {"won": row["selects"] == taken[row["level"] - 1]} for row in self._rows]
