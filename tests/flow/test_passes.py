import logging
from dataclasses import replace

import pytest

import bddsyn
from bddsyn.design.base import spec_of
from bddsyn.proof.chain import Link
from tests.circuits import multiplier


def test_each_pass_reports_the_best_netlist_so_far(caplog):
    with caplog.at_level(logging.INFO, "bddsyn.passes"):
        netlist = bddsyn.map_cells(multiplier(3), "lut3", steps=2000)
    names, areas = [row.name for row in netlist.passes], [row.area for row in netlist.passes]
    assert names[0] == "Map" and "Anneal" in names and names[-1] == "Prove"
    assert areas[-1] == netlist.area < areas[0] and netlist.passes[-1].delay == netlist.depth
    assert [line.split()[0] for line in caplog.messages] == names


@pytest.mark.parametrize("ones", [(3, 4, 5, 6), (1, 4, 7)])
def test_a_clock_that_binds_nothing_costs_no_area(library, ones):
    symmetric = bddsyn.Function.from_tables([int(m.bit_count() in ones) for m in range(512)])
    free = bddsyn.map_cells(symmetric, library, max_delay="any", steps=3000)
    clocked = bddsyn.map_cells(symmetric, library, period=1000, steps=3000)
    assert clocked.is_met and clocked.area == free.area


def test_a_pass_that_changes_a_register_wrongly_is_caught_at_once(tmp_path):
    (tmp_path / "t.blif").write_text(".inputs a\n.outputs q\n.latch a q 1\n")
    link = Link.of(spec_of(bddsyn.read(tmp_path / "t.blif")))
    latches = (link.ports.latches[0]._replace(initial=0),)
    with pytest.raises(bddsyn.BddsynError, match="the result is wrong"):
        link.changed(replace(link.circuit, ports=replace(link.ports, latches=latches)))
