"""Running each circuit in a process of its own, here or on the workers of a dask cluster.

A process can be stopped even inside CUDD.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

from bddsyn.batching.jobs import Job, Outcome
from bddsyn.cluster import connected
from bddsyn.errors import InputError

JOB_FILE, OUTCOME_FILE = "job.pickle", "outcome.pickle"
_POLL_SECONDS = 0.02
_JOBS_AHEAD = 64
"""Keeps a cluster's workers busy, with only so many more circuits held in memory."""


def _start(folder: Path) -> "subprocess.Popen[bytes]":
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    with (folder / "log").open("wb") as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "bddsyn.batching.child", str(folder)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | settings,
            start_new_session=True,  # On Ctrl-C, a child would pass off a cut search as its result.
        )


def end_group(leader: int) -> None:
    """End a circuit's process with all that it has started, such as `dot`, where a system can."""
    if sys.platform != "win32":
        with suppress(OSError):  # They may all have ended.
            os.killpg(leader, signal.SIGKILL)


def run_job(job: Job, is_cancelled: Callable[[], bool]) -> Outcome:
    """Return the job's outcome, whatever becomes of its process, which ends if `is_cancelled`."""
    job.recipe.run.method.load_kernels()
    timeout = job.recipe.timeout
    with tempfile.TemporaryDirectory(prefix="bddsyn-") as name:
        folder, began = Path(name), time.monotonic()
        (folder / JOB_FILE).write_bytes(pickle.dumps(job))
        with _start(folder) as process:
            try:
                while process.poll() is None and not is_cancelled():
                    if timeout is not None and (seconds := time.monotonic() - began) > timeout:
                        return job.failure("timeout", f"no result in {timeout:g} s", seconds)
                    time.sleep(_POLL_SECONDS)
            finally:
                end_group(process.pid)
                process.kill()
        if (code := process.returncode) == 0:
            outcome: Outcome = pickle.loads((folder / OUTCOME_FILE).read_bytes())
            return outcome
        last_words = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
    cause = f"ended by signal {-code}, perhaps for lack of memory" if code < 0 else last_words
    return job.failure("crashed", cause, time.monotonic() - began)


def run_locally(jobs: Iterable[Job], processes: int) -> Generator[Outcome, None, None]:
    """Yield outcomes as they come. Closing the generator stops the work that is left."""
    waiting, stop = iter(jobs), threading.Event()
    running: dict[Future[Outcome], Job] = {}
    with ThreadPoolExecutor(processes) as pool:
        try:
            while True:
                for job in islice(waiting, processes - len(running)):
                    job.recipe.run.method.load_kernels()  # Here, where Ctrl-C can interrupt it.
                    running[pool.submit(run_job, job, stop.is_set)] = job
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    job = running.pop(future)
                    try:
                        outcome = future.result()
                    except OSError as error:
                        outcome = job.failure("crashed", f"its process could not run: {error}")
                    yield outcome
        finally:
            stop.set()


def _run_on_worker(job: Job) -> Outcome:
    """Dask cannot stop a running task; it only marks it once its client is gone or has let go."""
    worker = import_module("distributed").get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return run_job(job, lambda: task.state == "cancelled")


def run_on_cluster(jobs: Iterable[Job], address: str) -> Generator[Outcome, None, None]:
    """Yield outcomes as they come. Dask gives the job of a worker that dies to another."""
    with connected(address) as (client, threads):
        waiting = iter(jobs)
        running: dict[Any, Job] = {}
        finishing = import_module("distributed").as_completed(loop=client.loop)
        while True:
            if client.status != "running":
                raise InputError(f"lost the scheduler at {address}; finished rows can be resumed")
            for job in islice(waiting, 2 * threads + _JOBS_AHEAD - len(running)):
                future = client.submit(_run_on_worker, job, pure=False)
                running[future] = job
                finishing.add(future)
            if not running:
                return
            job = running.pop(future := next(finishing))
            try:
                outcome = future.result()
            except Exception as error:  # Whatever befell the workers, it costs this row alone.
                outcome = job.failure("crashed", f"{type(error).__name__}: {error}")
            yield outcome
