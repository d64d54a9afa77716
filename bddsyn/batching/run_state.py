"""The state of a running batch: its circuits, what is done, what is left, and where results go."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bddsyn.batching import ledger
from bddsyn.batching.circuits import content_of
from bddsyn.batching.jobs import Job, Outcome, Recipe
from bddsyn.batching.ledger import Row
from bddsyn.batching.legacy import legacy_checksum
from bddsyn.design.base import Design
from bddsyn.errors import BddsynError, InputError, LimitError
from bddsyn.formats.files import check_destination, make_folder, write_all
from bddsyn.reporting import note
from bddsyn.twolevel.form import check_paths

Key = tuple[str, str]
"""A circuit, and the folder of a run."""


class RunState:
    def __init__(
        self,
        circuits: dict[str, Path | Design],
        recipes: Sequence[Recipe],
        csv: Path | None,
        out_dir: Path | None,
    ) -> None:
        self.circuits, self.csv, self.out_dir = circuits, csv, out_dir
        self._files = {name: path for name, path in circuits.items() if isinstance(path, Path)}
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
        taken = {os.path.realpath(path): "circuit" for path in self._files.values()}
        taken |= {os.path.realpath(path): "reference" for path in references}
        for path in [*netlists, *filter(None, [self.csv]), *reports]:
            if (place := os.path.realpath(path)) in taken:
                raise InputError(f"{path}: a result would overwrite this {taken[place]}")
            taken[place] = "other result"
        for folder, recipe in self.recipes.items():
            if self.out_dir and recipe.suffixes:
                make_folder(self.out_dir / folder)
                check_paths(self.out_dir / folder / f"bddsyn{end}" for end in recipe.suffixes)
        for path in [*filter(None, [self.csv]), *reports]:
            check_destination(path)

    def _job(self, key: Key) -> Job | Outcome:
        """Return the job, or its failure if the circuit's file cannot be had."""
        circuit, folder = key
        job = Job(circuit, self._files.get(circuit), b"", self.recipes[folder])
        self._digests[key] = b""
        try:
            data, self._digests[key] = content_of(self.circuits[circuit], job.recipe.limits)
        except BddsynError as error:
            return job.failure("limit" if isinstance(error, LimitError) else "error", str(error))
        return replace(job, data=data)

    def _record(self, row: Row) -> ledger.Record:
        recipe, digest = self.recipes[row.folder], self._digests[row.circuit, row.folder]
        return ledger.record_of(row, recipe.checksum(digest, failed=row.status != "ok"))

    def resume(self, records: list[ledger.Record]) -> None:
        """Take over each saved row whose circuit and options are as they were."""
        ours, stale = set(map(os.path.realpath, self._files.values())), 0
        for record in records:
            circuit, folder = record["circuit"], record.get("folder", "")
            if folder not in self.recipes:
                self._others.append(record)
            elif circuit not in self.circuits:
                if os.path.realpath(record.get("file", "")) not in ours:
                    self._others.append(record)
            elif (row := ledger.row_of(record)) and self._stands(row, record.get("checksum")):
                file, run = str(self._files.get(circuit, "")), self.recipes[folder].run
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
            named = text if row.file and text.startswith(row.file) else f"{row.circuit}: {text}"
            if named not in self._notes:  # Every run has the same to say of the file.
                self._notes.add(named)
                note(named)
        paths = self._netlists(key := (row.circuit, row.folder))
        try:
            write_all({paths[suffix]: content for suffix, content in outcome.netlists.items()})
        except InputError as error:
            job = Job(row.circuit, self._files.get(row.circuit), b"", self.recipes[row.folder])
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
