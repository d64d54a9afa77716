from functools import partial

import pytest

from bddsyn.flow import annealing
from bddsyn.optimise.rounds import Rounds


@pytest.fixture
def small_windows(monkeypatch):
    """Makes the flow treat a small netlist as it does a large one."""
    monkeypatch.setattr(annealing, "MOST_CELLS_AT_ONCE", 50)
    monkeypatch.setattr(annealing, "Anneal", partial(annealing.Anneal, rounds=Rounds(90)))
