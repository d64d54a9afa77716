"""Verilog's tokens and attributes."""

import copy
import re
from collections.abc import Callable
from typing import TypeVar

from bddsyn.errors import InputError
from bddsyn.formats.source import Source, quoted
from bddsyn.limits import exceeded
from bddsyn.network.boundary import BLACK_BOX, protections

IMPLICIT_RESET = "bddsyn_implicit_reset"
"""Marks a state machine's reset, which is read back as 0: first values do its work."""
IMPLICIT_CLOCK = "bddsyn_implicit_clock"
"""Marks the input that stands for the clock of latches that name none.

It counts as an attribute, but is written as a comment, because ABC cannot read attributes.
"""

_T = TypeVar("_T")
_STRING = r'"(?:\\.|[^"\\])*+"'
_TOKEN = re.compile(
    rf"""[^\S\n]*+(?:
      (?P<mark>[;,.)\[\]{{}}]|\((?!\*))
    | (?P<word>(?:[^\W\d]|\$(?=\w))[\w$]*+)
    | (?P<attribute>\(\*(?!\s*\))(?:{_STRING}|[^"*]|\*(?!\)))*+\*\)|/\*\ bddsyn_\w+\ \*/)
    | (?P<skip>\n\s*+|//[^\n]*+|/\*.*?\*/|`line[^\n]*+)
    | \\(?P<escaped>\S++)
    | (?P<other>[0-9][0-9_]*+(?:\.[0-9]++(?:[eE][+-]?[0-9]++)?|[eE][+-]?[0-9]++)|{_STRING})
    | (?P<number>(?:[0-9][0-9_]*+[ \t]*+)?'[sS]?[bodhBODH][ \t]*+[\w?]++|[0-9][0-9_]*+|'[01])
    | (?P<unclosed>/\*|\(\*(?!\s*\)))
    | (?P<symbol>[=!]==?|<=|>=|<<<?|>>>?|&&|\|\||~[&|^]|\^~|\*\*|[+-]:|\S)
    | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_KINDS = {"escaped": "name", "number": "number", "other": "fraction or string"}
_ATTRIBUTE = re.compile(rf"([\w$]+)\s*(?:=\s*((?:{_STRING}|[^,*\"])*))?")
_TIME_UNITS = ("s", "ms", "us", "ns", "ps", "fs")
_KEYWORDS = """
always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign
default defparam design disable edge else end endcase endconfig endfunction endgenerate endmodule
endprimitive endspecify endtable endtask event for force forever fork function generate genvar
highz0 highz1 if ifnone incdir include initial inout input instance integer join large liblist
library localparam macromodule medium module nand negedge nmos nor noshowcancelled not notif0
notif1 or output parameter pmos posedge primitive pull0 pull1 pulldown pullup pulsestyle_ondetect
pulsestyle_onevent rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1
scalared showcancelled signed small specify specparam strong0 strong1 supply0 supply1 table task
time tran tranif0 tranif1 tri tri0 tri1 triand trior trireg unsigned use uwire vectored wait wand
weak0 weak1 while wire wor xnor xor
"""
KEYWORDS = frozenset(_KEYWORDS.split())


def attribute(attributes: str, name: str) -> str | None:
    """Return the text of an attribute's value, if it is there.

    >>> attribute('(* src = "top, init = 0" *)(* top, init = 2 *)', "init")
    '2'
    """
    if name not in attributes:
        return None
    values = {found[1]: found[2] or "1" for found in _ATTRIBUTE.finditer(attributes)}
    return values[name].strip() if name in values else None


def protections_in(attributes: str) -> dict[str, str]:
    """Return those of the attributes that protect what follows, as Yosys's JSON has them."""
    values = {found[1]: found[2] or "1" for found in _ATTRIBUTE.finditer(attributes)}
    return dict.fromkeys(protections(values) + [BLACK_BOX] * (BLACK_BOX in values), "1")


class Tokens:
    """A cursor. `kind` is one of `_KINDS`, `the end`, or else the keyword or symbol itself."""

    def __init__(self, source: Source, keywords: frozenset[str]) -> None:
        self.source, self._keywords, self._all = source, keywords, source.text()
        self._matches = _TOKEN.finditer(self._all)
        self.kind = self.text = self.attributes = ""
        """`attributes` holds those just before the present token."""
        self.line, self.position = 1, 0
        """`position` is where the present token ends."""
        # A statement is held whole, so one too long for any design within the limits is refused.
        self._room = self._longest = 2 * source.limits.gates + 8 * source.limits.ports
        self.advance()

    def copy(self) -> "Tokens":
        """Return a cursor at the same token, which moves on by itself."""
        other = copy.copy(self)
        other._matches = _TOKEN.finditer(self._all, self.position)
        return other

    def advance(self) -> str:
        """Move on, and return the text of the token that was passed."""
        passed, self.attributes = self.text, ""
        self._room = self._longest if passed == ";" else self._room - 1
        if self._room < 0:
            raise exceeded(self.source.limits, "gates", self.source.where)
        for match in self._matches:
            group = match.lastgroup
            if group is None:
                break
            self.text = text = match[group]
            if group in ("mark", "symbol"):  # The commonest symbols are tried first, as marks.
                self.kind = text
            elif group == "word":
                self.kind = text if text in self._keywords else "name"
            elif group in ("skip", "attribute"):
                self.line += text.count("\n")
                self.attributes += text if group == "attribute" else ""
                continue
            elif group == "unclosed":
                raise self.error(f"{text} is never closed")
            else:
                self.kind = _KINDS[group]
            self.position = match.end()
            return passed
        self.kind, self.text, self.position = "the end", "", len(self._all)
        return passed

    def accept(self, kind: str) -> bool:
        if self.kind != kind:
            return False
        self.advance()
        return True

    def expect(self, kind: str) -> str:
        if self.kind != kind:
            raise self.unexpected(f"a {kind}" if kind in ("name", "number") else f"'{kind}'")
        return self.advance()

    def listed(self, read: Callable[[], _T], *separators: str) -> list[_T]:
        items = [read()]
        while self.kind in separators:
            self.advance()
            items.append(read())
        return items

    def plain_index(self) -> int | None:
        """Take a number that is a whole bound or index. It is most of them, and a quick way."""
        is_alone = self._all.startswith(("]", ":"), self.position)
        if is_alone and self.kind == "number" and self.text.isdigit():
            return self.source.number(self.line, self.advance())
        return None

    def skip_past(self, kind: str) -> None:
        while not self.accept(kind):
            if self.kind in ("the end", "endmodule"):
                raise self.unexpected(f"'{kind}'")
            self.advance()

    def skip_delay(self) -> None:
        """Pass over `#1`, `#0.5ns`, `#DELAY` or `#(1, 2)`."""
        if not self.accept("#"):
            return
        depth = 0
        while depth := depth + (self.kind == "(") - (self.kind == ")"):
            if self.kind in ("the end", ";"):
                raise self.unexpected("the end of the delay")
            self.advance()
        end = self.position
        self.advance()
        if self.text in _TIME_UNITS and self.position == end + len(self.text):
            self.advance()

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def unexpected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, not {quoted(self.text) if self.text else self.kind}")
