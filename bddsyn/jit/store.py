"""Keeping compiled programs, and other results that are slow to make, on disk."""

import atexit
import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from bddsyn.reporting import note

FOLDER_VARIABLE = "BDDSYN_CACHE"
_TEMPORARY_VARIABLE = "BDDSYN_TEMPORARY_CACHE"
_SUM_BYTES = 32


def _folders() -> list[Path]:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        folders = [Path(chosen)]
    else:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        user = Path(home or os.path.expanduser("~/.cache"))  # noqa: PTH111  # Path's may raise.
        folders = [Path(__file__).with_name("__pycache__"), user / "bddsyn"]
    temporary = os.environ.get(_TEMPORARY_VARIABLE)
    return [*folders, Path(temporary)] if temporary else folders


def find(name: str) -> bytes | None:
    """Return what was kept under a name, unless it is missing or damaged."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(content[_SUM_BYTES:]).digest() == content[:_SUM_BYTES]:
                return content[_SUM_BYTES:]
    return None


def keep_if_possible(name: str, content: bytes) -> bool:
    return any(_written(folder, name, content) for folder in _folders())


def keep(name: str, code: bytes) -> None:
    """Save code in the first folder that takes it, or else until this process ends."""
    if not keep_if_possible(name, code):
        note(f"{_folders()[0]} cannot be written; set {FOLDER_VARIABLE} to keep compiled kernels")
        # Through the environment, the processes of a batch find it too.
        with suppress(OSError):
            os.environ[_TEMPORARY_VARIABLE] = folder = tempfile.mkdtemp(prefix="bddsyn-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            _written(Path(folder), name, code)


def _written(folder: Path, name: str, code: bytes) -> bool:
    draft = folder / f"{name}.{os.getpid()}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(folder / name)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True
