"""Time against an earlier release, in the same run: first runs, and reaching its default area.

The release is taken from this repository's history, and runs on the same installed packages.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import common

RELEASE = "18d9bed"
LATER_RUNS = 3
STEPS = (1, 2000, 5000, 10_000, 20_000, 40_000, 80_000)


def export(commit: str, folder: Path) -> dict[str, Any]:
    """Unpack a commit as pip would, with bytecode but no kernels; return how to run it."""
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=common.HERE.parent)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "bddsyn"], check=True)
    cache = str(folder / "cache")
    environment = {"PYTHONPATH": str(folder), "BDDSYN_CACHE": cache}
    settings = {"cwd": folder, "env": os.environ | environment}
    common.run_bddsyn("examples", **settings)
    return settings


def compare(name: str, release: float, now: float) -> None:
    common.print_row([name, release, now, now / release])


def main() -> None:
    parser = common.parser(__doc__)
    parser.set_defaults(only=["spi", "tv80"])
    options = parser.parse_args()
    paths = [path.resolve() for path in common.circuits(options, "designs")]
    sky130 = "--target", Path(common.target_of(options, "sky130")).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        sides = [export(commit, Path(scratch, commit)) for commit in (RELEASE, "HEAD")]

        def both(path: Path, *flags: object) -> list[dict[str, Any]]:
            return [common.run_map(path, *flags, **settings) for settings in sides]

        def readme_seconds() -> list[float]:
            runs = both(Path("examples/adder4.blif"), "-o", "adder4.v", "-o", "adder4.dot")
            return [run["cpu"] for run in runs]

        common.print_header(["", "release", "now", "ratio"])
        compare("first `map`, CPU s", *readme_seconds())
        later = zip(*(readme_seconds() for _ in range(LATER_RUNS)))
        compare("later `map`, CPU s", *map(median, later))
        first = both(paths[0], *sky130, "--steps", 1)
        compare("first `map` of a design onto sky130, s", *(run["wall"] for run in first))
        for path in paths:
            goal = common.run_map(path, *sky130, "--jobs", 1, **sides[0])
            for steps in STEPS:
                ran = common.run_map(path, *sky130, "--jobs", 1, "--steps", steps, **sides[1])
                if ran["area"] <= goal["area"]:
                    compare(
                        f"{path.stem} to {goal['area']:.0f} µm², CPU s", goal["cpu"], ran["cpu"]
                    )
                    break
            else:
                print(f"{path.stem}: {goal['area']:.0f} µm² was not reached")


if __name__ == "__main__":
    main()
