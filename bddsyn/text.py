"""Reading a file within its limit, and its text as people save it."""

from io import BufferedIOBase
from pathlib import Path

from bs4 import UnicodeDammit

from bddsyn.errors import InputError, os_errors_at
from bddsyn.limits import DEFAULT_LIMITS, Limits, enforce

_BYTES_AT_ONCE = 1 << 20


def read_bytes(path: Path, limits: Limits) -> bytes:
    """Read a file, but no more of it than the limit allows."""
    with os_errors_at(path):
        enforce(limits, "file_bytes", path.stat().st_size, str(path))
        with path.open("rb") as file:
            return read_stream(file, limits, str(path))


def read_stream(stream: BufferedIOBase, limits: Limits, where: str) -> bytes:
    """Read within the limit what may not tell its size, as a pipe or a gzip file."""
    chunks, size = [], 0
    while chunk := stream.read(_BYTES_AT_ONCE):
        chunks.append(chunk)
        size += len(chunk)
        enforce(limits, "file_bytes", size, where)
    return b"".join(chunks)


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 with its mark, or else Latin-1."""
    return UnicodeDammit(data, user_encodings=["utf-8", "latin-1"]).unicode_markup or ""


def text_of(data: bytes, where: str) -> str:
    """Return the text with plain newlines, and without byte-order or end-of-file marks."""
    text = decode(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{where}:{line}: a NUL byte: this is not text")
    return text.replace("\ufeff", "").rstrip("\x1a")


def read_text(path: Path) -> str:
    return text_of(read_bytes(path, DEFAULT_LIMITS), str(path))
