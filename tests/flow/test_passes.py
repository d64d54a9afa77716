import logging

import bddsyn
from tests.circuits import multiplier


def test_each_pass_reports_the_best_netlist_so_far(caplog):
    with caplog.at_level(logging.INFO, "bddsyn.passes"):
        netlist = bddsyn.map_cells(multiplier(3), "lut3", steps=2000)
    names, areas = [row.name for row in netlist.passes], [row.area for row in netlist.passes]
    assert names[0] == "Map" and "Anneal" in names and names[-1] == "Prove"
    assert areas[-1] == netlist.area < areas[0] and netlist.passes[-1].delay == netlist.depth
    assert [line.split()[0] for line in caplog.messages] == names
