"""Timing constraints, from an SDC file or from a period alone."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.network.library import FALL, RISE, Library
from bddsyn.timing.placed_wires import AUTO
from bddsyn.timing.sdc.model import Clock, ClockEdge, PortDelay, Sdc

__all__ = ["Sdc", "check_timed", "constraints_for"]

_CLOCK = "clock"


def check_timed(library: Library) -> None:
    """Refuse cells that cannot be held to a clock."""
    if not (library.units and library.has_delays):
        raise InputError("timing under a clock needs the cells of a Liberty library with delays")


def constraints_for(
    ports: Ports,
    sdc: str | os.PathLike[str] | None = None,
    period: float | None = None,
    wire_load: str | None = None,
    renames: bool = False,
) -> Sdc:
    """Return a design's constraints. `period` and `wire_load` win over what the file says.

    With `renames`, the design is still to be mapped, and the result says what that must keep.
    """
    found = Sdc()
    if sdc is not None or period is not None:
        check_timed(ports.library)
    if sdc is not None:
        from bddsyn.timing.sdc.commands import read_sdc

        found = read_sdc(Path(sdc), ports, renames)
    default = None if sdc is None and period is None else AUTO
    found = replace(found, wire_load=wire_load or found.wire_load or default)
    found.library(ports.library)  # Refuses an unknown model.
    is_bounded = any(rule.kind == "delay" for rule in found.rules)
    if found.clockless_delay and not is_bounded and (found.clocks or period is None):
        cause = "a port's delay times nothing without -clock, unless set_max_delay is given"
        raise InputError(f"{found.clockless_delay}: {cause}")
    if period is None:
        return found
    periods = {clock.period for clock in found.clocks.values() if clock.master is None}
    if len(periods) > 1:
        raise InputError(f"{sdc}: its clocks have several periods, so --period cannot replace one")
    if periods and found.period:
        return found.with_period(period * (found.period / periods.pop()))
    return _with_one_clock(found, ports, period)


def _with_one_clock(sdc: Sdc, ports: Ports, period: float) -> Sdc:
    def delays(names: tuple[str, ...], given: Mapping[PortDelay, float]) -> dict[PortDelay, float]:
        clock = ClockEdge(_CLOCK, RISE)
        found = {PortDelay(name, edge, clock): 0.0 for name in names for edge in (RISE, FALL)}
        return found | {PortDelay(key.port, key.edge, clock): time for key, time in given.items()}

    inouts = (name for name in ports.primary_inputs if name in ports.boundary.inouts)
    return replace(
        sdc,
        clocks={_CLOCK: Clock(period, (0.0, 0.5), sources=None)},
        input_delays=delays(ports.primary_inputs, sdc.input_delays),
        output_delays=delays((*ports.primary_outputs, *inouts), sdc.output_delays),
    )
