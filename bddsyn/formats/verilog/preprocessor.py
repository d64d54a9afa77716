"""Verilog's compiler directives: macros, conditional text and included files."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from bddsyn.errors import InputError
from bddsyn.formats.files import encoded
from bddsyn.formats.source import Origin, Source, load_included, quoted

_STRING = r'"(?:\\.|[^"\\\n])*+"'
_COMMENT = r"//[^\n]*+|/\*.*?(?:\*/|\Z)"
# A backtick means nothing in a comment, a string or an escaped name.
_PLAIN = re.compile(rf'(?:[^`/"\\]++|{_COMMENT}|{_STRING}|\\\S*+|[/"])*+', re.DOTALL)
_DIRECTIVE = re.compile(r"`([\w$]*)")
_NAME = re.compile(r"\s*([\w$]+)")
_FILE = re.compile(r'\s*"([^"\n]+)"')
_DEFINITION = re.compile(
    rf"[^\S\n]*([\w$]+)(?:\(([^)]*)\))?((?:\\\n|{_STRING}|{_COMMENT}|[^\n])*+)", re.DOTALL
)
_BODY_PIECE = re.compile(rf"({_COMMENT}|\\\n)|{_STRING}|\\\S+|[`'][\w$]+|[\w$]+", re.DOTALL)
_ARGUMENT_PIECE = re.compile(rf"({_COMMENT}|\s+)|{_STRING}|\\\S+\s|\w+|.", re.DOTALL)
_OPENING = re.compile(r"\s*\(")
_LINE_MARK = re.compile(r'^`line +([0-9]{1,9}) +"(.*)"', re.MULTILINE)
_REST_OF_LINE = re.compile(r"(?:[^\n/]|/(?![/*]))*+")
_IGNORED = re.compile(
    r"resetall|(end)?celldefine|nounconnected_drive|(no)?suppress_faults"
    r"|(en|dis)able_portfaults|delay_mode_\w+"
)
_IGNORED_WITH_VALUE = ("timescale", "default_nettype", "unconnected_drive", "default_decay_time")
_CONDITIONALS = ("ifdef", "ifndef", "elsif", "else", "endif")
# What counts as the least size of each, so that an explosion of short ones is refused soon.
_EXPANSION_BYTES, _INCLUSION_BYTES = 1000, 10_000


class _Macro(NamedTuple):
    parameters: list[str] | None
    body: str


@dataclass
class _Branch:
    """The present part of an `ifdef`."""

    line: int
    is_active: bool
    is_settled: bool
    """Whether no later part can be active."""


@dataclass
class _Cursor:
    source: Source
    text: str
    line: int
    depth: int
    position: int = 0

    def take(self, pattern: re.Pattern[str], what: str = "more") -> re.Match[str]:
        if not (found := pattern.match(self.text, self.position)):
            raise self.error(f"expected {what}")
        self.position = found.end()
        self.line += found[0].count("\n")
        return found

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)


class _Preprocessor:
    """Keeps each piece of text on its line, and marks with `line where a file starts and ends."""

    def __init__(self, source: Source) -> None:
        self._source, self._size = source, len(source.data)
        self._macros = {"SYNTHESIS": _Macro(None, "1")}
        self._expanded: dict[str, str] = {}
        self._open: list[str] = []
        """The macros that are being expanded."""

    def _spend(self, size: int) -> None:
        self._size += size
        self._source.enforce("file_bytes", self._size)

    def expand(self, cursor: _Cursor) -> str:
        self._source.descend(cursor.depth)
        pieces: list[str] = []
        branches: list[_Branch] = []
        while True:
            is_active = not branches or branches[-1].is_active
            plain = cursor.take(_PLAIN)[0]
            pieces.append(plain if is_active else "\n" * plain.count("\n"))
            if cursor.position == len(cursor.text):
                break
            line, word = cursor.line, cursor.take(_DIRECTIVE)[1]
            if word in _CONDITIONALS:
                self._conditional(cursor, word, branches)
            elif is_active:
                pieces.append(self._directive(cursor, word))
            pieces.append("\n" * (cursor.line - line))
        if branches:
            raise cursor.source.error(branches[-1].line, "this `ifdef has no `endif")
        return "".join(pieces)

    def _conditional(self, cursor: _Cursor, word: str, branches: list[_Branch]) -> None:
        if word in ("ifdef", "ifndef"):
            is_skipped = bool(branches) and not branches[-1].is_active
            branches.append(_Branch(cursor.line, False, is_skipped))
            self._source.enforce("nesting", len(branches))
        elif not branches:
            raise cursor.error(f"this `{word} has no `ifdef")
        if word == "endif":
            branches.pop()
            return
        holds = True
        if word != "else":
            is_defined = cursor.take(_NAME, "a macro's name")[1] in self._macros
            holds = is_defined != (word == "ifndef")
        branch = branches[-1]
        branch.is_active = holds and not branch.is_settled
        branch.is_settled |= holds

    def _directive(self, cursor: _Cursor, word: str) -> str:
        """Act on a directive, and return the text that takes its place."""
        if word == "define":
            name, listed, body = cursor.take(_DEFINITION, "a macro's name").groups()
            parameters = None if listed is None else [p.strip() for p in listed.split(",")]
            self._macros[name] = _Macro(parameters, body)
            self._expanded.clear()
        elif word == "undef":
            self._macros.pop(cursor.take(_NAME, "a macro's name")[1], None)
            self._expanded.clear()
        elif word == "include":
            return self._include(cursor)
        elif word == "line":
            return "`line"
        elif word in self._macros:
            return self._call(cursor, word)
        elif word in _IGNORED_WITH_VALUE:
            cursor.take(_REST_OF_LINE)
        elif not _IGNORED.fullmatch(word):
            raise cursor.error(f"the macro {quoted('`' + word)} is not defined")
        return ""

    def _include(self, cursor: _Cursor) -> str:
        line, name = cursor.line, cursor.take(_FILE, "a file's name in quotes")[1]
        source = load_included(cursor.source, line, name)
        self._spend(len(source.data) + _INCLUSION_BYTES)
        text = self.expand(_Cursor(source, source.text(), 1, cursor.depth + 1))
        return f'\n`line 1 "{source.where}" 1\n{text}\n`line {line} "{cursor.source.where}" 2\n'

    def _call(self, cursor: _Cursor, name: str) -> str:
        parameters, body = self._macros[name]
        if name in self._open:
            raise cursor.error(f"the macro {quoted('`' + name)} contains itself")
        arguments = [] if parameters is None else _arguments(cursor)
        if len(arguments) != len(parameters or ()):
            raise cursor.error(f"{quoted('`' + name)} takes {len(parameters or ())} arguments")
        # Arguments go first, as they may call this same macro.
        values = {p: self._rescan(cursor, text) for p, text in zip(parameters or (), arguments)}

        def substitute(piece: re.Match[str]) -> str:
            text = " " if piece[1] else values.get(piece[0], piece[0])
            self._spend(len(text) - len(piece[0]))
            return text

        # Only white space ends an escaped name.
        text = _BODY_PIECE.sub(substitute, body).strip() + " " * ("\\" in body)
        self._open.append(name)
        text = self._rescan(cursor, text)
        self._open.pop()
        self._spend(len(text))
        return text

    def _rescan(self, cursor: _Cursor, text: str) -> str:
        if "`" not in text:
            return text
        if (expanded := self._expanded.get(text)) is None:
            self._spend(_EXPANSION_BYTES)
            expanded = self.expand(_Cursor(cursor.source, text, cursor.line, cursor.depth + 1))
            if not re.search("`(define|undef|include)", text):
                self._expanded[text] = expanded
        return expanded


def _arguments(cursor: _Cursor) -> list[str]:
    """Read a macro's arguments, which only a comma outside all brackets divides."""
    cursor.take(_OPENING, "the macro's arguments in brackets")
    arguments: list[list[str]] = [[]]
    depth = 0
    while (piece := cursor.take(_ARGUMENT_PIECE, "the end of the arguments"))[0] != ")" or depth:
        depth += (piece[0] in "([{") - (piece[0] in ")]}")
        if piece[0] == "," and not depth:
            arguments.append([])
        else:
            arguments[-1].append(" " if piece[1] else piece[0].replace("\n", " "))
    return ["".join(pieces) for pieces in arguments]


def preprocess(source: Source) -> Source:
    """Return the source without directives; its errors still point into the files as written."""
    if b"`" not in source.data:
        return source
    text = _Preprocessor(source).expand(_Cursor(source, source.text(), 1, 0))
    origins, line, position = [], 1, 0
    for mark in _LINE_MARK.finditer(text) if "`line" in text else ():
        line += text.count("\n", position, mark.start())
        position = mark.start()
        origins.append(Origin(line + 1, mark[2], int(mark[1])))
    return replace(source, data=encoded(text), origins=origins)
