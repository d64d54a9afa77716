"""Writing files whole or not at all, and reading or writing large ones quickly."""

import gc
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from bddsyn.errors import InputError, os_errors_at


def check_destination(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is done for it."""
    with os_errors_at(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is a folder or a device, not a file")
        if not target.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
            raise InputError(f"{path}: no permission to write it")


def make_folder(path: Path) -> None:
    with os_errors_at(f"{path}: cannot make this folder"):
        path.mkdir(parents=True, exist_ok=True)


def write_all(contents: Mapping[Path, str | bytes]) -> None:
    """Write each file beside its place, and move them there only once all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            check_destination(path)
            target = Path(os.path.realpath(path))  # A symbolic link stays one.
            drafts[path] = draft = target.with_name(f".bddsyn-{secrets.token_hex(8)}.tmp")
            draft.write_bytes(encoded(content))
            if target.exists():
                shutil.copymode(target, draft)
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def encoded(content: str | bytes) -> bytes:
    # A name that came from a file's name may hold bytes that are not UTF-8.
    return content if isinstance(content, bytes) else content.encode(errors="backslashreplace")


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected a path, not {path!r}")
    return Path(path)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading or writing makes millions of objects that stay; scanning them doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
