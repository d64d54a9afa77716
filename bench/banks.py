"""A register file's read port, written as trees and on a decoder: `bddsyn map` against ABC.

Every netlist is proved by `check_mapped.py`. ABC's figure is that of the best fixed flow of
`library_peer.py`; see there for what it needs.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import common


def as_trees(bits: int, selects: int) -> Iterator[str]:
    for bit in range(bits):
        layer = [f"d{bit}_{word}" for word in range(1 << selects)]
        for level in range(selects):
            pairs = list(zip(layer[::2], layer[1::2]))
            layer = [f"m{bit}_{level}_{index}" for index in range(len(pairs))]
            for (low, high), name in zip(pairs, layer):
                yield f".names s{level} {low} {high} {name}\n01- 1\n1-1 1"
        yield f".names {layer[0]} y{bit}\n1 1"


def on_a_decoder(bits: int, selects: int) -> Iterator[str]:
    words, address = range(1 << selects), " ".join(f"s{i}" for i in reversed(range(selects)))
    for word in words:
        yield f".names {address} w{word}\n{word:0{selects}b} 1"
    for bit in range(bits):
        for word in words:
            yield f".names w{word} d{bit}_{word} p{bit}_{word}\n11 1"
        products = " ".join(f"p{bit}_{word}" for word in words)
        yield f".names {products} y{bit}\n{'0' * len(words)} 0"


FORMS = {"trees": as_trees, "decoder": on_a_decoder}


def blif(form: str, bits: int, selects: int) -> str:
    inputs = [f"s{level}" for level in range(selects)]
    inputs += [f"d{bit}_{word}" for bit in range(bits) for word in range(1 << selects)]
    outputs = [f"y{bit}" for bit in range(bits)]
    header = [f".model {form}", f".inputs {' '.join(inputs)}", f".outputs {' '.join(outputs)}"]
    return "\n".join([*header, *FORMS[form](bits, selects), ".end", ""])


def abc_area(path: Path, target: object) -> float:
    command = [sys.executable, common.HERE / "library_peer.py", str(target), path, "--seconds", "0"]
    figures = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return float(figures["scripts"])


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--target", default="sky130", choices=["sky130", "lut4", "lut6"])
    parser.add_argument("--bits", type=int, default=16, help="how many multiplexers")
    parser.add_argument("--selects", type=int, default=5, help="how many selects they share")
    options = parser.parse_args()
    target = common.target_of(options, options.target)
    common.print_header(["written as", "ABC", "area", "ratio", "seconds"])
    with tempfile.TemporaryDirectory() as scratch:
        for form in (form for form in FORMS if not options.only or form in options.only):
            path, netlist = Path(scratch, f"{form}.blif"), Path(scratch, "mapped.blif")
            path.write_text(blif(form, options.bits, options.selects))
            flags = "--target", target, "--jobs", 1, "--max-depth", "any", "-o", netlist
            ran = common.run_map(path, *flags)
            area = common.checked_mapping(path, netlist, target, timed=False)["area"]
            peer = abc_area(path, target)
            common.print_row([form, f"{peer:g}", f"{area:g}", area / peer, ran["wall"]])


if __name__ == "__main__":
    main()
