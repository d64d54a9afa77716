"""The S-boxes of DES as bit-sliced C, on one core, against the counts of John the Ripper."""

import argparse
import tempfile
from pathlib import Path

import common
from check_bitsliced import count

TARGETS = {"gates": "and2,or2,xor2,andnot,not", "lut3": "lut3"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=list(TARGETS))
    parser.add_argument("--seconds", type=float, default=60, help="for each S-box")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the C files")
    options, counts = parser.parse_args(), []
    flags = ["--target", TARGETS[options.target], "--max-depth", "any", "--jobs", 1]
    flags += ["--seconds", options.seconds, "--seed", options.seed]
    common.print_header(["S-box", "published", "bddsyn"])
    with tempfile.TemporaryDirectory() as scratch:
        for name, row in common.reference("sboxes").items():
            if options.only and name not in options.only:
                continue
            table, code = Path(scratch, f"{name}.txt"), f"{name}-{options.target}.c"
            table.write_text(row["table"])
            path = Path(options.keep or scratch, code)
            common.run_bddsyn("map", "--sbox", table, *flags, "-o", path)
            counts.append((int(row[options.target]), count(path, row["table"], options.target)))
            common.print_row([name, *counts[-1]])
    common.print_row(["all", *map(sum, zip(*counts))])
    print(f"\n{sum(ours < theirs for theirs, ours in counts)} of {len(counts)} are smaller")


if __name__ == "__main__":
    main()
