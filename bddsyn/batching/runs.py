"""Runs: a method with its options, written as on the command line, such as `mux -k 2`."""

import hashlib
import inspect
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from bddsyn.batching.callables import OwnMethod, Synthesis
from bddsyn.batching.methods import METHODS, Method
from bddsyn.errors import InputError, check_choice
from bddsyn.flow.options import MapOptions
from bddsyn.formats.files import as_path
from bddsyn.formats.libraries import is_library, read_library
from bddsyn.formats.source import load
from bddsyn.limits import Limits
from bddsyn.network.library import Library
from bddsyn.technology.targets import resolve

_READINGS: dict[str, Mapping[str, Any]] = {
    **{option.name: option.metadata for option in fields(MapOptions)},
    **{name: {"is_flag": True} for name in ("xor", "buses", "vectorial", "nonzero")},
    **{name: {"is_flag": True} for name in ("separate", "wide")},
    "max_order": {"type": int},
    "term": {"multiple": True},
    "k": {"flag": "-k", "type": int},
    "module": {"multiple": True},
    "component": {"multiple": True, "type": lambda text: int(text, 16)},
}
"""How to read each option that is not plain text."""
_PARSING = "type", "is_flag", "multiple"
_RIVALS = (
    ("seconds", "steps"),
    ("max_depth", "max_delay", "sdc"),
    ("max_depth", "max_delay", "period"),
)
"""A run that sets one option of a group takes no other of that group from the batch."""
_PLAIN_WORD = re.compile(r"(--?(?=[a-z]))?[a-z0-9][a-z0-9-]*")
_SOURCED = re.compile(r"""\b(?:source|read_sdc)\s.*?([^\s"{}\[\];$]+)["}\]; ]*$""", re.MULTILINE)
_LONGEST_FOLDER = 80
_COMMAND = rf"\s*(?:{'|'.join(METHODS)})"
# A colon among the options of a command, as in a path, does not end a name.
_NAMED = re.compile(rf"(?!{_COMMAND}\s+-)\s*([^:]*?)\s*:(.*)", re.DOTALL)

Runs = str | Synthesis | Sequence[str | Synthesis] | Mapping[str, str | Synthesis]
"""Callables, and commands with their options, perhaps after a name and a colon; or such by name."""


@dataclass(frozen=True)
class Run:
    text: str
    """The command and its options, with those that it has from the batch; or a callable's name."""
    folder: str
    """Where in the batch's folder its netlists go. It also tells its saved rows from others."""
    method: Method
    options: Mapping[str, Any]
    """Those that differ from their defaults."""
    library: Library | None
    """The cells that a circuit may use without defining them, the target's among them."""
    constraints: str = ""
    """A sum of its SDC file, and of those that this one may `source`."""
    name: str = ""
    """What tables call it. No result depends on that, so it is in no folder's name or checksum."""


def command_of(text: str) -> str:
    return text.partition(" ")[0]


def runs_of(texts: Runs, shared: Mapping[str, Any], limits: Limits) -> list[Run]:
    """Return the runs, each with those of the `shared` options that it takes and does not set.

    Without texts there is one run, of `mux` or `map`, and it has no folder of its own.
    """
    listed = _named(texts)
    planned = listed or [("", "mux" if "k" in shared else "map")]
    commands = dict.fromkeys(_words(text)[0] for _, text in planned if isinstance(text, str))
    for name in shared:
        if not any(name in _defaults(command) for command in commands):
            owners = " or ".join(commands) or "a callable"
            raise InputError(f"{_flag(name)} is not an option of {owners}")
    runs: dict[str, Run] = {}
    for name, given in planned:
        try:
            if isinstance(given, str):
                run = _run(_words(given), shared, limits, has_folder=bool(listed))
            else:
                run = _own_run(name, given)
        except InputError as error:
            what = shlex.join(_words(given)) if isinstance(given, str) else name
            raise InputError(f"{what}: {error}" if listed else str(error)) from None
        if run.text in runs and runs[run.text].options != run.options:
            raise InputError(f"two runs are named {run.text!r}; give them as a mapping by name")
        if name and any(other.name == name and other.text != run.text for other in runs.values()):
            raise InputError(f"two runs are named {name!r}")
        if runs.setdefault(run.text, replace(run, name=name)).name != name:
            raise InputError(f"{run.text}: this run is given twice, under different names")
    return list(runs.values())


def _named(runs: Runs) -> list[tuple[str, str | Synthesis]]:
    """Return each run's name, which a command need not have, and its command or callable."""
    if isinstance(runs, Mapping):
        pairs: list[tuple[Any, Any]] = list(runs.items())
    else:
        pairs = list(map(_with_name, runs if isinstance(runs, list | tuple) else [runs]))
    for name, run in pairs:
        if not isinstance(name, str) or not (isinstance(run, str) or (callable(run) and name)):
            raise InputError(
                f"runs is a list of texts such as 'mux -k 2' or callables, not {runs!r}"
            )
    return [(name.strip(), run) for name, run in pairs]


