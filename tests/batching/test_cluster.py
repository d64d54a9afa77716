"""A real scheduler and real workers, in folders from which the circuits cannot be seen."""

import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import bddsyn
from bddsyn.batching import isolation

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")
LOCAL = "127.0.0.1"


@pytest.fixture
def scheduler_and_workers(circuits):
    (circuits / "elsewhere").mkdir()
    options = {"host": LOCAL, "dashboard_address": f"{LOCAL}:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, **options) as local, ExitStack() as stack:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", LOCAL, "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", f"{LOCAL}:0"]
        workers = []
        for _ in range(2):
            workers.append(stack.enter_context(subprocess.Popen(command, cwd="elsewhere")))
            stack.callback(workers[-1].kill)
        yield local.scheduler_address, workers


def kill_the_first_that_is_busy(workers):
    while all(worker.poll() is None for worker in workers):
        for worker in workers:
            for child in psutil.Process(worker.pid).children():
                with suppress(psutil.Error):
                    if "bddsyn.batching.child" in child.cmdline():
                        return worker.kill()
        time.sleep(0.01)


def test_a_batch_outlives_a_worker(scheduler_and_workers):
    address, workers = scheduler_and_workers
    Path("in/bad.pla").write_text("junk")
    killer = threading.Thread(target=kill_the_first_that_is_busy, args=(workers,), daemon=True)
    killer.start()
    rows = bddsyn.batch("in", effort="paper", scheduler=address, csv="rows.csv", out_dir="out")
    assert sorted(worker.poll() or 0 for worker in workers) == [-9, 0]
    assert [row.status for row in rows] == ["error", "ok", "ok"]
    assert len(Path("rows.csv").read_text().splitlines()) == 4
    for row in rows[1:]:
        spec = bddsyn.read(row.file)
        assert row.cells == bddsyn.map_cells(spec, effort="paper").cells
        assert bddsyn.verify(spec, bddsyn.read(f"out/{row.circuit}.blif"))
    runs = {"mine": lambda f: bddsyn.mux_tree(f, k=2)}
    [row] = bddsyn.batch(bddsyn.parse_expression("a ^ b ^ c"), runs=runs, scheduler=address)
    assert (row.status, row.modules) == ("ok", 1)


def test_an_interrupt_ends_the_circuit_on_its_worker(circuits, monkeypatch):
    sleepers = []

    def start_a_sleeper(folder):
        sleepers.append(subprocess.Popen(["sleep", "600"]))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return sleepers[0]

    monkeypatch.setattr(isolation, "_start", start_a_sleeper)
    options = {"host": LOCAL, "dashboard_address": f"{LOCAL}:0", "protocol": "tcp://"}
    with ExitStack() as stack:
        local = stack.enter_context(
            distributed.LocalCluster(n_workers=1, processes=False, **options)
        )
        with pytest.raises(KeyboardInterrupt):
            bddsyn.batch("in/majority5.pla", k=1, scheduler=local.scheduler_address)
        stack.callback(sleepers[0].terminate)
        assert sleepers[0].wait(60) == -signal.SIGKILL


def test_a_scheduler_that_is_not_there_is_an_error(cli, circuits, monkeypatch):
    monkeypatch.setattr("bddsyn.cluster._CONNECT_SECONDS", 0.2)
    Path("rows.csv").write_text("earlier results")
    with socket.socket() as closed:
        closed.bind((LOCAL, 0))
        address = f"tcp://{LOCAL}:{closed.getsockname()[1]}"
        done = cli("batch", "in", "--scheduler", address, "--csv", "rows.csv")
    assert done.code == 2 and f"no scheduler at {address}" in done.err
    assert Path("rows.csv").read_text() == "earlier results"
