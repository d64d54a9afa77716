"""Designs of tens of thousands of cells on sky130, under a clock, at the default effort.

`flow` compares `bddsyn map` with Yosys and the default ABC script of OpenROAD-flow-scripts, which
is run beside it, at that flow's period. `cores` maps a design on one core and on two. `copies` maps
one copy of it and ten. With `--words`, bddsyn gets the arithmetic whole.
`check_chip.py` measures the netlists; see there for what it needs.
"""

import argparse
import json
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


def mapped(chip: Chip, name: str, jobs: int, options: argparse.Namespace) -> dict[str, Any]:
    """Map a chip at the period of the design with this name."""
    (sdc := chip.folder / "clock.sdc").write_text(chip.sdc(PEERS[name]["period"]))
    flags = ["--target", common.target_of(options, "sky130"), "--sdc", sdc, "--jobs", jobs]
    flags += ["-o", chip.folder / "cells.v", *options.flags]
    design = chip.folder / "words.json" if options.words else chip.gates
    if options.words:
        chip.elaborate(f"hierarchy -top {chip.top}; {FORMS['words']}", design)
    with (chip.folder / "notes.txt").open("w") as notes:
        return common.run_map(design, *flags, stderr=notes)


def against_the_flow(chips: list[Chip], cells: Cells, options: argparse.Namespace) -> None:
    columns = ["area", "period", "met", "violations", "unknown_share", "proof"]
    common.print_header(["design", *columns, "s", "the flow's s", "area_ratio", "time_ratio"])
    ratios = []
    for chip in chips:
        peer = PEERS[chip.name]
        theirs, ours = seconds_of_abc(chip, cells), mapped(chip, chip.name, 2, options)["wall"]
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


def copied(source: Path, chip: Chip, folder: Path) -> Path:
    """Write a design whose copies of `source` share nothing but the clock and the reset."""
    facts = json.loads((source / "design.json").read_text())
    shared, ports, instances = [facts["clock"], facts["reset"]], [], []
    for copy in range(COPIES):
        nets = {name: name if name in shared else f"{name}_{copy}" for name in chip.ports}
        for name, port in chip.ports.items():
            if name not in shared:
                ports.append(f"{port['direction']} [{len(port['bits']) - 1}:0] {nets[name]}")
        pins = ", ".join(f".{name}({net})" for name, net in nets.items())
        instances.append(f"{chip.top} copy_{copy} ({pins});")
    header = f"module copies ({', '.join([*(f'input {name}' for name in shared), *ports])});"
    folder.mkdir()
    (folder / "copies.v").write_text("\n".join([header, *instances, "endmodule\n"]))
    run(folder, YOSYS, "-q", "-p", f'read_json "{chip.gates}"; write_verilog -noattr one.v')
    (folder / "design.json").write_text(json.dumps(facts | {"top": "copies"}))
    return folder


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
        name = (source := sources[-1]).name
        chip = Chip(source, cells, Path(scratch, name))
        if options.run == "cores":
            compare({f"{name} on {jobs}": mapped(chip, name, jobs, options) for jobs in (1, 2)})
        else:
            many = Chip(copied(source, chip, Path(scratch, "rtl")), cells, Path(scratch, "copies"))
            compare({x.name: mapped(x, name, 2, options) for x in (chip, many)})


if __name__ == "__main__":
    main()