def _with_name(run: object) -> tuple[str, object]:
    if not isinstance(run, str):
        return getattr(run, "__name__", type(run).__name__), run
    return (found[1], found[2]) if (found := _NAMED.match(run)) else ("", run)


def _own_run(name: str, synthesis: Synthesis) -> Run:
    method = OwnMethod(synthesis)
    return Run(name, _folder_of([name]), method, {"code": method.digest}, None)


def _words(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = ""  # Windows has backslashes in its paths.
    try:
        words = list(lexer)
    except ValueError:
        raise InputError(f"{text}: a quotation mark is not closed") from None
    check_choice("first word of a run", words[0] if words else "", METHODS)
    return words


def _defaults(command: str) -> dict[str, Any]:
    """Return each option of a command, with its default."""
    method = METHODS[command]
    parameters = inspect.signature(method).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.name != "limits"} | {"library": None}
    return defaults | {"buses": False} if method.makes_netlists else defaults


def _flag(name: str) -> str:
    return str(_READINGS.get(name, {}).get("flag") or "--" + name.replace("_", "-"))


def _run(words: list[str], shared: Mapping[str, Any], limits: Limits, has_folder: bool) -> Run:
    defaults, method = _defaults(words[0]), METHODS[words[0]]
    options = _parsed(words[1:], list(defaults))
    wanted = [name for name in defaults if _is_open(name, words[0], options)]
    inherited = {name: shared[name] for name in wanted if name in shared}
    options |= inherited
    changed = {name: value for name, value in options.items() if value != defaults[name]}
    if "limits" in inspect.signature(method).parameters:
        options["limits"] = limits
    _, path = options.pop("buses", False), options.pop("library", None)
    chosen = method(**options)
    library = chosen.target if chosen.target and chosen.target.style == "library" else None
    if path is not None:
        library = read_library(path, limits).joined(library)
    words = words + [word for name, value in inherited.items() for word in _spelled(name, value)]
    folder = _folder_of(words) if has_folder else ""
    constraints = _sum_of_sdc(as_path(changed["sdc"]), limits) if "sdc" in changed else ""
    if (codes := Path(changed.get("encoding", ""))).is_file():
        constraints += hashlib.sha256(load(codes, limits).data).hexdigest()
    return Run(shlex.join(words), folder, chosen, changed, library, constraints)


def _sum_of_sdc(path: Path, limits: Limits) -> str:
    """Only running a file on a circuit tells what it reads, so take each file that it names."""
    paths, total = [path], hashlib.sha256()
    for file in paths:
        source = load(file, limits)
        total.update(source.data)
        for name in _SOURCED.findall(source.text()):
            places = filter(os.path.isfile, (file.parent / name.lstrip("/"), Path(name)))
            paths += sorted({place.resolve() for place in places} - set(paths))
    return total.hexdigest()


def _is_open(name: str, command: str, options: Mapping[str, Any]) -> bool:
    """Tell whether a run with these options of its own leaves one to the batch."""
    if name == "steps" and command == "rm" and options.get("form") != "esop":
        return False
    rivals = (rival for group in _RIVALS if name in group for rival in group)
    return options.keys().isdisjoint([name, *rivals])


def _parsed(words: list[str], names: list[str]) -> dict[str, Any]:
    """Return the options that the words set."""
    options: list[click.Parameter] = []
    for name in names:
        reading = {k: v for k, v in _READINGS.get(name, {}).items() if k in _PARSING}
        options.append(click.Option([_flag(name), name], **reading))
    try:
        context = click.Command(None, params=options, add_help_option=False).make_context(
            None, words
        )
    except click.NoSuchOption as error:
        known = " ".join(map(_flag, names))
        raise InputError(f"a run cannot take {error.option_name}, only {known}") from None
    except click.UsageError as error:
        raise InputError(error.format_message()) from None
    return {
        name: value
        for name, value in context.params.items()
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }


def _spelled(name: str, value: Any) -> list[str]:
    """Return an option as the words that would set it."""
    if _READINGS.get(name, {}).get("is_flag"):
        return [_flag(name)]
    if name in ("target", "library") and isinstance(value, list | tuple) and is_library(value):
        value = ",".join(map(str, value))
    if name == "target" and not isinstance(value, str | os.PathLike):
        areas = resolve(value).areas
        value = ",".join(f"{cell.name}={float(area):g}" for cell, area in areas.items())
    if name == "levels":
        value = [level if isinstance(level, str) else ",".join(level) for level in value]
    values = value if isinstance(value, list | tuple) else [value]
    texts = [f"{item:.15g}" if isinstance(item, float) else str(item) for item in values]
    return [word for text in texts for word in (_flag(name), text)]


def _folder_of(words: list[str]) -> str:
    """Return a name such as `mux_k_2`, with a sum behind it if it does not spell all out."""
    name = "_".join(re.sub(r"[^a-z0-9]+", "-", word.lower()).strip("-") for word in words)
    if len(name) <= _LONGEST_FOLDER and all(map(_PLAIN_WORD.fullmatch, words)):
        return name
    return f"{name[:_LONGEST_FOLDER]}_{hashlib.sha256(ascii(words).encode()).hexdigest()[:8]}"
