"""Input text as people save it, and errors that point into it."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from bddsyn.bdd.managers import allow_recursion
from bddsyn.errors import InputError
from bddsyn.limits import Limits, enforce
from bddsyn.network.library import NO_LIBRARY, Library
from bddsyn.reporting import note, printable
from bddsyn.text import read_bytes, text_of

_CHARACTERS_AT_ONCE = 1 << 20
_MOST_DIGITS = 18
_LONGEST_CAUSE, _LONGEST_QUOTE = 400, 40
_SPARE_LEVELS, _LEVELS_A_BRACKET = 100, 6
"""Of recursion. Between two brackets, a parser may pass through every precedence."""
_COMMENT = re.compile(r"#.*")
_WORD_COMMENT = re.compile(r"#(?<!\S#).*")


class Origin(NamedTuple):
    """From the line `start` on, the text is that of the file `where` from its line `first` on."""

    start: int
    where: str
    first: int


@dataclass(frozen=True)
class Source:
    """Something to be parsed, and the limits that it must keep."""

    where: str
    """What messages call it."""
    name: str
    """The design's name, unless it gives one."""
    data: bytes
    limits: Limits
    unnamed_input: str = "x"
    origins: Sequence[Origin] = ()
    """In text that was put together from several files, where each piece is from, in order."""
    library: Library = NO_LIBRARY
    """The cells that a netlist may use without defining them."""
    kept: Mapping[str, bool] = field(default_factory=dict, hash=False)
    """For some of the top module's instances, whether they are kept, whatever their marks say."""
    kept_cells: frozenset[tuple[str, str]] = frozenset()
    """The name and the cell of further instances that are kept, in whichever module."""
    holds_cells: bool = False
    """Whether each of the library's cells stays an instance, under its name, and is no logic."""
    keeps_modules: bool = True
    """Whether the modules that are marked to be kept stay designs of their own."""
    keeps_gates: bool = False
    """Whether the `cells` of a flat file are its own gates, on nets that keep their names."""

    def place(self, line: int) -> str:
        """Return the file and line as messages give them."""
        count = bisect_right(self.origins, line, key=lambda origin: origin.start)
        start, where, first = self.origins[count - 1] if count else Origin(1, self.where, 1)
        return f"{where}:{first + line - start}"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {printable(cause[:_LONGEST_CAUSE])}")

    def enforce(self, limit: str, amount: int) -> None:
        enforce(self.limits, limit, amount, self.where)

    def descend(self, depth: int) -> None:
        """Refuse too deep a nesting, and else make room for the recursion that reads it."""
        self.enforce("nesting", depth)
        allow_recursion(_SPARE_LEVELS + _LEVELS_A_BRACKET * depth)

    def number(self, line: int, word: str) -> int:
        """Parse a count. An absurd one is cut short, still past every limit."""
        if not (word.isascii() and word.isdigit()):
            raise self.error(line, f"expected a number, not {quoted(word)}")
        return int(word.lstrip("0")[:_MOST_DIGITS] or "0")

    def text(self) -> str:
        """Return the text with plain newlines, and without byte-order or end-of-file marks."""
        return text_of(self.data, self.where)

    def lines(self, hash_in_names: bool = False) -> Iterator[tuple[int, str]]:
        """Yield the numbered lines that hold more than a `#` comment, stripped.

        With `hash_in_names`, only a `#` at the start of a word starts a comment.
        """
        text, start, first = self.text(), 0, 1
        comment = _WORD_COMMENT if hash_in_names else _COMMENT
        while start < len(text):
            # Splitting a huge file at once would take many times its size.
            end = text.find("\n", start + _CHARACTERS_AT_ONCE) % (len(text) + 1)
            chunk = comment.sub("", text[start:end]).split("\n")
            for number, line in enumerate(chunk, first):
                if line and (line := line.strip()):
                    yield number, line
            start, first = end + 1, first + len(chunk)

    def statements(
        self, starts_anew: Callable[[str, str], object], hash_in_names: bool = False
    ) -> Iterator[tuple[int, str]]:
        """Yield `lines`, each joined to the next if it ends in a backslash.

        A blank line ends the statement if the line after it `starts_anew`, given the statement's
        first line. If it does not, the file is only double-spaced.
        """
        held: list[str] = []
        first = last = 0
        for number, line in self.lines(hash_in_names):
            if held and number > last + 1 and starts_anew(held[0], line):
                if statement := " ".join(held).strip():
                    yield first, statement
                held = []
            if line[-1] == "\\":
                first, last = first if held else number, number
                held.append(line[:-1])
            elif held:
                yield first, " ".join([*held, line]).strip()
                held = []
            else:
                yield number, line
        if held:
            raise self.error(first, "the file ends after a backslash")

    def note(self, line: int, text: str) -> None:
        note(f"{self.place(line)}: {printable(text)}")


def quoted(text: str) -> str:
    """Return a piece of the input, short enough for a message."""
    return f"'{text}'" if len(text) <= _LONGEST_QUOTE else f"'{text[:_LONGEST_QUOTE]}…'"


def load(path: Path, limits: Limits, unnamed_input: str = "x") -> Source:
    """Read a file, but no more of it than the limit allows."""
    return Source(str(path), path.stem, read_bytes(path, limits), limits, unnamed_input)


def load_included(source: Source, line: int, name: str) -> Source:
    """Read a file that another names: from beside that one, or else from the current folder."""
    places = Path(source.where).parent / name, Path(name)
    path = next(filter(os.path.isfile, places), None)
    if path is None:
        raise source.error(
            line, f"the file {quoted(name)} is not beside this one, or in this folder"
        )
    return load(path, source.limits)
