"""The state of a running batch: its circuits, what is done, what is left, and where results go."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bddsyn.batching import ledger
from bddsyn.batching.jobs import Job, Outcome, Recipe
from bddsyn.batching.ledger import Row
from bddsyn.batching.legacy import legacy_checksum
from bddsyn.errors import BddsynError, InputError, LimitError
from bddsyn.formats.files import as_path, check_destination, make_folder, write_all
from bddsyn.formats.names import Namespace
from bddsyn.formats.reading import READERS, ROW_SUFFIXES, self_contained
from bddsyn.formats.rows import looks_like_rows
from bddsyn.formats.source import Source, load
from bddsyn.formats.writing import check_writable
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.reporting import note

Key = tuple[str, str]
"""A circuit, and the folder of a run."""


_SAMPLED_BYTES = 1 << 16


def _is_circuit(file: Path) -> bool:
    """Tell by the suffix, and where notes and results have that suffix too, by the first lines."""
    suffix = file.suffix.lower()
    if suffix not in (*ROW_SUFFIXES, ".json"):
        return suffix in READERS and not file.is_dir()
    if not file.is_file():
        return False
    try:
        with file.open("rb") as stream:
            start = stream.read(_SAMPLED_BYTES)
        if suffix == ".json":  # A dump of dd, or a netlist of Yosys.
            return re.search(rb'"(level_of_var|modules)"\s*:\s*{', start) is not None
        return looks_like_rows(Source(str(file), file.stem, start, DEFAULT_LIMITS))
    except (OSError, InputError):
        return False


def _files(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        visible = [file for file in sorted(path.iterdir()) if not file.name.startswith(".")]
        files = [file for file in visible if _is_circuit(file)]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not files:
        raise InputError(
            f"{path}: this folder holds no circuit; the suffixes are {' '.join(READERS)}"
        )
    return files


def find_circuits(paths: Iterable[str | os.PathLike[str]]) -> dict[str, Path]:
    """Return the files, and those directly in the folders, by names that can name files again.

    A circuit takes its file's stem. Namesakes take as much of their paths as tells them apart.
    """
    files: dict[Path, Path] = {}
    for file in (file for path in paths for file in _files(as_path(path))):
        files.setdefault(Path(os.path.realpath(file.parent), file.name), file)
    if not any(map(os.path.exists, files)):
        raise InputError(f"{next(iter(files.values()))}: no such file" if files else "no circuits")
    namesakes = defaultdict(list)
    for place in files:
        namesakes[place.stem.casefold()].append(place)
    roots = {stem: os.path.commonpath(places) for stem, places in namesakes.items()}
    space, named = Namespace(), {}
    for place, file in files.items():
        stem, name = place.stem.casefold(), place.stem
        if len(namesakes[stem]) > 1:
            name = "-".join(place.relative_to(roots[stem]).parts)
        # Some file systems ignore case.
        folded = name.casefold()
        named[name + space.claim(folded).removeprefix(folded)] = file
    return named


class RunState:
    def __init__(
        self,
        circuits: dict[str, Path],
        recipes: Sequence[Recipe],
        csv: Path | None,
        out_dir: Path | None,
    ) -> None:
        self.circuits, self.csv, self.out_dir = circuits, csv, out_dir
        self.recipes = {recipe.run.folder: recipe for recipe in recipes}
        self.keys = [(circuit, folder) for circuit in circuits for folder in self.recipes]
        self.rows: dict[Key, Row] = {}
        self._saved = False
        self._digests: dict[Key, bytes] = {}
        self._notes: set[str] = set()
        self._others: list[ledger.Record] = []
        """Saved rows of circuits or runs that are not in this batch."""

    def _netlists(self, key: Key) -> dict[str, Path]:
        circuit, folder = key
        if self.out_dir is None:
            return {}
        suffixes = self.recipes[folder].suffixes
        return {suffix: self.out_dir / folder / (circuit + suffix) for suffix in suffixes}

    def check_outputs(self, references: Sequence[Path], reports: Sequence[Path]) -> None:
        """Refuse, before any work, what could not be written or would destroy another file."""
        netlists = [path for key in self.keys for path in self._netlists(key).values()]
        taken = {os.path.realpath(path): "circuit" for path in self.circuits.values()}
        taken |= {os.path.realpath(path): "reference" for path in references}
        for path in [*netlists, *filter(None, [self.csv]), *reports]:
            if (place := os.path.realpath(path)) in taken:
                raise InputError(f"{path}: a result would overwrite this {taken[place]}")
            taken[place] = "other result"
        for folder, recipe in self.recipes.items():
            if self.out_dir and recipe.suffixes:
                make_folder(self.out_dir / folder)
                check_writable(self.out_dir / folder / f"bddsyn{end}" for end in recipe.suffixes)
        for path in [*filter(None, [self.csv]), *reports]:
            check_destination(path)

    def _job(self, key: Key) -> Job | Outcome:
        """Return the job, or its failure if the circuit's file cannot be had."""
        circuit, folder = key
        job = Job(circuit, self.circuits[circuit], b"", self.recipes[folder])
        self._digests[key] = b""
        try:
            data = self_contained(load(job.path, job.recipe.limits), job.path.suffix)
        except BddsynError as error:
            return job.failure("limit" if isinstance(error, LimitError) else "error", str(error))
        self._digests[key] = hashlib.sha256(data).digest()
        return replace(job, data=data)

    def _record(self, row: Row) -> ledger.Record:
        recipe, digest = self.recipes[row.folder], self._digests[row.circuit, row.folder]
        return ledger.record_of(row, recipe.checksum(digest, failed=row.status != "ok"))

    def resume(self, records: list[ledger.Record]) -> None:
        """Take over each saved row whose circuit and options are as they were."""
        ours, stale = set(map(os.path.realpath, self.circuits.values())), 0
        for record in records:
            circuit, folder = record["circuit"], record.get("folder", "")
            if folder not in self.recipes:
                self._others.append(record)
            elif circuit not in self.circuits:
                if os.path.realpath(record.get("file", "")) not in ours:
                    self._others.append(record)
            elif (row := ledger.row_of(record)) and self._stands(row, record.get("checksum")):
                file, run = str(self.circuits[circuit]), self.recipes[folder].run
                self.rows[circuit, folder] = replace(
                    row, file=file, run=run.text, run_name=run.name
                )
            else:
                stale += 1
        again = f"; {stale} will run again, having crashed, changed or lost a netlist" * bool(stale)
        note(f"{self.csv}: {len(self.rows)} of {len(self.keys)} rows are done{again}")

    def _stands(self, row: Row, checksum: str | None) -> bool:
        self._job(key := (row.circuit, row.folder))
        summed = legacy_checksum if (checksum or "").startswith("c") else Recipe.checksum
        due = summed(self.recipes[row.folder], self._digests[key], row.status != "ok")
        if row.status == "crashed" or checksum not in (None, due):
            return False
        has_netlist = row.status == "ok" or row.chip_area is not None
        return not has_netlist or all(map(os.path.isfile, self._netlists(key).values()))

    def jobs(self) -> Iterator[Job]:
        """Yield the work that is left, reading each file only when its turn comes."""
        for key in self.keys:
            if key not in self.rows:
                job = self._job(key)
                if isinstance(job, Job):
                    yield job
                else:
                    self.enter(job)

    def enter(self, outcome: Outcome) -> None:
        """Save an outcome: its netlists first, so that a saved row always has them."""
        row = outcome.row
        for text in outcome.notes:
            named = text if text.startswith(row.file) else f"{row.circuit}: {text}"
            if named not in self._notes:  # Every run has the same to say of the file.
                self._notes.add(named)
                note(named)
        paths = self._netlists(key := (row.circuit, row.folder))
        try:
            write_all({paths[suffix]: content for suffix, content in outcome.netlists.items()})
        except InputError as error:
            job = Job(row.circuit, Path(row.file), b"", self.recipes[row.folder])
            row = job.failure("crashed", str(error)).row
        self.rows[key] = row
        if self.csv and self._saved:
            ledger.append_record(self.csv, self._record(row))
        else:  # An earlier file stays until there is a first row to put in its place.
            self.save()

    def in_order(self) -> list[Row]:
        return [self.rows[key] for key in self.keys if key in self.rows]

    def save(self) -> None:
        if self.csv:
            ledger.write_records(self.csv, [*self._others, *map(self._record, self.in_order())])
            self._saved = True
