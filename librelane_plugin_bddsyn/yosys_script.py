"""Runs LibreLane's synthesis script inside Yosys, with `bddsyn map` in the place of its mapping.

Each of Yosys's passes goes through `Design.run_pass`, which is wrapped here. So LibreLane still
reads the design, keeps modules, checks and reports as its variables say.
"""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Any

from ys_common import ys

_JOB = json.loads(os.environ["_BDDSYN_JOB"])
_FOLDER = Path(_JOB["folder"])
_NETLIST = _FOLDER / "bddsyn.v"
_LEFT_TO_BDDSYN = ("alumacc", "booth", "simplemap", "dfflibmap")
"""They would take words apart, or pick flip-flops, with no regard to the clock."""
_NOT_MET = 1
"""With this exit code, `map` still writes its nearest netlist, which the flow may yet repair."""

_plain_pass = ys.Design.run_pass


def _run_pass(design: Any, *words: str) -> None:
    match words:
        case ["techmap"]:
            # The PDK's own maps, which come next, take these one bit at a time.
            _plain_pass(design, "techmap", "t:$tribuf", "t:$dlatch")
        case ["clockgate", *_]:  # It passes over registers that are whole words.
            _plain_pass(design, "techmap", "t:$*dff*")
            _plain_pass(design, *words)
        case ["abc", *options]:
            if "-liberty" in options and not _NETLIST.exists():
                _map(design)
        case ["synth", *_]:  # After the mapping, for "deferred_flatten". It would call ABC.
            _plain_pass(design, "hierarchy", "-top", _JOB["top"])
            _plain_pass(design, "flatten", "-noscopeinfo")
        case [name, *_] if name not in _LEFT_TO_BDDSYN:
            _plain_pass(design, *words)


def _map(design: Any) -> None:
    if _JOB["keeps_hierarchy"]:
        _plain_pass(design, "setattr", "-mod", "-set", "keep_hierarchy", "1", "A:top", "%n")
    # As in LibreLane's own step, the cells that the design places stay.
    _plain_pass(design, "setattr", "-set", "keep", "1", "=A:blackbox", "%C")
    _plain_pass(design, "write_json", str(_FOLDER / "design.json"))
    with (_FOLDER / "reports" / "bddsyn.rpt").open("w") as report:
        done = subprocess.run(_JOB["command"], stdout=report, stderr=subprocess.PIPE, text=True)
    (_FOLDER / "bddsyn.log").write_text(done.stderr)
    if done.returncode not in (0, _NOT_MET) or not _NETLIST.exists():
        sys.exit(done.stderr.strip() or "error: bddsyn made no netlist")
    _plain_pass(design, "delete", "*")
    _plain_pass(design, "read_verilog", str(_NETLIST))
    _plain_pass(design, "hierarchy", "-check", "-top", _JOB["top"])
    _plain_pass(design, "opt_clean", "-purge")


_NETLIST.unlink(missing_ok=True)
ys.Design.run_pass = _run_pass
runpy.run_module("synthesize", run_name="__main__")
