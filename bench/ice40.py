"""Whole designs on an iCE40 HX8K: the LUTs of `bddsyn map`, against those of `synth_ice40`.

Both go through nextpnr, with several seeds; the frequency is the geometric mean of its reports.
Needs nextpnr-ice40, and Yosys: set YOSYS to it if it is not on the path.
"""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

import common

_DESIGNS = ("uart", "i2c_master", "serv", "float_adder", "m6502", "usb_cdc")
_PINS = 200
_MODELS = "read_verilog -D ICE40_HX -lib -specify +/ice40/cells_sim.v"
_WRITE = "delete t:$scopeinfo; write_json ice40.json"  # An older nextpnr refuses those cells.


def yosys(script: str, folder: Path) -> None:
    command = [os.environ.get("YOSYS", "yosys"), "-q", "-p", script]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def synthesis_of(design: Path) -> str:
    files = " ".join(str(path.resolve()) for path in sorted(design.glob("*.v")))
    top = json.loads((design / "design.json").read_text())["top"]
    return f"read_verilog -sv {files}; synth_ice40 -top {top}"


def by_yosys(design: Path, folder: Path) -> None:
    yosys(f"{synthesis_of(design)}; {_WRITE}", folder)


def by_bddsyn(design: Path, folder: Path) -> None:
    first = f"{synthesis_of(design)} -run :map_luts; blackbox =A:whitebox; write_json logic.json"
    yosys(first, folder)
    flags = "--target", "lut4", "--jobs", 1
    common.run_map(folder / "logic.json", *flags, "-o", folder / "luts.json")
    yosys(f"read_json luts.json; {_MODELS}; synth_ice40 -run map_luts:; {_WRITE}", folder)


def fit_pins(path: Path) -> None:
    """Leave the widest outputs without pins, if there are too few. nextpnr keeps their logic."""
    netlist = json.loads(path.read_text())
    ports = next(x for x in netlist["modules"].values() if "top" in x["attributes"])["ports"]
    while sum(len(port["bits"]) for port in ports.values()) > _PINS:
        outputs = (name for name, port in ports.items() if port["direction"] == "output")
        del ports[max(outputs, key=lambda name: len(ports[name]["bits"]))]
    path.write_text(json.dumps(netlist))


def placed(folder: Path, seed: int) -> tuple[int, float]:
    """Return the logic cells, and the frequency in MHz."""
    fit_pins(folder / "ice40.json")
    device = "--hx8k", "--package", "ct256", "--seed", str(seed)
    command = ["nextpnr-ice40", "-q", *device, "--json", "ice40.json", "--report", "report.json"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    report = json.loads((folder / "report.json").read_text())
    frequency = min(clock["achieved"] for clock in report["fmax"].values())
    return report["utilization"]["ICESTORM_LC"]["used"], frequency


def measured(flow: Callable[[Path, Path], None], design: Path, seeds: int) -> tuple[int, float]:
    with tempfile.TemporaryDirectory() as name:
        flow(design, Path(name))
        cells, frequencies = zip(*(placed(Path(name), seed + 1) for seed in range(seeds)))
    return max(cells), geometric_mean(frequencies)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="how many placements of each netlist")
    options, ratios = parser.parse_args(), []
    common.print_header(["design", "synth_ice40", "MHz", "bddsyn", "MHz", "cells", "frequency"])
    for name in options.only or _DESIGNS:
        design = options.benchmarks / "rtl" / name
        theirs, ours = (measured(flow, design, options.seeds) for flow in (by_yosys, by_bddsyn))
        ratios.append((ours[0] / theirs[0], ours[1] / theirs[1]))
        common.print_row([name, *theirs, *ours, *(f"{ratio:.3f}" for ratio in ratios[-1])])
    means = (f"{geometric_mean(column):.3f}" for column in zip(*ratios))
    common.print_row(["geometric mean", "", "", "", "", *means])


if __name__ == "__main__":
    main()
