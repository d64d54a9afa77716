"""Time and memory at the usual size and at ten times that, on generated circuits."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from common import parser, print_header, print_row, run_bddsyn

from bddsyn.cli.examples import adder, counter


def chain_blif(gates: int) -> str:
    """Each gate joins the one before it to one of 16 inputs."""
    lines = [".inputs n0 " + " ".join(f"x{i}" for i in range(16)), f".outputs n{gates}"]
    covers = ["01 1\n10 1", "11 0", "01 1\n10 1"]
    lines += [f".names n{i} x{i % 16} n{i + 1}\n{covers[i % 3]}" for i in range(gates)]
    return "\n".join([*lines, ".end\n"])


def chain_verilog(gates: int) -> str:
    lines = ["module chain(input n0, input [15:0] x, output y);", f"assign y = n{gates};"]
    kinds = ["xor", "nand", "xor"]
    lines += [f"{kinds[i % 3]} (n{i + 1}, n{i}, x[{i % 16}]);" for i in range(gates)]
    return "\n".join([*lines, "endmodule\n"])


def pairs(inputs: int) -> str:
    """An OR of ANDs whose operands are far apart, so that the file's order is exponential."""
    half = inputs // 2
    lines = [f"INPUT(x{i})" for i in range(inputs)] + ["OUTPUT(y)"]
    lines += [f"p{i} = AND(x{i}, x{i + half})" for i in range(half)]
    return "\n".join([*lines, f"y = OR({', '.join(f'p{i}' for i in range(half))})\n"])


def multiples(rows: int) -> str:
    """A PLA with one row for each of the first multiples of a prime."""
    body = [f"{7919 * row % 2**20:020b} {row % 15 + 1:04b}" for row in range(rows)]
    return "\n".join([".i 20", ".o 4", *body, ".e\n"])


# The file, what its size counts, the usual size, its generator, and the commands to time.
FAMILIES: list[tuple[str, str, int, Callable[[int], str], list[str]]] = [
    ("chain.blif", "gates", 10_000, chain_blif, ["info", "map"]),
    ("chain.v", "gates", 10_000, chain_verilog, ["info"]),
    ("pairs.bench", "inputs", 500, pairs, ["info", "map"]),
    ("rows.pla", "rows", 2_000, multiples, ["info"]),
    ("adder.blif", "bits", 100, adder, ["info", "map"]),
    ("counter.blif", "latches", 200, counter, ["map"]),
]


def main() -> None:
    options = parser(__doc__).parse_args()
    run_bddsyn("map", "--expr", "a & b")  # Compiles the kernels, if this is a first run.
    print_header(
        ["circuit", "command", "size", "s", "MB", "s at 10×", "MB at 10×", "time", "memory"]
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, unit, size, generate, commands in FAMILIES:
            if options.only and Path(name).stem not in options.only:
                continue
            paths = [Path(folder, f"{scale}-{name}") for scale in (1, 10)]
            for scale, path in zip((1, 10), paths):
                path.write_text(generate(scale * size))
            for command in commands:
                threads = ["--jobs", 1] if command == "map" else []
                usual, large = runs = [run_bddsyn(command, path, *threads) for path in paths]
                if usual["code"] or large["code"]:
                    sys.exit(f"{command} failed on {name}")
                costs = [cost for run in runs for cost in (run["wall"], round(run["megabytes"]))]
                growth = [f"{large[key] / usual[key]:.1f}×" for key in ("wall", "megabytes")]
                print_row([name, command, f"{size:,} {unit}", *costs, *growth])


if __name__ == "__main__":
    main()
