"""How the default `map` onto sky130 grows: with a second core, and up to a million gates."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import common

import bddsyn


def side_by_side(paths: Sequence[Path], result: Path) -> int:
    """Write circuits that share nothing as one, in ASCII AIGER; return its gates."""
    sections: list[list[str]] = [[], [], []]
    texts, offset = {}, 0
    for path in paths:
        if path not in texts:
            bddsyn.read(path).write(result)
            texts[path] = result.read_text().splitlines()
        header, *lines = texts[path]
        nodes, inputs, _, outputs, gates = map(int, header.split()[1:])
        for section, count in zip(sections, (inputs, outputs, gates)):
            rows, lines = [map(int, line.split()) for line in lines[:count]], lines[count:]
            section += [" ".join(str(x + 2 * offset * (x > 1)) for x in row) for row in rows]
        offset += nodes
    inputs, outputs, gates = map(len, sections)
    header = f"aag {offset} {inputs} 0 {outputs} {gates}"
    result.write_text("\n".join([header, *(line for part in sections for line in part), ""]))
    return gates


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("run", choices=["cores", "gates"])
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 6])
    options = parser.parse_args()
    target = ["--target", common.target_of(options, "sky130")]
    common.run_bddsyn("compile")
    if options.run == "cores":
        options.only = options.only or ["tv80"]
        common.print_header(["circuit", "one core, s", "two cores, s", "ratio"])
        for path in common.circuits(options, "designs", "iscas85", "large"):
            one, two = (common.run_map(path, *target, "--jobs", jobs)["wall"] for jobs in (1, 2))
            common.print_row([path.stem, one, two, two / one])
        return
    options.only = options.only or ["vga_lcd", "mem_ctrl"]
    common.print_header(["gates", "area", "s on two cores", "MB", "µs a gate"])
    with tempfile.TemporaryDirectory() as folder:
        copied = Path(folder, "copies.aag")
        for copies in options.copies:
            gates = side_by_side(common.circuits(options, "designs", "large") * copies, copied)
            ran = common.run_map(copied, *target, "--jobs", 2, "--max-ports", gates)
            costs = ran["wall"], round(ran["megabytes"]), round(1e6 * ran["wall"] / gates)
            common.print_row([gates, round(ran["area"]), *costs])


if __name__ == "__main__":
    main()
