"""Whole designs on sky130 after placement: `bddsyn map` against ABC's smallest flow.

Each design is asked for the period that ABC's netlist has when it is placed, and no wire model is
named. Flags after `--` go to `map`. `check_placed.py` places and times every netlist; it needs
what `check_chip.py` needs, and the extra `bench`.
"""

import argparse
import tempfile
from collections.abc import Mapping
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

import common
from check_chip import Cells, Chip
from check_placed import placements

COLUMNS = ("design", "area", "period", "area_ratio", "period_ratio", "wire_ratio", "violations")
COLUMNS += ("abc_violations", "seconds")


def one_run(
    chip: Chip, cells: Cells, peer: Mapping[str, str], options: argparse.Namespace
) -> dict[str, Any]:
    netlist, sdc = chip.folder / "cells.v", chip.folder / "clock.sdc"
    sdc.write_text(chip.sdc(period := float(peer["period"]), names_wires=False))
    flags = ["--target", common.target_of(options, "sky130"), "--sdc", sdc, "-o", netlist]
    with (chip.folder / "notes.txt").open("w") as notes:
        ran = common.run_map(chip.gates, *flags, "--jobs", 1, *options.flags, stderr=notes)
    seeds = list(placements(chip, cells, netlist, period, options.seeds))
    placed = {key: mean(seed[key] for seed in seeds) for key in ("period", "violations", "wire_um")}
    area = cells.area_of(netlist.read_text())
    return {
        "design": chip.name,
        "area": area,
        **placed,
        "area_ratio": area / float(peer["area"]),
        "period_ratio": placed["period"] / period,
        "wire_ratio": placed["wire_um"] / float(peer["wire_um"]),
        "abc_violations": int(peer["slew_violations"]),
        "seconds": ran["wall"],
    }


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="of the placer")
    parser.add_argument("flags", nargs="*", help="of map, after --")
    options, rows = parser.parse_args(), []
    peers = common.reference("placed")
    common.print_header(COLUMNS)
    with tempfile.TemporaryDirectory() as scratch:
        cells = Cells(Path(common.target_of(options, "sky130")), Path(scratch))
        for source in common.designs(options, "rtl", peers):
            chip = Chip(source, cells, Path(scratch, source.name))
            rows.append(row := one_run(chip, cells, peers[chip.name], options))
            common.print_row(f"{row[x]:.3f}" if "ratio" in x else row[x] for x in COLUMNS)
    area, period, wire = (geometric_mean(row[x] for row in rows) for x in COLUMNS if "ratio" in x)
    ours, theirs = (sum(row[x] for row in rows) for x in COLUMNS if "violations" in x)
    worst = max(row["period_ratio"] for row in rows)
    print(f"\narea {area:.3f}, wire {wire:.3f}, period {period:.3f} and at worst {worst:.3f}")
    print(f"{ours:.0f} pins past the slew limit, against {theirs}")


if __name__ == "__main__":
    main()
