"""Designs of tens of thousands of cells on sky130, under a clock, at the default effort.

`flow` compares `bddsyn map` with Yosys and the default ABC script of OpenROAD-flow-scripts, which
is run beside it, at that flow's period. `cores` maps a design on one core and on two. `copies` maps
one copy of it and ten. With `--words`, bddsyn gets the arithmetic whole.
`check_chip.py` measures the netlists; see there for what it needs.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import common
from check_board import FORMS
from check_chip import DRIVER, LOAD, YOSYS, Cells, Chip, run

ABC_SCRIPT = [
    *("&get -n", "&st", "&dch", "&nf", "&put"),
    *("&get -n", "&st", "&syn2", "&if -g -K 6", "&synch2", "&nf", "&put") * 5,
    *("topo", "buffer -c -N 10", "topo", "stime -c", "upsize -c", "dnsize -c"),
]
COPIES = 10
PEERS = common.reference("large-chips")


def seconds_of_abc(chip: Chip, cells: Cells) -> float:
    """Time the peer from the same gates to a written netlist."""
    (script := chip.folder / "abc.script").write_text("\n".join([*ABC_SCRIPT, ""]))
    (chip.folder / "abc.constr").write_text(f"set_driving_cell {DRIVER}\nset_load {LOAD * 1000}\n")
    barred = "-dont_use *lpflow* -dont_use *probe* -dont_use *spare*"
    steps = [
        f"read_json gates.json; abc; opt -fast; dfflibmap -liberty {cells.path} -dont_use *edf*",
        f"abc -liberty {cells.path} {barred} -script {script} -constr abc.constr",
        "splitnets; opt_clean -purge; write_verilog -noattr -noexpr abc.v",
    ]
    began = time.perf_counter()
    run(chip.folder, YOSYS, "-q", "-p", "; ".join(steps))
    return time.perf_counter() - began


def design_of(chip: Chip, options: argparse.Namespace) -> Path:
    if not options.words:
        return chip.gates
    chip.elaborate(f"hierarchy -top {chip.top}; {FORMS['words']}", chip.folder / "words.json")
    return chip.folder / "words.json"


def mapped(chip: Chip, design: Path, jobs: int, options: argparse.Namespace) -> dict[str, Any]:
    (sdc := chip.folder / "clock.sdc").write_text(chip.sdc(PEERS[chip.name]["period"]))
    flags = ["--target", common.target_of(options, "sky130"), "--sdc", sdc, "--jobs", jobs]
    return common.run_map(design, *flags, "-o", chip.folder / "cells.v", *options.flags)


def against_the_flow(chips: list[Chip], cells: Cells, options: argparse.Namespace) -> None:
    columns = ["area", "period", "met", "violations", "unknown_share", "proof"]
    common.print_header(["design", *columns, "s", "the flow's s", "area_ratio", "time_ratio"])
    ratios = []
    for chip in chips:
        peer, design = PEERS[chip.name], design_of(chip, options)
        theirs, ours = seconds_of_abc(chip, cells), mapped(chip, design, 2, options)["wall"]
        found = chip.measure(chip.folder / "cells.v", float(peer["period"]))
        ratios.append((found["area"] / float(peer["area"]), ours / theirs))
        shown = (f"{ratio:.3f}" for ratio in ratios[-1])
        common.print_row([chip.name, *(found[key] for key in columns), ours, theirs, *shown])
    area, seconds = map(geometric_mean, zip(*ratios))
    print(f"\narea {area:.3f}, time {seconds:.3f}")


def compare(runs: dict[str, dict[str, Any]]) -> None:
    """Print two runs, and the second's figures over the first's."""
    keys, (first, second) = ("chip_area", "wall", "megabytes"), runs.values()
    common.print_header(["run", *keys])
    for label, ran in runs.items():
        common.print_row([label, *(float(ran[key]) for key in keys)])
    common.print_row(["ratio", *(second[key] / first[key] for key in keys)])


def copied(chip: Chip, design: Path) -> Path:
    """Write copies that share only the clock and the reset. Each has its slice of the ports."""
    ports, pins = [], []
    for name, port in chip.ports.items():
        width, is_shared = len(port["bits"]), name in chip.ideal
        size = "" if is_shared else f"[{COPIES * width - 1}:0]"
        ports.append(f"{port['direction']} {size} {name}")
        pins.append(f".{name}({name}{'' if is_shared else f'[i * {width} +: {width}]'})")
    lines = [
        f"module copies ({', '.join(ports)}); genvar i;",
        f"for (i = 0; i < {COPIES}; i = i + 1) begin : copy",
        f"{chip.top} one ({', '.join(pins)}); end endmodule",
    ]
    (chip.folder / "copies.v").write_text("\n".join(lines))
    reading = f"read_json {design.name}; read_verilog copies.v; hierarchy -top copies"
    writing = "flatten -noscopeinfo; opt_clean -purge; write_json copies.json"
    run(chip.folder, YOSYS, "-q", "-p", f"{reading}; {writing}")
    return chip.folder / "copies.json"


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("run", choices=["flow", "cores", "copies"])
    parser.add_argument("--words", action="store_true")
    parser.add_argument("flags", nargs="*", help="of map, after --")
    options = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        cells = Cells(Path(common.target_of(options, "sky130")), Path(scratch))
        sources = common.designs(options, "rtl", PEERS)
        if options.run == "flow":
            chips = [Chip(path, cells, Path(scratch, path.name)) for path in sources]
            against_the_flow(chips, cells, options)
            return
        chip = Chip(sources[-1], cells, Path(scratch, sources[-1].name))
        design = design_of(chip, options)
        if options.run == "cores":
            compare({f"--jobs {jobs}": mapped(chip, design, jobs, options) for jobs in (1, 2)})
        else:
            compare({x.name: mapped(chip, x, 2, options) for x in (design, copied(chip, design))})


if __name__ == "__main__":
    main()
