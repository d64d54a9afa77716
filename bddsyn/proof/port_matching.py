"""Finding the partner of each port, register and instance of one design in another."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import Literal, NamedTuple

from bddsyn.errors import InputError
from bddsyn.reporting import note

Match = Literal["name", "position"]
MatchedBy = Literal["name", "position", "mixed"]

_MOST_PAIRS_NOTED = 4


class Names(NamedTuple):
    """What a port, a register or an instance is known by."""

    is_named: bool
    """Whether the design gives its name, and not the reader."""
    keys: Sequence[Sequence[Hashable]]
    """What it may share with its partner, in groups from the most telling down."""


Group = Mapping[str, Names]


class Matcher:
    """Pairs by name where both sides have one, and the rest in order, unless `match` says."""

    def __init__(self, match: Match | None) -> None:
        self._match = match
        self._rules: set[Match] = set()

    @property
    def matched_by(self) -> MatchedBy:
        return "mixed" if len(self._rules) > 1 else min(self._rules, default=self._match or "name")

    def names(self, name: str, is_made_up: bool) -> Names:
        """Describe something that is known by its own name alone."""
        is_named = not is_made_up or self._match == "name"
        return Names(is_named, [[name] * is_named])

    def pair(self, kind: str, ours: Group, theirs: Group) -> dict[str, str]:
        """Return the partner of each of ours that has one, in our order."""
        partners = {} if self._match == "position" else _namesakes(ours, theirs)
        taken = set(partners.values())
        rests = (x for x in ours if x not in partners), (y for y in theirs if y not in taken)
        in_order = {} if self._match == "name" else dict(zip(*rests))
        if partners:
            self._rules.add("name")
        if in_order:
            self._rules.add("position")
        # Where both sides have a name, the difference may be a slip of the user's.
        named = [f"{x} = {y}" for x, y in in_order.items() if ours[x].is_named & theirs[y].is_named]
        if named and self._match is None and len(ours) == len(theirs):
            more = ", …" if len(named) > _MOST_PAIRS_NOTED else ""
            note(f"{kind} matched by position: {', '.join(named[:_MOST_PAIRS_NOTED])}{more}")
        partners |= in_order
        return {name: partners[name] for name in ours if name in partners}


def check_complete(kind: str, ours: Group, theirs: Group, partners: Mapping[str, str]) -> None:
    """Raise `InputError` unless everything has a partner."""
    if len(ours) != len(theirs):
        fewer, more = sorted((ours, theirs), key=len)
        strays = [name for name in more if more[name].is_named and name not in fewer]
        hint = f"; {min(strays)!r} has no namesake" if strays else ""
        raise InputError(
            f"the specification has {len(ours)} {kind}, but the netlist has {len(theirs)}{hint}"
        )
    if strays := [name for name in ours if name not in partners]:
        raise InputError(f"none of the netlist's {kind} is {strays[0]!r}")


def _namesakes(ours: Group, theirs: Group) -> dict[str, str]:
    partners, free = dict[str, str](), dict(theirs)
    for depth in range(1, 1 + max((len(names.keys) for names in ours.values()), default=0)):
        known = {key: y for y, names in free.items() for key in chain(*names.keys[:depth])}
        for x in [x for x in ours if x not in partners]:
            found = (known[key] for key in chain(*ours[x].keys[:depth]) if known.get(key) in free)
            if (y := next(found, None)) is not None:
                partners[x] = y
                del free[y]
    return partners
