"""Handing a long search's best netlist over as it goes, so that the search may be killed."""

import threading
import time
from collections.abc import Callable

from bddsyn.flow.result import MappedNetlist
from bddsyn.optimise.annealer import Score

Keep = Callable[[MappedNetlist], object]

_LEAST_PAUSE = 1.0
_PAUSE_OVER_COST = 25


class Keeper:
    """Calls `keep` with better and better netlists, but so rarely that it costs little time."""

    def __init__(self, keep: Keep | None) -> None:
        self._keep, self._lock = keep, threading.Lock()
        self._kept: Score | None = None
        self._next = time.monotonic() + _LEAST_PAUSE

    def offer(self, score: Score, proved: Callable[[], MappedNetlist]) -> None:
        if self._keep is None or score.negative_slack or not self._lock.acquire(blocking=False):
            return
        try:
            began = time.monotonic()
            if began >= self._next and (self._kept is None or score < self._kept):
                self._keep(proved())
                pause = _PAUSE_OVER_COST * (time.monotonic() - began)
                self._kept, self._next = score, began + max(_LEAST_PAUSE, pause)
        finally:
            self._lock.release()
