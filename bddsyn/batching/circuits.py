"""The circuits of a batch: files, those in folders, and functions; each under a name of its own."""

import hashlib
import os
import pickle
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from bddsyn.design.base import Design, spec_of
from bddsyn.design.function import Function
from bddsyn.errors import InputError, os_errors_at
from bddsyn.formats.files import as_path, encoded
from bddsyn.formats.names import Namespace
from bddsyn.formats.reading import READERS, ROW_SUFFIXES, self_contained
from bddsyn.formats.rows import looks_like_rows
from bddsyn.formats.source import Source, load
from bddsyn.formats.writing import PathLike
from bddsyn.limits import DEFAULT_LIMITS, Limits

Circuits = PathLike | Design | Iterable[PathLike | Design] | Mapping[str, PathLike | Design]

_SAMPLED_BYTES = 1 << 16


def _is_circuit(file: Path) -> bool:
    """Tell by the suffix, and where notes and results have that suffix too, by the first lines."""
    suffix = file.suffix.lower()
    if suffix not in (*ROW_SUFFIXES, ".json"):
        return suffix in READERS and not file.is_dir()
    if not file.is_file():
        return False
    try:
        with file.open("rb") as stream:
            start = stream.read(_SAMPLED_BYTES)
        if suffix == ".json":  # A dump of dd, or a netlist of Yosys.
            return re.search(rb'"(level_of_var|modules)"\s*:\s*{', start) is not None
        return looks_like_rows(Source(str(file), file.stem, start, DEFAULT_LIMITS))
    except (OSError, InputError):
        return False


def _files(path: Path) -> list[Path]:
    with os_errors_at(path):
        if not path.is_dir():
            return [path]
        visible = [file for file in sorted(path.iterdir()) if not file.name.startswith(".")]
        files = [file for file in visible if _is_circuit(file)]
    if not files:
        raise InputError(
            f"{path}: this folder holds no circuit; the suffixes are {' '.join(READERS)}"
        )
    return files


def find_circuits(paths: Iterable[PathLike]) -> dict[str, Path]:
    """Return the files, and those directly in the folders, by names that can name files again.

    A circuit takes its file's stem. Namesakes take as much of their paths as tells them apart.
    """
    files: dict[Path, Path] = {}
    for file in (file for path in paths for file in _files(as_path(path))):
        files.setdefault(Path(os.path.realpath(file.parent), file.name), file)
    if not any(map(os.path.exists, files)):
        raise InputError(f"{next(iter(files.values()))}: no such file")
    namesakes = defaultdict(list)
    for place in files:
        namesakes[place.stem.casefold()].append(place)
    roots = {stem: os.path.commonpath(places) for stem, places in namesakes.items()}
    space, named = Namespace(), {}
    for place, file in files.items():
        stem, name = place.stem.casefold(), place.stem
        if len(namesakes[stem]) > 1:
            name = "-".join(place.relative_to(roots[stem]).parts)
        named[_claimed(space, name)] = file
    return named


def named_circuits(given: Circuits) -> dict[str, Path | Design]:
    """Return files and then functions by their own names, or by those of a mapping."""
    circuits: dict[str, Path | Design] = {}
    named: list[tuple[str, Path | Design]]
    if isinstance(given, Mapping):
        named = [(str(n), x if isinstance(x, Design) else as_path(x)) for n, x in given.items()]
    else:
        listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else [*given]
        if paths := [item for item in listed if not isinstance(item, Design)]:
            circuits |= find_circuits(paths)
        named = [(spec_of(item).name, item) for item in listed if isinstance(item, Design)]
    space = Namespace()
    for name in circuits:
        _claimed(space, name)
    for name, circuit in named:
        name = re.sub(r"[/\\\0]", "-", name) or "-"  # It names files in the batch's folder.
        circuits[_claimed(space, name)] = circuit
    if not circuits:
        raise InputError("no circuits")
    return circuits


def _claimed(space: Namespace, name: str) -> str:
    folded = name.casefold()  # Some file systems ignore case.
    return name + space.claim(folded).removeprefix(folded)


class Content(NamedTuple):
    data: bytes
    """What is sent to the circuit's process."""
    digest: bytes


def content_of(circuit: Path | Design, limits: Limits) -> Content:
    if isinstance(circuit, Path):
        data = self_contained(load(circuit, limits), circuit.suffix)
        return Content(data, hashlib.sha256(data).digest())
    # A pickle also holds what has been worked out so far, and so is no steady digest.
    spec = spec_of(circuit)
    gates, ports = spec.circuit, spec.ports
    logic = gates.aig.fanins, list(gates.on), list(gates.dont_care)
    around = ports.inputs, ports.outputs, ports.latches, ports.boundary.instances
    text = repr((logic, around, gates.order, spec.order_is_fixed))
    function = circuit if isinstance(circuit, Function) else Function(spec)
    return Content(pickle.dumps(function), hashlib.sha256(encoded(text)).digest())
