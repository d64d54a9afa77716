"""Many circuits and many methods, on one machine or on many."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from bddsyn.batching.circuits import Circuits, named_circuits
from bddsyn.batching.comparison import Comparison, joined, read_references
from bddsyn.batching.isolation import run_locally, run_on_cluster
from bddsyn.batching.jobs import Recipe
from bddsyn.batching.layout import baselines_of, check_names, groups_of
from bddsyn.batching.ledger import Row, read_records
from bddsyn.batching.reports import as_html, check_reports, write_reports
from bddsyn.batching.run_state import RunState
from bddsyn.batching.runs import Runs, runs_of
from bddsyn.design.function import check_arguments
from bddsyn.errors import InputError, check_count
from bddsyn.flow.options import MapOptions, takes_map_options
from bddsyn.formats.files import as_path
from bddsyn.formats.writing import PathLike
from bddsyn.limits import DEFAULT_LIMITS, Limits, cores
from bddsyn.reporting import Progress, silent
from bddsyn.technology.targets import TargetLike

__all__ = ["Row", "batch"]


class Rows(list[Row]):
    """A batch's rows, with the table that was asked for, which a notebook shows."""

    comparison: Comparison

    def _repr_html_(self) -> str:
        return as_html(self.comparison)


@takes_map_options
def batch(
    paths: Circuits,
    target: TargetLike | None = None,
    *,
    runs: Runs = (),
    k: int | None = None,
    library: PathLike | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    csv: PathLike | None = None,
    resume: bool = False,
    out_dir: PathLike | None = None,
    suffixes: Sequence[str] = (".blif",),
    compare: PathLike | Iterable[PathLike] = (),
    against: str | Sequence[str] = (),
    columns: str | Sequence[str] = (),
    report: PathLike | Iterable[PathLike] = (),
    limits: Limits = DEFAULT_LIMITS,
    progress: Progress = silent,
    **options: Any,
) -> list[Row]:
    """Run methods on circuits; return a row for each circuit and run.

    `paths` are files, folders of them and `Function`s, perhaps in a mapping that names them. Each
    of `runs` is `map`, `mux`, `rm`, `sop`, `decompose`, `info`, `measures` or `spectrum` with its
    options, as in `"mux -k 2"`; or any callable from a `Function` to a `Netlist`, which is then
    proved. `"tree: mux -k 2"` or `{"tree": "mux -k 2"}` names a run. The default is `map`, or with
    `k` `mux`. `k`, `library` and the options of `map_cells` apply to every run that takes them and
    does not set them itself.

    Each row gets one process and at most `timeout` seconds. `jobs` of them run at once, by default
    one for each core, or else they run on the workers of the dask `scheduler`. One that fails says
    why, and raises nothing. Rows are added to the file `csv` as they finish, and `resume` skips
    those that it already holds. `out_dir` gets each netlist with each of `suffixes`, in a folder
    for each of `runs`.

    `compare` names CSV files whose figures are joined to the rows by `circuit`. `report` names
    `.md`, `.tex`, `.csv` or picture files for the table, with ratios and geometric means. `against`
    is the reference column or run to divide by: one for all runs, or one for each.

    Each of `columns` is a group of the table's columns, in which each row's best is marked, as in
    `"Cells: ABC=abc_cells, ours"`. After an optional heading come reference columns, runs, figures
    such as `depth` or `ratio` for all runs, or `ours.depth` for one; `TITLE=` retitles a column.
    """
    if resume and csv is None:
        raise InputError("resuming needs the CSV file of the earlier run")
    check_arguments(None, limits)
    check_count("jobs", jobs, 1)
    defaults = vars(MapOptions())
    if unknown := options.keys() - defaults.keys():
        raise TypeError(f"batch() got an unexpected keyword argument {min(unknown)!r}")
    options |= {"k": k, "target": target or None, "library": library}
    shared = {name: v for name, v in options.items() if v not in (defaults.get(name), None, (), [])}
    chosen, recipes = runs_of(runs, shared, limits), []
    for run in chosen:
        is_kept = out_dir is not None and run.method.makes_netlists
        recipes.append(Recipe(run, timeout, limits, tuple(suffixes) if is_kept else ()))

    compared, reports = _paths(compare), _paths(report)
    references = read_references(compared)
    names = {run.text: run.name for run in chosen}
    check_names(names, list(references))
    baselines = baselines_of(against, names, list(references))
    groups = groups_of(columns, names, list(references))
    check_reports(reports)
    table, folder = (None if path is None else as_path(path) for path in (csv, out_dir))
    state = RunState(named_circuits(paths), recipes, table, folder)
    state.check_outputs(compared, reports)

    if resume and table:
        state.resume(read_records(table))
    _run(state, min(jobs or cores(), len(state.keys)), scheduler, progress)
    rows = Rows(joined(state.in_order(), references))
    rows.comparison = Comparison(rows, baselines, groups)
    write_reports(rows.comparison, reports)
    return rows


def _paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    if isinstance(paths, str) or not isinstance(paths, Iterable):
        return [as_path(paths)]
    return list(map(as_path, paths))


def _run(state: RunState, processes: int, scheduler: str | None, progress: Progress) -> None:
    def report() -> None:
        done, total = len(state.rows), len(state.keys)
        progress(done / total, f"{done} of {total} rows")

    report()
    jobs = state.jobs()
    outcomes = (
        run_locally(jobs, processes) if scheduler is None else run_on_cluster(jobs, scheduler)
    )
    with closing(outcomes):
        for outcome in outcomes:
            state.enter(outcome)
            report()
    state.save()
    report()
