"""Timing a netlist that is already mapped."""

import math
import os

from bddsyn.design.base import Design, spec_of
from bddsyn.design.netlist import Netlist, ReadNetlist, contents_of
from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network
from bddsyn.timing.design import DesignTimes
from bddsyn.timing.inlining import inlined
from bddsyn.timing.sdc import check_timed, constraints_for
from bddsyn.timing.summary import note_gaps

_CLEAR = 1 + 1e-9
"""Keeps the slack at the least period from falling below 0 by rounding."""


def time_netlist(
    netlist: Design,
    *,
    sdc: str | os.PathLike[str] | None = None,
    period: float | None = None,
    wire_load: str | None = None,
) -> DesignTimes:
    """Return the static timing of a whole netlist of Liberty cells, in the library's units.

    `netlist` comes from `map_cells`, or from `read` with a `library`. `sdc` is a file of
    constraints. `period` is that of one ideal clock for all registers and ports; beside `sdc` it
    replaces the period of the only clock. With neither, that clock has the least period at which
    the netlist works. `wire_load` is `"auto"`, `"none"` or one of the library's models.

    Missed constraints raise nothing: see `is_met`. Raises `InputError` for a faulty SDC file, and
    for logic that is not in the library's cells.
    """
    if not isinstance(sdc, str | os.PathLike | None):
        raise InputError(f"sdc is the path of a file, not {sdc!r}")
    is_time = isinstance(period, int | float) and period is not True and 0 < period < math.inf
    if period is not None and not is_time:
        raise InputError(f"the period is a finite number above 0, not {period!r}")
    ports, network, names = _cells_of(netlist)
    is_free = sdc is None and period is None
    constraints = constraints_for(ports, sdc, 1.0 if is_free else period, wire_load)
    times = DesignTimes(ports, network, constraints, names)
    if is_free and times.period:
        constraints = constraints.with_period(times.period * _CLEAR)
        times = DesignTimes(ports, network, constraints, names)
    note_gaps(times)
    return times


def _cells_of(design: Design) -> tuple[Ports, Network, dict[int, str] | None]:
    """Return the cells, and what their file calls the instance behind each signal."""
    spec = spec_of(design)
    check_timed(spec.ports.library)
    if isinstance(design, Netlist) and not isinstance(design, ReadNetlist):
        ports, network = inlined(*contents_of(design))
        names = None
    else:
        circuit = (
            spec.reread(holds_cells=True, keeps_modules=False) if spec.reread else spec.circuit
        )
        if not circuit.cells:
            raise _unmapped(spec.name)
        ports, network, names = circuit.ports, circuit.cells().network, circuit.cell_names()
    if any(node.cell.name not in ports.library.sheets for node in network.nodes):
        raise _unmapped(spec.name)
    return ports, network, names


def _unmapped(name: str) -> InputError:
    return InputError(f"{name} has logic that is not in the library's cells; map it first")
