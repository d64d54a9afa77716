"""The flow's timing constraints, as one SDC file that needs no environment."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from librelane.common import TclUtils
from librelane.steps import TclStep

_LIMITS = {
    "set_max_fanout": "MAX_FANOUT_CONSTRAINT",
    "set_max_transition": "MAX_TRANSITION_CONSTRAINT",
    "set_max_capacitance": "MAX_CAPACITANCE_CONSTRAINT",
}
_OLDER_NAMES = {
    "SYNTH_MAX_FANOUT": "MAX_FANOUT_CONSTRAINT",
    "SYNTH_MAX_TRAN": "MAX_TRANSITION_CONSTRAINT",
    "SYNTH_CLOCK_UNCERTAINTY": "CLOCK_UNCERTAINTY_CONSTRAINT",
    "SYNTH_CLOCK_TRANSITION": "CLOCK_TRANSITION_CONSTRAINT",
    "SYNTH_CAP_LOAD": "OUTPUT_CAP_LOAD",
}
"""LibreLane's own steps still give these to an SDC file."""
_DRIVE_ONLY_PORTS = """proc set_driving_cell args {
  if {[lindex $args end] ne ""} { unknown set_driving_cell {*}$args }
}"""
"""LibreLane's file drives the clock's port even where there is none, which `map` would refuse."""


def sdc_text(config: Mapping[str, Any]) -> str:
    """Return a file that sources the flow's own, as its timing before placement does."""
    path = Path(config["PNR_SDC_FILE"] or config["FALLBACK_SDC"]).resolve()
    lines = [
        TclUtils.join(["set", f"::env({name})", TclStep.value_to_tcl(value)])
        for name, value in _variables(config, path.read_text(errors="replace")).items()
        if value is not None
    ]
    lines.append("bddsyn_within_flow")
    if not config["CLOCK_PORT"]:
        lines.append(_DRIVE_ONLY_PORTS)
    return "\n".join([*lines, *_defaults(config), TclUtils.join(["source", str(path)]), ""])


def _variables(config: Mapping[str, Any], text: str) -> dict[str, Any]:
    variables = {**config, **{old: config[new] for old, new in _OLDER_NAMES.items()}}
    variables["OPENLANE_SDC_IDEAL_CLOCKS"] = 1
    variables["IO_PCT"] = config["IO_DELAY_CONSTRAINT"] / 100
    variables["SYNTH_TIMING_DERATE"] = config["TIME_DERATING_CONSTRAINT"] / 100
    if "SYNTH_DRIVING_CELL_PIN" in text:  # Such a file takes the cell and the pin apart.
        cell, _, pin = config["SYNTH_DRIVING_CELL"].partition("/")
        variables |= {"SYNTH_DRIVING_CELL": cell, "SYNTH_DRIVING_CELL_PIN": pin}
    return variables


def _defaults(config: Mapping[str, Any]) -> Iterator[str]:
    """The flow's driver, load and limits hold unless the design's own file replaces them."""
    cell, _, pin = config["SYNTH_DRIVING_CELL"].partition("/")
    yield f"set_driving_cell -lib_cell {cell} {f'-pin {pin} ' if pin else ''}[all_inputs]"
    yield f"set_load {config['OUTPUT_CAP_LOAD']}fF [all_outputs]"
    for command, name in _LIMITS.items():
        if config[name] is not None:
            yield f"{command} {config[name]} [current_design]"
