"""What a minimisation may spend."""

import time

from bddsyn.reporting import Progress, silent

SECOND = 10**9
"""Work is counted in units of about a nanosecond."""
SLICE = SECOND // 20
"""A kernel cannot be interrupted, so a search is called for this long at a time."""


class Budget:
    """An amount of work. It is counted, so that results repeat, unless it is to go by the clock."""

    def __init__(self, work: float, is_timed: bool = False, progress: Progress = silent) -> None:
        self._work, self._is_timed, self._progress = int(work), is_timed, progress
        self._spent, self._began = 0, time.monotonic_ns()
        self._whole: Budget | None = None
        self._state = ""

    @property
    def spent(self) -> int:
        return time.monotonic_ns() - self._began if self._is_timed else self._spent

    @property
    def left(self) -> int:
        return max(0, self._work - self.spent)

    def spend(self, work: int) -> None:
        self._spent += work
        if self._whole:
            self._whole.spend(work)
        else:
            self._progress(1 - self.left / max(self._work, 1), self._state)

    def describe(self, state: str) -> None:
        """Give the progress report a few words on the work at hand."""
        self._state = state
        if self._whole:
            self._whole.describe(state)
        else:
            self.spend(0)

    def part(self, work: float) -> "Budget":
        """Return a budget of no more than is left, whose spending counts here too."""
        part = Budget(min(work, self.left), self._is_timed)
        part._whole = self
        return part

    def share(self, fraction: float) -> "Budget":
        """Return a part that is this fraction of what is left."""
        return self.part(fraction * self.left)


def unlimited() -> Budget:
    """Return the budget of work that must be done, and that its memory bounds."""
    return Budget(1 << 62)
