"""What a script of Yosys asks of ABC."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from bddsyn.errors import InputError

_MAGIC = "bddsyn-abc libraries 1\n"
_COMMAND = re.compile(r'(?:"[^"\n]*"|[^;\n"])+')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_FILE_COMMAND = re.compile(r"&?(read|write)\w*|&[rw]")
_DEEPEST = 16


@dataclass
class Request:
    """The files that a script names, and the few settings of its optimisation that carry over."""

    source: Path | None = None
    result: Path | None = None
    liberty: list[Path] = field(default_factory=list)
    genlib: list[Path] = field(default_factory=list)
    luts: Path | None = None
    dont_use: list[str] = field(default_factory=list)
    constraints: Path | None = None
    picoseconds: float | None = None
    """The delay that `-D` allows."""
    max_fanout: int | None = None
    cache: Path | None = None
    """Where Yosys wants the libraries saved, if that is all that it asks."""
    has_script_file: bool = False
    retimes: bool = False
    """Whether a script file of the user's moves registers."""


def read_text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="surrogateescape")


def commands_in(text: str) -> Iterator[list[str]]:
    """Yield the words of each command.

    >>> list(commands_in('read_lib -w "a; b.lib"; strash\\n# a comment; still\\nmap'))
    [['read_lib', '-w', 'a; b.lib'], ['strash'], ['map']]
    """
    for command in _COMMAND.findall(re.sub(r"(?m)(^|\s)#.*", "", text)):
        if words := [quoted or plain for quoted, plain in _WORD.findall(command)]:
            yield words


def request_in(text: str) -> Request:
    """Return what a script asks for, or raise `InputError` if bddsyn cannot do that."""
    request = Request()
    _follow(request, text, 0)
    return request


def save_libraries(request: Request) -> None:
    """Stand in for ABC's binary library. Yosys only hands the file back, so the names will do."""
    assert request.cache
    paths = [str(path.absolute()) for path in request.liberty]
    request.cache.write_text(_MAGIC + json.dumps([paths, request.dont_use]))


def _load_libraries(request: Request, path: Path) -> None:
    text = read_text(path)
    try:
        paths, patterns = json.loads(text[len(_MAGIC) :] if text.startswith(_MAGIC) else "")
    except ValueError:
        advice = "remove it, and give Yosys the absolute path of bddsyn-abc"
        raise InputError(f"{path} is not from this bddsyn-abc; {advice}") from None
    request.liberty += map(Path, paths)
    request.dont_use += patterns


def _follow(request: Request, text: str, depth: int) -> None:
    for name, *words in commands_in(text):
        # Yosys leaves some paths unquoted, so a path is all that follows the flags.
        path = Path(" ".join(word for word in words if not re.fullmatch(r"-\w", word)))
        match name:
            case "echo":
                pass
            case "read_blif":
                request.source = path
            case "write_blif":
                request.result = path
            case "read_lib" if words:
                request.liberty.append(Path(words[-1]))
                request.dont_use += _values(words, "-X")
            case "read_scl":
                _load_libraries(request, path)
            case "write_scl":
                request.cache = path
            case "read_library" | "read_genlib":
                request.genlib.append(path)
            case "read_lut":
                request.luts = path
            case "read_constr":
                request.constraints = path
            case "source":
                if depth > _DEEPEST:
                    raise InputError(f"{path}: the scripts source each other without end")
                request.has_script_file = True
                _follow(request, read_text(path), depth + 1)
            case _:
                _optimisation(request, name, words, is_users=depth > 0)


def _optimisation(request: Request, name: str, words: Sequence[str], is_users: bool) -> None:
    """Take the bounds from a command that `map` replaces; refuse one that it cannot replace."""
    if name == "cover":
        raise InputError("bddsyn-abc does not map to sums of products (abc -sop)")
    if name in ("read_box", "&read", "&r"):
        raise InputError("bddsyn-abc stands in for Yosys's abc, but not for abc9 or abc_new")
    if _FILE_COMMAND.fullmatch(name):
        raise InputError(f"bddsyn-abc cannot do what the script's {name} asks")
    request.retimes |= is_users and "retime" in name
    # In other commands, such as &deepsyn or mfs2, -D is no delay.
    if name in ("&nf", "map", "upsize", "dnsize", "retime"):
        request.picoseconds = _number(words, "-D") or request.picoseconds
    if name == "buffer" and (fanout := _number(words, "-N")):
        request.max_fanout = int(fanout)


def _values(words: Sequence[str], flag: str) -> list[str]:
    return [value for word, value in pairwise(words) if word == flag]


def _number(words: Sequence[str], flag: str) -> float | None:
    numbers = (x for x in _values(words, flag) if re.fullmatch(r"\d+(\.\d*)?", x))
    return next(map(float, numbers), None)
