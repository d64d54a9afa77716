"""LogikBench's sky130 scoreboard: `bddsyn map`, asked for the frequency of the tool Tardigrade.

The ratios are over Tardigrade's published figures. Flags after `--` go to `map`, as in
`board.py --only mul -- --seconds 60`. `check_board.py` measures every netlist; see there for what
it needs. Its `proof` is `simulated` where ABC finds no difference, and no proof in time either.
"""

import argparse
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import common
from check_board import FORMS, Entry, cells_without_wires
from check_chip import MeasureError

LIBRARY = "sky130hd_ss.lib.gz"
COLUMNS = ("design", "area", "mhz", "area_ratio", "mhz_ratio", "proof", "seconds")


def one_run(entry: Entry, peer: Mapping[str, str], options: argparse.Namespace) -> dict[str, Any]:
    area, mhz = float(peer["tardigrade_area"]), float(peer["tardigrade_mhz"])
    netlist, sdc, log = (entry.folder / name for name in ("cells.v", "clock.sdc", "notes.txt"))
    sdc.write_text(entry.sdc(1000 / mhz))
    flags = ["--target", options.libraries / LIBRARY, "--sdc", sdc, "--wire-load", "none"]
    flags += ["--jobs", 1, "-o", netlist, *options.flags]
    with log.open("w") as notes:
        ran = common.run_bddsyn("map", entry.folder / f"{options.form}.json", *flags, stderr=notes)
    if "area" not in ran:
        raise MeasureError(f"bddsyn's exit code is {ran['code']}: {log.read_text()[-300:].strip()}")
    found = entry.measure(netlist)
    ratios = {"area_ratio": found["area"] / area, "mhz_ratio": found["mhz"] / mhz}
    return {"design": peer["circuit"], **found, **ratios, "seconds": round(ran["wall"], 1)}


def parse_options() -> argparse.Namespace:
    parser = common.parser(__doc__)
    parser.add_argument("--form", choices=list(FORMS), default="words", help="what bddsyn is given")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for netlists and their notes")
    parser.add_argument("flags", nargs="*", help="of map, after --")
    return parser.parse_args()


def main() -> None:
    options, rows = parse_options(), []
    board = common.reference("board")
    peers = {source: board[source.name] for source in common.designs(options, "board", board)}
    common.print_header(COLUMNS)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(options.keep or scratch).resolve()).mkdir(parents=True, exist_ok=True)
        cells = cells_without_wires(options.libraries / LIBRARY, folder)
        for source, peer in peers.items():
            name = source.name
            try:
                entry = Entry(source, peer["top"], cells, folder / name)
                rows.append(row := one_run(entry, peer, options))
            except MeasureError as error:
                print(f"error: {name}: {error}", file=sys.stderr)
                continue
            common.print_row(f"{row[x]:.3f}" if "ratio" in x else str(row[x]) for x in COLUMNS)
    if rows:
        area, mhz = (geometric_mean(row[key] for row in rows) for key in COLUMNS if "ratio" in key)
        met = sum(row["mhz_ratio"] >= 1 for row in rows)
        print(f"\narea {area:.3f}, frequency {mhz:.3f}; {met} of {len(peers)} meet it")
    if len(rows) < len(peers) or any(row["proof"] == "DIFFERENT" for row in rows):
        sys.exit(1)


if __name__ == "__main__":
    main()
