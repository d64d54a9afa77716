"""The target and the timing constraints of a request, in the terms of `map`."""

from functools import reduce
from pathlib import Path

from bddsyn.cli.abc.script import Request, commands_in, read_text
from bddsyn.errors import InputError
from bddsyn.formats.libraries import is_library, read_library
from bddsyn.formats.libraries.genlib import read_genlib
from bddsyn.formats.libraries.liberty import read_liberty
from bddsyn.formats.source import load
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.network.library import Library
from bddsyn.reporting import note
from bddsyn.technology.targets import named_target

_WIDEST_LUT = 6
_FEMTOFARAD = 1e-15


def target_of(request: Request) -> Library:
    if request.luts:
        return named_target(f"lut{_lut_width(request.luts)}")
    # Yosys's flags say what a file is, whatever its suffix.
    libraries = [
        read_library(path) if is_library(path) else reader(load(path, DEFAULT_LIMITS))
        for reader, paths in ((read_liberty, request.liberty), (read_genlib, request.genlib))
        for path in paths
    ]
    if not libraries:
        raise InputError("the script reads neither a library nor the costs of LUTs")
    return reduce(Library.joined, libraries)


def _lut_width(path: Path) -> int:
    """Return the width that costs least for each input that it takes in."""
    try:
        costs = {int(width): float(cost) for width, cost, *_ in commands_in(read_text(path))}
    except ValueError:
        raise InputError(f"{path}: each line is a LUT's width and its cost") from None
    if not (widths := [width for width in costs if 2 <= width <= _WIDEST_LUT]):
        raise InputError(f"bddsyn maps to LUTs of 2 to {_WIDEST_LUT} inputs")
    best = min(widths, key=lambda width: (costs[width] / (width - 1), -width))
    if best < max(costs) or len(set(costs.values())) > 1:
        note(f"LUTs of up to {best} inputs are used, and each counts the same")
    return best


def sdc_text(request: Request, target: Library, period: float) -> str:
    """Return the constraints as SDC. Every path is from an input to an output, in one period."""
    lines = [
        f"create_clock -name yosys -period {period}",
        "set_input_delay 0 -clock yosys [all_inputs]",
        "set_output_delay 0 -clock yosys [all_outputs]",
    ]
    if request.max_fanout:
        lines.append(f"set_max_fanout {request.max_fanout} [current_design]")
    for words in commands_in(read_text(request.constraints)) if request.constraints else ():
        lines += _constraint(words, target)
    return "\n".join([*lines, ""])


def _constraint(words: list[str], target: Library) -> list[str]:
    assert target.units
    match words:
        case ["set_driving_cell", name]:
            cell = name.partition("/")[0]  # LibreLane adds the output pin.
            if cell in target.sheets:
                return [f"set_driving_cell -lib_cell {{{cell}}} [all_inputs]"]
            note(f"{target.name} lacks the driving cell {cell!r}, so the inputs are ideal")
        case ["set_load", text]:
            try:
                return [f"set_load {float(text) * _FEMTOFARAD / target.units[1]:g} [all_outputs]"]
            except ValueError:
                raise InputError(f"set_load takes a number of fF, not {text!r}") from None
        case _:
            note(f"-constr takes set_driving_cell and set_load; {' '.join(words)!r} is left out")
    return []
