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
    Target,
    with_value,
)
from bddsyn.timing.sdc.objects import Search
from bddsyn.timing.sdc.reader import Reader, command, never
from bddsyn.timing.tables import Kind

_CORNERS = "-rise -fall -min -max"
_DELAY = (
    f"{_CORNERS} -clock= -clock_fall -add_delay -level_sensitive! -reference_pin=! "
    "-source_latency_included -network_latency_included delay ports"
)
_NO_DELAY = f"{_CORNERS} -clock= -clock_fall ports"
_USUAL_UNITS = 1e-9, 1e-12
"""Of time and capacitance, for a library that names none."""
_UNITS = "-time= -capacitance= -resistance= -voltage= -current= -power= -distance= -digits="
_UNIT = re.compile(r"(?i)([0-9.]*)\s*([fpnum]?)[sf]")
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}


def _ports(reader: Reader, given: Arguments, is_output: bool) -> list[str]:
    """Return the ports of one direction."""
    fitting = reader.objects.outputs if is_output else reader.objects.inputs
    has_none = all(reader.clocks_at.get(Target("port", name)) for name in fitting)
    names = [target.name for target in reader.only(given["ports"], "port", may_be_empty=has_none)]
    found = [name for name in names if name in fitting]
    if len(found) < len(names):
        reader.leave_out(f"a port is no {'output' if is_output else 'input'}", not found)
    return found


def _clock_edge(reader: Reader, given: Arguments) -> ClockEdge | None:
    if "-clock" not in given:
        return None
    return ClockEdge(reader.clock_named(given["-clock"]), FALL if "-clock_fall" in given else RISE)


@command("set_input_delay", _DELAY, is_output=False)
@command("set_output_delay", _DELAY, is_output=True)
def _set_port_delay(reader: Reader, given: Arguments, is_output: bool) -> None:
    delay, clock = reader.time(given["delay"]), _clock_edge(reader, given)
    if clock is None and given.is_for_setup:
        reader.settings.setdefault("clockless_delay", reader.tcl.place)
    has_source, has_network = (
        f"-{part}_latency_included" in given for part in ("source", "network")
    )
    by_port = reader.output_delays if is_output else reader.input_delays
    for port in _ports(reader, given, is_output):
        known, edges = by_port.get(port, {}), given.edges * given.is_for_setup
        same = {
            key: PortDelay(port, key.edge, clock, has_source, has_network)
            for key in known
            if key.clock == clock
        }
        known = {same.get(key, key): time for key, time in known.items()}
        if "-add_delay" not in given:
            kept = (key for key in known if key.clock == clock and key.edge not in edges)
            known = {key: known[key] for key in kept}
        for key in (PortDelay(port, edge, clock, has_source, has_network) for edge in edges):
            known[key] = max(delay, known.get(key, delay))
        by_port[port] = known


@command("unset_input_delay", _NO_DELAY, never, is_output=False)
@command("remove_input_delay", _NO_DELAY, never, is_output=False)
@command("unset_output_delay", _NO_DELAY, never, is_output=True)
@command("remove_output_delay", _NO_DELAY, never, is_output=True)
def _unset_port_delay(reader: Reader, given: Arguments, is_output: bool) -> None:
    clock, by_port = _clock_edge(reader, given), reader.input_delays
    by_port = reader.output_delays if is_output else by_port
    edges = given.edges * given.is_for_setup
    for known in (by_port.get(port, {}) for port in _ports(reader, given, is_output)):
        for key in [key for key in known if key.clock == clock and key.edge in edges]:
            del known[key]


@command("set_drive", f"{_CORNERS} resistance ports")
def _set_drive(reader: Reader, given: Arguments) -> None:
    if number(given["resistance"]):
        raise UnsupportedError("a resistance in place of set_driving_cell")


@command("set_operating_conditions", "-analysis_type= -library= -min= -max=! name?")
def _set_operating_conditions(reader: Reader, given: Arguments) -> None:
    if "name" in given:
        raise UnsupportedError("scaling a library to other conditions")


@command(
    "set_driving_cell",
    "-lib_cell= -library= -pin= -from_pin= -input_transition_rise= -input_transition_fall= "
    "-min -max -dont_scale -no_design_rule -rise! -fall! -multiply_by=! ports",
)
def _set_driving_cell(reader: Reader, given: Arguments) -> None:
    if not (cells := reader.query(given["-lib_cell"], Search("lib_cell"))):
        raise InputError(f"the library has no cell {given['-lib_cell']}")
    name = cells[0].name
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
    reader.drivers |= dict.fromkeys(_ports(reader, given, False) * given.is_for_setup, driver)


@command("set_input_transition", f"{_CORNERS} -clock= -clock_fall slew ports")
def _set_input_transition(reader: Reader, given: Arguments) -> None:
    slew = reader.time(given["slew"], 0)
    for port in _ports(reader, given, False):
        known = reader.drivers.get(port, Driver())
        if given.is_for_setup and not known.kind:  # A driving cell wins, whichever comes first.
            reader.drivers[port] = Driver(None, with_value(known.slews, given.edges, slew))


@command("set_load", f"{_CORNERS} -pin_load -wire_load -subtract_pin_load load objects")
def _set_load(reader: Reader, given: Arguments) -> None:
    load = _load(reader, given["load"])
    loads = reader.wire_loads if "-wire_load" in given else reader.pin_loads
    ports = reader.only(given["objects"], "port", may_be_empty=not reader.objects.outputs)
    for port in ports if given.is_for_setup else ():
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


@command("set_ideal_network", "-no_propagate objects", never)
@command("set_ideal_net", "objects", never)
def _set_ideal_network(reader: Reader, given: Arguments) -> None:
    for target in reader.only(given["objects"], "port pin net"):
        reader.ideal.update(reader.objects.passed_pins(target))


@command(
    "set_timing_derate",
    "-early -late -min -max -clock -data -cell_delay -net_delay -cell_check -rise! -fall! "
    "factor objects?",
    lambda given: given.covers("-late", "-early") and number(given["factor"]) > 1,
)
def _set_timing_derate(reader: Reader, given: Arguments) -> None:
    if "objects" in given and reader.find(given["objects"], "design cell") != [DESIGN]:
        raise UnsupportedError("a factor for some cells")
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


@command("bddsyn_within_flow", "", never)
def _within_flow(reader: Reader, given: Arguments) -> None:
    """The scripts for LibreLane and OpenROAD-flow-scripts say this before the design's own file."""
    reader.is_within_flow = True


@command("set_units", _UNITS)
@command("set_cmd_units", _UNITS)
def _set_units(reader: Reader, given: Arguments) -> None:
    seconds, farads = reader.library.units or _USUAL_UNITS
    if "-time" in given:
        reader.time_scale = _unit(given["-time"], seconds)
    if "-capacitance" in given:
        reader.load_scale = _unit(given["-capacitance"], farads)


def _load(reader: Reader, text: str) -> float:
    """Flows give their load in fF, whatever the library's unit; so it may say so, as in `5fF`."""
    if text.endswith("fF"):
        _, farads = reader.library.units or _USUAL_UNITS
        return number(text.removesuffix("fF"), 0) * _unit("fF", farads)
    return number(text, 0) * reader.load_scale


def _unit(text: str, own: float) -> float:
    """Return a unit such as `10ps` as a multiple of the library's."""
    if not (found := _UNIT.fullmatch(text)) or not (count := number(found[1] or "1")):
        raise InputError(f"expected a unit such as ns or 1pF, not '{text}'")
    return float(f"{count * _PREFIXES[found[2].lower()] / own:.9g}")
