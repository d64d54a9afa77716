"""The stated limits on what bddsyn accepts, and on the cores that it uses."""

import os
from dataclasses import dataclass, field, fields
from typing import Any

from bddsyn.errors import LimitError


def _limit(default: int, unit: str, help: str) -> Any:
    return field(default=default, metadata={"unit": unit, "help": help})


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds past which work is refused with a `LimitError`. `--max-<field>` raises one."""

    file_bytes: int = _limit(500_000_000, "bytes", "Refuse a larger file.")
    """Size of an input file."""
    ports: int = _limit(100_000, "ports", "Refuse more inputs, or more outputs.")
    """Inputs, and likewise outputs, with latches counted."""
    gates: int = _limit(2_000_000, "gates", "Refuse a design that flattens to more gates.")
    """Two-input gates once the hierarchy is flattened."""
    nesting: int = _limit(200, "levels of nesting", "Refuse deeper hierarchies and brackets.")
    """Depth of a hierarchy, or of brackets in an expression."""
    nodes: int = _limit(1_000_000, "BDD nodes", "Refuse to build more BDD nodes.")
    """BDD nodes alive at one time."""


DEFAULT_LIMITS = Limits()


def flag_of(field: str) -> str:
    return "--max-" + field.replace("_", "-")


def exceeded(limits: Limits, field: str, where: str) -> LimitError:
    """Return the refusal for one limit, which names the flag that raises it."""
    [unit] = (limit.metadata["unit"] for limit in fields(Limits) if limit.name == field)
    most = f"{getattr(limits, field):,} {unit}"
    return LimitError(f"{where}: more than {most}; raise the limit with {flag_of(field)}")


def enforce(limits: Limits, field: str, amount: int, where: str) -> None:
    """Refuse an `amount` that is past the limit."""
    if amount > getattr(limits, field):
        raise exceeded(limits, field, where)


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
