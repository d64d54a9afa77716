"""What `timing`, `map` and `batch` all say of a timed design."""

import math

from bddsyn.reporting import note, printable, some
from bddsyn.timing.design import DesignTimes

_MOST_KINDS_NOTED = 6


def figures_of(times: DesignTimes) -> dict[str, float | None]:
    """Return the figures as JSON can hold them: the slack is None if no path is timed."""
    slack = float(f"{times.slack:.6g}") if times.slack < math.inf else None
    figures = {"chip_area": times.chip_area, "period": times.period}
    return figures | {"slack": slack, "violations": times.violations}


def shortfall(times: DesignTimes) -> str:
    """Return a line on the constraints that are missed, or nothing if all are met."""
    causes = []
    if times.slack < 0:
        first, *_, last = (printable(step.point) for step in times.path)
        causes.append(f"the path from {first} to {last} is late by {-times.slack:.4g}")
    if count := times.violations:
        causes.append(f"{count} violation{'s' * (count > 1)} of the limits on slew, load or fanout")
    if times.unclocked:
        causes.append(f"no clock reaches {some(times.unclocked)}")
    return "the constraints are not met: " + "; ".join(causes) if causes else ""


def note_gaps(times: DesignTimes) -> None:
    """Tell what the figures do not cover."""
    kinds = sorted(times.untimed.items(), key=lambda item: (-item[1], item[0]))
    if listed := [f"{count} {printable(kind)}" for kind, count in kinds]:
        listed[_MOST_KINDS_NOTED:] = ["…"] * (len(listed) > _MOST_KINDS_NOTED)
        note(f"not timed, for lack of a clock or of delays in the library: {', '.join(listed)}")
    if times.untimed_ports:
        note(f"not timed, for lack of an input or output delay: {some(times.untimed_ports)}")
    if times.slack == math.inf:
        note("the constraints time no path: that takes a clock at both its ends, or set_max_delay")
