"""The options of `map`, declared once for Python, the command line and `batch`."""

import inspect
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar, get_args

from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.network.controls import reset_levels
from bddsyn.network.library import Library

Effort = Literal["paper", "quick", "best"]
Depth = int | Literal["any"] | None
Delay = float | Literal["any"] | None
Period = float | Literal["min"] | None

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ENDLESS = 10**9
"""A larger bound is cut down to this one, which cannot overflow."""


def _option(default: object, text: str, **reading: object) -> Any:
    """Declare an option with its help. `reading` has keywords of `click.Option`, or a `flag`."""
    return field(default=default, metadata={"help": text, **reading})


def _seconds(text: str) -> float:
    return _ENDLESS if _ENDLESS < float(text) < math.inf else float(text)


def _depth(text: str) -> int | str:
    return min(int(text), _ENDLESS) if text.isdecimal() else text


def _delay(text: str) -> float | str:
    return text if text == "any" else float(text)


def _period(text: str) -> float | str:
    return text if text == "min" else float(text)


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    """What a user may ask of `map`. Each field is a flag, and a keyword of `map_cells` and `batch`.

    A new field goes last: a batch names its folders by the options, in this order.
    """

    dont_use: Sequence[str] = _option(
        (),
        "Leave out the cells that a glob such as '*_a21oi_*' matches, or with @FILE those in "
        "a file; may be repeated.",
        metavar="PATTERN",
        multiple=True,
    )
    inverters: bool = _option(False, "Allow NOT cells beside the target; they count.", is_flag=True)
    effort: Effort = _option(
        "quick",
        "The published packing; a mapping and a short optimisation; or 20 times as long a one.",
        choices=get_args(Effort),
        show_default=True,
    )
    seconds: float | None = _option(
        None, "Search this long, not repeatably.", type=_seconds, metavar="FLOAT"
    )
    steps: int | None = _option(None, "Search for this many steps, repeatably.", type=int)
    seed: int = _option(0, "Another seed gives another netlist.", type=int)
    max_depth: Depth = _option(
        None,
        "Most cells on a path; more allows fewer cells.  [default: that of the smallest mapping]",
        type=_depth,
        metavar="D|any",
    )
    max_delay: Delay = _option(
        None,
        "For a library, the longest path in its unit of time; more allows less area.  "
        "[default: that of the smallest mapping]",
        type=_delay,
        metavar="T|any",
    )
    jobs: int | None = _option(None, "Cores to use.  [default: all]", type=int)
    buffer_ports: bool = _option(
        False, "Put a buffer where two ports share a net: no assign is left.", is_flag=True
    )
    levels: Sequence[Sequence[str]] | None = _option(
        None,
        "The selects of a level of the tree, not searched then; repeat it from the outputs down.",
        flag="--level",
        metavar="A,B,…",
        multiple=True,
    )
    sdc: str | os.PathLike[str] | None = _option(
        None, "Seek the least area that meets these timing constraints.", metavar="FILE"
    )
    period: Period = _option(
        None,
        "Seek the least area at this clock period, in the library's unit of time, or with min "
        "the shortest period; it replaces that of the only clock in --sdc.",
        type=_period,
        metavar="T|min",
    )
    reset: Sequence[str] = _option(
        (),
        "A synchronous reset that is not found unaided, and its active level; may be repeated.",
        metavar="NAME=0|1",
        multiple=True,
    )
    wire_load: str | None = _option(
        None,
        "The wires as placement will give them, or a model of the library.  [default: that of "
        "--sdc, or else auto; without a clock the library's]",
        metavar="auto|NAME|none",
    )
    encoding: str | os.PathLike[str] = _option(
        "best",
        "For a state table, search the codes by area, flip-flops included; or follow a rule, or "
        "a file with lines of STATE BITS.",
        metavar="best|binary|gray|one-hot|FILE",
        show_default=True,
    )
    reachable: bool = _option(
        False,
        "Take unreachable states as don't cares: less area, but the design need not recover from "
        "an upset. It needs first values or --reset.",
        is_flag=True,
    )
    allow: Sequence[str] = _option(
        (),
        "Let in the cells that a glob matches, though flows keep them out: scan flip-flops, and "
        "clock, delay and hold cells; may be repeated.",
        metavar="PATTERN",
        multiple=True,
    )
    drop_initial_values: bool = _option(
        False,
        "Under a clock, go on though no reset replaces the initial values that a library's "
        "flip-flops lack; the chip then starts in any state.",
        is_flag=True,
    )
    clock_gating: bool = _option(
        False,
        "Under a clock, put registers behind the library's clock gates where that saves area; "
        "their hold times are left to the placer.",
        is_flag=True,
    )
    gate_at_least: int = _option(
        4, "The fewest registers for one clock gate.", type=int, metavar="N", show_default=True
    )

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
        if self.levels is not None and self.effort != "paper":
            raise InputError("levels are those of the tree that the effort paper packs")
        if not isinstance(self.encoding, str | os.PathLike):
            raise InputError(f"the encoding is a rule's name or a file, not {self.encoding!r}")
        self._check_clock()

    @property
    def is_clocked(self) -> bool:
        """Whether a clock bounds the netlist, and not a depth or a delay."""
        return self.sdc is not None or self.period is not None

    def check_target(self, target: Library) -> None:
        """Refuse a target that cannot be timed as these options ask."""
        if self.is_clocked and not (target.units and target.has_delays):
            raise InputError("--sdc and --period need a Liberty library with delays as the target")

    def _check_clock(self) -> None:
        period = self.period
        is_time = isinstance(period, int | float) and period is not True and 0 < period < math.inf
        if period not in (None, "min") and not is_time:
            raise InputError(f"the period is a finite number above 0, or 'min', not {period!r}")
        if not isinstance(self.sdc, str | os.PathLike | None):
            raise InputError(f"sdc is the path of a file, not {self.sdc!r}")
        if self.is_clocked and {self.max_delay, self.max_depth} - {None, "any"}:
            raise InputError("--sdc and --period take the place of --max-delay and --max-depth")
        if self.clock_gating and not self.is_clocked:
            raise InputError("--clock-gating needs --sdc or --period, to time the enables")
        if self.clock_gating and self.effort == "paper":
            raise InputError("--clock-gating needs the effort quick or best")
        check_count("--gate-at-least", self.gate_at_least or 0, 1)
        reset_levels(self.reset)
        if not isinstance(self.wire_load, str | None):
            raise InputError(
                f"the wire load is 'auto', 'none' or a model's name, not {self.wire_load!r}"
            )


def takes_map_options(function: _Function) -> _Function:
    """Show the `**options` of a function as the fields of `MapOptions`, save those it declares."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    place = next(i for i, parameter in enumerate(own) if parameter.kind is parameter.KEYWORD_ONLY)
    own[place:place] = (
        inspect.Parameter(f.name, own[place].kind, default=f.default, annotation=f.type)
        for f in fields(MapOptions)
        if f.name not in signature.parameters
    )
    function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    return function
