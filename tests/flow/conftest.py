from functools import partial

import pytest

from bddsyn.flow import annealing, flow
from bddsyn.optimise.windows import Rounds


@pytest.fixture
def small_windows(monkeypatch):
    """Makes the flow treat a small netlist as it does a large one."""
    in_small_windows = partial(
        annealing.Anneal, rounds=Rounds(window_cells=90), most_cells_at_once=50
    )
    monkeypatch.setattr(flow, "_MOST_CELLS_AT_ONCE", 50)
    monkeypatch.setattr(flow, "Anneal", in_small_windows)
