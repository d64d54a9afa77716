"""What the optimiser may spend, and the threads that spend it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from bddsyn.reporting import Progress, note, silent
from bddsyn.timing.kernels import NEVER

T = TypeVar("T")

SECOND = 10**9
"""About a second of the kernels' work."""
STEP = SECOND // 20_000
"""What a step counts as, where the budget is in steps."""
_SLICE, _FEWEST_SLICES = SECOND // 25, 40
"""Short enough for Ctrl-C to be heard, and enough of them for the temperature to fall smoothly."""
REDRAW_SECONDS = 0.1
"""As often as the eye can follow a progress bar."""
_LONGEST_SECONDS = 1e9
"""More would overflow a count of work."""


Advance = Callable[[float, int, int], tuple[int, int]]
"""Takes the share of a run that is done, and the work and the steps that it may use; searches
until either is used, and returns how much of each was."""


class Budget:
    """Counts in units of work, so that only `seconds` makes a run depend on the clock."""

    def __init__(
        self,
        seconds: float | None,
        steps: int | None,
        jobs: int,
        progress: Progress = silent,
        interrupted: threading.Event | None = None,
    ) -> None:
        self._seconds = seconds and min(seconds, _LONGEST_SECONDS)
        self._counts_steps, self.jobs = steps is not None, jobs
        self._progress, self._began = progress, time.monotonic()
        self.is_timed = seconds is not None
        self.is_open = seconds is None and steps is None
        """Whether the user has left the effort to the flow."""
        self.width = jobs if self.is_timed else 1
        """The fewest runs to have at a time. Only by the clock may a result depend on `jobs`."""
        self._total, self._spent, self.steps = (steps or 0) * STEP, 0, 0
        self.state = ""
        """A few words for the progress report."""
        self.interrupted, self._lock = interrupted or threading.Event(), threading.Lock()

    def __reduce__(self) -> tuple[object, ...]:
        return Budget, self._terms()

    def _terms(self) -> tuple[float | None, int | None, int]:
        return self.seconds_left() if self.is_timed else None, 0 if self._counts_steps else None, 1

    def apart(self) -> "Budget":
        """Return one that counts in the same way for a single run, here or in another process."""
        return Budget(*self._terms(), interrupted=self.interrupted)

    def allow(self, work: int) -> None:
        """Let so much be left, unless the user has chosen the seconds or the steps."""
        if self.is_open:
            self._total = self._spent + work

    @property
    def left(self) -> int:
        """The work that remains, on all threads together."""
        if self.is_interrupted():
            return 0
        if self.is_timed:
            return int(self.seconds_left() * SECOND * self.jobs)
        return max(0, self._total - self._spent)

    def seconds_left(self) -> float:
        return max(0.0, (self._seconds or 0) - (time.monotonic() - self._began))

    def is_interrupted(self) -> bool:
        """Tell whether the user has ended the search."""
        return self.interrupted.is_set()

    def is_stopped(self) -> bool:
        """Tell whether the clock or the user has ended the search."""
        return self.is_interrupted() or (self.is_timed and not self.left)

    def slices(self, advance: Advance, work: int, is_needed: bool = False) -> Iterator[None]:
        """Let a run spend `work`, and yield after each slice.

        Unless the run `is_needed`, it ends with the search.
        """
        spent, portion = 0, min(_SLICE, work // _FEWEST_SLICES + 1)
        while spent < work and (is_needed or not self.is_stopped()):
            began = time.monotonic()
            if self._counts_steps:
                steps = advance(spent / work, NEVER, -(-portion // STEP))[1]
                used = steps * STEP
            else:
                used, steps = advance(spent / work, portion, NEVER)
            if self.is_timed:
                used = 1 + int((time.monotonic() - began) * SECOND)
            # An annealer without cells cannot move, and has nothing left to gain.
            spent += self.spend(used if steps else work - spent, steps)
            yield

    def spend(self, work: int, steps: int = 0) -> int:
        with self._lock:
            self._spent += work
            self.steps += steps
        return work

    def report(self) -> None:
        done = self._spent / max(1, self._spent + self.left)
        self._progress(done, self.state)

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Run the tasks on other threads, while this one reports and listens for Ctrl-C."""
        with ThreadPoolExecutor(self.jobs) as pool, self.ending_on_error():
            futures = [pool.submit(task) for task in tasks]
            while wait(futures, REDRAW_SECONDS).not_done:
                self.report()
        return [future.result() for future in futures]

    @contextmanager
    def ending_on_error(self) -> Iterator[None]:
        """Let the other threads stop if this one fails, as it does at a second Ctrl-C."""
        try:
            yield
        except BaseException:
            self.interrupted.set()
            raise

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Let a first Ctrl-C or SIGTERM end the search and keep its result; a second acts as usual.

        A signal for which Python has no handler is left alone.
        """
        is_main = threading.current_thread() is threading.main_thread()
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        handlers = {number: old for number, old in handlers.items() if is_main and callable(old)}

        def restore() -> None:
            for number, old in handlers.items():
                signal.signal(number, old)

        def stop(*_: object) -> None:
            self.interrupted.set()
            restore()

        for number in handlers:
            signal.signal(number, stop)
        try:
            yield
        finally:
            restore()
        if self.is_interrupted():
            note("interrupted; proving the best netlist so far")
