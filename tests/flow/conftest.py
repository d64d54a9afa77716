from functools import partial

import pytest

from bddsyn.flow import flow, passes
from bddsyn.optimise.windows import Rounds


@pytest.fixture
def small_windows(monkeypatch):
    """Makes the flow treat a small netlist as it does a large one."""
    in_small_windows = partial(passes.AnnealWindows, Rounds(window_cells=90))
    monkeypatch.setattr(flow, "_MOST_CELLS_AT_ONCE", 50)
    monkeypatch.setattr(passes, "AnnealWindows", in_small_windows)
