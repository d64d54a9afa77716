import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import dd.autoref
import pytest

from bddsyn import cli as command_line
from bddsyn.bdd.managers import cudd
from bddsyn.cli.example_library import example_library


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A background job starts with SIGINT ignored, and so would the programs that it runs."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=["cudd", "autoref"])
def bdd(request, monkeypatch):
    """A user's manager of each back end; bddsyn's private managers then use the same one."""
    if request.param == "cudd" and cudd is None:
        pytest.skip("dd has no CUDD")
    monkeypatch.setenv("BDDSYN_BACKEND", request.param)
    return cudd.BDD(2**26, 2**10) if request.param == "cudd" else dd.autoref.BDD()


@pytest.fixture(params=["yosys", "newer-yosys"])
def each_yosys(request, monkeypatch):
    """Makes `yosys` the one on the path, and then the one that NEWER_YOSYS names."""
    if request.param == "newer-yosys":
        if not (program := os.environ.get("NEWER_YOSYS")):
            pytest.skip("NEWER_YOSYS names no second Yosys")
        monkeypatch.setenv("PATH", str(Path(program).parent), prepend=os.pathsep)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, inside the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = command_line.run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """The path of the example library."""
    path = tmp_path_factory.mktemp("library") / "cells.lib"
    path.write_text(example_library())
    return path
