"""From a file to a library of cells."""

import gzip
import io
import os
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from bddsyn.errors import InputError
from bddsyn.formats.files import as_path
from bddsyn.formats.libraries.genlib import read_genlib
from bddsyn.formats.libraries.kept import parsed_once
from bddsyn.formats.libraries.liberty import read_liberty
from bddsyn.formats.source import Source, load
from bddsyn.limits import DEFAULT_LIMITS, Limits
from bddsyn.network.library import Library
from bddsyn.text import read_stream

_READERS = {".lib": read_liberty, ".liberty": read_liberty, ".genlib": read_genlib}
_GZIP_MARK = b"\x1f\x8b"
_MOST_CACHED_LIBRARIES = 8
_LARGE_BYTES = 1_000_000
"""A smaller library is parsed in a moment, so it is not worth a file."""
_RECENT: dict[Source, Library] = {}


Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
"""One file, a list of them, or their names between commas."""


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz") or ".").suffix


def _listed(paths: Paths) -> list[Path]:
    if isinstance(paths, list | tuple):
        return [path for item in paths for path in _listed(item)]
    path = as_path(paths)  # type: ignore[arg-type]
    if os.path.exists(path):  # noqa: PTH110 (pathlib would raise on a long list)
        return [path]
    return [Path(name.strip()) for name in str(path).split(",") if name.strip()]


def is_library(paths: object) -> bool:
    """Tell whether a user's target names library files, and nothing else."""
    items: Any = paths if isinstance(paths, list | tuple) else [paths]
    files = _listed(items) if all(isinstance(item, str | os.PathLike) for item in items) else []
    return bool(files) and all(_suffix(file) in _READERS for file in files)


def read_library(paths: Paths, limits: Limits = DEFAULT_LIMITS) -> Library:
    """Read Liberty or genlib files, which may be gzipped, as one library."""
    files = list(dict.fromkeys(_listed(paths)))
    if not is_library(files):
        stray = next((file for file in files if not is_library(file)), paths)
        raise InputError(f"{stray}: a library ends in .lib, .lib.gz or .genlib")
    return reduce(Library.joined, (_read(file, limits) for file in files))


def _read(path: Path, limits: Limits) -> Library:
    """Parse a library. It is cached, as `map` needs it for its input and as its target."""
    source = load(path, limits)
    if source in _RECENT:
        return _RECENT[source]
    data = _unpacked(source) if source.data.startswith(_GZIP_MARK) else source.data
    parse, unpacked = _READERS[_suffix(path)], replace(source, data=data)
    if b"include_file" in data:  # The included files may change, so nothing is kept.
        return parse(unpacked)
    library = parsed_once(unpacked, parse) if len(data) > _LARGE_BYTES else parse(unpacked)
    if len(_RECENT) >= _MOST_CACHED_LIBRARIES:
        _RECENT.clear()
    _RECENT[source] = library
    return library


def _unpacked(source: Source) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(source.data)) as file:
            return read_stream(file, source.limits, source.where)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source.where}: damaged gzip data: {error}") from None
