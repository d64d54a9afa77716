import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from bddsyn.network.aig import Aig
from bddsyn.proof.sat import Prover, is_equal_nearby
from tests.proof.hard import both_products

INTERRUPTED_TWICE = """
import signal, sys, time
from bddsyn.network.aig import Aig
from bddsyn.proof import sat
from tests.proof.hard import both_products

sat._CONFLICTS_AT_ONCE = 2000
a, b = both_products(aig := Aig(32), 16)
problem = sat._Problem(aig, is_hard=sys.argv[1] == "hard")
problem.add(aig.cone((a, b)))
for work in (lambda: problem.difference(a, b, 2000), lambda: time.sleep(0.01)):
    try:
        print("working", flush=True)
        while True:
            work()
    except KeyboardInterrupt:
        assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])
"""


def test_a_question_that_is_too_hard_is_not_answered_yes():
    a, b = both_products(aig := Aig(16), 8)
    assert Prover(aig).difference(a, b, 100) == "undecided"
    assert Prover(aig).difference(a, b, 1500) == "undecided"
    assert not is_equal_nearby(aig, a, b)


@pytest.mark.parametrize("solver", ["easy", "hard"])
def test_ctrl_c_inside_a_solver_works_and_keeps_working(solver):
    command, root = [sys.executable, "-c", INTERRUPTED_TWICE, solver], Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True) as process:
        try:
            for _ in range(2):
                assert process.stdout.readline() == "working\n"
                time.sleep(0.1)  # By then it is most likely inside the solver.
                process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
