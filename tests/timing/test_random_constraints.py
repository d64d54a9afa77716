"""Random designs under random SDC files get OpenSTA's slack or a refusal, and never a better one.

`BDDSYN_SDC_FILES=400 pytest -s` tries that many files, and prints the counts.
"""

import math
import os
import re
import subprocess
from collections import Counter

import pytest

import bddsyn
from tests.oracles import needs
from tests.timing.random_constraints import Case

pytest.importorskip("tkinter")

SCRIPT = """read_liberty -no_latch_infer {library}; read_verilog top.v; link_design top
source top.sdc; report_checks -digits 4; exit
"""
# Where Debian's OpenSTA, of 2019, is wrong. That of 2026 gives our slack on such files.
TOO_STRICT = {
    "counts the time of the launching edge in a bound without latency": r"-ignore_clock_latency",
    "lets a clock's source latency win over that of its port": r"-source .*\[get_ports c1\]",
    "lets data through a latch that is still shut": r"time given to startpoint",
}
TOO_LENIENT = {
    "gives back the range of a source latency twice, and to other clocks": r"-source.* -(ea|la|m)",
}


def opensta_worst(library, folder):
    """The slack and its path; None if it fails, as it does on some bounds with -through."""
    (folder / "run.tcl").write_text(SCRIPT.format(library=library))
    command = ["sta", "-no_splash", "-exit", "run.tcl"]
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=3
        )
    except subprocess.TimeoutExpired:
        return None
    paths = re.findall(r"(?s)(Startpoint.*?) (-?[\d.]+) +slack", done.stdout)
    has_failed = done.returncode or "Error" in done.stdout + done.stderr
    return None if has_failed else min([(math.inf, ""), *((float(s), x) for x, s in paths)])


def outcome(case, library, folder):
    (folder / "top.v").write_text(case.verilog)
    (folder / "top.sdc").write_text(case.sdc)
    netlist = bddsyn.read(folder / "top.v", library=library)
    try:
        ours = bddsyn.time_netlist(netlist, sdc=folder / "top.sdc", wire_load="none").slack
    except bddsyn.InputError as error:
        assert re.search(r"top\.sdc:\d+: ", str(error))
        return "refused"
    if (worst := opensta_worst(library, folder)) is None:
        return "OpenSTA fails"
    theirs, path = worst
    if ours == pytest.approx(theirs, abs=0.01):
        return "equal"
    faults = TOO_STRICT if ours > theirs else TOO_LENIENT
    if any(re.search(sign, case.sdc + path) for sign in faults.values()):
        return f"{'better' if ours > theirs else 'worse'}, where OpenSTA is known to be wrong"
    return "better" if ours > theirs else "worse"


@needs("sta")
def test_the_slack_is_never_better_than_that_of_opensta(registers, tmp_path):
    count = int(os.environ.get("BDDSYN_SDC_FILES", 40))
    outcomes = {seed: outcome(Case(seed), registers, tmp_path) for seed in range(count)}
    print(counts := Counter(outcomes.values()))
    assert not [seed for seed, found in outcomes.items() if found == "better"]
    assert counts["equal"] >= 0.7 * count
