"""The budget, the multi-start and the windows, each by itself."""

import os
import random
import signal
from dataclasses import replace

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.errors import BddsynError
from bddsyn.flow.bounds import SetBound
from bddsyn.flow.initial import Map
from bddsyn.flow.job import Job
from bddsyn.flow.options import MapOptions
from bddsyn.network.cells import lut
from bddsyn.network.mapped import Builder
from bddsyn.optimise.budget import SECOND, STEP, Budget
from bddsyn.optimise.multistart import MultiStart
from bddsyn.optimise.partition import Partition
from bddsyn.optimise.round import Windows
from bddsyn.optimise.rounds import Rounds
from bddsyn.proof.chain import Link
from bddsyn.proof.patches import Site
from bddsyn.technology.targets import resolve
from bddsyn.timing.kernels import NEVER
from tests.circuits import multiplier, random_gates, random_pla
from tests.optimise.model import random_network


def spender(shares):
    """Return a run that uses exactly what it is allowed."""

    def advance(share, work, steps):
        shares.append(share)
        return work, 1 if steps == NEVER else steps

    return advance


@pytest.mark.parametrize("steps", [None, 3 * SECOND // STEP])
def test_a_budget_is_spent_in_slices_from_the_start_of_a_run_to_its_end(steps):
    budget, shares = Budget(None, steps, 1), []
    budget.allow(3 * SECOND)
    slices = len(list(budget.slices(spender(shares), SECOND)))
    assert budget.left == pytest.approx(2 * SECOND, rel=0.02)
    assert budget.steps == (pytest.approx(SECOND / STEP, rel=0.02) if steps else slices)
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] > 0.95


def test_a_first_interrupt_ends_the_search_but_not_a_run_that_is_needed():
    budget = Budget(None, 1000, 1)
    with budget.stopping_on_interrupt():
        os.kill(os.getpid(), signal.SIGINT)
        assert budget.is_stopped() and budget.left == 0
        assert not list(budget.slices(spender([]), SECOND))
        assert list(budget.slices(spender([]), SECOND, is_needed=True))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def netlist_of(link):
    link.prove()
    return bddsyn.Netlist(link.spec.ports, link.network)


def in_windows(job, link, cells):
    job.search.windows = Windows(cells=cells, fewest=1)
    with job.workers.running():
        return Rounds().shrink(job.search, link, job.budget.left)


def started(function, target, steps, jobs=1):
    job = Job(function, resolve(target), MapOptions(steps=steps, jobs=jobs))
    pool = job.run([Map()])
    return job, job.run([SetBound(job.leader)], pool)


@pytest.mark.parametrize("method", ["multi-start", "windows"])
@pytest.mark.parametrize("target", ["lut4", "library"])
def test_a_search_shrinks_within_its_bound_and_budget_on_any_threads(method, target, library):
    function, results = random_gates(random.Random(1), inputs=24, gates=400, outputs=12), []
    for jobs in (1, 3):
        job, pool = started(function, library if target == "library" else target, 8000, jobs)
        if method == "windows":
            best = in_windows(job, job.best(pool), 40)
        else:
            starts = MultiStart(finalist_work_per_cell=STEP)
            best = starts.shrink(job.search, pool, job.budget.left)
        assert job.search.score(best) < job.search.score(job.best(pool))
        assert 7000 < job.budget.steps < 12_000
        assert bddsyn.verify(function, netlist_of(best))
        results.append(best.network)
    assert results[0] == results[1]


def test_more_work_asks_for_more_starts_up_to_a_limit():
    job, _ = started(multiplier(2), "lut4", 0)
    starts = replace(MultiStart(), most_finalists=8)
    wanted = [starts.starts_wanted(job.search, n * SECOND, 100) for n in (0, 1, 16, 1000)]
    assert wanted == [1, 2, 7, 15]


@pytest.mark.parametrize("seed", range(6))
def test_windows_hold_every_cell_once_and_read_only_what_earlier_ones_keep(library, seed):
    rng = random.Random(seed)
    network = random_network(rng, resolve(library), 200, 10)
    partition, kept = Partition(network, 20, rng), set(range(network.first_cell))
    assert sorted(s for cells in partition.clusters for s in cells) == list(network.drivers)
    for index in range(len(partition.clusters)):
        window = partition.region(index, 0.5, 0.25)
        assert kept >= set(window.inputs)
        for cells, sources in ((window.cells, window.inputs), (window.context, window.leaves)):
            assert {f for s in cells for f in network.drivers[s].fanins} <= {0, 1, *cells, *sources}
        kept.update(window.outputs)
    assert kept >= set(network.outputs)


@pytest.mark.parametrize("inputs", [8, 20])
def test_windows_use_the_dont_cares(tmp_path, inputs):
    function = bddsyn.read(random_pla(tmp_path, random.Random(2), inputs, 8, 25)[0])
    job, pool = started(function, "lut4", 20_000)
    source = job.source_of(pool[0])
    start = source.link.mapped(job.mapper.cover(*source.link.gates))
    job.run([SetBound(start.network)], [start])
    free = in_windows(job, start, 60)
    assert bddsyn.verify(function, netlist_of(free))
    assert not bddsyn.verify(netlist_of(start), netlist_of(free))


def test_a_patch_may_differ_only_at_a_port_and_on_its_dont_cares(tmp_path):
    (tmp_path / "and.pla").write_text(".i 2\n.o 1\n11 1\n10 -\n")
    builder = Builder(2)
    network = builder.finish([builder.add(lut(0b1000, 2), builder.inputs)])
    link = Link.of(spec_of(bddsyn.read(tmp_path / "and.pla"))).then(network)

    def wire(signal, ports):
        site = Site([2, 3], [2, 3], [4], ports)
        return link.obligation(site).proved(Builder(2).finish([signal]))

    assert link.patched([wire(2, {4: 0})]).network.outputs == (2,)
    for wrong in ((3, {4: 0}), (2, {})):
        with pytest.raises(BddsynError, match="in a window"):
            wire(*wrong)


def test_rounds_end_early_when_nothing_improves():
    job, pool = started(multiplier(2), "lut4", 20_000)
    in_windows(job, job.best(pool), 50)
    assert job.budget.left > 10_000 * STEP
