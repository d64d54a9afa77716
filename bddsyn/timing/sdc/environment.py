"""The SDC commands on what surrounds the design: its ports, wires, limits and units."""

import re

from bddsyn.errors import InputError, check_choice
from bddsyn.network.library import FALL, RISE
from bddsyn.timing.models import model_of
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, number
from bddsyn.timing.sdc.model import (
    DESIGN,
    ClockEdge,
    Driver,
    Limit,
    LimitKind,
    PortDelay,
    with_value,
)
from bddsyn.timing.sdc.reader import Reader, command
from bddsyn.timing.tables import Kind

_CORNERS = "-rise -fall -min -max"
_DELAY = (
    f"{_CORNERS} -clock= -clock_fall -add_delay -level_sensitive! -reference_pin! "
    "-source_latency_included -network_latency_included delay ports"
)
_UNITS = "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits="
_UNIT = re.compile(r"(?i)([0-9.]*)\s*([fpnum]?)[sf]")
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}


def _ports(reader: Reader, given: Arguments, is_output: bool) -> list[str]:
    """Return the ports of one direction, or none if the command is only for the shortest paths."""
    names = [target.name for target in reader.only(given["ports"], "port")]
    fitting = reader.objects.outputs if is_output else reader.objects.inputs
    if not fitting.issuperset(names):
        reader.note(f"it is left out on ports that are no {'outputs' if is_output else 'inputs'}")
    return [name for name in names if name in fitting and given.is_for_setup]


@command("set_input_delay", _DELAY, is_output=False)
@command("set_output_delay", _DELAY, is_output=True)
def _set_port_delay(reader: Reader, given: Arguments, is_output: bool) -> None:
    delay, edge = reader.time(given["delay"]), None
    if "-clock" in given:
        edge = ClockEdge(
            reader.clock_named(given["-clock"]), FALL if "-clock_fall" in given else RISE
        )
    else:
        reader.note("without -clock, only set_max_delay times these ports")
    if "-source_latency_included" in given or "-network_latency_included" in given:
        reader.note("the clock's latency is added all the same")
    by_port = reader.output_delays if is_output else reader.input_delays
    for port in _ports(reader, given, is_output):
        known, is_added = by_port.get(port, {}), "-add_delay" in given
        by_port[port] = known = {k: v for k, v in known.items() if is_added or k.clock == edge}
        for key in (PortDelay(port, side, edge) for side in given.edges):
            known[key] = max(delay, known.get(key, delay)) if is_added else delay


@command(
    "set_driving_cell",
    "-lib_cell= -library= -pin= -from_pin= -input_transition_rise= -input_transition_fall= "
    "-min -max -dont_scale -no_design_rule -rise! -fall! -multiply_by! ports",
)
def _set_driving_cell(reader: Reader, given: Arguments) -> None:
    name = given["-lib_cell"].rpartition("/")[2]
    if name not in reader.library.sheets:
        raise InputError(f"the library has no cell {name}")
    drives = model_of(name, reader.library.sheets[name].timing).drives
    if not drives:
        raise InputError(f"{name} has no output with a delay")
    check_choice("pin", output := given.get("-pin", next(iter(drives))), drives)
    pins = [pin for pin, _ in drives[output].kind.pins]
    check_choice("pin", source := given.get("-from_pin", pins[0]), pins)
    rise, fall = (
        reader.time(given.get(f"-input_transition_{e}", "0"), 0) for e in ("rise", "fall")
    )
    driver = Driver(Kind(name, output, ((source, 0),)), (rise, fall))
    reader.drivers |= dict.fromkeys(_ports(reader, given, False), driver)


@command("set_input_transition", f"{_CORNERS} -clock= -clock_fall slew ports")
def _set_input_transition(reader: Reader, given: Arguments) -> None:
    slew = reader.time(given["slew"], 0)
    for port in _ports(reader, given, False):
        known = reader.drivers.get(port, Driver())
        slews = with_value((0.0, 0.0) if known.kind else known.slews, given.edges, slew)
        reader.drivers[port] = Driver(None, slews)


@command("set_load", f"{_CORNERS} -pin_load -wire_load -subtract_pin_load load objects")
def _set_load(reader: Reader, given: Arguments) -> None:
    load = number(given["load"], 0) * reader.load_scale
    loads = reader.wire_loads if "-wire_load" in given else reader.pin_loads
    for port in reader.only(given["objects"], "port") if given.is_for_setup else ():
        loads[port.name] = with_value(loads.get(port.name, (0.0, 0.0)), given.edges, load)


@command("set_max_transition", "-clock_path -data_path -rise -fall limit objects?", kind="slew")
@command("set_max_capacitance", "-clock_path -data_path limit objects?", kind="load")
@command("set_max_fanout", "limit objects?", kind="fanout")
def _set_limit(reader: Reader, given: Arguments, kind: LimitKind) -> None:
    scale = {"slew": reader.time_scale, "load": reader.load_scale}.get(kind, 1.0)
    limit, targets = number(given["limit"], 0) * scale, [DESIGN]
    if "objects" in given:
        targets = reader.only(given["objects"], "design port pin clock")
    for target in targets if given.covers("-data_path", "-clock_path") else ():
        if target.kind == "clock":  # Logic may serve several clocks, so the least limit holds.
            target, limit = DESIGN, min(limit, reader.limits.get(Limit(kind, DESIGN), limit))
        reader.limits[Limit(kind, target)] = limit


@command("set_ideal_network", "-no_propagate objects")
@command("set_ideal_net", "objects")
def _set_ideal_network(reader: Reader, given: Arguments) -> None:
    reader.ideal.update(reader.only(given["objects"], "port pin"))


@command(
    "set_timing_derate",
    "-early -late -min -max -clock -data -cell_delay -net_delay -cell_check -rise! -fall! "
    "factor objects?",
)
def _set_timing_derate(reader: Reader, given: Arguments) -> None:
    if "objects" in given and reader.find(given["objects"], "design cell") != [DESIGN]:
        raise UnsupportedError("cells")
    factor = number(given["factor"], 0)
    # Ideal clocks and the wires take no time, so their factors change nothing.
    if given.is_for_setup and given.covers("-late", "-early") and given.covers("-data", "-clock"):
        if "-cell_check" in given:
            reader.settings["check_derate"] = factor
        if "-cell_delay" in given or not ("-net_delay" in given or "-cell_check" in given):
            reader.settings["derate"] = factor


@command("set_wire_load_model", "-name= -library= -min -max objects?")
def _set_wire_load_model(reader: Reader, given: Arguments) -> None:
    if (name := given["-name"]) not in reader.library.wire_models:
        known = ", ".join(filter(None, reader.library.wire_models)) or "none"
        raise InputError(f"the library has no wire load {name}; it has {known}")
    if given.is_for_setup:
        reader.settings["wire_load"] = name


@command("set_units", _UNITS)
@command("set_cmd_units", _UNITS)
def _set_units(reader: Reader, given: Arguments) -> None:
    seconds, farads = reader.library.units or (1e-9, 1e-12)
    if "-time" in given:
        reader.time_scale = _unit(given["-time"], seconds)
    if "-capacitance" in given:
        reader.load_scale = _unit(given["-capacitance"], farads)


def _unit(text: str, own: float) -> float:
    """Return a unit such as `10ps` as a multiple of the library's."""
    if not (found := _UNIT.fullmatch(text)) or not (count := number(found[1] or "1")):
        raise InputError(f"expected a unit such as ns or 1pF, not '{text}'")
    return float(f"{count * _PREFIXES[found[2].lower()] / own:.9g}")
