"""Names as text in Graphviz's HTML-like labels, where none may stretch the page."""

import html
import textwrap
from collections import Counter
from collections.abc import Sequence

from bddsyn.reporting import printable

_LONGEST_NAME = 16
_LETTERS_A_LINE = 24
_EMS_A_LETTER = 0.72


def markup(name: str) -> str:
    """Return a name as it must be written in a label."""
    # Graphviz expands \N and the like even here.
    return html.escape(printable(name)).replace("&#x27;", "'").replace("\\", "\\\\")


def wrapped(text: str, width: int = _LETTERS_A_LINE) -> str:
    """Return the markup of a text, in lines of at most `width` characters."""
    return "<BR/>".join(map(markup, textwrap.wrap(printable(text), width))) or " "


def shortened(names: Sequence[str]) -> list[str]:
    """Cut the middle out of long names, and number those that would then read alike.

    >>> shortened(["clk", "top.left.counter.value[3]", "top.right.counter.value[3]"])
    ['clk', 'top.le….value[3]', 'top.ri….value[3]']
    """
    short = [name if len(name) <= _LONGEST_NAME else f"{name[:6]}…{name[-9:]}" for name in names]
    uses, seen = Counter(short), Counter[str]()
    for index, name in enumerate(short):
        if uses[name] > 1 and name != names[index]:
            seen[name] += 1
            short[index] = f"{name}({seen[name]})"
    return short


def width_of(text: str, size: int) -> int:
    """Return about how many points a text takes at a font size, and rather too many."""
    ems = sum(1 if c in "mwMW@%" or not c.isascii() else _EMS_A_LETTER for c in printable(text))
    return round(ems * size)
