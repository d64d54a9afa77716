"""The SDC commands that return objects."""

import re
from collections.abc import Iterator

from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError
from bddsyn.timing.sdc.model import DESIGN, Target
from bddsyn.timing.sdc.names import Pattern
from bddsyn.timing.sdc.objects import Search
from bddsyn.timing.sdc.reader import Reader, command

_GET = "-hierarchical -regexp -nocase -hsc= -filter= -of_objects= patterns?"
_CONDITION = re.compile(r'\s*\(?\s*@?(\w+)\s*(==|!=|=~|!~)\s*"?([^\s"()|]+)"?\s*\)?\s*')
_ANY = Search("port clock cell pin")


@command("get_ports", _GET, None, kinds="port")
@command("get_clocks", f"{_GET} -include_generated_clocks", None, kinds="clock")
@command("get_cells", _GET, None, kinds="cell module")
@command("get_pins", _GET, None, kinds="pin")
@command("get_nets", _GET, None, kinds="net")
@command("get_designs", _GET, None, kinds="design")
@command("get_lib_cells", _GET, None, kinds="lib_cell")
@command("get_lib_pins", _GET, None, kinds="lib_pin")
def _get(reader: Reader, given: Arguments, kinds: str) -> list[str]:
    if "-of_objects" in given:
        found = list(_related(reader, given["-of_objects"], kinds.split()[0]))
    else:
        search = Search(
            kinds, *(f"-{way}" in given for way in ("regexp", "nocase", "hierarchical"))
        )
        found = reader.query(given.get("patterns", "*"), search, "-quiet" in given)
    if "-include_generated_clocks" in given:
        for _, master, _ in found:
            made = (name for name, rule in reader.generators.items() if rule.master == master)
            found += (clock for name in made if (clock := Target("clock", name)) not in found)
    for condition in filter(None, given.get("-filter").split("&&")):
        if not (parts := _CONDITION.fullmatch(condition)):
            raise UnsupportedError(f"the filter {condition.strip()}")
        key, operator, value = parts.groups()
        value = {"in": "input", "out": "output"}.get(value, value) if "direction" in key else value
        pattern, is_wanted = Pattern(value), operator.startswith("=")
        found = [x for x in found if bool(pattern.among([_fact(reader, x, key)])) == is_wanted]
    return reader.answer(found, reader.objects.has(kinds))


def _related(reader: Reader, text: str, kind: str) -> Iterator[Target]:
    objects = reader.objects
    for target in reader.query(text, Search("cell pin port net")):
        if (kind, target.kind) == ("pin", "cell"):
            yield from (pin for pin, _, _ in objects.pins_of(target.name))
        elif (kind, target.kind) == ("pin", "net"):
            yield from (pin for pin, _ in objects.on_net[target.name])
        elif (kind, target.kind) == ("cell", "pin"):
            yield Target("cell", target.name)
        elif kind == "net" and isinstance(net := objects.net_of(target), str):
            yield Target("net", net)
        else:
            raise UnsupportedError(f"-of_objects of a {target.kind}")


def _fact(reader: Reader, target: Target, key: str) -> str:
    objects, (kind, name, pin) = reader.objects, target
    if key == "full_name":
        return f"{name}/{pin}" if pin else name or objects.ports.name
    if key in ("name", "lib_pin_name"):
        return pin or name or objects.ports.name
    if key == "period" and kind == "clock":
        return repr(reader.clocks[name].period / reader.time_scale)
    if key == "ref_name" and kind == "cell":
        return objects.instances[name].kind
    if key == "capacitance" and kind == "lib_pin":
        loads = reader.library.sheets[name].timing.nominal_loads
        return repr(max(loads.get(pin, [0.0])) / reader.load_scale)
    if key.endswith("direction") and kind == "port":
        is_both = name in objects.ports.boundary.inouts
        return "bidirect" if is_both else "input" if name in objects.inputs else "output"
    if key.endswith("direction") and kind == "pin":
        return next(way for other, way, _ in objects.pins_of(name) if other == target)
    raise UnsupportedError(f"the property {key} of a {kind}")


@command("get_name", "objects", None, key="name")
@command("get_full_name", "objects", None, key="full_name")
@command("get_object_name", "objects", None, key="full_name")
@command("get_property", "-object_type= objects property", None, key="")
@command("get_attribute", "objects property", None, key="")
def _get_fact(reader: Reader, given: Arguments, key: str) -> str | list[str]:
    targets = reader.query(given["objects"], Search(given.get("-object_type", _ANY.kinds)))
    facts = [_fact(reader, target, key or given["property"]) for target in targets]
    return facts[0] if len(facts) == 1 else facts


@command("current_design", "name?", None)
def _current_design(reader: Reader, given: Arguments) -> list[str]:
    return reader.answer([DESIGN])


@command("all_inputs", "-no_clocks -clock=! -level_sensitive! -edge_triggered!", None)
def _all_inputs(reader: Reader, given: Arguments) -> list[str]:
    found = [Target("port", name) for name in reader.objects.inputs]
    found = [port for port in found if not ("-no_clocks" in given and reader.clocks_at.get(port))]
    return reader.answer(found, bool(found))


@command("all_outputs", "-clock=! -level_sensitive! -edge_triggered!", None)
def _all_outputs(reader: Reader, given: Arguments) -> list[str]:
    found = [Target("port", name) for name in reader.objects.outputs]
    return reader.answer(found, bool(found))


@command("all_clocks", "", None)
def _all_clocks(reader: Reader, given: Arguments) -> list[str]:
    return reader.answer([Target("clock", name) for name in reader.clocks], bool(reader.clocks))


@command(
    "all_registers",
    "-cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive -edge_triggered "
    "-no_hierarchy -clock= -rise_clock=! -fall_clock=!",
    None,
)
def _all_registers(reader: Reader, given: Arguments) -> list[str]:
    objects, found, kinds = reader.objects, [], ("-level_sensitive", "-edge_triggered")
    clocks = {clock.name for clock in reader.query(given.get("-clock"), Search("clock"))}
    for name in objects.instances:
        model = objects.model(name)
        if not (model.is_register and given.covers(*kinds[:: 1 if model.latched else -1])):
            continue
        clock_pins = [pin for pin, _, _ in objects.pins_of(name) if pin.pin in model.clock_pins]
        if "-clock" in given and not any(clocks & reader.clocks_on(x) for x in clock_pins):
            continue
        pins = {
            "-data_pins": [check.pin for check in model.timing.checks if check.kind == "setup"],
            "-async_pins": [check.pin for check in model.timing.checks if check.kind == "recovery"],
            "-clock_pins": sorted(model.clock_pins),
            "-output_pins": list(model.drives),
        }
        asked = [option for option in pins if option in given]
        found += [Target("pin", name, pin) for option in asked for pin in pins[option]]
        found += [Target("cell", name)] * ("-cells" in given or not asked)
    # Logic that is not mapped yet may hide a register's clock.
    return reader.answer(found, bool(found) or "-clock" in given)


@command("remove_from_collection", "objects others", None, keeps=False)
@command("delete_from_list", "objects others", None, keeps=False)
@command("add_to_collection", "-unique objects others", None, keeps=True)
def _combine(reader: Reader, given: Arguments, keeps: bool) -> list[str]:
    first, second = reader.query(given["objects"], _ANY), reader.query(given["others"], _ANY)
    removed = set() if keeps else set(second)
    return reader.answer([target for target in first + second if target not in removed])


@command("sizeof_collection", "objects", None)
def _size(reader: Reader, given: Arguments) -> str:
    return str(len(reader.query(given["objects"], _ANY)))
