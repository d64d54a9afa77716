"""Liberty's syntax: nested groups of attributes.

The parsers on PyPI take far longer than a mapping does on a library of ten megabytes. This one
matches a whole statement at a time.
"""

import re
from collections.abc import Iterator

from bddsyn.formats.source import Source, load_included, quoted

_GAP = r"(?:[\s;\\]++|/\*.*?\*/|//[^\n]*+)*+"
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_STATEMENT = re.compile(
    rf"""{_GAP}(?:
      (?P<key>[\w.\[\]]++)[\s\\]*+(?:
          :[ \t]*+(?:\\\n\s*+)?(?P<value>{_STRING}|(?:[^;\n"/{{}}]|/(?![*/]))*+)
        | \((?P<arguments>(?:{_STRING}|[^"(){{}};]++)*+)\){_GAP}(?P<opens>\{{)?)
    | (?P<closes>\}})
    | (?P<stray>\S[^\n]*+)
    | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_UNUSED = {"internal_power", "leakage_power"}
_PLAIN = rf'(?:[^{{}}"/]++|{_STRING})'
_BODY = re.compile(rf"(?:{_PLAIN}|\{{{_PLAIN}*+\}})*+\}}", re.DOTALL)
"""The rest of a group without comments, whose own groups hold no others."""
_UNQUOTED = str.maketrans("", "", '"\\')


class Group:
    """`kind (name) { … }`."""

    __slots__ = ("attributes", "groups", "kind", "line", "name", "source")

    def __init__(self, kind: str, name: str, source: Source, line: int) -> None:
        self.kind, self.name, self.source, self.line = kind, name, source, line
        self.attributes: list[tuple[str, str]] = []
        self.groups: list[Group] = []

    def named(self, kind: str) -> Iterator["Group"]:
        return (group for group in self.groups if group.kind == kind)

    def has(self, key: str) -> bool:
        """Tell whether an attribute is given, and is not false."""
        return self.get(key, "false").lower() != "false"

    def every(self, key: str) -> list[str]:
        """Return the values of an attribute, without quotes."""
        return [_plain(value) for name, value in self.attributes if name == key]

    def get(self, key: str, default: str = "") -> str:
        values = self.every(key)
        return values[-1] if values else default


def _plain(text: str) -> str:
    return text.translate(_UNQUOTED).strip()


def _include(group: Group, source: Source, line: int, name: str, depth: int) -> None:
    source.enforce("nesting", depth)
    included = parse_groups(load_included(source, line, name), depth + 1)
    group.attributes += included.attributes
    group.groups += included.groups


def _statements(text: str) -> Iterator[re.Match[str]]:
    """Yield all statements but the groups about power, which can be half of a library."""
    position = 0
    while (found := _STATEMENT.match(text, position)) and found.lastgroup:
        position = found.end()
        is_unused = found.lastgroup == "opens" and found["key"] in _UNUSED
        if is_unused and (body := _BODY.match(text, position)):
            position = body.end()
        else:
            yield found


def parse_groups(source: Source, depth: int = 0) -> Group:
    """Return a group that holds the whole file, with the files that it includes."""
    text, stack = source.text(), [Group("", "", source, 1)]
    line, counted = 1, 0
    for found in _statements(text):
        part = found.lastgroup
        if part == "arguments" and found["key"] == "include_file":
            place = text.count("\n", 0, found.start("key")) + 1
            _include(stack[-1], source, place, _plain(found[part]), depth)
        elif part in ("value", "arguments"):
            stack[-1].attributes.append((found["key"], found[part]))
        elif part == "closes" and len(stack) > 1:
            stack.pop()
        elif part is not None:
            position = found.start("key" if part == "opens" else part)
            line, counted = line + text.count("\n", counted, position), position
            if part != "opens":
                raise source.error(
                    line, f"expected an attribute or a group, not {quoted(found[part])}"
                )
            group = Group(found["key"], _plain(found["arguments"]), source, line)
            stack[-1].groups.append(group)
            stack.append(group)
    if len(stack) > 1:
        raise source.error(
            stack[-1].line, f"{stack[-1].kind} is never closed; is the file cut short?"
        )
    return stack[0]
