"""The command as a process: its streams, its signals and its exit codes."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from bddsyn.cli import verify
from bddsyn.errors import BddsynError
from tests.formats.support import CASES

COMMAND = [sys.executable, "-m", "bddsyn"]
WITH_A_NOTE = ["verify", CASES / "latches.blif", CASES / "latches.blif", "--json"]
HUGE = 10**23


def shell(redirection, *arguments, **settings):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *arguments]
    return subprocess.run(command, capture_output=True, env=os.environ | settings)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_stdout_is_an_error_of_one_line():
    for arguments in (["--help"], ["spectrum", "--expr", "a"]):
        done = shell(">/dev/full", *arguments)
        assert done.returncode == 2
        assert done.stderr == b"error: cannot write the results: No space left on device\n"


@pytest.mark.parametrize("redirection", ["2>&-", "2</dev/null"])
def test_a_stderr_that_takes_nothing_costs_only_the_notes(redirection):
    done = shell(redirection, *WITH_A_NOTE)
    assert (done.returncode, json.loads(done.stdout)["equivalent"]) == (0, True)


def test_a_closed_pipe_is_not_the_answer_no():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *WITH_A_NOTE], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 141 and b"rror" not in done.stderr


def test_a_narrow_encoding_escapes_what_it_lacks():
    done = shell("", "info", "--expr", "é & λ", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0 and "é \\u03bb" in done.stdout.decode("cp1252")


@pytest.mark.parametrize("fault", [KeyError(1), EOFError(), BddsynError("wrong")])
def test_a_fault_is_not_the_answer_no(cli, monkeypatch, fault):
    def fail(*arguments, **options):
        raise fault

    monkeypatch.setattr(verify, "verify", fail)
    done = cli("verify", "--table", "8", CASES / "title-line.pla")
    assert (done.code, done.out, done.err.count("error: ")) == (4, "", 1)


def has_ended(pid):
    psutil = pytest.importorskip("psutil")
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("arguments", "number", "code"),
    [
        ("draw f.pla -o f.svg", signal.SIGTERM, 130),
        ("batch f.pla -k 1 --out-dir . --suffix svg", signal.SIGTERM, 130),
        ("batch f.pla -k 1 --out-dir . --suffix svg", signal.SIGKILL, -9),
    ],
)
def test_a_signal_leaves_no_dot_running(tmp_path, arguments, number, code):
    (tmp_path / "f.pla").write_text(".i 2\n.o 1\n11 1\n")
    (tmp_path / "dot").write_text("#!/bin/sh\ncat >in; echo $$ >new; mv new pid; exec sleep 600\n")
    (tmp_path / "dot").chmod(0o755)
    settings = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(tmp_path)}
    command = [*COMMAND, *arguments.split()]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | settings) as process:
        while not (tmp_path / "pid").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
    pid = int((tmp_path / "pid").read_text())
    assert any(has_ended(pid) or time.sleep(0.01) for _ in range(3000))
    assert process.returncode == code and not list(tmp_path.glob("*.svg"))


def test_a_repeated_option_gets_a_note_and_an_input_is_never_replaced(cli):
    Path("f.blif").write_text(text := (CASES / "off-set.blif").read_text())
    done = cli("mux", "f.blif", "-k1", "-k", 2, "-o", "f.v", "-o", "./f.blif", "--json", "--json")
    assert done.err.splitlines() == [
        "note: -k is given 2 times; only the last, 2, is used",
        "error: f.blif is an input too, and would be lost; write to another file",
    ]
    assert done.code == 2 and Path("f.blif").read_text() == text and not Path("f.v").exists()
    assert cli("verify", CASES / "off-set.blif", "f.blif").code == 0


def test_huge_numbers_do_not_overflow(cli):
    limits = [f"--max-{name}={HUGE}" for name in ("nodes", "ports", "gates", "nesting")]
    assert cli("info", CASES / "hierarchy.blif", *limits).code == 0
    assert cli("map", "--table", "e8", "--steps", 10, "--max-depth", HUGE).code == 0
    assert cli("batch", CASES / "gates.v", "-k", 1, "--jobs", HUGE).code == 0
