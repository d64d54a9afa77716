"""The process that works on one circuit: `python -m bddsyn.batching.child FOLDER`."""

import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path

from bddsyn.batching.isolation import JOB_FILE, OUTCOME_FILE, end_group
from bddsyn.batching.jobs import Job, Outcome
from bddsyn.batching.ledger import Status
from bddsyn.design.files import read_source
from bddsyn.design.function import Function
from bddsyn.errors import BddsynError
from bddsyn.formats.source import Source
from bddsyn.network.library import NO_LIBRARY
from bddsyn.reporting import logger
from bddsyn.twolevel.form import content_of

_STATUS_OF_EXIT_CODE: dict[int, Status] = {1: "infeasible", 2: "error", 3: "limit", 4: "crashed"}


def work(job: Job) -> Outcome:
    """Read, synthesise and prove; the time is that of these three."""
    run, contents = job.recipe.run, {}
    run.method.load_kernels()
    began = time.perf_counter()
    try:
        function = _function_of(job)
        netlist, figures = run.method.apply(function)
        figures |= {"inputs": len(function.inputs), "outputs": len(function.outputs)}
        row = job.row(time.perf_counter() - began, **figures)
        if netlist is not None:
            for suffix in job.recipe.suffixes:
                contents[suffix] = content_of(netlist, suffix, buses="buses" in run.options)
    except BddsynError as error:
        status = _STATUS_OF_EXIT_CODE[error.exit_code]
        return job.failure(status, str(error), time.perf_counter() - began)
    except MemoryError:
        return job.failure("crashed", "out of memory", time.perf_counter() - began)
    return Outcome(row, contents)


def _function_of(job: Job) -> Function:
    if job.path is None:
        function: Function = pickle.loads(job.data)
        return function
    cells = job.recipe.run.library or NO_LIBRARY
    source = Source(str(job.path), job.path.stem, job.data, job.recipe.limits, library=cells)
    return read_source(source, job.path.suffix)


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)  # The parent never writes, so this returns when it is gone.
    end_group(os.getpid())
    os._exit(1)


def _take_stdin() -> int:
    """Move the parent's pipe off stdin, and return it.

    On Windows, loading a library such as NumPy queries stdin, and so waits for any read of it.
    """
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_parent, args=[_take_stdin()], daemon=True).start()
    with suppress(OSError):  # If memory runs out, Linux is to end this process before any other.
        Path("/proc/self/oom_score_adj").write_text("1000")
    logger.addHandler(notes := BufferingHandler(sys.maxsize))
    outcome = work(pickle.loads((folder / JOB_FILE).read_bytes()))
    outcome = replace(outcome, notes=tuple(record.getMessage() for record in notes.buffer))
    (folder / OUTCOME_FILE).write_bytes(pickle.dumps(outcome))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
