"""The area of `bddsyn map` on one core, against ABC and the public records.

Every netlist is proved by `check_netlist.py` or `check_mapped.py`. The peers' figures come from
`reference/`, or with --rerun-abc from `abc_peer.py` or `library_peer.py` in the same run.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import common


class Run(NamedTuple):
    sets: tuple[str, ...]
    target: str
    peer: str
    """The column of the reference tables to divide by. Circuits without a figure are left out."""
    flags: str = ""
    """A name in braces stands for the circuit's figure in that column."""


MCNC, WIDE, DESIGNS = ("mcnc",), ("iscas85", "epfl"), ("iscas85", "designs")
HALF_MINUTE, MINUTE = "--seconds 30 --max-depth any", "--seconds 60 --max-depth any"
RUNS = {
    "sky130": Run(MCNC, "sky130", "sky130", HALF_MINUTE),
    "sky130-wide": Run(DESIGNS, "sky130", "sky130", MINUTE),
    "sky130-delay": Run(
        MCNC + DESIGNS, "sky130", "sky130", "--seconds 30 --max-delay {sky130_delay}"
    ),
    "sky130-quick": Run(MCNC + DESIGNS, "sky130", "sky130_usual"),
    "lut4": Run(MCNC + DESIGNS, "lut4", "lut4", HALF_MINUTE),
    "designs-quick": Run(("designs",), "sky130", "sky130"),
    "designs": Run(("designs",), "sky130", "sky130", HALF_MINUTE),
    "designs-lut4": Run(("designs",), "lut4", "lut4", HALF_MINUTE),
    "lut6": Run(("epfl",), "lut6", "lut6", MINUTE),
    "aig": Run(("iwls",), "aig", "aig", HALF_MINUTE),
    "xaig": Run(("iwls",), "xaig", "xaig", HALF_MINUTE),
    "quick": Run(MCNC, "act1", "abc_act1"),
    "quick-act0": Run(MCNC, "act0", "mux_map"),
    "quick-act2": Run(MCNC, "act2", "abc_act2"),
    "quick-large": Run(WIDE, "act1", "abc_act1"),
    "paper": Run(MCNC, "act0", "mux_map", "--effort paper"),
    "best": Run(MCNC, "act1", "abc_act1", HALF_MINUTE),
    "best-act2": Run(MCNC, "act2", "abc_act2", HALF_MINUTE),
    "best-depth": Run(MCNC, "act1", "abc_act1", "--seconds 30 --max-depth {abc_act1_depth}"),
    "best-large": Run(WIDE, "act1", "abc_act1", MINUTE),
}
COLUMNS = ["circuit", "peer", "area", "ratio", "depth", "seconds", "MB"]


def references() -> dict[str, dict[str, str]]:
    """Return all reference tables, joined by circuit."""
    joined: dict[str, dict[str, str]] = defaultdict(dict)
    for name in ("published", "peers", "technologies", "records"):
        for circuit, row in common.reference(name).items():
            joined[circuit] |= {column: value for column, value in row.items() if value}
    return joined


def rerun_abc(path: Path, run: Run, target: object) -> float:
    script = "abc_peer.py" if run.target.startswith("act") else "library_peer.py"
    command = [sys.executable, common.HERE / script, str(target), path]
    figures = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return (
        figures["usual"]
        if run.peer.endswith("usual")
        else figures.get("area", figures.get("cells"))
    )


def measure(
    path: Path, run: Run, known: dict[str, str], options: argparse.Namespace, folder: Path
) -> dict[str, Any]:
    target, netlist = common.target_of(options, run.target), folder / f"{path.stem}.blif"
    peer = rerun_abc(path, run, target) if options.rerun_abc else float(known[run.peer])
    flags, is_timed = run.flags.format(**known).split(), "--max-delay" in run.flags
    ran = common.run_map(path, "--target", target, "--jobs", 1, *flags, "-o", netlist)
    proof = common.checked_mapping(path, netlist, target, is_timed)
    row = {"circuit": path.stem, "set": path.parent.name, "peer": f"{peer:g}"}
    row |= {"area": f"{proof['area']:g}", "ratio": proof["area"] / peer, "depth": proof["depth"]}
    row |= {"seconds": ran["wall"], "MB": round(ran["megabytes"])}
    if is_timed:
        row["delay / bound"] = proof["delay"] / ran["delay_bound"]
    return row


def summary(name: str, rows: list[dict[str, Any]]) -> str:
    ratios, seconds = [row["ratio"] for row in rows], [row["seconds"] for row in rows]
    return (
        f"{name}: {geometric_mean(ratios):.3f} of the peer, at worst {max(ratios):.3f}; "
        f"{sum(seconds):.0f} s in all, at most {max(seconds):.1f} s"
    )


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("run", choices=RUNS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the netlists there")
    parser.add_argument("--rerun-abc", action="store_true", help="see the peers for their needs")
    options = parser.parse_args()
    run, known, rows = RUNS[options.run], references(), []
    if options.rerun_abc and not run.peer.startswith(("abc", "sky130", "lut4")):
        parser.error(f"the peer of {options.run} is not ABC")
    paths = [path for path in common.circuits(options, *run.sets) if run.peer in known[path.stem]]
    columns = COLUMNS + ["delay / bound"] * ("--max-delay" in run.flags)
    common.run_bddsyn("compile")
    common.print_header(columns)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            rows.append(measure(path, run, known[path.stem], options, folder))
            common.print_row(rows[-1][column] for column in columns)
    print("\n" + summary("all", rows))
    small = [row for row in rows if row["set"] == "mcnc"]
    if 0 < len(small) < len(rows):
        print(summary("mcnc", small))
        print(summary("the others", [row for row in rows if row["set"] != "mcnc"]))


if __name__ == "__main__":
    main()
