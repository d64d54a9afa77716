"""Quoted strings, as the parameters of Verilog and of BLIF spell them."""

import re

_ESCAPES = {"n": "\n", "t": "\t"}


def unquoted(text: str) -> str:
    r"""Return the string between the quotes.

    >>> unquoted(r'"a\"\101"')
    'a"A'
    """

    def character(found: re.Match[str]) -> str:
        return chr(int(found[1], 8)) if found[1] else _ESCAPES.get(found[2], found[2])

    return re.sub(r"\\(?:([0-7]{1,3})|(.))", character, text[1:-1])


def in_quotes(text: str) -> str:
    """Quote a string. A `#` or a run of spaces would not survive in BLIF, nor a backtick."""
    text = re.sub(r'["\\]', r"\\\g<0>", text)
    return '"' + re.sub(r"[\x00-\x1f#`]| (?= )", lambda found: f"\\{ord(found[0]):03o}", text) + '"'


def real_text(value: float) -> str:
    """Spell a real parameter with six decimals, as Yosys does, unless that would round it.

    >>> real_text(2.5), real_text(2.5e-7)
    ('2.500000', '2.5e-07')
    """
    return f"{value:f}" if float(f"{value:f}") == value else repr(value)
