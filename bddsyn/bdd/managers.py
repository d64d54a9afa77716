"""Private `dd` managers, and the few operations in which the two back ends differ."""

import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dd.autoref
import dd.bdd

from bddsyn.errors import LimitError
from bddsyn.limits import DEFAULT_LIMITS, Limits, exceeded

try:
    from dd import cudd
except ImportError:
    cudd = None

CUDD_INSTALLED = cudd is not None

Manager = Any
"""A `dd.cudd.BDD` or a `dd.autoref.BDD`; `dd` has no type that covers both."""
Node = Any
"""A `Function` of either back end."""

_BASE_BYTES, _BYTES_PER_NODE = 32 << 20, 160
"""CUDD has no node limit, so a memory cap stops a single operation that runs away."""
_BYTES_PER_VARIABLE = 12 << 10  # CUDD takes up to 10 KB for each.
_STACK_BYTES_PER_LEVEL, _SMALLEST_STACK_BYTES = 400, 1 << 20
"""CUDD recurses by levels; any usual stack has a megabyte."""


def has_cudd() -> bool:
    """Tell whether private managers are CUDD's. `BDDSYN_BACKEND=autoref` turns it off."""
    return CUDD_INSTALLED and os.environ.get("BDDSYN_BACKEND") != "autoref"


def allowance(work: int, slowdown: int) -> int:
    """Return a bound on work, which is so many times lower without CUDD."""
    return work if has_cudd() else work // slowdown


def is_node(value: object) -> bool:
    return isinstance(value, dd.autoref.Function) or (
        cudd is not None and isinstance(value, cudd.Function)
    )


def _skip_shutdown_check(self: object) -> None:
    """Silence autoref's complaint at being collected before its nodes, harmless here."""


_QuietTable = type("_QuietTable", (dd.bdd.BDD,), {"__del__": _skip_shutdown_check})


def new_manager(names: Sequence[str], limits: Limits = DEFAULT_LIMITS) -> Manager:
    """Return a manager with `names` declared from the top down, and automatic reordering off."""
    if has_cudd():
        bdd = cudd.BDD(2**27, 2**12)
        cap = _BASE_BYTES + _BYTES_PER_NODE * limits.nodes + _BYTES_PER_VARIABLE * len(names)
        bdd.configure(reordering=False, max_memory=int(min(cap, sys.maxsize)))
    else:
        bdd = dd.autoref.BDD()
        bdd._bdd.__class__ = _QuietTable
    allow_recursion(len(names))
    bdd.declare(*names)
    return bdd


def allow_recursion(levels: int) -> None:
    """Make room for the recursion of both back ends: once or twice for each level of a BDD."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 3 * levels + 500))
    needed = _STACK_BYTES_PER_LEVEL * levels
    if needed > _SMALLEST_STACK_BYTES and sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if 0 <= hard < needed:
            raise LimitError(f"{levels:,} levels need {needed >> 10:,} KB of stack; see ulimit -s")
        if 0 <= soft < needed:
            resource.setrlimit(resource.RLIMIT_STACK, (needed, hard))


def live_nodes(bdd: Manager) -> int:
    """Count the nodes in use. It scans the whole table, so call it sparingly."""
    if isinstance(bdd, dd.autoref.BDD):
        bdd.collect_garbage()
    return len(bdd)


def sift_once(bdd: Manager) -> int:
    """Sift every variable, repeatably, and return the number of nodes in use."""
    if not isinstance(bdd, dd.autoref.BDD):
        bdd.reorder()
        return len(bdd)
    # autoref's own `reorder` takes the variables in an order that changes with the hash seed.
    bdd.collect_garbage()
    levels = bdd._bdd._levels()
    for name in sorted(bdd.vars, key=lambda name: -len(levels[bdd.level_of_var(name)])):
        dd.bdd._reorder_var(bdd._bdd, name, levels)
    return live_nodes(bdd)


def and_exists(a: Node, b: Node, names: Sequence[str]) -> Node:
    """Quantify variables out of a conjunction, which CUDD does without building it."""
    if isinstance(a, dd.autoref.Function):
        return a.bdd.exist(names, a & b)
    return cudd.and_exists(a, b, names)


@contextmanager
def without_reordering(bdd: Manager) -> Iterator[None]:
    """Keep a user's manager in its order while nodes are built in it."""
    settings = bdd.configure(reordering=False)
    try:
        yield
    finally:
        bdd.configure(reordering=settings["reordering"])


def cofactors(node: Node) -> tuple[Node, Node]:
    """Return the cofactors by the top variable; dd's `low` and `high` ignore a complement."""
    return (~node.low, ~node.high) if node.negated else (node.low, node.high)


def cofactors_by(node: Node, name: str) -> tuple[Node, Node]:
    """Return the cofactors by a variable that is not below the top one."""
    return cofactors(node) if node.var == name else (node, node)


def selected(variables: Sequence[Node], choices: Sequence[Node | None]) -> Node:
    """Return the BDD that is `choices[i]` where the variables spell i; None is a don't care.

    The first variable is the top bit. A variable that the don't cares can do without is left out.
    """
    if len(distinct := set(choices) - {None}) == 1:
        return distinct.pop()
    low, high = choices[: len(choices) // 2], choices[len(choices) // 2 :]
    if all(a is None or b is None or a == b for a, b in zip(low, high)):
        return selected(variables[1:], [b if a is None else a for a, b in zip(low, high)])
    top, rest = variables[0], variables[1:]
    return top.bdd.ite(top, selected(rest, high), selected(rest, low))


@contextmanager
def node_guard(limits: Limits, where: str) -> Iterator[None]:
    """Turn CUDD's ways of reporting that it hit its memory cap into a `LimitError`."""
    try:
        yield
    except (LimitError, ValueError, RuntimeError) as error:
        # An error that the caller keeps must not keep nodes, or dd complains when it is collected.
        traceback.clear_frames(error.__traceback__)
        if not isinstance(error, LimitError) and re.search("NULL|out of memory", str(error)):
            raise exceeded(limits, "nodes", where) from None
        raise
