"""What the benchmark scripts share: arguments, reference tables, running and checking."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument(
        "--benchmarks", type=Path, default=Path("benchmarks"), help="where the fetched sets are"
    )
    arguments.add_argument("--libraries", type=Path, default=Path("benchmarks/libraries"))
    arguments.add_argument("--only", nargs="+", metavar="CIRCUIT", help="run these circuits alone")
    return arguments


def circuits(options: argparse.Namespace, *sets: str) -> list[Path]:
    paths = [path for name in sets for path in sorted((options.benchmarks / name).glob("*.*"))]
    paths = [path for path in paths if not options.only or path.stem in options.only]
    if not paths:
        sys.exit(f"no circuits in {options.benchmarks}; run scripts/fetch_benchmarks.py")
    return paths


def designs(options: argparse.Namespace, group: str, names: Iterable[str]) -> list[Path]:
    """Return the folders of those of the designs that are to be run."""
    chosen = [name for name in names if not options.only or name in options.only]
    paths = [(options.benchmarks / group / name).resolve() for name in chosen]
    if not paths or not all(path.is_dir() for path in paths):
        sys.exit(f"no such designs in {options.benchmarks}; run scripts/fetch_benchmarks.py")
    return paths


def reference(name: str) -> dict[str, dict[str, str]]:
    """Return the rows of a table in `reference/`, by circuit."""
    with (HERE / "reference" / f"{name}.csv").open() as file:
        return {row["circuit"]: row for row in csv.DictReader(file)}


def target_of(options: argparse.Namespace, name: str) -> str | Path:
    """Return what `--target` takes."""
    return options.libraries / "sky130hd_tt.lib.gz" if name == "sky130" else name


def run_bddsyn(*arguments: object, **settings: Any) -> dict[str, Any]:
    """Run a command as a user would; return its JSON with `wall`, `cpu` and peak `megabytes`.

    `settings` go to `subprocess.Popen`.
    """
    command = [sys.executable, "-m", "bddsyn", *map(str, arguments), "--json"]
    with tempfile.TemporaryFile("w+") as out:
        began = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, **settings).pid, 0)
        cost = {"wall": time.perf_counter() - began, "cpu": usage.ru_utime + usage.ru_stime}
        cost["megabytes"] = usage.ru_maxrss / 1024
        out.seek(0)
        code = os.waitstatus_to_exitcode(status)
        # A missed clock has the exit code 1, and figures all the same.
        return {"code": code, **cost, **json.loads(out.read() or "{}")}


def run_map(path: Path, *flags: object, **settings: Any) -> dict[str, Any]:
    """Map a circuit, and stop if that fails."""
    ran = run_bddsyn("map", path, *flags, **settings)
    if ran["code"]:
        sys.exit(f"{path.name}: exit code {ran['code']}")
    return ran


def checked(spec: Path, netlist: Path, cell: str | None = None) -> dict[str, Any]:
    """Prove a BLIF netlist of modules with ABC, independently of bddsyn; stop if it is wrong."""
    return _verdict("check_netlist.py", spec, netlist, *(["--cell", cell] if cell else []))


def checked_mapping(spec: Path, netlist: Path, target: object, timed: bool) -> dict[str, Any]:
    """Do the same for any target of `map`; if `timed`, add OpenSTA's delay."""
    if str(target).startswith("act"):
        proof = checked(spec, netlist, "act0" if target == "act0" else str(target).upper())
        return proof | {"area": proof["cells"]}
    return _verdict("check_mapped.py", spec, netlist, target, *["--delay"] * timed)


def _verdict(checker: str, spec: Path, *arguments: object) -> dict[str, Any]:
    command = [sys.executable, HERE / checker, spec, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        sys.exit(f"{spec.name}: {done.stdout.decode()}{done.stderr.decode()}")
    return dict(json.loads(done.stdout))


def print_row(values: Iterable[object]) -> None:
    cells = (f"{value:.2f}" if isinstance(value, float) else str(value) for value in values)
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(names: Sequence[str] | Mapping[str, object]) -> None:
    print_row(names)
    print("|" + "---|" * len(names))
