"""Where compiled programs are kept, and what happens when that place fails."""

import errno
import sys
import tempfile
from pathlib import Path

import pytest

import bddsyn
from bddsyn.andxor import esop_kernels
from bddsyn.jit import Program, ints, store
from tests.jit import kernels
from tests.jit.kernels import PROGRAM


def copy_of(program):
    """The same program, not yet loaded, as another process would have it."""
    sources = program._sources
    return Program(program.name, sources.entries, sources.vectorised, **sources.bindings)


@pytest.fixture
def compiled(monkeypatch, tmp_path):
    """The names of the programs that are compiled, for an empty cache in the folder `cache`.

    Their code comes from the usual cache, which saves the time to compile it.
    """
    codes, names, find = {}, [], store.find
    for program in (PROGRAM, esop_kernels.PROGRAM):
        copy_of(program).load()
    with monkeypatch.context() as patch:
        patch.setattr(store, "find", lambda f: codes.setdefault(f.partition("-")[0], find(f)))
        for program in (PROGRAM, esop_kernels.PROGRAM):
            copy_of(program).load()

    def compile_quickly(self, checked, progress):
        names.append(self.name)
        return codes[self.name]

    monkeypatch.setattr(Program, "_compiled", compile_quickly)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BDDSYN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv(store._TEMPORARY_VARIABLE, "")
    return names


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:-99] + bytes(99)],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_file_is_rebuilt_once(compiled, damage):
    copy_of(PROGRAM).load()
    [file] = Path("cache").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    for _ in range(2):
        assert copy_of(PROGRAM).call(kernels.flip, ints(2, 4), 0) == 2
    assert len(compiled) == 2


def test_a_read_only_cache_is_still_read_once_something_else_is_compiled(compiled, monkeypatch):
    copy_of(PROGRAM).load()
    written = store._written
    monkeypatch.setattr(
        store, "_written", lambda at, *rest: at.name != "cache" and written(at, *rest)
    )
    for program in (esop_kernels.PROGRAM, PROGRAM, esop_kernels.PROGRAM):
        copy_of(program).load()
    assert compiled == ["language", "ESOP"]


def test_with_nowhere_to_keep_kernels_a_batch_compiles_once(compiled, monkeypatch, caplog):
    Path("cache").touch()  # Unlike permissions, a file in the folder's place stops root too.
    monkeypatch.setattr(esop_kernels, "PROGRAM", copy_of(esop_kernels.PROGRAM))
    Path("f.truth").write_text("0110100100010111\n")
    [row] = bddsyn.batch("f.truth", runs="rm --form esop --steps 10")
    assert row.status == "ok" and compiled == ["ESOP"]
    assert "set BDDSYN_CACHE" in caplog.text
    assert caplog.text.count("compiling") == 1  # The notes of the circuit's process are here too.


def test_a_full_disk_does_not_stop_a_compile(monkeypatch, tmp_path):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("BDDSYN_CACHE", str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr(tempfile, "mkdtemp", full)
    assert copy_of(PROGRAM).call(kernels.flip, ints(2, 4), 0) == 2


def test_a_compiler_without_memory_gives_one_line(monkeypatch, tmp_path):
    capped = tmp_path / "python"
    capped.write_text(f'#!/bin/sh\nulimit -v 100000\nexec {sys.executable} "$@"\n')
    capped.chmod(0o755)
    monkeypatch.setenv("BDDSYN_CACHE", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(capped))
    with pytest.raises(bddsyn.LimitError, match=r"^[^\n]*memory[^\n]*$"):
        copy_of(PROGRAM).load()
