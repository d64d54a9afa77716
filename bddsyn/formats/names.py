"""Names that do not clash, and strings and real numbers as Verilog and BLIF spell them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from bddsyn.formats.source import Source
from bddsyn.network.boundary import Ports
from bddsyn.reporting import note

_ESCAPES = {"n": "\n", "t": "\t"}


class Namespace:
    """Hands out names: the one asked for if it is free, and else one with a suffix."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._reserved = set(reserved)
        self._taken: set[str] = set()
        self._tries: Counter[str] = Counter()

    def claim(self, wanted: str) -> str:
        """Take a name, which may be a reserved one."""
        if wanted in self._taken:
            return self.fresh(wanted)
        self._taken.add(wanted)
        return wanted

    def fresh(self, wanted: str) -> str:
        """Take a name that is not reserved."""
        name = wanted
        while name in self._taken or name in self._reserved:
            self._tries[wanted] += 1
            name = f"{wanted}_{self._tries[wanted]}"
        self._taken.add(name)
        return name

    def legalise(self, name: str, legal: Callable[[str], str]) -> str:
        """Take the name, or its `legal` spelling if that differs."""
        return self.claim(name) if legal(name) == name else self.fresh(legal(name))


def plain_word(name: str) -> str:
    """Replace what would end a word, start a comment or continue a line in BLIF or a PLA."""
    return re.sub(r"[\s#\x00-\x1f\ufeff]|\\$", "_", name) or "_"


def distinct(names: Sequence[str], reserved: Iterable[str] = ()) -> tuple[str, ...]:
    """Give repeats a suffix.

    >>> distinct(["a", "a", "a_1"])
    ('a', 'a_2', 'a_1')
    """
    space = Namespace([*names, *reserved])
    return tuple(map(space.claim, names))


def completed(given: Sequence[str], count: int, prefix: str) -> tuple[str, ...]:
    """Return `count` names: the given ones, and then numbered ones.

    >>> completed(["a", "x2"], 3, "x")
    ('a', 'x2', 'x2_1')
    """
    space = Namespace(given)
    return (*given, *(space.fresh(f"{prefix}{index}") for index in range(len(given), count)))


def labelled_ports(
    source: Source,
    name: str,
    counts: tuple[int, int],
    inputs: Sequence[str],
    outputs: Sequence[str],
) -> Ports:
    """Return so many inputs and outputs, with names made up for those that the lists lack."""
    all_inputs = completed(inputs, counts[0], source.unnamed_input)
    all_outputs = completed(outputs, counts[1], "y")
    return Ports(
        name,
        all_inputs,
        all_outputs,
        made_up_inputs=frozenset(all_inputs[len(inputs) :]),
        made_up_outputs=frozenset(all_outputs[len(outputs) :]),
    )


def span(left: int, right: int) -> range:
    """Return the indices of a bus `[left:right]`, low bit first."""
    return range(right, left + 1) if left >= right else range(right, left - 1, -1)


def first_repeat(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def note_renamed(cause: str, old: Sequence[str], new: Sequence[str]) -> None:
    if changed := [(before, after) for before, after in zip(old, new) if before != after]:
        more = f", and {len(changed) - 1} more likewise" if len(changed) > 1 else ""
        note(f"{cause}: {changed[0][0]!r} becomes {changed[0][1]!r}{more}")


def legal_names(
    form: str, names: Sequence[str], legal: Callable[[str], str], reserved: Iterable[str] = ()
) -> list[str]:
    """Return distinct names as a format can hold them, with a note on those that change."""
    space = Namespace([*names, *reserved])
    spelled = [space.legalise(name, legal) for name in names]
    note_renamed(f"{form} cannot hold a name", names, spelled)
    return spelled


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
