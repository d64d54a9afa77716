"""Searches that would never end, and the signals that end them."""

import json
import signal
import subprocess
import sys

import pytest

HUGE = 10**23
# The command, with its progress on stderr as if that were a terminal.
DRIVER = """
import sys
from bddsyn.cli import display, main
display.silent = lambda done, state: print(state, file=sys.stderr, flush=True)
main()
"""


def interrupted(line, sign_of_searching, number):
    command = [sys.executable, "-c", DRIVER, *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            assert any(sign_of_searching in state for state in process.stderr)
            process.send_signal(number)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    return process.returncode, out, err


def test_ctrl_c_ends_an_endless_esop_search(cli):
    cli("examples")
    line = f"rm examples/count7.pla --form esop --steps {HUGE}"
    code, out, err = interrupted(line, "products", signal.SIGINT)
    assert (code, out, err.splitlines()[-1]) == (130, "", "error: interrupted")


@pytest.mark.parametrize(
    ("options", "number"),
    [
        (f"--seconds {HUGE}", signal.SIGTERM),
        (f"--steps {HUGE} --max-depth {HUGE} --seed {HUGE}", signal.SIGINT),
    ],
)
def test_a_signal_ends_an_endless_map_and_keeps_its_netlist(cli, tmp_path, options, number):
    cli("examples")
    line = f"map examples/count7.pla {options} --jobs 1 -o out.blif --json"
    code, out, err = interrupted(line, "area", number)
    assert code == 0 and "proving the best netlist so far" in err
    assert (tmp_path / "out.blif").read_text().count(".subckt") == json.loads(out)["cells"]
    assert cli("verify", "examples/count7.pla", "out.blif").code == 0
