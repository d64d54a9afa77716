"""Check the circuits here: each computes its function, and is smaller than the record.

python bench/records/check.py [--benchmarks FOLDER]
"""

import argparse
import csv
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

from check_bitsliced import count  # noqa: E402
from check_mapped import check  # noqa: E402
from common import print_header, print_row, reference  # noqa: E402

RECORDS, SBOXES = reference("records"), reference("sboxes")


class Verdict(NamedTuple):
    record: int
    size: int
    is_equal: bool


def is_equal_by_abc(spec: Path, netlist: Path) -> bool:
    read = f"read_truth -xf {spec}" if spec.suffix == ".truth" else f"read {spec}"
    script = f"{read}; strash; cec -n {netlist}"
    said = subprocess.run(["berkeley-abc", "-c", script], capture_output=True, text=True).stdout
    return bool(re.search(r"^Networks are equivalent", said, re.M))


def check_netlist(circuit: str, target: str, benchmarks: Path) -> Verdict:
    row = RECORDS[circuit]
    spec = next((benchmarks / row["set"]).glob(f"{circuit}.*"), None)
    if spec is None:
        sys.exit(f"no {circuit} in {benchmarks}; run scripts/fetch_benchmarks.py")
    netlist = HERE / f"{circuit}-{target}.blif"
    counted = check(spec, netlist, target)  # It refuses any gate that the target lacks.
    is_equal = counted["equivalent"] and is_equal_by_abc(spec, netlist)
    return Verdict(int(row[target]), counted["area"], is_equal)


def check_sbox(circuit: str, target: str) -> Verdict:
    row = SBOXES[circuit]
    try:
        size = count(HERE / f"{circuit}-{target}.c", row["table"], target)
    except ValueError as error:
        sys.exit(str(error))
    return Verdict(int(row[target]), size, is_equal=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benchmarks", type=Path, default=Path("benchmarks"))
    benchmarks, beaten = parser.parse_args().benchmarks, 0
    with (HERE / "commands.csv").open() as file:
        rows = list(csv.DictReader(file))
    print_header(["circuit", "target", "record", "here", "equal"])
    for row in rows:
        circuit, target = row["circuit"], row["target"]
        if circuit in SBOXES:
            record, size, is_equal = check_sbox(circuit, target)
        else:
            record, size, is_equal = check_netlist(circuit, target, benchmarks)
        beaten += is_equal and size < record
        print_row([circuit, target, record, size, "yes" if is_equal else "NO"])
    print(f"\n{beaten} of {len(rows)} circuits are right and beat their record")
    return 0 if beaten == len(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
