"""Mapping the logic of a request, and writing the file that Yosys reads back."""

import shlex
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bddsyn.bdd.specification import ports_with
from bddsyn.cli.abc.script import Request
from bddsyn.cli.abc.targets import sdc_text, target_of
from bddsyn.cli.map import map_options
from bddsyn.design.base import spec_of
from bddsyn.design.files import read
from bddsyn.design.function import Function, function_from
from bddsyn.design.netlist import contents_of
from bddsyn.errors import InputError
from bddsyn.flow import MappedNetlist, map_cells
from bddsyn.flow.options import MapOptions
from bddsyn.formats.blif.writer import blif_text
from bddsyn.network.library import Library
from bddsyn.reporting import note, without_notes
from bddsyn.technology.targets import resolve

_PICOSECOND = 1e-12
_LOOSE_SECONDS = 1e-5
"""A period that any logic meets, for constraints that give loads and no time."""
_BY_NAME = {"sdc": "--sdc", "reset": "--reset", "levels": "--level"}


@click.command(add_help_option=False)
@map_options(vars(MapOptions()))
def _options_of_map(**options: Any) -> None:
    """Only its parser is used."""


def map_request(request: Request, flags: str) -> None:
    """Map and write the logic. `flags` are options of `map`, which win over the script's."""
    if not request.source or not request.result:
        raise InputError("the script must read one BLIF file and write another, as Yosys's does")
    options, target = _parsed(flags), target_of(request)
    with without_notes():  # They would be about a flow's patterns, and a file that nobody sees.
        target = resolve(target, dont_use=request.dont_use)
        function = read(request.source)
    ports = spec_of(function).ports
    if ports.latches and request.retimes:
        raise InputError("the script asks for retiming, and bddsyn moves no registers")
    with tempfile.TemporaryDirectory() as folder:
        options |= _timing(request, target, options, Path(folder, "yosys.sdc"))
        netlist = map_cells(_between_latches(function), target, **options)
    request.result.write_text(blif_text([(ports, contents_of(netlist)[1])]))
    _report(netlist)


def _parsed(flags: str) -> dict[str, Any]:
    try:
        options = dict(_options_of_map.make_context("map", shlex.split(flags)).params)
    except click.ClickException as error:
        raise InputError(f"BDDSYN_OPTIONS: {error.format_message()}") from None
    except ValueError as error:
        raise InputError(f"BDDSYN_OPTIONS: {error}") from None
    for name, flag in _BY_NAME.items():
        if options.pop(name):
            cause = "needs the design's names, which Yosys does not pass on"
            raise InputError(f"BDDSYN_OPTIONS: {flag} {cause}; run bddsyn map on the whole design")
    return options


def _between_latches(function: Function) -> Function:
    """Return the logic alone. The latches of `abc -dff` must go back to Yosys as they came."""
    spec = spec_of(function)
    circuit = replace(spec.circuit, ports=ports_with(spec.ports, spec.outputs))
    return function_from(circuit, spec.limits)


def _timing(
    request: Request, target: Library, options: dict[str, Any], sdc: Path
) -> dict[str, Any]:
    """Return the options that stand for `-D` and `-constr`; the latter is written to `sdc`."""
    is_bounded = options["max_delay"] is not None or options["max_depth"] is not None
    if is_bounded or not (target.units and target.has_delays):
        if request.picoseconds or request.constraints:
            cause = "BDDSYN_OPTIONS has a bound" if is_bounded else "the target has no unit of time"
            note(f"-D and -constr are not used, since {cause}")
        # Yosys calls with its own gates too, and a period is not meant for those.
        return {} if is_bounded else {"period": None}
    unit, period = target.units[0], options["period"]
    if period is None and request.picoseconds:
        period = round(request.picoseconds * _PICOSECOND / unit, 9)
    if period is None and request.has_script_file:
        note("Yosys passes no -D beside a script file; put --period T into BDDSYN_OPTIONS")
    if not request.constraints and not request.max_fanout:
        return {"period": period}
    sdc.write_text(sdc_text(request, target, round(_LOOSE_SECONDS / unit, 9)))
    return {"period": period, "sdc": sdc}


def _report(netlist: MappedNetlist) -> None:
    print(f"bddsyn: {netlist.cells} cells of area {netlist.area}, proved equal to their source")
    if not netlist.is_met:
        print(
            "warning: the timing constraints are not met; this is the best netlist that was found"
        )
