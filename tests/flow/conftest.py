import pytest

from bddsyn.flow import job
from bddsyn.optimise.round import Windows


@pytest.fixture
def small_windows(monkeypatch):
    """Makes the flow treat a small netlist as it does a large one."""
    windows = Windows(most_at_once=20, cells=90, fewest=2)
    monkeypatch.setattr(job, "windows_for", lambda *_: windows)
