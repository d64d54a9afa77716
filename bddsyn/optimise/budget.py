"""What the optimiser may spend, and the threads that spend it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Protocol, TypeVar

from bddsyn.reporting import Progress, note

T = TypeVar("T")

SECOND = 10**9
"""About a second of the kernels' work."""
STEP = SECOND // 20_000
"""What a step counts as, where the budget is in steps."""
_SLICE = SECOND // 25
_FEWEST_SLICES = 40
_REDRAW_SECONDS = 0.1
_LONGEST_SECONDS = 1e9


class Advancing(Protocol):
    def advance(self, temperature: float, work: int = ..., steps: int = ...) -> tuple[int, int]:
        """Search until either allowance is used; return how much of each was."""


class Budget:
    """Counts in units of work, so that only `seconds` makes a run depend on the clock."""

    def __init__(
        self, seconds: float | None, counts_steps: bool, jobs: int, progress: Progress
    ) -> None:
        self._seconds = seconds and min(seconds, _LONGEST_SECONDS)
        self._counts_steps, self.jobs = counts_steps, jobs
        self._progress, self._began = progress, time.monotonic()
        self.is_timed = seconds is not None
        self.total = self.steps = self._spent = 0
        """`total` is the work to spend, unless the budget is timed."""
        self.state = ""
        """A few words for the progress report."""
        self._interrupted, self._lock = False, threading.Lock()

    @property
    def left(self) -> int:
        """The work that remains, on all threads together."""
        if self._interrupted:
            return 0
        if self._seconds is None:
            return max(0, self.total - self._spent)
        seconds = self._seconds - (time.monotonic() - self._began)
        return max(0, int(seconds * SECOND * self.jobs))

    def is_interrupted(self) -> bool:
        """Tell whether the user has ended the search."""
        return self._interrupted

    def is_stopped(self) -> bool:
        """Tell whether the clock or the user has ended the search."""
        return self._interrupted or (self.is_timed and not self.left)

    def slices(
        self,
        annealer: Advancing,
        work: int,
        temperature: Callable[[float], float],
        is_needed: bool = False,
    ) -> Iterator[None]:
        """Let an annealer spend `work`, at a temperature that depends on the share that is done.

        It yields after each slice. Unless the run `is_needed`, it ends with the search.
        """
        spent, portion = 0, min(_SLICE, work // _FEWEST_SLICES + 1)
        while spent < work and (is_needed or not self.is_stopped()):
            began = time.monotonic()
            if self._counts_steps:
                steps = annealer.advance(temperature(spent / work), steps=-(-portion // STEP))[1]
                used = steps * STEP
            else:
                used, steps = annealer.advance(temperature(spent / work), portion)
            with self._lock:
                self.steps += steps
            if self.is_timed:
                used = 1 + int((time.monotonic() - began) * SECOND)
            # An annealer without cells cannot move, and has nothing left to gain.
            spent += self.spend(used if steps else work - spent)
            yield

    def spend(self, work: int) -> int:
        with self._lock:
            self._spent += work
        return work

    def report(self) -> None:
        done = self._spent / max(1, self._spent + self.left)
        self._progress(done, self.state)

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Run the tasks on other threads, while this one reports and listens for Ctrl-C."""
        with ThreadPoolExecutor(self.jobs) as pool:
            futures = [pool.submit(task) for task in tasks]
            try:
                while wait(futures, _REDRAW_SECONDS).not_done:
                    self.report()
            except BaseException:
                self._interrupted = True
                raise
        return [future.result() for future in futures]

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
            self._interrupted = True
            restore()

        for number in handlers:
            signal.signal(number, stop)
        try:
            yield
        finally:
            restore()
        if self._interrupted:
            note("interrupted; proving the best netlist so far")
