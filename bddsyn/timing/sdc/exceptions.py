"""The exceptions of an SDC file, of which later ones may replace parts of earlier ones."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter

from bddsyn.timing.sdc.model import Mark, Rule

_Sides = Sequence[frozenset[Mark]]
_ANY: frozenset[Mark] = frozenset()


class Exceptions:
    def __init__(self) -> None:
        self._rules: dict[int, Rule] = {}
        self._naming: dict[Mark | None, list[int]] = defaultdict(list)
        self._count = 0

    def add(self, rule: Rule) -> None:
        """Add a rule, in the place of one of its kind that names the same paths in the same way."""
        shape = attrgetter("kind", "priority", "wording")
        self._remove(rule, lambda old: shape(old) == shape(rule))
        self._store(rule)

    def reset(self, rule: Rule) -> None:
        """Remove from all rules the paths that they name by the points of this one."""
        self._remove(rule, lambda old: True)

    def rules(self) -> tuple[Rule, ...]:
        """Return the rules. Those that differ only in their starts are one, to be timed at once."""
        starts: dict[Rule, set[Mark]] = defaultdict(set)
        for rule in self._rules.values():
            starts[rule._replace(starts=_ANY)] |= rule.starts
        return tuple(rule._replace(starts=frozenset(marks)) for rule, marks in starts.items())

    def _store(self, rule: Rule) -> None:
        self._rules[self._count] = rule
        for mark in _ANY.union(*_sides(rule)) or [None]:
            self._naming[mark].append(self._count)
        self._count += 1

    def _remove(self, new: Rule, applies: Callable[[Rule], bool]) -> None:
        # Any one side finds them all, so the one that the fewest rules share will do.
        lists = [[self._naming[mark] for mark in side] for side in _sides(new) if side]
        fewest = min(lists, key=lambda found: sum(map(len, found)), default=[self._naming[None]])
        for number in sorted({number for numbers in fewest for number in numbers}):
            if (old := self._rules.get(number)) and applies(old) and (cut := _overlap(old, new)):
                del self._rules[number]
                for rest in _without(old, cut):
                    self._store(rest)


def _sides(rule: Rule) -> _Sides:
    return rule.starts, *rule.throughs, rule.ends


def _overlap(old: Rule, new: Rule) -> _Sides | None:
    """Return the part of each side of `old` that `new` names too. A side that it omits is whole."""
    throughs = new.throughs or [_ANY] * len(old.throughs)
    if len(throughs) != len(old.throughs):
        return None
    pairs = list(zip(_sides(old), (new.starts, *throughs, new.ends)))
    if any(theirs and ours.isdisjoint(theirs) for ours, theirs in pairs):
        return None
    return [ours & theirs if theirs else ours for ours, theirs in pairs]


def _without(rule: Rule, cut: _Sides) -> Iterator[Rule]:
    """Yield rules for the paths that are left: those that first avoid the cut at each side."""
    sides = _sides(rule)
    for place, side in enumerate(sides):
        if rest := side - cut[place]:
            new = *cut[:place], rest, *sides[place + 1 :]
            yield rule._replace(starts=new[0], throughs=new[1:-1], ends=new[-1])
