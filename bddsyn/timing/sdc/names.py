"""Patterns as SDC has them, and tables of names that they search."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Generic, TypeVar

from bddsyn.errors import InputError

T = TypeVar("T")

LEVEL = "\x01"
"""Parts the levels of a name. A `/` in a pattern matches it, but a `*` stops there."""
_INDEX = re.compile(r"\[\d+\]$")
_RANGE = re.compile(r"(.+)\[(\d{1,6}):(\d{1,6})\]")
_WILDCARDS = {"*": f"[^{LEVEL}]*", "?": f"[^{LEVEL}]", "/": f"[/{LEVEL}]", ".": f"[.{LEVEL}]"}


class Pattern:
    """Only `*` and `?` are special, and `a[3:0]` is four bits. A hierarchical one fits any end."""

    def __init__(
        self,
        text: str,
        is_regex: bool = False,
        ignores_case: bool = False,
        is_hierarchical: bool = False,
    ) -> None:
        self._text = text if is_regex else text.replace("\\", "")
        self._is_regex, self._flags = is_regex, re.IGNORECASE * ignores_case
        self._lead = f"(.*[/{LEVEL}])?" * is_hierarchical
        is_plain = not (is_regex or ignores_case or is_hierarchical)
        self.prefix = re.split(r"[*?]|\[\d+:", self._text)[0] if is_plain else ""
        """What each name that fits begins with, but for the separators."""
        self.is_whole = is_plain and self.prefix == self._text

    def among(self, names: Collection[str]) -> list[str]:
        """Return the names that fit."""
        if self.is_whole and self._text in names:
            return [self._text]
        if self._is_regex:
            return [name for name in names if self._regex.fullmatch(name.replace(LEVEL, "/"))]
        return list(filter(self._regex.fullmatch, names))

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        text, bits = self._text, ""
        if not self._is_regex:
            if found := _RANGE.fullmatch(text):
                low, high = sorted(map(int, found.groups()[1:]))
                text, bits = found[1], rf"\[({'|'.join(map(str, range(low, high + 1)))})\]"
            text = "".join(_WILDCARDS.get(x, re.escape(x)) for x in re.sub(r"\*+", "*", text))
        try:
            return re.compile(f"{self._lead}({text}){bits}", self._flags)
        except re.error as error:
            raise InputError(f"{self._text} is no regular expression: {error}") from None


class Names(Generic[T]):
    """Values by name. A bus's name stands for its bits."""

    def __init__(self, named: Iterable[tuple[str, T]]) -> None:
        self._values: dict[str, list[tuple[int, T]]] = defaultdict(list)
        for place, (name, value) in enumerate(named):
            for spelling in {name, _INDEX.sub("", name)}:
                self._values[spelling].append((place, value))
        self._sorted = sorted((_plain(name), name) for name in self._values)

    def matching(self, pattern: Pattern) -> list[T]:
        """Return the values whose names fit, in their first order."""
        prefix = _plain(pattern.prefix)
        bounds = prefix, prefix + ("\0" if pattern.is_whole else "\U0010ffff")
        first, last = (bisect_left(self._sorted, (bound,)) for bound in bounds)
        names = pattern.among([name for _, name in self._sorted[first:last]])
        found = dict(pair for name in names for pair in self._values[name])
        return [found[place] for place in sorted(found)]


def _plain(name: str) -> str:
    return name.replace(".", "/").replace(LEVEL, "/")
