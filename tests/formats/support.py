import json
import subprocess
from pathlib import Path

from bddsyn.design.base import spec_of

CASES = Path(__file__).with_name("cases")
EXPECTED = json.loads((CASES / "expected.json").read_text())
GOOD = [name for name, case in EXPECTED.items() if "tables" in case and "or_error" not in case]


def tables(function):
    return [function.table(name) for name in function.outputs]


def latches(function):
    ports = spec_of(function).ports
    return [(x.state, x.initial, x.trigger, x.clock) for x in ports.latches]


def tool(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def yosys(folder, script):
    return tool(folder, "yosys", "-q", "-p", script)
