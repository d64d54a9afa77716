"""The arguments of one SDC command."""

import math
import re
from collections.abc import Iterable, Sequence

from bddsyn.errors import InputError
from bddsyn.network.library import FALL, RISE

_OPTION = re.compile(r"-[A-Za-z_]+")
_LARGEST = 1e15
"""Beyond this, a sum of times loses whole units."""


class UnsupportedError(Exception):
    """A command asks for something that the timer does not model. The text says what."""


def completions(word: str, names: Iterable[str]) -> list[str]:
    """Return the name that a word is, or else those that it begins."""
    fitting = [name for name in names if name.startswith(word)]
    return [word] if word in fitting else fitting


def number(text: str, least: float = -math.inf) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= _LARGEST:
        raise InputError(f"expected a number{' below 1e15' * math.isfinite(value)}, not '{text}'")
    if value < least:
        raise InputError(f"expected a number of at least {least:g}, not {text}")
    return value


class Arguments:
    """Words that were parsed by a usage such as `-clock= -max delay ports?`.

    An option with `=` takes a value, and `?` marks what is optional. Options with `!` are not
    supported; `unsupported` lists those that are given.
    """

    def __init__(self, usage: str, words: Sequence[str]) -> None:
        options = {part.rstrip("=!"): part for part in usage.split() if part.startswith("-")}
        options |= {"-comment": "-comment=", "-quiet": "-quiet", "-verbose": "-verbose"}
        places = [part for part in usage.split() if not part.startswith("-")]
        self._values: dict[str, list[str]] = {}
        self.in_order: list[tuple[str, str]] = []
        self.unsupported: list[str] = []
        rest, plain = iter(words), []
        for word in rest:
            if not _OPTION.fullmatch(word):
                plain.append(word)
                continue
            own = completions(word, (name for name in options if name in usage))
            if len(found := own or completions(word, options)) != 1:
                raise InputError(f"{word} is {'ambiguous' if found else 'not one of its options'}")
            if options[name := found[0]].endswith("!"):
                self.unsupported.append(name)
            if (value := next(rest, None) if "=" in options[name] else "") is None:
                raise InputError(f"{name} needs a value")
            self._values.setdefault(name, []).append(value)
            self.in_order.append((name, value))
        if not sum(not place.endswith("?") for place in places) <= len(plain) <= len(places):
            wanted = " ".join(f"[{p[:-1]}]" if p.endswith("?") else p for p in places).upper()
            raise InputError(
                f"it takes {wanted or 'options only'}, but is given {len(plain)} values"
            )
        self._values |= {place.rstrip("?"): [word] for place, word in zip(places, plain)}

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> str:
        if name not in self._values:
            raise InputError(f"it needs {name}")
        return self._values[name][-1]

    def get(self, name: str, default: str = "") -> str:
        return self._values.get(name, [default])[-1]

    def every(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def covers(self, name: str, other: str) -> bool:
        """Tell whether one of two options applies, as both do if neither is given."""
        return name in self or other not in self

    @property
    def edges(self) -> list[int]:
        return [RISE] * self.covers("-rise", "-fall") + [FALL] * self.covers("-fall", "-rise")

    @property
    def is_for_setup(self) -> bool:
        """Whether it bears on the longest paths. The shortest are the placer's concern."""
        return self.covers("-max", "-min") and self.covers("-setup", "-hold")
