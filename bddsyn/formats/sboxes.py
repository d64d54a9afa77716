"""S-boxes as bare lists of numbers, or as the array of a C or Python program."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bddsyn.errors import InputError
from bddsyn.formats.files import encoded
from bddsyn.formats.source import Source, load, quoted
from bddsyn.formats.tables import circuit_of
from bddsyn.limits import Limits
from bddsyn.network.circuit import Circuit

_COMMENT = re.compile(r"#[^\n]*|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_DECLARATION = re.compile(r"\A[^=,]*=")
_ARRAY = re.compile(r"\{.*\}|\[.*\]|\((?![^()]*[\[{]).*\)", re.DOTALL)
_WORD = re.compile(r"""[^\s,;()\[\]{}"']+""")
_ENTRY = re.compile(r"(?:0x)?[0-9a-f]+", re.IGNORECASE)
_PACKED = re.compile(r"[0-9a-f]{4,}", re.IGNORECASE)
_BARE_HEXADECIMAL = re.compile(r"(?!0b[01]+\Z)[0-9]*[a-f][0-9a-f]*", re.IGNORECASE)

_Word = tuple[int, str]
"""A line and its text."""


def bit_tables(values: Sequence[int], width: int) -> list[str]:
    """Return the truth table of each of the values' bits, the most significant first.

    >>> bit_tables([0, 3, 1, 1], 2)
    ['0100', '0111']
    """
    rows = "".join(f"{value:0{width}b}" for value in values)
    return [rows[bit::width] for bit in range(width)]


def parse_sbox(text: str, *, limits: Limits, base: int | None = None) -> Circuit:
    """Read the list in the file that `text` names, or else in `text` itself."""
    if os.path.exists(text):  # noqa: PTH110 (a long list is no path, and pathlib would raise)
        source = load(Path(text), limits)
    elif len(_WORD.findall(text)) == 1 and not _ENTRY.fullmatch(text.strip()):
        raise InputError(f"{quoted(text)} is neither a file nor a list of hexadecimal numbers")
    else:
        source = Source("S-box", "sbox", encoded(text), limits)
    return _read_sbox(source, base)


def _read_sbox(source: Source, base: int | None) -> Circuit:
    """Read an S-box: entry i is the value on minterm i, and the largest sets the width."""
    words, bracket = _words(source)
    # No program has an entry such as `c`, so such a list is hexadecimal whatever surrounds it.
    if base is None and bracket and not any(_BARE_HEXADECIMAL.fullmatch(w) for _, w in words):
        values = [_in_a_program(source, word, is_c=bracket == "{") for word in words]
    else:
        values = [_in_base(source, word, base or 16) for word in words]
        bare = [text for _, text in words if text[:2].lower() != "0x"]
        is_plain = base is None and len(bare) == len(words)
        if is_plain and all(map(str.isdigit, bare)) and any(int(w, 16) > 9 for w in bare):
            cause = "the entries could be decimal or hexadecimal; give --sbox-base 10 or 16"
            raise source.error(next(line for line, text in words if int(text, 16) > 9), cause)
    if len(values) < 2 or len(values).bit_count() != 1:
        raise source.error(1, f"an S-box has 2, 4, 8, … entries, not {len(values)}")
    width = max(max(values).bit_length(), 1)
    source.enforce("ports", width)
    source.enforce("file_bytes", width * len(values) // 8)
    return circuit_of(source, [(1, bits) for bits in bit_tables(values, width)], first_is_top=True)


def _words(source: Source) -> tuple[list[_Word], str]:
    """Return the entries, and the bracket that opens them if they are an array."""
    text, bracket = source.text(), ""
    for skipped in (_COMMENT, _DECLARATION):
        text = skipped.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
    if array := _ARRAY.search(text):
        text, bracket = "\n" * text.count("\n", 0, array.start()) + array[0], array[0][0]
    lines = enumerate(text.split("\n"), 1)
    words = [(number, word) for number, line in lines for word in _WORD.findall(line)]
    # Papers print a small S-box as one word, with a digit for each entry.
    if len(words) == 1 and _PACKED.fullmatch(words[0][1]):
        return [(words[0][0], digit) for digit in words[0][1]], ""
    return words, bracket


def _in_base(source: Source, word: _Word, base: int) -> int:
    line, text = word
    is_hexadecimal = base == 16 or text[:2].lower() == "0x"
    if not (_ENTRY.fullmatch(text) and (is_hexadecimal or text.isdigit())):
        kind = "hexadecimal" if is_hexadecimal else "decimal"
        raise source.error(line, f"{quoted(text)} is not a {kind} number")
    return int(text, 16 if is_hexadecimal else 10)


def _in_a_program(source: Source, word: _Word, is_c: bool) -> int:
    """Read C's spelling of numbers: a suffix such as `u`, and a leading 0 for octal."""
    line, text = word
    digits = text.rstrip("uUlL") if is_c else text
    with suppress(ValueError):
        if digits[:1].isdigit():
            return int(digits, 8 if is_c and digits.isdigit() and digits[0] == "0" else 0)
    language = "C" if is_c else "Python"
    cause = f"{quoted(text)} is not a number in {language}; --sbox-base names the base of a list"
    raise source.error(line, cause)
