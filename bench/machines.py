"""Ten MCNC state tables on sky130, on one core, against JEDI's encodings and ABC's search."""

import tempfile
from pathlib import Path
from statistics import geometric_mean

import common
from check_machine import check, read_table

FLIP_FLOP = 20.0192
"""The area of sky130's plain flip-flop, which both sides pay for each register."""


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="for each table")
    parser.add_argument("--seed", type=int, default=0)
    options, peers, ratios = parser.parse_args(), common.reference("machines"), []
    library = Path(common.target_of(options, "sky130"))
    flags = ["--target", library, "--max-delay", "any", "--jobs", 1]
    flags += ["--seconds", options.seconds, "--seed", options.seed]
    tables = [path for path in common.circuits(options, "machines") if path.stem in peers]
    common.print_header(
        ["table", "states", "left", "registers", "usual", "peer", "bddsyn", "ratio"]
    )
    with tempfile.TemporaryDirectory() as scratch:
        for table in tables:
            netlist, row = Path(scratch, "netlist.blif"), peers[table.stem]
            ran = common.run_map(table, *flags, "-o", netlist)
            if not (proof := check(table, netlist, library))["equivalent"]:
                raise SystemExit(f"{table.name}: {proof}")
            area = proof["area"] + FLIP_FLOP * proof["registers"]
            usual, peer = float(row["usual"]), float(row["peer"])
            ratios.append((area / usual, area / peer))
            states = {state for line in read_table(table)[0] for state in line[1:3]} - {"*"}
            sizes = [len(states), ran["states"], proof["registers"]]
            common.print_row([table.stem, *sizes, *map(round, (usual, peer, area)), area / peer])
    usual, peer = map(geometric_mean, zip(*ratios))
    print(f"\narea: {peer:.3f} of the peer's, and {usual:.3f} of the usual flow's")


if __name__ == "__main__":
    main()
