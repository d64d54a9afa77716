"""How hard to search, and within what bounds."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from bddsyn.errors import InputError, check_choice, check_count

Effort = Literal["paper", "quick", "best"]
Depth = int | Literal["any"] | None
Delay = float | Literal["any"] | None


@dataclass(frozen=True)
class Search:
    """The options of `map_cells`, which describes them."""

    effort: Effort = "quick"
    seconds: float | None = None
    steps: int | None = None
    seed: int = 0
    max_depth: Depth = None
    jobs: int | None = None
    max_delay: Delay = None
    buffer_ports: bool = False

    def __post_init__(self) -> None:
        check_choice("effort", self.effort, get_args(Effort))
        if self.seconds is not None and self.steps is not None:
            raise InputError("give seconds or steps, not both")
        depth, delay = (
            None if bound == "any" else bound for bound in (self.max_depth, self.max_delay)
        )
        if depth is not None and delay is not None:
            raise InputError("bound the depth or the delay, not both")
        for name, time in (("seconds", self.seconds), ("the delay, unless it is 'any',", delay)):
            if time is not None and not (isinstance(time, int | float) and 0 <= time < math.inf):
                raise InputError(f"{name} is a finite number from 0 up, not {time!r}")
        check_count("steps", self.steps, 0)
        check_count("jobs", self.jobs, 1)
        check_count("the depth, unless it is 'any',", depth, 0)
        if not isinstance(self.seed, int):
            raise InputError(f"the seed is a whole number, not {self.seed!r}")
