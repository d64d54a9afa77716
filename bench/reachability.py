"""Reachable states against ABC's `reach`, and the logic that `map --reachable` saves on sky130.

ABC's `dsec` proves each such netlist equal to its circuit over time, and `verify --sequential` is
timed on the same pair. Areas leave out the flip-flops, which stay as they are.
"""

import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from common import (
    circuits,
    parser,
    print_header,
    print_row,
    reference,
    run_bddsyn,
    run_map,
    target_of,
)


def check(path, netlist):
    command = ["berkeley-abc", "-c", f"dsec {path.resolve()} {netlist}"]
    said = subprocess.run(command, capture_output=True, text=True, cwd=netlist.parent).stdout
    if "Networks are equivalent" not in said:
        sys.exit(f"{path.name}: {said}")


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--max-delay", metavar="T|any", help="as for map")
    options, counts, ratios = arguments.parse_args(), reference("iscas89"), []
    flags = ["--target", target_of(options, "sky130"), "--jobs", 1]
    flags += ["--max-delay", options.max_delay] if options.max_delay else []
    names = ["circuit", "registers", "states", "depth", "seconds", "area", "`--reachable`"]
    print_header([*names, "ratio", "delay ratio", "seconds to verify"])
    for path in circuits(options, "iscas89"):
        found = run_bddsyn("states", path, stderr=subprocess.DEVNULL)
        if found.get("reachable") != int(counts[path.stem]["reachable"]):
            sys.exit(f"{path.name}: the count is not ABC's")
        with TemporaryDirectory() as folder:
            netlist = Path(folder, "netlist.blif")
            plain = run_map(path, *flags, stderr=subprocess.DEVNULL)
            freed = run_map(path, *flags, "--reachable", "-o", netlist, stderr=subprocess.DEVNULL)
            check(path, netlist)
            verdict = run_bddsyn("verify", path, netlist, "--sequential", stderr=subprocess.DEVNULL)
        if verdict["code"]:
            sys.exit(f"{path.name}: verify has the exit code {verdict['code']}")
        ratios.append([freed[key] / plain[key] for key in ("area", "delay")])
        figures = [found[key] for key in ("registers", "reachable", "depth", "wall")]
        areas = round(plain["area"]), round(freed["area"])
        print_row([path.stem, *figures, *areas, *ratios[-1], verdict["wall"]])
    area, delay = map(geometric_mean, zip(*ratios))
    print(f"\ngeometric means: area {area:.3f}, delay {delay:.3f}")


if __name__ == "__main__":
    main()
