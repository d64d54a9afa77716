"""Keeping parsed libraries on disk, beside the compiled kernels."""

import hashlib
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path

from bddsyn.formats.source import Source
from bddsyn.network.library import Library
from bddsyn.reporting import collected_notes, note


@cache
def _code() -> bytes:
    """Return a sum of the code that parses a library, and of the classes that hold one."""
    here = Path(__file__).parent
    files = sorted([*here.glob("*.py"), *(here.parents[1] / "network").glob("*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def parsed_once(source: Source, parse: Callable[[Source], Library]) -> Library:
    """Return what `parse` does, with the same notes, from the disk if it has run before."""
    from bddsyn.jit import store  # It loads NumPy, which reading does without.

    facts = _code() + f"{source.where}\0{source.name}\0{source.limits}\0".encode(errors="replace")
    name = f"library-{hashlib.sha256(facts + source.data).hexdigest()[:20]}.pickle"
    if (content := store.find(name)) is None:
        with collected_notes() as notes:
            library = parse(source)
        store.keep_if_possible(name, pickle.dumps((library, notes)))
        return library
    kept: tuple[Library, list[str]] = pickle.loads(content)
    for text in kept[1]:
        note(text)
    return kept[0]
