"""Where windows are annealed and proved: in this process, in others, or on a dask cluster.

Threads would not do, as the proofs are Python, and take turns at its lock.
"""

import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from bddsyn.cluster import connected
from bddsyn.errors import BddsynError, LimitError
from bddsyn.optimise.budget import REDRAW_SECONDS, Budget

T = TypeVar("T")


class Workers:
    """Local processes start when they are first needed, and end with `running`."""

    def __init__(self, count: int, scheduler: str | None = None) -> None:
        self.count, self._scheduler = count, scheduler
        self._executor: Executor | None = None
        self._stack = ExitStack()

    @contextmanager
    def running(self) -> Iterator[None]:
        with self._stack:
            self._stack.callback(setattr, self, "_executor", None)
            if self._scheduler is not None:
                client, threads = self._stack.enter_context(connected(self._scheduler))
                self._executor, self.count = client.get_executor(pure=False), max(1, threads)
            yield

    def _started(self) -> Executor:
        if self._executor is None and self.count == 1:
            self._executor = self._stack.enter_context(ThreadPoolExecutor(1))
        elif self._executor is None:
            from loky import ProcessPoolExecutor  # It needs no guard in the user's script.

            ignoring = signal.SIGINT, signal.SIG_IGN  # Ctrl-C is for this process to handle.
            pool = ProcessPoolExecutor(self.count, initializer=signal.signal, initargs=ignoring)
            self._stack.callback(pool.shutdown, kill_workers=True)
            self._executor = pool
        return self._executor

    def warm_up(self, task: Callable[[], object]) -> None:
        """Let other processes start and load what they need, while this one is still busy."""
        for _ in range(self.count if self.count > 1 else 0):
            self._started().submit(task)

    def run(
        self, tasks: Iterable[Callable[[], T]], budget: Budget, is_needed: bool = False
    ) -> list[T | None]:
        """Return each task's result. Tasks are taken from `tasks` just before their turn.

        Unless they are needed, those elsewhere are given up at an interrupt, and return None.
        """
        futures, running = list[Future[T]](), set[Future[T]]()
        may_give_up = not (is_needed or isinstance(self._started(), ThreadPoolExecutor))

        def wait_for(most: int) -> None:
            while len(running) > most and not (may_give_up and budget.is_interrupted()):
                running.difference_update(wait(running, REDRAW_SECONDS, FIRST_COMPLETED).done)
                budget.report()

        with budget.ending_on_error():
            for task in tasks:
                futures.append(self._started().submit(task))
                running.add(futures[-1])
                wait_for(self.count - budget.is_timed)
            wait_for(0)
        try:
            return [future.result() if future.done() else None for future in futures]
        except BddsynError:
            raise
        except Exception as error:  # A worker has died, or the scheduler is gone.
            if isinstance(self._executor, ThreadPoolExecutor):
                raise
            cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
            raise LimitError(f"a worker failed, perhaps for lack of memory; {cause}") from error
