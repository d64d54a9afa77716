"""Whole designs on sky130 under a clock: `bddsyn map` against ABC's flows.

The run `small` is at the period of ABC's smallest flow, `fast` at that of its fastest, and `min`
at `--period min`. The first is compared with the smallest flow, and the others with the fastest.
The run `gated` is `small` with `--clock-gating`. `--seconds 0` leaves the effort at its default.
`check_chip.py` measures every netlist; see there for what it needs.
"""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import common
from check_chip import Cells, Chip, MeasureError

PEERS = {"small": "small", "fast": "fast", "min": "fast", "gated": "small"}
"""The flow of ABC that each run is compared with."""
COLUMNS = ("design", "run", "area", "period", "area_ratio", "period_ratio", "met", "violations")
COLUMNS += ("unknown_share", "proof", "own_period_ratio", "seconds")

Row = Mapping[str, Any]


def one_run(chip: Chip, run: str, options: argparse.Namespace) -> Row:
    peer = common.reference("chips")[chip.name]
    area, period = (float(peer[f"{PEERS[run]}_{key}"]) for key in ("area", "period"))
    (folder := chip.folder / run).mkdir(exist_ok=True)
    netlist, sdc, log = folder / "cells.v", folder / "clock.sdc", folder / "notes.txt"
    sdc.write_text(chip.sdc(period))
    flags = ["--target", common.target_of(options, "sky130"), "--sdc", sdc, "-o", netlist]
    flags += ["--period", "min"] * (run == "min") + ["--clock-gating"] * (run == "gated")
    flags += ["--seconds", options.seconds] * bool(options.seconds) + ["--jobs", 1]
    with log.open("w") as notes:
        ran = common.run_bddsyn("map", chip.gates, *flags, stderr=notes)
    if "area" not in ran:
        raise MeasureError(f"bddsyn's exit code is {ran['code']}: {log.read_text()[-300:].strip()}")
    found = chip.measure(netlist, period)
    ratios = {
        "area_ratio": found["area"] / area,
        "period_ratio": found["period"] / period,
        "own_period_ratio": ran["period"] / found["period"],
    }
    row = {"design": chip.name, "run": run, **found, "seconds": round(ran["wall"], 1)}
    return row | {key: round(ratio, 4) for key, ratio in ratios.items()}


def all_runs(options: argparse.Namespace, folder: Path) -> Iterator[Row]:
    """Yield each run's figures when it ends. One that fails is reported, and the others go on."""
    sources = common.designs(options, "rtl", common.reference("chips"))
    folder.mkdir(parents=True, exist_ok=True)
    cells = Cells(Path(common.target_of(options, "sky130")), folder)
    pool = ThreadPoolExecutor(options.parallel)
    try:
        chips = list(pool.map(lambda path: Chip(path, cells, folder / path.name), sources))
        jobs = {
            pool.submit(one_run, chip, run, options): f"{chip.name}, {run}"
            for chip in chips
            for run in options.runs
        }
        for job in as_completed(jobs):
            try:
                yield job.result()
            except MeasureError as error:
                print(f"error: {jobs[job]}: {error}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)


def append(path: Path, row: Row) -> None:
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerow(row)


def latest_rows(path: Path) -> list[Row]:
    """Return the last row of each design and run."""
    with path.open(newline="") as file:
        return list({(row["design"], row["run"]): row for row in csv.DictReader(file)}.values())


def print_figures(row: Row) -> None:
    common.print_row(
        f"{float(row[key]):.3f}" if "ratio" in key else str(row[key]) for key in COLUMNS
    )


def print_means(rows: Sequence[Row]) -> None:
    ratios = [key for key in COLUMNS if "ratio" in key]
    print()
    common.print_header(["run", *ratios, "met", "violations", "most unknown", "proved"])
    for run in PEERS:
        if found := [row for row in rows if row["run"] == run]:
            means = [f"{geometric_mean(float(row[key]) for row in found):.3f}" for key in ratios]
            met = sum(str(row["met"]) == "True" for row in found)
            proved = sum(row["proof"] == "equal" for row in found)
            violations = sum(int(row["violations"]) for row in found)
            unknown = max(float(row["unknown_share"]) for row in found)
            counts = f"{met} of {len(found)}", violations, unknown, f"{proved} of {len(found)}"
            common.print_row([run, *means, *counts])


def parse_options() -> argparse.Namespace:
    parser = common.parser(__doc__)
    parser.add_argument("--runs", nargs="+", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--parallel", type=int, default=1, metavar="N", help="runs at a time")
    parser.add_argument("--csv", type=Path, default=Path("chips.csv"), help="rows are added to it")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for netlists and their notes")
    parser.add_argument("--plot", type=Path, metavar="SVG", help="run nothing, but draw the CSV")
    return parser.parse_args()


def main() -> None:
    options, rows = parse_options(), []
    common.print_header(COLUMNS)
    if options.plot:
        from chip_plot import draw

        for row in (rows := latest_rows(options.csv)):
            print_figures(row)
        draw(rows, common.reference("chips"), options.plot)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            for row in all_runs(options, Path(options.keep or scratch).resolve()):
                append(options.csv, row)
                print_figures(row)
                rows.append(row)
    print_means(rows)
    if not rows or any(row["proof"] == "DIFFERENT" for row in rows):
        sys.exit(1)


if __name__ == "__main__":
    main()
